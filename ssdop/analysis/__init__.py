"""What a sweep's scenarios say about its decisions: figures and codes, with no processes and no sentences."""

"""`ssdop serve`: the papers of a warehouse in a browser on this machine, with a panel that asks what if."""

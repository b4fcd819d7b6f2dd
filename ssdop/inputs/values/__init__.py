"""From a cell to a number, a name or a flag, and its unit."""

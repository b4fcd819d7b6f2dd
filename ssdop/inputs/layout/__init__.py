"""Finding a table in a sheet of cells, and reading it."""

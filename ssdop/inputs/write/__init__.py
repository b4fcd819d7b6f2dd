"""Writing cases, tables and workbooks."""

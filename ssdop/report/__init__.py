"""What is said to a reader: a sweep's summary, page and workbook, from its stored tables alone, and a plan's files."""

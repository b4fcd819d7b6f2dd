"""The page, the workbook, the text of a terminal and JSON. They draw what `words/` has said."""

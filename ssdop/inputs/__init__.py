"""Reading, checking and writing cases and designs.

A file becomes a `Sheet` of cells (sources, read_*), gets a `Layout` (layout, header_rows, labels, header), and is typed
(read_table, cells, unit_checks). Then come the checks: names, totals, size, rules for errors and slips for warnings.
Those about time and finance are in *_checks, a file for each subject. `load` runs these steps in order.
"""

from ssdop.inputs.case_files import write_case
from ssdop.inputs.designs import load_design, write_design
from ssdop.inputs.load import (
    check_case,
    load_case,
    make_case,
    new_warnings,
    parse_setting,
    parse_share,
    parse_value,
    validate,
)
from ssdop.inputs.write_files import csv_text

__all__ = [
    "check_case",
    "csv_text",
    "load_case",
    "load_design",
    "make_case",
    "new_warnings",
    "parse_setting",
    "parse_share",
    "parse_value",
    "validate",
    "write_case",
    "write_design",
]

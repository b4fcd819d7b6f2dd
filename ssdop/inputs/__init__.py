"""Reading, checking and writing cases and designs.

`files` gives cells, `layout` finds the tables in them, `values` types each cell, and `checks` judges the case. `load`
runs these steps in order. `write` goes the other way.
"""

from ssdop.inputs.designs import load_design, write_design
from ssdop.inputs.load import (
    check_case,
    load_case,
    make_case,
    new_warnings,
    parse_setting,
    parse_share,
    parse_value,
    read_case,
    validate,
)
from ssdop.inputs.write.case_files import write_case
from ssdop.inputs.write.files import csv_text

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
    "read_case",
    "validate",
    "write_case",
    "write_design",
]

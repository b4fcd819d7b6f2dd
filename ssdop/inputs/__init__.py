"""Reading, checking and writing cases and designs."""

from ssdop.inputs.load import load_case, make_case, parse_setting, parse_share

__all__ = ["load_case", "make_case", "parse_setting", "parse_share"]

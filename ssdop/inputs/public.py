"""`ssdop.load_case` and `ssdop.make_case`, which issue as Python warnings what the command line prints."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ssdop.core.case import Case
from ssdop.core.errors import Problem, issue_warning
from ssdop.inputs import load


def load_case(path: str | Path, warn: Callable[[Problem], object] | None = None) -> Case:
    """Read a folder of tables or a workbook. Raises InputError with all errors.

    Each warning is issued as a CaseWarning, unless `warn` is there to take it.
    """
    return load.load_case(path, warn or issue_warning)


def make_case(settings: Mapping[str, Any] | None = None, **tables: load.Rows) -> Case:
    """A case from data frames, lists of records or CSV texts, with the errors and warnings of one from files."""
    return load.case_from_tables(settings, tables, issue_warning)

"""Rows of the analysis as the declared tables."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from ssdop.grid.grid import Criterion
from ssdop.schema.advice import ANALYSIS_TABLES

Rows = Iterator[dict[str, Any]]
_DTYPES = {"text": "str", "number": "float64", "share": "float64", "integer": "int64", "flag": "bool"}


def frame(name: str, rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """A flag that is missing stays so."""
    table = ANALYSIS_TABLES[name]
    data = pd.DataFrame([[row[column] for column in table.names] for row in rows], columns=table.names, dtype=object)
    types = {column.name: _DTYPES[column.kind] for column in table.columns}
    return data.astype(types | {one: "boolean" for one in types if types[one] == "bool" and data[one].isna().any()})


def criterion_columns(criterion: Criterion) -> dict[str, Any]:
    is_named = isinstance(criterion, str)
    return {"criterion": criterion if is_named else "worst_share", "worst_share": None if is_named else criterion}

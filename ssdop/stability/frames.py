"""Rows of the analysis as the declared tables."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ssdop.grid.grid import Criterion
from ssdop.schema.advice import ANALYSIS_TABLES

Rows = Iterator[dict[str, Any]]
_TEXT = pd.api.types.pandas_dtype("str")
_DTYPES = {"number": "float64", "share": "float64", "integer": "int64", "flag": "bool"}


def frame(name: str, rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    rows, columns = list(rows), ANALYSIS_TABLES[name].columns
    return pd.DataFrame({one.name: _array(one.kind, [row[one.name] for row in rows]) for one in columns}, copy=False)


def _array(kind: str, values: list[Any]) -> Any:
    """A flag that is missing stays so."""
    if kind == "text":
        return pd.array(values, dtype=_TEXT)
    return pd.array(values, dtype="boolean") if kind == "flag" and None in values else np.array(values, _DTYPES[kind])


def criterion_columns(criterion: Criterion) -> dict[str, Any]:
    is_named = isinstance(criterion, str)
    return {"criterion": criterion if is_named else "worst_share", "worst_share": None if is_named else criterion}

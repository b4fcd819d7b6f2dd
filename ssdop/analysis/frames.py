"""Rows of the analysis as the declared tables, and back."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ssdop.core.design import Decision, Event
from ssdop.grid.grid import Criterion
from ssdop.schema.advice import ANALYSIS_TABLES

Row = dict[str, Any]
Tables = Mapping[str, Iterable[Row | pd.DataFrame]]  # rows may be made lazily: only those of the last pass are read
_TEXT = pd.api.types.pandas_dtype("str")
_DTYPES = {"number": "float64", "share": "float64", "integer": "int64", "flag": "bool"}
_NULLABLE = {"integer": "Int64", "flag": "boolean"}


def frame(name: str, parts: Iterable[Row | pd.DataFrame]) -> pd.DataFrame:
    """A column that a row lacks is missing there, and what a row has besides is left out."""
    table, rows, frames = ANALYSIS_TABLES[name], [], []
    for part in parts:
        if isinstance(part, dict):
            rows.append(part)
        elif len(part):
            frames.append(part[table.names])
    if frames:
        return pd.concat(frames, ignore_index=True)
    return pd.DataFrame(
        {one.name: _array(one.kind, [row.get(one.name) for row in rows]) for one in table.columns}, copy=False
    )


def joined(parts: Iterable[Tables]) -> Tables:
    tables = defaultdict(list)
    for part in parts:
        for name, rows in part.items():
            tables[name].append(rows)
    return {name: chain(*rows) for name, rows in tables.items()}


def records(table: pd.DataFrame) -> list[Row]:
    """Rows of Python's own values, with None for whatever is missing."""
    names, values = table.columns.tolist(), table.to_numpy(object, copy=True)
    values[pd.isna(values)] = None
    return [dict(zip(names, row, strict=True)) for row in values.tolist()]


def finite(cell: Any) -> Any:
    """For JSON, which has no infinity."""
    return (cell + 0.0 if math.isfinite(cell) else None) if isinstance(cell, float) else cell


def decision_columns(decision: Decision, prefix: str = "") -> Row:
    return {f"{prefix}site": decision.site, f"{prefix}reactor": decision.reactor, f"{prefix}action": decision.action}


def event_columns(event: Event, prefix: str = "") -> Row:
    dates = {f"{prefix}period": event.period, f"{prefix}day": event.day, f"{prefix}approval_day": event.approval_day}
    return decision_columns(event.decision, prefix) | dates


def criterion_columns(criterion: Criterion) -> Row:
    is_named = isinstance(criterion, str)
    return {"criterion": criterion if is_named else "worst_share", "worst_share": None if is_named else criterion}


def decision_of(row: Row, prefix: str = "") -> Decision:
    return Decision(row[f"{prefix}site"], row[f"{prefix}reactor"], row[f"{prefix}action"])


def decisions_in(table: pd.DataFrame) -> list[Decision]:
    return [decision_of(row) for row in records(table)]


def event_of(row: Row) -> Event:
    return Event(row["site"], row["reactor"], row["action"], row["period"], row["day"], row["approval_day"])


def _array(kind: str, values: list[Any]) -> Any:
    if kind == "text":
        return pd.array(values, dtype=_TEXT)
    if kind in _NULLABLE and None in values:
        return pd.array(values, dtype=_NULLABLE[kind])
    return np.array(values, _DTYPES[kind])

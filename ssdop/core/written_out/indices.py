"""Prices that follow an index."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ssdop.schema.inputs import INDEXED

if TYPE_CHECKING:
    from ssdop.core.case import Case

Columns = Mapping[str, np.ndarray]


def with_indices(case: "Case", name: str, columns: Columns) -> Columns:
    """The checks refuse a sum below 0. Only the search for a break-even gets there, and the price then stays at 0."""
    if name not in INDEXED or case.tables["indices"].empty:
        return columns
    whole = columns[INDEXED[name]] + indexed_part(columns, case.columns("indices"))
    return {**columns, INDEXED[name]: np.maximum(whole, 0)}


def indexed_part(rows: Columns, indices: Columns) -> np.ndarray:
    """What its index adds to each row. It is NaN where the index has no value in the row's period."""
    values = dict(zip(zip(indices["index"], indices["period"], strict=True), indices["value"], strict=True))
    part, following = np.zeros(len(rows["index"])), np.flatnonzero(rows["index"] != "")
    keys = zip(rows["index"][following], rows["period"][following], strict=True)
    part[following] = rows["index_weight"][following] * np.array([values.get(key, np.nan) for key in keys])
    return part

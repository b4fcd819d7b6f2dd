"""An overlay: the cells in which a story differs from its case, and how they are merged into it."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdop.core.case import Case, conform
from ssdop.schema.inputs import INPUT_TABLES, NOTE, InputTable

Key = tuple[Any, ...]


@dataclass(frozen=True)
class Overlay:
    """`content` is JSON, so that an overlay is small, is compared by its cells, and is stored as it is."""

    name: str  # its path, as the grid gives it
    content: str = field(repr=False)

    @classmethod
    def of(
        cls, name: str, tables: Mapping[str, pd.DataFrame], sources: Mapping[str, str], settings: Mapping[str, Any]
    ) -> "Overlay":
        def columns(frame: pd.DataFrame) -> dict[str, list[Any]]:
            used = frame.dropna(axis="columns", how="all").astype(object)
            return used.where(used.notna(), None).to_dict("list")

        stored = {table: {"file": sources[table], "columns": columns(frame)} for table, frame in tables.items()}
        return cls(name, json.dumps({"tables": stored, "settings": settings}))

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(f"{self.name}\n{self.content}".encode()).hexdigest()[:16]

    @cached_property
    def settings(self) -> dict[str, Any]:
        return json.loads(self.content)["settings"]

    @cached_property
    def targets(self) -> tuple[tuple[str, str], ...]:
        """The columns in which it has a cell."""
        tables = json.loads(self.content)["tables"]
        return tuple(
            (name, column)
            for name in tables
            for column in INPUT_TABLES[name].names
            if column in tables[name]["columns"]
        )

    def tables(self) -> Iterator[tuple[InputTable, pd.DataFrame, str]]:
        """Each of its tables, with its rows as they were written, and their file and sheet."""
        for name, stored in json.loads(self.content)["tables"].items():
            yield INPUT_TABLES[name], conform(INPUT_TABLES[name], stored["columns"]), stored["file"]


@lru_cache(maxsize=8)
def merged(case: Case, overlays: tuple[Overlay, ...]) -> Case:
    """The case with the overlays' rows and settings. Added rows are numbered on from the last of the case's table."""
    case.table_hashes  # noqa: B018 - made once here, they pass to every case that is made from this one
    for overlay in overlays:
        tables, sources = {}, dict(case.sources)
        for table, rows, source in overlay.tables():
            written = case.tables[table.name]
            tables[table.name], positions = merge_table(table, written, rows)
            added = positions >= len(written)
            numbers = written["row"].max() + 1 + np.arange(added.sum()) if len(written) else rows["row"].to_numpy()
            tables[table.name].loc[positions[added], "row"] = numbers
            sources[table.name] = f"{case.source(table.name)} with {overlay.name}" if len(written) else source
        case = case.with_tables(**tables).with_settings(**overlay.settings).with_sources(sources)
    case.table_hashes  # noqa: B018
    return case


def merge_table(table: InputTable, written: pd.DataFrame, rows: pd.DataFrame) -> tuple[pd.DataFrame, NDArray[np.intp]]:
    """A written table with these rows over it, and the position that each of them has in it."""
    known = {key: position for position, key in enumerate(keys_of(table, written))}
    positions = np.array([known.get(key, -1) for key in keys_of(table, rows)], dtype=np.intp)
    is_new = positions < 0
    positions[is_new] = len(written) + np.arange(is_new.sum())
    frame = pd.concat([written, rows[is_new]], ignore_index=True)
    for column in (column.name for column in (*table.columns, NOTE) if not column.key):
        if (given := rows[column].notna().to_numpy() & ~is_new).any():
            frame.loc[positions[given], column] = rows[column].array[given]
    return frame, positions


def keys_of(table: InputTable, written: pd.DataFrame) -> list[Key]:
    """The key of each row. A blank is the column's default, and otherwise None."""
    parts = []
    for column in (table[name] for name in table.key):
        values = written[column.name].to_numpy(object, na_value=None).tolist()
        parts.append([column.default if value in (None, math.inf) else value for value in values])
    return list(zip(*parts, strict=True))


def shared_cell(one: Overlay, other: Overlay) -> str | None:
    """A cell that both give, and where each has it."""
    if both := sorted(one.settings.keys() & other.settings.keys()):
        return f"the setting {both[0]}"
    places = dict(_cells(one))
    found = ((cell, place) for cell, place in _cells(other) if cell in places)
    return next((f"{cell[0]}.{cell[1]} ({places[cell]}, and {place})" for cell, place in found), None)


def _cells(overlay: Overlay) -> Iterator[tuple[tuple[str, str, Key], str]]:
    for table, rows, source in overlay.tables():
        keys, numbers = keys_of(table, rows), rows["row"].tolist()
        for column in (column.name for column in table.columns if not column.key):
            for at in np.flatnonzero(rows[column].notna()):
                yield (table.name, column, keys[at]), f"{source}, row {numbers[at]}"

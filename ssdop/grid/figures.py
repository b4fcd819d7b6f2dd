"""The figures that a company sees as time goes by, the period for which each counts, and how a story moves them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdop.core.case import Case
from ssdop.core.written_out.indices import indexed_part
from ssdop.grid.changes import Columns, cells_of, period_names
from ssdop.grid.stories import Story
from ssdop.schema.inputs import INDEXED, INPUT_TABLES, InputColumn, InputTable
from ssdop.schema.settings import LABELS, SETTINGS

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]

NOISE = 1e-9  # figures that differ by less than this share are the same
_ZERO = 1e-12
_NOISY_BITS = 20  # the last of a float's 52
# A change to one of these alters other cells, or rows, when its table is filled in again.
_FILLING = (("raw_materials", "rule"), ("production", "min_utilisation"), ("production", "must_run"))
ROW = InputColumn("", "flag", "1 for a row that is there.")
_SETTINGS = InputTable("settings", "All settings.", tuple(one for one in SETTINGS.values() if one.name not in LABELS))


def same(one: Floats | float, other: Floats | float) -> NDArray[np.bool_]:
    return np.isclose(one, other, rtol=NOISE, atol=_ZERO, equal_nan=True)


@dataclass(frozen=True, eq=False)
class _Cells:
    """A case with some columns changed. To make a `Case` of that would take ten times as long as all else here."""

    case: Case
    changed: Columns

    def of(self, table: str, column: str) -> NDArray[Any]:
        """An indexed price is seen as a whole."""
        if INDEXED.get(table) != column or self.case.tables["indices"].empty:
            return self._own(table, column)
        rows = {name: self._own(table, name) for name in ("index", "index_weight", "period")}
        indices = {name: self._own("indices", name) for name in ("index", "period", "value")}
        return self._own(table, column) + indexed_part(rows, indices)

    @cached_property
    def touched(self) -> set[tuple[str, str]]:
        """The columns whose figures may differ."""
        found = set(self.changed)
        for table, price in INDEXED.items():
            if not found.isdisjoint([("indices", "value"), (table, "index"), (table, "index_weight")]):
                found.add((table, price))
        return found

    def _own(self, table: str, column: str) -> NDArray[Any]:
        if (table, column) in self.changed:
            return self.changed[table, column]
        if table == _SETTINGS.name:
            return np.array([getattr(self.case.settings, column)], dtype=object)
        return cells_of(self.case, table, column)

    @cached_property
    def running(self) -> set[tuple[str, str]]:
        """The reactors that run for us at the start, each also with a blank site."""
        for_sale = set(self.of("sites", "site")[self.of("sites", "for_sale").astype(bool)])
        reactors = zip(*(self.of("reactors", name) for name in ("site", "reactor", "initially_open")), strict=True)
        ours = [(site, reactor) for site, reactor, is_open in reactors if is_open and site not in for_sale]
        return {*ours, *(("", reactor) for _, reactor in ours)}


class Series:
    """A table's rows over all scenarios. Each is numbered when it is first met, so those of the forecast come first.

    A figure is a float: a word has a code, and a blank or a row that is not there is NaN.
    """

    def __init__(self, table: InputTable, forecast: _Cells) -> None:
        self.table = table
        self.columns = [ROW, *(one for one in table.columns if not one.key and not one.unseen and not one.seen_then)]
        self.keys: list[tuple[Any, ...]] = []  # of each row, and last the period for which it counts
        self.periods: Rows = np.zeros(0, dtype=np.intp)
        self._numbers: dict[tuple[Any, ...], int] = {}
        self._words: dict[str, int] = {}
        self._placed = self._place(forecast)
        self._forecast = {column: self._figures(forecast, column)[self._placed[0]] for column in self.columns}

    def forecast(self, column: InputColumn) -> Floats:
        return np.append(self._forecast[column], np.full(len(self.keys) - len(self._placed[0]), np.nan))

    def moves(self, cells: _Cells, is_reshaped: bool) -> Iterator["Move"]:
        """Unless it `is_reshaped`, the table differs from the forecast's in its changed columns alone."""
        at, rows = self._place(cells) if is_reshaped else self._placed
        for column in self.columns if is_reshaped else ():
            if column.zero_is_no_row:
                counts = (rows < len(self._placed[0])) | (self._figures(cells, column)[at] != 0)
                at, rows = at[counts], rows[counts]
        for column in self.columns:
            if is_reshaped or (self.table.name, column.name) in cells.touched:
                values = np.full(len(self.keys), np.nan)
                values[rows] = self._figures(cells, column)[at]
                if len(moved := np.flatnonzero(~same(values, self.forecast(column)))):
                    yield Move(self, column, moved, values[moved])

    def _figures(self, cells: _Cells, column: InputColumn) -> Floats:
        if column is ROW:
            return np.ones(self._length(cells))
        if column.kind == "text":
            codes, words = pd.factorize(cells.of(self.table.name, column.name))
            return np.array([*(self._words.setdefault(word, len(self._words)) for word in words), np.nan])[codes]
        return cells.of(self.table.name, column.name).astype(float)

    def _length(self, cells: _Cells) -> int:
        return len(cells.of(self.table.name, self.table.names[0]))

    def _place(self, cells: _Cells) -> tuple[Rows, Rows]:
        """The positions in the table of the rows that can be seen, and their numbers."""
        key = {name: cells.of(self.table.name, name) for name in self.table.key}
        seen, periods = np.ones(self._length(cells), dtype=bool), np.zeros(self._length(cells), dtype=np.intp)
        for column in (self.table[name] for name in self.table.key):
            own = key[column.name]
            if column.name == "period":
                periods = np.maximum(pd.Index(period_names(cells.case)).get_indexer(own), 0)
            elif _names_a_reactor(column):
                site = "other_site" if column.name == "other_reactor" else "site" if "site" in key else "location"
                pairs = zip(key[site], own, strict=True)
                seen &= np.array([not pair[1] or pair in cells.running for pair in pairs], dtype=bool)
            elif column.kind == "number":
                key[column.name] = np.array([float(f"{cell:.10g}") for cell in own])
            if column.seen_then:
                ends = np.cumsum(cells.of("periods", "days"))
                periods = np.searchsorted(ends, own + NOISE * ends[-1], side="right")
                seen &= periods < len(ends)  # not if the day is blank, or past the horizon
        keys = zip(*(part[seen].tolist() for part in (*key.values(), periods)), strict=True)
        rows = [self._numbers.setdefault(one, len(self._numbers)) for one in keys]
        if len(self._numbers) > len(self.keys):
            self.keys = list(self._numbers)
            self.periods = np.array([one[-1] for one in self.keys], dtype=np.intp)
        return np.flatnonzero(seen), np.array(rows, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Move:
    """The figures of one column that differ from the forecast."""

    series: Series
    column: InputColumn
    rows: Rows
    values: Floats


class Figures:
    """Compares stories with a case, which is the forecast."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._forecast = _Cells(case, {})
        self._hashes = case.table_hashes
        self._series: dict[str, list[Series]] = {}
        self._columns: dict[tuple[Series, str], int] = {}

    def moves(self, story: Story) -> list[Move]:
        if any((change.table, change.column) in _FILLING for change in story.changes):
            case, changed = story.applied_to(self.case), {}
        else:
            case, changed = story.overlaid(self.case), story.columns(self.case)
        settings = {(_SETTINGS.name, name): np.array([one], dtype=object) for name, one in story.all_settings.items()}
        cells = _Cells(case, changed | settings)
        reshaped = self._reshaped(cells)
        return [
            move
            for name in sorted(reshaped | {table for table, _ in cells.touched})
            for series in self._series_of(name)
            for move in series.moves(cells, name in reshaped)
        ]

    def fingerprints(self, moves: Iterable[Move]) -> list[int]:
        """A hash of all that has moved before each period, and last of all that moves. It is 0 if nothing has."""
        sums = np.zeros(len(period_names(self.case)) + 1, dtype=np.uint64)
        for move in moves:
            column = self._columns.setdefault((move.series, move.column.name), len(self._columns) + 1)
            cells = pd.util.hash_array(move.rows.astype(np.uint64) + np.uint64(column << 32))
            values = np.where(np.abs(move.values) < _ZERO, 0.0, np.nan_to_num(move.values, nan=-np.inf))
            rounded = (values.view(np.uint64) + np.uint64(1 << (_NOISY_BITS - 1))) >> np.uint64(_NOISY_BITS)
            np.add.at(sums, move.series.periods[move.rows] + 1, pd.util.hash_array(cells ^ rounded))
        return np.cumsum(sums).tolist()

    def _reshaped(self, cells: _Cells) -> set[str]:
        """The tables that may have other rows than the forecast's, or whose rows may be seen at other times."""
        hashes = self._hashes if cells.case is self.case else cells.case.table_hashes
        found = {name for name in INPUT_TABLES if hashes.get(name) != self._hashes.get(name)}
        for name, column in (one for one in cells.changed if one[0] in INPUT_TABLES):
            if INPUT_TABLES[name][column].key or INPUT_TABLES[name][column].seen_then:
                found.add(name)
        if "indices" in found:
            found |= INDEXED.keys() & hashes.keys()
        touched = found | {name for name, _ in cells.changed}
        if "periods" in touched:
            found |= {name for name in hashes if any(column.seen_then for column in INPUT_TABLES[name].columns)}
        if touched & {"sites", "reactors"} and cells.running != self._forecast.running:
            found |= {name for name in hashes if any(map(_names_a_reactor, INPUT_TABLES[name].columns))}
        return found

    def _series_of(self, name: str) -> list[Series]:
        """A figure that is a day is a row of its own, as an outage is: nothing is seen of it before that day."""
        if name not in self._series:
            table = INPUT_TABLES.get(name, _SETTINGS)
            key = [column for column in table.columns if column.key]
            days = [replace(column, key=True) for column in table.columns if column.seen_then and not column.key]
            parts = [table, *(replace(table, columns=(*key, day)) for day in days)]
            self._series[name] = [Series(part, self._forecast) for part in parts]
        return self._series[name]


def _names_a_reactor(column: InputColumn) -> bool:
    return column.name.endswith("reactor")

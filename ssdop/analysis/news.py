"""What a planner should watch, to tell a scenario from the others in time."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ssdop.analysis.tree import ScenarioTree
from ssdop.core.case import Case
from ssdop.grid import Scenario
from ssdop.grid.changes import cells_of
from ssdop.grid.figures import ROW, Floats, Move, Rows, same
from ssdop.grid.knowledge import Announcement, Outlook
from ssdop.schema.inputs import TONS, InputColumn

Where = dict[str, list[Any]]

_SUMMED_UNITS = ("t", "t/period", "money/period", "money/year")
_AVERAGED_UNITS = ("money/t", "money/t/year")
_WHOLE, _PART, _CELL = range(3)  # of the rows that move in a period; a planner would rather quote the first


@dataclass(frozen=True)
class News:
    """One thing that can be seen, and whose doing it is.

    `story` is a story's name, or the text of a value that is no number. An announced axis that gets its number inside a
    story has that story's name. A named scenario that is announced as a whole has no `axis`.

    A figure is taken over the rows of `where`, which gives key columns a value or a list, in one period. Tons are
    summed. Prices and shares are averaged, sales prices by the forecast's tons. Reactors that do not run for us at the
    start are left out. A figure with no period has the first, and a setting is a column of the table `settings`.
    `forecast` and `value` are None for a blank, a word or a missing row. With no `column`, the row is the news.
    """

    axis: str | None
    story: str | None
    is_announced: bool
    table: str | None = None
    column: str | None = None
    where: str | None = None
    period: str | None = None
    forecast: float | None = None
    value: float | None = None


def telling_news(
    tree: ScenarioTree, scenario: Scenario, others: Sequence[Scenario], period: int
) -> tuple[News, list[Scenario]] | None:
    """The piece of news that the fewest of `others` show too, with those; None if there is none.

    It is known on the first day of `period`, and tells `scenario` from the base. Another scenario shows it if it is at
    least as far from the forecast, the same way. The objective is no news.
    """
    if period < tree.now:
        return None
    outlook = tree.outlook(scenario)
    announced = [one for one in outlook.announcements if one.period <= period and one.axis != "objective"]
    moves = [move for move in outlook.moves if move.column.name != "objective"]
    choices: list[_Announced | _Watched] = [_Announced(one) for one in announced]
    choices += [_Watched(tree, move, period) for move in moves if move.series.periods[move.rows].min() < period]
    if not choices:
        return None
    counts = [np.zeros(len(choice.ranks), dtype=int) for choice in choices]
    for other in map(tree.outlook, others):
        for choice, count in zip(choices, counts, strict=True):
            count += choice.shown_by(other)
    *_, which, piece = min(
        (shown, rank, which, piece)
        for which, choice in enumerate(choices)
        for piece, (shown, rank) in enumerate(zip(counts[which].tolist(), choice.ranks, strict=True))
    )
    best = choices[which]
    also = [other for other in others if best.shown_by(tree.outlook(other))[piece]] if counts[which][piece] else []
    return best.news(piece, outlook), also


def _as_far(forecast: Any, value: Any, other: Any) -> NDArray[np.bool_]:
    """With no forecast there is no way, and only the same value will do."""
    return same(other, value) | ((other - value) * (value - forecast) > 0)


class _Announced:
    """An announcement, which among equals goes before any figure."""

    def __init__(self, announcement: Announcement) -> None:
        self.own = announcement
        self.ranks: list[tuple[float, ...]] = [(-math.inf, -announcement.period)]

    def shown_by(self, outlook: Outlook) -> NDArray[np.bool_]:
        own = self.own
        alike = [one for one in outlook.announcements if (one.axis, one.text) == (own.axis, own.text)]
        if own.number is None or not alike:
            return np.array([bool(alike)])
        return _as_far(*np.array([[own.forecast], [own.number], [alike[0].number]], dtype=float))

    def news(self, piece: int, outlook: Outlook) -> News:
        return News(self.own.axis, self.own.text or self.own.within, True)


class _Watched:
    """The pieces of news in one column: its cells that moved before a period, and totals or means over them."""

    def __init__(self, tree: ScenarioTree, move: Move, before: int) -> None:
        self.tree, self.series, self.column = tree, move.series, move.column
        keys = zip(self.series.table.key, np.array(self.series.keys, dtype=object).T, strict=False)
        self.keys = {name: pd.factorize(cells, sort=True) for name, cells in keys if name != "period"}
        self.cells = self._zeroed(self.series.forecast(self.column))
        self.tons = np.ones(len(self.cells))
        if (self.series.table.name, self.column.name) == ("demand", "price"):
            self.tons = np.nan_to_num(self.series.forecast(self.series.table["quantity"]))
        self.pieces = list(self._pieces(move, before))
        rows = [rows for _, _, rows in self.pieces]
        weights = np.concatenate([self._weights(one) for one in rows])
        starts = np.cumsum([0, *map(len, rows)])
        self.matrix = csr_array((weights, np.concatenate(rows), starts), shape=(len(rows), len(self.cells)))
        self.forecast, self.value = self.matrix @ self.cells, self.matrix @ self._cells_in([move])

        # A move weighs as its share of all that the column holds in that period.
        periods = self.series.periods[[one[0] for one in rows]]
        sizes = np.nan_to_num(np.abs(self.cells)) * self.tons
        shifts = np.nan_to_num(np.abs(self._cells_in([move]) - self.cells)) * self.tons
        wholes = np.bincount(self.series.periods, np.maximum(sizes, shifts))
        self.ranks: list[tuple[float, ...]] = [
            (-period, scope, -shifts[rows].sum() / (wholes[period] or 1), self.column is ROW)
            for period, (scope, _, rows) in zip(periods.tolist(), self.pieces, strict=True)
        ]

    def shown_by(self, outlook: Outlook) -> NDArray[np.bool_]:
        other = self.matrix @ self._cells_in(outlook.moves)
        return same(other, self.value) if self.column.kind == "text" else _as_far(self.forecast, self.value, other)

    def news(self, piece: int, outlook: Outlook) -> News:
        scope, where, rows = self.pieces[piece]
        if scope == _CELL:
            where = self._keys_of(rows)
        # The last price tier has no end, which JSON cannot write.
        written = {name: [None if one == math.inf else one for one in values] for name, values in where.items()}
        is_number = self.column.kind != "text" and self.column is not ROW
        figures = (float(one[piece]) for one in (self.forecast, self.value))
        forecast, value = (float(f"{one:.12g}") if is_number and math.isfinite(one) else None for one in figures)
        shifts = {one: self._shift(piece, self.tree.knowledge.figures.moves(its)) for one, its in outlook.seen.items()}
        cause = max(shifts, key=lambda one: (shifts[one], self._is_target(outlook.seen[one].targets)))
        return News(
            cause.axis,
            cause.text if cause.number is None else None,
            False,
            self.series.table.name,
            self.column.name or None,
            json.dumps({name: one[0] if len(one) == 1 else one for name, one in written.items()}, ensure_ascii=False),
            self.tree.periods[self.series.periods[rows[0]]],
            forecast,
            value,
        )

    def _pieces(self, move: Move, before: int) -> Iterator[tuple[int, Where, Rows]]:
        """The scope, `where` and rows of each. A total in which the moves cancel out is none."""
        values, periods = self._cells_in([move]), self.series.periods
        for period in sorted(set(periods[move.rows].tolist()) & set(range(before))):
            moved = move.rows[periods[move.rows] == period]
            yield from ((_CELL, {}, moved[at : at + 1]) for at in range(len(moved)))
            if not _can_be_totalled(self.column):
                continue
            rows = np.flatnonzero((periods == period) & np.isfinite(self.cells) & np.isfinite(values) & (self.tons > 0))
            for scope, where, group in self._groups(rows, np.intersect1d(moved, rows)):
                weights = self._weights(group)
                if not same(weights @ values[group], weights @ self.cells[group]) and self._has_one_unit(group):
                    yield scope, where, group

    def _groups(self, rows: Rows, moved: Rows) -> Iterator[tuple[int, Where, Rows]]:
        """The rows around all that moved, and around each part of them that agrees in one key."""
        if len(moved):
            yield _WHOLE, *self._around(rows, moved)
        for codes, _ in self.keys.values():
            if len(parts := np.unique(codes[moved])) > 1:
                yield from ((_PART, *self._around(rows, moved[codes[moved] == part])) for part in parts)

    def _around(self, rows: Rows, moved: Rows) -> tuple[Where, Rows]:
        """Those of the rows that have the keys of the moved ones, and the fewest conditions that pick them."""
        where = self._keys_of(moved)
        meets = {name: np.isin(codes[rows], codes[moved]) for name, (codes, _) in self.keys.items()}

        def meeting(names: Iterable[str]) -> NDArray[np.bool_]:
            return np.logical_and.reduce([np.ones(len(rows), dtype=bool), *(meets[name] for name in names)])

        allowed = meeting(where)
        if self.column.unit in _SUMMED_UNITS and self.cells[moved].all():
            allowed |= self.cells[rows] == 0  # no factor moves these, and they add nothing
        for name in sorted(where, key=lambda name: len(where[name]))[::-1]:  # the longest list is dropped first
            if allowed[meeting(where.keys() - {name})].all():
                del where[name]
        return where, rows[meeting(where)]

    def _keys_of(self, rows: Rows) -> Where:
        return {name: names[np.unique(codes[rows])].tolist() for name, (codes, names) in self.keys.items()}

    def _weights(self, rows: Rows) -> Floats:
        if len(rows) == 1 or self.column.unit in _SUMMED_UNITS:
            return np.ones(len(rows))
        return self.tons[rows] / self.tons[rows].sum()

    def _has_one_unit(self, rows: Rows) -> bool:
        """Whether they are all of products that are counted alike, and their money is in one currency."""
        keys, products = self._keys_of(rows), self.tree.grid.case.columns("products")
        units = dict(zip(products["product"], products["unit"], strict=True))
        if len({units.get(product, TONS) for product in keys.get("product", ())}) > 1 or keys.get("index", ())[1:]:
            return False
        places = [names for key, names in keys.items() if key in ("site", "demand_point", "location")]
        if not places or not self.column.unit.startswith("money"):
            return True
        currencies = _currencies(self.tree.grid.case)
        return len({currencies.get(place) for place in places[0]}) == 1

    def _cells_in(self, moves: Sequence[Move]) -> Floats:
        cells = self.cells.copy()
        for move in moves:
            if move.series is self.series and move.column.name == self.column.name:
                known = move.rows < len(cells)  # a scenario from outside the grid may bring rows of its own
                cells[move.rows[known]] = self._zeroed(move.values[known])
        return cells

    def _zeroed(self, cells: Floats) -> Floats:
        return np.nan_to_num(cells) if self.column.zero_is_no_row else cells

    def _shift(self, piece: int, moves: Sequence[Move]) -> float:
        """How far these moves take a piece its way."""
        forecast, value = self.forecast[piece], (self.matrix @ self._cells_in(moves))[piece]
        if same(value, forecast):
            return 0.0
        return float(np.nan_to_num((value - forecast) * np.sign(self.value[piece] - forecast), nan=1.0))

    def _is_target(self, targets: Sequence[tuple[str, str]]) -> bool:
        return any(table == self.series.table.name for table, _ in targets)


def _can_be_totalled(column: InputColumn) -> bool:
    return column.unit in (*_SUMMED_UNITS, *_AVERAGED_UNITS) or column.kind == "share"


def _currencies(case: Case) -> dict[str, str]:
    return {
        place: currency or case.settings.currency
        for table, key in (("sites", "site"), ("demand_points", "demand_point"))
        for place, currency in zip(cells_of(case, table, key), cells_of(case, table, "currency"), strict=True)
    }

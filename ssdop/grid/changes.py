"""A change to the cells of one column, and what several of them do to a case."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdop.core.case import Case
from ssdop.core.errors import InputError, Problem
from ssdop.inputs.values.cells import NUMERIC
from ssdop.schema.inputs import INDEXED, INPUT_TABLES, SIZED, InputColumn, Value

Kind = Literal["set", "scale", "growth", "add"]  # in the order in which they act
Where = tuple[tuple[str, tuple[Value, ...]], ...]
Columns = dict[tuple[str, str], NDArray[Any]]  # by table and column

# Filling these in does more than expand their general rows, so it has to be done again after a change.
_REFILLED = ("raw_materials", "price_tiers", "limits")


@dataclass(frozen=True)
class Change:
    """`value` is what is set, the factor, the growth in a year, or what is added."""

    table: str
    column: str
    kind: Kind
    value: Value
    where: Where = ()
    start: str | None = None  # the period in which a growth begins
    given: str | None = None  # a column that must not be blank in a row

    @property
    def declared(self) -> InputColumn:
        return INPUT_TABLES[self.table][self.column]

    def rows(self, case: Case) -> NDArray[np.bool_]:
        """Which rows of the filled table it acts on."""
        chosen = matching(case, self.table, self.where)
        if self.given:
            has_value = coded(case, self.table, self.given)[0] >= 0
            if self.table == "reactors":  # or its sizes have
                has_value[_owners(case)] = True
            chosen &= has_value
        if self.start:
            periods = period_names(case)
            chosen &= matching(case, self.table, (("period", periods[periods.index(self.start) :]),))
        return chosen

    def reach(self, case: Case, changed: Columns | None = None) -> Iterator[tuple[tuple[str, str], NDArray[np.bool_]]]:
        """Each column that it acts on, with the rows: its own, and those that hold the rest of the same figure.

        A factor scales the whole of an indexed price, and a change to a reactor holds for its sizes.
        """
        rows = self.rows(case)
        yield (self.table, self.column), rows
        if self.kind in ("scale", "growth") and INDEXED.get(self.table) == self.column and len(case.tables["indices"]):
            index = (changed or {}).get((self.table, "index"), cells_of(case, self.table, "index"))
            if (indexed := rows & (index != "")).any():
                yield (self.table, "index_weight"), indexed
        if self.table == "reactors" and self.column in SIZED and (sized := rows[_owners(case)]).any():
            yield ("sizes", self.column), sized


@lru_cache(maxsize=16)
def _owners(case: Case) -> NDArray[np.intp]:
    """The row of `reactors` for each row of `sizes`."""
    known, named = (zip(one["site"], one["reactor"], strict=True) for one in map(case.columns, ("reactors", "sizes")))
    rows = {key: row for row, key in enumerate(known)}
    return np.array([rows[key] for key in named], dtype=np.intp)


@lru_cache(maxsize=128)
def coded(case: Case, table: str, column: str) -> tuple[NDArray[np.intp], dict[Any, int]]:
    """A column of a filled table as a code for each row (-1 for a blank), and the code of each value."""
    codes, values = pd.factorize(case[table][column])
    return codes, {value: code for code, value in enumerate(values.tolist())}


@lru_cache(maxsize=128)
def cells_of(case: Case, table: str, column: str) -> NDArray[Any]:
    """A column of a filled table. It must not be written to."""
    return case[table][column].to_numpy("float64" if INPUT_TABLES[table][column].kind in NUMERIC else object)


def period_names(case: Case) -> tuple[str, ...]:
    return tuple(coded(case, "periods", "period")[1])


def matching(case: Case, table: str, where: Where) -> NDArray[np.bool_]:
    chosen = np.ones(len(coded(case, table, INPUT_TABLES[table].key[0])[0]), dtype=bool)
    for column, wanted in where:
        codes, known = coded(case, table, column)
        is_wanted = np.zeros(len(known) + 1, dtype=bool)  # the last is for blanks
        is_wanted[[known[value] for value in wanted if value in known]] = True
        chosen &= is_wanted[codes]
    return chosen


def changed_columns(case: Case, changes: Iterable[Change], days_per_year: float) -> Columns:
    """The columns that these changes act on, as they leave them. `where` looks at the case as it is given."""
    columns: Columns = {}
    for change in sorted(changes, key=_turn):
        for key, rows in change.reach(case, columns):
            cells = columns[key] if key in columns else cells_of(case, *key)
            after: Any = change.value
            if change.kind == "scale":
                after = cells * change.value
            elif change.kind == "add":
                after = cells + change.value
            elif change.kind == "growth":
                days = columns.get(("periods", "days"), cells_of(case, "periods", "days"))
                after = cells * _growth(case, change, days / days_per_year)
            columns[key] = np.where(rows, after, cells)
    for (table, column), cells in columns.items():
        if INPUT_TABLES[table][column].kind == "integer":
            if (np.abs(cells - cells.round()) > 1e-9).any():
                raise InputError(Problem(f"{column} would not be a whole number.", "Use `set`."))
            columns[table, column] = cells.round()
    return columns


def with_columns(case: Case, columns: Columns) -> Case:
    tables: dict[str, pd.DataFrame] = {}
    refilled = set(_REFILLED)
    for (table, column), cells in columns.items():
        frame = tables.setdefault(table, case[table])
        kind = INPUT_TABLES[table][column].kind
        frame[column] = cells if kind in NUMERIC else pd.array(cells, dtype=frame[column].dtype)
        if kind not in ("number", "share") or column == "min_utilisation":
            refilled.add(table)
    if "limits" in tables:
        tables["limits"] = horizon_limits_once(tables["limits"], len(case.tables["periods"]))
    if others := {name: tables.pop(name) for name in refilled & tables.keys()}:
        case = case.with_tables(**others)
    return case.with_filled(**tables) if tables else case


def _turn(change: Change) -> tuple[bool, int]:
    """The lengths of the periods come first, as a growth counts them."""
    return (change.table, change.column) != ("periods", "days"), get_args(Kind).index(change.kind)


def _growth(case: Case, change: Change, years: NDArray[np.float64]) -> NDArray[np.float64]:
    """The factor of each row: its period's mean of (1 + g)^y, taken at the end of each of its years."""
    periods = period_names(case)
    first = periods.index(change.start) if change.start else 0
    factors, gone = dict.fromkeys(periods, 1.0), 0.0
    with np.errstate(over="ignore"):  # the check of the grid refuses what is too large
        for period, length in zip(periods[first:], years[first:].tolist(), strict=True):
            count = min(max(int(length + 0.5), 1), 1000)
            ends = gone + length * np.arange(1, count + 1) / count
            factors[period] = min(float(((1 + float(change.value)) ** ends).sum()) / count, 1e100)
            gone += length
    codes, known = coded(case, change.table, "period")
    return np.array([factors[period] for period in known])[codes]


def horizon_limits_once(limits: pd.DataFrame, periods: int) -> pd.DataFrame:
    """A limit over the horizon is filled in for each period, but must be written with none.

    One whose periods now differ keeps them, and so is refused as it would be in a file.
    """
    values = ["limit", "at_least", "at_most", "per"]
    alike = limits.groupby(values, dropna=False)["period"].transform("size") == periods
    once = alike & (limits["per"] == "horizon")
    return limits.assign(period=limits["period"].mask(once))[~(once & limits.duplicated(values))]

"""Whether a change reaches the cells that it names."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdop.core.case import Case
from ssdop.grid.changes import Change, cells_of, coded, period_names
from ssdop.grid.overlay import Overlay, merged
from ssdop.inputs.spelling import quote
from ssdop.schema.inputs import INPUT_TABLES

_NAMED = 3


class Cases:
    """The cases that a change may meet: that with its own overlays, and that with each of the others too."""

    def __init__(self, case: Case, own: Iterable[Overlay] = (), others: Sequence[Overlay] = ()) -> None:
        self._case, self._own, self.others = case, tuple(own), others

    @property
    def first(self) -> Case:
        return merged(self._case, self._own) if self._own else self._case

    def of(self, *tables: str) -> Iterator[Case]:
        """Those in which these tables may differ."""
        yield self.first
        bearing = {*tables, "products", "demand_points", "raw_materials", "indices"}  # these bear on the others
        for overlay in self.others:
            if overlay not in self._own and any(table in bearing for table, _ in overlay.targets):
                yield merged(self._case, (*self._own, overlay))


def why_untouched(changes: Sequence[Change], cases: Cases) -> str | None:
    """Why none of these changes, which are of one kind, can alter a cell; None if one can."""
    has_rows = False
    for case in cases.of(*(change.table for change in changes)):
        for change in changes:
            cells = np.concatenate([cells_of(case, *target)[rows] for target, rows in change.reach(case)])
            has_rows |= len(cells) > 0
            if (
                len(cells)
                if change.kind == "set"
                else (np.isfinite(cells) & ((cells != 0) | (change.kind == "add"))).any()
            ):
                return None
    if has_rows:
        return f"it is blank{'' if changes[0].kind == 'add' else ' or 0'} in each of its rows"
    if changes[0].given:
        return f"no row of {changes[0].table} has an {changes[0].given}"
    return "no row meets all of `where`" if changes[0].where or changes[0].start else "the case has no such rows"


def left_out(change: Change, cases: Cases) -> str | None:
    """What `where` lists and the change does not reach, in words."""
    if not (any(len(wanted) > 1 for _, wanted in change.where) or _means_all_periods(change)):
        return None
    for case in cases.of(change.table):
        if (rows := change.rows(case)).any():
            gaps = [*_unused_values(change, case, rows), *_missing_periods(change, case, rows)]
            more = f"; and {len(gaps) - _NAMED:,} more" * (len(gaps) > _NAMED)
            return f"{change.table} has no row for {'; nor for '.join(gaps[:_NAMED])}{more}" if gaps else None
    return None


def _means_all_periods(change: Change) -> bool:
    """What is set or added for some names is missed in a period without a row. A factor has nothing to scale there."""
    is_dated = any(column.name == "period" and column.general for column in INPUT_TABLES[change.table].columns)
    return is_dated and change.kind in ("set", "add") and bool(change.where) and "period" not in dict(change.where)


def _unused_values(change: Change, case: Case, rows: NDArray[np.bool_]) -> Iterator[str]:
    for column, wanted in change.where:
        codes, known = coded(case, change.table, column)
        used = set(np.flatnonzero(np.bincount(codes[rows])).tolist())
        for value in wanted if column != "period" else ():
            if known.get(value) not in used:
                yield f"the {column} {quote(str(value))} that meets the rest of `where`"


def _missing_periods(change: Change, case: Case, rows: NDArray[np.bool_]) -> Iterator[str]:
    """For each thing that has a row in one of the periods, those of them in which it has none."""
    periods = period_names(case)
    wanted = periods if _means_all_periods(change) else dict(change.where).get("period", ())
    wanted = tuple(one for one in periods[periods.index(change.start or periods[0]) :] if one in wanted)
    if len(wanted) < 2:
        return
    things, names = _things(case, change.table)
    codes, known = coded(case, change.table, "period")
    has_row = np.zeros((len(names), len(known) + 1), dtype=bool)  # the last is for periods that no row has
    has_row[things[rows], codes[rows]] = True
    has_row = has_row[:, [known.get(period, -1) for period in wanted]]
    for thing in np.flatnonzero(has_row.any(axis=1) & ~has_row.all(axis=1)):
        missing = (str(period) for period, has in zip(wanted, has_row[thing], strict=True) if not has)
        yield f"{names[thing]} in {', '.join(missing)}".strip()


@lru_cache(maxsize=16)
def _things(case: Case, table: str) -> tuple[NDArray[np.intp], list[str]]:
    """For each row, the number of its key less the period; and for each number, that key in words."""
    columns = [INPUT_TABLES[table][name] for name in INPUT_TABLES[table].key if name not in ("period", "up_to")]
    frame = case[table]
    keys = zip(*(frame[column.name].tolist() for column in columns), strict=True)
    words = [", ".join(part for part, one in zip(key, columns, strict=True) if part != one.default) for key in keys]
    codes, names = pd.factorize(pd.Series(words or [""] * len(frame)))
    return codes, names.tolist()


def overlap(one: Change, other: Change, case: Case) -> bool:
    """Whether both set the same cell."""
    alike = one.kind == other.kind == "set" and (one.table, one.column) == (other.table, other.column)
    return alike and bool((one.rows(case) & other.rows(case)).any())

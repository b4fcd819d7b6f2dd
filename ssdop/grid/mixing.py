"""The inputs in which two cases differ, and the cases between them, which have some of these from each.

An input is `volumes`, `prices`, `raw_materials`, `TABLE.COLUMN`, `TABLE` for rows that came or went, or
`settings.NAME`. `names.TABLE` stands for names that came or went there, such as a reactor's, with every row about them.
"""

import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdop.core.case import Case
from ssdop.grid.axes import AxisValue
from ssdop.grid.changes import horizon_limits_once
from ssdop.grid.stories import Story
from ssdop.inputs import validate
from ssdop.inputs.checks.names import DECLARED, NameChecker
from ssdop.inputs.findings import Findings
from ssdop.schema.inputs import INDEXED, INPUT_TABLES, SIZED
from ssdop.schema.settings import LABELS, SETTINGS, Settings

FIRST = ("volumes", "prices", "raw_materials")
NAMES = "names"
_KINDS = ("period", "product", "site", "demand_point", "reactor", "tax_region", "limit", "index")  # of those names
_LISTS = {DECLARED[kind][0]: kind for kind in _KINDS}  # by the table and column that declare them
_STANDS_FOR = {"location": ("site", "demand_point"), "reactor_or_size": ("reactor",)}
_ORDER = [*FIRST, NAMES, *INPUT_TABLES, "settings"]

Part = frozenset[str]  # inputs that are replaced together


def parts_of(inputs: Collection[str]) -> list[Part]:
    """In the order of a bridge. All names are one part, and so is a table in which rows came or went."""
    parts: dict[str, set[str]] = {}
    for one in sorted(inputs, key=place):
        head = one.partition(".")[0]
        parts.setdefault(head if head == NAMES or head in inputs else one, set()).add(one)
    return list(map(frozenset, parts.values()))


def place(one: str) -> tuple[int, str]:
    return _ORDER.index(one.partition(".")[0]), one


def _input(table: str, column: str | None = None) -> str:
    """To which a column belongs, or with None a row. An index is part of its price, and a size of its reactor."""
    column = INDEXED[table] if column in ("index", "index_weight") else column
    if table == "demand":
        return "prices" if column == "price" else "volumes"
    if table in ("raw_materials", "price_tiers"):
        return "raw_materials"
    return table if column is None else f"{'reactors' if table == 'sizes' and column in SIZED else table}.{column}"


class Mixing:
    def __init__(self, old: Case, new: Case) -> None:
        self.old, self.new = old, new
        hashes = old.table_hashes, new.table_hashes
        differing = [name for name in INPUT_TABLES if hashes[0].get(name) != hashes[1].get(name)]
        self._names = {
            kind: set(_names(old[table], column, kind)) ^ set(_names(new[table], column, kind))
            for (table, column), kind in _LISTS.items()
            if table in differing
        }
        self._tables = {name: _TablePair(name, old[name], new[name], self._names) for name in differing}
        self._settings = [
            name
            for name in SETTINGS
            if name not in LABELS and getattr(old.settings, name) != getattr(new.settings, name)
        ]
        lists = {table for (table, _), kind in _LISTS.items() if self._names.get(kind)}
        lists |= {"periods"} if list(old["periods"]["period"]) != list(new["periods"]["period"]) else set()
        self.inputs = frozenset(
            [*(f"{NAMES}.{table}" for table in lists), *(f"settings.{name}" for name in self._settings)]
        ).union(*(pair.inputs for pair in self._tables.values()))

    def case(self, taken: Collection[str]) -> Case:
        """With these inputs as they are in the new case, and the others as they were."""
        has_new_names = any(one.startswith(f"{NAMES}.") for one in self.inputs.intersection(taken))
        swapped = self.inputs.difference(taken) if has_new_names else self.inputs.intersection(taken)
        tables = {
            name: pair.mixed(has_new_names, swapped) for name, pair in self._tables.items() if pair.inputs & swapped
        }
        if "limits" in tables:
            periods = (self.new if has_new_names else self.old)["periods"]
            tables["limits"] = horizon_limits_once(tables["limits"], len(periods))
        case = (self.new if has_new_names else self.old).with_tables(**tables)
        old = {name: getattr(self.old.settings, name) for name in self._settings if f"settings.{name}" not in taken}
        return case.with_settings(**asdict(self.new.settings) | old)

    def is_valid(self, case: Case, part: Part) -> bool:
        """Of a mixed case that was valid before this part was replaced in it."""
        has_names = any(one.startswith(f"{NAMES}.") for one in part)
        changed = [name for name, pair in self._tables.items() if has_names or pair.inputs & part]
        if any(self._tables[name].has_other_rows for name in changed):
            NameChecker(case.tables, case.sources, findings := Findings()).check_case()
            if findings.has_errors:
                return False
        return not any(one.severity == "error" for one in validate(case, changed, typed=False))


class _TablePair:
    """A filled table of each case, with their rows matched by key. `names` are those that only one case has."""

    def __init__(self, name: str, old: pd.DataFrame, new: pd.DataFrame, names: Mapping[str, set[object]]) -> None:
        self._name, self._frames, key = name, (old, new), INPUT_TABLES[name].key
        self._shared = np.arange(len(old)), np.arange(len(new))
        if not old[key].equals(new[key]):
            both = old[key].assign(old=self._shared[0]).merge(new[key].assign(new=self._shared[1]), on=key)
            self._shared = both["old"].to_numpy(), both["new"].to_numpy()
        self.has_other_rows = not len(old) == len(new) == len(self._shared[0])
        # The rows that only one has, although both have their names.
        self._own = [self._own_rows(*side, names) for side in zip(self._frames, self._shared, strict=True)]
        self._columns = [one for one in INPUT_TABLES[name].names if one not in key and self._differs(one)]
        rows = [None] if any(own.any() for own in self._own) else []
        self.inputs = frozenset(_input(name, column) for column in [*rows, *self._columns])

    def mixed(self, is_new: bool, swapped: Part) -> pd.DataFrame:
        """The old or the new one, with these inputs from the other."""
        own, other = int(is_new), int(not is_new)
        frame = self._frames[own].copy()
        for column in (one for one in self._columns if _input(self._name, one) in swapped):
            cells = frame[column].to_numpy(copy=True)
            cells[self._shared[own]] = self._frames[other][column].to_numpy()[self._shared[other]]
            frame[column] = cells
        if _input(self._name) in swapped:
            return pd.concat([frame[~self._own[own]], self._frames[other][self._own[other]]])
        return frame

    def _differs(self, column: str) -> bool:
        old, new = (frame[column].to_numpy()[rows] for frame, rows in zip(self._frames, self._shared, strict=True))
        return not pd.Series(old).equals(pd.Series(new))

    def _own_rows(
        self, frame: pd.DataFrame, shared: NDArray[np.intp], names: Mapping[str, set[object]]
    ) -> NDArray[np.bool_]:
        rows = np.ones(len(frame), dtype=bool)
        rows[shared] = False
        for column in INPUT_TABLES[self._name].columns if rows.any() else ():
            refers = column.key and (_LISTS.get((self._name, column.name)) or column.refers)
            for kind in filter(names.get, _STANDS_FOR.get(refers, (refers,)) if refers else ()):
                rows &= np.array([one not in names[kind] for one in _names(frame, column.name, kind)])
        return rows


def _names(frame: pd.DataFrame, column: str, kind: str) -> Iterable[object]:
    """A reactor's goes with its site's."""
    if kind != "reactor":
        return frame[column]
    return zip(frame["other_site" if column == "other_reactor" else "site"], frame[column], strict=True)


@dataclass(frozen=True)
class FormerCase:
    """An earlier sweep's case, as what it has in place of a later one's. Only that has to go to the workers."""

    hash: str
    settings: Settings = field(compare=False, repr=False)
    tables: Mapping[str, pd.DataFrame] = field(compare=False, repr=False)

    @classmethod
    def of(cls, old: Case, new: Case) -> "FormerCase":
        tables = {name: frame for name, frame in old.tables.items() if not frame.equals(new.tables[name])}
        return cls(old.hash, old.settings, tables)


@dataclass(frozen=True, kw_only=True)
class Mixed(AxisValue):
    """The probe that takes a scenario back to what it was in an earlier sweep, but for the inputs in `text`."""

    former: FormerCase = field(repr=False)
    story: Story = field(repr=False)  # of the scenario there

    @classmethod
    def of(cls, former: FormerCase, story: Story, taken: Iterable[str]) -> "Mixed":
        return cls("as before, but for", json.dumps(sorted(taken)), former=former, story=story)

    def applied_to(self, scenario_case: Case, base: Case) -> Case:
        old, taken = self.story.applied_to(_restored(base, self.former)), json.loads(self.text)
        return Mixing(old, scenario_case).case(taken) if taken else old


@lru_cache(maxsize=2)
def _restored(case: Case, former: FormerCase) -> Case:
    return case.with_tables(**former.tables).with_settings(**asdict(former.settings))

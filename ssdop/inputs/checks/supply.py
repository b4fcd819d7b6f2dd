"""What can get where in a network, leaving time and quantities aside."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ssdop.core.case import Case
from ssdop.inputs.checks.common import distinct

Place = tuple[str, str]  # location and product
Made = tuple[str, str, str]  # site, reactor and product


class Supply:
    """It errs on the hopeful side: a product is taken to be made until one of its inputs is shown to be missing.

    With `periods`, it leaves out the rows that are for any other.
    """

    def __init__(self, case: Case, periods: Collection[str] | None = None) -> None:
        self._case, self._periods = case, periods
        self._tank_in = set(self._rows("reactors", "site", "reactor", only=case.columns("reactors")["tank_in"]))
        self._tank_out = set(self._rows("reactors", "site", "reactor", only=case.columns("reactors")["tank_out"]))
        self._pipes = self._rows("pipes", "site", "from_reactor", "to_reactor")
        self._recipes = self._rows(
            "recipes", "site", "reactor", "product", "input", only=case.tables["recipes"]["quantity"] != 0
        )
        self._lanes = self._rows("lanes", "origin", "destination", "product")
        self.made: set[Made] = set(self._rows("production", "site", "reactor", "product"))
        self._bought = [
            *self._rows("raw_materials", "site", "product"),
            *self._rows("purchases", "location", "product"),
            *self._rows("in_transit", "destination", "product"),
            *self._rows("storage", "location", "product", only=case.columns("storage")["initial_stock"] > 0),
        ]
        self._piped: set[Made] = set()
        self.present: set[Place] = set()
        self._update()
        # These lack a source even if every reactor could run, so they are the first causes.
        self.unsupplied = {recipe for recipe in self._recipes if not self._fed(*recipe)}
        while starved := self.made & {recipe[:3] for recipe in self._recipes if not self._fed(*recipe)}:
            self.made -= starved
            self._update()

    def outlets(self) -> set[Made]:
        """The products that a reactor could be rid of: by sale, storage, disposal or use."""
        used = {(site, reactor, needed) for site, reactor, _, needed in self._recipes}
        piped = _through([(site, end, start) for site, start, end in self._pipes], used)
        made = self._rows("production", "site", "reactor", "product")
        return piped | {row for row in made if row[:2] in self._tank_out and (row[0], row[2]) in self._drained}

    def reaches(self, lanes: pd.DataFrame) -> pd.Series:
        """For each filled lane, whether its product can get to its origin."""
        return _at(lanes, "origin", self.present)

    def drains(self, lanes: pd.DataFrame) -> pd.Series:
        """For each filled lane, whether its product has an outlet at its destination or beyond."""
        return _at(lanes, "destination", self._drained)

    def carries(self, lanes: pd.DataFrame) -> pd.Series:
        return self.reaches(lanes) & self.drains(lanes)

    def loops_with(self, lanes: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
        """Those of these filled lanes that lie on a loop with one of the others."""
        beyond = cache(lambda location, product: {end for end, _ in _spread([(location, product)], self._lanes)})
        by_product = defaultdict(list)
        for start, end, product in distinct(others, "origin", "destination", "product"):
            by_product[product].append((start, end))
        looping = {
            (origin, destination, product)
            for origin, destination, product in distinct(lanes, "origin", "destination", "product")
            for start, end in by_product[product]
            if start in beyond(origin, product) and end in beyond(destination, product)
            if origin in beyond(destination, product) and origin in beyond(end, product)
        }
        keys = zip(lanes["origin"], lanes["destination"], lanes["product"], strict=True)
        return lanes[pd.Series([key in looping for key in keys], lanes.index, dtype=bool)]

    @cached_property
    def _drained(self) -> set[Place]:
        storage = self._case.columns("storage")
        has_room = (storage["capacity"] != 0) | (storage["rent_capacity"] > 0) | (storage["disposal_cost"] >= 0)
        sinks = [
            *self._rows("demand", "demand_point", "product", only=self._case.tables["demand"]["quantity"] != 0),
            *self._rows("storage", "location", "product", only=has_room),
            *((site, needed) for site, reactor, _, needed in self._recipes if (site, reactor) in self._tank_in),
        ]
        return _spread(sinks, [(end, start, product) for start, end, product in self._lanes])

    def _fed(self, site: str, reactor: str, _product: str, needed: str) -> bool:
        from_tank = (site, reactor) in self._tank_in and (site, needed) in self.present
        return from_tank or (site, reactor, needed) in self._piped

    def _update(self) -> None:
        made = ((site, product) for site, reactor, product in self.made if (site, reactor) in self._tank_out)
        self.present = _spread([*self._bought, *made], self._lanes)
        self._piped = _through(self._pipes, self.made)

    def _rows(self, table: str, *columns: str, only: Any = True) -> list[Any]:
        """`only` has a flag for each row, which of `reactors` and `storage` is a filled one."""
        if self._case.tables[table].empty:
            return []
        rows = self._case[table] if table in ("reactors", "storage") else self._case.tables[table]
        if self._periods is not None and "period" in rows:
            only = only & (rows["period"].isna() | rows["period"].isin(self._periods))
        return list(distinct(rows if np.all(only) else rows[only], *columns))


whole_supply = lru_cache(maxsize=1)(Supply)  # several checks of one case ask for it


def _at(lanes: pd.DataFrame, end: str, places: set[Place]) -> pd.Series:
    keys = zip(lanes[end].tolist(), lanes["product"].tolist(), strict=True)
    return pd.Series([key in places for key in keys], lanes.index, dtype=bool)


def _spread(places: Iterable[Place], lanes: Iterable[tuple[str, str, str]]) -> set[Place]:
    """All that can be reached along lanes; one with a blank product carries any."""
    ends = defaultdict(list)
    for start, end, product in lanes:
        ends[start, product].append(end)
    reached = set(places)
    waiting = list(reached)
    while waiting:
        location, product = waiting.pop()
        for end in (*ends.get((location, product), ()), *ends.get((location, ""), ())):
            if (end, product) not in reached:
                reached.add((end, product))
                waiting.append((end, product))
    return reached


def _through(pipes: Iterable[tuple[str, str, str]], products: Iterable[Made]) -> set[Made]:
    """The reactors' products, each moved to the other end of its reactor's pipes."""
    ends = defaultdict(list)
    for site, start, end in pipes:
        ends[site, start].append(end)
    return {(site, end, product) for site, reactor, product in products for end in ends[site, reactor]}

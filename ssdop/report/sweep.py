"""The one reader of a sweep: its tables, its calendar, and which of its scenarios count for what."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import pandas as pd

from ssdop.analysis.frames import Row, event_of, records
from ssdop.analysis.money.taxes import highest_tax_rates
from ssdop.core.calendar import calendar_rows
from ssdop.core.case import Case
from ssdop.core.design import Decision, Event
from ssdop.grid import Grid
from ssdop.schema.warehouse import VIEWS
from ssdop.store import Warehouse, WarehouseError

MOST_COLUMNS = 16  # with more periods than these, a table has a column for each year
# An analysis that was made before there was a scenario tree means something else by these, so they are not read.
_OF_THE_TREE = ("step_values", "later_values", "break_evens", "triggers", "package_")


@dataclass(frozen=True)
class Span:
    """A period, or the periods that share a column of a table."""

    periods: tuple[str, ...]
    start: float
    end: float
    is_terminal: bool = False


@dataclass(frozen=True)
class DatedStep:
    event: Event
    deadline: float  # the last day for its approval, which is that on which building has to begin


@dataclass(frozen=True)
class Share:
    """So many of the distinct scenarios. `chance` is their part of the weight, where the grid gives weights."""

    count: int
    total: int
    chance: float | None


class StoredSweep:
    sweep_id = ""
    _warehouse: Warehouse | None = None

    def __init__(self, grid: Grid, read: Callable[[str], pd.DataFrame], scenario: str | None = None) -> None:
        """`scenario` is the one whose figures are to be quoted, in place of the base."""
        self.grid, self.read, self._asked = grid, read, scenario
        self.base, self.currency, self.criterion = grid.base.name, grid.case.settings.currency, grid.analysis.recommend
        self.points = {one.name: one for one in grid.scenarios}
        self._frames: dict[str, pd.DataFrame] = {}
        self._places: dict[tuple[str, ...], dict[tuple, list[int]]] = {}
        self._build_days: dict[str, dict[tuple[str, str | None], float]] = {}

    @classmethod
    def open(cls, warehouse: Warehouse, sweep_id: str, scenario: str | None = None) -> "StoredSweep":
        sweep = cls(warehouse.load_grid(sweep_id), lambda view: warehouse.read(sweep_id, view), scenario)
        sweep.sweep_id, sweep._warehouse = sweep_id, warehouse
        return sweep

    @classmethod
    def of(cls, grid: Grid, tables: Mapping[str, pd.DataFrame]) -> "StoredSweep":
        """Of tables that are not stored yet. Any other has no rows."""
        return cls(grid, lambda view: tables[view] if view in tables else pd.DataFrame(columns=VIEWS[view].names))

    def with_tables(self, tables: Mapping[str, pd.DataFrame]) -> "StoredSweep":
        """With tables that are worked out in answer to a question, in place of its own of those names."""
        sweep = copy(self)
        sweep._frames = self._frames | dict(tables)
        sweep._places = {key: places for key, places in self._places.items() if key[0] not in tables}
        return sweep

    def rows(self, view: str, of: Decision | None = None, **equal: object) -> list[Row]:
        """Those of a decision, and with these cells. The view is kept, so a plan's large ones go through `read`."""
        if view not in self._frames:
            frame = self.read(view)
            self._frames[view] = frame.head(0) if view.startswith(_OF_THE_TREE) and self.is_outdated else frame
        frame = self._frames[view]
        if of:
            equal |= {"site": of.site, "reactor": of.reactor, "action": of.action}
        if not equal:
            return records(frame)
        if (key := (view, *equal)) not in self._places:
            self._places[key] = defaultdict(list)
            columns = (frame[name].to_numpy(object, na_value=None) for name in equal)
            for place, cells in enumerate(zip(*columns, strict=True)):
                self._places[key][cells].append(place)
        places = self._places[key].get(tuple(equal.values()))
        return records(frame.iloc[places]) if places else []

    def row(self, view: str, of: Decision | None = None, **equal: object) -> Row:
        """The first of those rows. It is empty if there is none."""
        return next(iter(self.rows(view, of, **equal)), {})

    @cached_property
    def analysis(self) -> Row:
        return self.row("analysis")

    @cached_property
    def commitment(self) -> Row:
        return self.row("commitment")

    @property
    def is_outdated(self) -> bool:
        return bool(self.analysis) and self.analysis["version"] is None

    def has_forerunner(self) -> bool:
        try:
            previous = self._warehouse and self._warehouse.previous(self.grid.name, self.sweep_id)
            return bool(self._warehouse and previous and len(self._warehouse.read(previous, "votes")))
        except WarehouseError:  # the sweep could not compare itself with a damaged one either
            return False

    @cached_property
    def objective(self) -> str:
        """That of the scenarios for which the advice is chosen."""
        choice = self.commitment or self.row("recommendation")
        return choice["objective"] if choice else self.grid.objective_of(self.grid.base).name

    @cached_property
    def scenarios(self) -> dict[str, Row]:
        """In the grid's order. An interrupted sweep lacks those that it did not get to."""
        return {row["scenario"]: row for row in sorted(self.rows("scenarios"), key=lambda row: row["position"])}

    @cached_property
    def votes(self) -> dict[str, Row]:
        return {row["scenario"]: row for row in self.rows("votes")}

    @cached_property
    def voters(self) -> list[str]:
        return [name for name, row in self.votes.items() if row["voting"]]

    @cached_property
    def counted(self) -> list[str]:
        """The scenarios for which the advice is chosen."""
        return [name for name in self.voters if self.votes[name]["objective"] == self.objective]

    @cached_property
    def repeats(self) -> set[str]:
        """The voters whose model is another's. They keep their weight, and are no further evidence."""
        first: dict[str, str] = {}
        models = {name: row["same_model_as"] or name for name, row in self.scenarios.items()}
        claims = dict.fromkeys([*self.counted, *self.voters])
        return {name for name in claims if first.setdefault(models.get(name, name), name) != name}

    def distinct(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name not in self.repeats]

    @cached_property
    def evidence(self) -> list[str]:
        return self.distinct(self.counted)

    @cached_property
    def reference(self) -> str:
        """The scenario whose days and capital the approved steps are stored with."""
        return self.base if self.base in self.counted or not self.counted else self.counted[0]

    @property
    def quoted(self) -> str:
        return self._asked or self.reference

    @cached_property
    def has_weights(self) -> bool:
        """Whether the grid says how likely its scenarios are. A sample's own weights say nothing of the kind."""
        is_weighted = not self.grid.sampled and any(one.weight != 1 for one in self.grid.scenarios)
        return len(self.evidence) > 1 and (is_weighted or self.criterion == "mean")

    def share(self, names: Iterable[str], among: Collection[str] | None = None) -> Share:
        """By default, among the scenarios of the advice."""
        among = self.counted if among is None else among
        some = set(names).intersection(among)
        weight, whole = (sum(self.points[name].weight for name in part) for part in (some, among))
        chance = weight / whole if self.has_weights and whole else None
        return Share(len(self.distinct(some)), len(self.distinct(among)), chance)

    @cached_property
    def tax_rates(self) -> dict[str, float]:
        return highest_tax_rates(self.grid)

    def case_of(self, scenario: str) -> Case:
        return self.grid.case_of(self.points[scenario])

    def _varies(self, name: str) -> bool:
        """Whether an axis changes a column or setting of that name."""
        return any(
            (axis.kind, axis.name) == ("setting", name)
            or any(name in target for target in axis.targets)
            or any(name in story.all_settings for story in axis.stories.values())
            for axis in self.grid.axes
        )

    def terminal_years(self, scenario: str) -> float:
        return (self.case_of(scenario) if self._varies("terminal_years") else self.grid.case).settings.terminal_years

    @cached_property
    def units(self) -> dict[str, str]:
        """Of the products that are not counted in tons."""
        return {row["product"]: row["unit"] for row in records(self.grid.case["products"]) if row["unit"] != "t"}

    def step(self, row: Row, scenario: str) -> DatedStep:
        event = event_of(row)
        scenario = scenario if self._varies("build_days") else self.base
        if scenario not in self._build_days:
            reactors = self.case_of(scenario).written_out["reactors"].itertuples()
            self._build_days[scenario] = {(one.site, one.reactor): one.build_days for one in reactors}
        days = self._build_days[scenario][event.site, event.reactor] if event.action == "open" else 0
        return DatedStep(event, max(event.day - days, event.approval_day))

    def period(self, name: str) -> Span:
        return next(one for one in self.periods if name in one.periods)

    def period_of(self, day: float) -> Span:
        return [one for one in self.periods if one.start <= day + 1e-6][-1]

    @cached_property
    def periods(self) -> list[Span]:
        """The terminal years are one more, as long as in any scenario."""
        rows = calendar_rows(self.case_of(max(self.points, key=self.terminal_years)))
        return [
            Span((row["period"],), row["first_day"], row["first_day"] + row["days"], row["is_terminal"]) for row in rows
        ]

    @cached_property
    def columns(self) -> list[Span]:
        """Of every table over time."""
        year, forecast = self.grid.case.settings.days_per_year, [one for one in self.periods if not one.is_terminal]
        years = [list(some) for _, some in groupby(forecast, key=lambda one: int(one.start / year + 1e-9))]
        if len(forecast) <= MOST_COLUMNS or len(years) == 1:
            return self.periods
        merged = [Span(tuple(one.periods[0] for one in some), some[0].start, some[-1].end) for some in years]
        return merged + self.periods[len(forecast) :]

    @cached_property
    def column_of(self) -> dict[str, int]:
        """By period."""
        return {period: place for place, column in enumerate(self.columns) for period in column.periods}

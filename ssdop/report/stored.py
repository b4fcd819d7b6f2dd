"""One sweep's part of the warehouse."""

import re
from functools import cached_property

import pandas as pd

from ssdop.analysis.frames import Row, records
from ssdop.analysis.money.capital import Capital
from ssdop.analysis.money.taxes import highest_tax_rates
from ssdop.core.calendar import calendar_rows
from ssdop.core.design import Decision
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.rows import StoredAnalysis, by_decision
from ssdop.report.summary import SUMMARY_TABLES
from ssdop.report.words import NO_VOTE, Dates, point_name, with_plain_names
from ssdop.schema.objectives import OBJECTIVES
from ssdop.store import Warehouse, WarehouseError


class Stored:
    """`stored[view]` is read once and kept. The plans' views are large, so `read` does not keep them."""

    def __init__(self, warehouse: Warehouse, sweep_id: str) -> None:
        self.warehouse, self.sweep_id = warehouse, sweep_id
        self._views: dict[str, pd.DataFrame] = {}
        self.sweep = self.rows("sweeps")[0]
        if self.sweep["state"] == "running":
            raise WarehouseError(f"Sweep {sweep_id} is still running.", "It writes its report when it ends.")
        self.grid = warehouse.load_grid(sweep_id)
        self.currency: str = self.sweep["currency"] or ""

    def __getitem__(self, view: str) -> pd.DataFrame:
        if view not in self._views:
            self._views[view] = self.read(view)
        return self._views[view]

    def read(self, view: str) -> pd.DataFrame:
        return self.warehouse.read(self.sweep_id, view)

    def rows(self, view: str) -> list[Row]:
        return records(self[view])

    def by_decision(self, view: str) -> dict[Decision, list[Row]]:
        return by_decision(self[view])

    @cached_property
    def summary_tables(self) -> dict[str, pd.DataFrame]:
        return {view: self[view] for view in SUMMARY_TABLES}

    @cached_property
    def analysis(self) -> StoredAnalysis:
        return StoredAnalysis(self.summary_tables)

    @cached_property
    def dates(self) -> Dates:
        return Dates(calendar_rows(self.grid.case), self.grid.case.settings.days_per_year)

    @cached_property
    def _advice_tables(self) -> AdviceTables:
        return AdviceTables(self.summary_tables)

    @property
    def repeats(self) -> set[str]:
        """The voting scenarios whose model is another's. They are no further evidence."""
        return self._advice_tables.repeats

    @cached_property
    def evidence(self) -> set[str]:
        """The scenarios for which the advice is chosen, without those."""
        return set(self._advice_tables.evidence)

    @cached_property
    def idle_axes(self) -> set[str]:
        """Those that have no effect on the model."""
        return {row["axis"] for row in self.rows("axis_effects") if row["has_effect"] is False and not row["story"]}

    def name_of(self, scenario: str) -> str:
        """In a planner's words."""
        return self._advice_tables.name(scenario)

    @cached_property
    def points(self) -> dict[str, str]:
        """How each scenario differs from the base, where its name does not say that."""
        found = {}
        for one in self.grid.scenarios:
            moved = [value for value, axis in zip(one.values, self.grid.axes, strict=True) if value != axis.base]
            point = ", ".join(point_name(value.axis, value.text) for value in moved)
            is_told = point == self.name_of(one.name) or [value.text for value in moved] == [one.name]
            found[one.name] = "" if is_told else point
        return found

    def plainly(self, text: str) -> str:
        """A sentence that was made with the warehouse's names, in a planner's. A user's own name in quotes stays."""
        axes = [axis.name for axis in self.grid.axes if re.search("[_.]|^objective$", axis.name)]

        def plain(part: str) -> str:
            is_scenario = part[1:-1] in self.scenarios and part.startswith("“")
            return f"“{self.name_of(part[1:-1])}”" if is_scenario else with_plain_names(part, axes)

        return "".join(map(plain, re.split("(“[^”]*”)", text)))

    @cached_property
    def capital(self) -> Capital:
        """In the base case."""
        return Capital(self.grid.case)

    @cached_property
    def tax_rates(self) -> dict[str, float]:
        """From the grid, since a sweep that was not analysed has no `votes`."""
        return highest_tax_rates(self.grid)

    def no_vote(self, scenario: str) -> str:
        """Why the scenario has no vote, if it has none."""
        if self.analysis.votes[scenario]["voting"]:
            return ""
        return f"No vote: {NO_VOTE[self.scenarios[scenario]['status']]}"

    def unit_of(self, objective: str) -> str:
        return "t" if OBJECTIVES[objective].goals[0].unit == "t" else self.currency

    @cached_property
    def scenarios(self) -> dict[str, Row]:
        """In the grid's order. An interrupted sweep lacks those that it did not get to."""
        return {row["scenario"]: row for row in sorted(self.rows("scenarios"), key=lambda row: row["position"])}

    @property
    def base(self) -> Row | None:
        return self.scenarios.get(self.grid.base.name)

    @cached_property
    def recommendation(self) -> Row | None:
        """None if the sweep was not analysed."""
        return next(iter(self.rows("recommendation")), None)

"""The stored tables of the advice, with the sets of scenarios and the names that its sentences use."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import pandas as pd

from ssdop.analysis.frames import Row, records
from ssdop.report.rows import StoredAnalysis
from ssdop.report.words import Dates, Show, amount, counted, plain_size, point_name
from ssdop.schema.objectives import OBJECTIVES
from ssdop.schema.settings import Settings

# Of the sweep, and not of its analysis. Without them the advice is still told, in the names of the warehouse.
SWEEP_VIEWS = ("scenarios", "scenario_axes", "axis_effects", "input_settings")
# What an outdated sweep has in these means something else, so it is not told.
_ON_THE_TREE = (
    "scenario_tree",
    "comparisons",
    "other_steps",
    "advice_rivals",
    "walk_aways",
    "deciding_limits",
    "limit_misses",
    "step_values",
    "later_values",
    "package_values",
    "standalone_cases",
    "standalone_case_flows",
    "standalone_package_cases",
    "standalone_package_flows",
    "package_cases",
    "package_flows",
    "break_evens",
    "package_break_evens",
    "triggers",
)
ADVICE_VIEWS = (
    *SWEEP_VIEWS,
    *_ON_THE_TREE,
    "analysis",
    "votes",
    "calendar",
    "stability",
    "decision_values",
    "designs",
    "regret",
    "recommendation",
    "changes",
    "commitment",
    "advice",
    "approved_steps",
    "advice_outcomes",
    "adaptive_events",
)


class AdviceTables:
    """`plain` is for the terminal, where amounts are in ASCII and the line of the basis gives their currency."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], *, plain: bool = False, scenario: str | None = None) -> None:
        self._tables, self._plain, self._asked = tables, plain, scenario
        self.analysis = StoredAnalysis(tables)
        self.votes = self.analysis.votes
        self.commitment = next(iter(self.rows("commitment")), {})

    def rows(self, view: str, **equal: object) -> list[Row]:
        if view not in self._tables or (view in _ON_THE_TREE and self.analysis.is_outdated):
            return []
        frame = self._tables[view]
        for column, value in equal.items():
            frame = frame[frame[column].isna() if value is None else frame[column] == value]
        return records(frame)

    @property
    def currency(self) -> str:
        return self.analysis.run["currency"] or ""

    def money(self, value: float) -> str:
        return plain_size(value) if self._plain else amount(value, self.currency)

    @property
    def goal(self) -> Show:
        """Writes an amount of the first goal."""
        if OBJECTIVES[self.commitment["objective"]].goals[0].unit == "money":
            return self.money
        return (lambda tons: f"{plain_size(tons)} tons") if self._plain else (lambda tons: amount(tons, "t"))

    @cached_property
    def base(self) -> str:
        return next(name for name, row in self.votes.items() if row["is_base"])

    @cached_property
    def counted(self) -> list[str]:
        """The scenarios for which the commitment was chosen, in the grid's order."""
        objective = self.commitment.get("objective")
        return [name for name, row in self.votes.items() if row["voting"] and row["objective"] == objective]

    @cached_property
    def quoted(self) -> str:
        """The scenario whose figures are quoted."""
        return self._asked or (self.base if self.base in self.counted or not self.counted else self.counted[0])

    @cached_property
    def repeats(self) -> set[str]:
        """Voting scenarios whose model is that of another. Those of the commitment have the first claim to a model."""
        twins = {row["scenario"]: row.get("same_model_as") for row in self.rows("scenarios")}
        voting = dict.fromkeys([*self.counted, *(name for name, row in self.votes.items() if row["voting"])])
        first: dict[str, str] = {}
        return {name for name in voting if first.setdefault(twins.get(name) or name, name) != name}

    @cached_property
    def evidence(self) -> dict[str, None]:
        """The scenarios of the commitment that a sentence counts, in order."""
        return dict.fromkeys(name for name in self.counted if name not in self.repeats)

    def out_of(self, count: int, every: str = "all") -> str:
        """So many of `evidence`, which is named where it is not all of the sweep's scenarios."""
        total = len(self.evidence)
        noun = f"{'distinct ' * (total < len(self.counted))}scenario"
        if total == 1:
            return f"the only {noun}{self.of_the_advice}"
        return f"{every if count == total else f'{count:,} of'} {counted(total, noun)}{self.of_the_advice}"

    @cached_property
    def of_the_advice(self) -> str:
        """To follow "scenarios"."""
        return " behind the advice" * (len(self.counted) < len(self.votes))

    def name(self, scenario: str) -> str:
        return self._names.get(scenario, scenario)

    def where(self, scenario: str) -> str:
        """To follow "in"."""
        return "the base scenario" if scenario == self.base else f"“{self.name(scenario)}”"

    def named(self, scenarios: Iterable[str], most: int = 3, joint: str = "and") -> str:
        """Their quotes set them apart, also where they have commas of their own."""
        names = list(map(self.where, scenarios))
        if len(names) > most + 1:
            names[most:] = [f"{len(names) - most:,} more"]
        return f" {joint} ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))

    @cached_property
    def points(self) -> dict[str, dict[str, Row]]:
        """Each scenario's rows of `scenario_axes`, by axis."""
        found: dict[str, dict[str, Row]] = {}
        for row in self.rows("scenario_axes"):
            found.setdefault(row["scenario"], {})[row["axis"]] = row
        return found

    @property
    def axes(self) -> dict[str, Row]:
        """With their values in the base."""
        return self.points.get(self.base, {})

    @cached_property
    def _names(self) -> dict[str, str]:
        """Only a name that was made from the axes is reworded: a user's own stays."""
        names = {}
        for scenario, point in self.points.items():
            parts = {f"{axis} {row['value']}": point_name(axis, row["value"]) for axis, row in point.items()}
            if all(part in parts for part in scenario.split(", ")):
                names[scenario] = ", ".join(parts[part] for part in scenario.split(", "))
        return names

    def setting(self, name: str, scenario: str | None = None) -> float:
        rows = self.rows("input_settings", scenario=scenario or self.base, setting=name)
        return float(rows[0]["number"] if rows else getattr(Settings, name))

    @cached_property
    def dates(self) -> Dates:
        return Dates(self.rows("calendar"), self.setting("days_per_year"))

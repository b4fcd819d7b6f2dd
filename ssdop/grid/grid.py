"""A grid: a case, its scenarios, and how to solve and analyse them."""

import json
from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass, field, replace
from typing import Any, Literal

from ssdop.core.case import Case
from ssdop.core.design import Design, Event
from ssdop.core.errors import InputError, Problem
from ssdop.core.result import Request
from ssdop.grid.axes import Axis, AxisValue, story_of
from ssdop.grid.knowledge import KnownFrom
from ssdop.grid.probes import probed, rewritten
from ssdop.grid.scenarios import Scenario
from ssdop.grid.stored_axes import from_records, to_records
from ssdop.grid.what_if import WhatIf
from ssdop.schema.objectives import OBJECTIVES, Objective

JSON_VERSION = 3
_FORECAST = "the new forecast"
Criterion = Literal["worst_regret", "mean"] | float  # a number is `worst_share`


@dataclass(frozen=True)
class AnalysisSettings:
    time_limit: float | None = None  # seconds for all solves of the analysis; None leaves the choice to it
    materiality: float = 1e-4
    recommend: Criterion = "worst_regret"
    commit_until: str | None = None  # the last period that is decided now; None for the first
    known_from: tuple[KnownFrom, ...] = ()


@dataclass(frozen=True, eq=False)
class Grid:
    name: str
    case: Case = field(repr=False)
    axes: tuple[Axis, ...]
    scenarios: tuple[Scenario, ...] = field(repr=False)  # the base first
    request: Request = field(default_factory=Request)
    compare: Mapping[str, Design] = field(default_factory=dict)
    analysis: AnalysisSettings = field(default_factory=AnalysisSettings)
    text: str = field(default="", repr=False)  # the file as it was written
    sampled: bool = False
    artifact: str = "counts"  # what the Prefect server is told of the results
    warnings: tuple[Problem, ...] = field(default=(), repr=False)  # on it and the files that it names
    options: Mapping[str, WhatIf] = field(default_factory=dict, repr=False)

    @property
    def base(self) -> Scenario:
        return self.scenarios[0]

    def case_of(self, scenario: Scenario) -> Case:
        return probed(self.case, self.axes, scenario.values)

    def under(self, what_if: WhatIf) -> "Grid":
        """The grid that a sweep of its forecast would have. What comes on top is a last axis, with one story."""
        rewrite, text = what_if.rewrite(), ", ".join(f"{a.name} {v.text}" for a, v in what_if.forecast)
        base, value, on_top = AxisValue(_FORECAST, "base"), AxisValue(_FORECAST, f"({text})"), rewrite.on_top
        axis = Axis(_FORECAST, "story", base, (value,), on_top.targets, stories={value.text: on_top})
        scenarios = tuple(replace(one, values=(*one.values, value)) for one in map(what_if.held, self.scenarios))
        case = rewritten(self.case, rewrite.before)
        return replace(self, case=case, axes=(*self.axes, axis), scenarios=scenarios, options={})

    def objective_of(self, scenario: Scenario) -> Objective:
        pairs = zip(self.axes, scenario.values, strict=False)  # probes may follow
        story = story_of((axis, value) for axis, value in pairs if axis.kind == "story" or axis.name == "objective")
        return OBJECTIVES[str(story.all_settings.get("objective", self.case.settings.objective))]

    def chooses_design(self, scenario: Scenario) -> bool:
        return (self.request.design or self.objective_of(scenario).design) == "optimise"

    def to_json(self) -> str:
        """All but the case."""
        design = self.request.design
        return json.dumps(
            {
                "version": JSON_VERSION,
                "name": self.name,
                **to_records(self.axes),
                "scenarios": [
                    [one.name, one.is_base, one.weight, [[value.text, value.number] for value in one.values]]
                    for one in self.scenarios
                ],
                "solver": {name: getattr(self.request, name) for name in ("gap", "time_limit", "memory_mb", "solver")},
                "design": _rows(design) if isinstance(design, Design) else design,
                "compare": {name: _rows(design) for name, design in self.compare.items()},
                "analysis": asdict(self.analysis),
                "text": self.text,
                "sampled": self.sampled,
                **({} if self.artifact == Grid.artifact else {"artifact": self.artifact}),
                **({"options": {name: one.to_record() for name, one in self.options.items()}} if self.options else {}),
            }
        )

    @classmethod
    def from_json(cls, text: str, case: Case) -> "Grid":
        stored = json.loads(text)
        if stored["version"] > JSON_VERSION:
            raise InputError(Problem("The sweep's grid was stored by a newer version of ssdop.", "Upgrade ssdop."))
        axes = from_records(stored)
        scenarios = tuple(
            Scenario(name, is_base, weight, tuple(AxisValue(a.name, *v) for a, v in zip(axes, values, strict=True)))
            for name, is_base, weight, values in stored["scenarios"]
        )
        design = stored["design"]
        known_from = tuple(KnownFrom(**one) for one in stored["analysis"].pop("known_from", ()))
        return cls(
            stored["name"],
            case,
            axes,
            scenarios,
            Request(design=_design(design) if isinstance(design, list) else design, **stored["solver"]),
            {name: _design(rows) for name, rows in stored["compare"].items()},
            AnalysisSettings(**stored["analysis"], known_from=known_from),
            stored["text"],
            stored["sampled"],
            stored.get("artifact", cls.artifact),
            options={name: WhatIf.from_record(one) for name, one in stored.get("options", {}).items()},
        )


def _rows(design: Design) -> list[tuple[Any, ...]]:
    return [astuple(event) for event in design.events]


def _design(rows: list[list[Any]]) -> Design:
    return Design(Event(*row) for row in rows)

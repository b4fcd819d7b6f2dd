"""The solves that an analysis rests on, and their form in the table `analysis_solves`."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass
from typing import Any

import pandas as pd

from ssdop.design import Decision, Design, Event
from ssdop.grid import AxisValue, Grid, Scenario
from ssdop.result import Result
from ssdop.stability.evidence import DesignSet, in_order

SWEEP = "sweep"  # a scenario's first solve
REPLACE = "replace"  # a better plan, solved again with all goals and tables
PLANS = "plan tables"  # a known plan, solved again for its tables
TWO_STAGE = "two_stage"  # its value and bound are regrets


@dataclass(frozen=True)
class Solve:
    step: str
    scenario: Scenario
    designs: DesignSet
    gap: float
    result: Result
    paired_with: float | None = None  # the score of the best plan that it was made from


def to_rows(solves: Iterable[Solve]) -> Iterator[dict[str, Any]]:
    for number, solve in enumerate(solves, 1):
        designs, result = solve.designs, solve.result
        yield {
            "number": number,
            "step": solve.step,
            "scenario": solve.scenario.name,
            "point": _json(solve.scenario.values),
            "required": _json(sorted(designs.require, key=in_order)),
            "forbidden": _json(sorted(designs.forbid, key=in_order)),
            "fixed_design": designs.design and _json(designs.design.events),
            "asked_gap": solve.gap,
            "status": result.status,
            "objective_value": result.objective_value,
            "bound": result.bound,
            "net_profit": result.net_profit,
            "found_design": result.design and _json(result.design.events),
            "seconds": result.seconds,
            "message": result.message,
            "paired_with": solve.paired_with,
            "required_events": _json(Design(designs.events).events) if designs.events else None,
            "barred_events": _json(Design(designs.barred).events) if designs.barred else None,
        }


def from_rows(grid: Grid, table: pd.DataFrame) -> Iterator[Solve]:
    known = {scenario.values: scenario for scenario in grid.scenarios}
    table = table.sort_values("number").astype(object)
    for row in table.where(table.notna(), None).itertuples():
        point = tuple(AxisValue(*value) for value in json.loads(row.point))
        scenario = known.get(point) or Scenario(row.scenario, False, 1.0, point)
        require, forbid = (frozenset(Decision(*d) for d in json.loads(text)) for text in (row.required, row.forbidden))
        result = Result(
            row.status,
            grid.objective_of(scenario).name,
            row.objective_value,
            row.bound,
            net_profit=row.net_profit,
            seconds=row.seconds,
            message=row.message,
            design=_design(row.found_design),
        )
        events, barred = (
            (_design(getattr(row, column, None)) or Design()).event_set
            for column in ("required_events", "barred_events")
        )
        designs = DesignSet(require, forbid, _design(row.fixed_design), events, barred)
        yield Solve(row.step, scenario, designs, row.asked_gap, result, getattr(row, "paired_with", None))


def _json(values: Iterable[Any]) -> str:
    return json.dumps([astuple(value) for value in values], ensure_ascii=False)


def _design(text: str | None) -> Design | None:
    return None if text is None else Design(Event(*event) for event in json.loads(text))

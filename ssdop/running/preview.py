"""What a sweep would solve."""

from collections.abc import Iterator
from typing import Literal

from ssdop.analysis.steps import request_for
from ssdop.grid import Grid, Scenario
from ssdop.running.reuse import SolveKey
from ssdop.store import Warehouse


def preview(
    grid: Grid, warehouse: Warehouse | None
) -> Iterator[tuple[Scenario, Literal["solve", "reuse"], str | None]]:
    """Each scenario, what would be done about it, and the name of an earlier one with the same model."""
    first: dict[str, str] = {}
    for scenario in grid.scenarios:
        asked = SolveKey.of(grid.case_of(scenario), request_for(grid, scenario))
        if (twin := first.setdefault(asked.key, scenario.name)) != scenario.name:
            yield scenario, "reuse", twin
        elif warehouse and (stored := asked.look_up(warehouse.recall)):
            yield scenario, "reuse" if asked.is_answered_by(asked.restate(stored)) else "solve", None
        else:
            yield scenario, "solve", None

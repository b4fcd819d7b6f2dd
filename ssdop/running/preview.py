"""What a sweep would solve."""

from collections.abc import Iterator
from typing import Literal

from ssdop.grid import Grid, Scenario
from ssdop.running.jobs import Job
from ssdop.running.reuse import SolveKey
from ssdop.stability.approvals import Approvals
from ssdop.store import Warehouse


def preview(
    grid: Grid, warehouse: Warehouse | None
) -> Iterator[tuple[Scenario, Literal["solve", "reuse"], str | None]]:
    """Each scenario, what would be done about it, and the name of an earlier one with the same model."""
    first: dict[str, str] = {}
    approvals = Approvals(grid)
    for scenario in grid.scenarios:
        job = Job(scenario, approvals.request(scenario), keep_plan=True)
        asked = SolveKey.of(job, [grid.case_of(scenario)])
        if (twin := first.setdefault(asked.key, scenario.name)) != scenario.name:
            yield scenario, "reuse", twin
        elif warehouse and (stored := asked.look_up(warehouse.recall)):
            yield scenario, "reuse" if job.answered_by(asked.restate(job.request, stored)) else "solve", None
        else:
            yield scenario, "solve", None

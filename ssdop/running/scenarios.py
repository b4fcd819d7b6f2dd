"""Solving a grid's own scenarios, each from the plan of the nearest one that has been solved."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import replace

from ssdop.analysis.queue import Queue
from ssdop.analysis.steps import request_for
from ssdop.core.result import Result
from ssdop.grid import Grid, Scenario
from ssdop.running.dispatch import Dispatcher, Workers
from ssdop.running.neighbours import Neighbours
from ssdop.running.reuse import Reuse

LOOKED_UP = 8  # scenarios for each worker that are ready to go


def solve_scenarios(
    grid: Grid,
    reuse: Reuse,
    dispatcher: Dispatcher,
    workers: Workers,
    until: float,
    last_starts: Mapping[str, tuple[str, ...]],
    deliver: Callable[[Scenario, Result, bool], None],
) -> None:
    """`deliver` gets every scenario's result, and whether it was reused. `until` is as `time.monotonic()`."""
    queue, neighbours = Queue(), Neighbours(grid)
    scenarios = iter(neighbours.order(workers.count()))

    async def one_after_another() -> None:
        for scenario in scenarios:

            def start(scenario: Scenario = scenario) -> tuple[str, ...]:
                return last_starts.get(scenario.name) or neighbours.start_for(scenario)

            def add(found: Result, scenario: Scenario = scenario) -> None:
                neighbours.add(scenario, tuple(map(sys.intern, found.choices)))

            result, reused = await reuse.solve(queue, scenario, request_for(grid, scenario), start, on_found=add)
            # Names are shared between results, so that thousands of them fit in memory.
            result = replace(result, choices=tuple(map(sys.intern, result.choices)))
            neighbours.add(scenario, result.choices)
            deliver(scenario, result, reused)

    tasks = [queue.start(one_after_another()) for _ in range(LOOKED_UP * max(workers.count(), 4))]

    def advance() -> bool:
        queue.run()
        return all(task.is_done for task in tasks)

    if not dispatcher.serve(queue, workers, advance, until):
        dispatcher.abandon()
        queue.close()
        queue.run()

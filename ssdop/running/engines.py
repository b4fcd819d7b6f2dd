"""The engines that a process keeps between jobs: those of the scenarios that it served last, up to a total size."""

import time
from dataclasses import replace

from ssdop.engine import Engine
from ssdop.errors import InputError
from ssdop.grid import Grid, Scenario
from ssdop.grid.scenarios import Point
from ssdop.result import Request, Result
from ssdop.solver.backend import describe

MOST_COEFFICIENTS = 250_000  # three networks of the paper's size
MOST_ENGINES = 40
MEGABYTES_EACH = 5
MEGABYTES_PER_COEFFICIENT = 2.5e-3


class Engines:
    def __init__(self) -> None:
        self._grid: Grid | None = None
        self._kept: dict[Point, Engine] = {}  # the last one used comes last
        self._listed: set[Point] = set()

    @property
    def megabytes(self) -> float:
        """What they may well take."""
        return sum(MEGABYTES_EACH + MEGABYTES_PER_COEFFICIENT * engine.size for engine in self._kept.values())

    def solve(self, grid: Grid, scenario: Scenario, request: Request) -> Result:
        started = time.monotonic()
        if grid is not self._grid:
            self._grid, self._kept = grid, {}
            self._listed = {one.values for one in grid.scenarios}
        engine = self._kept.pop(scenario.values, None)
        case = engine.case if engine else grid.case_of(scenario)
        try:
            engine = engine or Engine(case)
        except InputError:
            raise
        except Exception as fault:
            return Result("failed", grid.objective_of(scenario).name, message=f"The solve failed: {describe(fault)}")
        while self._kept and (
            len(self._kept) >= MOST_ENGINES
            or sum(one.size for one in (engine, *self._kept.values())) > MOST_COEFFICIENTS
        ):
            # A point between the grid's scenarios is seldom asked about again.
            passing = [point for point in self._kept if point not in self._listed]
            del self._kept[passing[0] if len(passing) > len(self._kept) // 4 else next(iter(self._kept))]
        if request.time_limit is not None:
            request = replace(request, time_limit=max(request.time_limit - (time.monotonic() - started), 0))
        result = engine.solve(request)
        if engine.is_sound:
            self._kept[scenario.values] = engine
        return replace(result, seconds=time.monotonic() - started)


ENGINES = Engines()

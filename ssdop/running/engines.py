"""The engines that a process keeps between jobs: those of the scenarios that it served last, up to a total size."""

import gc
import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ssdop.core.design import AnyOf
from ssdop.core.errors import InputError
from ssdop.core.result import ExtensiveForm, Request, Result
from ssdop.grid import Grid, Scenario
from ssdop.grid.scenarios import Point
from ssdop.planning.engine import Engine, solve_together
from ssdop.solver.backend import describe

MOST_MEGABYTES = 640  # three networks of the paper's size
MOST_DROPPED = 100  # megabytes: an engine has cycles, so only the garbage collector frees it
MEGABYTES_EACH = 1.5
MEGABYTES_PER_COEFFICIENT = 2.5e-3


class _Model(NamedTuple):
    scenario: Scenario
    any_of: AnyOf

    @property
    def key(self) -> Hashable:
        return (self.scenario.values, self.any_of) if self.any_of else self.scenario.values


class Engines:
    def __init__(self) -> None:
        self._grid: Grid | None = None
        self._kept: dict[Hashable, Engine] = {}  # the last one used comes last
        self._listed: set[Point] = set()
        self._size = self._dropped = 0.0

    @property
    def megabytes(self) -> float:
        """What they may well take."""
        return self._size

    def solve(self, grid: Grid, scenario: Scenario, request: Request) -> Result:
        models = [_Model(scenario, request.restriction.any_of)]
        return self._with(grid, models, request, lambda engines, effort: engines[0].solve(effort))

    def solve_together(self, grid: Grid, scenarios: Sequence[Scenario], form: ExtensiveForm) -> Result:
        models = [_Model(one, given.any_of) for one, given in zip(scenarios, form.restrictions, strict=True)]
        return self._with(
            grid, models, form.effort, lambda engines, effort: solve_together(replace(form, effort=effort), engines)
        )

    def _with(
        self,
        grid: Grid,
        models: Sequence[_Model],
        effort: Request,
        solve: Callable[[list[Engine], Request], Result],
    ) -> Result:
        """Loading counts towards the time limit."""
        started = time.monotonic()
        if grid is not self._grid:
            self._grid, self._kept, self._size = grid, {}, 0
            self._listed = {one.values for one in grid.scenarios}
        try:
            engines = [self._engine(grid, model) for model in models]
            if effort.time_limit is not None:
                effort = replace(effort, time_limit=max(effort.time_limit - (time.monotonic() - started), 0))
            result = solve(engines, effort)
        except InputError:
            raise
        except Exception as fault:
            return Result(
                "failed", grid.objective_of(models[0].scenario).name, message=f"The solve failed: {describe(fault)}"
            )
        if not engines[0].is_sound:
            self._discard(models[0].key)
        return replace(result, seconds=time.monotonic() - started)

    def _engine(self, grid: Grid, model: _Model) -> Engine:
        engine = self._take(model.key) or Engine(
            grid.case_of(model.scenario), next(reversed(self._kept.values()), None), model.any_of
        )
        while self._kept and self.megabytes + _megabytes(engine) > MOST_MEGABYTES:
            # A point between the grid's scenarios is seldom asked about again.
            passing = [point for point in self._kept if point not in self._listed]
            self._discard(passing[0] if len(passing) > len(self._kept) // 4 else next(iter(self._kept)))
        self._kept[model.key] = engine
        self._size += _megabytes(engine)
        return engine

    def _discard(self, point: Hashable) -> None:
        self._dropped += _megabytes(self._take(point))
        if self._dropped > MOST_DROPPED:
            self._dropped = 0.0
            gc.collect()

    def _take(self, point: Hashable) -> Engine | None:
        engine = self._kept.pop(point, None)
        self._size -= _megabytes(engine)
        return engine


def _megabytes(engine: Engine | None) -> float:
    return MEGABYTES_EACH + MEGABYTES_PER_COEFFICIENT * engine.size if engine else 0.0


ENGINES = Engines()

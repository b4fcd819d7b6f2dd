"""The use of time, on a simulated clock with solves as slow as a large case's."""

import random
from dataclasses import replace

import pytest

from ssdop.running.analysis import analyse
from ssdop.running.jobs import Job
from tests.stability.plants import Plant
from tests.stability.runs import LazySolver

WORKERS = 2
START_UP = 0.2  # seconds for each job, besides its solve


class Workers:
    """Also the clock. A question needs 5 to 150 s, a given design a fifth of that, and a bound that settles it half."""

    def __init__(self, plant, grid):
        self.plant, self.grid, self.now, self.busy = plant, grid, 0.0, 0.0
        self.solver = LazySolver(plant)

    def monotonic(self):
        return self.now

    time = monotonic

    def run(self, jobs):
        free, results = [self.now] * WORKERS, []
        for job in jobs:
            start, request = min(free) + START_UP, job.request
            needed = random.Random(job.label).uniform(5, 150)
            needed /= (1 if request.design == "optimise" else 5) * (1 if request.stop_at_bound is None else 2)
            seconds = max(min(needed, request.time_limit, job.deadline - start), 0)
            self.solver.patience = 1 if seconds == needed else 0
            results.append(replace(self.solver(self.grid, job), seconds=seconds))
            free[free.index(min(free))] = start + seconds
            self.busy += seconds
        self.now = max(free)
        return results


@pytest.mark.parametrize("budget", [5, 200, 600, 20_000])
@pytest.mark.slow
def test_the_budget_is_used_but_never_overrun(budget, tmp_path, monkeypatch):
    plant = Plant.drawn(0)
    grid = plant.grid(tmp_path, "solver: {gap: 1%}\ngrid: {demand: [-50%, +50%]}")
    workers = Workers(plant, grid)
    running = [f"running.{name}" for name in ("analysis", "better_plans", "oracle", "plan_tables")]
    for module in (*running, "stability.recommend", "stability.advice.choose", "stability.advice.proposals"):
        monkeypatch.setattr(f"ssdop.{module}.time", workers)
    results = {s.name: replace(LazySolver(plant)(grid, Job(s, grid.request)), seconds=45) for s in grid.scenarios}

    tables = analyse(grid, results, workers.run, workers=WORKERS, time_limit=budget, on_better=lambda *_: None).tables
    counts = tables["analysis"].iloc[0]
    assert counts["seconds"] == workers.now <= budget
    if budget == 20_000:
        assert (counts["verdicts_proven"], counts["out_of_time"]) == (counts["verdicts"], False)
    elif budget > 5:
        assert counts["out_of_time"]
        assert workers.busy >= 0.65 * WORKERS * budget
        assert counts["verdicts_proven"] > 0

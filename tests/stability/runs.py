"""Sweeps without Prefect: on the real solver, or on a lazy one that says as little as its request allows."""

import math
import random
from dataclasses import dataclass, replace
from unittest.mock import patch

from ssdop.analysis.interval import tail_mean
from ssdop.design import Design
from ssdop.report.summary import summarise
from ssdop.result import Result
from ssdop.running import analysis
from ssdop.running.jobs import Job, run_job

BREAK_EVENS = ("Finding break-evens",)
ADVICE = ("Choosing what to approve", "Valuing the advice", "Finding the best compromise")
UNDATED = ("Proving verdicts", "Proving ties", "Finding switching points", "Narrowing values")


@dataclass
class Run:
    tables: dict
    results: dict  # as the warehouse would hold them afterwards
    jobs: list

    def __getitem__(self, name):
        return self.tables[name]

    @property
    def recommended_steps(self):
        return self.tables["step_values"].query("plan == 'recommended'")

    def one(self, name):
        (row,) = self.tables[name].itertuples()
        return row

    @property
    def sections(self):
        summary, found = summarise(self.tables), {}
        for section in (*summary.sections, *summary.details):
            found[section.key] = found.get(section.key, ()) + section.lines
        return found


def first_results(grid, solve):
    return {scenario.name: solve(grid, Job(scenario, grid.request)) for scenario in grid.scenarios}


def sweep(grid, solve=run_job, results=None, without=BREAK_EVENS, **options):
    """`without` are the titles of the stages to leave out. Break-evens take most of a small case's solves."""
    stored = dict(results or first_results(grid, solve))
    jobs = []

    def run(batch):
        jobs.extend(batch)
        return [solve(grid, job) for job in batch]

    def on_better(scenario, result):
        stored[scenario.name] = result

    without_plans = {name: replace(result, plan={}) for name, result in stored.items()}
    with patch.object(analysis, "STEPS", tuple(step for step in analysis.STEPS if step[0] not in without)):
        found = analysis.analyse(grid, without_plans, run, workers=1, on_better=on_better, **options)
    return Run(dict(found.tables), stored, jobs)


class LazySolver:
    """Answers from a plant's enumerated designs, with any plan and bound that an honest solver could give.

    SCIP solves a small case exactly whatever the gap, so only this shows the analysis poor plans and weak bounds.
    After `patience` solves it runs out of time, with or without a plan or a bound.
    """

    def __init__(self, plant, seed=0, patience=math.inf):
        self.plant, self.draw, self.patience = plant, random.Random(seed), patience
        self._started = {}

    def __call__(self, grid, job):
        self.patience -= 1
        objective, request = grid.objective_of(job.scenario), job.request
        if job.two_stage:
            return self._two_stage(job, objective)
        fixed = {"current": Design(), "optimise": None}.get(request.design, request.design)
        every, taken = self.plant.scores(job.scenario), self.plant.taken
        allowed = every if fixed is None else [fixed] * (fixed in every)
        scores = {d: every[d] for d in allowed if request.require <= taken[d] and request.forbid.isdisjoint(taken[d])}
        scores = {d: s for d, s in scores.items() if request.events <= d.event_set and not request.barred & d.event_set}
        if not scores:
            return Result("infeasible", objective.name)
        design, bound, status = self._stop(scores, request, objective.sense)
        bound = None if bound is None else objective.sense * bound
        if design is None:
            return Result("no_plan", objective.name, bound=bound)
        value, profit = objective.sense * scores[design], self.plant.value(design, job.scenario.values)[1]
        self._started[repr(design),] = design
        return Result(status, objective.name, value, bound, (value,), profit, design=design, choices=(repr(design),))

    def _stop(self, scores, request, sense):
        best = max(scores.values())
        start = scores.get(self._started.get(request.start), -math.inf)
        plans = [design for design, score in scores.items() if score >= start]
        if self.patience < 0:
            bound = self.draw.choice([None, best + self.draw.uniform(0, 20_000)])
            return self.draw.choice([None, self.draw.choice(plans)]), bound, "feasible"
        if request.stop_at_bound is not None and best <= sense * request.stop_at_bound:
            bound = self.draw.uniform(best, sense * request.stop_at_bound)
            return self.draw.choice([None, self.draw.choice(plans)]), bound, "feasible"
        if request.stop_at_value is not None and best >= sense * request.stop_at_value:
            design = self.draw.choice([one for one in plans if scores[one] >= sense * request.stop_at_value])
            return design, best + self.draw.uniform(0, 20_000), "feasible"
        design = self.draw.choice([one for one in plans if best - scores[one] <= request.gap * abs(scores[one])])
        return design, self.draw.uniform(best, scores[design] + request.gap * abs(scores[design])), "optimal"

    def _two_stage(self, job, objective):
        if self.patience < 0:
            return Result("no_plan", objective.name)
        scores, losses = [self.plant.scores(scenario) for scenario in job.scenarios], {}
        for design in self.plant.designs:
            if all(design in one for one in scores):
                regrets = [
                    objective.sense * t - one[design] for t, one in zip(job.two_stage.targets, scores, strict=True)
                ]
                weights, share = job.two_stage.weights, job.two_stage.worst_share or 1
                losses[design] = tail_mean(regrets, weights, share) if weights else max(0, *regrets)
        if not losses:
            return Result("infeasible", objective.name)
        design = min(losses, key=losses.get)
        return Result("optimal", objective.name, losses[design], losses[design], design=design)

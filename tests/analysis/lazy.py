"""A solver that says as little as its request allows."""

import math
import random
from dataclasses import replace

from ssdop.core.design import Design
from ssdop.core.result import Result

LARGE = 10**6  # columns, with which a model is solved to a gap and has no extensive form


class LazySolver:
    """Answers from a plant's enumerated designs, with any plan and bound that an honest solver could give.

    SCIP solves a small case exactly whatever the gap, so only this shows the analysis poor plans and weak bounds.
    After `patience` solves it runs out of time, with or without a plan or a bound.
    """

    def __init__(self, plant, seed=0, patience=math.inf):
        self.plant, self.draw, self.patience = plant, random.Random(seed), patience
        self._started = {}

    def __call__(self, grid, job):
        return [replace(self._solve(grid, job.scenarios[0], work), columns=LARGE) for work in job.works]

    def _solve(self, grid, scenario, request):
        self.patience -= 1
        objective, given, every = grid.objective_of(scenario), request.restriction, self.plant.scores(scenario)
        fixed = {"current": Design(), "optimise": None}.get(request.design, request.design)
        scores = {
            design: score
            for design, score in every.items()
            if given.events <= design.event_set and given.barred.isdisjoint(design.event_set)
            if given.require <= design.decisions and given.forbid.isdisjoint(design.decisions)
            if fixed is None or fixed == design
        }
        if not scores:
            return Result("infeasible", objective.name)
        design, bound, status = self._stop(scores, request, objective.sense)
        bound = None if bound is None else objective.sense * bound
        if design is None:
            return Result("no_plan", objective.name, bound=bound)
        value, profit = objective.sense * scores[design], self.plant.profit(design, scenario)
        self._started[choices := (repr(design),)] = design
        return Result(status, objective.name, value, bound, (value,), profit, design=design, choices=choices)

    def _stop(self, scores, request, sense):
        best = max(scores.values())
        start = scores.get(self._started.get(request.start), -math.inf)
        plans = [design for design, score in scores.items() if score >= start]
        if request.estimate:
            return self.draw.choice(sorted(plans, key=scores.get)[-3:]), None, "feasible"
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

"""Asks one engine many questions by the way of a large case, and holds each answer against a cold plain solve."""

import math
import random
from collections import Counter
from dataclasses import replace

import pytest

from ssdop.core.design import Design, Restriction
from ssdop.core.result import Request
from ssdop.model.chances import possible_decisions
from ssdop.planning import solve
from ssdop.planning.engine import Engine
from ssdop.schema.objectives import OBJECTIVES
from ssdop.solver import highs, relaxation, search, sifting
from ssdop.solver.lp import Lp
from ssdop.solver.search import LoadedSolver

PLAIN_SECONDS = 60
WHOLE = Request(design="optimise", first_goal_only=True, details=False, gap=0, time_limit=60, memory_mb=1000)


def as_large(patch, branch_and_cut=True, sifted=False):
    """Without branch and cut, nothing mends what the tree gets wrong. `sifted` is the way of the very largest."""
    patch.setattr(search, "SMALL_MODEL", 0)
    patch.setattr(search, "BRANCH_AND_CUT_EFFORT", 0)
    if not branch_and_cut:
        patch.setattr(search, "branch_and_cut", lambda *_: None)
        patch.setattr(highs, "branch_and_cut", lambda *_: None)
    if sifted:
        patch.setattr(search, "INTERIOR_FROM", 0)
        patch.setattr(relaxation, "WIDE", 0)
        patch.setattr(sifting, "LEAST_SPARE", 0)
        patch.setattr(sifting, "SPARE", 0)


class Budget:
    """Ends a question in the middle of an LP, as a time limit would, once `left` LPs have been solved."""

    def __init__(self, patch):
        self.left, self._state = math.inf, None
        answer, solve_lp = LoadedSolver.answer, Lp.solve

        def answer_within(solver, question, state):
            self._state = state
            try:
                answer(solver, question, state)
            finally:
                self._state = None

        def solve_within(lp, *limits):
            self.left -= self._state is not None
            if self._state is None or self.left >= 0:
                return solve_lp(lp, *limits)
            self._state.limit = "time limit"
            lp.highs.setOptionValue("simplex_iteration_limit", 1)
            value = solve_lp(lp, *limits)
            lp.highs.setOptionValue("simplex_iteration_limit", 2**31 - 1)
            return value

        patch.setattr(LoadedSolver, "answer", answer_within)
        patch.setattr(Lp, "solve", solve_within)


class Questions:
    """Some sets of designs of a case, each with its optimum. All figures are scores, so more is better."""

    def __init__(self, case, seed, count=4):
        self.case, self.sense = case, OBJECTIVES[case.settings.objective].sense
        self.optima = {}
        draw, decisions, best = random.Random(seed), possible_decisions(case), self._add()
        self.is_usable = best.status == "optimal" and bool(decisions)
        if not self.is_usable:
            return
        self.slack = 2e-6 * (abs(self.optima[WHOLE]) + 1000)
        designs, taken = [best.design, Design()], best.design.decisions
        for number in range(count):
            flipped = frozenset(draw.sample(decisions, min(1 + (number % 3 == 2), len(decisions))))
            designs.append(self._add(restriction=Restriction(flipped - taken, flipped & taken)).design)
        for design in draw.sample([one for one in designs if one is not None], 2):
            self._add(design=design)

    def _add(self, **question):
        request = replace(WHOLE, **question)
        result = solve(self.case, replace(request, plain=True, time_limit=PLAIN_SECONDS))
        if result.status in ("optimal", "infeasible"):
            self.optima[request] = self.sense * result.objective_value if result.has_plan else -math.inf
        return result

    def ask(self, seed, branch_and_cut=True, sifted=False):
        """Each question twice in hurried ways and in any order, and then in full. Counts what was compared."""
        draw, compared, plans = random.Random(seed), Counter(), {}
        hurried, in_full = (draw.sample([*self.optima] * times, times * len(self.optima)) for times in (2, 1))
        with pytest.MonkeyPatch.context() as patch:
            as_large(patch, branch_and_cut, sifted)
            budget, engine = Budget(patch), Engine(self.case)
            for number, question in enumerate(hurried + in_full):
                is_hurried = number < len(hurried)
                request = self._hurried(question, draw, plans) if is_hurried else question
                budget.left = int(2 ** draw.uniform(-1, 6)) if is_hurried and draw.random() < 0.6 else math.inf
                result = engine.solve(request)
                assert engine.is_sound, (request, result)
                compared += self._check(question, request, result)
                compared["cut short"] += budget.left < 0
                if result.has_plan:
                    plans[self.sense * result.objective_value] = result.choices
                if branch_and_cut and not is_hurried:
                    assert result.status in ("optimal", "infeasible"), (request, result)
        return compared

    def _hurried(self, question, draw, plans):
        near = plans[max(plans)] if plans and draw.random() < 0.7 else ()
        around = max(self.optima[question], self.optima[WHOLE] - 1e5)
        cutoff = around + draw.choice([-0.02, -1e-4, 1e-4, 0.02, 0.2]) * abs(around)
        return replace(
            question,
            gap=draw.choice([0, 0, 0.05]),
            near=near,
            estimate=bool(near) and draw.random() < 0.5,
            start=draw.choice([(), *plans.values()]),
            stop_at_bound=draw.choice([None, self.sense * cutoff]),
            stop_at_value=self.sense * (around - 1e-4 * abs(around)) if len(plans) % 3 == 2 else None,
        )

    def _check(self, question, request, result):
        optimum, seen = self.optima[question], (request, result, self.optima[question])
        assert result.status in ("optimal", "feasible", "infeasible", "no_plan"), seen
        assert "beat a bound" not in (result.message or "") and "ended early" not in (result.message or ""), seen
        assert result.status != "infeasible" or optimum == -math.inf, seen
        assert result.bound is None or self.sense * result.bound >= optimum - self.slack, seen
        if result.has_plan:
            score, taken = self.sense * result.objective_value, result.design.decisions
            assert score <= optimum + self.slack, seen
            assert result.status != "optimal" or score >= optimum - request.gap * abs(score) - self.slack, seen
            assert request.restriction.require <= taken and request.restriction.forbid.isdisjoint(taken), seen
            assert request.design in ("optimise", result.design), seen
        kinds = {
            "bounds": result.bound is not None and optimum > -math.inf,
            "plans": result.has_plan,
            "optima": result.status == "optimal",
            "infeasible": result.status == "infeasible",
            "estimates": request.estimate and result.has_plan,
            "given designs": request.design != "optimise" and result.has_plan,
            "cutoffs met": None not in (result.bound, request.stop_at_bound)
            and self.sense * result.bound <= self.sense * request.stop_at_bound,
        }
        return Counter(kind for kind, happened in kinds.items() if happened)

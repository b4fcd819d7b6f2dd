"""The ranking of plans that take different decisions, against valuing every design."""

import math
import random
import time
from dataclasses import replace

import pytest

import ssdop
from ssdop import planning
from ssdop.core.errors import InputError
from ssdop.core.result import Result
from tests.analysis.plants import Plant
from tests.model.plant import run

COUNT = 4


def truth(works, grid):
    """For each set of decisions, its best score and design; the best first."""
    best = {}
    for design, score in sorted(works.scores(grid.base).items(), key=lambda pair: -pair[1]):
        best.setdefault(design.decisions, (score, design))
    return best


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5])
def test_the_ranking_is_that_of_enumeration(seed, tmp_path, monkeypatch):
    works, objective = (Plant.drawn, Plant.lumpy)[seed % 2](seed), ("net_profit", "min_net_cost")[seed >= 4]
    grid = works.grid(tmp_path, f"grid: {{objective: [{objective}]}}")
    grid = replace(grid, scenarios=grid.scenarios[-1:])
    if seed % 3 == 0:
        monkeypatch.setattr("ssdop.solver.search.SMALL_MODEL", 0)  # the search that large cases take
    best, sense = truth(works, grid), 1 if objective == "net_profit" else -1
    scores = [score for score, _ in best.values()][:COUNT]
    result = ssdop.solve(grid.case, objective=objective, alternatives=COUNT, gap=0, time_limit=60)
    ranked = result.alternatives
    assert len(scores) >= 3 and [sense * one.result.objective_value for one in ranked] == pytest.approx(scores)
    assert len({one.result.design.decisions for one in ranked}) == len(scores)
    assert result.design == ranked[0].result.design
    for one, score in zip(ranked, scores, strict=True):
        assert one.result.status == "optimal" and best[one.result.design.decisions][0] == pytest.approx(score)
        assert (one.loss_low, one.loss, one.loss_high) == pytest.approx([scores[0] - score] * 3, abs=0.01)


def test_with_poor_plans_and_weak_bounds_each_range_holds_the_true_loss(tmp_path, monkeypatch):
    works = Plant.lumpy(1)
    grid = works.grid(tmp_path, "")
    best, reordered, unproven = truth(works, grid), 0, 0
    scores = [score for score, _ in best.values()]
    for seed in range(40):
        draw, given = random.Random(seed), []

        def lazy(case, request, known, *_, draw=draw, given=given):
            left = [pair for taken, pair in best.items() if taken not in {one.design.decisions for one in known}]
            (score, design), bound = draw.choice(left[:3]), left[0][0] + draw.choice([0, 0, 9000])
            given.append(design)
            return Result("optimal" if bound == score else "feasible", "net_profit", score, bound, design=design)

        monkeypatch.setattr("ssdop.planning.alternatives._solve", lazy)
        ranked = ssdop.solve(grid.case, alternatives=COUNT, gap=0).alternatives
        reordered += given != [one.result.design for one in ranked]
        for rank, one in enumerate(ranked):
            above = {other.result.design.decisions for other in ranked[:rank]}
            rest = max(score for taken, (score, _) in best.items() if taken not in above)
            assert one.loss_low - 1e-6 <= scores[0] - scores[rank] <= one.loss_high + 1e-6
            assert one.result.bound >= rest
            assert one.result.status == ("optimal" if one.result.bound == one.result.objective_value else "feasible")
            unproven += one.result.status == "feasible"
    assert reordered > 10 and unproven > 10


def test_it_says_when_no_other_plan_exists_and_keeps_the_requirements(tmp_path):
    case = Plant.lumpy(0).grid(tmp_path, "").case
    result = ssdop.solve(case, require="open Works/a", forbid=["buy Annex", "open Works/b"], alternatives=5, gap=0)
    taken = {tuple(sorted(one.reactor for one in plan.result.design.decisions)) for plan in result.alternatives}
    assert taken == {("a",), ("a", "c")} and "No other set of decisions has a plan" in result.message


@pytest.mark.parametrize(
    ("second", "limits", "said"),
    [
        (
            {"status": "no_plan", "message": "Too slow."},
            [40, 100 / 3, 100],
            "may be more. Of the next: Too slow.",
        ),
        ({"status": "no_plan", "interrupted": True}, [40, 100 / 3], "interrupted after 1 plan."),
        ({}, [40, 100 / 3], "It repeats the decisions of an earlier one."),
    ],
)
def test_the_solves_share_the_time_and_an_early_end_is_told(second, limits, said, tmp_path, monkeypatch):
    case, asked = Plant.lumpy(0).grid(tmp_path, "").case, []
    first, now = run(case), time.monotonic()

    def solve(case, request, *_):
        asked.append(request.time_limit)
        return first if len(asked) == 1 else replace(first, **second)

    monkeypatch.setattr(planning, "solve", solve)
    monkeypatch.setattr(time, "monotonic", lambda: now)
    result = ssdop.solve(case, alternatives=COUNT, time_limit=100)
    assert asked == pytest.approx(limits) and said in result.message and len(result.alternatives) == 1


@pytest.mark.parametrize("options", [{"alternatives": n} for n in (0, 2.5, "3", math.inf)] + [{"design": "current"}])
def test_a_ranking_that_makes_no_sense_is_refused(options, tmp_path):
    with pytest.raises(InputError, match="alternatives"):
        ssdop.solve(Plant.lumpy(0).grid(tmp_path, "").case, **{"alternatives": 2} | options)

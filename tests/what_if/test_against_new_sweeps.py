"""A what-if on a stored sweep gives what a new sweep gives, and what listing every policy gives."""

import math
import os
import random
from collections import Counter
from dataclasses import replace

import pandas as pd
import pytest

from ssdop.grid.axes import apply
from ssdop.inputs.decision_rules import with_requirements
from ssdop.store import Warehouse
from tests.analysis.policies import SLACK, Policies
from tests.analysis.projects import CRITERIA, NAMES, NEVER, YEARS, Projects
from tests.analysis.runs import Run
from tests.what_if.conftest import advised

DECISIONS = ("close Works/old", "open Works/a", "open Works/b")
FORECASTS = ("demand", "-25%"), ("price", "+30%"), ("build_delay", "360"), ("discount_rate", "25%"), ("demand", "+40%")


def varied(grid, kind):
    """With several ways to meet a requirement: slices in a period, or sizes of a project."""
    case = grid.case
    if kind == "slices":
        return replace(grid, case=case.with_tables(periods=case.tables["periods"].assign(slices=[1, 2, 2, 1])))
    if kind == "sizes":
        cost = case["reactors"].set_index("reactor").at["b", "opening_cost"]
        sizes = {"site": "Works", "reactor": "b", "size": ["s", "l"], "scale": [1, 2.0], "row": [2, 3]}
        return replace(grid, case=case.with_tables(sizes=pd.DataFrame(sizes | {"opening_cost": [cost, 1.6 * cost]})))
    return grid


def questions(draw):
    def phrase(decision, is_dated):
        return f"{decision} in {draw.choice(YEARS[1:])}" if is_dated else decision

    one, other = draw.sample(DECISIONS, 2)
    yield {"require": [phrase("open Works/b", draw.random() < 0.5)]}
    yield {"require": [phrase(one, True)], "forbid": [phrase(other, draw.random() < 0.5)]}
    yield {"forbid": [phrase(decision, draw.random() < 0.5) for decision in DECISIONS]}
    yield {"forecast": [draw.choice(FORECASTS)], "require": draw.choice([[], [other]])}


def compare(seed, kind, folder, asker):
    grid, warehouse = varied(Projects(seed, folder, "mean").grid, kind), Warehouse(folder / f"warehouse {seed}")
    stored = warehouse.read(advised(warehouse, grid), "advice_outcomes").set_index("scenario")["objective_value"]
    weights = pd.Series({one.name: one.weight for one in grid.scenarios})
    ask, counts = asker(warehouse), Counter()
    for question in questions(random.Random(seed)):
        answer = ask(**question)
        case = with_requirements(grid.case, question.get("require"), question.get("forbid"))
        new = Run(replace(grid, case=apply(case, answer.what_if.forecast)), only=("plans",))
        values = pd.Series(new.column("advice_outcomes", "objective_value"), index=weights.index, dtype=float)
        if values.isna().any():
            assert answer.status == "infeasible" and answer.unserved, (seed, question)
            counts["infeasible"] += 1
            continue
        own = pd.Series({name: row["objective_value"] for name, row in answer.scenarios.items()})
        assert answer.status == "optimal", (seed, question)
        assert own @ weights == pytest.approx(values @ weights, abs=0.1), (seed, question)
        if answer.keeping and answer.keeping.outcome == "ruled out":  # the advice has no plan under this forecast
            counts["forecast"] += 1
            continue
        whole = (answer.mean_difference.value + (answer.forecast_effect or 0)) * weights.sum()
        assert whole == pytest.approx((values - stored) @ weights, abs=0.1)
        by_item = sum(row["difference"] + row["forecast_effect"] for row in answer.items()) * weights.sum()
        assert by_item == pytest.approx(whole, abs=0.5)
        counts["forecast" if "forecast" in question else f"{kind} at a cost" if whole < -1 else "free"] += 1
        counts["overturned"] += answer.advice_holds is False
    return counts


@pytest.mark.slow
@pytest.mark.parametrize("method", ["branch and bound", "extensive form"])
def test_on_seeded_cases_by_each_method(method, force, tmp_path, asker, record_property):
    force(method)
    kinds, first = ("plain", "slices", "sizes"), 10 if method == "extensive form" else 0
    counts = sum((compare(first + at, kind, tmp_path, asker) for at, kind in enumerate(kinds)), Counter())
    record_property("compared", dict(counts))
    assert all(counts[f"{kind} at a cost"] for kind in kinds) and counts["forecast"] >= 2 and counts["infeasible"]


def enumerate_answers(plant, warehouse, ask):
    """Of each reactor, the opposite of what the advice does; and the advice under two forecasts."""
    truth, counts = Policies(plant), Counter()
    rows = warehouse.read(warehouse.resolve(), "adaptive_events").itertuples()
    advice = dict(zip(NAMES, truth.stored(list(rows)), strict=True))
    for name, decision in zip(NAMES, DECISIONS, strict=True):
        is_taken = min(advice[name]) < NEVER
        answer = ask(**{"forbid" if is_taken else "require": decision})
        keeps = (lambda years: min(years) == NEVER) if is_taken else (lambda years: max(years) < NEVER)
        least = truth.best(lambda one, years, name=name, keeps=keeps: one != name or keeps(years))[0]
        assert answer.status == ("infeasible" if least == math.inf else "optimal")
        if answer.loss:
            assert answer.loss.figure.value == pytest.approx(least - truth.best()[0], abs=SLACK)
            counts["conditions"] += answer.loss.figure.value > SLACK
    for factor in (0.6, 1.5):
        anew = {"demand": factor, "dearer": "a"}  # the latter has regrets measured from the new optima
        kept = truth.best(lambda one, years: min(years[0], truth.now) == min(advice[one][0], truth.now), **anew)[0]
        answer, loss = ask(forecast=[("demand", str(factor))]), kept - truth.best(**anew)[0]
        assert -answer.keeping.figure.value == pytest.approx(loss, abs=answer.keeping.figure.threshold)
        assert answer.advice_holds == (loss <= answer.keeping.figure.threshold)
        counts["overturned"] += not answer.advice_holds
    return counts


@pytest.mark.slow
@pytest.mark.parametrize("criterion", [one for one in CRITERIA if one != "mean"], ids=str)
def test_the_other_criteria_against_every_policy(criterion, tmp_path, asker, record_property):
    counts, first = Counter(), 20 + 100 * CRITERIA.index(criterion)
    for seed in range(first, first + int(os.environ.get("SSDOP_SEEDS", "1"))):
        plant, warehouse = Projects(seed, tmp_path, criterion), Warehouse(tmp_path / f"warehouse {seed}")
        advised(warehouse, plant.grid)
        counts += enumerate_answers(plant, warehouse, asker(warehouse))
    record_property("compared", dict(counts))
    assert counts["conditions"] and counts["overturned"]

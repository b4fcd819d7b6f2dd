"""The reference cases, on the real solver."""

import math
from functools import cache

import pandas as pd
import pytest

from ssdop.grid import load_grid
from tests.stability.runs import sweep


@pytest.fixture(scope="module")
def swept(shared_cases):
    return cache(lambda name: sweep(load_grid(shared_cases / "stability" / f"{name}.yaml")))


def regrets(run, design):
    table = run["regret"].query("design == @design").set_index("scenario")["regret"]
    return list(table[["demand -20%", "base", "demand +20%"]])


@pytest.mark.parametrize("name", ["switch", "twins", "compromise", "shortfall"])
@pytest.mark.slow
def test_values(name, swept, shared_cases):
    expected = pd.read_csv(shared_cases / "stability" / "expected.csv").query("case == @name")
    expected["scenario"] = expected["demand"].map({0.8: "demand -20%", 1.0: "base", 1.2: "demand +20%"})
    found = swept(name)["decision_values"].merge(expected, on=["scenario", "site", "reactor", "action"], how="outer")
    for column in ("value_x", "value_low", "value_high"):
        assert list(found[column]) == pytest.approx(list(found["value_y"]), abs=1e-3)
    assert found["proven"].all()


@pytest.mark.slow
def test_a_decision_that_flips(swept):
    run = swept("switch")
    flip = run.one("switching_points")
    assert flip.low <= 1.07 <= flip.high <= flip.low + 0.004
    assert "pays above demand +7%" in run.sections["depends"][0]
    assert regrets(run, "current") == pytest.approx([0, 0, 13_000])
    assert regrets(run, "recommended") == pytest.approx([7000, 7000, 0])
    choice = run.one("recommendation")
    assert (choice.gain_over_base, choice.foresight_value) == pytest.approx((6000, 13_000 / 3))


@pytest.mark.slow
def test_a_tie_is_not_a_doubt(swept):
    run = swept("twins")
    assert list(run["stability"]["verdict"]) == ["never", "indifferent", "always", "indifferent"]
    (line,) = run.sections["substitutes"]
    assert line == "one of Works/left and Works/right is always opened; which one does not matter"
    assert "indifferent" not in run.sections


@pytest.mark.slow
def test_the_best_design_is_optimal_nowhere(swept):
    run = swept("compromise")
    assert list(run["designs"].query("design == 'recommended'")["reactor"]) == ["middle"]
    assert regrets(run, "recommended") == pytest.approx([3000, 3000, 9000])
    choice = run.one("recommendation")
    assert (choice.method, choice.proven, choice.bound) == ("two_stage", True, pytest.approx(9000))
    assert "pays above demand -3% but below demand +14%" in run.sections["depends"][-1]
    assert "never" not in run.sections
    assert "middle" in run.sections["compromise"][0]


@pytest.mark.slow
def test_a_scenario_with_no_vote(swept):
    run = swept("shortfall")
    row, flip = run.one("stability"), run.one("switching_points")
    assert (row.voting, row.taken, row.missing, row.base_value) == (2, 1, 1, math.inf)
    assert flip.low <= 0.85 <= flip.high
    assert list(run["regret"].query("design == 'current'")["status"]) == ["infeasible", "optimal", "infeasible"]
    assert list(run["designs"].query("design == 'recommended'")["reactor"]) == ["new"]


@pytest.mark.slow
def test_a_decision_that_always_pays_need_not_pay_on_the_recommended_date(shared_cases):
    run = sweep(load_grid(shared_cases / "advice" / "too-early.yaml"))
    values = (
        run["step_values"]
        .query("plan == 'recommended'")
        .set_index("scenario")
        .loc[["demand -20%", "base", "demand +20%"]]
    )
    assert set(values[["plan", "against", "reactor", "day"]].itertuples(index=False)) == {
        ("recommended", "never", "new", 0)
    }
    for column in ("value", "value_low", "value_high"):
        assert list(values[column]) == pytest.approx([-5000, 35_000, 57_000], abs=1e-3)
    assert run.sections["now"] == (
        "open Works/new in 2027: pays in 2 of 3 scenarios (worth 35,000 to 57,000); "
        "loses in 1 (by 5,000, in “demand -20%”)",
    )
    (approved,) = (line for line in run.sections["approve"] if "2027" in line)
    assert "NPV 35,000;" in approved and "worst case -5,000 (demand -20%)" in approved
    assert run.sections["always"] == ("open Works/new: worth 7,000 to 57,000",)

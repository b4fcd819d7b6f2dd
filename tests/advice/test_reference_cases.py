"""The three lessons in timing, on the real solver."""

import pytest

from ssdop.grid import load_grid
from tests.stability.runs import BREAK_EVENS, UNDATED, sweep

SCENARIOS = ["demand -20%", "base", "demand +20%"]


@pytest.fixture
def swept(shared_cases):
    def swept(name, without=UNDATED + BREAK_EVENS):
        return sweep(load_grid(shared_cases / "advice" / f"{name}.yaml"), without=without)

    return swept


def values(run, plan, against):
    rows = run["step_values"].query("plan == @plan and against == @against").set_index("scenario").loc[SCENARIOS]
    assert list(rows["value_low"]) == pytest.approx(list(rows["value_high"]), abs=1e-3)
    return pytest.approx(list(rows["value"]), abs=1e-3)


def test_a_decision_that_need_not_be_made_yet(swept):
    run = swept("wait")
    advice, commitment, trigger = run.one("advice"), run.one("commitment"), run.one("triggers")
    assert (advice.advice, advice.later, advice.proven, advice.trigger) == ("wait", 1, True, "demand above +7%")
    assert trigger.low <= 1.07 <= trigger.high <= trigger.low + 0.01
    assert (commitment.steps, commitment.method) == (0, "exact")
    assert list(run["advice_outcomes"]["regret"]) == pytest.approx([0, 0, 0], abs=1e-3)
    assert (run.one("recommendation").regret, commitment.waiting_value) == pytest.approx((7000, 7000))


def test_building_time_makes_it_a_decision_for_now(swept):
    run = swept("lead-time")
    advice = run.one("advice")
    assert (advice.advice, advice.approval_day, advice.day, advice.capital) == ("approve", 0, 360, 7000)
    assert run.one("commitment").worst_regret == pytest.approx(7000)
    for against in ("waiting", "never"):
        assert values(run, "adaptive", against) == [-7000, -7000, 13_000]
    flows = run["business_case_flows"].query("plan == 'adaptive' and scenario == 'demand +20%'")
    assert list(flows.groupby("period")["amount"].sum()) == pytest.approx([-7000, 20_000])
    rates = run["business_cases"].query("plan == 'adaptive'").set_index("scenario").loc[SCENARIOS]
    assert rates["irr"].iloc[2] == pytest.approx(13 / 7)
    assert list(rates["irr_reason"].iloc[:2]) == ["no_return"] * 2 and rates["irr"].iloc[:2].isna().all()


def test_a_decision_that_always_pays_need_not_pay_on_its_date(swept):
    run = swept("too-early", without=UNDATED)
    assert values(run, "recommended", "never") == [-5000, 35_000, 57_000]
    assert values(run, "adaptive", "waiting") == [-12_000, -2000, 20_000]
    assert set(run["step_values"][["reactor", "day"]].itertuples(index=False)) == {("new", 0)}
    assert run.one("advice").advice == "approve"
    crossings = run["break_evens"].query("axis == 'demand'")
    assert sorted(crossings["plan"]) == ["adaptive", "recommended"]
    assert all(one.low <= 5 / 6 <= one.high <= one.low + 0.01 and one.pays_above for one in crossings.itertuples())

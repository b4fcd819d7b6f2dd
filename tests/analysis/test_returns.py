"""Business cases: their flows are discounted as the model does it, and give the IRR and the payback."""

from dataclasses import replace

import pytest

from ssdop.analysis.money.capital import Timing
from ssdop.analysis.money.returns import Figure, Timeline
from ssdop.core.cash_flows import CashFlows
from ssdop.core.design import Design
from ssdop.core.result import Request
from ssdop.planning import solve
from ssdop.schema.objectives import NET_PROFIT
from tests.analysis.works import OLD, case_of

NEW = {"reactor": "new", "tons": 500, "opening_cost": 50_000}
FINANCE = {"tax_rate": 0.25, "working_capital_days": 45}


@pytest.mark.parametrize(
    ("settings", "new", "items"),
    [
        (FINANCE, {"build_days": 360}, {"working_capital", "tax"}),
        (FINANCE | {"discounting": "even"}, {"build_days": 720}, {"working_capital", "tax"}),
        ({"npv_convention": "paper", "last_decision_day": 360}, {"earliest_day": 360}, set()),
    ],
)
def test_the_flows_give_the_models_value_at_its_rate_and_none_at_the_irr(settings, new, items):
    def difference(rate, design="optimise"):
        money = settings | {"discount_rate": rate, "depreciation_years": 5}
        case = case_of([OLD, NEW | new], [1000, 1000, 1200, 1250], money)
        request = Request(gap=0, time_limit=60, design=design)
        return case, solve(case, request), solve(case, replace(request, design=Design()))

    case, with_, without = difference(0.1)
    timeline, plans = Timeline(case), [(one.design, CashFlows.of(one.plan)) for one in (with_, without)]
    flows = timeline.difference(*plans, NET_PROFIT.items)
    gain = with_.objective_value - without.objective_value
    assert {*items, "residual_value"} <= {one.item for one in flows}
    assert sum(present for _, _, present in timeline.discounted(flows)) == pytest.approx(gain)
    _, with_, without = difference(timeline.irr(flows).value, with_.design)
    assert with_.objective_value == pytest.approx(without.objective_value, abs=0.01)


def yearly(*amounts, spread=0):
    return {Timing("2027", "revenue", 360.0 * at, 360.0 * at + spread): one for at, one in enumerate(amounts)}


def opening(day, cost):
    return {Timing("2027", "opening", day, day): -cost}


@pytest.mark.parametrize(
    ("flows", "irr", "payback"),
    [
        (yearly(-100, 0, 121), Figure(0.1), Figure(720)),
        (yearly(-100, 50), Figure(-0.5), Figure(reason="never")),
        (yearly(-100, 400, spread=360), Figure(3), Figure(450)),
        (yearly(-100, 230, -132), Figure(reason="not_unique"), Figure(reason="never")),
        (yearly(-100, 150, -100, 200), Figure(0.636), Figure(reason="not_unique")),
        (yearly(-150, 100, 100, 100, -20), Figure(0.4201), Figure(720)),
        (yearly(-100, 30, 30, -1), Figure(reason="not_unique"), Figure(reason="never")),
        (yearly(-1, 100_000, -20_000), Figure(reason="no_rate"), Figure(360)),
        (yearly(100, -110), Figure(reason="no_outlay"), Figure(reason="never")),
        (yearly(1, -100, 150), Figure(reason="no_outlay"), Figure(720)),
        (yearly(0, -100, 150), Figure(0.5), Figure(720)),
        (yearly(300, 300, spread=360) | opening(180, 100), Figure(reason="no_outlay"), Figure(reason="covered")),
        (
            yearly(120, 120, spread=360) | opening(180, 100) | {Timing("2027", "working_capital", 0.0, 0.0): -10},
            Figure(reason="no_rate"),
            Figure(330),
        ),
        (yearly(10, 20), Figure(reason="no_outlay"), Figure(reason="no_outlay")),
        (yearly(-10, -20), Figure(reason="no_return"), Figure(reason="never")),
        (yearly(-100, 100, -100), Figure(reason="no_rate"), Figure(reason="never")),
        (
            yearly(-100, 60) | {Timing("2027", "residual_value", 360.0, 360.0): 50},
            Figure(0.1),
            Figure(reason="never"),
        ),
    ],
)
def test_irr_and_payback_or_why_there_is_none(flows, irr, payback):
    timeline = Timeline(case_of([OLD], [1000], {"discounting": "even"}))
    for found, expected in ((timeline.irr(flows), irr), (timeline.payback(flows), payback)):
        assert (found.value, found.reason) == (pytest.approx(expected.value, abs=1e-3), expected.reason)


@pytest.mark.parametrize(
    ("discounting", "days", "new", "irr", "payback"),
    [
        ("start", 1800, {"opening_cost": 400_000}, Figure(reason="no_outlay"), 1440),
        ("even", 1800, {"opening_cost": 400_000}, Figure(0.25), 1440),
        ("start", 1800, {"opening_cost": 600_000}, Figure(5**0.2 - 1), 2160),
        ("start", 360, {"opening_cost": 80_000}, Figure(reason="no_outlay"), 288),
        ("start", 360, {"opening_cost": 50_000, "build_days": 360}, Figure(1), 540),
    ],
)
def test_a_periods_income_pays_back_evenly_also_where_it_is_discounted_with_the_outlay(
    discounting, days, new, irr, payback
):
    """The reactor earns 100,000 a year, for two periods."""
    periods = [{"period": period, "days": days} for period in ("2027", "2028")]
    settings = {"discounting": discounting, "discount_rate": 0.01}
    case = case_of([{"reactor": "new", "tons": 1000} | new], [1e6, 1e6], settings, periods=periods)
    plans = [solve(case, Request(gap=0, time_limit=60, design=design)) for design in ("optimise", Design())]
    timeline = Timeline(case)
    flows = timeline.difference(*((one.design, CashFlows.of(one.plan)) for one in plans), NET_PROFIT.items)
    assert timeline.payback(flows).value == pytest.approx(payback)
    found = timeline.irr(flows)
    assert (found.value, found.reason) == (pytest.approx(irr.value, abs=1e-4), irr.reason)

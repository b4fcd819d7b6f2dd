"""Business cases: their flows are discounted as the model does it, and give the IRR and the payback."""

from dataclasses import replace

import pytest

from ssdop.design import Design
from ssdop.planning import solve
from ssdop.result import Request
from ssdop.schema.objectives import NET_PROFIT
from ssdop.stability.advice.returns import Figure, Timeline
from ssdop.stability.capital import Timing
from tests.advice.works import OLD, case_of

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
    timeline, plans = Timeline(case), [(one.design, one.plan["cash_flows"]) for one in (with_, without)]
    flows = timeline.difference(*plans, NET_PROFIT.items)
    assert {*items, "residual_value"} <= {one.item for one in flows}
    assert sum(timeline.present_values(flows)) == pytest.approx(with_.objective_value - without.objective_value)
    _, with_, without = difference(timeline.irr(flows).value, with_.design)
    assert with_.objective_value == pytest.approx(without.objective_value, abs=0.01)


def yearly(*amounts, spread=0):
    return {Timing("2027", "revenue", 360.0 * at, 360.0 * at + spread): one for at, one in enumerate(amounts)}


@pytest.mark.parametrize(
    ("flows", "irr", "payback"),
    [
        (yearly(-100, 0, 121), Figure(0.1), Figure(720)),
        (yearly(-100, 50), Figure(-0.5), Figure(reason="never")),
        (yearly(-100, 400, spread=360), Figure(3), Figure(450)),
        (yearly(-100, 230, -132), Figure(reason="not_unique"), Figure(reason="never")),
        (yearly(-100, 150, -100, 200), Figure(0.636), Figure(reason="not_unique")),
        (yearly(10, 20), Figure(reason="no_outlay"), Figure(reason="no_outlay")),
        (yearly(-10, -20), Figure(reason="no_return"), Figure(reason="never")),
        (yearly(-100, 100, -100), Figure(reason="no_rate"), Figure(reason="never")),
        (
            yearly(-100, 60) | {Timing("2028", "residual_value", 360.0, 360.0): 50},
            Figure(0.1),
            Figure(reason="never"),
        ),
    ],
)
def test_irr_and_payback_or_why_there_is_none(flows, irr, payback):
    timeline = Timeline(case_of([OLD], [1000]))
    for found, expected in ((timeline.irr(flows), irr), (timeline.payback(flows), payback)):
        assert (found.value, found.reason) == (pytest.approx(expected.value, abs=1e-3), expected.reason)

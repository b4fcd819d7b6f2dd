"""Capital and residual values, against what the model books."""

from collections import Counter

import pytest

from ssdop.analysis.money.capital import Capital
from ssdop.core.design import FREE, Design, Event
from ssdop.core.result import Request
from ssdop.inputs import load_design, write_design
from ssdop.model.chances import possible_decisions
from ssdop.planning import solve
from ssdop.report.words.names import tax_basis
from tests.analysis.works import events_in, network, project
from tests.random_cases import random_case


@pytest.mark.parametrize("convention", ["cash_flow", "paper"])
def test_residual_values_are_the_models(convention):
    """`a` is opened twice, `b` does not run to the end, and `c` is written off before it."""
    case = network(
        "Works,a,1,no,0,1000,1 Works,b,1,no,0,3000,1 Works,c,1,no,0,7000, Annex,d,1,no,0,20000,",
        settings={"npv_convention": convention, "discount_rate": "10%", "depreciation_years": "2.2"},
        sites="site,for_sale,purchase_cost\nWorks,no,\nAnnex,yes,50000",
        slices="site,period,slices\nAnnex,2029,4",
    )
    events = events_in(
        "open Works/a in 2027; close Works/a in 2028; open Works/a in 2029; open Works/b in 2028; "
        "close Works/b in 2029; open Works/c in 2027; buy Annex in 2028"
    )
    design = Design([*events, Event("Annex", "d", "open", "2029", 900.0)])
    flows = solve(case, Request(design=design, time_limit=60)).plan["cash_flows"]
    booked = flows.loc[flows["item"] == "residual_value", "present_value"].sum()
    assert Capital(case).residual_value(design) == pytest.approx(booked)
    assert booked > 10_000


@pytest.mark.parametrize(
    ("losses", "discounting"), [("refund", "start"), ("refund", "even"), ("carry_forward", "even")]
)
def test_capital_and_residual_value_are_the_models(losses, discounting):
    """The region writes off over its own years, so a life of 0 takes away the residual value and nothing else."""
    case = project(
        {"currency": "EUR", "discount_rate": "8%", "depreciation_years": "10", "discounting": discounting},
        sites="site,currency,tax_region,for_sale,purchase_cost\nWorks,USD,US,yes,9000",
        demand_points="demand_point,tax_region\nCity,US",
        reactors="site,reactor,initially_open,opening_cost,build_days\nWorks,new,no,50000,540",
        exchange_rates="currency,period,rate\nUSD,,0.9\nUSD,2029,0.5",
        inflation="rate\n4%",
        tax_regions=f"tax_region,rate,depreciation_years,losses\nUS,30%,4,{losses}",
    )
    events = [Event("Works", None, "buy", "2028", 360), Event("Works", "new", "open", "2030", 1080)]
    design, capital = Design(events), Capital(case)
    with_, without = (
        solve(one, Request(design=design, time_limit=60)) for one in (case, case.with_settings(depreciation_years=0.0))
    )
    flows = with_.plan["cash_flows"].set_index(["item", "period"])
    assert capital.payments(events[1]) == pytest.approx({"2028": 50_000 / 3 * 0.9 * 1.04, "2029": 50_000 / 3 * 1.04**2})
    for event, item in zip(events, ("site_purchase", "opening"), strict=True):
        assert capital.payments(event) == pytest.approx((-flows["amount"][item]).to_dict())
    assert capital.residual_value(design) == pytest.approx(flows["present_value"]["residual_value"].sum())
    least, most = capital.added_residual_value(design, Design())
    assert least - 0.01 <= with_.net_profit - without.net_profit <= most + 0.01
    assert least < 0.7 * capital.residual_value(design) and (least == most) == (losses == "refund")


@pytest.mark.slow
def test_the_designs_of_random_cases_read_back_and_cost_what_the_model_books(tmp_path):
    """An opening is required each time, so that there are events of every kind whichever plan the gap allows."""
    compared = Counter()
    cases = {
        seed: random_case(seed, finance=True, objective="net_profit", depreciation_years=15) for seed in range(51, 54)
    }
    openings = [(seed, one) for seed in cases for one in possible_decisions(cases[seed]) if one.action == "open"]
    for seed, opening in openings[::2]:
        case = cases[seed]
        result = solve(case, Request(restriction=FREE.also(require=[opening]), gap=0.5, time_limit=20, details=False))
        if not (result.has_plan and result.design.events):
            continue
        write_design(result.design, tmp_path / "design.csv")
        loaded, capital = load_design(tmp_path / "design.csv", case), Capital(case)
        for own, read in zip(result.design.events, loaded.events, strict=True):
            assert (read.day, read.approval_day) == pytest.approx((own.day, own.approval_day)), seed
            compared["built" if own.approval_day < own.day else "at once"] += 1
        flows = result.plan["cash_flows"]
        paid = sum(sum(capital.payments(event).values()) for event in loaded.events)
        assert paid == pytest.approx(-flows.query("item in ('opening', 'closing', 'site_purchase')")["amount"].sum())
        residual = flows.query("item == 'residual_value'")["present_value"].sum()
        assert capital.residual_value(loaded) == pytest.approx(residual), seed
        compared["residual"] += residual > 0
    assert min(compared[kind] for kind in ("built", "at once", "residual")) >= 2


@pytest.mark.parametrize(
    ("scenarios", "words"),
    [
        ([("net_profit", 0), ("margin", None)], "All figures are before tax."),
        ([("net_profit", 0.2)], "Net profit is after tax."),
        ([("margin", 0.2)], "Net profit is after tax. Margin is before tax."),
        (
            [("min_net_cost", 0.2), ("net_profit", 0), ("min_cost", 0.2)],
            "Net profit and net cost are after tax, and so are the values and regrets under those goals. "
            "There is no tax in “1”. Variable cost is before tax.",
        ),
    ],
)
def test_it_is_said_which_figures_are_after_tax(scenarios, words):
    rows = [{"scenario": at, "objective": name, "tax_rate": rate} for at, (name, rate) in enumerate(scenarios)]
    assert tax_basis(rows) == words

import numpy as np
import pytest

from ssdop.core.result import Request
from ssdop.diagnose.bottlenecks import bottlenecks
from ssdop.model.build import build
from ssdop.schema.objectives import OBJECTIVES
from ssdop.schema.plan import PLAN_TABLES
from ssdop.solver.lp import polish
from tests.model.plant import TWO_PERIODS, TWO_SLICES, plant, run
from tests.random_cases import random_case

GAS = "site,reactor,product,input,quantity / A,R,x,gas,1"


def values(case, **request):
    table = run(case, details=True, **request).plan["bottlenecks"]
    assert list(table.columns) == PLAN_TABLES["bottlenecks"].names
    return {(row.resource, row.slice): pytest.approx(row.value) for row in table.itertuples()}


def test_a_day_is_worth_its_discounted_margin():
    assert values(plant({"discount_rate": 0.25}, periods=TWO_PERIODS)) == {("R", 1): 300, ("R", 2): 240}


@pytest.mark.parametrize(("objective", "value"), [("sales", 10), ("profit_transport", 300), ("min_cost", 250)])
def test_the_value_is_a_gain_in_the_first_goal(objective, value):
    purchases = "location,product,price / M,x,45" if objective == "min_cost" else None
    assert values(plant({"objective": objective}, purchases=purchases)) == {("R", 1): value}


@pytest.mark.parametrize("demand", [900, 1000])
def test_a_day_is_worth_nothing_without_demand_for_it(demand):
    assert values(plant(demand=f"demand_point,product,quantity,price / M,x,{demand},50")) == {}


def test_of_two_limits_that_bind_together_neither_is_worth_more_alone():
    assert values(plant(recipes=GAS, raw_materials="site,product,price,available / A,gas,5,1000")) == {}


def test_the_rows_of_a_minimum_lot_do_not_take_the_value():
    case = plant(
        production="site,reactor,product,rate,cost,min_utilisation / A,R,x,10,20,50%",
        lanes="origin,destination,min_shipment / A,M,10",
    )
    assert values(case) == {("R", 1): 300}


def test_a_closed_reactor_is_no_bottleneck():
    assert values(plant(reactors="site,reactor,initially_open,opening_cost / A,R,no,99999")) == {}


def test_a_day_goes_to_the_best_mode_that_can_use_it():
    case = plant(
        production="site,reactor,mode,product,rate,cost / A,R,a,x,10,20 / A,R,b,y,10,20",
        changeovers="site,reactor,from_mode,to_mode,days / A,R,a,b,10",
        demand="demand_point,product,quantity,price / M,x,400,50 / M,y,2000,30",
    )
    assert values(case) == {("R", 1): 100}


@pytest.mark.parametrize(
    ("offer", "value"),
    [
        ("fixed_price,5,600", 25),
        ("take_or_pay,5,600", 25),
        ("tiered,,600", 23),
        ("tiered,,400", 23),
        ("tiered,,300", 26),
    ],
)
def test_a_ton_is_worth_its_margin_less_its_price(offer, value):
    case = plant(
        periods=TWO_SLICES,
        recipes=GAS,
        raw_materials=f"site,product,rule,price,available / A,gas,{offer}",
        price_tiers="site,product,up_to,price / A,gas,400,4 / A,gas,,7" if "tiered" in offer else None,
    )
    assert values(case) == {("gas", 1): value, ("gas", 2): value}


def test_bottlenecks_that_were_not_all_valued_in_time_are_not_given():
    model = build(plant(), Request())
    assert bottlenecks(model, np.ones(len(model.program.lower)), deadline=0) is None


def with_choices(case, result):
    """The optimum of a case with the result's integer choices, on a model of its own."""
    model = build(case, Request(plain=True))
    goal = OBJECTIVES[case.settings.objective].goals[0]
    program = model.maximising(goal)
    return program.gain @ polish(program, model.hint(result.choices))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(300, 302))
def test_the_values_are_finite_differences(seed):
    case, step = random_case(seed, objective="net_profit"), 1e-3
    reactors = case["reactors"].assign(min_period_utilisation=0.0)
    downtime = reactors[["site", "reactor"]].merge(case["periods"][["period"]], how="cross").assign(days=2.0)
    case = case.with_tables(
        periods=case["periods"].iloc[:2].assign(slices=1),
        slices=case["slices"].iloc[:0],
        reactors=reactors,
        production=case["production"].assign(min_utilisation=0.0, must_run=False),
        downtime=downtime,
    )
    result = run(case, details=True)
    stated = {(row.site, row.resource, row.period): row.value for row in result.plan["bottlenecks"].itertuples()}
    assert stated
    base = with_choices(case, result)
    for name, resource, column, change in (
        ("downtime", "reactor", "days", -step),
        ("raw_materials", "product", "available", step),
    ):
        for position, row in case[name].dropna(subset=column).iterrows():
            table = case[name].copy()
            table.loc[position, column] += change
            slope = (with_choices(case.with_tables(**{name: table}), result) - base) / step
            assert stated.get((row["site"], row[resource], row["period"]), 0) == pytest.approx(max(slope, 0), abs=1e-2)

import pandas as pd
import pytest

from ssdop.core.design import FREE, Decision
from ssdop.inputs import load_case, validate
from ssdop.schema.plan import CONFLICTS
from tests.model.plant import TWO_PERIODS, TWO_SLICES, design, plant, run
from tests.random_cases import random_case

FULL = {"objective": "min_net_cost"}
CANDIDATE = "site,reactor,initially_open,opening_cost,earliest_day / A,R,no,1000,{}"


def explained(case, **request):
    result = run(case, details=True, **request)
    assert result.status == "infeasible"
    assert list(result.conflicts.columns) == CONFLICTS.names
    return result


def relaxed(case, conflicts, part=1.0):
    """The case with the changes that the conflicts name; with `part`, numbers go only that share of the way."""
    for change in conflicts.itertuples():
        table = case[change.input_table].copy()
        rows = table["row"] == change.input_row
        if "period" in table:
            rows &= table["period"] == change.period
        assert rows.sum() == 1
        if pd.isna(change.input_column):
            table = table[~rows]
        elif table[change.input_column].dtype == float:
            old = table.loc[rows, change.input_column]
            table.loc[rows, change.input_column] = old + part * (float(change.relaxed_value) - old)
        else:
            table.loc[rows, change.input_column] = {"no": False}.get(change.relaxed_value, change.relaxed_value)
        case = case.with_tables(**{change.input_table: table})
    assert not [problem for problem in validate(case) if problem.severity == "error"]
    return case


def storage(columns, values):
    return {"storage": f"location,product,{columns} / {values}"}


def must_run(demand):
    return {
        "periods": TWO_SLICES,
        "production": "site,reactor,product,rate,min_utilisation,must_run / A,R,x,10,50%,yes",
        "demand": f"demand_point,product,quantity / M,x,{demand}",
    }


# The plant's changes and the request; then the shortfall, the cell and its new value, and what stands in the way.
KINDS = {
    "full demand": ({"settings": FULL}, {}, 1000, "demand.quantity", "1000", "the capacity of A/R"),
    "minimum demand": (
        {"settings": {"objective": 2}, "demand": "demand_point,product,quantity,min_quantity / M,x,2000,1200"},
        {},
        200,
        "demand.min_quantity",
        "1000",
        "the capacity of A/R",
    ),
    "safety stock": (
        {"periods": TWO_SLICES, **storage("safety_stock", "A,x,600")},
        {},
        100,
        "storage.safety_stock",
        "500",
        "the capacity of A/R",
    ),
    "final stock at least": (
        storage("capacity,final_rule,final_stock", "M,x,70,at_least,100"),
        {},
        30,
        "storage.final_stock",
        "70",
        "the tank for x at M",
    ),
    "final stock too low": (
        storage("final_rule,final_stock", "A,y,target,100"),
        {},
        100,
        "storage.final_stock",
        "0",
        "any supply",
    ),
    "final stock too high": (
        storage("initial_stock,final_rule,final_stock", "M,x,2500,target,100"),
        {},
        400,
        "storage.final_stock",
        "500",
        "the demand for x at M",
    ),
    "final stock as initial": (
        {"in_transit": "destination,product,day,quantity / A,y,5,40", **storage("final_rule", "A,y,initial")},
        {},
        40,
        "storage.final_rule",
        "free",
        "any outlet",
    ),
    "total final stock": (
        {"in_transit": "destination,product,day,quantity / A,y,5,40", **storage("final_rule", "A,y,total / M,y,total")},
        {},
        40,
        "storage.final_rule",
        "free",
        "any outlet",
    ),
    "initial stock": (storage("capacity,initial_stock", "M,x,100,2500"), {}, 400, "storage.capacity", "500", "demand"),
    "arrival in a full tank": (
        {"in_transit": "destination,product,day,quantity / A,y,5,40", **storage("capacity", "A,y,25")},
        {},
        15,
        "storage.capacity",
        "40",
        "any outlet",
    ),
    "arrival with no tank": (
        {"in_transit": "destination,product,day,quantity / M,x,5,2100"},
        {},
        100,
        "in_transit.quantity",
        "2000",
        "the demand for x at M",
    ),
    "must run": (must_run(400), {}, 100, "production.min_utilisation", "0.4", "the demand for x at M"),
    "must run with no demand": (must_run(0), {}, 500, "production.min_utilisation", "0", "x"),
    "utilisation": (
        {
            "periods": TWO_PERIODS,
            "reactors": "site,reactor,min_period_utilisation / A,R,60%",
            "demand": "demand_point,product,period,quantity / M,x,P1,450 / M,x,P2,500",
        },
        {},
        15,
        "reactors.min_period_utilisation",
        "0.45",
        "the demand for x at M",
    ),
    "budget": (
        {"periods": "period,days,capital_budget / P1,100,700", "reactors": CANDIDATE.format(0)},
        {"design": design("open A/R 0")},
        300,
        "periods.capital_budget",
        "1000",
        "the design",
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_relaxation_is_named_and_is_the_smallest_that_works(kind):
    tables, request, shortfall, cell, value, obstacle = KINDS[kind]
    case = plant(**tables)
    conflicts = explained(case, **request).conflicts
    first = conflicts.iloc[0]
    assert first["shortfall"] == pytest.approx(shortfall)
    assert (f"{first['input_table']}.{first['input_column']}", first["input_row"]) == (cell, 2)
    assert first["relaxed_value"] == value
    assert obstacle in first["limited_by"]
    assert run(relaxed(case, conflicts), **request).status == "optimal"
    if len(conflicts) == 1 and value != "free":
        assert run(relaxed(case, conflicts, 0.99), **request).status == "infeasible"


def test_a_design_rule_that_cannot_hold_is_named():
    case = plant(
        reactors="site,reactor / A,R / A,S",
        production="site,reactor,product,rate / A,R,x,10 / A,S,x,10",
        design_rules="rule,site,reactor,other_site,other_reactor / requires,A,R,A,S / excludes,A,R,A,S",
    )
    result = explained(case)
    assert list(result.conflicts["input_row"]) == [3]
    assert "excludes A/S" in result.message
    assert run(relaxed(case, result.conflicts)).status == "optimal"


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"design": design("open A/R 0")}, '"open A/R on day 0"'),
        ({"restriction": FREE.also(require=[Decision("A", "R", "close")])}, '"close A/R"'),
    ],
)
def test_an_event_that_the_case_does_not_allow_is_named(request_, words):
    assert words in explained(plant(reactors=CANDIDATE.format(50)), **request_).message


@pytest.mark.parametrize(
    ("tables", "obstacle"),
    [
        ({"reactors": CANDIDATE.format(500)}, "A/R, which is not running"),
        ({"sites": "site,for_sale,earliest_day / A,yes,500"}, "A, which is not bought"),
        ({"lanes": "origin,destination,max_quantity / A,M,300"}, "the max_quantity from A to M"),
        ({"lanes": "origin,destination,min_shipment / A,M,1500"}, "the min_shipment from A to M"),
        ({"lanes": None}, "a lack of any supply that reaches it in time"),
        (
            {
                "recipes": "site,reactor,product,input,quantity / A,R,x,gas,2",
                "raw_materials": "site,product,price,available / A,gas,5,600",
            },
            "the gas available at A",
        ),
    ],
)
def test_the_limit_that_binds_is_named_and_no_other(tables, obstacle):
    assert list(explained(plant(FULL, **tables)).conflicts["limited_by"]) == [obstacle]


def test_each_conflict_has_its_own_limits():
    case = plant(
        FULL,
        reactors="site,reactor / A,R / A,S",
        production="site,reactor,product,rate / A,R,x,10 / A,S,y,10",
        demand="demand_point,product,quantity / M,x,2200 / M,y,1001",
    )
    result = explained(case)
    assert list(result.conflicts["limited_by"]) == ["the capacity of A/R", "the capacity of A/S"]
    assert "M, x, P1: demand is 1,200 t short; limited by the capacity of A/R." in result.message


def test_a_general_row_is_relaxed_for_the_one_period_that_needs_it():
    demand = "demand_point,product,quantity / M,x,1000"
    case = plant(FULL, periods=TWO_PERIODS, demand=demand, downtime="site,reactor,period,days / A,R,P2,10")
    assert "Set quantity to 900 in a new row for P2 that overrides demand, row 2." in explained(case).message


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200, 212))
def test_the_relaxation_works_on_mixed_rules(seed):
    case = random_case(seed, objective="min_cost")
    case = case.with_tables(purchases=case["purchases"].iloc[:0], demand=case["demand"].assign(quantity=900.0))
    assert run(relaxed(case, explained(case).conflicts), gap=1).has_plan


def test_the_reference_case_that_is_short_of_capacity(shared_cases):
    result = explained(load_case(shared_cases / "files" / "short-of-capacity"))
    assert "resin" in result.message
    assert "the capacity of Köln/R1" in result.message
    assert list(result.conflicts.groupby("period")["shortfall"].sum()) == pytest.approx([1050, 1450])


def test_the_reference_scenario_that_falls_short(shared_cases):
    case = load_case(shared_cases / "stability" / "shortfall")
    case = case.with_tables(demand=case["demand"].assign(quantity=1200.0))
    assert "150 t short" in explained(case).message


@pytest.mark.parametrize(("objective", "value"), [("net_profit", 2000 * 50 + 100 * 8), ("production", 1000)])
def test_a_would_be_money_loop_earns_only_what_demand_and_contracts_allow(objective, value):
    # Unlimited free x can circle on free lanes, be stored without limit or be thrown away, and gas burns at a profit.
    case = plant(
        {"objective": objective},
        sites="site / A / B",
        raw_materials="site,product,rule,price,available,burn_value"
        " / A,x,free,,, / A,gas,take_or_pay,1,100,9 / B,gas,free,,,",
        purchases="location,product,price / B,x,0",
        lanes="origin,destination / A,B / B,A / A,M",
        storage="location,product,disposal_cost / B,x,0",
    )
    result = run(case)
    assert (result.status, result.objective_value) == ("optimal", pytest.approx(value))

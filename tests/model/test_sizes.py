"""A project in two sizes: `small` makes 1,000 t for 5,000, and `large` 2,000 t for 20,000. A ton earns 30."""

import pytest

from ssdop.core.errors import InputError
from ssdop.inputs import load_design
from ssdop.inputs.decision_rules import with_requirements
from tests.model.plant import TWO_PERIODS, best, events, plant, run

SIZES = "site,reactor,size,scale,opening_cost / A,R,small,1,5000 / A,R,large,2,20000"


def project(**tables):
    return plant(**{"reactors": "site,reactor,initially_open / A,R,no", "sizes": SIZES} | tables)


def test_one_size_is_built_although_both_would_pay():
    result = run(project(demand="demand_point,product,quantity,price / M,x,9000,50"))
    assert (events(result), result.net_profit) == (["open A/R (large) 0"], pytest.approx(40_000))


def test_a_size_is_not_closed_to_make_way_for_another():
    case = project(
        periods=TWO_PERIODS,
        reactors="site,reactor,initially_open,closing_cost / A,R,no,0",
        sizes="site,reactor,size,scale,opening_cost,annual_fixed_cost / A,R,small,1,0,0 / A,R,large,2,0,25000",
        demand="demand_point,product,period,quantity,price / M,x,P1,1000,50 / M,x,P2,2000,50",
    )
    assert best(case) == 60_000  # small and then large would earn 65,000


@pytest.mark.parametrize(
    ("require", "forbid", "profit"),
    [
        ((), "open A/R", 0),
        ((), "open A/R (large)", 25_000),
        ("open A/R (small)", (), 25_000),
        ("open A/R", "open A/R (small)", 40_000),
        ("open A/R", ["open A/R (small)", "open A/R (large)"], None),
        (["open A/R (small)", "open A/R (large)"], (), None),
    ],
)
def test_a_rule_names_the_project_or_one_size(require, forbid, profit):
    assert best(with_requirements(project(), require, forbid)) == profit


@pytest.mark.parametrize(
    ("rule", "profit"),
    [("requires,A,S,A,R", 58_000), ("requires,A,S,A,R (small)", 55_000), ("excludes,A,R,A,S", 40_000)],
)
def test_a_design_rule_holds_for_any_size(rule, profit):
    case = project(
        reactors="site,reactor,initially_open,opening_cost / A,R,no, / A,S,no,0",
        production="site,reactor,product,rate,cost / A,R,x,10,20 / A,S,x,10,20",
        demand="demand_point,product,quantity,price / M,x,2600,50",
        design_rules=f"rule,site,reactor,other_site,other_reactor / {rule}",
    )
    assert best(case) == profit


@pytest.mark.parametrize(("name", "profit"), [("R", 13_000), ("R (large)", 25_000)])
def test_a_limit_counts_the_project_or_one_size(name, profit):
    limits = {"limits": "limit,at_most / cap,600", "limit_terms": f"limit,quantity,reactor / cap,production,{name}"}
    assert best(project(**limits)) == profit


@pytest.mark.parametrize(
    ("rows", "words"),
    [("A,R,open,0", "name one of 'R (small)', 'R (large)'"), ("A,R (small),open,0\nA,R (large),open,0", "one size")],
)
def test_a_design_names_one_size(tmp_path, rows, words):
    (tmp_path / "design.csv").write_text(f"site,reactor,action,day\n{rows}")
    with pytest.raises(InputError) as error:
        load_design(tmp_path / "design.csv", project())
    assert words in str(error.value)

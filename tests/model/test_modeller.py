"""What a modeller gets: the CVXPY problem, constraints of their own, a rule declared once, and the formulation page."""

import inspect
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import cvxpy as cp
import pytest

import ssdop
from ssdop.core.result import Request
from ssdop.model import features
from ssdop.model.build import build, state
from ssdop.model.reference import MARKER, with_reference
from ssdop.model.statements import Cash, Relax, Rule
from tests.model.plant import TWO_PERIODS, best, plant, run
from tests.random_cases import random_case
from tests.solver.test_backend import CANDIDATE, UNLIMITED

PAGE = Path(__file__).parents[2] / "docs" / "formulation.md"


def test_the_formulation_page_is_current():
    page = PAGE.read_text("utf-8")
    assert page == with_reference(page), "run: python -m ssdop.model.reference docs/formulation.md"
    assert r"\mathbf{make}_{s,r,m,p,k} \le \mathit{rate}_{s,r,m,p,t} \cdot \mathbf{days\_in\_mode}_{s,r,m,k}" in page
    for equation, rule in ((16, "capacity"), (29, "supplied"), (78, "min_open")):
        assert any(f"({equation})" in line and f"(#{rule})" in line for line in page.splitlines())


@pytest.mark.parametrize("seed", [110, 112])
def test_the_problem_has_the_optimum_of_the_case(seed):
    case = random_case(seed, objective="net_profit")
    problem = ssdop.formulate(case).problem
    assert {"balance", "capacity"} <= {constraint.label for constraint in problem.constraints}
    assert problem.solve(solver=cp.HIGHS, mip_rel_gap=0, time_limit=60) == best(case)


def test_a_problem_that_lacks_a_big_m_says_so():
    with pytest.warns(UserWarning, match="no limit"):
        assert ssdop.formulate(plant(**UNLIMITED)).problem.constraints


def test_a_constraint_of_ones_own_gives_an_audited_plan():
    model = ssdop.formulate(plant(periods=TWO_PERIODS, **CANDIDATE))
    make, runs = model.variables["make"], model.index["make"]
    assert list(runs.columns) == ["site", "reactor", "mode", "product", "period", "slice", "day"]
    result = model.solve([cp.sum(make[(runs["period"] == "P1").to_numpy()]) <= 1200], gap=0)
    assert (result.status, result.objective_value) == ("optimal", pytest.approx(3200 * 30 - 4000))
    assert result.plan["production"].groupby("period")["quantity"].sum().tolist() == pytest.approx([1200, 2000])
    assert make.value.sum() == pytest.approx(3200)
    assert model.solve(gap=0).objective_value == pytest.approx(4000 * 30 - 4000)


def test_a_constraint_may_have_variables_of_its_own():
    model = ssdop.formulate(plant(**CANDIDATE))
    make, either = model.variables["make"], cp.Variable(boolean=True)
    exclusive = [make[0] <= 1000 * either, make[1] <= 1000 * (1 - either)]
    assert model.solve(exclusive, gap=0).objective_value == pytest.approx(30_000)
    assert (either.value, make.value.tolist()) == (0, [0, pytest.approx(1000)])
    assert model.solve([cp.abs(make[0] - make[1]) <= 10, make[0] <= 500], gap=0).objective_value == pytest.approx(
        26_300
    )
    with pytest.raises(ValueError, match="linear"):
        model.solve([cp.square(make[0]) <= 9])


def test_big_ms_allow_for_a_constraint_that_asks_for_more_than_is_of_use():
    case = plant(
        purchases="location,product,price,min_order / A,y,2,10", storage="location,product,disposal_cost / A,y,1"
    )
    model = ssdop.formulate(case)
    assert model.solve([model.variables["purchase"] >= 5000], gap=0).objective_value == pytest.approx(20_000)


def test_a_constraint_that_cannot_be_met_is_not_blamed_on_the_case():
    model = ssdop.formulate(plant())
    result = model.solve([model.variables["make"] >= 1001])
    assert (result.status, model.variables["make"].value) == ("infeasible", None)
    assert "added constraints" in result.message


def test_a_constraint_that_the_plan_would_not_keep_fails():
    model = ssdop.formulate(plant(storage="location,product,capacity,rent_capacity,rent_cost / A,x,10,50,1"))
    assert model.solve([model.variables["rent"] >= 20]).status == "failed"


def test_a_slip_in_a_constraint_is_refused_and_never_dropped():
    earlier, model = (ssdop.formulate(plant()) for _ in range(2))
    make = model.variables["make"]
    slips = {
        "another formulation": earlier.variables["make"] <= 1,
        "selects no element": cp.sum(make[(model.index["make"]["site"] == "a").to_numpy()]) <= 1,
        "sum over nothing": sum([]) <= 1,
        "no value": make <= cp.Parameter(),
        "NaN": make <= float("nan"),
    }
    for error, constraint in slips.items():
        with pytest.raises(ValueError, match=error):
            model.solve([constraint])
    with pytest.raises(KeyError, match="make"):
        model.variables["made"]
    with pytest.raises(ssdop.InputError, match="numbers"):
        model.solve(gap="1%")
    assert model.solve(make <= 500 * model.variables["running"]).objective_value == pytest.approx(15_000)


def test_every_feature_is_listed():
    modules = [module for module in vars(features).values() if inspect.ismodule(module)]
    assert len(modules) == len(list(Path(features.__file__).parent.glob("[a-z]*.py")))
    for module in modules:
        for function in filter(inspect.isgeneratorfunction, vars(module).values()):
            assert function in features.FEATURES or function.__name__.startswith("_"), function


@pytest.mark.slow
def test_the_manuals_worked_example_works(tmp_path):
    """Its three pieces are put into a copy of the source, where the manual says."""
    source = Path(ssdop.__file__).parent
    column, rule, check = re.findall(r"```python\n(.*?)```", PAGE.with_name("extending.md").read_text("utf-8"), re.S)[
        1:
    ]
    shutil.copytree(source, tmp_path / "ssdop")
    for file, after, text in (
        ("schema/inputs.py", '"The least use of its available days in each period."),\n', column),
        ("model/features/modes.py", '{"quantity": changes.repeats * change})\n', textwrap.indent(rule, "    ")),
        ("audit/production.py", 'which is no reactor there")\n', textwrap.indent(check, "    ")),
    ):
        code = (source / file).read_text("utf-8")
        assert code.count(after) == 1
        (tmp_path / "ssdop" / file).write_text(code.replace(after, after + text), "utf-8")
    script = """
from tests.model.plant import plant, run
case = plant(
    {"objective": "min_cost"},
    reactors="site,reactor,max_changeovers / A,R,0",
    production="site,reactor,mode,product,rate / A,R,a,x,10 / A,R,b,y,10",
    changeovers="site,reactor,from_mode,to_mode / A,R,a,b",
    demand="demand_point,product,quantity / M,x,400 / M,y,400",
)
print(run(case, details=True).message)
print(run(case.with_tables(reactors=case["reactors"].assign(max_changeovers=1.0))).status)
"""
    paths = {**os.environ, "PYTHONPATH": os.pathsep.join([str(tmp_path), str(PAGE.parents[1])])}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=paths, capture_output=True, text=True)
    message = "A, R: it needs 1 more a year. Set max_changeovers to 1 in reactors, row 2."
    assert done.stdout.splitlines() == [f"No plan meets all requirements. {message}", "optimal"], done.stderr


def add_feature(monkeypatch, feature):
    monkeypatch.setattr(features, "FEATURES", (*features.FEATURES, feature))


def test_a_rule_that_is_declared_once_shows_everywhere(monkeypatch):
    def quota(model, make):
        demand = model.table("demand")
        made = make.sum_by(model.table("products"))
        says = "the {product} for {demand_point} is made here"
        yield Rule(
            "quota", paper="99", says=says, holds=made.at(demand) >= demand.quantity, relax=Relax("demand.quantity")
        )

    add_feature(monkeypatch, quota)
    assert "quota(M,x,standard,P1)" in build(plant(), Request()).row_names()
    assert "| (99) | [quota](#quota) |" in with_reference(MARKER)
    assert run(plant(), details=True).message == (
        "No plan meets all requirements. M, x, P1: the rule that the x for M is made here is missed by 1,000 t; "
        "limited by the capacity of A/R. Set quantity to 1000 in demand, row 2."
    )


def test_a_flow_that_earns_gets_no_big_m_from_its_use(monkeypatch):
    def subsidy(model, purchase):
        yield Cash("burn", 5 * purchase)

    add_feature(monkeypatch, subsidy)
    offer = "location,product,price,min_order,available / A,y,2,10,900"
    compiled = build(plant(purchases=offer, storage="location,product,disposal_cost / A,y,1"), Request())
    assert compiled.program.switches.big_m.tolist() == [900]


@pytest.mark.parametrize(
    ("relation", "error"),
    [
        (lambda make, sell: make <= sell, "use at or sum_by"),
        (lambda make, sell: make * make <= 1, "not linear"),
        (lambda make, sell: 0 <= make <= 1, "two rules"),
        (lambda make, sell: sell.at(make.table) <= 1, "lacks"),
        (lambda make, sell: make <= make.table.speed, "no data 'speed'"),
    ],
)
def test_a_slip_in_a_rule_is_named(relation, error):
    model = state(plant(), Request())
    with pytest.raises((ValueError, TypeError, AttributeError), match=error):
        relation(model.variables["make"], model.variables["sell"])


def test_a_rule_on_a_blank_cell_and_an_unknown_need_are_refused(monkeypatch):
    def blank(model, ship):
        yield Rule("blank", says="", holds=ship <= ship.table.max_quantity)

    add_feature(monkeypatch, blank)
    with pytest.raises(ValueError, match="blank cell"):
        build(plant(), Request())
    with pytest.raises(ValueError, match=r"needs \['shipped'\]"):
        state(plant(), Request()).add(lambda model, shipped: iter(()))

"""Limits, starts and other solvers, and the faults of CVXPY's stock interface that ours must not have."""

import signal

import highspy
import pytest

from ssdop import planning
from ssdop.audit import audit
from ssdop.core.design import FREE, Decision
from ssdop.core.result import Request
from ssdop.model.build import build
from ssdop.solver import commercial
from tests.model.plant import best, design, events, plant, run
from tests.solver.chain_cases import chain_case

CANDIDATE = {
    "reactors": "site,reactor,initially_open,opening_cost / A,R,yes, / A,N,no,4000",
    "production": "site,reactor,product,rate,cost / A,R,x,10,20 / A,N,x,10,20",
}
# Gas is free and can be thrown away, and a lane has a minimum, between sites whose slices do not line up.
UNLIMITED = {
    "sites": "site,for_sale,purchase_cost / A,no, / B,yes,900",
    "slices": "site,slices / A,2 / B,3",
    "raw_materials": "site,product,rule / B,gas,free",
    "purchases": "location,product,price / A,gas,3",
    "recipes": "site,reactor,product,input,quantity / A,R,x,gas,1",
    "storage": "location,product,disposal_cost / A,gas,1",
    "lanes": "origin,destination,product,min_shipment / A,M,x, / B,A,gas,400 / A,B,gas,",
}
SOLVERS = pytest.mark.parametrize("solver", ["SCIP", "HIGHS", "SCIPY"])


@SOLVERS
def test_a_requirement_without_any_variable_is_kept(solver):
    assert best(plant(**CANDIDATE), design=design("close A/R 0"), solver=solver) is None


@SOLVERS
def test_a_fixed_design_is_fixed(solver):
    assert best(plant(**CANDIDATE), solver=solver) == 56_000
    assert best(plant(**CANDIDATE), solver=solver, design="current") == 30_000
    assert best(plant(**CANDIDATE), solver=solver, restriction=FREE.also(forbid=[Decision("A", "N", "open")])) == 30_000


@SOLVERS
def test_flows_without_a_limit_are_switched_exactly(solver):
    case = plant(**UNLIMITED)
    assert (build(case, Request()).program.switches.big_m == float("inf")).any()
    result = run(case, solver=solver)
    assert (result.status, events(result)) == ("optimal", ["buy B 0"])
    assert result.objective_value == pytest.approx(30_000 - 900)


@pytest.mark.slow
def test_highs_agrees_with_scip():
    case = chain_case(1)
    assert best(case, solver="HIGHS") == run(case).objective_value


def test_the_gap_counts_constant_terms():
    reactors = "site,reactor,initially_open,opening_cost,annual_fixed_cost / A,R,yes,,55000 / A,N,no,4000,"
    case = plant(
        reactors=reactors,
        production=CANDIDATE["production"],
        demand="demand_point,product,quantity,price / M,x,1990,50",
    )
    result = run(case, gap=0.01)
    assert (result.status, result.objective_value) == ("optimal", pytest.approx(700))
    assert result.bound <= 707


def test_no_time_is_no_plan_and_not_an_error():
    result = run(plant(**CANDIDATE), time_limit=0)
    assert (result.status, result.objective_value) == ("no_plan", None)
    assert "time limit" in result.message


def test_a_start_is_used_and_a_stop_is_never_called_optimal():
    case = chain_case(2)
    first = run(case)
    again = run(case, start=first.choices, stop_at_value=1)
    assert again.objective_value == pytest.approx(first.objective_value)
    assert (again.status, again.bound) == ("feasible", None)
    hopeless = run(case, stop_at_bound=2 * first.objective_value)
    assert hopeless.status == "no_plan"
    assert first.objective_value <= hopeless.bound <= 2 * first.objective_value


def test_a_start_that_does_not_hold_does_no_harm():
    assert best(plant(**CANDIDATE), design="current", start=run(plant(**CANDIDATE)).choices) == 30_000


def test_a_plan_that_fails_the_audit_is_not_reported(monkeypatch):
    def damaged(model, x):
        plan = read_plan(model, x)
        return plan | {"production": plan["production"].assign(quantity=1500.0)}

    read_plan = planning.read_plan
    assert not audit(plant(), run(plant()))
    monkeypatch.setattr(planning, "read_plan", damaged)
    result = run(plant())
    assert (result.status, result.objective_value, dict(result.plan)) == ("failed", None, {})
    assert "audit" in result.message


def test_a_crash_is_a_failed_result(monkeypatch):
    monkeypatch.setattr("ssdop.solver.backend.search", lambda *_: 1 / 0)
    result = run(plant(**CANDIDATE))
    assert (result.status, "ZeroDivisionError" in result.message) == ("failed", True)


def test_ctrl_c_after_the_search_loses_no_plan(monkeypatch):
    def interrupted(model, x):
        signal.raise_signal(signal.SIGINT)
        return read_plan(model, x)

    read_plan = planning.read_plan
    monkeypatch.setattr(planning, "read_plan", interrupted)
    assert best(plant(**CANDIDATE)) == 56_000


def test_a_thin_margin_counts_beside_large_lumps_of_money():
    case = plant(
        periods="period,days,slices / P1,100,6",
        reactors="site,reactor,initially_open,opening_cost,annual_fixed_cost"
        " / A,R,yes,, / A,N,no,1e9,1e9 / A,O,no,1e9,1e9",
        production="site,reactor,product,rate,cost / A,R,x,10000,20 / A,N,x,10000,20 / A,O,x,10000,20",
        demand="demand_point,product,quantity,price / M,x,2000000,20.5",
    )
    assert best(case) == 500_000


@SOLVERS
def test_a_highs_that_a_notebook_has_used_with_other_threads_does_no_harm(solver):
    theirs = highspy.Highs()
    theirs.silent()
    theirs.setOptionValue("threads", 3)
    theirs.addVar(0, 1)
    highspy.Highs.resetGlobalScheduler(True)
    try:
        assert theirs.run() == highspy.HighsStatus.kOk
        result = run(plant(**CANDIDATE), solver=solver, details=True)
        assert (result.status, result.message, "bottlenecks" in result.plan) == ("optimal", None, True)
        assert theirs.run() == highspy.HighsStatus.kOk
    finally:
        highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize(
    ("error", "said"),
    [("License expired", "The licence of GUROBI does not allow it."), ("Bad file", "failed: GUROBI says: Bad file.")],
)
def test_a_solver_that_refuses_is_quoted_and_precision_is_not_blamed(monkeypatch, error, said):
    def refuse(*_):
        raise RuntimeError(error)

    monkeypatch.setitem(commercial.SOLVERS, "GUROBI", refuse)
    result = run(plant(**CANDIDATE), solver="GUROBI")
    assert result.status == "failed" and said in result.message and "precision" not in result.message


@pytest.mark.parametrize(("given", "threads"), [("1", 1), ("4,2", 4), ("", 0), ("many", 0)])
def test_a_commercial_solver_gets_the_threads_that_a_worker_may_have(monkeypatch, given, threads):
    monkeypatch.setenv("OMP_NUM_THREADS", given)
    assert commercial.threads() == threads

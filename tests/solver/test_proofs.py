"""A false bound is withdrawn, a fault costs no plan, and signed or unbounded columns are not misread."""

import math
import time
from dataclasses import replace

import numpy as np
import pytest

from ssdop.core.result import Request
from ssdop.inputs import make_case
from ssdop.model import features
from ssdop.model.build import build
from ssdop.model.program import Role
from ssdop.model.statements import Cash, Rule
from ssdop.schema.objectives import NET_PROFIT
from ssdop.solver import backend, scip
from ssdop.solver.lp import Lp
from ssdop.solver.state import SearchState, SolverError
from tests.model.plant import best, plant, run
from tests.random_cases import random_tables
from tests.solver.test_backend import CANDIDATE


def test_a_bound_is_dropped_only_if_it_is_beaten_beyond_rounding():
    state = SearchState(0)
    state.prove(1000.0)
    state.offer(np.array([1000.0001]), np.ones(1))
    assert (state.bound, state.refuted) == (1000, 0)
    state.offer(np.array([1001.0]), np.ones(1))
    assert (state.bound, state.refuted) == (math.inf, 1)
    state.prove(1001.0)  # from the same search, which is no longer believed
    assert state.bound == math.inf


@pytest.mark.parametrize("false_bound", [20_000, -math.inf])
def test_a_refuted_bound_is_proven_anew(false_bound, monkeypatch):
    """The start earns 30,000, and the optimum 56,000."""
    case = plant(**CANDIDATE)
    start = ("no reactor is opened",)
    monkeypatch.setattr(backend, "search", lambda _, state, *__: state.prove(false_bound))
    result = run(case, start=start)
    assert (result.status, result.objective_value, result.bound) == ("optimal", 56_000, 56_000)
    assert "dropped and proven anew" in result.message

    monkeypatch.setattr(backend, "branch_and_cut", lambda _, state, *__: state.prove(false_bound))
    result = run(case, start=start)
    assert (result.status, result.objective_value, result.bound) == ("feasible", pytest.approx(30_000), None)


def test_a_later_goal_can_refute_the_bound_of_the_first(monkeypatch):
    """The first search is made to miss the new reactor, which the search for the best profit then finds."""
    search, calls = backend.search, []

    def blind_at_first(program, *rest):
        calls.append(program)
        closed = program.fixed(np.zeros(len(program.gain)), program.role == Role.REACTOR)
        search(closed if len(calls) == 1 else program, *rest)

    monkeypatch.setattr(backend, "search", blind_at_first)
    result = run(plant({"objective": "sales"}, **CANDIDATE), design="optimise")
    assert (result.status, result.objective_value, result.bound) == ("optimal", 2000, 2000)
    assert len(calls) == 4
    assert "dropped and proven anew" in result.message


def test_an_exception_late_in_the_search_keeps_the_plan(monkeypatch):
    def fails_late(program, state, *_):
        found = SearchState(0)
        scip.branch_and_cut(program, found, {})
        state.offer(found.x, program.gain)
        state.prove(60_000)
        raise MemoryError

    monkeypatch.setattr(backend, "search", fails_late)
    result = run(plant(**CANDIDATE))
    assert (result.status, result.objective_value, result.bound) == ("feasible", 56_000, 60_000)
    assert "out of memory" in result.message


def test_a_model_that_highs_refuses_is_an_error():
    model = build(plant(), Request())
    program = model.maximising(NET_PROFIT)
    with pytest.raises(SolverError, match="refused"):
        Lp(replace(program, matrix=program.matrix * 1e30))


def with_feature(monkeypatch, add):
    monkeypatch.setattr(features, "FEATURES", (*features.FEATURES, add))


@pytest.mark.parametrize("lowest", [-np.inf, -5000])
def test_a_signed_column_keeps_its_sign_and_the_big_ms_right(lowest, monkeypatch):
    def add(model, ship):  # what is shipped, and an account that balances it
        account = model.variable("account", ship.table, "", lower=lowest)
        yield Rule("balanced", says="", holds=ship + account == 0)

    with_feature(monkeypatch, add)
    case = plant(lanes="origin,destination,min_shipment / A,M,10")
    assert best(case) == 30_000
    model = build(case, Request())
    assert model.program.switches.big_m.tolist() == [1000]
    account = model.model.variables["account"].columns
    assert model.tidy(np.full(len(model.program.lower), -7.0))[account].tolist() == [-7]


@pytest.mark.parametrize("solver", ["SCIP", "HIGHS"])
@pytest.mark.parametrize(("least", "status"), [(0, "unbounded"), (0.5, "infeasible")])
def test_unbounded_and_infeasible_are_told_apart(least, status, solver, monkeypatch):
    def add(model, sell):  # income without a limit, and a binary column that may have to be one half
        yield Cash("revenue", model.variable("windfall", sell.table, ""))
        yield Rule("half", says="", holds=model.variable("choice", sell.table, "", role=Role.MODE) == least)

    with_feature(monkeypatch, add)
    assert run(plant(), solver=solver, plain=True).status == status


@pytest.mark.slow
def test_indicator_constraints_cut_off_no_optimum_in_any_order_of_the_rows():
    settings, tables = random_tables(318)
    model = build(make_case(settings | {"objective": "net_profit"}, **tables), Request())
    program = model.maximising(NET_PROFIT)
    assert np.isinf(program.switches.big_m).any()
    assert scip.load(program)[0].getParam("misc/allowstrongdualreds") is False
    optima = set()
    for seed in range(2):
        state = SearchState(0, time.monotonic() + 60)
        scip.branch_and_cut(program, state, {"randomization/permutationseed": seed})
        optima.add(round(state.bound))
    assert len(optima) == 1

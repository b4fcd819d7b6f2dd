"""Sifting, the variable-bound cuts, HiGHS's branch and cut and propagation, each against a plainer way."""

import math
import time
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from ssdop.inputs import make_case
from ssdop.model.program import Role, cut_rows
from ssdop.solver import highs, scip, sifting
from ssdop.solver.lp import Lp
from ssdop.solver.reduce import core, propagated
from ssdop.solver.sifting import SiftedLp
from ssdop.solver.state import SearchState
from tests.random_cases import random_case
from tests.solver.chain_cases import chain_case
from tests.solver.test_search import program_of


def location_case(seed):
    """Four plants, each of which could serve all six markets; one is on a site for sale, and one has stock."""
    draw, sites, markets = np.random.default_rng(seed), "ABCD", "MNOPQR"
    return make_case(
        {"depreciation_years": 0},
        periods=[{"period": "Y1", "days": 100}, {"period": "Y2", "days": 100}],
        products=[{"product": "resin"}],
        sites=[{"site": "D", "for_sale": True, "purchase_cost": 900}, *({"site": site} for site in "ABC")],
        demand_points=[{"demand_point": market} for market in markets],
        reactors=[
            {"site": site, "reactor": "unit", "initially_open": False, "opening_cost": draw.integers(6, 14) * 1000}
            for site in sites
        ],
        production=[{"site": site, "reactor": "unit", "product": "resin", "rate": 9, "cost": 10} for site in sites],
        storage=[{"location": "A", "product": "resin", "capacity": 80, "initial_stock": 50}],
        purchases=[{"location": "B", "product": "resin", "price": 30, "available": 40}],
        lanes=[{"origin": a, "destination": b, "cost": draw.integers(1, 60)} for a in sites for b in markets],
        demand=[
            {"demand_point": market, "product": "resin", "quantity": draw.integers(50, 150), "price": 100}
            for market in markets
        ],
    )


def optimum(branch_and_cut, program, *settings, **limits):
    branch_and_cut(program, state := SearchState(0, time.monotonic() + 60, 1000, **limits), *settings)
    return state


@pytest.mark.parametrize("case", [location_case, chain_case])
def test_a_sifted_lp_has_the_optimum_of_the_whole(case, monkeypatch):
    monkeypatch.setattr(sifting, "LEAST_SPARE", 0)
    monkeypatch.setattr(sifting, "SPARE", 0)
    monkeypatch.setattr(sifting, "MOST_ADDED", 3)
    program, draw, compared = core(program_of(case(1)), modes=True), np.random.default_rng(1), Counter()
    choices = np.flatnonzero(program.binary & (program.lower < program.upper))
    flows = np.flatnonzero((program.role == Role.QUANTITY) & (program.lower < program.upper))
    for _ in range(12):
        whole, sifted, rows = Lp(program), SiftedLp(program), program
        sifted.solve()
        sifted.sift()
        assert sifted.highs.getNumCol() < len(program.gain)
        first = sifted.basis()
        for turn in range(8):
            lower, upper, fixed = program.lower.copy(), program.upper.copy(), draw.choice(choices, 3)
            lower[fixed] = upper[fixed] = draw.integers(0, 2, 3)
            forced = draw.choice(flows, 2)
            lower[forced] = np.minimum(upper[forced], np.maximum(lower[forced], 30))
            columns, added = sifted.highs.getNumCol(), None
            if turn % 3 == 1:  # the flows in use may carry no more than a few others do
                weights = np.zeros(len(lower))
                weights[draw.choice(flows, 4)], weights[draw.choice(np.flatnonzero(sifted.x > 2), 2)] = -1, 1
                rows = rows.with_rows(added := sp.csr_array(weights[None, :]))
            for lp in (whole, sifted):
                lp.restrict(lower, upper)
                if added is not None:
                    lp.add_rows(added)
            if turn % 3 == 2:
                sifted.start_from(first)
            value = whole.solve()
            assert sifted.solve() == pytest.approx(value, rel=1e-7)
            if value > -math.inf:
                relaxed = replace(rows, lower=lower, upper=upper, role=np.zeros(len(lower), dtype=int))
                activity = relaxed.matrix @ sifted.x
                assert (activity <= rows.row_upper + 1e-5).all() and (activity >= rows.row_lower - 1e-5).all()
                assert program.gain @ sifted.x == pytest.approx(value)
            compared[value > -math.inf, sifted.highs.getNumCol() > columns] += 1
    assert len(compared) == 4 and compared[True, True] >= 10


@pytest.mark.parametrize("seed", range(2))
def test_variable_bound_cuts_remove_the_relaxed_solution_and_no_plan(seed):
    program, plain = program_of(location_case(seed)), program_of(location_case(seed), plain=True)
    lp, separate, cuts = Lp(program), dict(program.separators)[Role.SITE], []
    before = lp.solve()
    while found := separate(lp.x):
        rows = cut_rows(found, len(program.gain))
        assert (rows @ lp.x > 1e-6).all()
        cuts += list(rows.toarray())
        lp.add_rows(rows)
        after = lp.solve()
    assert len(cuts) >= 8 and after < 0.98 * before
    for cut in cuts:
        assert optimum(scip.branch_and_cut, replace(plain, gain=cut), {}, cutoff=1e-4).bound <= 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 51])
def test_highs_and_scip_prove_the_same_optimum(seed):
    program = program_of(location_case(seed) if seed < 3 else random_case(seed, finance=True, objective="net_profit"))
    assert highs.can_solve(program)
    ours, theirs = optimum(highs.branch_and_cut, program), optimum(scip.branch_and_cut, program, {})
    assert [ours.value, ours.bound] == pytest.approx([theirs.value] * 2, rel=1e-6) and program.admits(ours.x, 1e-6)
    stopped = optimum(highs.branch_and_cut, program, cutoff=1.02 * theirs.value, incumbent=theirs.incumbent)
    assert theirs.value * (1 - 1e-6) <= stopped.bound <= 1.02 * theirs.value


def test_highs_is_not_given_a_switch_with_no_big_m():
    program = program_of(chain_case(1))
    switches = replace(program.switches, big_m=np.full(len(program.switches.on), np.inf))
    assert not highs.can_solve(unlimited := replace(program, switches=switches))
    assert highs.can_solve(unlimited.fixed(program.lower, program.binary))


def test_propagation_fixes_only_what_no_solution_has_otherwise():
    draw, compared = np.random.default_rng(0), Counter()
    for seed in (51, 53):
        program = program_of(random_case(seed, finance=True, objective="net_profit"))
        among = abs(program.matrix) @ (program.role == Role.QUANTITY) == 0
        rows = {name: getattr(program, name)[among] for name in ("matrix", "row_lower", "row_upper")}
        logic = replace(program, **rows, gain=np.zeros(len(program.gain)))
        is_choice = program.role != Role.QUANTITY
        design = np.flatnonzero(np.isin(program.role, [Role.SITE, Role.REACTOR]) & (program.lower < program.upper))
        for _ in range(25):
            fixed = np.isin(np.arange(len(program.gain)), draw.choice(design, 3))
            asked = logic.fixed(draw.integers(0, 2, len(fixed)), fixed)
            found, allowed = propagated(asked), asked
            if found is not None:  # a solution that differs in any column that was fixed
                assert (found.lower >= asked.lower).all() and (found.upper <= asked.upper).all()
                moved = (found.lower > asked.lower) * -1.0 + (found.upper < asked.upper)
                assert not moved[~is_choice].any()
                if not moved.any():
                    continue
                allowed = asked.with_rows(sp.csr_array(-moved[None, :]), (moved < 0).sum() - 0.01)
            assert highs.best_within(allowed, SearchState(0, time.monotonic() + 60), None, 1, 0, 10**6) is None
            compared["infeasible" if found is None else "fixed"] += 1
    assert compared["infeasible"] >= 3 and compared["fixed"] >= 15

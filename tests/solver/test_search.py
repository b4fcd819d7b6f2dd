"""The cuts, the design tree and the dives give what the plain formulation gives."""

import time
from dataclasses import replace

import numpy as np
import pytest

from ssdop.core.result import Request
from ssdop.model.build import build
from ssdop.model.program import Role
from ssdop.schema.objectives import NET_PROFIT
from ssdop.solver import search
from ssdop.solver.backend import optimise
from ssdop.solver.lp import Lp
from ssdop.solver.reduce import core
from ssdop.solver.state import SearchState
from tests.model.plant import run
from tests.solver.chain_cases import chain_case


def program_of(case, **request):
    return build(case, Request(**request)).maximising(NET_PROFIT)


@pytest.mark.parametrize("role", [Role.REACTOR, Role.MODE])
@pytest.mark.parametrize("seed", range(3))
def test_cuts_remove_the_relaxed_solution_and_no_plan(seed, role):
    program, plain = program_of(chain_case(seed)), program_of(chain_case(seed), plain=True)
    lp = Lp(program)
    lp.solve()
    cuts = dict(program.separators)[role](lp.x)
    assert cuts
    for cut in (cuts[0], cuts[-1]):
        violation = np.zeros(len(program.gain))
        violation[cut.columns] = cut.values
        assert violation @ lp.x > 0
        worst = SearchState(0, time.monotonic() + 60, cutoff=1e-4)
        optimise(replace(plain, gain=violation), worst, plain=True)
        assert worst.bound <= 1e-4


@pytest.mark.parametrize("seed", [3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (4, 5))])
def test_the_path_of_a_large_case_is_exact(seed, monkeypatch):
    case = chain_case(seed)
    plain = run(case, plain=True)
    assert plain.status == "optimal"
    optimum = plain.objective_value
    monkeypatch.setattr(search, "SMALL_MODEL", 0)
    assert run(case).objective_value == pytest.approx(optimum, rel=1e-6)

    monkeypatch.setattr(search, "branch_and_cut", lambda *_: None)  # what tree and dives reach without SCIP
    alone = run(case)
    assert alone.has_plan
    assert alone.objective_value <= optimum * (1 + 1e-6)
    assert optimum * (1 - 1e-6) <= alone.bound <= 1.1 * optimum


def test_presolve_keeps_the_relaxation_and_drops_rows():
    program = program_of(chain_case(0))
    program = program.fixed(np.ones(len(program.gain)), program.role == Role.LOT)
    lots = (program.role == Role.LOT).astype(float)
    rows = abs(program.matrix) @ lots == 0
    relaxed = replace(
        program, matrix=program.matrix[rows], row_lower=program.row_lower[rows], row_upper=program.row_upper[rows]
    )
    reduced = core(program, modes=True)
    assert reduced.matrix.shape[0] < relaxed.matrix.shape[0]
    assert Lp(reduced).solve() == pytest.approx(Lp(relaxed).solve(), rel=1e-9)

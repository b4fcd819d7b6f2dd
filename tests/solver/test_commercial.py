"""Gurobi, Xpress, CPLEX and COPT, in the free editions of `make test-commercial`."""

import csv
import json
import subprocess
import sys
from importlib.util import find_spec

import pytest

from ssdop.inputs import make_case, write_case
from ssdop.solver import commercial
from tests.model.plant import best, design, events, plant, run
from tests.running.works import puzzle
from tests.sharing import reference_case
from tests.solver.test_backend import CANDIDATE, UNLIMITED

PACKAGES = {"GUROBI": "gurobipy", "XPRESS": "xpress", "CPLEX": "cplex", "COPT": "coptpy"}
REFUSED = "The licence of"
# Once its input is closed, prints how many of its parent's threads have worked for a while since it began.
WATCH_THREADS = """
import psutil, select, sys
parent = psutil.Process().parent()
before, busy = {one.id: one.user_time for one in parent.threads()}, set()
print("ready", flush=True)
while not select.select([sys.stdin], [], [], 0.01)[0]:
    busy |= {one.id for one in parent.threads() if one.user_time > before.get(one.id, 0) + 0.5}
print(len(busy))
"""


@pytest.fixture(params=PACKAGES)
def solver(request, monkeypatch):
    if not find_spec(PACKAGES[request.param]):
        pytest.skip(f"{PACKAGES[request.param]} is not installed: see `make test-commercial`")
    monkeypatch.setenv("OMP_NUM_THREADS", "1")  # as in a sweep's workers
    return request.param


@pytest.fixture(scope="module")
def hard():
    return make_case({"depreciation_years": 0}, **{name: rows for name, rows in puzzle().items() if name != "settings"})


def test_designs_and_switches_are_kept(solver):
    assert best(plant(**CANDIDATE), solver=solver) == 56_000
    assert best(plant(**CANDIDATE), solver=solver, design="current") == 30_000
    assert best(plant(**CANDIDATE), solver=solver, design=design("close A/R 0")) is None
    result = run(plant(**UNLIMITED), solver=solver)
    assert (result.status, events(result), result.bound) == ("optimal", ["buy B 0"], pytest.approx(29_100))


def test_a_case_that_only_whole_reactors_make_infeasible_is_explained(solver):
    demand = "demand_point,product,quantity,price,min_quantity / M,x,2000,50,1100"
    case = plant(
        {"objective": "net_profit_min_demand"},
        **CANDIDATE,
        demand=demand,
        periods="period,days,capital_budget / P1,100,3000",
    )
    result = run(case, solver=solver, details=True)
    assert result.status == "infeasible" and "100 t short" in result.message


@pytest.mark.parametrize("folder", ["published", "mixed", "finance", "magnitudes"])
def test_known_optima_that_fit_the_licence(solver, folder, shared_cases):
    rows = list(csv.DictReader((shared_cases / folder / "expected.csv").read_text(encoding="utf-8").splitlines()))
    reached = 0
    for row in rows[:: 1 + len(rows) // 12]:
        case = reference_case(shared_cases / folder / row["case"])
        case = case.with_settings(objective=row.get("objective") or case.settings.objective)
        result = run(case, solver=solver, time_limit=30)
        if result.status == "failed" and REFUSED in result.message:
            continue
        if row.get("status", "optimal") != "optimal":
            assert result.status == row["status"], row["case"]
            continue
        assert result.has_plan, (row["case"], result.message)
        optimum = pytest.approx(float(row["objective_value"]), rel=1e-6, abs=1e-4)
        if result.status == "optimal":
            assert result.objective_value == optimum, row["case"]
            reached += 1
        else:  # lot sizing takes them minutes to prove, without our cuts
            low, high = sorted((result.objective_value, result.bound))
            assert "time limit" in result.message and min(max(low, optimum.expected), high) == optimum, row["case"]
    assert reached >= 3


def test_a_model_that_the_licence_does_not_cover_fails_and_says_so(solver):
    result = run(plant(**CANDIDATE, periods="period,days,slices / P1,1500,1500"), solver=solver, plain=True)
    if result.status == "optimal":
        pytest.skip(f"{solver} has a full licence here")
    assert result.status == "failed" and f"{REFUSED} {solver}" in result.message and "precision" not in result.message


def test_it_hands_in_its_plan_at_the_time_limit(solver, hard):
    result = run(hard, solver=solver, time_limit=4)
    assert (result.status, result.bound > result.objective_value) == ("feasible", True)
    assert "time limit" in result.message


def test_it_keeps_several_threads_busy_only_where_it_may(solver, hard, monkeypatch):
    """Another process counts them, since COPT lets no other Python thread run while it solves."""
    solve, busy = commercial.SOLVERS[solver], {1: [], 4: []}

    def counting(program, limits):
        command = [sys.executable, "-c", WATCH_THREADS]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as watcher:
            watcher.stdout.readline()
            answer = solve(program, limits)
            busy[commercial.threads()].append(int(watcher.communicate()[0]))
        return answer

    monkeypatch.setitem(commercial.SOLVERS, solver, counting)
    for allowed in busy:
        monkeypatch.setenv("OMP_NUM_THREADS", str(allowed))
        assert run(hard, solver=solver, time_limit=6).has_plan
    assert max(busy[1]) == 1 < max(busy[4])


def test_it_stops_at_the_memory_limit(solver, hard):
    result = run(hard, solver=solver, memory_mb=1, time_limit=120)
    assert result.status in ("feasible", "no_plan") and "memory limit" in result.message


def test_it_prints_nothing_into_json_or_from_python(solver, tmp_path):
    write_case(plant(**CANDIDATE), tmp_path)
    call = "import ssdop, sys; print(ssdop.solve(sys.argv[1], solver=sys.argv[2]).status)"
    from_python, command = (
        subprocess.run([sys.executable, "-c", *program], capture_output=True, text=True, timeout=120)
        for program in (
            [call, tmp_path, solver],
            ["import ssdop.cli; ssdop.cli.main()", "solve", tmp_path, "--solver", solver, "--json"],
        )
    )
    assert (from_python.stdout, from_python.stderr) == ("optimal\n", "")
    assert json.loads(command.stdout)["objective_value"] == pytest.approx(56_000)
    assert all(" s  net profit: " in line for line in command.stderr.splitlines())

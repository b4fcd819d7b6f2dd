import subprocess
import sys
from dataclasses import replace

import pytest

from ssdop.core.design import FREE, Decision, Design, Event
from ssdop.core.result import Request, Result
from ssdop.grid import load_grid
from ssdop.running import reuse
from ssdop.running.reuse import SolveKey
from tests.running.works import write_grid

SPARE, VAST = Decision("Works", "spare", "open"), Decision("Works", "vast", "open")


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return load_grid(write_grid(tmp_path_factory.mktemp("works")))


def ask(grid, objective="net_profit", **request):
    return SolveKey.of(grid.case.with_settings(objective=objective), Request(**request))


def plan(value, bound, status="feasible", objective="net_profit"):
    return Result(status, objective, value, bound, (value,), choices=(f"plan {value}",))


def test_the_effort_is_no_part_of_a_key(grid):
    effort = ask(grid, gap=0.5, time_limit=1, memory_mb=1, solver="HIGHS", start=("x",), stop_at_value=1)
    assert ask(grid).key == effort.key == ask(grid, design="optimise").key


def test_all_that_can_change_the_answer_changes_the_key(grid, monkeypatch):
    questions = [
        ask(grid),
        ask(grid, "min_net_cost"),
        ask(grid, design="current"),
        ask(grid, design=Design([Event("Works", "spare", "open", "2030", 0)])),
        ask(grid, design=Design([Event("Works", "spare", "open", "2030", 50)])),
        ask(grid, restriction=FREE.also(require=[SPARE])),
        ask(grid, restriction=FREE.also(require=[VAST])),
        ask(grid, restriction=FREE.also(forbid=[SPARE])),
        ask(grid, first_goal_only=True),
        ask(grid, details=False),
        ask(grid, "net_profit_transport", gap=0.1),
        ask(grid, "net_profit_transport", gap=0.2),
        SolveKey.of(grid.case_of(grid.scenarios[1]), Request()),
        SolveKey.of(grid.case, Request(), reaches=1000),
    ]
    monkeypatch.setattr(reuse, "MODEL_VERSION", reuse.MODEL_VERSION + 1)
    questions.append(ask(grid))
    assert len({question.key for question in questions}) == len(questions)


@pytest.mark.slow
def test_a_key_is_the_same_in_another_process(tmp_path):
    script = """
import sys
from ssdop.core.design import FREE, Decision
from ssdop.grid import load_grid
from ssdop.core.result import Request
from ssdop.running.reuse import SolveKey
grid = load_grid(sys.argv[1])
request = Request(restriction=FREE.also(Decision("Works", name, "open") for name in "abcdefgh"))
print(SolveKey.of(grid.case, request).key)
"""
    path = write_grid(tmp_path)
    there = subprocess.check_output([sys.executable, "-c", script, path], text=True).strip()
    assert (
        there == ask(load_grid(path), restriction=FREE.also(Decision("Works", name, "open") for name in "abcdefgh")).key
    )


def test_a_stored_result_is_optimal_only_within_the_gap_now_asked_for(grid):
    assert ask(grid, gap=0.011).restate(plan(100, 101)).status == "optimal"
    assert ask(grid, gap=0.009).restate(plan(100, 101, "optimal")).status == "feasible"
    assert ask(grid, gap=0.5).restate(plan(100, None)).status == "feasible"
    assert ask(grid, "sales", gap=0.5).restate(plan(100, 100)).status == "feasible"


@pytest.mark.parametrize(
    ("objective", "stored", "new", "expected"),
    [
        ("net_profit", plan(100, 120), plan(90, 110), ("feasible", 100, 110)),
        ("net_profit", plan(100, 120), plan(90, 100.5), ("optimal", 100, 100.5)),
        ("net_profit", plan(100, 105), plan(102, 130), ("feasible", 102, 105)),
        ("net_profit", plan(100, 120), Result("no_plan", "net_profit"), ("feasible", 100, 120)),
        ("net_profit", Result("no_plan", "net_profit", bound=110), plan(90, 120), ("feasible", 90, 110)),
        ("net_profit", plan(100, 120), Result("failed", "net_profit"), ("failed", None, None)),
        ("min_net_cost", plan(100, 80), plan(110, 90), ("feasible", 100, 90)),
    ],
)
def test_solving_again_keeps_the_better_plan_and_the_tighter_bound(grid, objective, stored, new, expected):
    best = ask(grid, objective, gap=0.01).best_of(stored, new)
    assert (best.status, best.objective_value, best.bound) == expected
    assert best.choices == ((f"plan {best.objective_value}",) if best.has_plan else ())


@pytest.mark.parametrize(
    ("objective", "one", "other", "expected"),
    [
        ("net_profit", plan(100, 120), Result("infeasible", "net_profit"), ("feasible", 100, 120)),
        ("net_profit", plan(100, 120), plan(90, 90, "optimal"), ("feasible", 100, 120)),
        ("net_profit", plan(100, None), Result("no_plan", "net_profit", bound=99), ("feasible", 100, None)),
        ("net_profit", plan(100, 100.5, "optimal"), plan(90, 90, "optimal"), ("optimal", 100, 100.5)),
        ("min_net_cost", plan(100, 80), plan(110, 110, "optimal"), ("feasible", 100, 80)),
        ("net_profit_transport", plan(100, 120), plan(90, 90, "optimal"), ("feasible", 100, 120)),
    ],
)
def test_a_proof_that_the_other_solves_plan_refutes_is_dropped(grid, objective, one, other, expected):
    for stored, new in ((one, other), (other, one)):
        best = ask(grid, objective, gap=0.01).best_of(stored, new)
        assert (best.status, best.objective_value, best.bound) == expected


def test_a_bound_that_is_beaten_only_by_rounding_stands(grid):
    best = ask(grid, gap=0).best_of(plan(100, 120), plan(99.99999, 99.99999, "optimal"))
    assert (best.status, best.objective_value, best.bound, best.message) == ("optimal", 100, 100, None)


@pytest.mark.parametrize("new", [plan(90, 110), plan(99.9, 100.5, "optimal")])
def test_a_tighter_bound_takes_away_the_message_with_the_old_gap(grid, new):
    stored = replace(plan(100, 120), message="The solve reached its time limit at a gap of 20.00%.")
    best = ask(grid, gap=0.01).best_of(stored, new)
    assert (best.objective_value, best.bound, best.message) == (100, new.bound, None)


@pytest.mark.parametrize(("status", "expected"), [("feasible", 100), ("optimal", 99.5)])
def test_with_two_goals_a_worse_plan_replaces_a_stored_one_only_if_it_is_proven(grid, status, expected):
    stored, new = replace(plan(100, 120), goals=(100, 7)), replace(plan(99.5, 100.2, status), goals=(99.5, 7))
    assert ask(grid, "net_profit_transport", gap=0.01).best_of(stored, new).objective_value == expected

import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from ssdop.grid import load_grid
from ssdop.running import pool as pool_module
from ssdop.running.jobs import Job
from ssdop.running.pool import Pool, SolveFault
from tests.running.works import children, is_gone, puzzle, wait_for, write_grid


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return load_grid(write_grid(tmp_path_factory.mktemp("puzzle"), tables=puzzle()))


@pytest.fixture
def pool(grid):
    pool = Pool(pickle.dumps(grid))
    yield pool
    pool.close()
    assert not children()


def job(grid, **request):
    return Job((grid.base,), (replace(grid.request, details=False, **request),))


def warm(pool, grid):
    assert pool.solve(job(grid, design="current"))[0].objective_value == 0
    (child,) = children()
    return child


@pytest.mark.slow
def test_a_child_serves_many_jobs_and_is_replaced_if_it_died_between_them(pool, grid):
    child = warm(pool, grid)
    assert warm(pool, grid) == child
    assert child.environ()["OPENBLAS_NUM_THREADS"] == "1"
    child.kill()
    wait_for(lambda: is_gone(child))
    assert warm(pool, grid) != child


@pytest.mark.parametrize(("number", "cause"), [(signal.SIGKILL, "killed"), (signal.SIGSEGV, r"crashed \(SIGSEGV\)")])
def test_the_death_of_a_child_is_a_fault_with_its_cause(pool, grid, number, cause):
    with ThreadPoolExecutor() as threads:
        solve = threads.submit(pool.solve, job(grid))
        wait_for(children)[0].send_signal(number)
        with pytest.raises(SolveFault, match=cause):
            solve.result()


@pytest.mark.slow
def test_the_try_after_a_fault_gets_a_new_child(pool, grid):
    pool.warm_up(2)
    earlier = set(children())
    with pytest.raises(SolveFault):
        pool.solve(Job((replace(grid.base, values=()),), (grid.request,)))
    pool.solve(job(grid, design="current"))
    assert len(set(children()) - earlier) == 1


@pytest.mark.slow
def test_an_exception_in_the_child_is_a_fault_with_its_text(pool, grid):
    with pytest.raises(SolveFault, match=r"crashed \(exit code 1\): \w+Error"):
        pool.solve(Job((replace(grid.base, values=()),), (replace(grid.request, plain=True),)))
    with pytest.raises(SolveFault, match=r"The solve failed: \w+Error"):
        pool.solve(Job((replace(grid.base, values=()),), (grid.request,)))


@pytest.mark.parametrize(
    ("constant", "time_limit", "cause"),
    [("GRACE_SECONDS", 0.2, "no answer after"), ("IDLE_SECONDS", None, "computed nothing")],
)
@pytest.mark.slow
def test_a_hung_child_is_killed(pool, grid, monkeypatch, constant, time_limit, cause):
    child = warm(pool, grid)
    child.suspend()
    monkeypatch.setattr(pool_module, constant, 0.5)
    with pytest.raises(SolveFault, match=cause):
        pool.solve(job(grid, time_limit=time_limit))
    assert is_gone(child)


@pytest.mark.slow
def test_the_memory_cap_holds_from_both_sides(pool, grid):
    assert pool.solve(job(grid, design="current", memory_mb=4000))[0].status == "optimal"
    with pytest.raises(SolveFault, match="memory cap of 30 MB"):
        pool.solve(job(grid, memory_mb=30))
    assert not children()


def test_closing_ends_a_solve_and_refuses_more(pool, grid):
    with ThreadPoolExecutor() as threads:
        solve = threads.submit(pool.solve, job(grid))
        wait_for(children)
        pool.close()
        assert isinstance(solve.exception(), SolveFault)
    with pytest.raises(SolveFault, match="stopped"):
        pool.solve(job(grid))


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a child must be able to run to notice")
@pytest.mark.slow
def test_even_a_frozen_child_ends_with_a_killed_parent(grid, tmp_path):
    (tmp_path / "input").write_bytes(pickle.dumps((pickle.dumps(grid), job(grid, design="current"))))
    script = """
import pickle, sys
from ssdop.running.pool import Pool
grid, job = pickle.load(open(sys.argv[1], "rb"))
pool = Pool(grid)
print(pool.solve(job)[0].status, flush=True)
input()
"""
    command = [sys.executable, "-c", script, tmp_path / "input"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as parent:
        assert parent.stdout.readline() == "optimal\n"
        (child,) = children(pid=parent.pid)
        child.suspend()
        parent.kill()
    wait_for(lambda: is_gone(child), 20)

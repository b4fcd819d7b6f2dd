"""Which worker gets which solves, and what comes of a job that breaks."""

import math
from collections import Counter

import pytest

from ssdop.analysis.queue import Query, Queue, Rank
from ssdop.core.result import Request, Result
from ssdop.grid import load_grid
from ssdop.running.dispatch import Dispatcher
from ssdop.running.jobs import Job, run_job
from ssdop.running.pool import SolveFault
from ssdop.running.sweep import Sweep
from tests.running.works import Bench, name_of, write_grid


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return load_grid(write_grid(tmp_path_factory.mktemp("works")))


def echo(grid, job):
    """A request is known by its `start`. One that is called `bad` takes its whole job with it."""
    if any(work.start == ("bad",) for work in job.works):
        return SolveFault("It broke.")
    return [Result("optimal", "net_profit", choices=work.start, seconds=0.01) for work in job.works]


def served(grid, size, *chains, solve=echo):
    """A chain has a rank, a scenario and rounds of requests, each of which is asked when the one before is answered."""
    queue, bench, results = Queue(), Bench(grid, size, solve=solve), {}

    async def follow(scenario, rounds):
        for names in rounds:
            asked = {n: Query(n, (scenario,), lambda n=n: Request(start=(n,)), is_alone=False) for n in names}
            for name, query in [(name, queue.ask(query)) for name, query in asked.items()]:
                results[name] = await query

    def advance():
        queue.run()
        return all(task.is_done for task in tasks)

    tasks = [queue.start(follow(grid.scenarios[at], rounds), rank) for rank, at, rounds in chains]
    assert Dispatcher(grid).serve(queue, bench, advance, math.inf)
    return bench.jobs, results


def test_a_scenarios_solves_stay_with_the_worker_that_has_loaded_it(grid):
    jobs, _ = served(grid, 2, (Rank.VALUES, 0, "abc"), (Rank.VALUES, 1, "defgh"))
    assert Counter((name_of(job), job.worker) for job in jobs) == {("base", 0): 3, ("demand -20%", 1): 5}


def test_the_next_question_of_an_urgent_task_goes_before_one_that_has_long_waited(grid):
    jobs, _ = served(grid, 1, (Rank.VERDICTS, 1, "xy"), (Rank.POLICY, 0, "abc"))
    assert "".join(work.start[0] for job in jobs for work in job.works) == "abcxy"


def test_a_job_that_breaks_fails_only_the_solve_that_is_to_blame(grid):
    jobs, results = served(grid, 1, (Rank.VALUES, 0, [["first"], ["a", "bad", "b"]]))
    assert [len(job.works) for job in jobs] == [1, 3, 1, 1, 1]
    assert {name: one.choices or one.message for name, one in results.items()} == {
        "first": ("first",),
        "a": ("a",),
        "bad": "It broke.",
        "b": ("b",),
    }


def test_a_job_that_takes_too_long_hands_back_the_rest_and_each_is_solved_once(grid):
    works = tuple(Request(start=(name,), time_limit=10) for name in "ab")
    assert [len(run_job(grid, Job((grid.base,), works, seconds=seconds))) for seconds in (0, 600)] == [1, 2]

    jobs, results = served(
        grid, 1, (Rank.VALUES, 0, [["first"], ["a", "b", "c"]]), solve=lambda grid, job: echo(grid, job)[:1]
    )
    assert [len(job.works) for job in jobs] == [1, 3, 2, 1] and all(job.seconds < 10 for job in jobs)
    assert all(result.choices == (name,) for name, result in results.items()) and len(results) == 4


@pytest.mark.slow
def test_no_worker_has_two_jobs_at_once(grid, warehouse):
    class Checked(Bench):
        def submit(self, ticket, job):
            assert job.worker not in [one.worker for _, one in self.waiting]
            super().submit(ticket, job)

    with warehouse.begin(grid) as writer:
        sweep, bench = Sweep(grid, warehouse, writer), Checked(grid, size=2)
        sweep.solve_scenarios(bench)
        sweep.analyse(bench)
    jobs = Counter(job.worker for job in bench.jobs)
    assert set(jobs) == {0, 1} and min(jobs.values()) >= 2 and max(bench.at_once) == 2

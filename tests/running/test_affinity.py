"""A worker keeps to the scenarios that it has loaded."""

from collections import defaultdict

import pytest

from ssdop.grid import load_grid
from ssdop.running.affinity import Affinity
from ssdop.running.jobs import Job
from ssdop.running.sweep import Sweep
from tests.running.works import Bench, write_grid


def test_a_job_goes_to_the_worker_that_has_its_scenario_or_waits_for_it(tmp_path):
    grid, affinity = load_grid(write_grid(tmp_path)), Affinity()
    first, second, third = (Job(scenario, grid.request) for scenario in grid.scenarios)
    assert (affinity.assign(first), affinity.assign(second)) == (0, 1)
    affinity.release(1)
    assert [affinity.suitable(jobs, 2) for jobs in ([first], [first, second], [first, third])] == [None, 1, 1]
    affinity.release(0)
    assert (affinity.assign(second), affinity.assign(second)) == (1, 0)


@pytest.mark.slow
def test_no_worker_has_two_jobs_at_once(tmp_path, warehouse):
    class Checked(Bench):
        def submit(self, ticket, job):
            assert job.worker not in [one.worker for _, one in self.waiting]
            jobs[job.worker] += 1
            super().submit(ticket, job)

    grid, jobs = load_grid(write_grid(tmp_path)), defaultdict(int)
    with warehouse.begin(grid) as writer:
        sweep, bench = Sweep(grid, warehouse, writer), Checked(grid, size=2)
        sweep.solve_scenarios(bench)
        sweep.analyse(bench)
    assert set(jobs) == {0, 1} and min(jobs.values()) >= 5 and max(bench.at_once) == 2

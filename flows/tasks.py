"""The Prefect tasks, and the workers of a sweep as tasks on a task runner."""

import itertools
import queue
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial
from typing import Any, Protocol

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.states import Completed, State
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from ssdop.core.result import Result
from ssdop.running.dispatch import Workers
from ssdop.running.jobs import Job
from ssdop.running.pool import SolveFault, close_pool, solve_in_pool
from ssdop.running.workers import Ended, LastingWorkers, could_not_run

from .discretion import Sealed, Withheld, withholding_errors


@task(task_run_name="{name}", retries=1, cache_policy=NO_CACHE, persist_result=False, log_prints=False)
def solve(name: str, token: str, job: Sealed[Job]) -> Sealed[list[Result]]:
    """Solve in a child process."""
    with withholding_errors():
        return Sealed(solve_in_pool(token, job.value))


@task(task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False, log_prints=False)
def work(name: str, loop: Sealed[Callable[[], None]]) -> None:
    """Solve one job of the analysis after another, each in a child process."""
    with withholding_errors():
        loop.value()


@task(task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False)
def reuse(name: str) -> State:
    """Stand for a scenario whose result was known, so that the flow run shows every scenario."""
    return Completed(name="Reused")


class Machines(Protocol):
    """Where tasks run: this machine, or a cluster."""

    token: str

    def task_runner(self) -> TaskRunner[Any]: ...

    def count(self) -> int:
        """How many solves can run at once, now."""

    def fault(self, error: Exception) -> SolveFault:
        """What it means for one solve that its task gave no result. Raises if the sweep cannot go on."""

    def close(self) -> None:
        """End all solves."""


class ThisMachine:
    """Threads that each watch a child. With a process pool, one killed process would take every task with it."""

    def __init__(self, token: str, workers: int) -> None:
        self.token = token
        self._workers = workers

    def task_runner(self) -> TaskRunner[Any]:
        return ThreadPoolTaskRunner(max_workers=self._workers)

    def count(self) -> int:
        return self._workers

    def fault(self, error: Exception) -> SolveFault:
        return could_not_run(error)

    def close(self) -> None:
        close_pool(self.token)


class TaskWorkers:
    """Runs each job as a task of the current flow run."""

    job_seconds = 1.0

    def __init__(self, machines: Machines, name_of: Callable[[Job], str]) -> None:
        self._name_of = name_of
        self.count = machines.count
        self.unfinished = 0
        self._machines = machines
        self._ended: queue.SimpleQueue[tuple[Hashable, PrefectFuture[Sealed[list[Result]]]]] = queue.SimpleQueue()

    def submit(self, ticket: Hashable, job: Job) -> None:
        self.unfinished += 1
        future = solve.submit(self._name_of(job), self._machines.token, Sealed(job))
        future.add_done_callback(lambda done: self._ended.put((ticket, done)))

    def collect(self, timeout: float) -> Ended | None:
        try:
            ticket, future = self._ended.get(timeout=timeout)
        except queue.Empty:
            return None
        self.unfinished -= 1
        try:
            return ticket, future.result().value
        except Withheld as withheld:
            if isinstance(withheld.error, SolveFault):
                return ticket, SolveFault(f"{withheld.error} It was tried twice.")
            return ticket, self._machines.fault(withheld.error)
        except Exception as error:
            return ticket, self._machines.fault(error)


def _as_task(name: str, loop: Callable[[], None]) -> Callable[[], None]:
    return work.submit(name, Sealed(loop)).wait


def analysis_workers(machines: Machines) -> AbstractContextManager[Workers]:
    if isinstance(machines, ThisMachine):
        solve = partial(solve_in_pool, machines.token)
        return closing(LastingWorkers(machines.count(), solve, machines.close, _as_task))
    numbers = itertools.count(1)  # what the analysis asks would give away its answers
    return task_workers(machines, lambda _: f"batch {next(numbers)}")


@contextmanager
def task_workers(machines: Machines, name_of: Callable[[Job], str]) -> Iterator[TaskWorkers]:
    """A flow waits for its tasks when it ends, so solves that an interruption or the deadline left are ended first."""
    workers = TaskWorkers(machines, name_of)
    try:
        yield workers
    finally:
        if workers.unfinished:
            machines.close()

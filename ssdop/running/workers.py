"""Workers on this machine that each run one job after another, since starting a task costs as much as a small solve."""

import queue
import threading
from collections.abc import Callable, Hashable

from ssdop.core.result import Result
from ssdop.running.jobs import Job
from ssdop.running.pool import SolveFault

Ended = tuple[Hashable, list[Result] | SolveFault]
Start = Callable[[str, Callable[[], None]], Callable[[], object]]  # runs a named loop, and gives a way to wait for it


def could_not_run(error: Exception) -> SolveFault:
    return SolveFault(f"The solver could not be run: {error!r}.")


def as_thread(name: str, loop: Callable[[], None]) -> Callable[[], object]:
    thread = threading.Thread(target=loop, name=name, daemon=True)
    thread.start()
    return thread.join


class LastingWorkers:
    """`stop` has to end the solves that are under way, and to refuse further ones."""

    job_seconds = 0.15

    def __init__(
        self, count: int, solve: Callable[[Job], list[Result]], stop: Callable[[], None], start: Start = as_thread
    ) -> None:
        self.unfinished = 0
        self._count, self._solve, self._stop, self._start = count, solve, stop, start
        self._jobs: queue.SimpleQueue[tuple[Hashable, Job] | None] = queue.SimpleQueue()
        self._ended: queue.SimpleQueue[Ended] = queue.SimpleQueue()
        self._waits: list[Callable[[], object]] = []

    def count(self) -> int:
        return self._count

    def submit(self, ticket: Hashable, job: Job) -> None:
        self.unfinished += 1
        self._jobs.put((ticket, job))
        if self.unfinished > len(self._waits):
            self._waits.append(self._start(f"worker {len(self._waits) + 1}", self._work))

    def collect(self, timeout: float) -> Ended | None:
        try:
            ended = self._ended.get(timeout=timeout)
        except queue.Empty:
            return None
        self.unfinished -= 1
        return ended

    def close(self) -> None:
        for _ in self._waits:
            self._jobs.put(None)
        if self.unfinished:
            self._stop()
        for wait in self._waits:
            wait()

    def _work(self) -> None:
        for ticket, job in iter(self._jobs.get, None):
            outcome = self._try(job)
            if isinstance(outcome, SolveFault) and isinstance(outcome := self._try(job), SolveFault):
                outcome = SolveFault(f"{outcome} It was tried twice.")
            self._ended.put((ticket, outcome))

    def _try(self, job: Job) -> list[Result] | SolveFault:
        try:
            return self._solve(job)
        except SolveFault as fault:
            return fault
        except Exception as error:
            return could_not_run(error)

"""Feeding the queue to the workers: the most urgent first, and each worker kept to the models that it has loaded."""

import itertools
import math
import time
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Protocol

from ssdop.analysis.queue import Query, Queue
from ssdop.core.result import Result
from ssdop.grid import Grid
from ssdop.running.jobs import Job, within
from ssdop.running.pool import SolveFault

OVERTIME_SECONDS = 3.0  # for which a solve may still hand in its plan after the deadline
FIRST_GUESS_SECONDS = 0.075  # of a small solve
MOST_IN_A_JOB = 40
OVERRUN = 3  # a job that takes so many times as long as planned hands back the rest, or urgent solves would wait
LOOK_AHEAD = 64  # models, among which a worker looks for one that it has loaded
BACKLOG = 3  # models that wait at a more urgent rank, from which a worker loads another's


class Workers(Protocol):
    """Somewhere to run jobs."""

    job_seconds: float  # of small solves on one model, that are worth sending together

    def count(self) -> int:
        """How many jobs can run at once, now."""

    def submit(self, ticket: Hashable, job: Job) -> None: ...

    def collect(self, timeout: float) -> tuple[Hashable, list[Result] | SolveFault] | None:
        """The ticket and outcome of a job that has ended, or None if none ends in time."""


class Dispatcher:
    """Workers are known by numbers, which a job carries to the pool as a wish. Times are as `time.monotonic()`."""

    def __init__(self, grid: Grid) -> None:
        self.on_turn: Callable[[], None] = lambda: None  # at least once a second
        self._grid = grid
        self._running: dict[int, list[Query]] = {}  # by worker
        self._loaded: dict[Hashable, set[int]] = defaultdict(set)
        self._seconds: dict[Hashable, float] = {}  # that a solve on each model has lately taken
        self._usual_seconds = FIRST_GUESS_SECONDS

    def serve(
        self,
        queue: Queue,
        workers: Workers,
        advance: Callable[[], bool],
        until: float,
        overtime: float = OVERTIME_SECONDS,
    ) -> bool:
        """Until `advance`, which lets the queue's tasks go on, says that they are done. False if the time ran out."""
        while True:
            if not queue.may_ask_sooner:
                self._fill(queue, workers, until)  # first, so that no worker waits while results are stored
            if advance() and not self._running:
                return True
            self._fill(queue, workers, until)
            left = until - time.monotonic()
            if left <= (-overtime if self._running else 0):
                return False
            wait = 0.0 if queue.is_ready and left > 0 else min(1.0, left + overtime)
            while self._running and (ended := workers.collect(wait)):
                self._take_in(queue, *ended, until)
                wait = 0.0
            self.on_turn()

    def abandon(self) -> None:
        """Forgets the jobs that are still running, whose workers are about to be ended."""
        self._running.clear()

    def _fill(self, queue: Queue, workers: Workers, until: float) -> None:
        while len(self._running) < workers.count() and (left := until - time.monotonic()) > 0:
            idle = itertools.islice(
                (n for n in itertools.count() if n not in self._running), workers.count() - len(self._running)
            )
            if not (found := self._next(queue, set(idle))):
                return
            worker, waiting = found
            if queries := self._batch(queue, waiting, workers.job_seconds, left):
                first = queries[0]
                self._running[worker] = queries
                self._loaded[first.place].add(worker)
                works = tuple(query.work for query in queries if query.work)
                deadline = time.time() + left if left < math.inf else None
                seconds = OVERRUN * workers.job_seconds
                workers.submit(worker, Job(first.scenarios, works, first.keep_plan, deadline, worker, seconds))

    def _next(self, queue: Queue, idle: set[int]) -> tuple[int, list[Query]] | None:
        """Loading a small model takes as long as many solves, so a little that is urgent may wait for its worker."""
        passed: list[list[Query]] = []
        for places in queue.waiting.values():
            for place, queries in itertools.islice(places.items(), LOOK_AHEAD):
                loaded = self._loaded.get(place)
                if not loaded or loaded & idle:
                    return min((loaded or idle) & idle), queries
                passed.append(queries)
            if len(passed) >= BACKLOG or any(queries[0].is_alone or len(queries) > MOST_IN_A_JOB for queries in passed):
                break
        return (min(idle), passed[0]) if passed else None

    def _batch(self, queue: Queue, waiting: list[Query], job_seconds: float, left: float) -> list[Query]:
        first, batch = waiting[0], list[Query]()
        seconds = self._seconds.get(first.place, self._usual_seconds)
        room = 1 if first.is_alone else min(math.ceil(job_seconds / seconds), MOST_IN_A_JOB)
        for query in [first, *(one for one in waiting[1 : 2 * room] if not one.is_alone)]:
            if len(batch) < room and (work := queue.take(query)):
                query.work = within(work, left)
                batch.append(query)
        return batch

    def _take_in(self, queue: Queue, worker: Hashable, outcome: list[Result] | SolveFault, until: float) -> None:
        queries = self._running.pop(worker)  # type: ignore[call-overload]
        if isinstance(outcome, SolveFault):
            if queries[1:]:  # only one of them may be to blame
                for query in queries:
                    query.is_alone = True
                    queue.put_back(query)
                return
            outcome = [Result("failed", self._grid.objective_of(queries[0].scenarios[0]).name, message=str(outcome))]
        if not queries[0].is_alone:
            self._seconds[queries[0].place] = seconds = max(outcome[-1].seconds, 1e-3)
            self._usual_seconds += (seconds - self._usual_seconds) / 20
        for query in queries[len(outcome) :]:
            queue.put_back(query)
        for query, result in zip(queries, outcome, strict=False):
            if queries[1:] and time.monotonic() >= until:  # those before it have taken some of its time
                query.work = within(query.work, result.seconds)
            queue.answer(query, result)

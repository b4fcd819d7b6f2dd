"""Feeding jobs to the workers: none that the store can answer, none twice, and the next always ready."""

import math
import sys
import time
from collections import deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Protocol

from ssdop.grid import Grid
from ssdop.result import Result
from ssdop.running.affinity import Affinity
from ssdop.running.jobs import Job
from ssdop.running.pool import SolveFault
from ssdop.running.reuse import SolveKey, is_worth_keeping, key_prefix
from ssdop.stability.ledger import TWO_STAGE
from ssdop.stability.refutation import Refutation, was_refuted
from ssdop.store import Warehouse

# How long after the deadline a solve may still hand in its plan.
_OVERTIME_SECONDS = 3.0
_LOOK_AHEAD = 8  # jobs for each worker, among which it looks for one that suits it
_TOO_LATE = "The time was up before this was solved."


class Workers(Protocol):
    """Somewhere to run jobs."""

    def count(self) -> int:
        """How many jobs can run at once, now."""

    def submit(self, ticket: Hashable, job: Job) -> None: ...

    def collect(self, timeout: float) -> tuple[Hashable, Result | SolveFault] | None:
        """The ticket and outcome of a job that has ended, or None if none ends in time."""


class Batch(Protocol):
    """Jobs, and what to do with their results."""

    jobs: Sequence[Job]

    def start_for(self, job: Job) -> tuple[str, ...]:
        """Asked at the last moment, when most is known."""

    def learn(self, job: Job, result: Result) -> None:
        """Called before the free worker gets its next job, so it must be quick."""

    def deliver(self, position: int, result: Result, reused: bool) -> None: ...

    def wait(self) -> None:
        """Called every second in which nothing ends."""


@dataclass
class _Solve:
    """One solve, and the positions of all the jobs that wait for it."""

    asked: SolveKey
    job: Job
    stored: Result | None
    positions: list[int] = field(default_factory=list)
    hurried: bool = False  # the sweep's deadline left it less time than it asked for
    worker: int | None = None

    @property
    def ticket(self) -> Hashable:
        return self.asked.key, replace(self.job.request, start=(), near=(), time_limit=None)


class Dispatcher:
    """Runs the batches of one sweep. With `fresh` it trusts only what it has solved itself."""

    def __init__(self, grid: Grid, warehouse: Warehouse, sweep_id: str, *, fresh: bool, until: float | None) -> None:
        self.case_of = lru_cache(maxsize=32)(grid.case_of)
        self.until = until
        self.cut_short = False
        self.affinity = Affinity()
        self._warehouse = warehouse
        self._sweep_id = sweep_id
        self._fresh = fresh
        self._own_keys: set[str] = set()

    def run(self, batch: Batch, workers: Workers) -> None:
        _Run(self, batch, workers).run()

    def recall(self, key: str) -> Result | None:
        return None if self._fresh and key not in self._own_keys else self._warehouse.recall(key)

    def remember(self, key: str, result: Result) -> None:
        # Only the sweep in which a proof was refuted has to say so.
        self._warehouse.remember(key, replace(result, message=None) if was_refuted(result) else result, self._sweep_id)
        self._own_keys.add(key)

    def forget(self, refutation: Refutation) -> None:
        """Make sure that neither this sweep nor a later one recalls the false proof."""
        solve = refutation.solve
        prefix = key_prefix(self.case_of(solve.scenario), solve.designs, solve.step == TWO_STAGE)
        self._warehouse.forget(prefix, refutation.covers)


class _Run:
    def __init__(self, dispatcher: Dispatcher, batch: Batch, workers: Workers) -> None:
        self._dispatcher = dispatcher
        self._batch = batch
        self._workers = workers
        self._unseen = deque(enumerate(batch.jobs))
        self._ready: list[_Solve] = []
        self._open: dict[Hashable, _Solve] = {}  # ready or running
        self._settled: dict[Hashable, Result | None] = {}  # None: it is in the store
        self._running = 0

    def run(self) -> None:
        while self._unseen or self._open:
            self._fill_workers()
            look_ahead = self._can_look_ahead()
            if self._running and (ended := self._workers.collect(0.0 if look_ahead else 1.0)):
                self._take_in(*ended)
            elif self._running and self._seconds_left() < -_OVERTIME_SECONDS:
                self._running = 0
                self._ready.clear()
                for solve in list(self._open.values()):
                    self._give_up(solve)
            elif look_ahead:
                self._look_up(*self._unseen.popleft())
            else:
                self._batch.wait()

    def _can_look_ahead(self) -> bool:
        return bool(self._unseen) and len(self._ready) < _LOOK_AHEAD * self._workers.count()

    def _look_up(self, position: int, job: Job) -> None:
        asked = SolveKey.of(job, [self._dispatcher.case_of(scenario) for scenario in job.scenarios])
        solve = _Solve(asked, job, None, [position])
        if solve.ticket in self._open:
            self._open[solve.ticket].positions.append(position)
            return
        solve.stored = self._settled.get(solve.ticket) or asked.look_up(self._dispatcher.recall)
        if solve.stored and solve.ticket in self._settled:
            self._hand_over(solve, solve.stored, reused=True)
        elif solve.stored and job.answered_by(restated := asked.restate(job.request, solve.stored)):
            self._hand_over(solve, restated, reused=True)
        else:
            self._open[solve.ticket] = solve
            self._ready.append(solve)

    def _fill_workers(self) -> None:
        affinity = self._dispatcher.affinity
        while self._ready and self._running < self._workers.count():
            position = affinity.suitable([one.job for one in self._ready], self._workers.count())
            if position is None and self._can_look_ahead():
                return
            solve = self._ready.pop(position or 0)
            job = solve.job
            deadline = min(filter(None, (self._dispatcher.until, job.deadline)), default=None)
            if deadline and deadline <= time.time():
                self._give_up(solve)
                continue
            solve.hurried = deadline != job.deadline and self._seconds_left() < (job.request.time_limit or math.inf)
            start = solve.stored.choices if solve.stored and solve.stored.choices else self._batch.start_for(job)
            solve.worker = affinity.assign(job)
            request = replace(job.request, start=start)
            self._workers.submit(solve.ticket, replace(job, request=request, deadline=deadline, worker=solve.worker))
            self._running += 1

    def _take_in(self, ticket: Hashable, outcome: Result | SolveFault) -> None:
        solve = self._open[ticket]
        self._close(solve)
        self._running -= 1
        asked, request = solve.asked, solve.job.request
        if isinstance(outcome, SolveFault):
            outcome = Result("failed", asked.objective.name, message=str(outcome))
        result = asked.best_of(request, solve.stored, outcome)
        if keep := is_worth_keeping(solve.job, result):
            for key in asked.keys_for(result):
                self._dispatcher.remember(key, result)
        self._settled[ticket] = None if keep else result
        self._dispatcher.cut_short |= solve.hurried and not solve.job.answered_by(result) and result.status != "failed"
        self._hand_over(solve, result, reused=False)

    def _close(self, solve: _Solve) -> None:
        del self._open[solve.ticket]
        if solve.worker is not None:
            self._dispatcher.affinity.release(solve.worker)

    def _give_up(self, solve: _Solve) -> None:
        """The time is up: the jobs get what the store has, or no plan."""
        self._close(solve)
        self._dispatcher.cut_short |= self._seconds_left() <= 0
        asked = solve.asked
        result = solve.stored or Result("no_plan", asked.objective.name)
        result = replace(asked.restate(solve.job.request, result), message=_TOO_LATE)
        for position in solve.positions:
            self._batch.deliver(position, result, solve.stored is not None)

    def _hand_over(self, solve: _Solve, result: Result, reused: bool) -> None:
        # Names are shared between results, so that thousands of them fit in memory.
        result = replace(result, choices=tuple(map(sys.intern, result.choices)))
        for position in solve.positions:
            self._batch.learn(self._batch.jobs[position], result)
        if not reused:
            self._fill_workers()
        for position in solve.positions:
            self._batch.deliver(position, result, reused or position != solve.positions[0])

    def _seconds_left(self) -> float:
        return (self._dispatcher.until or math.inf) - time.time()

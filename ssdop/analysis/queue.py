"""The one queue of solves, and the tasks that wait for them.

A finding is a coroutine. It runs until it needs a solve, and goes on when that is answered. Nothing here runs by
itself: whoever has the workers takes queries from `waiting`, answers them, and calls `run`.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Coroutine, Generator, Hashable, Iterable
from enum import IntEnum
from typing import Any, Generic, TypeVar

from ssdop.core.result import Result, Work
from ssdop.grid import Scenario

T = TypeVar("T")


class Rank(IntEnum):
    """The order in which a reader needs things."""

    POLICY = 0
    CASES = 1  # the stand-alone ones
    VALUES = 2
    VERDICTS = 3
    CROSSINGS = 4
    DETAIL = 5


class Future(Generic[T]):
    def __init__(self) -> None:
        self.is_done = False
        self.value: T
        self.waiters: list[Task[Any]] = []

    def __await__(self) -> Generator["Future[T]", None, T]:
        if not self.is_done:
            yield self
        return self.value


class Task(Future[T]):
    def __init__(self, coroutine: Coroutine[Any, Any, T], rank: Rank) -> None:
        super().__init__()
        self.coroutine, self.rank = coroutine, rank


class Query(Future[Result | None]):
    """A solve that is wanted. Its value is None if it was not made.

    `prepare` is called at the last moment, when most is known, and gives None if the solve is no longer needed.
    `record` gets the result, also if nothing waits for it any more.
    """

    def __init__(
        self,
        key: Hashable,
        scenarios: tuple[Scenario, ...],
        prepare: Callable[[], Work | None],
        record: Callable[[Any, Result], object] = lambda work, result: None,
        is_alone: bool = True,
        keep_plan: bool = False,
    ) -> None:
        super().__init__()
        self.key, self.scenarios, self.prepare, self.record = key, scenarios, prepare, record
        self.is_alone = is_alone  # it is too slow to share a job with others
        self.keep_plan = keep_plan  # all its tables; otherwise only the cash flows
        self.rank = Rank.DETAIL
        self.work: Work | None = None  # once a worker has it

    @property
    def place(self) -> Hashable:
        """Queries with the same place need the same model."""
        return self.scenarios[0].values if len(self.scenarios) == 1 else self.key


class Queue:
    def __init__(self) -> None:
        self.waiting: dict[Rank, dict[Hashable, list[Query]]] = {rank: {} for rank in Rank}  # by place, oldest first
        self.is_closed = False
        self.rank = Rank.POLICY  # of the task that is running
        self._open: dict[Hashable, Query] = {}  # waiting, or with a worker
        self._ready: deque[Task[Any]] = deque()
        self._tasks: set[Task[Any]] = set()
        self._shared: dict[Hashable, Task[Any]] = {}

    # For the tasks

    def start(self, coroutine: Coroutine[Any, Any, T], rank: Rank | None = None) -> Task[T]:
        task = Task(coroutine, self.rank if rank is None else rank)
        self._tasks.add(task)
        self._ready.append(task)
        return task

    def once(self, key: Hashable, make: Callable[[], Coroutine[Any, Any, T]], rank: Rank | None = None) -> Task[T]:
        """One task for all who ask with this key."""
        if key not in self._shared:
            self._shared[key] = self.start(make(), rank)
        return self._shared[key]

    async def together(self, coroutines: Iterable[Coroutine[Any, Any, T]]) -> list[T]:
        tasks = [self.start(coroutine) for coroutine in coroutines]
        return [await task for task in tasks]

    def ask(self, query: Query) -> Query:
        """The query to wait for, which may be an equal one that was asked before."""
        if self.is_closed:
            self._finish(query, None)
            return query
        if known := self._open.get(query.key):
            if known.work is not None or known.rank <= self.rank:
                known.rank = min(known.rank, self.rank)  # its worker may hand it back
                return known
            self._unlist(query := known)
        query.rank, self._open[query.key] = self.rank, query
        self.waiting[query.rank].setdefault(query.place, []).append(query)
        return query

    # For whoever has the workers

    @property
    def first_rank(self) -> Rank | None:
        """Of all queries that are not answered."""
        return min((query.rank for query in self._open.values()), default=None)

    @property
    def unanswered(self) -> int:
        return len(self._open)

    @property
    def is_ready(self) -> bool:
        return bool(self._ready)

    @property
    def may_ask_sooner(self) -> bool:
        """Whether a task can go on that is more urgent than all that waits for a worker."""
        first = next((rank for rank, places in self.waiting.items() if places), Rank.DETAIL)
        return any(task.rank < first for task in self._ready)

    def run(self, until: float = math.inf) -> None:
        """Lets every task go on that can, but stops at `until`, as `time.monotonic()`."""
        while self._ready and time.monotonic() < until:
            task = self._ready.popleft()
            self.rank = task.rank
            try:
                task.coroutine.send(None).waiters.append(task)
            except StopIteration as end:
                self._tasks.remove(task)
                self._finish(task, end.value)

    def take(self, query: Query) -> Work | None:
        """What a worker has to do for a waiting query, if anything."""
        self._unlist(query)
        query.work = query.prepare()
        if query.work is None:
            self.answer(query, None)
        return query.work

    def put_back(self, query: Query) -> None:
        query.work = None
        if query.key in self._open:
            self.waiting[query.rank].setdefault(query.place, []).append(query)

    def answer(self, query: Query, result: Result | None) -> None:
        if self._open.pop(query.key, None):
            if result is not None:
                query.record(query.work, result)
            self._finish(query, result)

    def close(self) -> None:
        """Nothing more is solved, and every task comes to its end with what is known."""
        self.is_closed, self.waiting = True, {rank: {} for rank in Rank}
        for query in list(self._open.values()):
            self.answer(query, None)

    def clear(self) -> None:
        """Drops all tasks, and the queries that no worker has."""
        for task in self._tasks:
            task.coroutine.close()
        self._tasks, self._shared, self._ready = set(), {}, deque()
        self._open = {key: query for key, query in self._open.items() if query.work is not None}
        self.waiting = {rank: {} for rank in Rank}
        for query in self._open.values():
            query.waiters = []

    def _unlist(self, query: Query) -> None:
        places = self.waiting[query.rank]
        places[query.place].remove(query)
        if not places[query.place]:
            del places[query.place]

    def _finish(self, future: Future[T], value: T) -> None:
        future.is_done, future.value = True, value
        self._ready.extend(future.waiters)
        future.waiters = []

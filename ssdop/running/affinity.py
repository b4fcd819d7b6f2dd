"""Which worker gets which job. Loading a small scenario takes longer than a solve, so a worker keeps to its own."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count

from ssdop.grid.scenarios import Point
from ssdop.running.jobs import Job


class Affinity:
    """Workers are known by numbers, which a job carries to the pool as a wish."""

    def __init__(self) -> None:
        self._served: dict[Point, set[int]] = defaultdict(set)
        self._busy: set[int] = set()

    def suitable(self, jobs: Sequence[Job], workers: int) -> int | None:
        """The position of the first job whose scenario an idle worker has served, or nobody has."""
        idle = set(range(workers)) - self._busy
        for position, job in enumerate(jobs):
            served = self._served.get(job.scenario.values)
            if not served or served & idle:
                return position
        return None

    def assign(self, job: Job) -> int:
        served = self._served[job.scenario.values]
        worker = min(served - self._busy, default=next(one for one in count() if one not in self._busy))
        served.add(worker)
        self._busy.add(worker)
        return worker

    def release(self, worker: int) -> None:
        self._busy.discard(worker)

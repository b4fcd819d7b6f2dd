"""How far a sweep has come, for whoever watches it."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from ssdop.core.result import Result


@dataclass(frozen=True)
class Update:
    """Where a stage stands. `total` is 0 in a stage that counts nothing, and grows during the analysis."""

    stage: str
    done: int = 0
    total: int = 0
    reused: int = 0
    seconds_left: float | None = None
    finished: tuple[str, Result, bool] | None = None  # a scenario just stored: its name, its result, and if reused
    advice: tuple[str, ...] = ()  # in a few lines, as soon as it stands and again if it changes


Watcher = Callable[[Update], None]


class ProgressCounter:
    """Counts the solves of a stage, and estimates the time left from their pace."""

    def __init__(self, stage: str, watcher: Watcher | None, until: float, total: int) -> None:
        self.stage = stage
        self.total = total
        self.solved = self.reused = 0
        self._watcher = watcher
        self._until = until
        self._began = self._last_solved = time.time()

    def count(self, reused: bool) -> None:
        if reused:
            self.reused += 1
        else:
            self.solved += 1
            self._last_solved = time.time()

    def tell(self, finished: tuple[str, Result, bool] | None = None) -> None:
        if self._watcher:
            done = self.solved + self.reused
            self._watcher(Update(self.stage, done, self.total, self.reused, self._seconds_left(), finished))

    def _seconds_left(self) -> float | None:
        if not self.solved:
            return None
        now = time.time()
        pace = (self._last_solved - self._began) / self.solved
        to_do = self.total - self.solved - self.reused
        left = pace * to_do - min(now - self._last_solved, pace)
        return max(0.0, min(left, self._until - now))

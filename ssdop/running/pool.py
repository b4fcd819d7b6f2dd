"""Solver children, kept between jobs because importing the solver takes seconds, and killed when they misbehave."""

import contextlib
import math
import os
import pickle
import signal
import subprocess
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, Any

import psutil

from ssdop.core.result import Result
from ssdop.running.children import last_words, start_child

if TYPE_CHECKING:
    from ssdop.running.jobs import Job

# A solve is hung when it passes its time limit by a quarter and by GRACE_SECONDS, or computes nothing for IDLE_SECONDS.
GRACE_SECONDS = 10.0
IDLE_SECONDS = 60.0
_POLL_SECONDS = 0.1
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class SolveFault(Exception):
    """A solve gave no usable answer. The text is the cause, as a sentence."""


class Pool:
    """As many children as there are threads in `solve` at once, each holding the same grid."""

    def __init__(self, pickled_grid: bytes) -> None:
        self._grid = pickled_grid
        self._lock = threading.Lock()
        self._idle: list[_Child] = []
        self._busy: set[_Child] = set()
        self._faulted: set[int] = set()  # the workers whose last child had a fault
        self._closed = False

    def warm_up(self, count: int) -> None:
        """Start children now, so that they import the solver while the caller waits for something else."""
        with self._lock:
            self._idle += [_Child() for _ in range(count - len(self._idle))]

    def solve(self, job: "Job") -> list[Result]:
        """Run a job in a child, or raise SolveFault. A child that had a fault is not used again."""
        child = self._take(job.worker)
        sound = False
        try:
            results, fit_for_more = child.solve(self._grid, job)
            if failed := next((result for result in results if result.status == "failed"), None):
                raise SolveFault(failed.message or "The solver gave no cause.")
            sound = fit_for_more
            return results
        except SolveFault:
            self._faulted.add(job.worker)
            raise
        finally:
            self._give_back(child, sound)

    def close(self) -> None:
        """End every child now. A `solve` under way raises SolveFault."""
        with self._lock:
            self._closed = True
            idle, self._idle = self._idle, []
            busy = list(self._busy)
        for child in busy:
            child.kill()
        for child in idle:
            child.close()

    def _take(self, worker: int) -> "_Child":
        """If it can, the one that had this number before, and else one that has had none.

        After a fault it is a new one, since what killed one child may be about to kill the others.
        """
        with self._lock:
            if self._closed:
                raise SolveFault("The sweep was stopped.")
            self._idle.sort(key=lambda child: (child.worker == worker, child.worker is None))
            while self._idle and not self._idle[-1].is_alive():
                self._idle.pop().close()
            child = self._idle.pop() if self._idle and worker not in self._faulted else _Child()
            self._faulted.discard(worker)
            child.worker = worker
            self._busy.add(child)
            return child

    def _give_back(self, child: "_Child", sound: bool) -> None:
        with self._lock:
            self._busy.remove(child)
            if sound and not self._closed:
                self._idle.append(child)
                return
        child.close()


# The pool of each sweep that this process works for, as its driver or as a Dask worker.
_POOLS: dict[str, Pool] = {}


def open_pool(token: str, pickled_grid: bytes) -> Pool:
    return _POOLS.setdefault(token, Pool(pickled_grid))


def close_pool(token: str) -> None:
    if pool := _POOLS.pop(token, None):
        pool.close()


def solve_in_pool(token: str, job: "Job") -> list[Result]:
    if pool := _POOLS.get(token):
        return pool.solve(job)
    raise SolveFault("The sweep was stopped, or a Dask worker could not be set up for it: see that worker's log.")


class _Child:
    def __init__(self) -> None:
        # Pipes block, so a thread of its own talks to the child, which leaves the caller free to watch it.
        self._talker = ThreadPoolExecutor(1, "ssdop-child")
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process: subprocess.Popen[bytes] = self._talker.submit(
            start_child, "ssdop.running.solver_process", env={**os.environ, **_ONE_THREAD}, log=self._log
        ).result()
        self._usage = psutil.Process(self._process.pid)
        self._has_grid = False
        self.worker: int | None = None

    def solve(self, pickled_grid: bytes, job: "Job") -> tuple[list[Result], bool]:
        if not self._has_grid:
            self._ask(pickled_grid)
            self._has_grid = True
        return self._ask(pickle.dumps(job), job.time_limit, job.memory_mb)

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        self._talker.shutdown()
        with contextlib.suppress(BrokenPipeError), self._log, self._process:
            pass

    def _ask(self, message: bytes, time_limit: float | None = None, memory_mb: float | None = None) -> Any:
        log_start = self._log.tell()
        began = last_active = time.monotonic()
        last_cpu = -math.inf
        reply = self._talker.submit(self._exchange, message)
        while True:
            now = time.monotonic()
            cpu, megabytes = self._measure()
            if cpu > last_cpu + _POLL_SECONDS:
                last_cpu, last_active = cpu, now
            if memory_mb is not None and megabytes > memory_mb:
                raise SolveFault(f"The solver passed its memory cap of {memory_mb:g} MB: it took {megabytes:.0f} MB.")
            if wait([reply], _POLL_SECONDS).done:
                break
            if time_limit is not None and now - began > 1.25 * time_limit + GRACE_SECONDS:
                raise SolveFault(
                    f"The solver hung: no answer after {now - began:.0f} s, with a time limit of {time_limit:.3g} s."
                )
            if now - last_active > IDLE_SECONDS:
                raise SolveFault(f"The solver hung: it computed nothing for {IDLE_SECONDS:g} s.")
        try:
            return reply.result()
        except (EOFError, OSError, pickle.UnpicklingError):
            raise SolveFault(self._cause_of_death(log_start)) from None

    def _exchange(self, message: bytes) -> Any:
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(message)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def _measure(self) -> tuple[float, float]:
        """Processor seconds and resident megabytes."""
        try:
            return sum(self._usage.cpu_times()[:2]), self._usage.memory_info().rss / 2**20
        except psutil.Error:
            return 0.0, 0.0

    def _cause_of_death(self, log_start: int) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(GRACE_SECONDS)
        self.kill()
        code = self._process.returncode
        if code == -signal.SIGKILL:
            return "The solver was killed (SIGKILL), by someone or because the machine ran out of memory."
        how = {-number: number.name for number in signal.Signals}.get(code, f"exit code {code}")
        words = last_words(self._log, log_start)
        return f"The solver crashed ({how})" + (f": {words.rstrip('.')}." if words else ".")

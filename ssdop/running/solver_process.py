"""The program of a solver child: it is sent a grid once, and then answers one job after another."""

import contextlib
import pickle
import sys
import threading
from dataclasses import replace
from pathlib import Path

import psutil

from ssdop.running.children import become_child

# A solver counts only its own memory. Told to stop early, it can hand back its best plan before the cap kills it.
_SOLVERS_SHARE = 0.8
_LEFTOVER_MB = 200.0


def main() -> None:
    parent = become_child()
    with contextlib.suppress(OSError):
        # If the machine runs out of memory, lose one solve rather than the sweep.
        Path("/proc/self/oom_score_adj").write_text("1000")

    import ssdop.solver  # noqa: F401  (now, so that no job's time limit pays for it)
    from ssdop.stability.jobs import run_job

    def answer(message: object) -> None:
        parent.write(pickle.dumps(message))
        parent.flush()

    grid = pickle.load(sys.stdin.buffer)
    first_mb, first_threads = _megabytes(), set(threading.enumerate())
    answer(None)
    while True:
        job = pickle.load(sys.stdin.buffer)
        if job.request.memory_mb is not None:
            room = max(1.0, _SOLVERS_SHARE * (job.request.memory_mb - _megabytes()))
            job = replace(job, request=replace(job.request, memory_mb=room))
        result = run_job(grid, job)
        for thread in set(threading.enumerate()) - first_threads:
            thread.join(0.1)
        # What one job leaves behind must not slow the next, or push it over its memory cap.
        fit_for_more = set(threading.enumerate()) <= first_threads and _megabytes() < first_mb + _LEFTOVER_MB
        answer((result, fit_for_more))


def _megabytes() -> float:
    return psutil.Process().memory_info().rss / 2**20


if __name__ == "__main__":
    main()

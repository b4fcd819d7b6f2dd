"""The program of a solver child: it is sent a grid once, and then answers one job after another."""

import contextlib
import gc
import math
import pickle
import sys
from dataclasses import replace
from pathlib import Path

import psutil

from ssdop.running.children import become_child

# A solver counts only its own memory. Told to stop early, it can hand back its best plan before the cap kills it.
_SOLVERS_SHARE = 0.8
_LEFTOVER_MB = 200.0
_YOUNG_OBJECTS = 50_000  # so that the garbage collector looks through the kept engines less often
_ENGINES_SHARE = 0.7  # of the cap, up to which a child may grow by keeping its engines


def main() -> None:
    parent = become_child()
    with contextlib.suppress(OSError):
        # If the machine runs out of memory, lose one solve rather than the sweep.
        Path("/proc/self/oom_score_adj").write_text("1000")

    gc.disable()  # importing makes many objects and little garbage
    from ssdop.running.engines import ENGINES
    from ssdop.running.jobs import run_job, with_effort
    from ssdop.solver.backend import still_searching

    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)
    gc.enable()

    def answer(message: object) -> None:
        parent.write(pickle.dumps(message))
        parent.flush()

    grid = pickle.load(sys.stdin.buffer)
    first_mb = _megabytes()
    answer(None)
    while True:
        job = pickle.load(sys.stdin.buffer)
        cap = job.memory_mb
        if cap is not None:
            room = max(1.0, _SOLVERS_SHARE * (cap - _megabytes()))
            job = replace(job, works=tuple(with_effort(work, memory_mb=room) for work in job.works))
        results = run_job(grid, job)
        # What one job leaves behind must not slow the next, or push it over its memory cap.
        kept = min(
            ENGINES.megabytes, math.inf if cap is None else max(_ENGINES_SHARE * cap - first_mb - _LEFTOVER_MB, 0)
        )
        fit_for_more = not still_searching() and _megabytes() < first_mb + _LEFTOVER_MB + kept
        answer((results, fit_for_more))


def _megabytes() -> float:
    return psutil.Process().memory_info().rss / 2**20


if __name__ == "__main__":
    main()

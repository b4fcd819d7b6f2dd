"""The program of a solver child: it is sent a grid once, and then answers one job after another."""

import contextlib
import pickle
import sys
from dataclasses import replace
from pathlib import Path

from ssdop.running.children import become_child

# A solver counts only its own memory. Told to stop early, it can hand back its best plan before the cap kills it.
_SOLVERS_SHARE = 0.8


def main() -> None:
    parent = become_child()
    with contextlib.suppress(OSError):
        # If the machine runs out of memory, lose one solve rather than the sweep.
        Path("/proc/self/oom_score_adj").write_text("1000")

    import psutil

    from ssdop.stability.jobs import run_job

    def answer(message: object) -> None:
        parent.write(pickle.dumps(message))
        parent.flush()

    grid = pickle.load(sys.stdin.buffer)
    answer(None)
    while sys.stdin.buffer.peek(1):
        job = pickle.load(sys.stdin.buffer)
        if job.request.memory_mb is not None:
            room = job.request.memory_mb - psutil.Process().memory_info().rss / 2**20
            job = replace(job, request=replace(job.request, memory_mb=max(1.0, _SOLVERS_SHARE * room)))
        answer(run_job(grid, job))


if __name__ == "__main__":
    main()

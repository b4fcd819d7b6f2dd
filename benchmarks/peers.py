"""Runs default SCIP or default HiGHS on a model file, on one thread, and prints its course as JSON.

A peer's clock is its own CPU time, so that other work on the machine never counts against it.
"""

import json
import lzma
import math
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

MEMORY_CAP = 8 * 2**30
Note = Callable[[float, float], None]


def run_scip(path: Path, gap: float, limit: float, note: Note) -> None:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParams({"timing/clocktype": 1, "limits/time": limit, "limits/gap": gap})

    def observe(*_: Any) -> None:
        value = model.getSolObjVal(model.getBestSol()) if model.getNSols() else math.nan
        note(value, model.getDualbound())

    kinds = pyscipopt.SCIP_EVENTTYPE
    model.attachEventHandlerCallback(observe, [kinds.BESTSOLFOUND, kinds.DUALBOUNDIMPROVED])
    model.optimize()
    observe()


def run_highs(path: Path, gap: float, limit: float, note: Note) -> None:
    import highspy

    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("time_limit", 4 * limit)
    highs.readModel(str(path))

    def observe(event: Any) -> None:
        note(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        if time.process_time() > limit:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(observe)
    highs.run()
    note(highs.getInfo().objective_function_value, highs.getInfo().mip_dual_bound)


def main(peer: str, file: str, gap: str, limit: str) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    course: list[list[float | None]] = []

    def note(value: float, bound: float) -> None:
        known = [x if abs(x) < 1e19 else None for x in (value, bound)]
        if not course or course[-1][1:] != known:
            course.append([time.process_time(), *known])

    with tempfile.TemporaryDirectory() as folder:
        path = Path(file)
        if path.suffix == ".xz":
            path = Path(folder) / path.stem
            path.write_bytes(lzma.decompress(Path(file).read_bytes()))
        {"SCIP": run_scip, "HiGHS": run_highs}[peer](path, float(gap), float(limit), note)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps({"course": course, "seconds": time.process_time(), "peak_mb": peak}))


if __name__ == "__main__":
    main(*sys.argv[1:])

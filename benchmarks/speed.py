"""Times `ssdop solve` against default SCIP and default HiGHS, one run at a time and one thread each.

    python benchmarks/speed.py CASE... [--limit SECONDS] [--gap SHARE] [--only ssdop]

The peers get CASE.mps.xz where it lies beside the case, and otherwise `ssdop export --plain`. Each run is kept in
benchmarks/results, and the table and the chart show all runs that are there for the cases named.
"""

import argparse
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
RESULTS = HERE / "results"
SSDOP = str(Path(sys.executable).parent / "ssdop")
COLOURS = {"ssdop": "#0072b2", "SCIP": "#d55e00", "HiGHS": "#009e73"}
ONE_THREAD = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
Run = dict[str, Any]  # course: [seconds, plan, bound] at each change; seconds; peak_mb


def run_ssdop(case: Path, gap: float, limit: float) -> Run:
    """The whole command, by the wall clock."""
    options = ["--gap", str(gap), "--time-limit", str(limit), "--memory", "8000", "--json", "--trace"]
    started, course = time.monotonic(), []
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [SSDOP, "solve", str(case), *options], stdout=pipe, stderr=pipe, text=True, env=ONE_THREAD
    ) as child:
        assert child.stdout and child.stderr
        for line in child.stderr:
            if found := re.search(r"plan (none yet|-?[\d,]*\d), bound (none yet|-?[\d,]*\d)", line):
                figures = [None if text == "none yet" else float(text.replace(",", "")) for text in found.groups()]
                course.append([time.monotonic() - started, *figures])
        result = json.loads(child.stdout.read())
        usage = os.wait4(child.pid, 0)[2]
    seconds = time.monotonic() - started
    # A gap counts as proven only when the command has ended, with its audit.
    course = [point for point in course if _gap(point) > gap] + [[seconds, result["objective_value"], result["bound"]]]
    return {
        "course": course,
        "seconds": seconds,
        "peak_mb": usage.ru_maxrss / 1024,
        "cpu": usage.ru_utime + usage.ru_stime,
    }


def run_peer(peer: str, case: Path, gap: float, limit: float) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        model = case.with_name(f"{case.name}.mps.xz")
        if not model.exists():
            model = Path(folder) / "plain.mps"
            subprocess.run([SSDOP, "export", str(case), str(model), "--plain"], check=True, capture_output=True)
        command = [sys.executable, str(HERE / "peers.py"), peer, str(model), str(gap), str(limit)]
        return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, env=ONE_THREAD).stdout)


def _gap(point: list[Any]) -> float:
    _, value, bound = point
    return math.inf if not value or bound is None else abs(bound - value) / abs(value)


def _row(case: str, solver: str, run: Run) -> str:
    def first(reached: list[list[Any]]) -> str:
        return f"{reached[0][0]:.0f} s" if reached else "never"

    course = run["course"]
    times = [first([point for point in course if point[1] is not None])]
    times += [first([point for point in course if _gap(point) <= share]) for share in (0.03, 0.01)]
    plan = "none" if course[-1][1] is None else f"{course[-1][1]:,.0f}"
    cells = [
        case,
        solver,
        *times,
        f"{run['seconds']:.0f} s",
        plan,
        f"{_gap(course[-1]):.2%}",
        f"{run['peak_mb']:,.0f} MB",
    ]
    return f"| {' | '.join(cells)} |"


def draw(runs: dict[str, dict[str, Run]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.6 * len(runs), 3.4), layout="constrained")
    for axes, (case, solvers) in zip(
        figure.subplots(1, len(runs), sharey=True, squeeze=False)[0], runs.items(), strict=True
    ):
        for solver, run in solvers.items():
            points = [(point[0], 100 * _gap(point)) for point in run["course"] if _gap(point) < math.inf]
            if points:
                points.append((run["seconds"], points[-1][1]))
                axes.step(*zip(*points, strict=True), where="post", label=solver, color=COLOURS[solver])
                axes.plot(*points[-1], "o", markersize=4, color=COLOURS[solver])
        axes.axhline(1, color="grey", linewidth=0.6, linestyle=":")
        axes.set(title=case, xlabel="seconds", xscale="log", yscale="log", ylim=(0.2, 200), xlim=(3, 1000))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:g}%")
    figure.axes[0].set_ylabel("proven gap")
    figure.axes[0].legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="+", type=Path)
    parser.add_argument("--limit", type=float, default=600)
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument(
        "--only", nargs="*", choices=list(COLOURS), default=list(COLOURS), help="the solvers to run anew"
    )
    options = parser.parse_args()
    RESULTS.mkdir(exist_ok=True)
    print("| case | solver | first plan | proven 3% | proven 1% | ran for | plan | final gap | peak memory |")
    print("| --- " * 9 + "|")
    runs: dict[str, dict[str, Run]] = {}
    for case in options.cases:
        for solver in COLOURS:
            file, terms = RESULTS / f"{case.name}.{solver}.json", (case, options.gap, options.limit)
            if solver in options.only:
                file.write_text(json.dumps(run_ssdop(*terms) if solver == "ssdop" else run_peer(solver, *terms)))
            if file.exists():
                run = runs.setdefault(case.name, {})[solver] = json.loads(file.read_text())
                print(_row(case.name, solver, run), flush=True)
    draw(runs, RESULTS / "gap.png")
    print(f"\nGap against time: {RESULTS / 'gap.png'}")


if __name__ == "__main__":
    main()

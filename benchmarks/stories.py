"""What preparing a scenario costs, for an axis and for stories: `python benchmarks/stories.py CASE`.

Preparing is all that a sweep does before a solve: it reads and checks the grid, makes each scenario's case and hashes
it. Each grid has a process of its own, and the time to read the case is left out.
"""

import argparse
import json
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from ssdop.core.case import Case
from ssdop.grid import load_grid
from ssdop.inputs import load_case

KINDS = ("a ready axis", "an own axis", "stories of one change", "stories of three changes", "the same on an overlay")


def write_grid(kind: str, count: int, path: Path, case: Case, folder: Path) -> Path:
    periods, points = case["periods"]["period"].tolist(), case["demand"]["demand_point"].unique().tolist()
    ends = case["lanes"]["destination"].unique().tolist()
    tons = {"table": "demand", "column": "quantity"}
    factors = [round(0.5 + 0.49 * number / count, 6) for number in range(count)]

    def story(number: int) -> dict[str, Any]:
        where = {"demand_point": points[number % len(points)]}
        growth = tons | {"where": where, "growth": f"{-9 * (number + 1) / count:.4f}%", "from": periods[-2]}
        if kind == "stories of one change":
            return {"changes": [growth]}
        where = {"destination": ends[number % len(ends)], "period": f"{periods[1]}..{periods[-1]}"}
        freight = {"table": "lanes", "column": "cost", "where": where, "add": 1 + number % 40}
        return {"price": "-5%", "changes": [growth, freight]} | ({"overlay": "overlay"} if "overlay" in kind else {})

    grid: dict[str, Any] = {"case": str(path.resolve())}
    if kind == "a ready axis":
        grid["grid"] = {"demand": factors}
    elif kind == "an own axis":
        grid["grid"] = {"own": tons | {"where": {"demand_point": points[0]}, "change": factors}}
    else:
        grid["scenarios"] = {f"story {number}": story(number) for number in range(count)}
    (folder / "overlay").mkdir()
    rows = case["demand"][["demand_point", "product", "category", "period", "price"]].head(50)
    rows.assign(price=rows["price"] + 1).to_csv(folder / "overlay" / "demand.csv", index=False)
    (folder / "grid.yaml").write_text(json.dumps(grid))
    return folder / "grid.yaml"


def measure(kind: str, count: int, path: Path) -> tuple[float, float, float]:
    """Processor milliseconds for each scenario, to read the grid and to make the cases; and the peak megabytes."""
    load_case(path)  # so that the next reading is as warm as that of the grid
    began = time.process_time()
    case = load_case(path)
    reading = time.process_time() - began
    with tempfile.TemporaryDirectory() as folder:
        file = write_grid(kind, count, path, case, Path(folder))
        began = time.process_time()
        grid = load_grid(file)
    loaded = time.process_time()
    assert len({grid.case.hash, *(grid.case_of(scenario).hash for scenario in grid.scenarios)}) == count + 1
    times = loaded - began - reading, time.process_time() - loaded
    return 1000 * times[0] / count, 1000 * times[1] / count, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("--scenarios", type=int, nargs="+", default=[100, 1000])
    parser.add_argument("--kinds", nargs="+", default=KINDS, choices=KINDS)
    options = parser.parse_args()
    print("| grid | scenarios | reading, ms each | case and hash, ms each | together | peak MB |")
    print("| --- | --- | --- | --- | --- | --- |")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for kind in options.kinds:
            for count in options.scenarios:
                reading, making, megabytes = pool.submit(measure, kind, count, options.case).result()
                figures = f"{reading:.1f} | {making:.1f} | {reading + making:.1f} | {megabytes:.0f}"
                print(f"| {kind} | {count:,} | {figures} |", flush=True)


if __name__ == "__main__":
    main()

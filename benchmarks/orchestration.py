"""What a sweep costs besides solving: time and the driver's memory, for 100 and for 1,000 small scenarios.

Each size runs in a new process, on a temporary Prefect server and an empty warehouse, and then again unchanged.
The analysis makes its tables but solves nothing.
"""

import argparse
import json
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil

from ssdop.flows import run_sweep
from ssdop.inputs import make_case, write_case
from ssdop.running.progress import Update


def write_small_case(folder: Path) -> None:
    case = make_case(
        periods="period,days\n2030,360\n2031,360",
        products="product\npaint",
        sites="site\nWorks",
        demand_points="demand_point\nTown",
        reactors="site,reactor,initially_open,opening_cost\nWorks,old,yes,\nWorks,spare,no,1500",
        production="site,reactor,product,rate\nWorks,old,paint,1\nWorks,spare,paint,0.2",
        lanes="origin,destination\nWorks,Town",
        demand="demand_point,product,quantity,price\nTown,paint,360,10",
    )
    write_case(case, folder)


class Meter:
    """Watches a sweep from inside its driver."""

    def __init__(self) -> None:
        self.driver = psutil.Process()
        self.solving = 0.0
        self.megabytes: list[float] = []
        self.peak = 0.0
        self.marks: list[tuple[float, float, float]] = []

    def __call__(self, update: Update) -> None:
        self.peak = max(self.peak, megabytes := self.driver.memory_info().rss / 2**20)
        if update.finished:
            _, result, reused = update.finished
            self.solving += 0.0 if reused else result.seconds
            self.megabytes.append(megabytes)
        if update.stage == "Scenarios" and (not self.marks or update.done == update.total):
            servers = [child for child in self.driver.children() if "temporary" in child.cmdline()]
            server = sum(sum(child.cpu_times()[:2]) for child in servers)
            self.marks.append((time.monotonic(), time.process_time(), server))


def measure(grid: Path, workers: int) -> dict[str, float]:
    meter, began = Meter(), time.monotonic()
    outcome = run_sweep(grid, grid.parent / "warehouse", workers=workers, watcher=meter)
    whole, count = time.monotonic() - began, len(meter.megabytes)
    if outcome.exit_code:
        raise SystemExit(outcome.headline)
    stage, driver, server = (last - first for first, last in zip(meter.marks[0], meter.marks[-1], strict=True))
    stored = sum(file.stat().st_size for file in outcome.warehouse.rglob("*") if file.is_file())
    return {
        "scenarios": count,
        "reused": outcome.reused,
        "whole sweep, s": whole,
        "until the first scenario, s": meter.marks[0][0] - began,
        "scenarios, s": stage,
        "after the last scenario, s": began + whole - meter.marks[-1][0],
        "solving, s a scenario": meter.solving / count,
        "all but solving, s a scenario": (whole - meter.solving / workers) / count,
        "driver CPU, s a scenario": driver / count,
        "server CPU, s a scenario": server / count,
        "driver after a tenth, MB": meter.megabytes[count // 10],
        "driver after the last, MB": meter.megabytes[-1],
        "driver at most, MB": meter.peak,
        "warehouse, MB": stored / 2**20,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 1000], help="numbers of scenarios")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--case", type=Path, help="a case to use instead of the small one")
    options = parser.parse_args()
    runs = []
    for size in options.sizes:
        with tempfile.TemporaryDirectory() as scratch:
            grid, case = Path(scratch, "grid.yaml"), Path(scratch, "case")
            if not options.case:
                write_small_case(case)
            grid.write_text(
                f"case: {json.dumps(str((options.case or case).resolve()))}\n"
                "grid: {demand: [-30%, +30%], price: [-20%, +20%]}\n"
                f"combine: {{sample: {size - 1}, seed: 1}}\n"
                "solver: {gap: 1%, time_limit: 600}\n"
                "analysis: {time_limit: 0}\n"
            )
            for _ in ("first", "unchanged"):
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                    runs.append(process.submit(measure, grid, options.workers).result())
    for name in runs[0]:
        print(f"{name:<32}" + "".join(f"{run[name]:>10.{0 if run[name] >= 20 else 3}f}" for run in runs))


if __name__ == "__main__":
    main()

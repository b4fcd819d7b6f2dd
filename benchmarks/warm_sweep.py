"""Times a sweep of demand x discount rate, 3 x 3, against the same nine scenarios solved cold by `ssdop solve`.

    python benchmarks/warm_sweep.py CASE [--gap SHARE] [--workers N]

The sweep has no stability analysis, since the cold solves have none.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ssdop import load_case
from ssdop.grid import load_grid
from ssdop.inputs import write_case
from ssdop.store import Warehouse

SSDOP = str(Path(sys.executable).parent / "ssdop")
TIME_LIMIT = 600


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", type=Path)
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    rate = load_case(options.case).settings.discount_rate
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        document = {
            "name": "warm",
            "case": str(options.case.resolve()),
            "solver": {"gap": options.gap, "time_limit": TIME_LIMIT},
            "analysis": {"time_limit": 0},
            "grid": {"demand": ["-20%", "0%", "+20%"], "discount_rate": [rate / 2, rate, rate + 0.04]},
        }
        (folder / "grid.yaml").write_text(json.dumps(document))
        grid = load_grid(folder / "grid.yaml")
        cases = [folder / str(number) for number in range(len(grid.scenarios))]
        for scenario, path in zip(grid.scenarios, cases, strict=True):
            write_case(grid.case_of(scenario), path)

        def cold(path: Path) -> str:
            command = [SSDOP, "solve", str(path), "--gap", str(options.gap), "--time-limit", str(TIME_LIMIT), "--json"]
            return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["status"]

        started = time.monotonic()
        with ThreadPoolExecutor(options.workers) as pool:
            statuses = list(pool.map(cold, cases))
        cold_seconds = time.monotonic() - started
        print(f"cold: {cold_seconds:.0f} s, {statuses.count('optimal')} of {len(cases)} within the gap", flush=True)

        started = time.monotonic()
        where = ["--warehouse", str(folder / "warehouse"), "--workers", str(options.workers)]
        subprocess.run([SSDOP, "sweep", str(folder / "grid.yaml"), *where], check=True, capture_output=True)
        seconds = time.monotonic() - started
        warehouse = Warehouse(folder / "warehouse")
        table = warehouse.read(warehouse.resolve(None), "scenarios")
        within = (table["status"] == "optimal").sum()
        print(f"sweep: {seconds:.0f} s, {within} within the gap, {seconds / cold_seconds:.0%} of cold")
        print(table[["scenario", "gap", "seconds"]].to_string(index=False))


if __name__ == "__main__":
    main()

"""Times whole sweeps on two workers, each into an empty warehouse, beside those of another version.

    python benchmarks/sweeps.py [--against CHECKOUT] [--again] GRID...

A GRID is a file, `example`, or `sample-N` for N sampled scenarios of a case with one decision. `GRID@SECONDS` gives its
analysis that time limit. `--again` repeats each of this version unchanged. A CHECKOUT has its own `.venv` and example.
"""

import argparse
import resource
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import yaml
from orchestration import write_small_case

from ssdop.store import Warehouse

HERE = Path(__file__).resolve().parent.parent
COLUMNS = "grid", "version", "elapsed", "processor", "advice after", "of the analysis", "analysis", "solves", "complete"


def grid_file(name: str, checkout: Path, folder: Path) -> Path:
    name, _, limit = name.partition("@")
    document: dict[str, Any]
    if name.startswith("sample-"):
        write_small_case(folder / "case")
        sample = {"sample": int(name.removeprefix("sample-")) - 1, "seed": 1}
        axes = {"demand": ["-30%", "+30%"], "price": ["-20%", "+20%"]}
        path, document = folder / "sample.yaml", {"case": "case", "grid": axes, "combine": sample}
    else:
        given = (checkout / "scenarios/default.yaml" if name == "example" else Path(name)).resolve()
        if not limit:
            return given
        for beside in given.parent.iterdir():  # the files that it names
            (folder / beside.name).symlink_to(beside)
        path, document = folder / "with-limit.yaml", yaml.safe_load(given.read_text())
    if limit:
        document["analysis"] = document.get("analysis", {}) | {"time_limit": float(limit)}
    path.write_text(yaml.safe_dump(document))
    return path


def processor_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def sweep(checkout: Path, grid: Path, warehouse: Path) -> list[str]:
    command = [str(checkout / ".venv/bin/ssdop"), "sweep", str(grid), "--warehouse", str(warehouse), "--workers", "2"]
    began, used, reached = time.monotonic(), processor_seconds(), dict[str, float]()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        for line in process.stderr or ():
            for stage in line.split()[1:2]:
                reached[stage] = time.monotonic() - began
    elapsed, processor = time.monotonic() - began, processor_seconds() - used
    if process.returncode:
        raise SystemExit(f"{grid} ended with the exit code {process.returncode}.")
    store = Warehouse(warehouse)
    analysis = store.read(store.resolve(None), "analysis").iloc[0]
    advice = reached.get("Advice", elapsed)
    started = reached["Storing"] - analysis["seconds"]
    times = (f"{seconds:.1f} s" for seconds in (elapsed, processor, advice, advice - started, analysis["seconds"]))
    return [*times, str(analysis["solves"]), "no" if analysis["out_of_time"] else "yes"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("grids", nargs="+")
    parser.add_argument("--against", type=Path)
    parser.add_argument("--again", action="store_true")
    options = parser.parse_args()
    print(f"| {' | '.join(COLUMNS)} |\n" + "| --- " * len(COLUMNS) + "|")
    for name in options.grids:
        for checkout in filter(None, (HERE, options.against)):
            with tempfile.TemporaryDirectory() as scratch:
                grid, warehouse = grid_file(name, checkout, Path(scratch)), Path(scratch, "new warehouse")
                for turn in ("", ", again")[: 1 + (options.again and checkout == HERE)]:
                    row = name + turn, checkout.name, *sweep(checkout, grid, warehouse)
                    print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()

"""The elapsed time of `ssdop what-if` on stored sweeps, for questions that are made from each sweep's own advice.

    python benchmarks/what_if.py [--most N] WAREHOUSE...

It requires what is dropped, forbids what is approved, takes what waits a period later, and changes demand and price.
"""

import argparse
import itertools
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

from ssdop.analysis.frames import decision_of, records
from ssdop.store import Warehouse

SSDOP = str(Path(sys.executable).parent / "ssdop")


def questions(warehouse: Warehouse) -> list[tuple[str, str]]:
    """One of each kind in turn."""
    sweep_id = warehouse.resolve()
    periods = warehouse.load_case(sweep_id)["periods"]["period"].tolist()
    next_period = dict(itertools.pairwise([*periods, periods[-1]]))
    rows = records(warehouse.read(sweep_id, "advice"))
    approved, waiting, dropped = ([row for row in rows if row["advice"] == one] for one in ("approve", "wait", "drop"))
    kinds = (
        [("--forbid", str(decision_of(row))) for row in approved],
        [("--forecast", "demand=-10%"), ("--forecast", "price=+10%")],
        [("--require", f"{decision_of(row)} in {next_period[row['period']]}") for row in (*approved, *waiting)],
        [("--require", str(decision_of(row))) for row in dropped],
    )
    return [one for turn in itertools.zip_longest(*kinds) for one in turn if one]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("warehouses", nargs="+")
    parser.add_argument("--most", type=int, default=8)
    options = parser.parse_args()
    for folder in options.warehouses:
        seconds = []
        for question in questions(Warehouse(folder))[: options.most]:
            began = time.monotonic()
            command = [SSDOP, "what-if", *question, "--json", "--warehouse", folder]
            answer = json.loads(subprocess.run(command, check=False, capture_output=True).stdout)
            seconds.append(time.monotonic() - began)
            print(
                f"| {Path(folder).name} | {' '.join(question)} | {answer['status']} | {seconds[-1]:.1f} s |", flush=True
            )
        print(f"{Path(folder).name}: median {statistics.median(seconds):.1f} s, slowest {max(seconds):.1f} s")


if __name__ == "__main__":
    main()

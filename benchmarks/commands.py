"""The elapsed time of each command but `sweep`: the quicker of two runs.

    python benchmarks/commands.py [--case CASE]... [--solve CASE]... [--warehouse FOLDER]...

`diff` compares a warehouse's first sweep with its last.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ssdop.store import Warehouse

SSDOP = str(Path(sys.executable).parent / "ssdop")


def timed(subject: str, *arguments: str) -> None:
    def seconds() -> float:
        began = time.monotonic()
        subprocess.run([SSDOP, *arguments], check=True, capture_output=True)
        return time.monotonic() - began

    print(f"| {arguments[0]} | {Path(subject).name} | {min(seconds(), seconds()):.1f} s |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("--case", "--solve", "--warehouse"):
        parser.add_argument(name, action="append", default=[])
    options = parser.parse_args()
    for case in options.case:
        timed(case, "check", case)
    for case in options.solve:
        timed(case, "solve", case, "--gap", "1%", "--time-limit", "120")
    for folder in options.warehouse:
        where, sweeps = ("--warehouse", folder), Warehouse(folder).sweeps()["sweep_id"]
        timed(folder, "explain", *where)
        timed(folder, "query", *where, "SELECT scenario, sum(quantity) FROM latest.sales GROUP BY ALL")
        timed(folder, "diff", *where, sweeps.iloc[0], sweeps.iloc[-1])
        with tempfile.TemporaryDirectory() as scratch:
            timed(folder, "report", *where, "--out", f"{scratch}/report.html")


if __name__ == "__main__":
    main()

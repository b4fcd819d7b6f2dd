"""Sweeps a case with its analysis, and says how many verdicts are proven and how well two runs' values agree.

    python benchmarks/values.py CASE --limit SECONDS --out FILE.csv [--demand] [--shuffle SEED] [--against FILE.csv...]

`--demand` adds scenarios at -20% and +20%. `--shuffle` gives every site, market, reactor and product a new name, which
puts the model's rows and columns in another order. Only the base scenario's values are compared.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import psutil

from ssdop import load_case
from ssdop.core.case import Case
from ssdop.inputs import write_case
from ssdop.schema.inputs import INPUT_TABLES
from ssdop.store import Warehouse

SSDOP = str(Path(sys.executable).parent / "ssdop")
DECISION = ["site", "reactor", "action"]
CLOSE, CLOSE_TO_OBJECTIVE = 0.2, 3e-4


def shuffled(case: Case, seed: int) -> Case:
    """The model is sorted by name, so each name gets a random prefix."""
    draw, prefixes, tables = random.Random(seed), dict[str, str](), {}

    def renamed(name: str) -> str:
        return prefixes.setdefault(name, f"{draw.randrange(10**6):06}_") + name

    for name, table in INPUT_TABLES.items():
        kinds = ("site", "demand_point", "location", "reactor", "product")
        columns = [column.name for column in table.columns if column.refers in kinds or column.name in kinds]
        rows = case.tables[name]
        tables[name] = rows.assign(**{column: rows[column].map(renamed, na_action="ignore") for column in columns})
    return case.with_tables(**tables)


def sweep(case: Case, limit: float, demand: bool, folder: Path) -> tuple[Warehouse, float]:
    """The warehouse, and the most megabytes that a worker took."""
    write_case(case, folder / "case")
    grid = {"name": "values", "case": "case", "solver": {"gap": 0.01, "time_limit": 600}}
    grid |= {"analysis": {"time_limit": limit}, "grid": {"demand": ["-20%", "0%", "+20%"] if demand else ["0%"]}}
    (folder / "grid.yaml").write_text(json.dumps(grid))
    command = [SSDOP, "sweep", str(folder / "grid.yaml"), "--warehouse", str(folder / "warehouse"), "--workers", "2"]
    peak = 0.0
    with psutil.Popen(command, stdout=sys.stderr, stderr=subprocess.DEVNULL) as driver:
        while driver.poll() is None:
            time.sleep(1)
            try:
                workers = [one for one in driver.children(recursive=True) if "solver_process" in str(one.cmdline())]
                peak = max([peak, *(one.memory_info().rss / 2**20 for one in workers)])
            except psutil.Error:  # one of them has just ended
                continue
    return Warehouse(folder / "warehouse"), peak


def agreement(values: pd.DataFrame, reference: pd.DataFrame) -> str:
    both = values.query("scenario == 'base'").merge(reference.query("scenario == 'base'"), on=DECISION, how="outer")
    allowed = (CLOSE * both["value_y"].abs()).clip(lower=CLOSE_TO_OBJECTIVE * both["objective_value_y"].abs())
    error = (both["value_x"] - both["value_y"]).abs().where(both["value_x"] != both["value_y"], 0)
    return f"{(error <= allowed).sum()} of {len(both)} values agree; the median difference is {error.median():,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", type=Path)
    parser.add_argument("--limit", type=float, default=120)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--demand", action="store_true")
    parser.add_argument("--shuffle", type=int)
    parser.add_argument("--against", type=Path, nargs="*", default=[])
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the case and the warehouse")
    options = parser.parse_args()
    case = load_case(options.case)
    with tempfile.TemporaryDirectory() as name:
        folder = options.keep or Path(name)
        case = case if options.shuffle is None else shuffled(case, options.shuffle)
        warehouse, peak = sweep(case, options.limit, options.demand, folder)
        scenarios, values, solves = (
            warehouse.read(warehouse.resolve(None), view)
            for view in ("scenarios", "decision_values", "analysis_solves")
        )
    values = values.merge(scenarios[["scenario", "objective_value"]]).fillna({"reactor": ""})
    if options.shuffle is not None:
        values[["site", "reactor"]] = values[["site", "reactor"]].map(lambda name: name.partition("_")[2])
    values.to_csv(options.out, index=False)
    print(scenarios[["scenario", "objective_value", "gap"]].to_string(index=False))
    print(solves.groupby("step", sort=False)["seconds"].agg(["count", "sum"]).round().to_string())
    print(f"{values['proven'].sum()} of {len(values)} verdicts are proven; a worker took at most {peak:,.0f} MB")
    for path in options.against:
        print(f"against {path.name}: {agreement(values, pd.read_csv(path).fillna({'reactor': ''}))}")


if __name__ == "__main__":
    main()

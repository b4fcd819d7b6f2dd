"""Sweeps a large case with its analysis, and says how well the estimates of two runs agree.

    python benchmarks/values.py run CASE FOLDER --limit SECONDS [--vary SEED] [--shuffle SEED] [--advice]
    python benchmarks/values.py compare FOLDER REFERENCE

`--vary` makes another network of the same kind, by drawing its rates, costs and markets anew. `--shuffle` gives every
site, market, reactor and product a new name, which puts the model's rows and columns in another order. `--advice` gives
each new reactor two years of building, and adds scenarios with 20% less and more demand.
"""

import argparse
import json
import random
import subprocess
import sys
from pathlib import Path

import pandas as pd

from ssdop import load_case
from ssdop.analysis.interval import Interval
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


def varied(case: Case, seed: int) -> Case:
    draw = random.Random(seed)

    def scaled(table: str, by: list[str], **spreads: float) -> pd.DataFrame:
        rows = case.tables[table].copy()
        groups = rows.groupby(by, sort=False, dropna=False).ngroup()
        for column, spread in spreads.items():
            rows[column] *= groups.map({group: draw.uniform(1 - spread, 1 + spread) for group in groups.unique()})
        return rows

    return case.with_tables(
        demand=scaled("demand", ["demand_point", "product"], quantity=0.4, price=0.1),
        reactors=scaled("reactors", ["site", "reactor"], opening_cost=0.3, closing_cost=0.3, annual_fixed_cost=0.3),
        production=scaled("production", ["site", "reactor"], rate=0.15, cost=0.15),
        lanes=scaled("lanes", ["origin", "destination"], cost=0.3),
    )


def with_building(case: Case) -> Case:
    reactors = case.tables["reactors"]
    is_old = reactors["initially_open"].fillna(True)
    return case.with_tables(reactors=reactors.assign(build_days=[0.0 if old else 720.0 for old in is_old]))


def run(options: argparse.Namespace) -> None:
    case, folder = load_case(options.case), options.folder
    case = case if options.vary is None else varied(case, options.vary)
    case = with_building(case) if options.advice else case
    write_case(case if options.shuffle is None else shuffled(case, options.shuffle), folder / "case")
    grid = {"name": "values", "case": "case", "solver": {"gap": 0.01, "time_limit": 600}}
    demand = ["-20%", "0%", "+20%"] if options.advice else ["0%"]
    grid |= {"analysis": {"time_limit": options.limit}, "grid": {"demand": demand}}
    (folder / "grid.yaml").write_text(json.dumps(grid))
    command = [SSDOP, "sweep", str(folder / "grid.yaml"), "--warehouse", str(folder / "warehouse"), "--workers", "2"]
    subprocess.run(command, check=True, capture_output=True)
    print(read(folder, "scenarios")[["scenario", "objective_value", "gap"]].to_string(index=False))
    print(read(folder, "analysis")[["time_limit", "seconds", "verdicts", "verdicts_proven"]].to_string(index=False))
    print(read(folder, "analysis_solves").groupby("step", sort=False)["seconds"].agg(["count", "sum"]).round())


def read(folder: Path, view: str) -> pd.DataFrame:
    """With the names as they were before a shuffle."""
    warehouse = Warehouse(folder / "warehouse")
    rows = warehouse.read(warehouse.resolve(None), view)
    names = rows.columns.intersection(["site", "reactor"])
    return rows.assign(**{name: rows[name].fillna("").str.replace(r"^\d{6}_", "", regex=True) for name in names})


def figures(folder: Path, view: str) -> pd.DataFrame:
    """A value that is neither firm nor an estimate is missing, as it is for a reader."""
    rows = read(folder, view).merge(read(folder, "scenarios")[["scenario", "objective_value"]])
    is_firm = [Interval.of(r.value, r.value_low, r.value_high, r.threshold).firm is not None for r in rows.itertuples()]
    return rows.assign(value=rows["value"].where(rows["estimate"] | pd.Series(is_firm, dtype=bool)))


def compare(options: argparse.Namespace) -> None:
    for view, key in (("decision_values", DECISION), ("step_values", [*DECISION, "against"])):
        own, theirs = (figures(folder, view) for folder in (options.folder, options.reference))
        both = own.merge(theirs, on=["scenario", *key], how="outer", suffixes=("", "_there"))
        off = (both["value"] - both["value_there"]).abs().where(both["value"] != both["value_there"], 0)
        allowed = (CLOSE * both["value_there"].abs()).clip(lower=CLOSE_TO_OBJECTIVE * both["objective_value"].abs())
        estimates = both["error"].notna() & off.notna()
        print(
            f"{view}: {own['value'].count()} of {len(own)} have a figure, and {theirs['value'].count()} of "
            f"{len(theirs)} there; {(off <= allowed).sum()} agree; the error covers "
            f"{(off <= both['error'])[estimates].sum()} of {estimates.sum()}; "
            f"the median difference is {off.median():,.0f}"
        )
    steps = [read(folder, "advice").query("advice == 'approve'") for folder in (options.folder, options.reference)]
    both = steps[0].merge(steps[1], on=[*DECISION, "approval_day"], how="outer", indicator=True)
    print(f"{(both['_merge'] == 'both').sum()} steps are approved in both, and these in one only:")
    print(both.loc[both["_merge"] != "both", [*DECISION, "approval_day", "_merge"]].to_string(index=False))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    running, comparing = commands.add_parser("run"), commands.add_parser("compare")
    for command, action, paths in ((running, run, ("case", "folder")), (comparing, compare, ("folder", "reference"))):
        command.set_defaults(action=action)
        for path in paths:
            command.add_argument(path, type=Path)
    running.add_argument("--limit", type=float, default=120)
    running.add_argument("--vary", type=int)
    running.add_argument("--shuffle", type=int)
    running.add_argument("--advice", action="store_true")
    options = parser.parse_args()
    options.action(options)


if __name__ == "__main__":
    main()

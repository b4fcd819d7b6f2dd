"""The size of a report and the time to write and to open it, for a made-up sweep of the paper's size.

    python benchmarks/report.py [--scenarios 200] [--page-only] [--keep DIR]

Nothing is solved. The figures are random, so they compress worse than real plans do. Opening the page needs Chromium.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

from ssdop.analysis.findings.regret import MOST_ROWS
from ssdop.core.calendar import calendar_rows
from ssdop.core.case import Case
from ssdop.core.design import Decision, Design, Event
from ssdop.core.result import Result
from ssdop.grid import Axis, AxisValue, Grid
from ssdop.grid.scenarios import Sample, combined, point_with, scenario_at
from ssdop.inputs import make_case
from ssdop.report.write import write_report
from ssdop.schema.advice import ADVICE_TABLES, ANALYSIS_VERSION
from ssdop.schema.columns import Table
from ssdop.schema.objectives import ITEMS
from ssdop.schema.plan import PLAN_TABLES
from ssdop.schema.stability import STABILITY_TABLES
from ssdop.store import Warehouse

SITES, REACTORS, DECISIONS, PRODUCTS = 8, 74, 60, 9
PROFIT, CAPITAL = 9e8, 2e7


def made_up_case(markets: int, years: int) -> Case:
    random = np.random.default_rng(1)

    def places(column: str, name: str, number: int) -> list[dict[str, Any]]:
        return [
            {column: f"{name} {at + 1}", "latitude": random.uniform(-30, 55), "longitude": random.uniform(-110, 130)}
            for at in range(number)
        ]

    reactors = [{"site": f"Site {at % SITES + 1}", "reactor": f"R{at + 1}"} for at in range(REACTORS)]
    points, products = places("demand_point", "Market", markets), [{"product": f"P{at + 1}"} for at in range(PRODUCTS)]
    return make_case(
        {"name": "Made-up network", "currency": "USD", "discount_rate": "8%"},
        periods=[{"period": str(2027 + year), "days": 360} for year in range(years)],
        products=products,
        sites=places("site", "Site", SITES),
        demand_points=points,
        reactors=[
            one | ({"initially_open": False, "opening_cost": CAPITAL} if at < DECISIONS else {"initially_open": True})
            for at, one in enumerate(reactors)
        ],
        production=[one | products[at % PRODUCTS] | {"rate": 100} for at, one in enumerate(reactors)],
        demand=[
            {"demand_point": point["demand_point"], "quantity": 9000, "price": 2000} | product
            for point in points
            for product in products
        ],
    )


def made_up_sweep(warehouse: Warehouse, scenarios: int = 200, markets: int = 12, years: int = 10) -> str:
    """Store a sample over demand and price, in which a unit of demand is worth 400 M and a unit of price 900 M."""
    case, random = made_up_case(markets, years), np.random.default_rng(2)
    axes = tuple(
        Axis(
            name,
            "scale",
            AxisValue(name, "0%", 1.0),
            (AxisValue(name, "-20%", 0.8), AxisValue(name, "+20%", 1.2)),
            (("demand", column),),
        )
        for name, column in (("demand", "quantity"), ("price", "price"))
    )
    points = (scenario_at(axes, point_with(axes)), *combined(axes, Sample(scenarios - 1)))
    grid = Grid("made-up", case, axes, points, sampled=True)
    decisions = [
        Decision(row.site, row.reactor, "open") for row in case["reactors"].dropna(subset="opening_cost").itertuples()
    ]
    moves = np.array([[value.number for value in scenario.values] for scenario in points]) - 1
    at_base = np.append(6e6, random.normal(0, 8e6, DECISIONS - 1))  # so there is something to approve
    values = at_base + moves @ random.uniform(0, 4e7, (2, DECISIONS))
    periods = case["periods"]["period"].tolist()
    designs = [
        Design(
            Event(one.site, one.reactor, one.action, periods[year], 360.0 * year)
            for at, one in enumerate(decisions)
            if row[at] > 0
            for year in [min(at % years + int(row[at] < 3e6), years - 1)]
        )
        for row in values
    ]
    profits = (PROFIT + moves @ [4e8, 9e8]).tolist()
    shapes = _plan_shapes(case)
    with warehouse.begin(grid) as writer:
        for scenario, design, profit in zip(points, designs, profits, strict=True):
            plan = _plan(shapes, profit, random)
            result = Result("optimal", "net_profit", profit, profit, (profit,), profit, 60.0, design=design, plan=plan)
            writer.put_scenario(scenario, case, result)
        names = [scenario.name for scenario in points]
        tables = _analysis(names, decisions, values, designs, profits)
        tables |= _advice(names, decisions, values, designs, profits, periods)
        tables["calendar"] = pd.DataFrame(calendar_rows(case))
        for view, rows in _plan(shapes, PROFIT, random).items():  # of the advised plan, in the base alone
            name = "plan_cash_flows" if view == "cash_flows" else f"adaptive_{view}"
            tables[name] = rows.assign(plan="adaptive", scenario=names[0])[list(ADVICE_TABLES[name].names)]
        writer.put_tables(tables)
    return writer.sweep_id


def _filled(table: Table, rows: pd.DataFrame | Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """With a blank in each column that the rows lack."""
    frame = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(list(rows))
    blanks = {"text": None, "flag": False}
    return frame.assign(**{one.name: blanks.get(one.kind, 0) for one in table.columns if one.name not in frame})[
        list(table.names)
    ]


def _plan_shapes(case: Case) -> dict[str, pd.DataFrame]:
    """Every reactor runs throughout, and two sites supply each product of each market."""
    periods, sales = case["periods"][["period"]], case["demand"][["demand_point", "product", "period"]]
    lane = sales.groupby(["demand_point", "product"]).ngroup()
    lanes = (sales.assign(origin="Site " + ((lane + shift) % SITES + 1).astype(str)) for shift in (0, 3))
    shapes = {
        "cash_flows": pd.DataFrame({"item": ITEMS, "location": "Site 1"}).merge(periods, how="cross"),
        "reactor_states": case["reactors"][["site", "reactor"]]
        .merge(periods, how="cross")
        .assign(running=True, available_days=360.0),
        "sales": sales.assign(demand=9000.0),
        "emissions": case["sites"][["site"]].rename(columns={"site": "location"}).merge(periods, how="cross"),
        "shipments": pd.concat(lanes, ignore_index=True).rename(columns={"demand_point": "destination"}),
    }
    return {name: _filled(PLAN_TABLES[name], rows) for name, rows in shapes.items()}


def _plan(shapes: Mapping[str, pd.DataFrame], profit: float, random: np.random.Generator) -> dict[str, pd.DataFrame]:
    def drawn(table: str, low: float, high: float) -> np.ndarray:
        return random.uniform(low, high, len(shapes[table]))

    is_revenue = (shapes["cash_flows"]["item"] == "revenue").to_numpy()
    present = np.where(is_revenue, 0, -drawn("cash_flows", 0, 2e7))
    present[is_revenue] = (profit - present.sum()) / is_revenue.sum()
    return {
        "cash_flows": shapes["cash_flows"].assign(amount=1.4 * present, present_value=present),
        "reactor_states": shapes["reactor_states"].assign(used_days=drawn("reactor_states", 100, 360)),
        "emissions": shapes["emissions"].assign(production=(tons := drawn("emissions", 1e4, 9e4)), quantity=tons),
        "sales": shapes["sales"].assign(quantity=drawn("sales", 7000, 9000)),
        "shipments": shapes["shipments"].assign(quantity=drawn("shipments", 100, 9000)),
    }


def _analysis(
    names: list[str], decisions: list[Decision], values: np.ndarray, designs: list[Design], profits: list[float]
) -> dict[str, pd.DataFrame]:
    """The recommended design is the base's. Some of the small values are unproven."""
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in STABILITY_TABLES}
    goal, threshold = {"objective": "net_profit"}, 1e-4 * PROFIT
    verdicts = np.select([values > threshold, values < -threshold], ["take", "skip"], "tie")
    proven = (np.arange(values.size).reshape(values.shape) % 17 > 0) | (abs(values) > 2e6)
    for at, decision in enumerate(decisions):
        key, events = asdict(decision), [design.first(decision) for design in designs]
        for name, value, verdict, sure, event in zip(
            names, values[:, at], verdicts[:, at], proven[:, at], events, strict=True
        ):
            doubt = 0 if sure else 2e6
            bounds = {"value": value, "value_low": value - doubt, "value_high": value + doubt, "threshold": threshold}
            rows["decision_values"].append(key | bounds | {"scenario": name, "verdict": verdict, "proven": sure})
            rows["decisions"].append(key | {"scenario": name, "taken": bool(event), "period": event and event.period})
        seen, taken = set(verdicts[:, at]), sorted(event.period for event in events if event)
        verdict = "depends" if {"take", "skip"} <= seen else "always" if "take" in seen else "never"
        rows["stability"].append(
            key
            | {
                "verdict": verdict,
                "proven": verdict == "depends" or proven[:, at].all(),
                "recommended": bool(events[0]),
            }
            | {"voting": len(names), "taken": len(taken), "base_value": values[0, at]}
            | {"first_period": min(taken, default=None), "last_period": max(taken, default=None)}
        )
        if verdict == "depends":
            rows["drivers"].append(key | {"axis": "demand", "favoured_by": "high"})
    own = {design: name for name, design in reversed(list(zip(names, designs, strict=True)))}
    named = {"recommended": designs[0], "base": designs[0], "current": Design()}
    named |= {name: design for design, name in list(own.items())[-max(MOST_ROWS // len(names), 1) :]}
    for label, design in named.items():
        made = design.decisions
        regrets = (np.maximum(values, 0) - values * [one in made for one in decisions]).sum(axis=1)
        rows["designs"] += [{"design": label} | asdict(event) for event in design.events]
        rows["regret"] += [
            goal
            | {"design": label, "scenario": name, "status": "optimal", "objective_value": profit - regret}
            | dict.fromkeys(("regret", "regret_low", "regret_high"), regret)
            for name, profit, regret in zip(names, profits, regrets, strict=True)
        ]
        summary = goal | {"design": label, "scenarios": len(names), "worst_scenario": names[regrets.argmax()]}
        summary |= dict.fromkeys(("worst_regret", "worst_regret_low", "worst_regret_high"), regrets.max())
        rows["regret_summary"].append(
            summary | {"mean_regret": regrets.mean(), "mean_value": (profits - regrets).mean()}
        )
    chosen = rows["regret_summary"][0]
    rows["recommendation"] = [
        chosen
        | {"regret": chosen["worst_regret"], "serves_all": True, "criterion": "worst_regret", "method": "known_designs"}
    ]
    rows["analysis"] = [
        {"materiality": 1e-4, "currency": "USD", "verdicts": values.size, "verdicts_proven": proven.sum()}
        | {"version": ANALYSIS_VERSION}
    ]
    rows["votes"] = [
        goal
        | {"scenario": name, "is_base": name == names[0], "weight": 1, "voting": True, "status": "optimal"}
        | {"design": own[design], "objective_value": profit}
        for name, design, profit in zip(names, designs, profits, strict=True)
    ]
    return {name: _filled(STABILITY_TABLES[name], found) for name, found in rows.items()}


def _advice(
    names: list[str],
    decisions: list[Decision],
    values: np.ndarray,
    designs: list[Design],
    profits: list[float],
    periods: list[str],
) -> dict[str, pd.DataFrame]:
    """What the base takes in the first period is approved. Each scenario takes the rest of its own design later."""
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in ADVICE_TABLES}
    approved = {event.decision: event for event in designs[0].events if not event.day}
    is_approved = np.array([one in approved for one in decisions])
    regrets = np.maximum(-values[:, is_approved], 0).sum(axis=1)

    def exactly(value: float, name: str = "value") -> dict[str, Any]:
        verdict = {"verdict": "take" if value > 0 else "skip", "proven": True, "threshold": 1e-4 * PROFIT}
        return verdict | dict.fromkeys((name, f"{name}_low", f"{name}_high"), value)

    for at, decision in enumerate(decisions):
        key, own = asdict(decision), dict(zip(names, values[:, at], strict=True))
        flip = {"axis": "demand", "low": 0.9, "high": 0.91, "pays_above": True, "proven": True, "narrowed": True}
        flip |= {"point": 0.905, "is_factor": True}
        takers = {name: event for name, design in zip(names, designs, strict=True) if (event := design.first(decision))}
        advice = "approve" if decision in approved else "wait" if takers else "drop"
        rows["advice"].append(key | {"advice": advice, "capital": CAPITAL, "later": len(takers), "proven": True})
        if advice != "approve":
            rows["triggers"].append(key | flip | {"kind": "point", "period": periods[1], "approval_day": 360.0})
            for name, event in takers.items():
                rows["later_values"].append(key | exactly(own[name]) | {"scenario": name, "counts": True})
                rows["adaptive_events"].append(asdict(event) | {"scenario": name, "approved": False})
            continue
        step, package = asdict(approved[decision]), {"package": len(rows["approved_steps"]) + 1}
        rows["approved_steps"].append(step | package | {"capital": CAPITAL})
        rows["adaptive_events"] += [step | {"scenario": name, "approved": True} for name in names]
        rows["break_evens"].append(step | flip | {"plan": "adaptive", "pays_at_base": True})
        for against in ("nothing", "never", "waiting"):
            rows["package_values"] += [package | exactly(own[n]) | {"against": against, "scenario": n} for n in names]
        base, npv = package | {"scenario": names[0]}, own[names[0]]
        returns = {"capital": CAPITAL, "irr": 0.08 + npv / 2e8, "payback_day": 1500}
        rows["standalone_package_cases"].append(base | exactly(npv, "npv") | returns)
        rows["comparisons"] += [
            package | exactly(npv, "gain") | {"against": against, "other_is_proven": True}
            for against in ("never", "waiting")
        ]
        costs = [(period, item, -500.0 * 2**number) for number, item in enumerate(ITEMS[1:13]) for period in periods]
        costs.append((periods[0], "opening", -CAPITAL))
        sales = (npv - sum(cost for _, _, cost in costs)) / len(periods)
        rows["standalone_package_flows"] += [
            base | {"period": period, "item": item, "amount": cash, "present_value": cash}
            for period, item, cash in (*costs, *((period, "revenue", sales) for period in periods))
        ]
    goal = {"objective": "net_profit", "status": "optimal"}
    rows["advice_outcomes"] = [
        goal
        | exactly(regret, "regret")
        | {"scenario": name, "counted": True, "objective_value": profit - regret, "bound": profit - regret}
        | {"has_tables": name == names[0]}
        for name, profit, regret in zip(names, profits, regrets, strict=True)
    ]
    rows["commitment"] = [
        goal
        | exactly(regrets.max(), "regret")
        | {"criterion": "worst_regret", "commit_until": periods[0], "method": "exact", "bound": regrets.max()}
        | {"scenarios": len(names), "serves_all": True, "steps": len(approved), "capital": CAPITAL * len(approved)}
    ]
    return {name: _filled(ADVICE_TABLES[name], found) for name, found in rows.items() if found}


def seconds_to_open(path: Path) -> list[float]:
    """From asking for the file until the script has drawn its last part, each time in a new context."""
    found = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for _ in range(5):
            with browser.new_context() as context:
                page = context.new_page()
                page.goto(path.resolve().as_uri())
                page.wait_for_selector('[data-part="flows"] svg')
                painted = "new Promise(done => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"
                found.append(page.evaluate(painted) / 1000)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scenarios", type=int, default=200)
    parser.add_argument("--page-only", action="store_true", help="write no workbook")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the warehouse and the reports here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        warehouse = Warehouse(folder / "warehouse")
        sweep_id = made_up_sweep(warehouse, arguments.scenarios)
        for name in ("report.html", "report.xlsx")[: 2 - arguments.page_only]:
            began = time.process_time()
            size = write_report(warehouse, sweep_id, folder / name).stat().st_size
            print(f"{name}: {size / 1e6:.1f} MB in {time.process_time() - began:.1f} s of CPU", flush=True)
        times = seconds_to_open(folder / "report.html")
        print(f"The page opens in {statistics.median(times):.1f} s (the median of 5; at most {max(times):.1f} s)")


if __name__ == "__main__":
    main()

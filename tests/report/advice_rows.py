"""Stored advice written by hand, for the states that a small sweep does not reach."""

import tempfile
from functools import cache
from pathlib import Path

import pandas as pd

from ssdop.grid import load_grid
from ssdop.report.sweep import StoredSweep
from ssdop.report.words.paper import Paper
from ssdop.schema.warehouse import VIEWS
from tests.running.works import write_grid

SCENARIOS = {"base": 1.0, "demand -20%": 0.8, "demand +20%": 1.2}
NEW = {"site": "Works", "reactor": "new", "action": "open"}
SPARE = {"site": "Works", "reactor": "spare", "action": "open"}
RIVAL = {"site": "Rival", "reactor": None, "action": "buy"}
STEP = NEW | {"period": "2028", "day": 360.0, "approval_day": 0.0}
CASE = {
    "settings": "setting,value\ncurrency,EUR",
    "periods": "period,days,slices\n2027,360,2\n2028,360,2\n2029,360,2",
    "products": "product\nresin",
    "sites": "site,for_sale,purchase_cost\nWorks,no,\nRival,yes,9000",
    "demand_points": "demand_point\nTown",
    "reactors": "site,reactor,initially_open,opening_cost,build_days\nWorks,new,no,7000,270\nWorks,spare,no,500,360",
    "production": "site,reactor,product,rate\nWorks,new,resin,1\nWorks,spare,resin,1",
    "lanes": "origin,destination\nWorks,Town",
    "demand": "demand_point,product,quantity,price\nTown,resin,1000,10",
}
DEMANDS = "grid: {demand: [-20%, +20%]}"
BY_2028 = SPARE | {"period": "2028", "approval_day": 540.0, "unless": False}


def exactly(value, name="value"):
    return {name: value, f"{name}_low": value, f"{name}_high": value, "threshold": 10.0}


def valued(value):
    verdict = "tie" if abs(value) <= 10 else "take" if value > 0 else "skip"
    return exactly(value) | {"verdict": verdict, "proven": True}


def crossing(axis, low, high, pays_above, **more):
    found = {"axis": axis, "low": low, "high": high, "pays_above": pays_above, "proven": True, "narrowed": True}
    point = (low + high) / 2 if low is not None and high - low < 0.01 else None
    return found | {"point": point, "is_factor": True} | more


def advice_rows():
    """`new` is approved and loses at low demand, `spare` waits for high demand, and the rival's site is dropped."""
    values = dict(zip(SCENARIOS, (9000.0, -7000.0, 13000.0), strict=True))
    solved = {"objective": "net_profit", "status": "optimal"}
    at_base = {"plan": "adaptive", "pays_at_base": True, "is_factor": True, **STEP}
    flow = {"package": 1, "scenario": "base"}
    return {
        "analysis": [{"currency": "EUR", "materiality": 1e-4, "out_of_time": False, "version": 2}],
        "votes": [
            solved | {"scenario": name, "is_base": name == "base", "voting": True, "weight": 1, "objective_value": 1e5}
            for name in SCENARIOS
        ],
        "scenarios": [
            solved | {"scenario": name, "position": place, "objective_value": 1e5}
            for place, name in enumerate(SCENARIOS)
        ],
        "stability": [one | {"verdict": "depends", "proven": True} for one in (NEW, SPARE, RIVAL)],
        "recommendation": [
            {"objective": "net_profit", "criterion": "worst_regret", "serves_all": True, "proven": True}
        ],
        "regret": [
            solved | {"design": design, "scenario": name, "objective_value": 1e5 - regret, **exactly(regret, "regret")}
            for design, regrets in (("recommended", (0, 9000, 0)), ("current", (9000, 0, 15000)))
            for name, regret in zip(SCENARIOS, regrets, strict=True)
        ],
        "commitment": [
            {"objective": "net_profit", "criterion": "worst_regret", "commit_until": "2027", "method": "exact"}
            | {"scenarios": 3, "missing": 0, "serves_all": True, "bound": 7000.0, "proven": True, "steps": 1}
            | {"capital": 7000.0, **exactly(7000.0, "regret"), **exactly(2000.0, "waiting_value")}
        ],
        "advice": [
            STEP | {"advice": "approve", "capital": 7000.0, "proven": True},
            SPARE | {"advice": "wait", "capital": 500.0, "later": 1, "proven": True},
            RIVAL | {"advice": "drop", "reason": "beaten", "proven": True},
        ],
        "advice_rivals": [
            RIVAL
            | {f"rival_{name}": value for name, value in NEW.items()}
            | {"equally_good": False, "proven": True, **exactly(4000.0, "loss")}
        ],
        "comparisons": [
            {"comparison": against, "against": against, "package": package, "scenarios": 3, "other_is_proven": True}
            | {"verdict": "take", "proven": True, **exactly(gain, "gain"), **exactly(5000.0, "mean")}
            for package, against, gain in (
                (1, "nothing", 6e3),
                (1, "never", 4e3),
                (1, "waiting", 2e3),
                (0, "waiting", 3e3),
            )
        ],
        "other_steps": [
            RIVAL | {"comparison": "never", "scenario": name, "change": "added", "now": True} for name in SCENARIOS
        ],
        "approved_steps": [STEP | {"capital": 7000.0, "package": 1}],
        "advice_outcomes": [
            solved | {"scenario": name, "objective_value": 1e5 - regret, **exactly(regret, "regret")}
            for name, regret in zip(SCENARIOS, (0, 7000, 0), strict=True)
        ],
        "adaptive_events": [
            SPARE
            | {"scenario": "demand +20%", "period": "2029", "day": 900.0, "approval_day": 540.0, "approved": False}
        ],
        "later_values": [
            SPARE | {"scenario": "demand +20%", "counts": True, **valued(2000.0)},
            RIVAL | {"scenario": "base", "counts": False, **valued(-4000.0)},
        ],
        "package_values": [
            {"package": package, "against": against, "scenario": name, **valued(value)}
            for package, against in ((0, "waiting"), (1, "waiting"), (1, "never"), (1, "nothing"))
            for name, value in values.items()
        ],
        "standalone_package_cases": [
            flow | exactly(9000.0, "npv") | {"capital": 7000.0, "irr": 0.7368, "payback_day": 675.0}
        ],
        "standalone_package_flows": [
            flow
            | {"period": period, "item": item, "amount": cash, "present_value": cash, "from_day": day, "to_day": day}
            for period, item, cash, day in (
                ("2027", "opening", -7000.0, 0.0),
                ("2028", "revenue", 8000.0, 360.0),
                ("2029", "revenue", 8000.0, 720.0),
            )
        ],
        "break_evens": [
            at_base | crossing("own_capital", 1.396, 1.404, False),
            at_base | crossing("demand", 0.828, 0.836, True),
            at_base | crossing("price", None, None, None, searched_low=0.5, searched_high=2.0),
        ],
        "triggers": [BY_2028 | {"kind": "point"} | crossing("demand", 1.066, 1.074, True)],
    }


@cache
def grid_with(text):
    with tempfile.TemporaryDirectory() as folder:
        return load_grid(write_grid(Path(folder), text, CASE))


def sweep_of(rows, text=DEMANDS):
    tables = {view: pd.DataFrame(some, columns=VIEWS[view].names) for view, some in rows.items()}
    return StoredSweep.of(grid_with(text), tables)


def paper_of_rows(rows, text=DEMANDS):
    return Paper(sweep_of(rows, text))

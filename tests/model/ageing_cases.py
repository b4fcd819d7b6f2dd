"""Random cases with ages, sizes, indices and terminal years, and the same cases written out without them."""

import copy
import random

import pandas as pd

from ssdop.inputs import make_case
from ssdop.schema.inputs import INDEXED, INPUT_TABLES
from tests.random_cases import random_tables

YEAR = 100  # days
CHANGE = INPUT_TABLES["changeovers"].key


def drawn(seed):
    """With periods of a year, so that the last can be repeated."""
    settings, tables = random_tables(seed, finance=True)
    for period in tables["periods"]:
        period["days"] = YEAR
    return settings | {"objective": "net_profit", "days_per_year": YEAR}, tables, random.Random(seed)


def add_ages(tables, draw, days=(0, 50, 100, 130, 200, 250)):
    for row in tables["reactors"]:
        opens = "opening_cost" in row
        chances = {
            "last_day": (0.3, days),
            "life_days": (0.5 * opens, days[1:]),
            "latest_day": (0.3 * opens, (0, 100, 150)),
            "earliest_closing_day": (0.3, (50, 100)),
        }
        row |= {column: draw.choice(values) for column, (share, values) in chances.items() if draw.random() < share}
    for row in tables["sites"]:
        if row["for_sale"] and draw.random() < 0.5:
            row["latest_day"] = draw.choice((0, 100))


def with_sizes(seed):
    """A case in which one candidate has sizes, and a case without sizes for each of them."""
    settings, tables, draw = drawn(seed)
    add_ages(tables, draw)
    candidates = [row for row in tables["reactors"] if not row["initially_open"]]
    if not candidates:
        return None, []
    project = draw.choice(candidates)
    project |= {
        "annual_fixed_cost": draw.randint(0, 3000),
        "opening_cost": project["opening_cost"] // 4,
    }  # so that it pays
    for row in tables["demand"]:
        row["quantity"] *= 4
    key = {"site": project["site"], "reactor": project["reactor"]}
    sizes, plain = [], []
    for name, scale in (("small", 0.5), ("large", draw.choice([1.5, 3]))):
        own = {"opening_cost": round(project["opening_cost"] * scale**0.6)}
        if draw.random() < 0.5:
            own["annual_fixed_cost"] = draw.randint(0, 4000)
        if draw.random() < 0.3:
            own["build_days"] = project.get("build_days", 0) + 50
        sizes.append(key | {"size": name, "scale": scale} | own)
        one = copy.deepcopy(tables)
        next(row for row in one["reactors"] if key.items() <= row.items()).update(own)
        for row in one["production"]:
            if key.items() <= row.items():
                row["rate"] *= scale
        plain.append(make_case(settings, **one))
    del project["opening_cost"]
    return make_case(settings, **tables, sizes=sizes), plain


def with_indices(seed):
    """A case in which about half of all prices follow an index, and the same case with the sums in its rows."""
    settings, tables, draw = drawn(seed)
    tables.setdefault("inflation", []).append({"period": "P1", "rate": draw.choice([-0.1, 0.2])})
    case = make_case(settings, **tables)
    periods = case["periods"]["period"]
    values = {(name, period): draw.randint(0, 12) for name in ("oil", "power") for period in periods}
    indexed, summed = {}, {}
    for name, column in INDEXED.items():
        rows = case[name]
        follows = [price >= 0 and draw.random() < 0.5 for price in rows[column]]
        index = [draw.choice(["oil", "power"]) if one else "" for one in follows]
        weights = [
            draw.choice([1, 0.7, -price / 20]) if one else 1 for one, price in zip(follows, rows[column], strict=True)
        ]
        parts = [w * values.get((i, period), 0) for i, w, period in zip(index, weights, rows["period"], strict=True)]
        indexed[name] = rows.assign(index=index, index_weight=weights)
        summed[name] = rows.assign(**{column: rows[column] + parts})
    indices = pd.DataFrame([(*key, value) for key, value in values.items()], columns=["index", "period", "value"])
    return case.with_tables(**indexed, indices=indices), case.with_tables(**summed)


def with_terminal_years(seed):
    """Every third has inflation as it is drawn, and the others one rate for all or none. Half have retirements.

    Most have small tanks and short trips, so that their years are solved in stretches.
    """
    settings, tables, draw = drawn(seed)
    if seed % 5:
        for row in tables.get("lanes", ()):
            row["days"] = min(row["days"], 5)
        sold = [row for row in tables.pop("storage", ()) if row["product"] in ("alpha", "beta")]
        small = {
            "capacity": 10,
            "initial_stock": 0,
            "rent_capacity": 0,
            "rent_cost": 0,
            "final_stock": 0,
            "safety_stock": 0,
        }
        lots = (("lanes", "min_shipment"), ("purchases", "min_order"), ("production", "min_utilisation"))
        in_lots = {row.get("product") for name, lot in lots for row in tables.get(name, ()) if row.get(lot)}
        sold = [row for row in sold if in_lots.isdisjoint([row["product"], None])]
        tables["storage"] = [row | small | {"final_rule": "free"} for row in sold[:3]]
        tables.pop("in_transit", None)
        ways = [row | {"days": 0.2, "cost": 20} for row in tables.get("changeovers", ())]
        back = [row | {"from_mode": row["to_mode"], "to_mode": row["from_mode"]} for row in ways]
        tables["changeovers"] = list({tuple(row[key] for key in CHANGE): row for row in back + ways}.values())
        tables = {name: rows for name, rows in tables.items() if rows}
    if seed % 3:
        tables["inflation"] = [{"rate": draw.choice([0, 0.02, 0.04])}]
    if seed % 2:
        add_ages(tables, draw, days=(0, 200, 400, 450, 700))
    settings |= {"terminal_years": draw.choice([4, 6, 9]), "discount_rate": draw.choice([0.06, 0.1])}
    if draw.random() < 0.3:
        settings["terminal_growth"] = draw.choice([0, 0.02])
    return make_case(settings, **tables)


def year_by_year(case):
    """With each terminal year as a period of its own. The last period must be a year long."""
    settings, periods = case.settings, case["periods"]
    last, end = periods["period"].iloc[-1], periods["days"].sum()
    years, tables = [f"year {number}" for number in range(settings.terminal_years)], {}
    for name, table in INPUT_TABLES.items():
        if name == "periods" or "period" in table.general:
            rows = case[name]
            again = rows[rows["period"] == last]
            if name == "limits":
                terms = case["limit_terms"]
                again = again[again["limit"].isin(terms["limit"][~terms["quantity"].isin(["open", "close", "buy"])])]
            tables[name] = pd.concat([rows, *(again.assign(period=year) for year in years)])
    if settings.terminal_growth is not None:
        growth = pd.DataFrame({"period": years, "rate": settings.terminal_growth})
        tables["inflation"] = pd.concat([case["inflation"].drop(columns="row"), growth])
    last_day = min(end - 1, end if settings.last_decision_day is None else settings.last_decision_day)
    return case.with_tables(**tables).with_settings(terminal_years=0, terminal_growth=None, last_decision_day=last_day)

"""A random story against the case that a planner gets by making the same edits, row by row."""

import copy
import json
import random

import pandas as pd
import pytest

from ssdop.core.result import Request
from ssdop.grid import load_grid
from ssdop.inputs import make_case
from ssdop.planning import solve
from ssdop.schema.inputs import INPUT_TABLES
from tests.random_cases import random_tables

COLUMNS = [
    ("demand", "quantity"),
    ("demand", "price"),
    ("lanes", "cost"),
    ("production", "cost"),
    ("production", "rate"),
]


def overlay_and_edit(draw, tables, folder):
    """Writes an overlay, and makes its edits in `tables`."""
    folder.mkdir()
    for name, column in draw.sample([("demand", "price"), ("lanes", "cost"), ("production", "cost")], 2):
        row = draw.choice(tables[name])
        row[column] = draw.randint(1, 150)
        rows = [{key: row.get(key) for key in (*INPUT_TABLES[name].key, column)}]
        if name == "demand":
            rows.append(rows[0] | {"category": "extra", "period": None, "quantity": draw.randint(10, 90)})
            tables[name].append(rows[-1])
        pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False)


def random_changes(draw, case):
    """The changes as a grid has them, each with the positions of its periods."""
    periods, changes = case["periods"]["period"].tolist(), []
    for kind in ("set", *draw.choices(["change", "add", "growth"], k=4)):
        table, column = draw.choice(COLUMNS[:2] if draw.random() < 0.5 else COLUMNS)
        row = draw.choice(case[table].query(f"{column} > 0").to_dict("records"))
        at, key = periods.index(row["period"]), INPUT_TABLES[table].key[0]
        first, last = draw.randint(0, at), draw.randint(at, len(periods) - 1)
        value = {"set": draw.randint(1, 200), "change": 0.5 + draw.random(), "add": draw.randint(1, 9)}
        change = {"table": table, "column": column, kind: round(value.get(kind, draw.uniform(-0.4, 0.4)), 3)}
        change["where"] = {key: row[key], "period": f"{periods[first]}..{periods[last]}"}
        if kind == "growth":
            change["from"] = periods[draw.randint(0, at)]
        changes.append((change, periods[first : last + 1]))
    draw.shuffle(changes)
    return changes


def growth_factor(case, rate, start, period):
    days = dict(zip(case["periods"]["period"], case["periods"]["days"], strict=True))
    names = list(days)
    if names.index(period) < names.index(start):
        return 1
    before = sum(days[name] for name in names[names.index(start) : names.index(period)]) / case.settings.days_per_year
    length = days[period] / case.settings.days_per_year
    ends = range(1, int(length) + 1) if length > 1 else [length]
    return sum((1 + rate) ** (before + end) for end in ends) / len(ends)


def edited(case, changes):
    tables = {name: case[name].to_dict("records") for name, _ in COLUMNS}
    for kind in ("set", "change", "growth", "add"):
        for change, periods in (pair for pair in changes if kind in pair[0]):
            key, column, value = INPUT_TABLES[change["table"]].key[0], change["column"], change[kind]
            for row in tables[change["table"]]:
                if row[key] == change["where"][key] and row["period"] in periods:
                    if kind == "growth":
                        row[column] *= growth_factor(case, value, change["from"], row["period"])
                    else:
                        row[column] = {"set": value, "change": row[column] * value, "add": row[column] + value}[kind]
    return case.with_tables(**{name: pd.DataFrame(rows) for name, rows in tables.items()})


@pytest.mark.slow
def test_a_story_is_the_case_that_was_edited_in_the_same_way(tmp_path, monkeypatch):
    cells = plans = 0
    for seed in range(5):
        draw, (settings, tables) = random.Random(seed), random_tables(seed)
        settings["days_per_year"] = draw.choice([10, 360])  # periods of several whole years, or of a part of one
        for period in tables["periods"]:
            period["days"] = -(-period["days"] // 10) * 10
        case, tables = make_case(settings, **tables), copy.deepcopy(tables)
        overlay_and_edit(draw, tables, tmp_path / f"overlay{seed}")
        overlaid = make_case(settings, **tables)
        changes = random_changes(draw, overlaid)
        story = {"overlay": f"overlay{seed}", "changes": [change for change, _ in changes]}
        (tmp_path / "grid.yaml").write_text(json.dumps({"case": ".", "scenarios": {"tale": story}}))
        monkeypatch.setattr("ssdop.grid.load.load_case", lambda *_, case=case: case)
        grid = load_grid(tmp_path / "grid.yaml")
        told, expected = grid.case_of(grid.scenarios[1]), edited(overlaid, changes)

        assert told.hash == copy.copy(told).hash != case.hash  # a copy fills its tables in again
        for name in (name for name, digest in expected.table_hashes.items() if told.table_hashes[name] != digest):
            names = INPUT_TABLES[name].names
            pd.testing.assert_frame_equal(told[name][names], expected[name][names], rtol=1e-12)
        cells += sum((told[name][column] != overlaid[name][column]).sum() for name, column in COLUMNS)
        if seed < 3:
            request = Request(gap=0, time_limit=60, memory_mb=2000, details=False, first_goal_only=True)
            one, other = solve(told, request), solve(expected, request)
            assert (one.status, one.objective_value) == (other.status, pytest.approx(other.objective_value))
            plans += one.has_plan
    assert cells > 60
    assert plans >= 2

"""Reads a solution as a design, and as the tables of schema/plan.py."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ssdop.core.design import Design, Event
from ssdop.model.algebra import Vector
from ssdop.model.arrays import Floats
from ssdop.model.compiled import Compiled
from ssdop.model.model import Model
from ssdop.model.statements import Output
from ssdop.schema.columns import Column
from ssdop.schema.objectives import ITEMS
from ssdop.schema.plan import PLAN_TABLES

_TEXT = pd.StringDtype(na_value=np.nan)  # "str", which pandas would look up for each column


def event_columns(model: Model) -> dict[Event, int]:
    """Every event that the case allows, with its column."""
    events = {}
    for action in ("buy", "open", "close"):
        table = model.variables[action].table
        reactors = table["reactor"] if "reactor" in table else [None] * len(table)
        days = model.time.start[table["bucket"]].tolist()
        approved = model.time.start[table["approval" if action == "open" else "bucket"]].tolist()
        for site, reactor, period, day, approval_day, column in zip(
            table["site"], reactors, table["period"], days, approved, model.variables[action].columns, strict=True
        ):
            events[Event(site, reactor, action, period, day, approval_day)] = int(column)
    return events


def read_design(model: Model, x: Floats) -> Design:
    return Design(event for event, column in event_columns(model).items() if x[column] > 0.5)


def read_plan(compiled: Compiled, x: Floats) -> dict[str, pd.DataFrame]:
    model = compiled.model
    model.assign(x)
    plan = {output.name: _read(model, output) for output in model.every(Output)}
    return plan | _cash_flows(compiled, x)


def _read(model: Model, output: Output) -> pd.DataFrame:
    table = output.table
    values = {name: column.value if isinstance(column, Vector) else column() for name, column in output.columns.items()}
    kept = np.any(list(values.values()), axis=0) if output.rows is None else output.rows.value != 0
    rows = np.flatnonzero(kept | output.every_row)
    columns = {name: column[rows] for name, column in (table.columns | values).items()}
    time = model.time
    if "slice" in PLAN_TABLES[output.name].names:
        columns |= time.labels(table["bucket"][rows])
    elif time.fiscal_year.any() and len(rows):
        columns["period"] = np.array(list(map(model.case.written_out.label, columns["period"])), dtype=object)
        columns = _added_up(output, columns)
    return plan_table(output.name, columns)


def _added_up(output: Output, columns: Mapping[str, Any]) -> dict[str, Any]:
    """One row for all that have the same names. A flag is set if it is in any of them."""
    declared = PLAN_TABLES[output.name].columns
    keys = zip(*(columns[one.name].tolist() for one in declared if one.kind == "text"), strict=True)
    numbers: dict[Any, int] = {}
    group = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    last = np.zeros(len(numbers), dtype=np.int64)
    np.maximum.at(last, group, np.arange(len(group)))

    def total(column: Column) -> Any:
        if column.kind == "text" or column.name in output.at_end:
            return columns[column.name][last]
        sums = np.bincount(group, columns[column.name])
        return sums > 0 if column.kind == "flag" else sums

    return {column.name: total(column) for column in declared}


def plan_table(name: str, columns: Mapping[str, Any]) -> pd.DataFrame:
    """With its declared columns. Most tables of a small plan are empty, and pandas is slow to make even those."""
    declared = PLAN_TABLES[name]
    return _frame(name, columns) if len(columns[declared.names[0]]) else _empty(name).copy(deep=False)


@cache
def _empty(name: str) -> pd.DataFrame:
    types = {"text": object, "integer": np.int64, "flag": bool}
    return _frame(name, {c.name: np.zeros(0, types.get(c.kind, float)) for c in PLAN_TABLES[name].columns})


def _frame(name: str, columns: Mapping[str, Any]) -> pd.DataFrame:
    declared = PLAN_TABLES[name].columns
    typed = {c.name: pd.array(columns[c.name], _TEXT) if c.kind == "text" else columns[c.name] for c in declared}
    return pd.DataFrame(typed, copy=False)


def _cash_flows(compiled: Compiled, x: Floats) -> dict[str, pd.DataFrame]:
    time, ledger = compiled.model.time, compiled.ledger
    amounts = ledger.amounts @ x[: ledger.amounts.shape[1]]
    money = np.zeros((2, len(time.fiscal_period), len(time.locations), len(ITEMS)))
    at: Any = (ledger.fiscal, ledger.location, ledger.item)
    np.add.at(money[0], at, amounts)
    np.add.at(money[1], at, amounts * ledger.discount)

    def table(name: str, money: np.ndarray, **when: np.ndarray) -> pd.DataFrame:
        row, location, item = cell = np.nonzero(money.any(axis=0))  # working capital can net to 0, and still cost
        columns = {column: values[row] for column, values in when.items()}
        columns |= {"location": time.locations[location], "item": np.array(ITEMS, dtype=object)[item]}
        return plan_table(name, columns | {"amount": money[0][cell], "present_value": money[1][cell]})

    names, year = time.names[time.fiscal_period], time.fiscal_year
    firsts, split = np.flatnonzero(year <= 1), year > 0
    return {
        "cash_flows": table("cash_flows", np.add.reduceat(money, firsts, axis=1), period=names[firsts]),
        "yearly_cash_flows": table("yearly_cash_flows", money[:, split], period=names[split], year=year[split]),
    }

"""Reads a solution as a design, and as the tables of schema/plan.py."""

from typing import Any

import numpy as np
import pandas as pd

from ssdop.design import Design, Event
from ssdop.model.algebra import Vector
from ssdop.model.arrays import Floats
from ssdop.model.compiled import Compiled
from ssdop.model.model import Model
from ssdop.model.statements import Output
from ssdop.schema.objectives import ITEMS
from ssdop.schema.plan import PLAN_TABLES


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
    return plan | {"cash_flows": _cash_flows(compiled, x)}


def _read(model: Model, output: Output) -> pd.DataFrame:
    table = output.table
    values = {name: column.value if isinstance(column, Vector) else column() for name, column in output.columns.items()}
    kept = np.any(list(values.values()), axis=0) if output.rows is None else output.rows.value != 0
    rows = np.flatnonzero(kept | output.every_row)
    columns = {name: column[rows] for name, column in (table.columns | values).items()}
    if "bucket" in table:
        columns |= model.time.labels(table["bucket"][rows])
    declared = PLAN_TABLES[output.name].columns
    return pd.DataFrame(
        {c.name: pd.array(columns[c.name], "str") if c.kind == "text" else columns[c.name] for c in declared}
    )


def _cash_flows(compiled: Compiled, x: Floats) -> pd.DataFrame:
    time, ledger, items = compiled.model.time, compiled.ledger, pd.Index(ITEMS)
    amounts = ledger.amounts @ x[: ledger.amounts.shape[1]]
    amount, present = np.zeros((2, len(time.periods), len(time.locations), len(ITEMS)))
    item = np.array([ITEMS.index(name) for name in ledger.item], dtype=np.int64)
    at: Any = (time.period[ledger.bucket], time.location[ledger.bucket], item)
    np.add.at(amount, at, amounts)
    np.add.at(present, at, amounts * ledger.discount)
    period, location, item = cell = np.nonzero(
        (amount != 0) | (present != 0)
    )  # working capital can net to 0, and still cost
    return pd.DataFrame(
        {
            "period": time.periods.take(period),
            "location": time.locations.take(location),
            "item": items.take(item),
            "amount": amount[cell],
            "present_value": present[cell],
        }
    )

"""Reads a solution as the tables of schema/plan.py."""

from typing import Any

import numpy as np
import pandas as pd

from ssdop.design import Design, Event
from ssdop.model.builder import cols, find, floats, pick
from ssdop.model.finished import Model
from ssdop.model.production import days_per_ton
from ssdop.model.time import Floats
from ssdop.schema.objectives import ITEMS
from ssdop.schema.plan import PLAN_TABLES


def read_design(model: Model, x: Floats) -> Design:
    time, events = model.parts.time, []
    for action in ("buy", "open", "close"):
        index = model.parts.families[action].index
        for row in index[x[cols(index)] > 0.5].to_dict("records"):
            period, day = time.periods[time.period[row["bucket"]]], float(time.start[row["bucket"]])
            events.append(Event(row["site"], row.get("reactor"), action, period, day))
    return Design(events)


def read_plan(model: Model, x: Floats) -> dict[str, pd.DataFrame]:
    index = {name: family.index for name, family in model.parts.families.items()}

    def table(name: str, frame: pd.DataFrame, keep: Any = None, **values: Any) -> pd.DataFrame:
        """The rows in `keep`; by default those in which one of the `values` is not 0."""
        keep = np.flatnonzero(np.any(list(values.values()), axis=0) if keep is None else keep)
        data = {key: np.asarray(column)[keep] for key, column in values.items()}
        data |= model.parts.time.labels(frame["bucket"].to_numpy(np.int64)[keep])
        names = PLAN_TABLES[name].names
        return pd.DataFrame({key: data[key] if key in data else frame[key].array.take(keep) for key in names})

    def beside(frame: pd.DataFrame, family: str) -> Floats:
        return pick(x[cols(index[family])], find(index[family], ("parent", "bucket"), frame), 0)

    flows = {
        "production": "make",
        "changeovers": "change",
        "pipe_flows": "pipe",
        "purchases": "purchase",
        "shipments": "ship",
    }
    plan = {name: table(name, index[family], quantity=x[cols(index[family])]) for name, family in flows.items()}
    take, stock, sell, sign, units = index["take"], index["stock"], index["sell"], index["sign"], model.parts.units
    plan["raw_materials"] = table("raw_materials", take, quantity=x[cols(take)], burned=beside(take, "burn"))
    plan["contracts"] = table("contracts", sign, x[model.parts.owned[sign["bucket"]]], signed=x[cols(sign)] > 0.5)
    rented, disposed = beside(stock, "rent"), beside(stock, "dispose")
    plan["stock"] = table("stock", stock, quantity=x[cols(stock)], rented=rented, disposed=disposed)
    plan["sales"] = table("sales", sell, np.ones(len(sell)), quantity=x[cols(sell)], demand=floats(sell, "quantity"))
    plan["reactor_states"] = table("reactor_states", units, np.ones(len(units)), **_states(model, x))
    plan["cash_flows"] = _cash_flows(model, x)
    return plan


def _states(model: Model, x: Floats) -> dict[str, Any]:
    units, families = model.parts.units, model.parts.families
    make, change, modes, spent = (families[name].index for name in ("make", "change", "mode", "mode_days"))
    running = x[units["run"]] > 0.5

    def mode(columns: Any) -> np.ndarray:
        names, active = np.full(len(units), "", dtype=object), x[columns] > 0.5
        names[modes["unit"].to_numpy()[active]] = modes["mode"].to_numpy(object)[active]
        return names

    days = make[["unit", "mode"]].assign(days=x[cols(make)] * days_per_ton(make))
    by_mode = days.groupby(["unit", "mode"])["days"].agg(["sum", "max"])
    unit = by_mode.index.get_level_values("unit").to_numpy(np.int64)
    busy = np.where(units["shared_capacity"].to_numpy(bool)[unit], by_mode["sum"], by_mode["max"])
    changing = np.bincount(change["unit"], x[cols(change)] * floats(change, "days"), len(units))
    return {
        "days": model.parts.time.days[units["bucket"]],
        "running": running,
        "start_mode": mode(spent["before"].to_numpy()),
        "end_mode": mode(cols(modes)),
        "available_days": floats(units, "available") * running,
        "used_days": np.bincount(unit, busy, len(units)) + changing * 1.0,
    }


def _cash_flows(model: Model, x: Floats) -> pd.DataFrame:
    time = model.parts.time
    amount, present = np.zeros((2, len(time.periods), len(time.locations), len(ITEMS)))
    for cash in model.parts.ledger:
        at: Any = (time.period[cash.bucket], time.location[cash.bucket], ITEMS.index(cash.item))
        np.add.at(amount, at, cash.amount * x[cash.columns])
        np.add.at(present, at, cash.amount * x[cash.columns] * cash.factor)
    period, location, item = cell = np.nonzero(amount)
    return pd.DataFrame(
        {
            "period": time.periods.take(period),
            "location": time.locations.take(location),
            "item": pd.Index(ITEMS).take(item),
            "amount": amount[cell],
            "present_value": present[cell],
        }
    )

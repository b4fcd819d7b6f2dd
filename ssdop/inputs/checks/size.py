"""How large a case would become, told from its written tables without expanding them."""

from collections import Counter

import numpy as np
import pandas as pd

from ssdop.core.case import Case
from ssdop.core.errors import InputError, Problem
from ssdop.inputs import limits
from ssdop.inputs.checks.common import distinct
from ssdop.schema.inputs import INPUT_TABLES

# The model's columns for a row of each table in each slice, about.
_COLUMNS = {
    "production": 3,
    "reactors": 3,
    "changeovers": 1,
    "pipes": 1,
    "raw_materials": 1,
    "price_tiers": 2,
    "purchases": 1,
    "storage": 2,
    "lanes": 1,
    "demand": 1,
}
_SMALLER = "Use fewer periods or slices, or name the products of each lane."


def enforce_size(case: Case) -> None:
    rows = {
        name: float(np.sum(_periods(case, name) * _products(case, name)))
        for name in INPUT_TABLES
        if len(case.tables[name])
    }
    largest = case.source(max(rows, key=rows.__getitem__, default=""))
    limits.enforce(sum(rows.values()), limits.MAX_FILLED_ROWS, "rows once general rows are expanded", largest, _SMALLER)
    slices = _slices(case)
    columns = {name: _columns(case, name, slices) for name in _COLUMNS}
    largest = case.source(max(columns, key=columns.__getitem__))
    limits.enforce(sum(columns.values()), limits.MAX_MODEL_COLUMNS, "model columns, by estimate", largest, _SMALLER)


def _periods(case: Case, name: str) -> np.ndarray:
    """For each written row, the number of periods that it covers."""
    rows = case.tables[name]
    general = rows["period"].isna().to_numpy() if "period" in INPUT_TABLES[name].general else np.zeros(len(rows))
    return general * (len(case.tables["periods"]) - 1.0) + 1


def _products(case: Case, name: str) -> pd.Series | float:
    return case.tables[name]["product"].isna() * (len(case.tables["products"]) - 1.0) + 1 if name == "lanes" else 1.0


def _slices(case: Case) -> dict[str, float]:
    """The number of slices of each site."""
    periods = case.tables["periods"]
    usual = periods["slices"].fillna(1).astype(float).set_axis(periods["period"])
    counts = dict.fromkeys(case.tables["sites"]["site"], usual.sum())
    _enforce_slices(usual.sum(), case, "periods", periods.assign(slices=usual.to_numpy()))
    if not case.tables["slices"].empty:
        for site, own in case["slices"].dropna(subset="slices").groupby("site"):
            counts[str(site)] = usual.drop(own["period"]).sum() + own["slices"].astype(float).sum()
            _enforce_slices(counts[str(site)], case, "slices", own)
    return counts


def _enforce_slices(count: float, case: Case, table: str, rows: pd.DataFrame) -> None:
    if count > limits.MAX_SLICES:
        worst = rows.loc[rows["slices"].idxmax()]
        message = f"There are {count:,.0f} slices over the horizon, and the limit is {limits.MAX_SLICES:,}."
        place = (case.source(table), int(worst["row"]), "slices", f"{worst['slices']:.0f}")
        raise InputError(Problem(message, "Use fewer periods or slices.", *place))


def _columns(case: Case, name: str, slices: dict[str, float]) -> float:
    rows = case.tables[name]
    if rows.empty:
        return 0.0
    periods = max(len(case.tables["periods"]), 1)
    per_period = np.array([slices.get(place, periods) for place in rows[INPUT_TABLES[name].key[0]].tolist()]) / periods
    products = _lane_products(case) if name == "lanes" else _sizes(case, name)
    return _COLUMNS[name] * float((_periods(case, name) * per_period * products).sum())


def _sizes(case: Case, name: str) -> np.ndarray | float:
    """How often each row is copied for the sizes of its reactor."""
    rows, sizes = case.tables[name], case.tables["sizes"]
    if sizes.empty or "reactor" not in rows:
        return 1.0
    counts = Counter(zip(sizes["site"], sizes["reactor"], strict=True))
    return np.array([counts.get(key, 1) for key in zip(rows["site"], rows["reactor"], strict=True)])


def _lane_products(case: Case) -> np.ndarray:
    """A lane for all products that ends at a last stop carries only those that are sold, stored or used there."""
    lanes = case.tables["lanes"]
    uses = [("demand", "demand_point", "product"), ("storage", "location", "product"), ("recipes", "site", "input")]
    wanted = Counter(at for at, _ in {pair for table, *names in uses for pair in distinct(case.tables[table], *names)})
    wanted.update(dict.fromkeys(lanes["origin"].unique(), len(case.tables["products"])))
    carried = np.minimum([wanted[end] for end in lanes["destination"].tolist()], len(case.tables["products"]))
    return np.where(lanes["product"].isna(), carried, 1)

"""Every scenario's plan, added up to what a reader looks at."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ssdop.report.stored import Stored
from ssdop.report.words import item_name
from ssdop.schema.objectives import ITEMS

Reader = Callable[[str], pd.DataFrame]

MOST_PERIODS = 16  # more than these are shown by year
ITEM_NAMES = {item: item_name(item) for item in ITEMS}
NET, DISCOUNTED = "Net cash flow", "Discounted"
SERVED, BOUGHT, LOST = "Served by the network", "Bought in", "Lost"


@dataclass(frozen=True)
class Figures:
    """A table for all scenarios. Its index is the scenario and the keys; its columns are the periods, then totals."""

    key: str
    title: str
    unit: str
    frame: pd.DataFrame
    periods: list[str]
    note: str


def plans(stored: Stored, *, advised: bool = False) -> list[Figures]:
    """Of each scenario's own plan, or of the advised plan in each."""
    read, periods = _reader(stored, advised), _columns(stored)
    by_period = (table(stored, read, periods) for table in (_utilisation, _demand, _flows))
    return [cash_flow(stored, advised=advised), *by_period]


def emissions(stored: Stored, *, advised: bool = False) -> Figures:
    rows, periods = _reader(stored, advised)("emissions"), _columns(stored)
    parts = {source.capitalize(): _across(rows, ["location"], source, periods) for source in ("production", "freight")}
    frame = _with_total(pd.concat(parts, names=["source"]).reorder_levels(["scenario", "location", "source"]))
    note = "Freight counts where it leaves." + lengths(stored, periods)
    return Figures("emissions", "Emissions", "t", _ordered(stored, frame, list(parts)), _labels(periods), note)


def _reader(stored: Stored, advised: bool) -> Reader:
    def of_the_advice(view: str) -> pd.DataFrame:
        if view != "cash_flows":
            return stored.read(f"adaptive_{view}")
        rows = stored.read("plan_cash_flows")
        return rows[rows["plan"] == "adaptive"]

    return of_the_advice if advised else stored.read


def _columns(stored: Stored) -> dict[str, str]:
    by_year = years(stored)
    return by_year if len(by_year) > MOST_PERIODS else {period: period for period in by_year}


def column_days(stored: Stored, labels: list[str]) -> list[float]:
    """The length of each column of a table that has these."""
    periods = years(stored) if labels == _labels(years(stored)) else _columns(stored)
    return _days(stored, periods).tolist()


def years(stored: Stored) -> dict[str, str]:
    """Each period's column: the periods that start in one year share it, unless that year is the whole horizon."""
    table = stored.grid.case["periods"]
    year = ((table["days"].cumsum() - table["days"]) / stored.grid.case.settings.days_per_year + 1e-9).astype(int)
    if year.max() == 0:
        return dict(zip(table["period"], table["period"], strict=True))
    labels: dict[str, str] = {}
    for _, group in table["period"].groupby(year):
        names = group.tolist()
        labels |= dict.fromkeys(names, names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}")
    return labels


def _across(rows: pd.DataFrame, keys: list[str], value: str, periods: dict[str, str]) -> pd.DataFrame:
    """Sums by scenario and keys, with a column for each period. Columns are numbered: a period may have any name."""
    numbers = {label: number for number, label in enumerate(_labels(periods))}
    column = rows["period"].map({period: numbers[label] for period, label in periods.items()}).astype(int)
    sums = rows.groupby([*(rows[key] for key in ("scenario", *keys)), column])[value].sum()
    return sums.unstack("period", fill_value=0.0).reindex(columns=range(len(numbers)), fill_value=0.0).astype(float)


def _labels(periods: dict[str, str]) -> list[str]:
    return list(dict.fromkeys(periods.values()))


def _days(stored: Stored, periods: dict[str, str]) -> pd.Series:
    table = stored.grid.case["periods"]
    return table["days"].groupby(table["period"].map(periods), sort=False).sum()


def lengths(stored: Stored, periods: dict[str, str]) -> str:
    """A long last period would otherwise look like a boom."""
    days, year = _days(stored, periods), stored.grid.case.settings.days_per_year
    if days.max() < 1.5 * days.min():
        return ""

    def length(label: str) -> str:
        count, word = (float(days[label] / year), "year") if days.min() >= year else (float(days[label]), "day")
        return f"{round(count, 1):,.10g} {word}{'s' * (round(count, 1) != 1)} ({label})"

    return f" The columns differ in length, from {length(days.idxmin())} to {length(days.idxmax())}."


def _with_total(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(Total=frame.sum(axis=1))


def cash_flow(stored: Stored, *, advised: bool = False) -> Figures:
    rows, periods = _reader(stored, advised)("cash_flows"), years(stored)
    rows["item"] = rows["item"].map(ITEM_NAMES).astype(str)
    parts = []
    for part in (rows, rows.assign(item=NET)):
        present = part.groupby(["scenario", "item"])["present_value"].sum()
        parts.append(_with_total(_across(part, ["item"], "amount", periods)).assign(**{"Present value": present}))
    parts.append(_with_total(_across(rows.assign(item=DISCOUNTED), ["item"], "present_value", periods)))
    frame = _ordered(stored, pd.concat(parts), [*ITEM_NAMES.values(), NET, DISCOUNTED])
    note = "Income is positive. The present values of the items add up to net profit, and so do the discounted periods."
    return Figures("cash", "Cash flow", stored.currency, frame, _labels(periods), note + lengths(stored, periods))


def _utilisation(stored: Stored, read: Reader, periods: dict[str, str]) -> Figures:
    rows = read("reactor_states")
    used, available, running = (
        _across(rows, ["site", "reactor"], column, periods) for column in ("used_days", "available_days", "running")
    )
    used, available, running = (frame.assign(Overall=frame.sum(axis=1)) for frame in (used, available, running))
    frame = (used / available.where(available > 0)).fillna(0).where(running > 0)
    note = "Days used over days available. A reactor is not in operation where the cell is empty."
    return Figures("reactors", "Reactor utilisation", "%", _ordered(stored, frame), _labels(periods), note)


def _demand(stored: Stored, read: Reader, periods: dict[str, str]) -> Figures:
    sales, purchases = read("sales"), read("purchases")
    sold, asked = (_across(sales, ["product"], column, periods) for column in ("quantity", "demand"))
    delivered = purchases[purchases["location"].isin(stored.grid.case["demand_points"]["demand_point"])]
    bought = _across(delivered, ["product"], "quantity", periods).reindex(sold.index, fill_value=0.0)
    unsold = np.zeros(len(sold))
    for column in sold.columns:  # what is bought ahead counts when it can be sold
        unsold = unsold + bought[column].to_numpy()
        bought[column] = np.minimum(unsold, sold[column])
        unsold = unsold - bought[column].to_numpy()
    parts = {SERVED: sold - bought, BOUGHT: bought, LOST: (asked - sold).clip(lower=0)}
    frame = pd.concat(parts, names=["demand"]).reorder_levels(["scenario", "product", "demand"])
    frame = _ordered(stored, _with_total(frame), list(parts))
    note = "Bought in is what others deliver straight to a market. What a site buys passes through the network."
    note += lengths(stored, periods)
    return Figures("demand", "Demand served, bought in and lost", "t", frame, _labels(periods), note)


def _flows(stored: Stored, read: Reader, periods: dict[str, str]) -> Figures:
    frame = _with_total(_across(read("shipments"), ["origin", "destination", "product"], "quantity", periods))
    note = "Shipments count in the period in which they leave." + lengths(stored, periods)
    return Figures("flows", "Flows", "t", _ordered(stored, frame), _labels(periods), note)


def _ordered(stored: Stored, frame: pd.DataFrame, last: list[str] | None = None) -> pd.DataFrame:
    """By the grid's order of scenarios and then by the keys, of which the last may have an order of its own."""
    orders = {"scenario": list(stored.scenarios)} | ({frame.index.names[-1]: last} if last else {})

    def rank(level: pd.Index) -> pd.Index:
        return pd.Index(pd.Index(orders[level.name]).get_indexer(level)) if level.name in orders else level

    return frame.sort_index(key=rank)

"""A plan in every scenario, added up to what a reader looks at.

A table's index is the scenario and its keys. Its columns are those of the sweep, by number, and then its totals.
"""

import numpy as np
import pandas as pd

from ssdop.report.sweep import StoredSweep
from ssdop.schema.objectives import ITEMS


class PlanTables:
    """Of the advised plan, or of each scenario's own."""

    def __init__(self, sweep: StoredSweep, *, advised: bool) -> None:
        self._sweep, self._advised = sweep, advised

    def cash(self) -> pd.DataFrame:
        rows, parts = self._read("cash_flows"), []
        for part in (rows, rows.assign(item="net")):
            present = part.groupby(["scenario", "item"])["present_value"].sum()
            parts.append(_with_total(self._across(part, ["item"], "amount")).assign(present=present))
        parts.append(_with_total(self._across(rows.assign(item="discounted"), ["item"], "present_value")))
        return self._ordered(pd.concat(parts), [*ITEMS, "net", "discounted"])

    def reactors(self) -> pd.DataFrame:
        rows = self._read("reactor_states")
        used, available, running = (
            _with_total(self._across(rows, ["site", "reactor"], column))
            for column in ("used_days", "available_days", "running")
        )
        return self._ordered((used / available.where(available > 0)).fillna(0).where(running > 0))

    def demand(self) -> pd.DataFrame:
        sales, purchases = self._read("sales"), self._read("purchases")
        sold, asked = (self._across(sales, ["product"], column) for column in ("quantity", "demand"))
        delivered = purchases[purchases["location"].isin(self._sweep.grid.case["demand_points"]["demand_point"])]
        bought = self._across(delivered, ["product"], "quantity").reindex(sold.index, fill_value=0.0)
        unsold = np.zeros(len(sold))
        for column in sold.columns:  # what is bought ahead counts when it can be sold
            unsold = unsold + bought[column].to_numpy()
            bought[column] = np.minimum(unsold, sold[column])
            unsold = unsold - bought[column].to_numpy()
        parts = {"served": sold - bought, "bought": bought, "lost": (asked - sold).clip(lower=0)}
        frame = pd.concat(parts, names=["demand"]).reorder_levels(["scenario", "product", "demand"])
        return self._ordered(_with_total(frame), list(parts))

    def flows(self) -> pd.DataFrame:
        tons = self._across(self._read("shipments"), ["origin", "destination", "product"], "quantity")
        return self._ordered(_with_total(tons))

    def emissions(self) -> pd.DataFrame:
        rows = self._read("emissions")
        parts = {source: self._across(rows, ["location"], source) for source in ("production", "freight")}
        frame = pd.concat(parts, names=["source"]).reorder_levels(["scenario", "location", "source"])
        return self._ordered(_with_total(frame), list(parts))

    def _read(self, view: str) -> pd.DataFrame:
        if not self._advised:
            return self._sweep.read(view)
        if view != "cash_flows":
            return self._sweep.read(f"adaptive_{view}")
        rows = self._sweep.read("plan_cash_flows")
        return rows[rows["plan"] == "adaptive"]

    def _across(self, rows: pd.DataFrame, keys: list[str], value: str) -> pd.DataFrame:
        column, columns = rows["period"].map(self._sweep.column_of).astype(int), range(len(self._sweep.columns))
        sums = rows.groupby([*(rows[key] for key in ("scenario", *keys)), column])[value].sum()
        return sums.astype(float).unstack("period", fill_value=0.0).reindex(columns=columns, fill_value=0.0)

    def _ordered(self, frame: pd.DataFrame, last: list[str] | None = None) -> pd.DataFrame:
        """By the grid's order of scenarios and then by the keys, of which the last may have an order of its own."""
        orders = {"scenario": list(self._sweep.points)} | ({frame.index.names[-1]: last} if last else {})

        def rank(level: pd.Index) -> pd.Index:
            return pd.Index(pd.Index(orders[level.name]).get_indexer(level)) if level.name in orders else level

        return frame.sort_index(key=rank)


def _with_total(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(total=frame.sum(axis=1))

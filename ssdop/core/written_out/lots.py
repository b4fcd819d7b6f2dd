"""Whether a minimum lot is too large to be made, bought or shipped in slice after slice. Flows are in tons a day."""

import itertools
from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ssdop.core.written_out.indices import with_indices
from ssdop.core.written_out.sizes import with_sizes

if TYPE_CHECKING:
    from ssdop.core.case import Case

LARGE_LOT = 0.5  # of its own limit: above that, there are tons that neither one such lot nor two can come to
_MOST_PASSES = 100


def has_large_lots(case: "Case", slice_days: Mapping[str, float]) -> bool:
    """In the last period, with slices of these lengths at each location."""
    network = _Network(case)
    use, supply = network.steady_flows()
    lanes, orders, runs = network.lanes, network.orders, network.runs

    def daily(lots: np.ndarray, locations: np.ndarray) -> np.ndarray:
        return lots / np.array([slice_days[location] for location in locations])

    shipped = np.minimum(supply[network.origin], use[network.destination])
    made = np.minimum(network.can_make(supply), use[network.maker])
    kinds = (
        (daily(lanes["min_shipment"], lanes["origin"]), network.limit(lanes["max_quantity"]), shipped),
        (daily(orders["min_order"], orders["location"]), network.limit(orders["available"]), use[network.buyer]),
        (runs["min_utilisation"] * runs["rate"], runs["rate"], made),
    )
    return any(((steady > 0) & (lot > np.minimum(LARGE_LOT * limit, steady))).any() for lot, limit, steady in kinds)


class _Network:
    """The last period's rows. A node is a product at a location."""

    def __init__(self, case: "Case") -> None:
        self._case, self._days = case, case.columns("periods")["days"][-1]
        self._nodes: defaultdict[tuple[str, str], int] = defaultdict(itertools.count().__next__)
        self.lanes, self.orders, self.runs = map(self._rows, ("lanes", "purchases", "production"))
        self.demand, self.raw, recipes = map(self._rows, ("demand", "raw_materials", "recipes"))
        self.origin, self.destination = self._at(self.lanes, "origin"), self._at(self.lanes, "destination")
        self.buyer, self.maker = self._at(self.orders, "location"), self._at(self.runs, "site")
        self.market, self.source = self._at(self.demand, "demand_point"), self._at(self.raw, "site")

        runs_of = defaultdict(list)
        for row, key in enumerate(zip(self.runs["site"], self.runs["reactor"], self.runs["product"], strict=True)):
            runs_of[key].append(row)
        keys = zip(recipes["site"], recipes["reactor"], recipes["product"], strict=True)
        uses = [(row, run) for row, key in enumerate(keys) if recipes["quantity"][row] > 0 for run in runs_of[key]]
        recipe, self.user = np.array(uses, dtype=np.int64).reshape(-1, 2).T
        self.input, self.ratio = self._at(recipes, "site", "input")[recipe], recipes["quantity"][recipe]
        self.product = np.unique([product for _, product in self._nodes], return_inverse=True)[1]

    def limit(self, tons: np.ndarray) -> np.ndarray:
        """From tons a period."""
        return np.where(np.isnan(tons), np.inf, tons / self._days)

    def can_make(self, supply: np.ndarray) -> np.ndarray:
        most = self.runs["rate"].astype(float)
        np.minimum.at(most, self.user, supply[self.input] / self.ratio)
        return most

    def steady_flows(self) -> tuple[np.ndarray, np.ndarray]:
        """The most that can be used from each node, and the most that can reach it, without a tank.

        A market's cheaper demand is left out, since it may not pay.
        """
        tons, price = self.demand["quantity"], self.demand["price"]
        mean = self._sum(self.market, tons * price) / np.maximum(self._sum(self.market, tons), 1e-9)
        sold = self._sum(self.market, self.limit(tons) * (price >= 0.999 * mean[self.market]))
        bought = self._sum(self.buyer, self.limit(self.orders["available"]))
        bought += self._sum(self.source, self.limit(self.raw["available"]))
        use = supply = np.full(len(self._nodes), np.inf)
        for _ in range(_MOST_PASSES):
            before = use, supply
            needed = self.ratio * np.minimum(self.runs["rate"], use[self.maker])[self.user]
            use = self._with_lanes(sold + self._sum(self.input, needed), self.origin, use[self.destination])
            made = self._sum(self.maker, self.can_make(supply))
            supply = self._with_lanes(bought + made, self.destination, supply[self.origin])
            if np.array_equal(before, (use, supply)):
                break
        return use, supply

    def _with_lanes(self, local: np.ndarray, end: np.ndarray, at_other_end: np.ndarray) -> np.ndarray:
        """Lanes may go round in a circle, so no node gets more than there is of its product in all."""
        carried = self._sum(end, np.minimum(at_other_end, self.limit(self.lanes["max_quantity"])))
        return np.minimum(local + carried, np.bincount(self.product, local)[self.product])

    def _sum(self, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.bincount(nodes, values, len(self._nodes)).astype(float)

    def _rows(self, name: str) -> Mapping[str, np.ndarray]:
        case = self._case
        columns = with_sizes(case, name, with_indices(case, name, case.columns(name)))
        kept = columns["period"] == case.columns("periods")["period"][-1] if "period" in columns else slice(None)
        return {column: values[kept] for column, values in columns.items()}

    def _at(self, rows: Mapping[str, np.ndarray], location: str, product: str = "product") -> np.ndarray:
        return np.array([self._nodes[key] for key in zip(rows[location], rows[product], strict=True)], dtype=np.int64)

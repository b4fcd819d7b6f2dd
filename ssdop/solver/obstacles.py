"""Names the limits that keep a requirement from being met.

With the elastic plan's integer choices fixed, a limit matters if it has a dual price. It belongs to a requirement if
a chain of priced rows leads to it, linked by columns that can move at no cost. The nearest limits are named first.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order

from ssdop.model.builder import Role
from ssdop.model.finished import Model
from ssdop.model.time import Floats
from ssdop.solver.lp import Lp
from ssdop.solver.sensitivity import with_choices_fixed

PRICED = 1e-7
MOST_NAMED = 3

_CAPACITY = "the capacity of {site}/{reactor}"
_RAW_MATERIAL = "the {product} available at {site}"
_ROWS = {
    "capacity": _CAPACITY,
    "shared_capacity": _CAPACITY,
    "available_days": _CAPACITY,
    "available": _RAW_MATERIAL,
    "take_or_pay": _RAW_MATERIAL,
    "min_take": "the min_take of {product} at {site}",
    "tank_capacity": "the tank for {product} at {location}",
    "safety_stock": "the safety stock of {product} at {location}",
    "final_stock": "the final stock of {product} at {location}",
    "final_stock_at_least": "the final stock of {product} at {location}",
    "final_total": "the total final stock of {product}",
    "coproduct": "the coproduct {coproduct} of {site}/{reactor}",
    "pipe_only_from": "the pipes from {site}/{reactor}",
    "pipe_only_to": "the pipes to {site}/{reactor}",
    "must_run": "must_run of {site}/{reactor}",
}
_UPPER_BOUNDS = {
    "ship": "the max_quantity from {origin} to {destination}",
    "purchase": "the {product} that can be bought at {location}",
    "tier": "the price tiers of {product} at {site}",
    "sell": "the demand for {product} at {demand_point}",
    "make": _CAPACITY,
}
_SWITCHES = {
    "campaign": "the min_utilisation of {product} on {site}/{reactor}",
    "shipment": "the min_shipment from {origin} to {destination}",
    "order": "the min_order of {product} at {location}",
    "from_source": "single sourcing at {destination}",
    "supplied": "the contract for {product} at {site}",
    "arrive_if_owned": "{destination}, which is not bought",
    "purchase_if_owned": "{location}, which is not bought",
}


class Obstacles:
    def __init__(self, model: Model, gain: Floats, x: Floats, seconds: float) -> None:
        self.model, self.x = model, x
        self.program = with_choices_fixed(model, gain, x)
        lp = Lp(self.program)
        self.known = math.isfinite(lp.solve(seconds))
        if not self.known:
            return
        solution = lp.highs.getSolution()
        priced = np.abs(solution.row_dual) > PRICED
        self.held_back = np.array(solution.col_dual) < -PRICED  # more of it would help
        loose = (np.abs(solution.col_dual) <= PRICED) & (self.program.lower < self.program.upper)
        links = sp.diags_array(priced * 1.0) @ abs(model.matrix) @ sp.diags_array((model.role == Role.QUANTITY) * 1.0)
        # The nodes are the columns, then the rows. A row leads to all its columns, and only a loose column leads on.
        onward = sp.diags_array(loose * 1.0) @ links.T
        self.graph = sp.block_array([[None, onward], [links, None]], format="csr")
        self.graph.eliminate_zeros()
        self._names: dict[int, str | None] = {}

    def of(self, slack: int, block: str) -> str | None:
        """What holds back the requirement, in `block`, that has this slack column; None if that is not known."""
        if not self.known:
            return None
        size, matrix, span = len(self.x), self.model.matrix, self.model.spans[block]
        own = size + span.start + matrix[span][:, [slack]].nonzero()[0]
        nodes = (node for row in own for node in breadth_first_order(self.graph, row, return_predecessors=False))
        names = list(dict.fromkeys(filter(None, (self._name(node) for node in nodes if node not in own))))
        if len(names) > MOST_NAMED + 1:
            names[MOST_NAMED:] = [f"{len(names) - MOST_NAMED} other limits"]
        return "; ".join(names)

    def _name(self, node: int) -> str | None:
        if node not in self._names:
            size = len(self.x)
            self._names[node] = next(self._of_column(node) if node < size else self._of_row(node - size), None)
        return self._names[node]

    def _of_row(self, row: int) -> Iterator[str]:
        for name, wording in _ROWS.items():
            span = self.model.spans.get(name)
            if span and span.start <= row < span.stop:
                yield self._worded(wording, self.model.parts.blocks[name].index, row - span.start)

    def _of_column(self, column: int) -> Iterator[str]:
        if not self.held_back[column]:
            return
        for switch in self.model.parts.switches:
            for position in np.flatnonzero(switch.index["col"].to_numpy() == column):
                if switch.name in _SWITCHES and self.x[switch.on[position]] < 0.5:
                    yield self._worded(_SWITCHES[switch.name], switch.index, position)
        for name, wording in _UPPER_BOUNDS.items():
            if family := self.model.parts.families.get(name):
                for position in np.flatnonzero(family.index["col"].to_numpy() == column):
                    yield self._worded(wording, family.index, position)

    def _worded(self, wording: str, index: pd.DataFrame, position: Any) -> str:
        """A limit at a site that is not bought, or of a reactor that does not run, is named as just that."""
        row, parts = index.iloc[position].to_dict(), self.model.parts
        if "bucket" in row and self.x[parts.owned[row["bucket"]]] < 0.5:
            return f"{parts.time.locations[parts.time.location[row['bucket']]]}, which is not bought"
        if "unit" in row and self.x[parts.units["run"].iloc[row["unit"]]] < 0.5:
            return "{site}/{reactor}, which is not running".format(**row)
        return wording.format(**row)

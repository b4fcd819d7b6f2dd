"""The finished model: one sparse matrix, with the names and roles of its rows and columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ssdop.model.bounds import upper_bounds
from ssdop.model.builder import Block, Builder, Role, Separator, cols
from ssdop.model.covers import Covers
from ssdop.model.magnitudes import ORDINARY_RANGE
from ssdop.model.startups import Startups
from ssdop.model.time import Floats, Ints
from ssdop.schema.objectives import Goal

SMALLEST_BIG_M = 1e-3  # a larger M is as valid, and a tiny one drowns in the solver's tolerance


@dataclass(frozen=True)
class Switches:
    """All switches of a model: `column` is 0 unless `on` is 1, and is then at least `minimum`.

    Where the data gives a column no bound, or a vast one, its `big_m` is infinite and the matrix has no row for it:
    the solver has to enforce that switch by branching.
    """

    column: Ints
    on: Ints
    minimum: Floats
    big_m: Floats


@dataclass(frozen=True)
class Model:
    """`row_lower <= matrix @ x <= row_upper`, with the rows of `parts.blocks` and the columns of `parts.families`."""

    parts: Builder
    matrix: sp.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    role: Ints
    switches: Switches
    separators: dict[Role, Separator]  # by the role of the columns that their cuts hold to whole values

    @cached_property
    def binary(self) -> np.ndarray:
        return self.role > Role.IMPLIED

    @cached_property
    def bucket(self) -> Ints:
        """Each column's bucket, or -1."""
        frames = [family.index for family in self.parts.families.values()]
        return np.concatenate(
            [f["bucket"].to_numpy(np.int64) if "bucket" in f else np.full(len(f), -1) for f in frames]
        )

    @cached_property
    def spans(self) -> dict[str, slice]:
        """The rows of each block."""
        ends = np.cumsum([len(block.rhs) for block in self.parts.blocks.values()])
        blocks = self.parts.blocks.items()
        return {name: slice(end - len(block.rhs), end) for (name, block), end in zip(blocks, ends, strict=True)}

    def measure(self, goal: Goal) -> Floats:
        """The coefficients that give a goal's value, in its own sense."""
        weights = np.zeros(len(self.lower))
        if not goal.items:
            weights[self.parts.tons[goal]] = 1
        for cash in self.parts.ledger:
            if cash.item in goal.items:
                np.add.at(weights, cash.columns, goal.sense * cash.amount * (cash.factor if goal.discounted else 1))
        return weights

    def tidy(self, x: Floats) -> Floats:
        """Removes the solver's dust, and settles the columns that only do accounts, which a goal may leave loose."""
        quantity = np.clip(np.where(np.abs(x) < 1e-9, 0, x), self.lower, self.upper)
        x = np.where(self.role == Role.QUANTITY, quantity, np.round(x) + 0.0)
        for tidier in self.parts.tidiers:
            tidier(x)
        return x

    def column_names(self, binary_only: bool = False) -> list[str]:
        families = [f for f in self.parts.families.values() if f.role > Role.IMPLIED or not binary_only]
        return [name for family in families for name in self._names(family.name, family.index, family.keys)]

    def row_names(self) -> list[str]:
        return [
            name for block in self.parts.blocks.values() for name in self._names(block.name, block.index, block.keys)
        ]

    def _names(self, kind: str, index: pd.DataFrame, keys: Sequence[str]) -> list[str]:
        parts = [index[key].tolist() for key in keys]
        if "bucket" in index:
            parts.append((self.parts.time.position[index["bucket"].to_numpy(np.int64)] + 1).tolist())
        if not parts:
            return [kind] * len(index)
        return [f"{kind}({','.join(map(str, key))})" for key in zip(*parts, strict=True)]


def finish(b: Builder) -> Model:
    """Derives the big-Ms from the rows so far, and adds the rows of the switches."""
    families = b.families.values()
    lower, upper = (np.concatenate([getattr(family, side) for family in families]) for side in ("lower", "upper"))
    role = np.concatenate([np.full(len(family.lower), family.role.value) for family in families])
    balance = _stack([b.blocks["balance"]], b.size)[0]
    reach = _reach(b, lower, upper, balance)
    if np.isnan(reach).any() or any((lower[cols(switch.index)] < 0).any() for switch in b.switches):
        raise ValueError("a switch needs a column that cannot be negative, and bounds that are numbers")
    big_m = np.where(reach > 0, np.maximum(reach, SMALLEST_BIG_M), 0)
    big_m[big_m > b.vast] = np.inf

    for cut in b.cutters:
        cut(big_m)
    for switch in b.switches:
        column, least = cols(switch.index), switch.minimum
        terms = [(column, 1), (switch.on, -big_m[column])]
        b.rows(switch.name, switch.index, switch.keys, terms, "<=", where=np.isfinite(big_m[column]), kind="switch")
        terms = [(column, 1), (switch.on, -least)]
        b.rows(f"{switch.name}_minimum", switch.index, switch.keys, terms, ">=", where=least > 0)
    column = _joined([cols(switch.index) for switch in b.switches], np.int64)
    on = _joined([switch.on for switch in b.switches], np.int64)
    switches = Switches(column, on, _joined([switch.minimum for switch in b.switches], float), big_m[column])
    separators: dict[Role, Separator] = (
        {} if b.request.plain else {Role.REACTOR: Covers(b, balance, big_m), Role.MODE: Startups(b, balance)}
    )
    matrix, row_lower, row_upper = _stack(b.blocks.values(), b.size)
    upper = np.where((upper > b.vast) & np.isfinite(upper), np.minimum(upper, 10 * big_m + 1), upper)
    upper[_ruled_out(matrix, row_lower, row_upper, lower, reach) & (role != Role.QUANTITY)] = 0
    matrix.data[(np.abs(matrix.data) > b.vast) & ((lower == 0) & (upper == 0))[matrix.indices]] = 0
    matrix.eliminate_zeros()
    return Model(b, matrix, row_lower, row_upper, lower, upper, role, switches, separators)


def _ruled_out(matrix: sp.csr_array, row_lower: Floats, row_upper: Floats, lower: Floats, reach: Floats) -> np.ndarray:
    """The columns that some row holds far below 1, such as the switch of a minimum lot of 1e9 tons."""
    rows, limit = _one_sided(matrix, row_lower, row_upper)
    gain, loss = rows.maximum(0).tocoo(), rows.minimum(0)
    gain.eliminate_zeros()
    loss.eliminate_zeros()
    room = np.maximum(limit - gain @ lower - loss @ reach, 1)
    return np.isin(np.arange(len(lower)), gain.col[gain.data > ORDINARY_RANGE * room[gain.row]]) & (lower == 0)


def _one_sided(matrix: sp.csr_array, row_lower: Floats, row_upper: Floats) -> tuple[sp.csr_array, Floats]:
    """The same rows as `rows @ x <= limit`."""
    above, below = np.isfinite(row_upper), np.isfinite(row_lower)
    rows = sp.vstack([matrix[above], -matrix[below]], format="csr")
    return rows, np.concatenate([row_upper[above], -row_lower[below]])


def _reach(b: Builder, lower: Floats, upper: Floats, balance: sp.csr_array) -> Floats:
    rows, limit = _one_sided(*_stack(b.blocks.values(), b.size))
    floor = np.full(b.size, np.inf)
    for columns, least in b.optional:
        floor[columns] = least
    return upper_bounds(rows, limit, lower, upper, balance, floor)


def _stack(blocks: Iterable[Block], width: int) -> tuple[sp.csr_array, Floats, Floats]:
    rows, columns, values, lower, upper = [], [], [], [], []
    height = 0
    for block in blocks:
        for row, column, value in block.entries:
            rows.append(row + height)
            columns.append(column)
            values.append(value)
        lower.append(np.where(block.sense == "<=", -np.inf, block.rhs))
        upper.append(np.where(block.sense == ">=", np.inf, block.rhs))
        height += len(block.rhs)
    at = (_joined(rows, np.int64), _joined(columns, np.int64))
    matrix = sp.csr_array((_joined(values, float), at), (height, width))
    matrix.eliminate_zeros()
    return matrix, _joined(lower, float), _joined(upper, float)


def _joined(parts: Sequence[np.ndarray], dtype: type) -> np.ndarray:
    return np.concatenate([np.zeros(0, dtype), *parts]).astype(dtype)

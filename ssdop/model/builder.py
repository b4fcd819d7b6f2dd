"""Collects a sparse MILP. A variable is a vector over the rows of a DataFrame, and so is a constraint."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal

import numpy as np
import pandas as pd

from ssdop.case import Case
from ssdop.model.magnitudes import SOLVER_RANGE, typical_tons
from ssdop.model.time import Floats, Ints, Time
from ssdop.result import Request
from ssdop.schema.objectives import OBJECTIVES, Goal

NONE = -1  # in place of a column: there is no such variable, and its term is left out
ONE = 0  # the column that is fixed at 1, and carries all constants

Sense = Literal["<=", ">=", "=="]
# (columns, coefficients), one for each row; or (rows, columns, coefficients)
Term = tuple[Any, ...]


class Role(IntEnum):
    """What a column is to the search. The binary roles come in the order in which they are best decided."""

    QUANTITY = 0
    STAY = 1  # like IMPLIED, for a reactor that stays in its mode
    IMPLIED = 2  # continuous, but 0 or 1 wherever the binary columns are
    SITE = 3
    REACTOR = 4
    SUPPLY = 5
    MODE = 6
    LOT = 7


@dataclass(frozen=True)
class Family:
    """Columns of one kind. `index` has a row for each, with its number in `col`; `keys` and the bucket name it."""

    name: str
    index: pd.DataFrame
    keys: Sequence[str]
    lower: Floats
    upper: Floats
    role: Role


@dataclass
class Block:
    """Rows of one kind. A `cut` only tightens the relaxation: the model means the same without it."""

    name: str
    index: pd.DataFrame
    keys: Sequence[str]
    sense: Sense
    rhs: Floats
    kind: Literal["rule", "switch", "cut"]
    entries: list[tuple[Ints, Ints, Floats]] = field(default_factory=list)

    def add(self, *terms: Term) -> None:
        for term in terms:
            parts = term if len(term) == 3 else (np.arange(len(self.index)), *term)
            rows, columns, values = np.broadcast_arrays(*map(np.asarray, parts))
            used = (rows != NONE) & (columns != NONE) & (values != 0)
            self.entries.append((rows[used].astype(np.int64), columns[used].astype(np.int64), values[used] * 1.0))


@dataclass(frozen=True)
class Switch:
    """Each column of `index.col` is 0 unless the binary column in `on` is 1."""

    name: str
    index: pd.DataFrame
    keys: Sequence[str]
    on: Ints
    minimum: Floats  # where positive, the least quantity when on


@dataclass(frozen=True)
class Chain:
    """The binary columns of one thing through time. `trend` is +1 if they can only rise, and -1 if only fall."""

    columns: Ints
    trend: int


@dataclass(frozen=True)
class Cut:
    """`values @ x[columns] <= 0`, which cuts off no optimal plan."""

    columns: Ints
    values: Floats

    @classmethod
    def of(cls, parts: Sequence[tuple[Any, Any]]) -> "Cut":
        columns, values = (np.concatenate(side) for side in zip(*parts, strict=True))
        known = columns != NONE
        columns, merged = np.unique(columns[known].astype(np.int64), return_inverse=True)
        values = np.bincount(merged, values[known])
        return cls(columns[values != 0], values[values != 0])


Separator = Callable[[Floats], list[Cut]]  # finds cuts that a solution of the relaxation violates


@dataclass(frozen=True)
class Cash:
    item: str
    columns: Ints
    amount: Floats
    bucket: Ints
    factor: Floats


def cols(frame: pd.DataFrame) -> Ints:
    return frame["col"].to_numpy()


def floats(frame: pd.DataFrame, column: str, blank: float | None = None) -> Floats:
    values = frame[column].to_numpy(float)
    return values if blank is None else np.where(np.isnan(values), blank, values)


def find(target: pd.DataFrame, keys: Sequence[str], source: pd.DataFrame, by: Sequence[str] = ()) -> Ints:
    """For each row of `source`, the position of the row of `target` whose `keys` equal its `by`, or NONE."""
    positions = {key: n for n, key in enumerate(zip(*(target[k].tolist() for k in keys), strict=True))}
    wanted = zip(*(source[k].tolist() for k in by or keys), strict=True)
    return np.fromiter((positions.get(key, NONE) for key in wanted), np.int64, len(source))


def pick(values: Any, positions: Ints, missing: float = NONE) -> Any:
    """`values[positions]`, with `missing` where the position is NONE."""
    return np.append(values, missing)[positions]


class Builder:
    def __init__(self, case: Case, request: Request) -> None:
        self.case = case
        self.request = request
        self.objective = OBJECTIVES[case.settings.objective]
        self.time = Time(case)
        self.products = pd.Index(case["products"]["product"])
        self.typical_tons = typical_tons(case)
        self.vast = SOLVER_RANGE * self.typical_tons  # tons that are too many for a big-M
        self.size = 0
        self.families: dict[str, Family] = {}
        self.blocks: dict[str, Block] = {}
        self.switches: list[Switch] = []
        self.ledger: list[Cash] = []
        self.tons: dict[Goal, Ints] = {}
        self.flows: list[tuple[Ints, Ints, Floats]] = []
        self.optional: list[tuple[Ints, Floats]] = []
        self.tidiers: list[Callable[[Floats], None]] = []
        self.cutters: list[Callable[[Floats], None]] = []  # add cuts, given an upper bound for every column
        self.chains: list[Chain] = []
        self.columns("one", pd.DataFrame(index=[0]), (), lower=1, upper=1)

        # Set by the design feature, for all later ones.
        self.owned: Ints = np.full(self.time.size, ONE)  # by bucket: the column that says that the location is ours
        self.units = pd.DataFrame()  # a reactor in a slice, with its `run` column and its `available` days

    def columns(
        self,
        name: str,
        index: pd.DataFrame,
        keys: Sequence[str],
        *,
        lower: Any = 0,
        upper: Any = None,
        role: Role = Role.QUANTITY,
    ) -> pd.DataFrame:
        """Adds a column for each row of `index`, and returns the index with their numbers in `col`."""
        if upper is None:
            upper = np.inf if role == Role.QUANTITY else 1
        index = index.reset_index(drop=True).assign(col=self.size + np.arange(len(index)))
        self.families[name] = Family(name, index, keys, _full(index, lower), _full(index, upper), role)
        self.size += len(index)
        return index

    def rows(
        self,
        name: str,
        index: pd.DataFrame,
        keys: Sequence[str],
        terms: Sequence[Term],
        sense: Sense,
        rhs: Any = 0,
        *,
        where: Any = None,
        kind: Literal["rule", "switch", "cut"] = "rule",
    ) -> None:
        """Adds `sum(terms) sense rhs` for each row of `index` (those in `where`, if given). Empty rows count too."""
        if kind == "cut" and self.request.plain:
            return
        block = Block(name, index, keys, sense, _full(index, rhs), kind)
        block.add(*terms)
        if where is not None:
            where = np.asarray(where, dtype=bool)
            renumbered = np.cumsum(where) - 1
            block.index, block.rhs = index[where], block.rhs[where]
            block.entries = [(renumbered[r[where[r]]], c[where[r]], v[where[r]]) for r, c, v in block.entries]
        self.blocks[name] = block

    def switch(self, name: str, index: pd.DataFrame, keys: Sequence[str], on: Ints, minimum: Any = 0) -> None:
        """Lets each column of `index` be positive only while its column in `on` is 1. The big-M is derived later."""
        needed = on != ONE
        if needed.any():
            self.switches.append(Switch(name, index[needed], keys, on[needed], _full(index, minimum)[needed]))

    def tighten(self, name: str, index: pd.DataFrame, keys: Sequence[str], on: Ints, limit: Any = np.inf) -> None:
        """For columns that other rows hold to `limit` x `on`: a cut wherever less than that can be reached."""

        def cut(reach: Floats) -> None:
            most = reach[cols(index)]
            terms = [(cols(index), 1), (on, -most)]
            self.rows(name, index, keys, terms, "<=", where=(on != ONE) & (most < 0.999 * limit), kind="cut")

        self.cutters.append(cut)

    def lots(self, name: str, index: pd.DataFrame, keys: Sequence[str], minimum: Floats) -> pd.DataFrame:
        """Makes each column of `index` semi-continuous: 0, or at least its minimum."""
        some = minimum > 0
        index = index[some]
        on = self.columns(name, index, keys, role=Role.LOT)
        self.switch(name, index, keys, cols(on), minimum[some])
        return on

    def chain(self, index: pd.DataFrame, keys: Sequence[str], trend: Any = 0) -> None:
        """Tells the search which binary columns follow each other in time."""
        columns, trend = cols(index), _full(index, trend)
        if len(index):
            for rows in index.groupby(list(keys), sort=False).indices.values():
                self.chains.append(Chain(columns[rows], int(trend[rows[0]])))

    def node(self, bucket: Any, product: Any) -> Ints:
        """The number of the stock balance of a product in a bucket."""
        return np.asarray(bucket) * len(self.products) + self.products.get_indexer(product)

    def flow(self, node: Ints, columns: Any, tons: Any) -> None:
        """Adds terms to stock balances: positive tons come in."""
        self.flows.append(tuple(np.broadcast_arrays(node, columns, np.asarray(tons, dtype=float))))  # type: ignore[arg-type]

    def may_shrink(self, index: pd.DataFrame, floor: Any) -> None:
        """Declares flows that can be lessened down to `floor` with no harm to a goal, or to a rule but the balances."""
        self.optional.append((cols(index), _full(index, floor)))

    def cash(self, item: str, columns: Any, amount: Any, bucket: Any, factor: Any = None) -> None:
        """Books money for each unit of the columns. Income is positive; the factor is by default the period's."""
        bucket = np.asarray(bucket, dtype=np.int64)
        factor = self.time.discount[bucket] if factor is None else factor
        columns, amount, factor = (np.broadcast_to(x, bucket.shape) for x in (columns, amount, factor))
        used = (columns != NONE) & (amount != 0)
        self.ledger.append(Cash(item, columns[used], amount[used], bucket[used], factor[used]))

    def close_balances(self) -> None:
        """(40)-(44), (53)-(57): all that comes in goes out or is stored."""
        nodes, columns, tons = (np.concatenate(part) for part in zip(*self.flows, strict=True))
        used, rows = np.unique(nodes, return_inverse=True)
        bucket, product = np.divmod(used, max(len(self.products), 1))
        location = self.time.locations.take(self.time.location[bucket])
        index = pd.DataFrame({"location": location, "product": self.products.take(product), "bucket": bucket})
        self.rows("balance", index, ("location", "product"), [(rows, columns, tons)], "==")


def _full(index: pd.DataFrame, values: Any) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=float), len(index)).copy()

"""What a feature yields. Each is declared once: row names, messages and the formulation page all come from here."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from ssdop.model.algebra import Data, Relation, Term, Vector
from ssdop.model.tables import Table
from ssdop.model.variables import Variable
from ssdop.schema.objectives import Goal

NO_SUPPLY = "a lack of any supply that reaches it in time"
NO_OUTLET = "a lack of any outlet for it"


class Rank(IntEnum):
    """In explaining an infeasible case, any amount of a lower rank is given up to keep a higher one whole."""

    LIMITS = -1
    TONS = 0
    MONEY = 1
    RULES = 2
    EVENTS = 3


@dataclass(frozen=True)
class Conflict:
    """One change to the input of an infeasible case. `value` is the cell's new value; with no `column` its row goes."""

    requirement: str
    fault: str
    shortfall: float
    unit: str = "t"
    location: str | None = None
    subject: str | None = None
    period: str | None = None
    table: str | None = None
    row: int | None = None
    column: str | None = None
    value: float | str | None = None
    limited_by: str | None = None
    remedy: str = "Take it out of the design."  # where no table holds it


@dataclass(frozen=True, eq=False)
class Relax:
    """The input that could give way where a rule cannot be met. The elastic model has a slack for each of its cells."""

    cell: str  # "table.column", or a table alone where a whole row has to go
    requirement: str = ""  # its name in the planner's words; by default the rule's
    fault: str = "the rule that {says} is missed by {amount} {unit}"  # may also name columns of the rule's table
    _: KW_ONLY
    unit: str = "t"
    rank: Rank = Rank.TONS
    raises: bool | None = None  # whether the cell has to grow; by default it does under `<=`
    effect: Data | float = 1.0  # how far one unit more in the cell moves the rule
    most: Data | float = np.inf  # the largest slack
    weight: Data | float = 1.001  # of a unit within its rank: demand, at 1, is the first to give way
    per: tuple[str, ...] | None = None  # only with `revise`: the columns that tell slacks apart, if not the cell's keys
    lack: str | None = None  # the cause where no limit stands in the way
    # Replaces the conflict that follows from the above. It gets a row of the rule's table, and can read `Term.value`.
    revise: Callable[[Conflict, Mapping[str, Any]], Iterable[Conflict]] | None = None


@dataclass(frozen=True, eq=False)
class Resource:
    """Something scarce, of which the table of bottlenecks values one more unit for each row of `table`."""

    kind: str
    table: Table
    name: str  # the column that names it
    cost: "Cash | None" = None  # of one more unit, whether it is used or not


@dataclass(frozen=True, eq=False)
class Rule:
    """A constraint for each row of a table. `says` and `limit` may name that table's columns in braces."""

    name: str
    _: KW_ONLY
    says: str
    holds: Relation
    paper: str = ""  # the numbers of its equations in the paper
    where: Data | None = None
    relax: Relax | tuple[Relax, ...] = ()  # needed only if doing nothing can break the rule
    limit: str | None = None  # its name where it stands in the way of another requirement
    widened_by: tuple[Resource, Vector] | None = None  # a resource, and how far one more unit of it moves the rule
    scale: Data | None = None  # a factor on both sides, for the solver's sake
    big_m: bool = False  # it only switches something off, and says nothing new while that is on
    allows_less: bool = False  # flows can fall to their `Variable.floor` without breaking it
    price: Data | None = None  # for a rule that only does the accounts of tax: the most that a unit of room can save


@dataclass(frozen=True, eq=False)
class Switch:
    """A variable is 0 unless `on`, a binary variable or the constant 1, is 1. The big-M is derived from the data."""

    name: str
    _: KW_ONLY
    says: str
    variable: Variable
    on: Term
    paper: str = ""
    where: Data | None = None
    limit: str | None = None


@dataclass(frozen=True, eq=False)
class Lot:
    """A variable is 0 or at least `minimum`. Where that is positive it gets a binary variable of the lot's name."""

    name: str
    _: KW_ONLY
    says: str
    variable: Variable
    minimum: Data
    paper: str = ""
    limit: str | None = None


@dataclass(frozen=True, eq=False)
class Cut:
    """`variable <= most x on`, wherever that is tighter than the `known x on` that the rules give.

    `most` is worked out with every variable at the largest value that it can have, so it must grow with them.
    """

    name: str
    _: KW_ONLY
    says: str
    variable: Variable
    on: Term
    known: Data
    most: Term | None = None  # by default the variable itself


@dataclass(frozen=True, eq=False)
class Flow:
    """Tons that enter the stock balance of a product in a bucket, or leave it if negative. Both are column names."""

    tons: Vector
    _: KW_ONLY
    product: str = "product"
    bucket: str = "bucket"
    relax: Relax | None = None  # for tons that come whatever the plan does


@dataclass(frozen=True, eq=False)
class Cash:
    """Income, or a cost if negative, in the bucket of each row. By default it runs through that bucket's period.

    With a `discount` of its own it falls in the fiscal period in the column `fiscal`, by default the bucket's first.
    It is money as the case's rows give it: inflation and the exchange rate are applied by its item and bucket.
    """

    item: str
    amount: Vector
    _: KW_ONLY
    paper: str = ""
    where: Data | None = None
    discount: Data | None = None
    bucket: str = "bucket"
    fiscal: str = "fiscal"


@dataclass(frozen=True, eq=False)
class Tons:
    """The tons that a goal adds up."""

    goal: Goal
    tons: Term


@dataclass(frozen=True, eq=False)
class Output:
    """A table of the plan. Columns that are not given come from `table`, or from the time grid.

    In a table without slices, the rows of one period are added up: those of its years, or of the terminal years.
    """

    name: str
    table: Table
    columns: Mapping[str, Vector | Callable[[], np.ndarray]] = field(default_factory=dict)
    rows: Vector | None = None  # where it is not 0; by default where one of the `columns` is not
    every_row: bool = False
    at_end: tuple[str, ...] = ()  # the columns that are not added up, but are those of the period's last row


Statement = Rule | Switch | Lot | Cut | Flow | Cash | Tons | Output
Statements = Iterator[Statement]


def size(number: float) -> str:
    """An amount as messages about conflicts give it."""
    return f"{number:,.2f}".rstrip("0").rstrip(".") if number >= 1 else f"{number:.3g}"

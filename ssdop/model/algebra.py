"""CVXPY expressions that know their index table, so that a rule can be written like its equation.

`Data` has a number for each row of a table, and a `Term` a linear CVXPY expression. Arithmetic goes row by row, and
needs both sides over the same table. Three joins move between tables, each as one matrix: `at`, `sum_by` and
`previous`. Every result remembers its `formula`, from which the formulation page is printed.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Self, overload

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ssdop.model.arrays import NONE, Flags, Floats, Ints, pick

if TYPE_CHECKING:
    from ssdop.model.tables import Table

Formula = tuple[Any, ...]  # an operator's name, then its operands
Sense = Literal["<=", ">=", "=="]

DENSE_UP_TO = 10_000  # entries of a join's matrix: SciPy takes longer to set up a sparse one than CVXPY to read these


@dataclass(frozen=True, eq=False)
class Symbol:
    """A name in formulas. `source` is the input column of a parameter, and `formula` defines a derived one."""

    name: str
    kind: Literal["parameter", "variable", "expression"]
    keys: tuple[str, ...]
    meaning: str
    unit: str = ""
    source: str | None = None
    formula: Formula | None = None


class Vector:
    """Something with an element for each row of `table`."""

    __array_ufunc__ = None  # NumPy leaves mixed arithmetic to us
    table: "Table"
    formula: Formula

    @property
    def value(self) -> Any:
        raise NotImplementedError

    def at(self, table: "Table", **columns: str) -> Self:
        """Looks each row of `table` up by this one's keys, and gives 0 where there is none.

        `mode="from_mode"` reads the key `mode` from that column of `table`.
        """
        if table is self.table and not columns:
            return self
        return self._take(self.table.find(table, **columns), table, ("at", self.formula, columns))

    def sum_by(self, table: "Table", **columns: str) -> Self:
        """Adds up the elements that have the keys of each row of `table`.

        `mode="from_mode"` reads the key `mode` from that column of this one's table.
        """
        formula = ("sum", self.formula, self.table, table, columns)
        return self._add_into(table.find(self.table, **columns), table, formula)

    def previous(self, along: str = "bucket") -> Self:
        """The element before, along one key with the other keys the same; 0 for the first."""
        return self._take(self.table.before(along), self.table, ("previous", self.formula, along))

    def _take(self, positions: Ints, table: "Table", formula: Formula) -> Self:
        raise NotImplementedError

    def _add_into(self, positions: Ints, table: "Table", formula: Formula) -> Self:
        raise NotImplementedError

    def _aligned(self, other: "Vector | float") -> Any:
        if not isinstance(other, Vector):
            return Data.constant(self.table, other)
        if other.table is not self.table:
            raise ValueError(f"one side is over {self.table.name} and one over {other.table.name}: use at or sum_by")
        return other


def _on_data(name: str, function: Callable[[Any, Any], Any], numbers: bool = False, swapped: bool = False) -> Any:
    def method(self: "Data", other: "Data | float") -> "Data":
        if isinstance(other, Term):
            return NotImplemented
        sides = (self._aligned(other), self) if swapped else (self, self._aligned(other))
        values = [side.value.astype(float) if numbers else side.value for side in sides]
        with np.errstate(divide="ignore", invalid="ignore"):
            return Data(self.table, function(*values), (name, sides[0].formula, sides[1].formula))

    return method


class Data(Vector):
    """Figures, flags or names from the case. A blank figure is NaN, and a comparison gives flags."""

    def __init__(self, table: "Table", values: np.ndarray, formula: Formula) -> None:
        self.table, self._values, self.formula = table, values, formula

    @classmethod
    def constant(cls, table: "Table", value: float) -> "Data":
        return Data(table, np.full(len(table), value), ("number", value))

    @property
    def value(self) -> np.ndarray:
        return self._values

    @property
    def given(self) -> "Data":
        """Where the cell is not blank."""
        return Data(self.table, ~np.isnan(self._values), ("given", self.formula))

    def or_else(self, blank: float) -> "Data":
        """With this figure for each blank."""
        return Data(self.table, np.where(np.isnan(self._values), blank, self._values), self.formula)

    __add__ = _on_data("+", operator.add, numbers=True)
    __radd__ = _on_data("+", operator.add, numbers=True, swapped=True)
    __sub__ = _on_data("-", operator.sub, numbers=True)
    __rsub__ = _on_data("-", operator.sub, numbers=True, swapped=True)
    __mul__ = _on_data("*", operator.mul, numbers=True)
    __rmul__ = _on_data("*", operator.mul, numbers=True, swapped=True)
    __truediv__ = _on_data("/", operator.truediv, numbers=True)
    __rtruediv__ = _on_data("/", operator.truediv, numbers=True, swapped=True)
    __and__ = _on_data("and", operator.and_)
    __or__ = _on_data("or", operator.or_)
    __lt__ = _on_data("<", operator.lt)
    __le__ = _on_data("<=", operator.le)
    __gt__ = _on_data(">", operator.gt)
    __ge__ = _on_data(">=", operator.ge)
    __eq__ = _on_data("==", operator.eq)
    __ne__ = _on_data("!=", operator.ne)
    minimum = _on_data("min", np.minimum, numbers=True)
    maximum = _on_data("max", np.maximum, numbers=True)

    def __neg__(self) -> "Data":
        return Data(self.table, -self._values.astype(float), ("negative", self.formula))

    def __invert__(self) -> "Data":
        return Data(self.table, ~self._values, ("not", self.formula))

    def __bool__(self) -> bool:
        raise TypeError("data has a flag for each row: combine flags with &, | and ~")

    def _take(self, positions: Ints, table: "Table", formula: Formula) -> "Data":
        return Data(table, pick(self._values, positions, self._values.dtype.type(0)), formula)

    def _add_into(self, positions: Ints, table: "Table", formula: Formula) -> "Data":
        found = positions != NONE
        return Data(table, np.bincount(positions[found], self._values[found], len(table)) * 1.0, formula)


class Term(Vector):
    """A linear expression: `linear + constant`, where `linear` is None if it has no variable.

    CVXPY takes no NaN, so `blank` marks the rows that rest on a blank cell. No rule or cash flow may hold there.
    """

    def __init__(
        self, table: "Table", linear: cp.Expression | None, constant: Floats, blank: Flags, formula: Formula
    ) -> None:
        self.table, self.linear, self.constant, self.blank, self.formula = table, linear, constant, blank, formula

    @classmethod
    def of(cls, vector: Vector) -> "Term":
        if isinstance(vector, Term):
            return vector
        values = vector.value.astype(float)
        blank = ~np.isfinite(values)
        return Term(vector.table, None, np.where(blank, 0, values), blank, vector.formula)

    @property
    def expression(self) -> cp.Expression:
        if self.linear is None:
            return cp.Constant(self.constant)
        return self.linear + self.constant if self.constant.any() else self.linear

    @property
    def value(self) -> Floats:
        """At the solution that was last given to `Model.assign`."""
        return self.constant if self.linear is None else np.asarray(self.linear.value) + self.constant

    def over(self, table: "Table", rows: Ints) -> "Term":
        """These rows alone, which are those of `table`."""
        return self._take(rows, table, self.formula)

    def weighted_into(self, table: "Table", rows: Ints, own: Ints, weights: Floats) -> "Term":
        """Each of the `own` elements goes into its row of `table` with its weight. No pair may come twice."""
        return self._joined(rows, own, table, self.formula, weights)

    def __add__(self, other: Vector | float) -> "Term":
        return self._plus(other, 1)

    def __sub__(self, other: Vector | float) -> "Term":
        return self._plus(other, -1)

    def __radd__(self, other: Vector | float) -> "Term":
        return Term.of(self._aligned(other)) + self

    def __rsub__(self, other: Vector | float) -> "Term":
        return Term.of(self._aligned(other)) - self

    def __neg__(self) -> "Term":
        linear = None if self.linear is None else -self.linear
        return Term(self.table, linear, -self.constant, self.blank, ("negative", self.formula))

    def __mul__(self, other: Data | float) -> "Term":
        factor = self._aligned(other)
        return self._times(factor, ("*", factor.formula, self.formula))

    __rmul__ = __mul__

    def __truediv__(self, other: Data | float) -> "Term":
        divisor = self._aligned(other)
        return self._times(1 / divisor, ("/", self.formula, divisor.formula))

    def __le__(self, other: Vector | float) -> "Relation":
        return Relation(self, "<=", Term.of(self._aligned(other)))

    def __ge__(self, other: Vector | float) -> "Relation":
        return Relation(self, ">=", Term.of(self._aligned(other)))

    def __eq__(self, other: Vector | float) -> "Relation":  # type: ignore[override]
        return Relation(self, "==", Term.of(self._aligned(other)))

    def _plus(self, other: Vector | float, sign: int) -> "Term":
        term = Term.of(self._aligned(other))
        linear = self.linear
        if term.linear is not None:
            signed = term.linear if sign > 0 else -term.linear
            linear = signed if linear is None else linear + signed
        formula = ("+" if sign > 0 else "-", self.formula, term.formula)
        return Term(self.table, linear, self.constant + sign * term.constant, self.blank | term.blank, formula)

    def _times(self, data: Data, formula: Formula) -> "Term":
        if isinstance(data, Term):
            raise TypeError("a product of two variables is not linear")
        factor = Term.of(data)
        linear = self.linear if factor.constant.any() else None
        if linear is not None and (factor.constant != 1).any():
            linear = cp.multiply(factor.constant, linear)
        return Term(self.table, linear, factor.constant * self.constant, self.blank | factor.blank, formula)

    def _take(self, positions: Ints, table: "Table", formula: Formula) -> "Term":
        rows = np.flatnonzero(positions != NONE)
        return self._joined(rows, positions[rows], table, formula)

    def _add_into(self, positions: Ints, table: "Table", formula: Formula) -> "Term":
        own = np.flatnonzero(positions != NONE)
        return self._joined(positions[own], own, table, formula)

    def _joined(self, rows: Ints, own: Ints, table: "Table", formula: Formula, weights: Any = 1.0) -> "Term":
        """Each of the `own` elements goes into its row of `table`."""
        if not len(rows):
            return Term(table, None, np.zeros(len(table)), np.zeros(len(table), dtype=bool), formula)
        linear = self.linear
        is_same = len(rows) == len(table) == len(self.table) and ((rows == own) & (weights == 1)).all()
        if linear is not None and not is_same:
            linear = _join_matrix(rows, own, weights, (len(table), len(self.table))) @ linear
        constant = np.bincount(rows, weights * self.constant[own], len(table))
        blank = np.bincount(rows, self.blank[own], len(table))
        return Term(table, linear, constant.astype(float), blank > 0, formula)


def _join_matrix(rows: Ints, columns: Ints, weights: Any, shape: tuple[int, int]) -> cp.Constant:
    if shape[0] * shape[1] > DENSE_UP_TO:
        return cp.Constant(sp.csc_array((weights * np.ones(len(rows)), (rows, columns)), shape))
    matrix = np.zeros(shape)
    matrix[rows, columns] = weights
    return cp.Constant(matrix)


@dataclass(frozen=True, eq=False)
class Relation:
    """An equation or inequality for each row of a table."""

    left: Term
    sense: Sense
    right: Term

    @property
    def table(self) -> "Table":
        return self.left.table

    @property
    def excess(self) -> Term:
        """What must be at most 0, or for an equation exactly 0."""
        return self.right - self.left if self.sense == ">=" else self.left - self.right

    def __bool__(self) -> bool:
        raise TypeError("a relation is no flag, and cannot be chained: state two rules")


@overload
def choose(flags: Data, yes: Data | float, no: Data | float) -> Data: ...  # type: ignore[overload-overlap]
@overload
def choose(flags: Data, yes: Vector | float, no: Vector | float) -> Term: ...
def choose(flags: Data, yes: Vector | float, no: Vector | float) -> Vector:
    """`yes` in the rows whose flag is set, and `no` in the others."""
    one, other = flags._aligned(yes), flags._aligned(no)
    formula = ("choose", flags.formula, one.formula, other.formula)
    if isinstance(one, Data) and isinstance(other, Data):
        return Data(flags.table, np.where(flags.value, one.value, other.value), formula)
    one, other = Term.of(one), Term.of(other)
    term = one * flags + other * ~flags
    return Term(flags.table, term.linear, term.constant, np.where(flags.value, one.blank, other.blank), formula)

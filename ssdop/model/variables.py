"""A family of variables: one `cvxpy.Variable` over an index table."""

from collections.abc import Callable
from functools import cached_property
from weakref import WeakValueDictionary

import cvxpy as cp
import numpy as np

from ssdop.model.algebra import Data, Symbol, Term
from ssdop.model.arrays import Floats
from ssdop.model.program import Role
from ssdop.model.tables import Table

# The ids of every model's CVXPY variables, by which one of another model is told from a modeller's own.
OF_ANY_MODEL: WeakValueDictionary[int, cp.Variable] = WeakValueDictionary()


class Variable(Term):
    """By default a quantity, at least 0. With another `role` it is 0 or 1.

    `paper` and `limit` speak of its upper bound, as those of a rule do. `trend` is +1 for a binary variable that can
    only rise through time, and -1 for one that can only fall. `floor` declares a flow of the stock balance that can be
    lessened down to it, which lets smaller big-Ms be derived; that is ignored wherever a rule or a goal rewards more
    of it. `settle` gives the right values of a variable that only does accounts, and that a goal may leave loose.
    """

    def __init__(
        self,
        name: str,
        over: Table,
        meaning: str,
        *,
        unit: str = "",
        role: Role = Role.QUANTITY,
        lower: Data | float = 0.0,
        upper: Data | float | None = None,
        paper: str = "",
        limit: str | None = None,
        trend: Data | int = 0,
        floor: Data | float | None = None,
        settle: Callable[[], np.ndarray] | None = None,
    ) -> None:
        self.symbol = Symbol(name, "variable", over.keys, meaning, unit)
        super().__init__(over, None, np.zeros(len(over)), np.zeros(len(over), dtype=bool), ("symbol", self.symbol))
        self.name, self.role, self.paper, self.limit, self.settle = name, role, paper, limit, settle
        largest = np.inf if role == Role.QUANTITY else 1.0
        self.bounds = (self._aligned(lower), self._aligned(largest if upper is None else upper))
        self.lower, self.upper = self._filled(self.bounds[0], -np.inf), self._filled(self.bounds[1], largest)
        self.trend = self._filled(trend, 0)
        self.floor = self._filled(np.inf if floor is None else floor, 0)
        self.linear = self.cvxpy if len(over) else None
        self.columns = np.zeros(0, dtype=np.int64)  # in the program, once it belongs to a model

    @cached_property
    def cvxpy(self) -> cp.Variable:
        """Most families of a small case are empty, and need none unless a modeller asks for it."""
        is_binary = self.role > Role.IMPLIED
        variable = cp.Variable(len(self.table), name=self.name, integer=is_binary, bounds=[self.lower, self.upper])
        OF_ANY_MODEL[variable.id] = variable
        return variable

    def assign(self, x: Floats) -> None:
        if "cvxpy" in vars(self):
            self.cvxpy.save_value(x[self.columns])

    def _filled(self, values: Data | float, blank: float) -> Floats:
        if not isinstance(values, Data):
            return np.full(len(self.table), float(values))
        numbers = self._aligned(values).value.astype(float)
        return np.where(np.isnan(numbers), blank, numbers)

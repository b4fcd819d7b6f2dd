"""A compiled model: its program, and the way back from rows and columns to rules, names and money."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ssdop.core.result import Request
from ssdop.model.arrays import Flags, Floats, Ints
from ssdop.model.model import Model
from ssdop.model.program import ONE, Program, Role
from ssdop.model.statements import Cut, Rule, Switch
from ssdop.model.tables import Table
from ssdop.schema.objectives import ITEMS, Goal


@dataclass(frozen=True)
class Block:
    """The rows of the program that come from one statement, and which rows of its table they are."""

    statement: Rule | Switch | Cut
    table: Table
    members: Ints
    rows: slice


@dataclass(frozen=True)
class Ledger:
    """All money: `amounts @ x` has an entry for each row of each `Cash` in each fiscal period in which it falls."""

    amounts: sp.csr_array
    item: Ints  # its position in ITEMS
    location: Ints
    fiscal: Ints
    discount: Floats

    def total(self, items: tuple[str, ...], discounted: bool) -> Floats:
        """The coefficients that add up these items."""
        return (self._among(items) * (self.discount if discounted else 1.0)) @ self.amounts

    def size(self, items: tuple[str, ...]) -> Floats:
        """The same without signs or discounting."""
        return (self._among(items) * 1.0) @ abs(self.amounts)

    def _among(self, items: tuple[str, ...]) -> Flags:
        return np.array([item in items for item in ITEMS])[self.item]


@dataclass(frozen=True)
class Compiled:
    model: Model
    program: Program  # with no gain yet
    blocks: dict[str, Block]
    ledger: Ledger
    tons: dict[Goal, Floats]

    def measure(self, goal: Goal) -> Floats:
        """The coefficients that give a goal's value, in its own sense."""
        weights = goal.sense * self.ledger.total(goal.items, goal.discounted) if goal.items else self.tons[goal]
        return np.append(weights, np.zeros(len(self.program.lower) - len(weights)))

    def maximising(self, goal: Goal) -> Program:
        return replace(self.program, gain=goal.sense * self.measure(goal))

    def hash(self, request: Request) -> str:
        """The same for two cases only if they give a solver the very same problem."""
        program, goals = self.program, request.goals(self.model.objective)
        may_be_used = (program.lower != 0) | (program.upper != 0)
        matrix = sp.csr_array(program.matrix.multiply(may_be_used[None, :]))
        matrix.eliminate_zeros()
        matrix.sort_indices()
        tolerance = self.model.case.settings.profit_tolerance if len(self.model.objective.goals) > 1 else None
        digest = hashlib.sha256(repr(([goal.name for goal in goals], tolerance, self.binary_names.tolist())).encode())
        rows = matrix.indptr, matrix.indices, matrix.data, program.row_lower, program.row_upper
        columns = program.lower, program.upper, program.role, *(self.measure(goal) * may_be_used for goal in goals)
        for values in (*rows, *columns, *vars(program.switches).values()):
            digest.update(b"%d:" % len(values) + (np.asarray(values, dtype="<f8") + 0.0).tobytes())
        return digest.hexdigest()[:32]

    def tidy(self, x: Floats) -> Floats:
        """Removes the solver's dust, and settles the variables that only do accounts."""
        program = self.program
        quantity = np.clip(np.where(np.abs(x) < 1e-9, 0, x), program.lower, program.upper)
        x = np.where(program.role == Role.QUANTITY, quantity, np.round(x) + 0.0)
        for variable in self.model.variables.values():
            if variable.settle and len(variable.columns):
                self.model.assign(x)
                x[variable.columns] = variable.settle()
        return x

    def column_names(self) -> list[str]:
        names = ["one"] * (ONE + 1)
        for name, variable in self.model.variables.items():
            names += self._names(name, variable.table)
        return names + [f"own({number})" for number in range(len(self.program.lower) - len(names))]

    @cached_property
    def binary_names(self) -> np.ndarray:
        """The names of the program's binary columns, by which a plan can start the solve of another case."""
        binary = [variable for variable in self.model.variables.values() if variable.role > Role.IMPLIED]
        names = [name for variable in binary for name in self._names(variable.name, variable.table)]
        return np.array(names + [""] * (self.program.binary.sum() - len(names)), dtype=object)

    def choices(self, x: Floats) -> tuple[str, ...]:
        return tuple(self.binary_names[x[self.program.binary] > 0.5])

    def hint(self, choices: Collection[str]) -> Floats | None:
        """Values for the binary columns, from the `choices` of a plan of this or a like case."""
        if not choices:
            return None
        x, chosen = np.zeros(len(self.program.lower)), set(choices)
        x[self.program.binary] = [name in chosen for name in self.binary_names]
        return x

    @property
    def own_rows(self) -> range:
        """The rows of a modeller's own constraints."""
        return range(max(block.rows.stop for block in self.blocks.values()), len(self.program.row_lower))

    def keeps_own_rows(self, x: Floats) -> bool:
        rows = self.program.matrix[self.own_rows]
        activity, slack = rows @ x, 1e-5 * (1 + abs(rows) @ np.abs(x))
        lower, upper = self.program.row_lower[self.own_rows], self.program.row_upper[self.own_rows]
        return bool(((activity >= lower - slack) & (activity <= upper + slack)).all())

    def row_names(self) -> list[str]:
        names = []
        for name, block in self.blocks.items():
            names += self._names(name, block.table.take(block.members, "", ""))
        return names

    def _names(self, kind: str, table: Table) -> list[str]:
        """Such as `make(Antwerp,R1,,resin,3)`: the keys, with the number of the slice for a bucket or its period."""
        slices = self.model.time.position + 1
        keys = [key for key in table.keys if key not in ("bucket", "period") or "bucket" not in table]
        keys += ["bucket"] * ("bucket" in table)
        parts = [(slices[table[key]] if key.endswith("bucket") else table[key]).tolist() for key in keys]
        return [f"{kind}({','.join(map(str, key))})" for key in zip(*parts, strict=True)]

"""Names the limits that keep a requirement from being met.

With the elastic plan's integer choices fixed, a limit matters if it has a dual price. It belongs to a requirement if
a chain of priced rows leads to it, linked by columns that can move at no cost. The nearest limits are named first.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order

from ssdop.diagnose.sensitivity import with_choices_fixed
from ssdop.model.arrays import Floats
from ssdop.model.compiled import Compiled
from ssdop.model.program import Role
from ssdop.model.statements import Rule, Switch
from ssdop.model.tables import Table
from ssdop.solver.lp import Lp

PRICED = 1e-7
MOST_NAMED = 3


class Obstacles:
    def __init__(self, compiled: Compiled, gain: Floats, x: Floats, seconds: float) -> None:
        self.compiled, self.model, self.x = compiled, compiled.model, x
        self.program = with_choices_fixed(compiled, gain, x)
        lp = Lp(self.program)
        self.known = math.isfinite(lp.solve(seconds))
        if not self.known:
            return
        solution = lp.highs.getSolution()
        priced = np.abs(solution.row_dual) > PRICED
        self.held_back = np.array(solution.col_dual) < -PRICED  # more of it would help
        loose = (np.abs(solution.col_dual) <= PRICED) & (self.program.lower < self.program.upper)
        links = (
            sp.diags_array(priced * 1.0)
            @ abs(self.program.matrix)
            @ sp.diags_array((self.program.role == Role.QUANTITY) * 1.0)
        )
        # The nodes are the columns, then the rows. A row leads to all its columns, and only a loose column leads on.
        onward = sp.diags_array(loose * 1.0) @ links.T
        self.graph = sp.block_array([[None, onward], [links, None]], format="csr")
        self.graph.eliminate_zeros()
        self._names: dict[int, str | None] = {}

    def of(self, slack: int, rule: str) -> str | None:
        """What holds back the rule that has this slack column, if that is known. The model must have `x` assigned."""
        if not self.known:
            return None
        size, matrix, span = len(self.x), self.program.matrix, self.compiled.blocks[rule].rows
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
        for block in self.compiled.blocks.values():
            rule = block.statement
            if isinstance(rule, Rule) and rule.limit and block.rows.start <= row < block.rows.stop:
                yield self._worded(rule.limit, block.table, block.members[row - block.rows.start])

    def _of_column(self, column: int) -> Iterator[str]:
        if not self.held_back[column]:
            return
        for variable in self.model.variables.values():
            for position in np.flatnonzero(variable.columns == column).tolist():
                for switch in self.model.every(Switch):
                    applies = switch.variable is variable and (switch.where is None or switch.where.value[position])
                    if applies and switch.limit and switch.on.value[position] < 0.5:
                        yield self._worded(switch.limit, variable.table, position)
                if variable.limit:
                    yield self._worded(variable.limit, variable.table, position)

    def _worded(self, wording: str, table: Table, position: int) -> str:
        """A limit at a site that is not bought, or of a reactor that does not run, is named as just that."""
        row, one = table.row_at(position), table.take(np.array([position]), "", "")
        if "bucket" in row and self.model.terms["ours"].at(one).value[0] < 0.5:
            return f"{self.model.buckets['location'][row['bucket']]}, which is not bought"
        if {"reactor", "bucket"} <= set(table.keys) and self.model.terms["running"].at(one).value[0] < 0.5:
            return "{site}/{reactor}, which is not running".format(**row)
        return wording.format(**row)

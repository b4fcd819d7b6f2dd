"""The linear program that is left of a plan once its integer choices are fixed, with duals that mean something."""

from dataclasses import replace

import numpy as np

from ssdop.model.arrays import Floats
from ssdop.model.compiled import Compiled
from ssdop.model.program import Program, Role
from ssdop.model.statements import Rule


def with_choices_fixed(compiled: Compiled, gain: Floats, x: Floats) -> Program:
    """Big-M rows and cuts repeat the case's limits and could take their duals, so they are set free.

    What they switch off stays off.
    """
    program = replace(compiled.program, gain=gain).fixed(x, compiled.program.binary)
    chosen = program.role != Role.QUANTITY
    lower, upper = (np.where(chosen, np.round(x), side) for side in (program.lower, program.upper))
    free = np.zeros(len(program.row_lower), dtype=bool)
    switched_on = np.abs(program.matrix @ np.where(chosen, lower, 0)) > 0
    for block in compiled.blocks.values():
        if not isinstance(block.statement, Rule):
            free[block.rows] = True
        elif block.statement.big_m:
            free[block.rows] = switched_on[block.rows]
    row_lower, row_upper = np.where(free, -np.inf, program.row_lower), np.where(free, np.inf, program.row_upper)
    return replace(program, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)

"""The linear program that is left of a plan once its integer choices are fixed, with duals that mean something."""

from dataclasses import replace

import numpy as np

from ssdop.model.builder import Role
from ssdop.model.finished import Model
from ssdop.model.time import Floats
from ssdop.solver.program import Program


def with_choices_fixed(model: Model, gain: Floats, x: Floats) -> Program:
    """Big-M rows and cuts repeat the case's limits and could take their duals, so they are set free.

    What they switch off stays off.
    """
    chosen = model.role != Role.QUANTITY
    program = Program.of(model, gain).fixed(x, model.binary)
    lower, upper = (np.where(chosen, np.round(x), side) for side in (program.lower, program.upper))
    free = np.zeros(len(program.row_lower), dtype=bool)
    switched_on = np.abs(model.matrix @ (lower * chosen)) > 0
    by_bounds = {switch.name for switch in model.parts.switches}
    for name, block in model.parts.blocks.items():
        rows = model.spans[name]
        if block.kind != "rule":
            free[rows] = block.kind == "cut" or name in by_bounds or switched_on[rows]
    row_lower, row_upper = np.where(free, -np.inf, program.row_lower), np.where(free, np.inf, program.row_upper)
    return replace(program, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)

"""Names the flows of an unbounded case: a direction in which a plan can move for ever, and gains."""

import math
import time
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ssdop.model.arrays import Flags, Floats
from ssdop.model.compiled import Compiled
from ssdop.model.program import DUST, Program, Role
from ssdop.solver.backend import optimise
from ssdop.solver.lp import Lp
from ssdop.solver.state import SearchState

LONGEST_SEARCH = 20.0  # seconds
MOST_NAMED = 8
REMEDY = "Limit one of them, by `available`, `max_quantity` or a tank's `capacity`, or check the transfer prices."


def endless_flows(compiled: Compiled, deadline: float = math.inf) -> str | None:
    """A sentence with the flows and a remedy, if they are found in time."""
    model, deadline = compiled.model, min(deadline, time.monotonic() + LONGEST_SEARCH)
    switched_off = _switched_off(compiled.program, deadline)
    for off in (switched_off, np.zeros_like(switched_off)):
        for goal in model.request.goals(model.objective):
            if (ray := _ray(compiled.maximising(goal), off, deadline)) is not None:
                return f"These flows can grow together without end: {_named(compiled, ray)}. {REMEDY}"
    return None


def _switched_off(program: Program, deadline: float) -> Flags:
    """The unlimited flows that stay off in a plan that switches on as many as it can."""
    switches, size = program.switches, len(program.gain)
    unlimited, off = np.isinf(switches.big_m), np.zeros(size, dtype=bool)
    if unlimited.any():
        state = SearchState(0, (time.monotonic() + deadline) / 2)
        gain = np.isin(np.arange(size), switches.on[unlimited]).astype(float)
        optimise(replace(program, gain=gain), state, plain=True)
        if state.x is not None:
            off[switches.column[state.x[switches.on] < 0.5]] = True
    return off


def _ray(program: Program, off: Flags, deadline: float) -> Floats | None:
    """With its sum held to 1, the best direction is a single chain of flows."""
    endless = (program.role == Role.QUANTITY) & np.isinf(program.upper) & ~off
    cone = replace(
        program,
        lower=np.zeros(len(endless)),
        upper=np.where(endless, np.inf, 0),
        row_lower=np.where(np.isfinite(program.row_lower), 0, -np.inf),
        row_upper=np.where(np.isfinite(program.row_upper), 0, np.inf),
    )
    lp = Lp(cone.with_rows(sp.csr_array(endless[None, :] * 1.0), upper=1))
    return lp.x if lp.solve(max(deadline - time.monotonic(), 0)) > DUST * lp.scale else None


def _named(compiled: Compiled, ray: Floats) -> str:
    names = []
    for variable in compiled.model.variables.values():
        table = variable.table
        for position in np.flatnonzero((ray[variable.columns] > DUST) & (variable.symbol.unit == "t")).tolist():
            row = table.row_at(position)
            keys = [f"{key.replace('_', ' ')} {row[key]}" for key in table.keys if key != "bucket" and row[key] != ""]
            names.append(f"{variable.symbol.meaning.lower().strip('.')} ({', '.join(keys)}, in {row['period']})")
    names = list(dict.fromkeys(names))
    if len(names) > MOST_NAMED + 1:
        names[MOST_NAMED:] = [f"{len(names) - MOST_NAMED} more"]
    return "; ".join(names)

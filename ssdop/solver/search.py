"""The search for a plan and a bound."""

import numpy as np

from ssdop.model.time import Floats
from ssdop.solver.lp import polish
from ssdop.solver.program import Program
from ssdop.solver.scip import branch_and_cut
from ssdop.solver.tally import Tally


def search(program: Program, tally: Tally, hint: Floats | None, plain: bool) -> None:
    if hint is not None and not plain and (x := polish(program, hint, tally.seconds_left)) is not None:
        tally.offer(x, program.gain)
    branch_and_cut(program, tally, priorities=not plain)
    if tally.x is not None and (x := polish(program, tally.x)) is not None:
        tally.best = (float(np.dot(program.gain, x)), x)

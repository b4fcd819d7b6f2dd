"""A case that stays loaded, to answer one request about its designs after another."""

import time
from dataclasses import replace

from ssdop.case import Case
from ssdop.model.restriction import build_for_all_designs, restricted
from ssdop.planning import solve
from ssdop.result import Request, Result
from ssdop.solver.backend import relaxed, still_searching
from ssdop.solver.reduce import propagated
from ssdop.solver.search import LoadedSolver


def serves(request: Request) -> bool:
    """Whether an engine can answer it: for the first goal, by our own search, and with no diagnosis."""
    return request.first_goal_only and not (request.details or request.plain) and request.solver.upper() == "SCIP"


class Engine:
    def __init__(self, case: Case) -> None:
        started = time.monotonic()
        self.case, self.compiled = case, build_for_all_designs(case)
        self._build_seconds = time.monotonic() - started
        program = self.compiled.maximising(self.compiled.model.objective.goals[0])
        self._solver = LoadedSolver(relaxed(propagated(program) or program))
        self.is_sound = True  # nothing that it keeps is in doubt

    @property
    def size(self) -> int:
        return self.compiled.program.matrix.nnz

    def solve(self, request: Request) -> Result:
        program = restricted(self.compiled, request)
        if program is None or (program := propagated(program)) is None:
            return Result("infeasible", self.case.settings.objective, message="No plan meets all requirements.")
        if request.time_limit is not None:  # the audit takes about as long as building did
            request = replace(
                request, time_limit=max(request.time_limit - self._build_seconds, 0.8 * request.time_limit)
            )
        self.is_sound = False
        result = solve(self.case, request, compiled=replace(self.compiled, program=program), loaded=self._solver)
        self.is_sound = result.status != "failed" and self._solver.is_sound and not still_searching()
        return result

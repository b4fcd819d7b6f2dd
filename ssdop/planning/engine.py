"""A case that stays loaded, to answer one request about its designs after another."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ssdop.core.case import Case
from ssdop.core.design import AnyOf
from ssdop.core.result import ExtensiveForm, Request, Result
from ssdop.diagnose.conflicts import NO_PLAN
from ssdop.model.plan import event_columns
from ssdop.model.restriction import build_for_all_designs, restricted
from ssdop.planning import solve
from ssdop.schema.objectives import Objective
from ssdop.solver.backend import relaxed, still_searching
from ssdop.solver.extensive_form import solve_extensive_form
from ssdop.solver.reduce import propagated
from ssdop.solver.search import LoadedSolver


def serves(request: Request, objective: Objective) -> bool:
    """Whether an engine suits it: one goal, our own search, and a design that is chosen here or by the analysis."""
    is_own_search = not request.plain and request.solver.upper() == "SCIP"
    is_for_designs = request.first_goal_only or (request.design or objective.design) == "optimise"
    return is_own_search and is_for_designs and len(request.goals(objective)) == 1


class Engine:
    def __init__(self, case: Case, like: "Engine | None" = None, any_of: AnyOf = frozenset()) -> None:
        started = time.monotonic()
        self.case, self.compiled = case, build_for_all_designs(case, any_of)
        self._build_seconds = time.monotonic() - started
        program = self.compiled.maximising(self.compiled.model.objective.goals[0])
        self.event_columns = event_columns(self.compiled.model)
        tie_break = np.zeros(len(program.gain))
        tie_break[list(self.event_columns.values())] = [event.tie_break for event in self.event_columns]
        basis = like._solver.first_basis if like else None
        self._solver: LoadedSolver = LoadedSolver(relaxed(propagated(program) or program), tie_break, basis)
        self.is_sound = True  # nothing that it keeps is in doubt

    @property
    def size(self) -> int:
        return self.compiled.program.matrix.nnz

    def solve(self, request: Request) -> Result:
        program = restricted(self.compiled, request)
        if program is None or (program := propagated(program)) is None:
            if request.details:
                return solve(self.case, request)
            return Result("infeasible", self.case.settings.objective, message=NO_PLAN)
        if request.time_limit is not None:  # what follows the search takes a few times as long as building did
            reserve = (5 if request.details else 1) * self._build_seconds
            request = replace(request, time_limit=max(request.time_limit - reserve, 0.8 * request.time_limit))
        self.is_sound = False
        result = solve(self.case, request, compiled=replace(self.compiled, program=program), loaded=self._solver)
        self.is_sound = result.status != "failed" and self._solver.is_sound and not still_searching()
        return result


def solve_together(form: ExtensiveForm, engines: Sequence[Engine]) -> Result:
    parts, objective = [], engines[0].compiled.model.objective
    for engine, restriction in zip(engines, form.restrictions, strict=True):
        program = restricted(engine.compiled, Request(design="optimise", restriction=restriction))
        if program is None:
            return Result("infeasible", objective.name)
        parts.append(replace(engine.compiled, program=program).maximising(objective.goals[0]))
    return solve_extensive_form(form, parts, [engine.event_columns for engine in engines], objective.name)

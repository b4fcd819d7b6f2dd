"""A request's design and decisions as bounds on the columns of one model, which then serves every such request."""

from dataclasses import replace

import numpy as np

from ssdop.core.case import Case
from ssdop.core.design import AnyOf, Design, Restriction
from ssdop.core.result import Request
from ssdop.model.build import state
from ssdop.model.compiled import Compiled
from ssdop.model.compiler import compile_model
from ssdop.model.features.given_design import allowed_by, matches
from ssdop.model.model import Model
from ssdop.model.program import Program, Role
from ssdop.model.statements import Rule, Statements
from ssdop.model.variables import Variable

ACTIONS = ("buy", "open", "close")


def build_for_all_designs(case: Case, any_of: AnyOf = frozenset()) -> Compiled:
    """For the first goal alone. No bound can say `any_of`, so a model serves only the requests with its own."""
    model = state(case, Request(design="optimise", restriction=Restriction(any_of=any_of), first_goal_only=True))
    model.add(_decisions)
    return compile_model(model)


def _decisions(model: Model, buy: Variable, open: Variable, close: Variable) -> Statements:
    for event in (buy, open, close):
        things = event.table.distinct([key for key in event.table.keys if key in ("site", "reactor")], "decisions", "")
        taken = model.variable(f"ever_{event.name}", things, "It is done at least once.", role=Role.IMPLIED)
        yield Rule(f"ever_{event.name}", says="a decision is taken by an event", holds=taken <= event.sum_by(things))


def restricted(compiled: Compiled, request: Request) -> Program | None:
    """The program of `build_for_all_designs` for this request. None if it asks for what the case has no day for."""
    model, program = compiled.model, compiled.program
    lower, upper = program.lower.copy(), program.upper.copy()
    for action in ACTIONS:
        event = model.variables[action]
        upper[event.columns[~allowed_by(request, model, action, event.table)]] = 0  # type: ignore[arg-type]
    events = request.design.events if isinstance(request.design, Design) else request.restriction.events
    wanted = [(one, one.action) for one in events] + [
        (one, f"ever_{one.action}") for one in request.restriction.require
    ]
    for one, name in wanted:
        variable = model.variables[name]
        columns = variable.columns[matches(model, one, one.action, variable.table)]
        if not len(columns):
            return None
        lower[columns] = 1
    return None if np.any(lower > upper) else replace(program, lower=lower, upper=upper)

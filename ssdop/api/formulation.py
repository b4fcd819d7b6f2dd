"""The model of a case as a modeller gets it: a CVXPY problem to read, and to solve with constraints of their own."""

import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd

from ssdop import planning
from ssdop.api import free_design, given_case, issue_plan_warnings, make_request, with_what_was_held
from ssdop.core.case import Case
from ssdop.core.design import Design
from ssdop.core.errors import issue_warning
from ssdop.core.result import Request, Result
from ssdop.inputs.decision_rules import Phrases, with_requirements
from ssdop.model.algebra import Term
from ssdop.model.build import state
from ssdop.model.compiler import compile_model, rule_term
from ssdop.model.model import Model
from ssdop.model.statements import Rule
from ssdop.model.tables import Table
from ssdop.model.variables import Variable

EXPRESSIONS = ("running", "ours")  # unlike `run` and `owned`, these also have what cannot change


def formulate(
    case: Case | str | Path,
    *,
    objective: str | int | None = None,
    settings: Mapping[str, object] | None = None,
    design: Design | str | Path | None = None,
    require: Phrases = (),
    forbid: Phrases = (),
) -> "Formulation":
    """The CVXPY model of a case. The arguments are those of `solve`."""
    case = with_requirements(given_case(case, objective, settings or {}), require, forbid)
    return Formulation(state(case, make_request(case, free_design(design, require, forbid), warn=issue_warning)))


class Formulation:
    """`variables[name]` is a `cvxpy.Variable`, and row i of the DataFrame `index[name]` says what its element i is."""

    def __init__(self, model: Model) -> None:
        self._model = model
        terms = {name: model.terms[name] for name in (*model.variables, *EXPRESSIONS)}
        self.variables: Mapping[str, cp.Expression] = _ByName({name: _cvxpy(one) for name, one in terms.items()})
        self.index: Mapping[str, pd.DataFrame] = _ByName({name: self._index(one.table) for name, one in terms.items()})
        self._stated = 0  # constraints in `problem`, once that is made

    @cached_property
    def problem(self) -> cp.Problem:
        """The objective's first goal, and a constraint for each rule, labelled with the rule's name.

        Its big-Ms hold for the case's own rules. `solve` derives them anew with the constraints that it is given.
        """
        model, compiled = self._model, compile_model(self._model)
        constraints = []
        for rule in model.every(Rule):
            excess = rule_term(rule)[0]
            if len(excess.table):
                holds = excess.expression == 0 if rule.holds.sense == "==" else excess.expression <= 0
                constraints.append(holds.set_label(rule.name))

        switches = compiled.program.switches
        if np.isinf(switches.big_m).any():
            message = f"Some flows have no limit, so `problem` holds them to {model.vast:,.0f} t. `solve` does not."
            warnings.warn(message, stacklevel=3)
        columns = cp.hstack([np.ones(1), *(one.cvxpy for one in model.variables.values() if len(one.table))])
        if len(switches.column):
            most = cp.multiply(np.minimum(switches.big_m, model.vast), columns[switches.on])
            constraints.append((columns[switches.column] <= most).set_label("switches"))
        goal, self._stated = model.objective.goals[0], len(constraints)
        return cp.Problem(
            (cp.Maximize if goal.sense > 0 else cp.Minimize)(compiled.measure(goal) @ columns), constraints
        )

    def solve(
        self,
        constraints: Iterable[cp.Constraint] | cp.Constraint = (),
        *,
        gap: float = Request.gap,
        time_limit: float | None = None,
        solver: str = Request.solver,
    ) -> Result:
        """Solves the case under these further constraints, which must be linear, and returns its audited plan."""
        model, added = self._model, [constraints] if isinstance(constraints, cp.Constraint) else list(constraints)
        if self._stated and len(self.problem.constraints) != self._stated:
            raise ValueError("`problem` was changed, but is only for reading: give your constraints to `solve`")
        request = make_request(model.case, model.request.design, gap=gap, time_limit=time_limit, solver=solver)
        result = planning.solve(model.case, request, compiled=compile_model(model, added))
        if not result.has_plan:
            for variable in (*(one.cvxpy for one in model.variables.values()), *model.own_variables):
                variable.value = None
        issue_plan_warnings(result)
        return with_what_was_held(result, model.case, request)

    def _index(self, table: Table) -> pd.DataFrame:
        columns = {key: table[key] for key in table.keys if key != "bucket"}
        return pd.DataFrame(columns | (self._model.time.labels(table["bucket"]) if "bucket" in table else {}))


class _ByName(dict):
    def __missing__(self, name: str) -> None:
        raise KeyError(f"the model has no variable {name!r}, only {', '.join(self)}")


def _cvxpy(term: Term) -> cp.Expression:
    return term.cvxpy if isinstance(term, Variable) else term.expression

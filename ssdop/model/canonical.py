"""Has CVXPY turn expressions and constraints into sparse matrices over the model's columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.cvxcore.python.canonInterface import get_problem_matrix
from cvxpy.lin_ops.lin_op import CONSTANT_ID

from ssdop.model.algebra import Term
from ssdop.model.arrays import NONE, Flags, Floats, Ints
from ssdop.model.model import Model
from ssdop.model.program import ONE
from ssdop.model.variables import OF_ANY_MODEL

LARGE = 20_000  # columns, from which CVXPY's sparse back end is quicker than its compiled one


@dataclass(frozen=True)
class Extension:
    """A modeller's own constraints as `lower <= matrix @ x <= upper`, with further columns for their own variables."""

    variables: dict[cp.Variable, Ints]  # the columns of each that they name
    matrix: sp.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    binary: Flags


def coefficients(model: Model, terms: Sequence[Term]) -> sp.csr_array:
    """The matrix that gives the terms, one below the other, from the model's columns. Constants are in the column ONE.

    A term is affine by construction, so it goes to CVXPY's back end directly. The checks and reductions that a
    `Problem` gets first take three times as long. That is no public API, so CVXPY's version is bounded.
    """
    stated = [term.linear for term in terms if term.linear is not None and len(term.table)]
    constants = np.concatenate([term.constant for term in terms])
    rows = np.flatnonzero(constants)
    columns, values = np.full(len(rows), ONE), constants[rows]
    if stated:
        linear_rows = np.flatnonzero(np.repeat([t.linear is not None for t in terms], [len(t.table) for t in terms]))
        first = {one.cvxpy.id: int(one.columns[0]) for one in model.variables.values() if len(one.columns)}
        trees = [expression.canonical_form[0] for expression in stated]
        sizes, places = {CONSTANT_ID: 1}, {CONSTANT_ID: 0}  # of the parameters, of which there is none
        entries = get_problem_matrix(trees, model.size, first, sizes, places, len(linear_rows), _backend(model)).tocsc()
        column, row = np.divmod(entries.indices.astype(np.int64), len(linear_rows))
        rows, columns = np.append(rows, linear_rows[row]), np.append(columns, column)
        values = np.append(values, entries.data)
    matrix = sp.csr_array((values, (rows, columns)), (len(constants), model.size))
    matrix.eliminate_zeros()
    return matrix


def extension(model: Model, constraints: Sequence[cp.Constraint]) -> Extension:
    """Raises ValueError for what is not linear, once CVXPY has rewritten the likes of `abs` and `maximum`."""
    for number, constraint in enumerate(constraints, start=1):
        if fault := _fault(model, constraint):
            raise ValueError(f"constraint {number} {fault}")
    try:
        data = _compile(model, constraints)
    except (cp.DCPError, cp.SolverError) as error:
        raise ValueError("the constraints must be linear, or such that CVXPY can make them so") from error
    positions = _positions(model, data)
    own = positions == NONE
    positions[own] = model.size + np.arange(own.sum())
    lower, upper = (
        np.full(len(own), blank) if data[side] is None else data[side].astype(float)
        for side, blank in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    boolean, integer = (np.isin(np.arange(len(own)), data[kind]) for kind in ("bool_vars_idx", "int_vars_idx"))
    lower[boolean], upper[boolean] = np.maximum(lower[boolean], 0), np.minimum(upper[boolean], 1)
    if (own & integer & ((lower < 0) | (upper > 1))).any():
        raise ValueError("a variable of your own may be boolean, but no other integer")
    row_lower = np.where(np.arange(len(data["b"])) < data["dims"].zero, data["b"], -np.inf)
    matrix = _in_columns(data["A"], positions, model.size + own.sum())
    if np.isnan(matrix.data).any() or np.isnan(data["b"]).any():
        raise ValueError("a constraint holds a NaN")
    first = data["param_prob"].var_id_to_col
    variables = {
        one: positions[first[one.id] :][: one.size]
        for each in constraints
        for one in each.variables()
        if one.id in first
    }
    return Extension(variables, matrix, row_lower, data["b"], lower[own], upper[own], (boolean | integer)[own])


def _fault(model: Model, constraint: object) -> str | None:
    """The slips with which a constraint would hold nothing, or be refused without a reason."""
    if not isinstance(constraint, cp.Constraint):
        return f"is {constraint!r}, and no CVXPY constraint: does it sum over nothing?"
    ours = {variable.cvxpy.id for variable in model.variables.values()}
    for variable in constraint.variables():
        if variable.id in OF_ANY_MODEL and variable.id not in ours:
            return f"has `{variable.name()}` of another formulation: take it from this one's `variables`"
    if any(parameter.value is None for parameter in constraint.parameters()):
        return "has a parameter with no value"
    if not constraint.variables() or any(map(_selects_nothing, constraint.args)):
        return "selects no element of a variable: check the names in its filter"
    return None


def _selects_nothing(expression: Any) -> bool:
    return expression.size == 0 or any(map(_selects_nothing, expression.args))


def _compile(model: Model, constraints: Sequence[cp.Constraint]) -> dict:
    """Any solver that takes bounds and integers gives the same matrices, and none is run."""
    return cp.Problem(cp.Minimize(0), list(constraints)).get_problem_data(cp.HIGHS, canon_backend=_backend(model))[0]


def _backend(model: Model) -> str | None:
    return cp.COO_CANON_BACKEND if model.size > LARGE else None


def _positions(model: Model, data: dict) -> Ints:
    """The model's column for each of CVXPY's. Its map of columns is no public API, so its version is bounded."""
    first = data["param_prob"].var_id_to_col
    positions = np.full(data["A"].shape[1], NONE)
    for variable in model.variables.values():
        if (start := first.get(variable.cvxpy.id)) is not None:
            positions[start : start + len(variable.columns)] = variable.columns
    return positions


def _in_columns(matrix: sp.sparray, positions: Ints, width: int) -> sp.csr_array:
    rows = sp.csr_array(matrix)
    moved = sp.csr_array((rows.data, positions[rows.indices], rows.indptr), (rows.shape[0], width))
    moved.sum_duplicates()
    moved.eliminate_zeros()
    return moved

"""What one more day of a reactor, ton of a raw material or unit of a limit would add to the first goal.

A dual price only bounds that gain from above: of two full reactors in a row, the dual gives one the whole margin,
though more of either alone earns nothing. So prices come from a linear program over the directions in which the
plan can move, with more of many resources at once. A resource is settled when its price is 0, or when the basis also
holds for more of it alone. The rest are tried again in smaller batches, at worst one by one.
"""

import itertools
import math
import time
from dataclasses import replace

import highspy
import numpy as np
import pandas as pd
import scipy.sparse as sp

from ssdop.diagnose.sensitivity import with_choices_fixed
from ssdop.model.arrays import NONE, Floats, Ints, pick, positions_in
from ssdop.model.compiled import Compiled
from ssdop.model.features.tax import deductions
from ssdop.model.model import Model
from ssdop.model.program import Program, Role
from ssdop.model.statements import Resource, Rule
from ssdop.schema.objectives import Goal
from ssdop.schema.plan import PLAN_TABLES
from ssdop.solver.lp import Lp
from ssdop.solver.state import SolverError

TOUCHING = 1e-7  # a row or column this near its limit is at it
NEGLIGIBLE = 1e-6  # of a typical coefficient of the goal


def bottlenecks(compiled: Compiled, x: Floats, deadline: float = math.inf) -> pd.DataFrame | None:
    """The resources with a positive gain; None if they could not all be valued by the deadline."""
    model, goal = compiled.model, compiled.model.objective.goals[0]
    program = with_choices_fixed(compiled, goal.sense * compiled.measure(goal), x).capped(x)
    model.assign(x)
    resources = list(
        {rule.widened_by[0].kind: rule.widened_by[0] for rule in model.every(Rule) if rule.widened_by}.values()
    )
    room = sp.vstack([_extra_room(compiled, resource) for resource in resources], format="csr")
    value = _gains(program, room, np.concatenate([_price(model, goal, resource) for resource in resources]), deadline)
    if value is None:
        return None
    table = pd.concat([_labels(model, resource) for resource in resources], ignore_index=True).assign(value=value)
    table = table[value > NEGLIGIBLE * program.scale].reset_index(drop=True)
    types = dict.fromkeys(("kind", "site", "resource", "period"), "str")
    types["slice"] = "Int64" if table["slice"].isna().any() else "int64"
    return table[PLAN_TABLES["bottlenecks"].names].astype(types)


def _labels(model: Model, resource: Resource) -> pd.DataFrame:
    """A resource without buckets has no site or slice, and may have no period."""
    table, time = resource.table, model.time
    if "bucket" in table:
        when = {"site": table["site"], **time.labels(table["bucket"])}
    else:
        period = positions_in(time.periods, table["period"])
        when = {"period": pick(time.names, period, None), "day": pick(time.period_start, period, np.nan)}
    return pd.DataFrame({"kind": resource.kind, "resource": table[resource.name], **when})


def _extra_room(compiled: Compiled, resource: Resource) -> sp.csr_array:
    """For each row of the resource's table, how far one more unit moves the limit of each row of the program."""
    room = sp.csr_array((len(resource.table), len(compiled.program.row_lower)))
    for block in compiled.blocks.values():
        rule = block.statement
        if isinstance(rule, Rule) and rule.widened_by and rule.widened_by[0].kind == resource.kind:
            step = rule.widened_by[1].value * (1 if rule.scale is None else rule.scale.value)
            at = (resource.table.find(block.table)[block.members], np.arange(block.rows.start, block.rows.stop))
            room += sp.csr_array((step[block.members] * 1.0, at), room.shape)
    if resource.cost is not None:
        own, fiscal, cost = _costs(compiled.model, resource)
        _, row, step = deductions(compiled.model, resource.table["bucket"][own], fiscal)
        carried = row != NONE
        at = (own[carried], compiled.blocks["loss_carried"].rows.start + row[carried])
        room += sp.csr_array(((cost * step)[carried], at), room.shape)
    return room


def _price(model: Model, goal: Goal, resource: Resource) -> Floats:
    """What one more unit costs in the goal's terms, whether it is used or not."""
    cash = resource.cost
    if cash is None or cash.item not in goal.items:
        return np.zeros(len(resource.table))
    own, fiscal, cost = _costs(model, resource)
    cost *= 1 - deductions(model, resource.table["bucket"][own], fiscal)[0] * ("tax" in goal.items)
    cost *= model.time.discount[fiscal] if goal.discounted else 1
    return np.bincount(own, cost, len(resource.table)).astype(float)


def _costs(model: Model, resource: Resource) -> tuple[Ints, Ints, Floats]:
    """Of one more unit, as they are paid: the resource's row, the fiscal period and the amount."""
    cash = resource.cost
    assert cash
    rows = np.arange(len(resource.table)) if cash.where is None else np.flatnonzero(cash.where.value)
    own, fiscal, conversion, _ = model.entries(cash, rows)
    return rows[own], fiscal, -cash.amount.value[rows[own]] * conversion


def _gains(program: Program, room: sp.csr_array, price: Floats, deadline: float) -> Floats | None:
    """For each row of `room`, the optimum's slope as the limits move that way, less its price."""
    plan = Lp(program)
    if not _solved_in_time(plan, deadline):
        return None
    cone, rows = _directions(program, plan.x)
    room = room[:, rows]
    room.eliminate_zeros()
    gains = np.zeros(len(price))
    unsettled = np.flatnonzero(np.diff(room.indptr)) if cone.matrix.nnz else np.zeros(0, dtype=np.int64)
    lp, all_rows = Lp(cone), np.arange(len(rows), dtype=np.int32)
    rng, batch = np.random.default_rng(0), len(unsettled)
    while len(unsettled):
        tried = rng.permutation(unsettled)[:batch]
        step = rng.uniform(1, 2, len(tried)) @ room[tried]
        lp.highs.changeRowsBounds(len(rows), all_rows, cone.row_lower + step, cone.row_upper + step)
        if not _solved_in_time(lp, deadline):
            return None
        at_most = room @ (-lp.scale * np.array(lp.highs.getSolution().row_dual)) - price
        promising = tried[at_most[tried] > NEGLIGIBLE * program.scale]
        exact = promising if len(tried) == 1 else promising[_basis_allows(lp, cone, room[promising])]
        gains[exact] = at_most[exact]
        unsettled = np.setdiff1d(unsettled[at_most[unsettled] > NEGLIGIBLE * program.scale], exact)
        mostly_settled = 4 * (len(promising) - len(exact)) <= 3 * len(tried)
        batch = max(min(len(tried) * 2 if mostly_settled else len(tried) // 2, len(unsettled) // 2), 1)
    return gains


def _solved_in_time(lp: Lp, deadline: float) -> bool:
    if time.monotonic() < deadline and math.isfinite(lp.solve(max(deadline - time.monotonic(), 0))):
        return True
    if time.monotonic() < deadline:
        raise SolverError("their linear program is beyond the solver's precision.")
    return False


def _basis_allows(lp: Lp, cone: Program, steps: sp.csr_array) -> np.ndarray:
    """Whether the optimal basis stays feasible for each step of the limits on its own. Its dual price is then exact."""
    allowed = np.zeros(steps.shape[0], dtype=bool)
    status, basic = lp.highs.getBasicVariables()
    if status != highspy.HighsStatus.kOk:
        return allowed
    # HiGHS gives row r the number -1 - r, and its variable is the row's activity, negated.
    lower = np.concatenate([cone.lower, -cone.row_upper[::-1]])[basic]
    upper = np.concatenate([cone.upper, -cone.row_lower[::-1]])[basic]
    for n, (start, end) in enumerate(itertools.pairwise(steps.indptr)):
        step = np.zeros(steps.shape[1])
        step[steps.indices[start:end]] = steps.data[start:end]
        status, move = lp.highs.getBasisSolve(step)
        allowed[n] = status == highspy.HighsStatus.kOk and ((move >= lower - 1e-9) & (move <= upper + 1e-9)).all()
    return allowed


def _directions(program: Program, x: Floats) -> tuple[Program, Ints]:
    """The program of small moves away from `x`, and its rows: only the limits that `x` touches hold them back."""

    def sides(value: Floats, lower: Floats, upper: Floats, size: Floats) -> tuple[Floats, Floats]:
        near = TOUCHING * (1 + size)
        return np.where(value - lower <= near, 0, -np.inf), np.where(upper - value <= near, 0, np.inf)

    lower, upper = sides(x, program.lower, program.upper, np.abs(x))
    size = abs(program.matrix) @ np.abs(x)
    row_lower, row_upper = sides(program.matrix @ x, program.row_lower, program.row_upper, size)
    columns = np.flatnonzero((lower < upper) & (program.role == Role.QUANTITY))
    rows = np.flatnonzero((row_lower == 0) | (row_upper == 0))
    cone = replace(
        program,
        gain=program.gain[columns],
        matrix=program.matrix[rows][:, columns],
        row_lower=row_lower[rows],
        row_upper=row_upper[rows],
        lower=lower[columns],
        upper=upper[columns],
        role=program.role[columns],
    )
    return cone, rows

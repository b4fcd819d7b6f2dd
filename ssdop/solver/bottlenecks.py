"""What one more day of a reactor, or ton of a raw material, would add to the first goal.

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

from ssdop.model.builder import Role, cols, find, floats
from ssdop.model.finished import Model
from ssdop.model.time import Floats, Ints
from ssdop.schema.plan import PLAN_TABLES
from ssdop.solver.lp import Lp
from ssdop.solver.program import Program
from ssdop.solver.sensitivity import with_choices_fixed

TOUCHING = 1e-7  # a row or column this near its limit is at it
NEGLIGIBLE = 1e-6  # of a typical coefficient of the goal


def bottlenecks(model: Model, x: Floats, deadline: float = math.inf) -> pd.DataFrame | None:
    """The resources with a positive gain; None if they could not all be valued by the deadline."""
    goal, clock = model.parts.objective.goals[0], model.parts.time
    program = _with_whole_tiers(model, with_choices_fixed(model, goal.sense * model.measure(goal), x)).capped(x)
    units, take = model.parts.units, model.parts.families["take"].index
    bucket = np.concatenate([units["bucket"].to_numpy(np.int64), take["bucket"].to_numpy(np.int64)])

    price = np.zeros(len(bucket))
    if "raw_material" in goal.items:  # under take-or-pay, one more ton is paid for whether it is used or not
        price[len(units) :] = np.where(take["rule"] == "take_or_pay", floats(take, "price"), 0)
        price *= clock.discount[bucket] if goal.discounted else 1
    value = _gains(program, _extra_room(model, x), price, deadline)
    if value is None:
        return None
    scarce = np.flatnonzero(value > NEGLIGIBLE * program.scale)
    columns = {
        "kind": ["reactor"] * len(units) + ["raw_material"] * len(take),
        "site": units["site"].tolist() + take["site"].tolist(),
        "resource": units["reactor"].tolist() + take["product"].tolist(),
    }
    names = {name: pd.array(texts, dtype="str").take(scarce) for name, texts in columns.items()}
    table = {**names, **clock.labels(bucket[scarce]), "value": value[scarce]}
    return pd.DataFrame({name: table[name] for name in PLAN_TABLES["bottlenecks"].names})


def _extra_room(model: Model, x: Floats) -> sp.csr_array:
    """For each reactor in a slice, then each raw material in a slice: how far one more unit moves each row's limit."""
    parts = model.parts
    units, take = parts.units, parts.families["take"].index
    several_modes = np.isin(np.arange(len(units)), parts.blocks["available_days"].index["unit"])
    entries = []
    for name in ("capacity", "shared_capacity", "available_days", "available", "take_or_pay"):
        index = parts.blocks[name].index
        if name in ("available", "take_or_pay"):
            resource = len(units) + find(take, ("parent", "bucket"), index)
            step = x[index["supplied"].to_numpy(np.int64)]
        else:
            resource = index["unit"].to_numpy(np.int64)
            step = x[units["run"].to_numpy(np.int64)[resource]] * (
                several_modes[resource] == (name == "available_days")
            )
            step = step * (floats(index, "rate") * floats(index, "weight") if name == "capacity" else 1)
        entries.append((step, resource, model.spans[name].start + np.arange(len(index))))
    step, resource, row = map(np.concatenate, zip(*entries, strict=True))
    return sp.csr_array((step, (resource, row)), (len(units) + len(take), len(model.row_lower)))


def _with_whole_tiers(model: Model, program: Program) -> Program:
    """The model cuts its price tiers off at `available`. Here the tier that the next ton falls in is whole again."""
    if "tier" not in model.parts.families:
        return program
    tiers, listed = model.parts.families["tier"].index, model.parts.case["price_tiers"]
    keys = ["site", "product", "period"]
    listed = listed.assign(tier=listed.groupby(keys).cumcount() + 1)
    top = floats(listed, "up_to")[find(listed, [*keys, "tier"], tiers)]
    bottom = np.where(tiers["tier"] > 1, np.roll(top, 1), 0)
    parts = np.where(tiers["tiers_per"] == "slice", model.parts.time.slices[tiers["bucket"]], 1)
    off = model.switches.column[program.upper[model.switches.on] == 0]
    within_reach = (bottom <= floats(tiers, "available", np.inf)) & ~np.isin(cols(tiers), off)
    upper = program.upper.copy()
    upper[cols(tiers)[within_reach]] = ((top - bottom) / parts)[within_reach]
    return replace(program, upper=upper)


def _gains(program: Program, room: sp.csr_array, price: Floats, deadline: float) -> Floats | None:
    """For each row of `room`, the optimum's slope as the limits move that way, less its price."""
    plan = Lp(program)
    if time.monotonic() >= deadline or not math.isfinite(plan.solve(max(deadline - time.monotonic(), 0))):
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
        if time.monotonic() >= deadline or not math.isfinite(lp.solve(max(deadline - time.monotonic(), 0))):
            return None
        at_most = room @ (-lp.scale * np.array(lp.highs.getSolution().row_dual)) - price
        promising = tried[at_most[tried] > NEGLIGIBLE * program.scale]
        exact = promising if len(tried) == 1 else promising[_basis_allows(lp, cone, room[promising])]
        gains[exact] = at_most[exact]
        unsettled = np.setdiff1d(unsettled[at_most[unsettled] > NEGLIGIBLE * program.scale], exact)
        mostly_settled = 4 * (len(promising) - len(exact)) <= 3 * len(tried)
        batch = max(min(len(tried) * 2 if mostly_settled else len(tried) // 2, len(unsettled) // 2), 1)
    return gains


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

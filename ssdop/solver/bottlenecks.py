"""What one more day of a reactor, or ton of a raw material, would add to the first goal.

A dual price only bounds that gain from above: of two full reactors in a row, the dual gives one the whole margin,
though more of either alone earns nothing. So each positive price is settled by a linear program over the directions
in which the plan can move. It starts from the last one's basis, and takes a few pivots.
"""

import math
import time
from dataclasses import replace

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
    program = _with_whole_tiers(model, with_choices_fixed(model, goal.sense * model.measure(goal), x))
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
            step = step * (floats(index, "rate") if name == "capacity" else 1)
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
    """For each row of `room`, the optimum's slope as the limits move that way, less its price; 0 if not positive."""
    plan = Lp(program)
    if not math.isfinite(plan.solve(max(deadline - time.monotonic(), 0))):
        return None
    cone, rows = _directions(program, plan.x)
    room = room[:, rows]
    room.eliminate_zeros()
    gains = np.zeros(len(price))
    if not room.nnz or not len(cone.gain):
        return gains
    lp = Lp(cone)

    def slope(moved: Ints, step: Floats) -> float:
        lp.highs.changeRowsBounds(len(moved), moved, cone.row_lower[moved] + step, cone.row_upper[moved] + step)
        value = lp.solve(max(deadline - time.monotonic(), 0))
        lp.highs.changeRowsBounds(len(moved), moved, cone.row_lower[moved], cone.row_upper[moved])
        return value

    if not math.isfinite(lp.solve(max(deadline - time.monotonic(), 0))):
        return None
    at_most = room @ (-lp.scale * np.array(lp.highs.getSolution().row_dual)) - price
    for resource in np.flatnonzero(at_most > NEGLIGIBLE * program.scale):
        span = slice(*room.indptr[resource : resource + 2])
        gains[resource] = slope(room.indices[span].astype(np.int32), room.data[span]) - price[resource]
        if not math.isfinite(gains[resource]) or time.monotonic() > deadline:
            return None
    return gains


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
    )
    return cone, rows

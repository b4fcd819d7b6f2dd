"""The two-stage model: one design, and a plan for each of several cases, with the least regret."""

import math
import time
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from ssdop.case import Case
from ssdop.model.arrays import Floats
from ssdop.model.build import build
from ssdop.model.compiled import Compiled
from ssdop.model.plan import event_columns, read_design
from ssdop.model.program import ONE, CuttingPlane, Program, Role, Separator, Switches
from ssdop.result import Request, Result
from ssdop.solver.backend import optimise
from ssdop.solver.state import SearchState


def solve_two_stage(
    cases: Sequence[Case],
    targets: Sequence[float],
    weights: Sequence[float] | None,
    request: Request,
    worst_share: float | None = None,
) -> Result:
    """The design with the least worst regret against `targets`, or with `weights` the least mean regret.

    With `worst_share`, the mean is over that share of the cases with most regret.

    The result's value and bound are regrets, and the request's gap is a share of the largest target. The start names
    each case's choices as `position:name`. No plan is read out or audited: value the design to learn what it earns.
    """
    started = time.monotonic()
    models = [build(case, request) for case in cases]
    goal, name = models[0].model.objective.goals[0], models[0].model.objective.name
    # With prohibitive costs capped, the bound still holds, and the design is valued at the true costs afterwards.
    parts = [model.maximising(goal).capped() for model in models]
    scores = goal.sense * np.asarray(targets, dtype=float)
    starts = np.cumsum([0, *(len(part.gain) for part in parts)])
    program = _side_by_side(parts).with_rows(_same_design(models, starts), lower=0, upper=0)
    if weights is None:
        program, offset = _least_worst(program, parts, scores, np.zeros(0))
    elif worst_share is None:
        program, offset = _best_mean(program, parts, scores, weights)
    else:
        program, offset = _least_worst(program, parts, scores, np.asarray(weights) / worst_share)

    hint = None
    if request.start:
        hint, chosen = np.zeros(len(program.gain)), set(request.start)
        names = [f"{at}:{column}" for at, model in enumerate(models) for column in model.binary_names]
        hint[program.binary] = [column in chosen for column in names]
    state = SearchState(request.gap, started + (request.time_limit or math.inf), request.memory_mb)
    if not state.done:
        optimise(program, state, hint=hint, solver=request.solver)

    (value, x), bound, seconds = state.incumbent, state.bound, time.monotonic() - started
    if bound == -math.inf and x is None:
        return Result("infeasible", name, seconds=seconds, message="No one design serves all these scenarios.")
    least = offset - bound if bound < math.inf else None
    if x is None:
        return Result("no_plan", name, bound=least, seconds=seconds)
    design = read_design(models[0].model, models[0].tidy(x[: starts[1]]))
    closed = bound - value <= (request.gap + 1e-7) * abs(value)
    return Result("optimal" if closed else "feasible", name, offset - value, least, seconds=seconds, design=design)


def _side_by_side(parts: Sequence[Program]) -> Program:
    """One program with the columns and rows of all, and nothing between them."""
    starts = np.cumsum([0, *(len(part.gain) for part in parts)])[:-1]
    moved = [
        replace(part.switches, column=part.switches.column + start, on=part.switches.on + start)
        for part, start in zip(parts, starts, strict=True)
    ]
    # The first part's design stands for all, since the others will be tied to it.
    chains = [
        replace(chain, columns=chain.columns + start)
        for part, start in zip(parts, starts, strict=True)
        for chain in part.chains
        if start == 0 or part.role[chain.columns[0]] == Role.SUPPLY
    ]
    separators = [
        (role, partial(_shifted, separate, start, len(part.gain)))
        for part, start in zip(parts, starts, strict=True)
        for role, separate in part.separators
    ]
    return replace(
        parts[0],
        tons=parts[0].tons,
        money_rows=(),  # the parts are capped already
        chains=tuple(chains),
        separators=tuple(separators),
        matrix=sp.block_diag([part.matrix for part in parts], format="csr"),
        switches=Switches(*(np.concatenate([getattr(one, f.name) for one in moved]) for f in fields(Switches))),
        **{
            name: np.concatenate([getattr(part, name) for part in parts])
            for name in ("gain", "row_lower", "row_upper", "lower", "upper", "role", "place", "day")
        },
    )


def _shifted(separate: Separator, start: int, size: int, x: Floats) -> list[CuttingPlane]:
    return [replace(cut, columns=cut.columns + start) for cut in separate(x[start : start + size])]


def _same_design(models: Sequence[Compiled], starts: np.ndarray) -> sp.csr_array:
    """Rows that, at 0, give each case the first one's events. An event that some case forbids happens in none."""
    events = [
        {(event.decision, round(event.day, 6)): start + column for event, column in event_columns(one.model).items()}
        for one, start in zip(models, starts, strict=False)
    ]
    terms = [
        [(columns[key], sign) for columns, sign in ((events[0], 1.0), (other, -1.0)) if key in columns]
        for other in events[1:]
        for key in {**events[0], **other}
    ]
    rows = sp.lil_array((len(terms), starts[-1]))
    for row, entries in enumerate(terms):
        for column, sign in entries:
            rows[row, column] = sign
    return sp.csr_array(rows)


def _best_mean(
    program: Program, parts: Sequence[Program], scores: Floats, weights: Sequence[float]
) -> tuple[Program, float]:
    """The program that maximises `offset` less the mean regret, and that offset."""
    gain = np.concatenate([weight * part.gain for weight, part in zip(weights, parts, strict=True)])
    return replace(program, gain=gain), float(np.dot(weights, scores))


def _least_worst(program: Program, parts: Sequence[Program], scores: Floats, excess: Floats) -> tuple[Program, float]:
    """The program that maximises `offset` less the worst regret, which is a new column, and that offset.

    With `excess`, each case may exceed that column at this price, which gives the CVaR (Rockafellar and Uryasev).
    """
    scale, offset, added = program.scale, float(np.abs(scores).max()), 1 + len(excess)
    gains = sp.block_diag([sp.csr_array(part.gain[None, :] / scale) for part in parts])
    gain = np.append(np.zeros(len(program.gain)), -scale * np.append(1, excess))
    gain[ONE] = offset
    widened = replace(
        program,
        gain=gain,
        matrix=sp.hstack([program.matrix, sp.csr_array((len(program.row_lower), added))], format="csr"),
        lower=np.append(program.lower, np.zeros(added)),
        upper=np.append(program.upper, np.full(added, np.inf)),
        role=np.append(program.role, np.full(added, Role.QUANTITY.value)),
        place=np.append(program.place, np.full(added, -1)),
        day=np.append(program.day, np.zeros(added)),
    )
    regrets = sp.hstack([gains, np.ones((len(parts), 1)), np.eye(len(parts), len(excess))], format="csr")
    return widened.with_rows(regrets, lower=scores / scale, upper=np.inf), offset

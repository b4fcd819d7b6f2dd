"""The extensive form: a copy of the model for each scenario, tied by non-anticipativity, with the least regret."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ssdop.core.design import TIE_BREAK, Event
from ssdop.core.result import ExtensiveForm, Result
from ssdop.model.arrays import Floats
from ssdop.model.program import ONE, Program, Role, Switches
from ssdop.solver import highs
from ssdop.solver.backend import optimise, relaxed
from ssdop.solver.state import SearchState


def solve_extensive_form(
    form: ExtensiveForm, parts: Sequence[Program], columns: Sequence[Mapping[Event, int]], objective: str
) -> Result:
    """`parts` are the cases' programs, and `columns` those of their events.

    No plan is read out or audited: the policy has to be valued in each case to learn what it earns. So prohibitive
    costs can be capped, under which the bound still holds.
    """
    started, effort = time.monotonic(), form.effort
    parts = [relaxed(part, seconds=effort.time_limit or math.inf) for part in parts]
    starts = np.cumsum([0, *(len(part.gain) for part in parts)])
    required, allowed, is_now = np.array(form.choices, dtype=float).reshape(-1, 3).T
    program = _with_columns(_side_by_side(parts), required, allowed, Role.SITE)
    program = _linked(
        program, form, [{e: start + at for e, at in one.items()} for one, start in zip(columns, starts, strict=False)]
    )
    program = _with_regret(program, form, parts)

    # The solver's gap is a share of the scenarios' own values, not of their regrets.
    size, choices = max(map(abs, form.optima)) + 10, slice(starts[-1], starts[-1] + len(form.choices))
    program.gain[choices] = tie_break = -2 * TIE_BREAK * size * is_now
    program.gain[ONE] += size
    state = SearchState(effort.gap, started + (effort.time_limit or math.inf), effort.memory_mb)
    if effort.solver.upper() == "SCIP" and not effort.plain and highs.can_solve(program) and not state.done:
        highs.branch_and_cut(program, state)
    if not state.done:
        optimise(program, state, solver=effort.solver, plain=True)

    (value, x), seconds = state.incumbent, time.monotonic() - started
    if x is None:
        bound = size - state.bound if math.isfinite(state.bound) else None
        return Result("infeasible" if state.bound == -math.inf else "no_plan", objective, bound=bound, seconds=seconds)
    offset, taken = size + float(tie_break @ x[choices]), np.flatnonzero(x[choices] > 0.5)
    bound = offset - max(state.bound, value) if state.bound < math.inf else None
    status: Any = "optimal" if state.settled else "feasible"
    return Result(status, objective, offset - value, bound, seconds=seconds, choices=tuple(map(str, taken)))


def _side_by_side(parts: Sequence[Program]) -> Program:
    """One program with the columns and rows of all, and nothing between them."""
    starts = np.cumsum([0, *(len(part.gain) for part in parts)])[:-1]
    moved = [
        replace(part.switches, column=part.switches.column + start, on=part.switches.on + start)
        for part, start in zip(parts, starts, strict=True)
    ]
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in ("gain", "row_lower", "row_upper", "lower", "upper", "role", "place", "day")
    }
    return replace(
        parts[0],
        money_rows=(),  # the parts are capped already
        chains=(),
        separators=(),
        matrix=sp.block_diag([part.matrix for part in parts], format="csr"),
        switches=Switches(*(np.concatenate([getattr(one, f.name) for one in moved]) for f in fields(Switches))),
        **arrays,
    )


def _with_columns(program: Program, lower: Floats, upper: Floats, role: Role) -> Program:
    more: dict[str, Any] = {"gain": 0.0, "lower": lower, "upper": upper, "role": role.value, "place": -1, "day": 0.0}
    arrays: dict[str, Any] = {
        name: np.append(getattr(program, name), np.broadcast_to(more[name], len(lower))) for name in more
    }
    empty = sp.csr_array((len(program.row_lower), len(lower)))
    return replace(program, matrix=sp.hstack([program.matrix, empty], format="csr"), **arrays)


def _linked(program: Program, form: ExtensiveForm, columns: Sequence[Mapping[Event, int]]) -> Program:
    first = len(program.gain) - len(form.choices)
    rows: list[tuple[int, Sequence[int], float, float]] = []  # an event less some choices, and the row's ends
    for case, event, choices, is_free in form.links:
        column = columns[case][event]
        if choices[1:] or is_free:
            rows += [(column, [one], 0, np.inf) for one in choices]
        if not is_free:
            rows.append((column, choices, -np.inf if choices[1:] else 0, 0))
    terms = [
        (n, at, sign)
        for n, (own, some, *_) in enumerate(rows)
        for at, sign in ((own, 1), *((first + c, -1) for c in some))
    ]
    in_row, in_column, signs = np.array(terms, dtype=np.int64).reshape(-1, 3).T
    matrix = sp.csr_array((signs.astype(float), (in_row, in_column)), shape=(len(rows), len(program.gain)))
    return program.with_rows(matrix, lower=np.array([one[2] for one in rows]), upper=np.array([one[3] for one in rows]))


def _with_regret(program: Program, form: ExtensiveForm, parts: Sequence[Program]) -> Program:
    """With the regret as a loss. The worst is a new column; for the CVaR each case may exceed that at a price.

    That is the formulation of Rockafellar and Uryasev.
    """
    optima, shares, scale = np.array(form.optima), np.array(form.shares), program.scale
    mean = program.gain * np.pad(np.repeat(shares, [len(part.gain) for part in parts]), (0, len(form.choices)))
    mean[ONE] -= shares @ optima
    if form.criterion == "mean":
        return replace(program, gain=mean)
    prices = np.append(1, [] if isinstance(form.criterion, str) else shares / form.criterion)
    program = _with_columns(
        program, np.append(-np.inf, np.zeros(len(prices) - 1)), np.full(len(prices), np.inf), Role.QUANTITY
    )
    scores = sp.block_diag([sp.csr_array(part.gain[None, :] / scale) for part in parts])
    added = [np.zeros((len(parts), len(form.choices))), np.ones((len(parts), 1)), np.eye(len(parts), len(prices) - 1)]
    program = program.with_rows(sp.hstack([scores, np.hstack(added)], format="csr"), lower=optima / scale, upper=np.inf)
    loss = np.append(np.zeros(len(mean)), prices)
    if form.cap is None:
        return replace(program, gain=-scale * loss)
    capped = program.with_rows(sp.csr_array(loss[None, :]), upper=form.cap / scale)
    return replace(capped, gain=np.pad(mean, (0, len(prices))))

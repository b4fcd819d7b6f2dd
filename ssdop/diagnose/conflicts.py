"""Says why a case is infeasible: which requirements have to give way, by how much, and in which cells."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ssdop.core.case import Case
from ssdop.core.result import Request
from ssdop.diagnose.elastic import Slack, elastic_model
from ssdop.diagnose.obstacles import Obstacles
from ssdop.inputs.checks.general_rows import PER_PERIOD
from ssdop.model.arrays import Floats
from ssdop.model.compiled import Compiled
from ssdop.model.program import DUST, Program
from ssdop.model.statements import Conflict, Rank, size
from ssdop.schema.inputs import INPUT_TABLES
from ssdop.schema.plan import CONFLICTS
from ssdop.solver.backend import optimise
from ssdop.solver.state import SearchState

LONGEST_SEARCH = 60.0  # seconds; any relaxation that is found by then works, and only may not be the smallest
MOST_IN_MESSAGE = 3
DECISION_RULES = "decision_rules"
NO_PLAN = "No plan meets all requirements."
CUT_SHORT = "The search was cut short, so smaller changes may do."


@dataclass(frozen=True)
class Explanation:
    message: str
    conflicts: pd.DataFrame | None = None
    smallest: bool = True  # no smaller changes give a plan


def explain(case: Case, request: Request, deadline: float = math.inf) -> Explanation:
    """For a case that is known to have no plan."""
    compiled, slacks = elastic_model(case, request)
    now = time.monotonic()
    search_end = now + min(0.8 * (deadline - now), LONGEST_SEARCH)
    x, smallest = _relax(compiled.program, slacks, request, search_end)
    if x is None:
        return Explanation(f"{NO_PLAN} The search for the conflict among them ended without an answer.")

    short = {slack.relax.rank for slack in slacks if (x[slack.variable.columns] > DUST).any()}
    obstacles = {rank: _obstacles(compiled, slacks, rank, x, deadline) for rank in short if rank <= Rank.TONS}
    blamed = _requirements_to_blame(compiled.program, slacks, x, request, (search_end + deadline) / 2)
    compiled.model.assign(x)
    conflicts = []
    for slack in sorted(slacks, key=lambda slack: -slack.relax.rank):
        for position in np.flatnonzero(slack.variable.value > DUST).tolist():
            limits: str | None = "the design that was asked for"
            if slack.relax.rank in obstacles:
                limits = obstacles[slack.relax.rank].of(slack.variable.columns[position], slack.rule)
            limits = slack.relax.lack if limits == "" else limits
            if slack.relax.cell == DECISION_RULES:
                limits = None
            elif blamed:
                limits = f"{blamed}; {limits}" if limits and slack.relax.rank in obstacles else blamed
            conflicts += [_as_written(case, replace(found, limited_by=limits)) for found in _describe(slack, position)]
    if not conflicts:
        return Explanation(f"{NO_PLAN[:-1]}, though they are missed by no more than the solver's tolerance.")

    table = pd.DataFrame([_record(case, conflict) for conflict in _merged(case, conflicts)], columns=CONFLICTS.names)
    types = {"text": "str", "number": "float64", "integer": "Int64"}
    table = table.astype({column.name: types[column.kind] for column in CONFLICTS.columns})
    sentences = [NO_PLAN, *table["message"][:MOST_IN_MESSAGE]]
    if len(table) > MOST_IN_MESSAGE:
        sentences.append(f"The table of conflicts has {len(table) - MOST_IN_MESSAGE} more.")
    if not smallest:
        sentences.append(CUT_SHORT)
    return Explanation(" ".join(sentences), table, smallest)


def _requirements_to_blame(program: Program, slacks: list[Slack], x: Floats, request: Request, deadline: float) -> str:
    """The fewest of the user's requirements without which no other input has to give way, if there are such."""
    own = [slack for slack in slacks if slack.relax.cell == DECISION_RULES and len(slack.variable.table)]
    others = np.concatenate([slack.variable.columns for slack in slacks if slack.relax.cell != DECISION_RULES])
    if not own or not (x[others] > DUST).any():
        return ""
    upper = program.upper.copy()
    upper[others] = 0
    deadline = min(deadline, time.monotonic() + LONGEST_SEARCH)
    without, _ = _relax(replace(program, upper=upper), own, request, deadline)
    if without is None:
        return ""
    dropped = (slack.variable.table["wording"][without[slack.variable.columns] > DUST] for slack in own)
    return "; ".join(wording for wordings in dropped for wording in wordings)


def _gain(program: Program, slacks: list[Slack], rank: Rank) -> Floats:
    gain = np.zeros(len(program.lower))
    for slack in slacks:
        if slack.relax.rank == rank:
            gain[slack.variable.columns] = -slack.weight.value
    return gain


def _obstacles(compiled: Compiled, slacks: list[Slack], rank: Rank, x: Floats, deadline: float) -> Obstacles:
    """To the requirements of one rank, while those above it give way no further than in `x`."""
    upper = compiled.program.upper.copy()
    for slack in slacks:
        if slack.relax.rank > rank:
            upper[slack.variable.columns] = x[slack.variable.columns]
    held = replace(compiled, program=replace(compiled.program, upper=upper))
    return Obstacles(held, _gain(compiled.program, slacks, rank), x, max(deadline - time.monotonic(), 0))


def _relax(program: Program, slacks: list[Slack], request: Request, deadline: float) -> tuple[Floats | None, bool]:
    """The plan with the least slack, rank by rank, and whether that is proven."""
    x, proven = None, True
    for rank in sorted({slack.relax.rank for slack in slacks if len(slack.variable.table)}, reverse=True):
        program = replace(program, gain=_gain(program, slacks, rank))
        state = SearchState(request.gap, deadline, request.memory_mb)
        state.prove(0.0)
        if x is not None:
            state.offer(x, program.gain)
        if not state.done:
            optimise(program, state, solver=request.solver, plain=True)
        value, x = state.incumbent
        if x is None or state.interrupted:
            return x, False
        proven &= state.bound <= value + (request.gap + 1e-6) * abs(value) + DUST
        if value > -DUST:
            program = replace(program, upper=np.where(program.gain < 0, 0, program.upper))
        else:
            program = program.holding(value * (1 + 1e-13), x)
    return x, proven


def _describe(slack: Slack, position: int) -> Iterable[Conflict]:
    """By default, the cell moves by the slack."""
    relax, cells = slack.relax, slack.variable.table
    row, amount = cells.row_at(position), float(slack.variable.value[position])
    table, _, column = relax.cell.partition(".")

    def first_key(*names: str) -> Any:
        return next((row[name] for name in names if name in cells.keys), None)

    conflict = Conflict(
        relax.requirement or slack.rule.replace("_", " "),
        relax.fault.format(**row | {"says": slack.says.format(**row), "amount": size(amount), "unit": relax.unit}),
        amount,
        relax.unit,
        location=first_key("site", "location", "demand_point", "origin", "destination"),
        subject=first_key("reactor", "product", "limit"),
        period=first_key("period") or None,
        table=table or None,
        row=row.get("row"),
        column=column or None,
        value=row[column] + (amount if slack.raises else -amount) if isinstance(row.get(column), float) else None,
    )
    return relax.revise(conflict, row) if relax.revise else [conflict]


def _as_written(case: Case, conflict: Conflict) -> Conflict:
    """The terminal years have no rows of their own, so a new value for them is one for the last period."""
    years = case.written_out.stretches.get(conflict.period or "")
    if not (years and conflict.table and conflict.period):
        return conflict
    value, column = conflict.value, conflict.column
    if column and isinstance(value, float) and (column in PER_PERIOD.get(conflict.table, ())):
        value *= case.columns("periods")["days"][-1] / (years * case.settings.days_per_year)
    return replace(conflict, period=case.written_out.label(conflict.period), value=value)


def _merged(case: Case, conflicts: list[Conflict]) -> list[Conflict]:
    """Where one cell serves several periods, each of its conflicts asks for the largest change."""
    last = case.columns("periods")["period"][-1]

    def cell(conflict: Conflict) -> tuple[Any, ...] | None:
        if not (conflict.table and conflict.period and isinstance(conflict.value, float)):
            return None
        serves_all = "period" not in INPUT_TABLES[conflict.table].key
        is_repeated = case.settings.terminal_years and _written_period(case, conflict.period) == last
        return (conflict.table, conflict.row, conflict.column) if serves_all or is_repeated else None

    def furthest(table: str, row: int, column: str) -> Any:
        now = case[table][column][case[table]["row"] == row].iloc[-1]
        asked = [other.value for other in conflicts if cell(other) == (table, row, column)]
        return max(asked, key=lambda value: abs(value - now))

    return [replace(each, value=furthest(*place)) if (place := cell(each)) else each for each in conflicts]


def _written_period(case: Case, period: str) -> str:
    periods = case.columns("periods")["period"]
    return period if period in periods else periods[-1]


def _record(case: Case, conflict: Conflict) -> tuple[Any, ...]:
    value = conflict.value
    if value is not None and not isinstance(value, str):
        signed = conflict.table and conflict.column and INPUT_TABLES[conflict.table][conflict.column].signed
        value = value if value > DUST or (signed and value < -DUST) else 0.0
        value = np.format_float_positional(value, 11, fractional=False, trim="-")
    where = ", ".join(filter(None, (conflict.location, conflict.subject, conflict.period)))
    message = f"{where}: {conflict.fault}" if where else conflict.fault[0].upper() + conflict.fault[1:]
    limited_by = conflict.limited_by if conflict.table else None
    if limited_by and conflict.shortfall:
        message += f"; limited by {limited_by}"
    return (
        conflict.requirement,
        conflict.location,
        conflict.subject,
        conflict.period,
        conflict.shortfall,
        conflict.unit,
        limited_by,
        conflict.table,
        conflict.row,
        conflict.column,
        value,
        f"{message}. {_remedy(case, conflict, value)}",
    )


def _remedy(case: Case, conflict: Conflict, value: str | None) -> str:
    if conflict.table is None:
        return conflict.remedy
    place = f"{case.source(conflict.table)}, row {conflict.row}"
    if conflict.column is None:
        return f"Delete {place}."
    if conflict.period and (case[conflict.table]["row"] == conflict.row).sum() > 1:
        period = _written_period(case, conflict.period)
        return f"Set {conflict.column} to {value} in a new row for {period} that overrides {place}."
    return f"Set {conflict.column} to {value} in {place}."

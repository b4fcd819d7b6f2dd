"""Says why a case is infeasible: which requirements have to give way, by how much, and in which cells."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ssdop.case import Case
from ssdop.model.builder import cols
from ssdop.model.finished import Model
from ssdop.model.time import Floats
from ssdop.result import Request
from ssdop.schema.plan import CONFLICTS
from ssdop.solver.backend import optimise
from ssdop.solver.elastic import TONS, Slack, elastic_model
from ssdop.solver.obstacles import Obstacles
from ssdop.solver.program import Program
from ssdop.solver.tally import Tally

LONGEST_SEARCH = 60.0  # seconds; any relaxation that is found by then works, and only may not be the smallest
MOST_IN_MESSAGE = 3
DUST = 1e-7


@dataclass(frozen=True)
class _Conflict:
    """A row of CONFLICTS before it is worded. `value` is the cell's new value; with no `column`, the row has to go."""

    requirement: str
    fault: str
    shortfall: float
    unit: str = "t"
    location: str | None = None
    subject: str | None = None
    period: str | None = None
    table: str | None = None
    row: int | None = None
    column: str | None = None
    value: float | str | None = None
    limited_by: str | None = None


def explain(case: Case, request: Request, deadline: float = math.inf) -> tuple[str, pd.DataFrame | None]:
    """A message, and the table of conflicts, for a case that is known to have no plan."""
    model, slacks = elastic_model(case, request)
    now = time.monotonic()
    search_end = now + min(0.8 * (deadline - now), LONGEST_SEARCH)
    x, smallest = _relax(model, slacks, request, search_end)
    if x is None:
        return "No plan meets all requirements. The search for the conflict among them ended without an answer.", None

    obstacles = Obstacles(model, _gain(model, slacks, TONS), x, max(deadline - time.monotonic(), 0))
    conflicts = []
    for slack in sorted(slacks, key=lambda slack: -slack.rank):
        missed = slack.index[x[cols(slack.index)] > DUST]
        for row in missed.itertuples():
            limits = obstacles.of(row.col, slack.block) if slack.rank == TONS else "the design that was asked for"
            if limits == "":
                limits = _lack(slack.kind)
            conflicts += [replace(found, limited_by=limits) for found in _describe(model, slack, row, x)]
    if not conflicts:
        return "No plan meets all requirements, though they are missed by no more than the solver's tolerance.", None

    conflicts = _merged(conflicts)
    table = pd.DataFrame([_record(case, conflict) for conflict in conflicts], columns=CONFLICTS.names)
    types = {"text": "str", "number": "float64", "integer": "Int64"}
    table = table.astype({column.name: types[column.kind] for column in CONFLICTS.columns})
    sentences = ["No plan meets all requirements.", *table["message"][:MOST_IN_MESSAGE]]
    if len(table) > MOST_IN_MESSAGE:
        sentences.append(more_conflicts(len(table)))
    if not smallest:
        sentences.append("The search was cut short, so smaller changes may do.")
    return " ".join(sentences), table


def more_conflicts(count: int) -> str:
    return f"The table of conflicts has {count - MOST_IN_MESSAGE} more."


def _gain(model: Model, slacks: list[Slack], rank: int) -> Floats:
    gain = np.zeros(len(model.lower))
    for slack in slacks:
        if slack.rank == rank:
            gain[cols(slack.index)] = -slack.weight
    return gain


def _relax(model: Model, slacks: list[Slack], request: Request, deadline: float) -> tuple[Floats | None, bool]:
    """The plan with the least slack, rank by rank, and whether that is proven."""
    program = Program.of(model, np.zeros(len(model.lower)))
    x, proven = None, True
    for rank in sorted({slack.rank for slack in slacks}, reverse=True):
        program = replace(program, gain=_gain(model, slacks, rank))
        tally = Tally(request.gap, deadline, request.memory_mb)
        tally.prove(0.0)
        if x is not None:
            tally.offer(x, program.gain)
        if not tally.done:
            optimise(program, tally, solver=request.solver, plain=True)
        value, x = tally.best
        if x is None or tally.interrupted:
            return x, False
        proven &= tally.bound <= value + (request.gap + 1e-6) * abs(value) + DUST
        if value > -DUST:
            program = replace(program, upper=np.where(program.gain < 0, 0, program.upper))
        else:
            program = program.holding(value * (1 + 1e-10), x)
    return x, proven


def _lack(kind: str) -> str:
    """What is wrong where no limit has a price: there is no route at all."""
    surplus = kind in ("final_over", "total_over", "tank", "arrival")
    if kind in ("must_run", "utilisation"):
        return "a lack of any supply of its inputs, or any outlet for its products"
    return "a lack of any outlet for it" if surplus else "a lack of any supply that reaches it in time"


def _describe(model: Model, slack: Slack, row: Any, x: Floats) -> Iterator[_Conflict]:
    amount = float(x[row.col])
    if slack.kind == "demand":
        full = model.parts.objective.floor == "full"
        name, floor = ("demand", row.quantity) if full else ("minimum demand", min(row.min_quantity, row.quantity))
        category = "" if row.category == "standard" else f" ({row.category})"
        short = _Conflict(name, f"{name}{category} is {_size(amount)} t short", amount)
        cell = replace(short, table="demand", row=row.row, column="quantity" if full else "min_quantity")
        yield replace(cell, location=row.demand_point, subject=row.product, period=row.period, value=floor - amount)
    elif slack.kind in ("must_run", "utilisation"):
        yield from _of_reactor(model, slack.kind, row, amount, x)
    elif slack.kind == "arrival":
        fault = f"{_size(amount)} t that arrive on day {row.day:g} have no tank and no use"
        period = model.parts.time.periods[model.parts.time.period[row.bucket]]
        place = (row.destination, row.product, period)
        yield _Conflict("arrival", fault, amount, "t", *place, "in_transit", row.row, "quantity", row.quantity - amount)
    elif slack.rank == TONS:
        yield from _of_stock(model, slack.kind, row, amount)
    else:
        yield _of_design(slack.kind, row, amount)


def _of_stock(model: Model, kind: str, row: Any, tons: float) -> Iterator[_Conflict]:
    miss = f"{_size(tons)} t {'too high' if kind.endswith('over') else 'short'}"
    if kind.startswith("total"):  # were only some of the product's rows set free, the others would have a new total
        storage = model.parts.case["storage"]
        tanks = storage[(storage["product"] == row.product) & (storage["final_rule"] == "total")]
        for number, tank in enumerate(tanks.itertuples()):
            cell = (tank.location, tank.product, None, "storage", tank.row, "final_rule", "free")
            fault = "it is part of that total" if number else f"the total final stock is {miss}"
            yield _Conflict("final stock", fault, 0.0 if number else tons, "t", *cell)
        return
    value: float | str
    if kind == "safety_stock":
        name, fault, column, value = "safety stock", f"safety stock is {miss}", kind, row.safety_stock - tons
    elif kind == "tank":
        name, fault, column, value = (
            "tank capacity",
            f"the tank is {_size(tons)} t too small",
            "capacity",
            row.capacity + tons,
        )
    else:
        name, fault, column = "final stock", f"final stock is {miss}", "final_stock"
        value = row.final_stock + (tons if kind == "final_over" else -tons)
        if row.final_rule == "initial":
            column, value = "final_rule", "free"
    yield _Conflict(name, fault, tons, "t", row.location, row.product, None, "storage", row.row, column, value)


def _of_reactor(model: Model, kind: str, row: Any, amount: float, x: Floats) -> Iterator[_Conflict]:
    units = model.parts.units
    slices = units[(units["site"] == row.site) & (units["reactor"] == row.reactor) & (units["period"] == row.period)]
    days = slices["available"].to_numpy()[x[slices["run"].to_numpy()] > 0.5]
    if not days.sum():
        return
    place: tuple[str, str, str] = (row.site, row.reactor, row.period)
    if kind == "utilisation":
        fault = f"minimum utilisation is {_size(amount)} days short"
        share = row.min_period_utilisation - amount / days.sum()
        column = "min_period_utilisation"
        yield _Conflict("minimum utilisation", fault, amount, "days", *place, "reactors", row.row, column, share)
        return
    tons, share = amount * len(days), row.min_utilisation - amount / (row.rate * days[0])
    fault = f"must_run asks for {_size(tons)} t more {row.product} than is possible"
    conflict = _Conflict("must run", fault, tons, "t", *place, "production", row.row, "min_utilisation", share)
    yield conflict
    if share < DUST:
        yield replace(conflict, fault="no minimum is left to run at", shortfall=0.0, column="must_run", value="no")


def _of_design(kind: str, row: Any, amount: float) -> _Conflict:
    if kind == "capital_budget":
        fault = f"the capital budget is {_size(amount)} short"
        cell = ("periods", row.row, kind, row.capital_budget + amount)
        return _Conflict("capital budget", fault, amount, "money", None, None, row.period, *cell)
    if kind == "design_rule":
        fault = f"the rule that it {row.rule} {row.other_site}/{row.other_reactor} cannot hold"
        return _Conflict("design rule", fault, 1.0, "rule", row.site, row.reactor, None, "design_rules", row.row)
    fault = (
        f'the case does not allow "{row.event}": check its cost, earliest_day, min_open_days and min_closed_days, '
        "the events before it, and design_timing"
    )
    return _Conflict("design", fault, 1.0, "event")


def _merged(conflicts: list[_Conflict]) -> list[_Conflict]:
    """A reactor has one min_period_utilisation for all periods, so each of its conflicts asks for the lowest."""
    lowest: dict[int | None, Any] = {}
    for conflict in conflicts:
        if conflict.table == "reactors":
            lowest[conflict.row] = min(conflict.value, lowest.get(conflict.row, 1.0))  # type: ignore[type-var]
    return [replace(each, value=lowest[each.row]) if each.table == "reactors" else each for each in conflicts]


def _record(case: Case, conflict: _Conflict) -> tuple[Any, ...]:
    value = conflict.value
    if value is not None and not isinstance(value, str):
        value = np.format_float_positional(value if value > DUST else 0.0, 11, fractional=False, trim="-")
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


def _remedy(case: Case, conflict: _Conflict, value: str | None) -> str:
    if conflict.table is None:
        return "Take it out of the design."
    place = f"{case.source(conflict.table)}, row {conflict.row}"
    if conflict.column is None:
        return f"Delete {place}."
    if (case[conflict.table]["row"] == conflict.row).sum() > 1:
        return f"Set {conflict.column} to {value} in a new row for {conflict.period} that overrides {place}."
    return f"Set {conflict.column} to {value} in {place}."


def _size(number: float) -> str:
    return f"{number:,.2f}".rstrip("0").rstrip(".") if number >= 1 else f"{number:.3g}"

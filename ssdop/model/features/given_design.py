"""Holding a plan to the design, or the decisions, that a solve was asked for."""

from collections.abc import Sequence

import numpy as np

from ssdop.core.design import Action, Decision, Design, Event
from ssdop.core.result import Request
from ssdop.model.algebra import Data, Term
from ssdop.model.arrays import Flags
from ssdop.model.model import Model
from ssdop.model.statements import Conflict, Rank, Relax, Rule, Statements
from ssdop.model.tables import Table
from ssdop.model.variables import Variable

_NOT_ALLOWED = (
    'the case does not allow "{event}": check its cost, its earliest, latest and last days, life_days, build_days, '
    "min_open_days and min_closed_days, the events before it, design_timing and last_decision_day"
)


def allowed(model: Model, action: Action, events: Table) -> Data:
    """The upper bound of these events: 0 for those that the request rules out."""
    flags = allowed_by(model.request, model, action, events)
    return events.define("allowed", flags, "Whether the design that was asked for leaves room for the event.")


def allowed_by(request: Request, model: Model, action: Action, events: Table) -> Flags:
    flags = np.full(len(events), (request.design or model.objective.design) == "optimise")
    for event in _events(request):
        flags |= matches(model, event, action, events)
    ruled_out: list[Decision | Event] = [*request.restriction.forbid, *request.restriction.barred]
    for one in ruled_out:
        flags &= ~matches(model, one, action, events)
    return flags


def given_design(model: Model, buy: Variable, open: Variable, close: Variable) -> Statements:
    """What was asked for must happen. An event that the case does not allow gives a row that cannot be met."""
    asked_for = model.request.restriction
    wanted: dict[str, Sequence[Decision | Event]] = {str(one): [one] for one in sorted(asked_for.require, key=str)}
    groups = [*([event] for event in _events(model.request)), *(Design(group).events for group in asked_for.any_of)]
    wanted |= {" or ".join(f"{event.decision} on day {event.day:.10g}" for event in group): group for group in groups}
    meaning = "An event of the given design, or a decision that is required."
    asked = Table("asked", meaning, ["event"], {"event": np.array(list(wanted), dtype=object)})

    def happens(action: Action, variable: Variable) -> Term:
        flags = [np.any([matches(model, one, action, variable.table) for one in some], 0) for some in wanted.values()]
        which, rows = np.nonzero(np.array(flags, dtype=bool).reshape(len(wanted), len(variable.table)))
        meaning = f"Something that was asked for, and a date on which to {action} meets it."
        keys = ["event", *variable.table.keys]
        ways = variable.table.take(rows, f"ways_to_{action}", meaning, keys, event=asked["event"][which])
        return variable.at(ways).sum_by(asked)

    yield Rule(
        "given_design",
        says="{event} takes place",
        holds=happens("buy", buy) + happens("open", open) + happens("close", close) >= 1,
        relax=Relax(
            "",
            "design",
            _NOT_ALLOWED,
            rank=Rank.EVENTS,
            most=1,
            per=("event",),
            revise=lambda conflict, _: [Conflict("design", conflict.fault, 1.0, "event")],
        ),
    )


def _events(request: Request) -> tuple[Event, ...]:
    return (request.design if isinstance(request.design, Design) else Design(request.restriction.events)).events


def matches(model: Model, wanted: Decision | Event, action: Action, events: Table) -> Flags:
    if wanted.action != action:
        return np.zeros(len(events), dtype=bool)
    flags = events["site"] == wanted.site
    if wanted.reactor is not None:
        flags &= (events["reactor"] == wanted.reactor) | (events["project"] == wanted.reactor)
    if isinstance(wanted, Event):
        flags &= np.abs(model.time.start[events["bucket"]] - wanted.day) <= 1000 * model.time.tolerance
    return flags

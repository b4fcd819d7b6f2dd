"""Opening and closing reactors (§5)."""

import numpy as np

from ssdop.model.algebra import Data, Term, choose
from ssdop.model.arrays import NONE, Floats, Ints, ranges
from ssdop.model.chances import chances
from ssdop.model.features.capital import event_discount
from ssdop.model.features.given_design import allowed
from ssdop.model.model import Model
from ssdop.model.program import Role
from ssdop.model.statements import Cash, Rule, Statements
from ssdop.model.tables import Table
from ssdop.model.variables import Variable


def reactors(model: Model, buy: Variable, ours: Term) -> Statements:
    """A reactor changes state at the start of a slice. One that cannot change runs as long as its site is ours."""
    units = _units(model)
    states = units.where(units.has_choice)
    openings, closings = states.where(states.can_open), states.where(states.can_close)

    may_stop = states.closing_cost.given | states.last_day.given | states.life_days.given
    trend = ~may_stop * 1 - ~states.opening_cost.given
    run = model.variable("run", states, "The reactor runs.", role=Role.REACTOR, upper=states.in_life, trend=trend)
    opened = model.variable(
        "open", openings, "It is opened.", role=Role.IMPLIED, upper=allowed(model, "open", openings), paper="77"
    )
    closed = model.variable(
        "close", closings, "It is closed.", role=Role.IMPLIED, upper=allowed(model, "close", closings)
    )
    meaning = "It is opened, and runs for all its `life_days`."
    worn_out = model.variable("wear_out", openings.where(openings.can_wear_out), meaning, role=Role.IMPLIED)
    running = model.define("running", choose(units.has_choice, run.at(units), ours.at(units)), "The reactor runs.")
    acquired = choose(states.for_sale, states.starts_period * buy.at(states), states.is_first)
    taken_over = model.define(
        "taken_over", states.initially_open * acquired, "The reactor comes with its site, at the start or when bought."
    )

    stopped = closed.at(states) + worn_out.sum_by(states, bucket="retires")
    yield Rule(
        "state_change",
        paper="74-76",
        says="{reactor} at {site} runs as before, unless it is taken over, opened, closed or retired",
        holds=run == run.previous() + taken_over + opened.at(states) - stopped,
        where=states.in_life,
    )

    # These two are the convex hull of the minimum times. They also make the events 0 or 1.
    days = openings.min_open_days.maximum(openings.ramp_up_days)
    recent = _recent(model, openings, days, openings["last_running"], "recent_openings", "opening")
    yield Rule(
        "min_open",
        paper="78, 82, 84",
        says="{reactor} at {site} runs if it was opened less than `min_open_days` ago, or ramps up, until it retires",
        holds=opened.at(recent, bucket="since").sum_by(states) <= run,
        where=states.has(recent),
    )
    end = model.time.last[closings["bucket"]]
    recent = _recent(model, closings, closings.min_closed_days, end, "recent_closings", "closing")
    yield Rule(
        "min_closed",
        paper="79, 80, 81, 83",
        says="{reactor} at {site} runs only at a site of ours, and not if closed less than `min_closed_days` ago",
        holds=closed.at(recent, bucket="since").sum_by(states) + run <= ours.at(states),
        where=states.has(recent) | states.for_sale,
    )

    yield Cash("fixed", -units.annual_fixed_cost * units.bucket_years * running, paper="72")
    yield Cash(
        "continuation",
        -units.continuation_cost * running,
        where=units.is_first,
        discount=event_discount(model, units),
        paper="93-95",
    )


def _units(model: Model) -> Table:
    when = chances(model.case, model.time)
    units = model.per_bucket(model.table("reactors"), "site", "units", "A reactor in a slice.")
    units.define("for_sale", model.table("sites").for_sale.at(units).value, "Whether its site is for sale.")
    units.define("can_open", when.can_open, "Whether its cost, its dates and the settings let it open then.")
    units.define("can_close", when.can_close, "Whether its cost, its dates and the settings let it close then.")
    units.define("in_life", when.in_life, "Whether the slice starts before its `last_day`.")
    retires = units.define("is_retired", when.retires != NONE, "Whether an opening then retires within the horizon.")
    last_running = np.where(retires.value, when.retires - 1, model.time.last[units["bucket"]])
    units.columns |= {"approval": when.approval, "retires": when.retires, "last_running": last_running}
    by_life = retires & units.in_life.at(units, bucket="retires")
    units.define(
        "can_wear_out", by_life.value, "Whether an opening then uses up its `life_days` before its `last_day`."
    )
    stretches, ramp_up = model.table("ramp_up"), np.zeros(len(model.table("reactors")))
    np.maximum.at(ramp_up, model.table("reactors").find(stretches), stretches["until_day"])
    units.define("ramp_up_days", ramp_up[when.reactor], "Its last `until_day` in `ramp_up`.", "days")
    changes = np.bincount(when.reactor, when.can_open | when.can_close | ~when.in_life)[when.reactor] > 0
    units.define("has_choice", changes | ~units["initially_open"], "Whether it starts closed, or can change state.")
    downtime = model.table("downtime").days.at(units)
    outage = units.define("outage_days", _outage_days(model, units), "Its days in any of the `outages`.", "days")
    days = (units.bucket_days - downtime / units.slices - outage).maximum(0)
    units.define("available_days", days, "The days that the reactor has while it runs.", "days")
    return units


def _outage_days(model: Model, units: Table) -> Floats:
    """A day in two outages counts once: in order of time, each begins no sooner than those before it end."""
    outages, days = model.table("outages"), np.zeros(len(units))
    begin, end = model.time.start[units["bucket"]], model.time.end[units["bucket"]]
    ended: dict[tuple[str, str], float] = {}
    for outage in map(outages.row_at, range(len(outages))):
        reactor = (outage["site"], outage["reactor"])
        first = max(outage["day"], ended.get(reactor, 0))
        last = ended[reactor] = max(outage["day"] + outage["days"], first)
        own = (units["site"] == reactor[0]) & (units["reactor"] == reactor[1])
        days += own * np.maximum(np.minimum(end, last) - np.maximum(begin, first), 0)
    return days


def _recent(model: Model, events: Table, days: Data, end: Ints, name: str, event: str) -> Table:
    """Pairs each event with the slices that it settles: its own, and those that start less than `days` later.

    None comes after the bucket `end`.
    """
    time, at = model.time, events["bucket"]
    last = time.bucket_at(time.location[at], time.start[at] + np.maximum(days.value - 2 * time.tolerance, 0))
    rows, bucket = ranges(at, np.minimum(last, end) - at + 1)
    meaning = f"A reactor in a slice, and that or an earlier slice whose {event} would still bind it."
    return events.take(rows, name, meaning, ["site", "reactor", "bucket", "since"], bucket=bucket, since=at[rows])

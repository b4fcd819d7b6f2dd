"""Building time and ramp-up."""

import numpy as np

from ssdop.model.algebra import Term, choose
from ssdop.model.arrays import ranges
from ssdop.model.model import Model
from ssdop.model.statements import Rule, Statements
from ssdop.model.tables import Table
from ssdop.model.variables import Variable


def projects(model: Model, ours: Term, running: Term, run: Variable, open: Variable) -> Statements:
    """An opening is approved in the slice in which building begins. After it, the reactor has a share of its days."""
    openings, ramps = open.table, _ramps(model, open.table)
    ramping = model.define("ramping", open.at(ramps, bucket="since"), "The reactor was opened in that slice.")
    lost = (ramps.ramp_loss * ramping).sum_by(running.table)
    model.define("ramped_up", running - lost, "The share of its available days that the reactor can use.")
    yield Rule(
        "owned_when_approved",
        says="{site} is ours by the day on which {reactor} is approved",
        holds=choose(openings.initially_open, open, run.at(openings)) <= ours.at(openings, bucket="approval"),
        where=openings.for_sale & (openings.build_days > 0),
    )


def _ramps(model: Model, openings: Table) -> Table:
    """A reactor is not closed while it ramps up, so of a slice's rows at most one has its opening."""
    time, stretches = model.time, model.table("ramp_up")
    openings = openings.where(openings.ramp_up_days > 0)
    since = openings["bucket"]
    last = time.bucket_at(time.location[since], time.start[since] + openings["ramp_up_days"] - 2 * time.tolerance)
    rows, bucket = ranges(since, np.maximum(np.minimum(last, openings["last_running"]) - since, 0) + 1)
    meaning = "A reactor in a slice, and that or an earlier slice after whose opening it would still ramp up."
    ramps = openings.take(rows, "ramps", meaning, [*openings.keys, "since"], bucket=bucket, since=since[rows])

    stretches.columns["from_day"] = stretches.until_day.previous("until_day").value
    parts = ramps.join(stretches, ["site", "reactor"], "", "", [*ramps.keys, "until_day"])
    opened, at = time.start[parts["since"]], parts["bucket"]
    begin, end = opened + parts["from_day"], opened + parts["until_day"]
    overlap = np.maximum(np.minimum(end, time.end[at]) - np.maximum(begin, time.start[at]), 0)
    lost = np.bincount(ramps.find(parts), (1 - parts["share"]) * overlap / time.days[at], len(ramps))
    ramps.define("ramp_loss", np.round(lost, 12), "1 less the slice's mean share in `ramp_up`.")
    return ramps

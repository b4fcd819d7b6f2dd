"""Reactors with several modes, and their changeovers (§4.1)."""

import numpy as np

from ssdop.model.algebra import Term
from ssdop.model.model import Model
from ssdop.model.program import Role
from ssdop.model.statements import Cash, Output, Resource, Rule, Statements
from ssdop.model.tables import Table

CAPACITY = "the capacity of {site}/{reactor}"


def reactor_days(units: Table) -> Resource:
    return Resource("reactor", units, "reactor")


def modes(model: Model, running: Term, ramped_up: Term) -> Statements:
    """A reactor ends each slice in one mode, and changes at most once a slice: a path through modes and slices."""
    units, states = running.table, _states(model)
    starts = states.where(states.is_first)
    listed = model.table("changeovers")
    changes = model.per_bucket(
        listed.where(listed.from_mode != listed.to_mode), "site", "changes", "A listed changeover in a slice."
    )
    lost = changes.define("lost_days", changes.days * changes.repeats, "Its days, in each year of the slice.", "days")
    spare = units.available_days.at(changes) - lost
    left = changes.define("days_left", spare.maximum(0), "The days that a changeover leaves of its slice.", "days")
    fits = changes.define("fits", spare.value >= -model.time.tolerance, "Whether the slice has the changeover's days.")
    given = units.initial_mode.at(starts).value
    may_start = starts.define(
        "may_start", (given == "") | (given == starts["mode"]), "Whether `initial_mode` is this one, or blank."
    )

    initial = model.variable("initial_mode", starts, "It starts in this mode.", role=Role.MODE, upper=may_start)
    mode = model.variable("mode", states, "It ends the slice in this mode.", role=Role.MODE)
    stay = model.variable("stay", states, "It stays in this mode for the whole slice.", role=Role.STAY)
    mode_days = model.variable("mode_days", states, "The time spent in the mode.", unit="days")
    change = model.variable("change", changes, "The changeover takes place.", role=Role.IMPLIED, upper=fits)
    before = model.define("mode_before", mode.previous() + initial.at(states), "It starts the slice in this mode.")

    has_modes = units.define("has_modes", units.has(states).value, "Whether the reactor has several modes.")
    yield Rule(
        "one_mode",
        paper="6",
        says="{reactor} at {site} starts in one mode",
        holds=initial.sum_by(units) == 1,
        where=has_modes & units.is_first,
    )
    yield Rule(
        "mode_left",
        paper="7-9",
        says="{reactor} at {site} stays in {mode}, or changes from it, if it starts the slice in it",
        holds=stay + change.sum_by(states, mode="from_mode") == before,
    )
    yield Rule(
        "mode_entered",
        paper="7-9",
        says="{reactor} at {site} ends the slice in {mode} if it stays in it, or changes to it",
        holds=stay + change.sum_by(states, mode="to_mode") == mode,
    )
    yield Rule(
        "change_while_running",
        says="{reactor} at {site} changes its mode only while it runs",
        holds=change.sum_by(units) <= running,
        where=has_modes,
    )
    leaving, entering = ((left * change).sum_by(states, mode=end) for end in ("from_mode", "to_mode"))
    yield Rule(
        "time_in_mode",
        says="{reactor} at {site} spends time in {mode} only if it starts or ends the slice in it",
        holds=mode_days <= units.available_days.at(states) * stay + leaving + entering,
        big_m=True,
    )
    yield Rule(
        "available_days",
        says="the modes and the changeover of {reactor} at {site} fit its available days",
        holds=mode_days.sum_by(units) + (lost * change).sum_by(units) <= units.available_days * ramped_up,
        where=has_modes,
        limit=CAPACITY,
        widened_by=(reactor_days(units), ramped_up),
    )
    yield Cash("changeover", -changes.cost * changes.repeats * change)
    yield Output("changeovers", changes, {"quantity": changes.repeats * change})


def _states(model: Model) -> Table:
    keys = ["site", "reactor", "mode"]
    production = model.table("production")
    modes = Table("modes", "", keys, {key: production[key] for key in keys}).distinct(keys, "modes", "")
    reactor = modes.distinct(keys[:2], "reactors", "").find(modes)
    several = modes.take(np.flatnonzero(np.bincount(reactor)[reactor] > 1), "modes", "")
    return model.per_bucket(several, "site", "mode_states", "A mode, of a reactor with several, in a slice.")

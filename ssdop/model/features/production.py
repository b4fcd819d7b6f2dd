"""What reactors make: capacity and minimum utilisation (§4.1)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ssdop.model.algebra import Data, Term, choose
from ssdop.model.features.modes import CAPACITY, reactor_days
from ssdop.model.model import Model
from ssdop.model.program import DUST, Role
from ssdop.model.statements import Cash, Conflict, Cut, Lot, Output, Relax, Rule, Statements, Switch, Tons, size
from ssdop.model.variables import Variable
from ssdop.schema.objectives import DEMANDED_TONS_MADE, TONS_MADE

_NO_USE = "a lack of any supply of its inputs, or any outlet for its products"


def production(
    model: Model,
    running: Term,
    ramped_up: Term,
    mode_days: Variable,
    mode: Variable,
    mode_before: Term,
    change: Variable,
) -> Statements:
    """The products of a mode are made side by side, or with `shared_capacity` one after another."""
    units = running.table
    runs = model.per_bucket(model.table("production"), "site", "runs", "A product of a reactor's mode, in a slice.")
    shifts = runs.distinct(["site", "reactor", "mode", "bucket"], "modes_in_use", "A mode of any reactor, in a slice.")
    full = runs.define("full_output", runs.rate * units.available_days.at(runs), "All that the slice could make.", "t")
    pace = runs.define("days_per_ton", choose(runs.rate > 0, 1 / runs.rate, 0), "The time that a ton takes.", "days/t")
    vast = runs.define("is_vast", runs["rate"] * runs["bucket_days"] > model.vast, 'Whether the rate means "no limit".')

    most = choose(vast | (runs.rate == 0), full, np.inf)
    make = model.variable("make", runs, "Tons made.", unit="t", upper=most, limit=CAPACITY)
    has_modes, shared = units.has_modes.at(shifts), units.shared_capacity.at(shifts)
    days = model.define(
        "days_in_mode",
        choose(has_modes, mode_days.at(shifts), (units.available_days * ramped_up).at(shifts)),
        "The time that the reactor has in the mode.",
        "days",
    )
    busy = model.define("busy_days", pace * make, "The time that the tons take.", "days")

    one_more_day = ~has_modes * ramped_up.at(shifts)  # with several modes, a day goes to `available_days`
    yield Rule(
        "capacity",
        paper="16",
        says="{reactor} at {site} makes at most its rate of {product} for its days in that mode",
        holds=make <= runs.rate * days.at(runs),
        where=~shared.at(runs),
        limit=CAPACITY,
        widened_by=(reactor_days(units), runs.rate * one_more_day.at(runs)),
        scale=choose(vast, pace, 1),
    )
    yield Rule(
        "shared_capacity",
        says="the products of {reactor} at {site} share its days in that mode",
        holds=busy.sum_by(shifts) <= days,
        where=shared,
        limit=CAPACITY,
        widened_by=(reactor_days(units), one_more_day),
    )
    yield Cut(
        "make_reach",
        says="{reactor} at {site} makes no more {product} than can be supplied and used",
        variable=make,
        on=running.at(runs),
        known=full,
    )

    demand = model.table("demand")
    wanted = np.isin(runs["product"], list(set(demand["product"][demand["quantity"] > 0])))
    yield Cash("production", -runs.cost * make)
    yield Tons(TONS_MADE, make)
    yield Tons(DEMANDED_TONS_MADE, runs.define("in_demand", wanted, "Whether the product has any demand.") * make)
    yield Output("production", runs, {"quantity": make})

    def named(modes: Term) -> np.ndarray:
        names, active = np.full(len(units), "", dtype=object), modes.value > 0.5
        names[units.find(modes.table)[active]] = modes.table["mode"][active]
        return names

    def used_days() -> np.ndarray:
        longest = np.zeros(len(shifts))
        np.maximum.at(longest, shifts.find(runs), busy.value)
        by_mode = np.where(shared.value, busy.sum_by(shifts).value, longest)
        changing = (change.table.lost_days * change).sum_by(units).value
        return np.bincount(units.find(shifts), by_mode, len(units)) + changing

    columns: dict[str, Any] = {
        "days": units.bucket_days,
        "running": lambda: running.value > 0.5,
        "start_mode": lambda: named(mode_before),
        "end_mode": lambda: named(mode),
        "available_days": units.available_days * running,
        "used_days": used_days,
    }
    yield Output("reactor_states", units, columns, every_row=True)


def utilisation(model: Model, running: Term, make: Variable, busy_days: Term) -> Statements:
    """Minimum lots in a slice, and a minimum use of a reactor in a period."""
    units, runs = running.table, make.table
    periods = units.distinct(["site", "reactor", "period"], "unit_periods", "A reactor in a period.")
    least = runs.define("least_output", runs.min_utilisation * runs.full_output, "The least to make, if any.", "t")
    days = (units.available_days * running).sum_by(periods)

    def days_and_slices(row: Mapping[str, Any]) -> tuple[float, float]:
        """For which the reactor runs in that row's period."""
        here = (units["site"] == row["site"]) & (units["reactor"] == row["reactor"])
        ran = here & (units["period"] == row["period"]) & (running.value > 0.5)
        return units["available_days"][ran].sum(), ran.sum()

    def lower_minimum(conflict: Conflict, row: Mapping[str, Any]) -> Iterator[Conflict]:
        days, slices = days_and_slices(row)
        if days:
            tons = conflict.shortfall * slices
            share = row["min_utilisation"] - tons / (row["rate"] * days)
            fault = f"must_run asks for {size(tons)} t more {row['product']} than is possible"
            yield replace(conflict, fault=fault, shortfall=tons, value=share)
            if share < DUST:
                fault = "no minimum is left to run at"
                yield replace(conflict, fault=fault, shortfall=0.0, column="must_run", value="no")

    def lower_share(conflict: Conflict, row: Mapping[str, Any]) -> Iterator[Conflict]:
        if days := days_and_slices(row)[0]:
            yield replace(conflict, value=row["min_period_utilisation"] - conflict.shortfall / days)

    yield Rule(
        "must_run",
        paper="85",
        says="{reactor} at {site} makes its minimum of {product} whenever it runs",
        holds=make >= least * running.at(runs),
        where=runs.must_run,
        limit="must_run of {site}/{reactor}",
        relax=Relax(
            "production.min_utilisation",
            "must run",
            most=least,
            weight=Relax.weight * runs.slices,
            lack=_NO_USE,
            revise=lower_minimum,
        ),
    )
    yield Lot(
        "campaign",
        paper="17, 18",
        says="{reactor} at {site} makes no {product}, or at least its minimum",
        variable=make,
        minimum=choose(runs.must_run, 0, least),
        limit="the min_utilisation of {product} on {site}/{reactor}",
    )
    listed, reactors = model.table("production"), model.table("reactors")
    mean_rate = listed.rate.sum_by(reactors) / Data.constant(listed, 1).sum_by(reactors)
    yield Rule(
        "min_period_utilisation",
        says="{reactor} at {site} is busy for its minimum share of {period}, as far as it runs",
        holds=busy_days.sum_by(periods) >= periods.min_period_utilisation * days,
        where=periods.min_period_utilisation > 0,
        relax=Relax(
            "reactors.min_period_utilisation",
            "minimum utilisation",
            "minimum utilisation is {amount} days short",
            unit="days",
            weight=Relax.weight * choose(mean_rate > 0, mean_rate, 1).at(periods),
            per=periods.keys,
            lack=_NO_USE,
            revise=lower_share,
        ),
    )


def vast_rates(
    model: Model, running: Term, ramping: Term, make: Variable, stay: Variable, change: Variable
) -> Statements:
    """At a rate such as 1e9 the time that a product takes is too near 0 for a solver, so it is switched directly."""
    runs, changes = make.table, change.table
    vast = runs.where(runs.is_vast)
    states = stay.table.where(stay.table.has(vast))
    usable = model.variable("mode_usable", states, "The reactor has some time in the mode.", role=Role.MODE)
    leaves_time = changes.define("leaves_time", changes["days_left"] > model.time.tolerance, "Whether any day is left.")
    leaving, entering = ((leaves_time * change).sum_by(states, mode=end) for end in ("from_mode", "to_mode"))

    yield Switch(
        "made_while_running",
        says="{reactor} at {site} makes {product} only while it runs",
        variable=make,
        on=running.at(runs),
        where=runs.is_vast,
    )
    yield Switch(
        "made_in_mode",
        says="{reactor} at {site} makes {product} only with time in that mode",
        variable=make,
        on=usable.at(runs),
        where=runs.is_vast & running.table.has_modes.at(runs),
    )
    stops = ramping.table.where(ramping.table.ramp_loss == 1)
    starting = running.table.where(running.table.has(stops) & running.table.has(vast))
    started = model.variable("started", starting, "Its ramp-up leaves the reactor some time.", role=Role.MODE)
    yield Switch(
        "made_once_started",
        says="{reactor} at {site} makes {product} only once its ramp-up has a share above 0",
        variable=make,
        on=started.at(runs),
        where=runs.is_vast & (running.table.has(starting)).at(runs),
    )
    yield Rule(
        "not_yet_started",
        says="{reactor} at {site} has no time in a slice in which its ramp-up has a share of 0",
        holds=started <= 1 - ramping.at(stops).sum_by(starting),
    )
    yield Rule(
        "usable_mode",
        says="{reactor} at {site} has time in {mode} only if it starts or ends the slice in it",
        holds=usable <= stay.at(states) + leaving + entering,
    )

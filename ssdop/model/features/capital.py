"""Capital, its budget and residual value (§5.2)."""

import numpy as np

from ssdop.model.algebra import Data, Term
from ssdop.model.model import Model
from ssdop.model.program import Role
from ssdop.model.statements import Cash, Rank, Relax, Rule, Statements
from ssdop.model.tables import Table
from ssdop.model.variables import Variable


def capital(model: Model, buy: Variable, open: Variable, close: Variable) -> Statements:
    """A site or a closing is paid on its day, and an opening while the reactor is built."""
    sites, openings, payments = buy.table, open.table, _payments(model, open.table)
    instalment = payments.payment_share * payments.opening_cost
    yield Cash("site_purchase", -sites.purchase_cost * buy, discount=event_discount(model, sites))
    yield Cash("opening", -instalment * open.at(payments), discount=payments.payment_discount, paper="86, 88")
    closing_cost = close.table.closing_cost * close
    yield Cash("closing", -closing_cost, discount=event_discount(model, close.table), paper="86, 88")

    meaning = "The sum of its payments, in the case's currency."
    paid = model.conversion("opening", payments, "fiscal") * instalment
    converted = model.conversion("site_purchase", sites, "fiscal") * sites.purchase_cost
    price = sites.define("asset_cost", converted.value, meaning, "money")
    openings.define("asset_cost", paid.sum_by(openings).value, meaning, "money")
    periods = model.table("periods")
    spent = (price * buy).sum_by(periods) + (paid * open.at(payments)).sum_by(periods, period="payment_period")
    yield Rule(
        "capital_budget",
        says="what is paid for sites and openings in {period} is at most its budget",
        holds=spent <= periods.capital_budget,
        where=periods.capital_budget.given,
        relax=Relax(
            "periods.capital_budget",
            "capital budget",
            "the capital budget is {amount} short",
            unit="money",
            rank=Rank.MONEY,
        ),
    )


def residual_value(model: Model, buy: Variable, open: Variable, running: Term) -> Statements:
    """A site, and an opening after which the reactor runs to the end, return their book value at the end.

    Each opening is credited, and loses that again if it is undone. So no variable earns a prohibitive cost back alone.
    """
    openings, units = open.table, running.table
    has_life = model.setting("depreciation_years", openings) > 0
    closable = openings.where(openings.closing_cost.given & has_life & ~openings.is_retired)
    reactors = closable.distinct(["site", "reactor"], "reclosable", "A reactor that can be opened and closed again.")
    slices = units.take(
        np.flatnonzero(reactors.find(units) >= 0),
        "reclosable_units",
        "A reactor that can be opened and closed, in a slice.",
    )

    def closed_later() -> np.ndarray:
        stopped = np.cumsum(running.value < 0.5)
        at = units.find(closable)
        last = at + model.time.last[closable["bucket"]] - closable["bucket"]
        return open.at(closable).value * (stopped[last] != stopped[at])

    undone = model.variable(
        "undone", closable, "It is opened, and later closed.", role=Role.IMPLIED, settle=closed_later
    )
    lasting = model.variable("runs_to_end", slices, "It has been opened for good.", role=Role.IMPLIED)
    yield Rule(
        "unbroken_run",
        paper="91",
        says="{reactor} at {site} has been opened for good from an opening on that is not undone",
        holds=lasting == lasting.previous() + (open.at(closable) - undone).at(slices),
    )
    yield Rule(
        "unbroken_while_running",
        paper="91",
        says="{reactor} at {site} runs in every slice after it has been opened for good",
        holds=lasting <= running.at(slices),
    )
    yield Rule(
        "undone_if_opened",
        says="only an opening of {reactor} at {site} that took place can be undone",
        holds=undone <= open.at(closable),
    )

    for assets in (buy.table.asset_cost * buy, openings.asset_cost * (open - undone.at(openings))):
        left, discount = _book_value(model, assets.table)
        yield Cash("residual_value", left * assets, discount=discount, fiscal="last_fiscal", paper="87, 89, 90")


def event_discount(model: Model, events: Table) -> Data:
    meaning = "The period's discount factor; under `even` that of the day, and under `paper` that of (88)."
    return events.define("event_discount", model.time.event_discount[events["bucket"]], meaning)


def _payments(model: Model, openings: Table) -> Table:
    due = model.money.payments(model.table("reactors").find(openings), openings["bucket"])
    payments = openings.take(
        due.opening,
        "payments",
        "A date to open a reactor on, and a fiscal period in which some of that is paid.",
        [*openings.keys, "fiscal"],
        fiscal=due.fiscal,
        payment_period=model.time.periods[model.time.fiscal_period[due.fiscal]],
    )
    payments.define("payment_share", due.share, "The period's part: by `spending`, or by its days of building.")
    payments.define("payment_discount", due.discount, "As `event_discount`, for the days of payment.")
    return payments


def _book_value(model: Model, events: Table) -> tuple[Data, Data]:
    """The share of its cost that each event is worth at the end, and its discount factor."""
    time, settings, at = model.time, model.case.settings, events["bucket"]
    life = settings.depreciation_years * settings.days_per_year
    if settings.npv_convention == "paper":
        used, discount = time.horizon - time.end[at], time.event_discount[at]
    else:
        used, discount = time.horizon - time.start[at], np.full(len(at), time.final_discount)
    share = np.zeros(len(at))
    if life and "reactor" in events:
        share = np.maximum(1 - used / np.fmin(life, events["life_days"]), 0) * ~events["is_retired"]
    elif life:
        share = np.maximum(1 - used / life, 0)
    events.columns["last_fiscal"] = np.full(len(at), len(time.fiscal_period) - 1)
    return (
        events.define("book_share", share, "What straight-line depreciation leaves of the cost; 0 once retired."),
        events.define("final_discount", discount, "The end's discount factor; under `paper`, that of the cost."),
    )

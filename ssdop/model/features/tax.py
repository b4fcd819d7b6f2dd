"""Duty, and the tax on profit."""

from typing import Any

import numpy as np

from ssdop.model.algebra import Data, Term, choose
from ssdop.model.arrays import Floats, Ints, pick, ranges
from ssdop.model.magnitudes import typical_price
from ssdop.model.model import Model
from ssdop.model.statements import Cash, Output, Rule, Statements
from ssdop.model.tables import Table
from ssdop.model.variables import Variable
from ssdop.schema.objectives import ITEMS, UNTAXED_ITEMS


def duty(model: Model, ship: Variable) -> Statements:
    """The destination pays duty on the transfer price, in the period of departure."""
    time, shipments = model.time, ship.table.where(ship.table.duty > 0)
    shipments.columns["payer"] = time.first_in(time.number(shipments["destination"]), time.period[shipments["bucket"]])
    price = model.table("transfer_prices").price.at(shipments)
    yield Cash("duty", -shipments.duty * price * ship.at(shipments), bucket="payer")


def tax(model: Model, ship: Variable, buy: Variable, open: Variable) -> Statements:
    """A region's profit is taxed in each fiscal period. A loss earns a refund, or is carried forward."""
    years = _tax_years(model)
    taxed_items = [item for item in ITEMS if item not in UNTAXED_ITEMS]
    words = "its cash flows but capital, residual value, working capital and tax"
    operating = model.define(
        "operating_profit", _cash(model, years, taxed_items, words), "In the case's currency.", "money"
    )
    transfers = model.define(
        "transfers", _transfers(model, years, ship), "The transfer price of exports, less that of imports.", "money"
    )
    (of_sites, sites_left), (of_reactors, reactors_left) = (_depreciation(model, years, one) for one in (buy, open))
    depreciation = model.define("depreciation", of_sites + of_reactors, "Of the sites and the reactors.", "money")
    final = model.define(
        "final_assets",
        _cash(model, years, ["residual_value"], "its residual value") - sites_left - reactors_left,
        "In the last period: residual value, less what is not yet depreciated.",
        "money",
    )
    profit = model.define("taxable_profit", operating + transfers - depreciation + final, "What is taxed.", "money")

    carried = years.where((years.losses == "carry_forward") & (years.tax_rate > 0))
    meaning = "A typical price per ton. Money is counted in it, to keep the solver's numbers alike in size."
    unit = carried.define("money_unit", np.full(len(carried), typical_price(model.case)), meaning, "money")

    def taxed_and_loss(profits: Term) -> tuple[Floats, Floats]:
        """What is taxed in each period if losses are carried forward, and the loss that is left at its end."""
        total = np.cumsum(profits.value.reshape(-1, len(model.time.fiscal_period)), axis=1)
        so_far = np.maximum.accumulate(np.maximum(total, 0), axis=1)
        return np.diff(so_far, prepend=0).ravel(), (so_far - total).ravel()

    taxed = model.variable(
        "taxed",
        carried,
        "The profit that is left after earlier losses.",
        unit="money_unit",
        settle=lambda: taxed_and_loss(profit.at(carried) / unit)[0],
    )
    loss = model.variable(
        "loss",
        carried,
        "The loss that is carried on.",
        unit="money_unit",
        settle=lambda: taxed_and_loss(profit.at(carried) / unit)[1],
    )
    yield Rule(
        "loss_carried",
        says="profit in {tax_region} is taxed, unless it uses up a loss that was carried into {period}",
        holds=profit.at(carried) / unit <= taxed + loss.previous("fiscal") - loss,
        price=carried.fiscal_discount * carried.tax_rate * unit,
    )

    due = years.tax_rate * choose(years.losses == "carry_forward", (unit * taxed).at(years), profit)
    yield Cash("tax", -due, discount=years.fiscal_discount)
    columns: dict[str, Any] = {
        "operating": operating,
        "transfers": transfers,
        "depreciation": 0 - depreciation,
        "final_assets": final,
        "taxable_profit": profit,
        "loss_carried": lambda: taxed_and_loss(profit)[1] * (years["losses"] == "carry_forward"),
        "rate": years.tax_rate,
        "tax": due,
    }
    yield Output("taxable_profit", years, columns, every_row=True, at_end=("loss_carried", "rate"))


def deductions(model: Model, bucket: Ints, fiscal: Ints) -> tuple[Floats, Ints, Floats]:
    """For one more unit of cost there and then: the tax refunded, its row of `loss_carried`, and that row's room."""
    years, carried = model.terms["taxable_profit"].table, model.variables["loss"].table
    places = _with_regions(model, model.buckets.take(bucket, "", "", fiscal=fiscal))
    refund = (years.tax_rate * (years.losses == "refund")).at(places).value
    row = carried.find(places)
    return refund, row, pick(1 / carried["money_unit"], row, 0)


def _with_regions(model: Model, table: Table) -> Table:
    table.columns["tax_region"] = _regions(model)[model.time.location[table["bucket"]]]
    return table


def _regions(model: Model) -> np.ndarray:
    """That of each location."""
    return np.concatenate([model.case.columns(table)["tax_region"] for table in ("sites", "demand_points")])


def _tax_years(model: Model) -> Table:
    """Each has the bucket in which its tax is booked. Where no region has a rate, there are none."""
    settings, listed = model.case.settings, model.table("tax_regions")
    places = _with_regions(model, model.buckets.take(np.arange(model.time.size), "", ""))
    years = model.per_fiscal(places.distinct(["tax_region", "period"], "", ""), "", "")
    meaning = "A tax region in a fiscal period, if any region has a rate."
    years = years.distinct(["tax_region", "fiscal"], "tax_years", meaning)
    row = listed.find(years)
    years.define("tax_rate", pick(listed["rate"], row, settings.tax_rate), "The region's `rate`, or the setting.")
    years.define("losses", pick(listed["losses"], row, settings.tax_losses), "The region's `losses`, or the setting.")
    years.define("fiscal_discount", model.time.discount[years["fiscal"]], "The fiscal period's discount factor.")
    return years.take(np.arange(len(years) * years["tax_rate"].any()), years.name, years.meaning)


def _cash(model: Model, years: Table, items: list[str], words: str) -> Term:
    """These items of all the features so far, as they are paid."""
    total = Term.of(Data.constant(years, 0))
    for one in model.every(Cash) if len(years) else ():
        if one.item in items:
            amount = Term.of(one.amount) if one.where is None else choose(one.where, Term.of(one.amount), 0)
            own, fiscal, conversion, _ = model.entries(one, np.arange(len(amount.table)))
            region = _regions(model)[model.time.location[amount.table[one.bucket][own]]]
            rows = years.find(Table("", "", (), {"tax_region": region, "fiscal": fiscal}))
            total += amount.weighted_into(years, rows, own, conversion)
    return Term(years, total.linear, total.constant, total.blank, ("words", words))


def _transfers(model: Model, years: Table, ship: Variable) -> Term:
    regions, time, shipments = _regions(model), model.time, ship.table
    sending, receiving = regions[time.location[shipments["bucket"]]], regions[time.number(shipments["destination"])]
    rows = np.flatnonzero((sending != receiving) & bool(len(years)))
    meaning = "A shipment from one tax region to another."
    crossings = shipments.take(rows, "crossings", meaning, from_region=sending[rows], to_region=receiving[rows])
    worth = model.table("transfer_prices").price.at(crossings) * ship.at(crossings)
    periods = years.distinct(["tax_region", "period"], "tax_periods", "A tax region in a period.")
    net = worth.sum_by(periods, tax_region="from_region") - worth.sum_by(periods, tax_region="to_region")
    return years.fiscal_share * net.at(years)


def _depreciation(model: Model, years: Table, event: Variable) -> tuple[Term, Term]:
    """What is written off in each fiscal period, and in the last what is left of the cost."""
    name, table = f"{event.name}_assets", event.table
    assets = table.take(np.arange(len(table) * bool(len(years))), name, f"A date to {event.name} on, if there is tax.")
    rows, fiscal, share = _written_off(model, _with_regions(model, assets))
    meaning = f"One of the `{name}`, and a fiscal period in which it is depreciated."
    parts = assets.take(rows, f"{event.name}_write_offs", meaning, [*assets.keys, "fiscal"], fiscal=fiscal)
    parts.define("written_off", share, "The fiscal period's share of the region's `depreciation_years`.")
    left = np.round(1 - np.bincount(rows, share, len(assets)), 12)
    assets.define("not_written_off", left, "The share of the cost that is left at the end.")
    return (
        (parts.written_off * parts.asset_cost * event.at(parts)).sum_by(years),
        (assets.not_written_off * assets.asset_cost * event.at(assets)).sum_by(years, fiscal="last_fiscal"),
    )


def _written_off(model: Model, assets: Table) -> tuple[Ints, Ints, Floats]:
    """For each fiscal period in which each of these events is depreciated: its row, that period, and its share."""
    settings, listed = model.case.settings, model.table("tax_regions")
    years = pick(listed["depreciation_years"], listed.find(assets), np.nan)
    life = np.where(np.isnan(years), settings.depreciation_years, years) * settings.days_per_year
    return model.time.written_off(assets["bucket"], life)


def final_closings(model: Model, close: Variable, undone: Variable, taxable_profit: Term) -> Statements:
    """The tax on a residual value can exceed its present value. The plan may not then forgo it and still run on."""
    openings = undone.table.take(np.arange(len(undone.table) * bool(len(taxable_profit.table))), "open_assets", "")
    at = openings["bucket"]
    rows, later = ranges(at + 1, model.time.last[at] - at)
    meaning = "A date to open a reactor on, and a later slice."
    pairs = openings.take(rows, "later_slices", meaning, [*openings.keys, "later"], later=later)
    yield Rule(
        "undone_if_closed",
        says="an opening of {reactor} at {site} is undone only by a later closing",
        holds=undone.at(openings) <= close.at(pairs, bucket="later").sum_by(openings),
    )


def write_offs(model: Model, buy: Variable, open: Variable) -> Statements:
    """The plan shows that depreciation by site, also where there is no tax."""
    time, sites = model.time, model.table("sites")["site"]
    columns = {"site": np.repeat(sites, len(time.periods)), "period": np.tile(time.periods, len(sites))}

    def depreciation() -> Floats:
        total = np.zeros((len(sites), len(time.periods)))
        for event in (buy, open):
            assets = _with_regions(model, event.table.take(np.flatnonzero(event.value > 0.5), "", ""))
            rows, fiscal, share = _written_off(model, assets)
            at = time.location[assets["bucket"][rows]], time.fiscal_period[fiscal]
            np.add.at(total, at, share * assets["asset_cost"][rows])
        return total.ravel()

    yield Output("write_offs", Table("site_periods", "", list(columns), columns), {"depreciation": depreciation})

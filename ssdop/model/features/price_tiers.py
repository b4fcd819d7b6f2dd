"""Raw materials whose price depends on the quantity (§4.2)."""

import numpy as np

from ssdop.model.algebra import Term, choose
from ssdop.model.model import Model
from ssdop.model.program import DUST, Role
from ssdop.model.statements import Cash, Cut, Rule, Statements, Switch
from ssdop.model.tables import Table
from ssdop.model.variables import Variable


def price_tiers(model: Model, supplied: Term, take: Variable) -> Statements:
    """A bill, for a period or a slice, fills its tiers in order. Only falling prices need binary variables for that."""
    takes = take.table
    per_slice = takes["tiers_per"] == "slice"
    takes.columns["bill"] = takes["bucket"] - np.where(per_slice, 0, model.time.within[takes["bucket"]])
    first = np.flatnonzero((takes["rule"] == "tiered") & (takes["bill"] == takes["bucket"]))
    bills = takes.take(first, "bills", "A tiered raw material in a period, or with `tiers_per = slice` in a slice.")
    tiers = _tiers(model, bills)
    billed = take.sum_by(bills, bucket="bill")
    beyond = billed.at(tiers) - tiers.bottom

    tier = model.variable(
        "tier",
        tiers,
        "Tons bought at the tier's price.",
        unit="t",
        upper=tiers.width,
        limit="the price tiers of {product} at {site}",
        settle=lambda: np.clip(beyond.value, 0, tiers["width"]),
    )
    gated = tiers.where(tiers.is_gated)
    reached = model.variable(
        "tier_reached",
        gated,
        "All tiers below are full.",
        role=Role.SUPPLY,
        settle=lambda: beyond.at(gated).value >= -DUST * gated["bottom"],
    )
    is_open = model.define(
        "tier_is_open", choose(tiers.is_gated, reached.at(tiers), supplied.at(tiers)), "The tier can be used."
    )

    yield Rule(
        "tier_total",
        paper="28, 30",
        says="the {product} that {site} takes is billed in its tiers",
        holds=billed == tier.sum_by(bills),
        allows_less=True,
    )
    yield Switch(
        "tier_open",
        paper="27, 32",
        says="{site} buys {product} in a tier only once that is open",
        variable=tier,
        on=is_open,
    )
    yield Rule(
        "tier_below_full",
        paper="26, 30",
        says="a tier of {product} at {site} opens only when the one below is full",
        holds=tier.previous("tier") >= tiers.width.previous("tier") * is_open,
        where=tiers.is_gated,
    )
    yield Rule(
        "tier_order",
        paper="25",
        says="a tier of {product} at {site} opens only after the one below",
        holds=is_open <= is_open.previous("tier"),
        where=tiers.is_gated,
    )
    yield Cut(
        "tier_reach",
        says="{site} fills a tier of {product} no further than it can use",
        variable=tier,
        on=is_open,
        known=tiers.width,
        most=beyond,
    )
    yield Cash("raw_material", -tiers.price * tier, paper="24, 33")


def _tiers(model: Model, bills: Table) -> Table:
    listed, offer = model.table("price_tiers"), ["site", "product", "period"]
    listed.define("down_to", listed.up_to.previous("up_to").value, "The `up_to` of the tier below.", "t/period")
    head = listed.distinct(offer, "lists", "").find(listed)
    listed.columns["tier"] = np.arange(len(listed)) - np.searchsorted(head, head) + 1
    meaning, keys = "A tier of a bill, unless it lies beyond what is available.", ["site", "product", "tier", "bucket"]
    tiers = bills.join(listed, offer, "tiers", meaning, keys)
    tiers = tiers.take(np.flatnonzero(~(tiers["down_to"] > tiers["available"])), "tiers", meaning)

    parts = choose(tiers.tiers_per == "slice", tiers.slices, 1)
    tiers.define("bottom", tiers.down_to / parts, "The tons of the bill below the tier.", "t")
    tiers.define("width", (tiers.up_to - tiers.down_to) / parts, "The tons that the tier holds.", "t")
    higher = tiers["tier"] > 1
    falls, bill = higher & (tiers.price < tiers.price.previous("tier")).value, bills.find(tiers)
    gated = higher & (np.bincount(bill, falls, len(bills))[bill] > 0)
    tiers.define("is_gated", gated, "Whether it is above the first tier, in a bill whose price falls somewhere.")
    return tiers

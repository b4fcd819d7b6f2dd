"""Sites that are for sale (§5)."""

from ssdop.model.algebra import choose
from ssdop.model.chances import chances
from ssdop.model.features.given_design import allowed
from ssdop.model.model import Model
from ssdop.model.program import Role
from ssdop.model.statements import Cash, Rule, Statements


def sites(model: Model) -> Statements:
    """A site for sale can be bought at the start of a period, for good. Until then nothing happens there."""
    when = chances(model.case, model.time)
    slices = model.per_bucket(model.table("sites"), "site", "site_slices", "A site in a slice.")
    slices.define("can_buy", when.can_buy, "Whether `earliest_day` and the settings let the site be bought then.")
    slices.define("can_own", when.can_own, "Whether the site can have been bought by then.")
    periods = slices.where(slices.for_sale).distinct(["site", "period"], "offers", "A site for sale in a period.")
    dates = periods.where(periods.can_buy)

    owned = model.variable(
        "owned", periods, "The site has been bought.", role=Role.SITE, upper=periods.can_own, trend=1
    )
    buy = model.variable("buy", dates, "The site is bought.", role=Role.IMPLIED, upper=allowed(model, "buy", dates))
    buckets = model.buckets
    for_sale = slices.for_sale.at(buckets, site="location")
    model.define("ours", choose(for_sale, owned.at(buckets, site="location"), 1), "The location belongs to us.")

    yield Rule(
        "ownership",
        says="{site} is owned from the period in which it is bought",
        holds=owned == owned.previous("period") + buy.at(periods),
    )
    yield Cash("site_annual", -slices.annual_cost * slices.bucket_years * owned.at(slices), paper="72")

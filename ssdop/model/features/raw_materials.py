"""Raw materials and their contracts (§4.2)."""

from ssdop.model.algebra import Term, choose
from ssdop.model.model import Model
from ssdop.model.program import Role
from ssdop.model.statements import Cash, Cut, Flow, Output, Resource, Rule, Statements, Switch

_AVAILABLE = "the {product} available at {site}"


def contracts(model: Model, ours: Term) -> Statements:
    """In each period a contract is signed at its cost, or declined at its penalty."""
    terms = model.table("raw_materials")
    terms.columns["bucket"] = model.time.spans(terms["site"], terms["period"])[0]
    some = terms.contract_cost + terms.unused_penalty + terms.min_take > 0
    has_contract = terms.define("has_contract", some, "Whether there is anything to sign.")
    offers = terms.where(has_contract)

    sign = model.variable("sign", offers, "The contract is signed.", role=Role.SUPPLY)
    decline = model.variable("decline", offers, "It is declined.", role=Role.IMPLIED)
    model.define("supplied", choose(has_contract, sign.at(terms), ours.at(terms)), "The raw material can be had.")

    yield Rule(
        "sign_if_owned",
        says="the contract for {product} is signed or declined once {site} is ours",
        holds=sign + decline == ours.at(offers),
    )
    yield Cash("contract", -offers.contract_cost * sign, paper="33")
    yield Cash("unused_penalty", -offers.unused_penalty * decline, paper="33")
    yield Output("contracts", offers, {"signed": lambda: sign.value > 0.5}, rows=ours.at(offers))


def raw_materials(model: Model, supplied: Term) -> Statements:
    """A raw material is free, has a fixed price, is priced in tiers, or is paid for whether it is taken or burned."""
    terms = supplied.table
    takes = model.per_bucket(terms, "site", "takes", "A raw material at a site, in a slice.")
    share = takes.define("slice_share", takes.available / takes.slices, "What a slice has of `available`.", "t")
    prepaid = takes.rule == "take_or_pay"

    take = model.variable("take", takes, "Tons taken into the site.", unit="t", floor=takes.min_take)
    burn = model.variable("burn", takes.where(prepaid), "Tons paid for and burned.", unit="t")
    on = supplied.at(takes)

    scarce = Resource("raw_material", takes, "product", cost=Cash("raw_material", -takes.price, where=prepaid))
    yield Flow(take)
    yield Rule(
        "available",
        paper="21, 22, 29",
        says="{site} takes at most the {product} that is available, and none without its contract",
        holds=take <= model.unless_vast(share, on),
        where=takes.available.given & ~prepaid,
        limit=_AVAILABLE,
        widened_by=(scarce, on),
    )
    modest = takes.define("is_limited", share.value <= model.vast, "Whether `available` is given, and not vast.")
    yield Switch(
        "supplied",
        paper="29",
        says="{site} takes {product} only under its contract",
        variable=take,
        on=on,
        where=~modest,
        limit="the contract for {product} at {site}",
    )
    yield Cut(
        "take_reach",
        says="{site} takes no more {product} than it can use",
        variable=take,
        on=on,
        known=choose(modest, share, 0),
    )
    yield Rule(
        "min_take",
        says="under its contract, {site} takes at least the minimum of {product}",
        holds=take.sum_by(terms) >= terms.min_take * supplied,
        where=terms.min_take > 0,
        limit="the min_take of {product} at {site}",
        allows_less=True,
    )
    yield Rule(
        "take_or_pay",
        paper="23",
        says="{site} takes or burns all the {product} that it has to pay for",
        holds=take + burn.at(takes) == share * on,
        where=prepaid,
        limit=_AVAILABLE,
        widened_by=(scarce, on),
    )
    yield Cash("raw_material", -takes.price * take, where=takes.rule == "fixed_price", paper="22")
    yield Cash("raw_material", -takes.price * share * on, where=prepaid, paper="23")
    yield Cash("burn", burn.table.burn_value * burn, paper="23")
    yield Output("raw_materials", takes, {"quantity": take, "burned": burn.at(takes)})

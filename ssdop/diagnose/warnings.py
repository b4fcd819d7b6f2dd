"""Finds what a plan does only for a tax effect or to meet a limit. It keeps the rules, and would still mislead."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from ssdop.core.case import Case
from ssdop.core.design import Design
from ssdop.diagnose.tracing import Plan, circling, reaching_a_sale, unused
from ssdop.model.arrays import Floats
from ssdop.model.statements import size
from ssdop.schema.plan import PLAN_TABLES

NOISE = 1e-3  # tons, or money
MOST_NAMED = 3


def warnings(case: Case, design: Design, plan: Plan) -> pd.DataFrame:
    found = []
    if len(plan["taxable_profit"]) or len(plan["limit_use"]):
        found += [("deduction", message) for message in _deductions(case, plan)]
        found += [("loop", message) for message in _loops(case, plan)]
        found += [("unused_step", message) for message in _unused_steps(case, design, plan)]
    return pd.DataFrame(found, columns=PLAN_TABLES["warnings"].names, dtype="str")


def _deductions(case: Case, plan: Plan) -> Iterator[str]:
    taxed, shipments = plan["taxable_profit"], plan["shipments"]
    if not len(taxed) or not len(shipments):
        return
    region = pd.concat([case[f"{kind}s"].set_index(kind)["tax_region"] for kind in ("site", "demand_point")])
    seller, buyer = shipments["origin"].map(region), shipments["destination"].map(region)
    prices = shipments.merge(case.written_out.as_in_plans("transfer_prices"), on=["product", "period"], how="left")[
        "price"
    ]
    price = np.where(seller == buyer, 0.0, prices.fillna(0.0))
    rates = taxed.groupby("tax_region")["rate"].first()
    losses = {"": case.settings.tax_losses, **case["tax_regions"].set_index("tax_region")["losses"].to_dict()}
    carrying = [name for name in rates.index if losses[name] == "carry_forward"]
    # A seller with losses to carry may pay nothing on its income.
    gain = price * (buyer.map(rates) - seller.map(rates).where(~seller.isin(carrying), 0.0)).to_numpy()
    if not (gain > 0).any():
        return
    tons, wasted = unused(case, plan, gain)

    without = taxed.set_index(["tax_region", "period"])["taxable_profit"].to_dict()
    for origin, destination, period, value in zip(seller, buyer, shipments["period"], tons * price, strict=True):
        without[origin, period] -= value
        without[destination, period] += value
    saved = -taxed["tax"].sum()
    for name, rate in rates.items():
        running = np.cumsum([without[name, period] for period in taxed["period"].unique()])
        saved += rate * (max(running.max(), 0.0) if name in carrying else running[-1])

    ends = {place: amount for place, amount in wasted.items() if amount > NOISE}
    if ends and saved > NOISE + 1e-9 * taxed["tax"].abs().sum():
        where = _listed(f"{size(ends[at])} t of {at[1]} at {at[0]}" for at in sorted(ends, key=lambda at: -ends[at]))
        yield (
            f"{size(tons[price > 0].sum())} t cross tax regions, and are then disposed of or left in stock ({where}). "
            f"Their transfer price saves {size(saved)} {case.settings.currency or 'in money'} of tax, not discounted, "
            "so they may have been made only for the deduction. Check the transfer price, or limit these shipments."
        )


def _loops(case: Case, plan: Plan) -> Iterator[str]:
    shipments = plan["shipments"]
    for (limit, column), uses in _pushing_ends(case, plan).items():
        sign = 1 if column == "at_least" else -1
        gain = sign * _weights(case, shipments, limit)
        if (uses["period"] != "").all():
            gain *= shipments["period"].isin(uses["period"]).to_numpy()
        if not (gain > 0).any():
            continue
        tons = circling(case, plan, gain)
        needed = np.zeros(len(shipments), dtype=bool)
        for use in uses.itertuples():
            within = (shipments["period"] == use.period).to_numpy() | (use.period == "")
            if sign * (use.used - getattr(use, column)) - gain[within] @ tons[within] < -NOISE * gain.max():
                needed |= within & (gain > 0)
        if tons[needed].sum() > NOISE:
            loop = shipments[tons > NOISE]
            lanes = _listed(loop["product"] + " from " + loop["origin"] + " to " + loop["destination"])
            yield (
                f"{size(tons[needed].sum())} t of the shipments that meet the {column} of the limit {limit} only go "
                f"round a loop ({lanes}). Give the way back the opposite weight, or count sales or production instead."
            )


def _pushing_ends(case: Case, plan: Plan) -> dict[tuple[str, str], pd.DataFrame]:
    """The rows of `limit_use` for each limit and end that more of something can help to meet."""
    ends, terms = {}, case["limit_terms"]
    for limit, uses in plan["limit_use"].groupby("limit"):
        weights = terms["weight"][terms["limit"] == limit]
        for column, helps in (("at_least", weights > 0), ("at_most", weights < 0)):
            if helps.any() and uses[column].notna().any():
                ends[str(limit), column] = uses.dropna(subset=column)
    return ends


def _weights(case: Case, shipments: pd.DataFrame, limit: str) -> Floats:
    """What a ton of each shipment counts in a limit, as tons or by its emissions."""
    keys = ["origin", "destination", "product", "period"]
    lanes = shipments.merge(case.written_out.as_in_plans("lanes"), on=keys, how="left")
    weights, terms = np.zeros(len(lanes)), case["limit_terms"]
    for term in terms[(terms["limit"] == limit) & terms["quantity"].isin(["shipments", "emissions"])].itertuples():
        counted = lanes["emissions"] if term.quantity == "emissions" else pd.Series(1.0, lanes.index)
        for column, name in (("origin", term.location), ("destination", term.destination), ("product", term.product)):
            if name:
                counted = counted.where(lanes[column] == name, 0.0)
        weights += term.weight * counted.to_numpy()
    return weights


def _unused_steps(case: Case, design: Design, plan: Plan) -> Iterator[str]:
    steps = sorted((step for step in design.decisions if step.action != "close"), key=str)
    if not steps:
        return
    selling = reaching_a_sale(case, plan)
    made = set(plan["production"][["site", "reactor", "product"]].itertuples(index=False, name=None))
    useful = {(site, None) for site, _ in selling} | {row[:2] for row in made if (row[0], row[2]) in selling}
    rules = case.written_out["design_rules"].query("rule == 'requires'")
    for _ in range(len(rules)):
        for rule in rules.itertuples():
            if (rule.site, rule.reactor) in useful:
                useful |= {(rule.other_site, rule.other_reactor), (rule.other_site, None)}
    limits = _listed(limit for limit, _ in _pushing_ends(case, plan))
    for step in steps:
        if (step.site, step.reactor) in useful:
            continue
        idle = not any(site == step.site and step.reactor in (None, reactor) for site, reactor, _ in made)
        reasons = [f"to meet a limit ({limits})"] if limits else []
        if idle and len(plan["taxable_profit"]):
            reasons.append("for its effect on tax")
        if reasons:
            yield f'The step "{step}" leads to no sale. It may be taken only {" or ".join(reasons)}.'


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - MOST_NAMED} more" if len(distinct) > MOST_NAMED else ""
    return ", ".join(distinct[:MOST_NAMED]) + more

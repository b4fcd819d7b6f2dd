"""Raw materials with their contracts and price tiers (§4.2), and external purchases (§4.6)."""

import numpy as np
import pandas as pd

from ssdop.model.builder import NONE, Builder, Role, Term, cols, floats, pick
from ssdop.model.time import Floats, ranges

RAW = ("site", "product")
TIER = (*RAW, "tier")


def add(b: Builder) -> None:
    time, raw = b.time, b.case["raw_materials"]
    raw = raw.assign(bucket=time.spans(raw, "site")[0])
    take = time.expand(raw, "site")
    at, parent = take["bucket"].to_numpy(), take["parent"].to_numpy()
    supplied = _contracts(b, raw)[parent]
    take = b.columns("take", take.assign(supplied=supplied), RAW)
    b.flow(b.node(at, take["product"]), cols(take), 1)

    share = floats(take, "available") / time.slices[at]
    limited, prepaid = ~np.isnan(share), (take["rule"] == "take_or_pay").to_numpy()
    modest = share <= b.vast
    terms: list[Term] = [(cols(take), 1), (supplied, -share * modest)]
    b.rows("available", take, RAW, terms, "<=", share * ~modest, where=limited & ~prepaid)  # (22)
    b.switch("supplied", take[~modest], RAW, supplied[~modest])
    b.may_shrink(take[~prepaid], floats(take, "min_take")[~prepaid])
    b.tighten("take_reach", take, RAW, supplied, np.where(modest, share, 0))
    fixed_price = (take["rule"] == "fixed_price").to_numpy()
    b.cash("raw_material", cols(take), np.where(fixed_price, -floats(take, "price"), 0), at)
    least = floats(raw, "min_take")
    terms = [(parent, cols(take), 1), (parent, supplied, -least[parent] / time.slices[at])]
    b.rows("min_take", raw, RAW, terms, ">=", where=least > 0)

    burn = b.columns("burn", take[prepaid].assign(take=cols(take)[prepaid]), RAW)  # (23)
    b.rows("take_or_pay", burn, RAW, [(burn["take"], 1), (cols(burn), 1), (burn["supplied"], -share[prepaid])], "==")
    b.cash("raw_material", burn["supplied"], -floats(burn, "price") * share[prepaid], burn["bucket"])
    b.cash("burn", cols(burn), floats(burn, "burn_value"), burn["bucket"])

    tiered = take[take["rule"] == "tiered"]
    if len(tiered):
        _tiers(b, tiered)
    _purchases(b)


def _contracts(b: Builder, raw: pd.DataFrame) -> np.ndarray:
    """(29), (33). Returns, for each raw material and period, the column that is 1 if it may be bought."""
    supplied = b.owned[raw["bucket"]]
    some = floats(raw, "contract_cost") + floats(raw, "unused_penalty") + floats(raw, "min_take") > 0
    sign = b.columns("sign", raw[some], RAW, role=Role.SUPPLY)
    b.chain(sign, RAW)
    at, owned = sign["bucket"].to_numpy(), supplied[some]
    decline = b.columns("decline", raw[some], RAW, role=Role.IMPLIED)
    b.rows("sign_if_owned", sign, RAW, [(cols(sign), 1), (cols(decline), 1), (owned, -1)], "==")
    b.cash("contract", cols(sign), -floats(sign, "contract_cost"), at)
    b.cash("unused_penalty", cols(decline), -floats(sign, "unused_penalty"), at)
    supplied[some] = cols(sign)
    return supplied


def _tiers(b: Builder, take: pd.DataFrame) -> None:
    """(24)-(33). A bill, for a period or a slice, fills its tiers in order. Only falling prices need binaries."""
    time, listed = b.time, b.case["price_tiers"]
    at = take["bucket"].to_numpy()
    per_slice = (take["tiers_per"] == "slice").to_numpy()
    opening = per_slice | (time.within[at] == 0)
    bill_of, bills = np.cumsum(opening) - 1, take[opening]
    parts = np.where(per_slice, time.slices[at], 1)[opening]

    lists = listed.groupby([*RAW, "period"], sort=False).indices
    members = [lists[key] for key in zip(bills["site"], bills["product"], bills["period"], strict=True)]
    bill, tier = ranges(np.zeros(len(bills), dtype=np.int64), np.array([len(rows) for rows in members]))
    source = np.concatenate(members)
    price = floats(listed, "price")[source]
    top = np.minimum(floats(listed, "up_to")[source], floats(bills, "available", np.inf)[bill]) / parts[bill]
    bottom = np.where(tier > 0, np.roll(top, 1), 0)
    width = top - bottom
    tiers = b.columns("tier", bills.take(bill).assign(tier=tier + 1), TIER, upper=width)
    b.rows("tier_total", bills, RAW, [(bill_of, cols(take), 1), (bill, cols(tiers), -1)], "==")
    b.cash("raw_material", cols(tiers), -price, tiers["bucket"])

    falls = (tier > 0) & (price < np.roll(price, 1)) & (width > 0)
    gated = (tier > 0) & (np.bincount(bill, falls)[bill] > 0)
    reached = b.columns("tier_reached", tiers[gated], TIER, role=Role.SUPPLY)
    b.chain(reached, TIER)
    gate = tiers["supplied"].to_numpy().copy()
    gate[gated] = cols(reached)
    b.switch("tier_open", tiers, TIER, gate)
    below = np.where(gated, np.arange(len(tiers)) - 1, NONE)
    terms = [(pick(cols(tiers), below), 1), (gate, -pick(width, below, 0))]
    b.rows("tier_below_full", tiers, TIER, terms, ">=", where=gated)
    b.rows("tier_order", tiers, TIER, [(gate, 1), (pick(gate, below), -1)], "<=", where=gated)

    def tidy(x: Floats) -> None:
        x[cols(tiers)] = np.clip(np.bincount(bill_of, x[cols(take)])[bill] - bottom, 0, width)

    def cut(reach: Floats) -> None:
        """The site may be unable to use a whole tier."""
        room = np.clip(np.bincount(bill_of, reach[cols(take)])[bill] - bottom, 0, width)
        b.rows("tier_reach", tiers, TIER, [(cols(tiers), 1), (gate, -room)], "<=", where=room < width, kind="cut")

    b.tidiers.append(tidy)
    b.cutters.append(cut)


def _purchases(b: Builder) -> None:
    """(68)-(71)."""
    keys, offers = ("location", "product"), b.time.expand(b.case["purchases"], "location")
    at, least = offers["bucket"].to_numpy(), floats(offers, "min_order")
    bought = b.columns("purchase", offers, keys, upper=floats(offers, "available", np.inf) / b.time.slices[at])
    b.flow(b.node(at, bought["product"]), cols(bought), 1)
    b.may_shrink(bought, least)
    b.cash("external_purchase", cols(bought), -floats(bought, "price"), at)
    b.lots("order", bought, keys, least)
    b.switch("purchase_if_owned", bought, keys, b.owned[at])

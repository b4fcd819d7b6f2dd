"""Stock: tanks, rented tanks, safety stock, disposal and the final rules (§4.4)."""

import numpy as np

from ssdop.model.builder import ONE, Builder, cols, floats
from ssdop.model.time import Floats

STORE = ("location", "product")


def add(b: Builder) -> None:
    time = b.time
    stock = b.columns("stock", time.expand(b.case["storage"], "location"), STORE)
    at, held = stock["bucket"].to_numpy(), cols(stock)
    node, owned = b.node(at, stock["product"]), b.owned[at]
    first, last = at == time.first[at], at == time.last[at]
    initial = floats(stock, "initial_stock")
    b.flow(node, held, -1)
    b.flow(node[~last] + len(b.products), held[~last], 1)
    b.flow(node[first], ONE, initial[first])
    yearly = floats(stock, "holding_cost") + floats(stock, "value") * b.case.settings.inventory_interest_rate
    b.cash("holding", held, -yearly * time.years[at], at)

    # (50), (51), (61)-(63)
    capacity, safety = floats(stock, "capacity"), floats(stock, "safety_stock")
    rentable = np.flatnonzero(floats(stock, "rent_capacity", 0) > 0)
    rent = b.columns("rent", stock.take(rentable), STORE, upper=floats(stock, "rent_capacity")[rentable])
    b.cash("rent", cols(rent), -floats(rent, "rent_cost") * time.years[at[rentable]], at[rentable])
    modest = capacity <= b.vast
    terms = [(held, 1), (rentable, cols(rent), -1), (owned, -capacity * modest)]
    b.rows("tank_capacity", stock, STORE, terms, "<=", capacity * ~modest, where=~np.isnan(capacity))
    b.rows("safety_stock", stock, STORE, [(held, 1), (owned, -safety)], ">=", where=safety > 0)

    def tidy(x: Floats) -> None:
        x[cols(rent)] = np.maximum(x[held[rentable]] - capacity[rentable], 0)

    b.tidiers.append(tidy)

    disposable = stock["disposal_cost"].notna().to_numpy()
    dispose = b.columns("dispose", stock[disposable], STORE)
    b.flow(node[disposable], cols(dispose), -1)
    b.cash("disposal", cols(dispose), -floats(dispose, "disposal_cost"), at[disposable])
    b.may_shrink(dispose, 0)

    # (52), (64)
    rule = np.where(last, stock["final_rule"].to_numpy(object), "free")
    target = np.where(rule == "initial", initial, floats(stock, "final_stock"))
    terms = [(held, 1), (owned, -target)]
    b.rows("final_stock", stock, STORE, terms, "==", where=(rule == "initial") | (rule == "target"))
    b.rows("final_stock_at_least", stock, STORE, terms, ">=", where=rule == "at_least")
    pooled = rule == "total"
    product = b.products.get_indexer(stock["product"])
    total = np.bincount(product, initial * pooled, len(b.products))
    some = np.bincount(product, pooled, len(b.products)) > 0
    b.rows("final_total", b.case["products"], ["product"], [(product, held, pooled)], "==", total, where=some)
    b.may_shrink(stock, np.maximum(safety, np.where(pooled, total[product], target * (rule != "free"))))

"""Writes a seeded network of one of four shapes as a case folder.

python benchmarks/networks.py SHAPE FOLDER [--seed N] [--size N]

depots     plants and candidate depots with limited throughput; some markets take each product from one origin
campaigns  a few sites whose reactors change between modes, with lots, small tanks and many slices
chains     three steps of chemistry, with price tiers, sites for sale, two tax regions and building times
two-stage  plants, depots and customers in one period, all linked, with the ranges of Fernandes et al. (2014);
           the seed picks one of their five classes in turn

The size is the number of sites. Fixed costs are drawn near to what a unit can earn, so that its decision is close.
"""

import argparse
import itertools
import math
import random
from pathlib import Path
from typing import Any

from ssdop.core.case import Case
from ssdop.inputs import make_case, write_case

DAYS = 360


class Network(random.Random):
    """The tables of a case while they are drawn. Locations lie in a unit square."""

    def __init__(self, seed: int, years: int, slices: int, products: list[str]) -> None:
        super().__init__(seed)
        self.years = [str(2030 + year) for year in range(years)]
        self.places: dict[str, tuple[float, float]] = {}
        self.tables: dict[str, Any] = {
            "periods": [{"period": year, "days": DAYS, "slices": slices} for year in self.years],
            "products": [{"product": product} for product in products],
        }

    def add(self, table: str, **row: Any) -> None:
        self.tables.setdefault(table, []).append({name: value for name, value in row.items() if value is not None})

    def about(self, value: float, spread: float = 0.2) -> float:
        """The value, give or take the spread, to three digits."""
        return float(f"{value * self.uniform(1 - spread, 1 + spread):.3g}")

    def locate(self, kind: str, name: str, **columns: Any) -> None:
        self.places[name] = (self.random(), self.random())
        self.add(f"{kind}s", **{kind: name}, **columns)

    def distance(self, a: str, b: str) -> float:
        return math.dist(self.places[a], self.places[b])

    def nearest(self, place: str, others: list[str], count: int) -> list[str]:
        return sorted((other for other in others if other != place), key=lambda o: self.distance(place, o))[:count]

    def lane(self, origin: str, destination: str, freight: float, **columns: Any) -> None:
        cost = round(freight * (0.05 + self.distance(origin, destination)), 1)
        self.add("lanes", origin=origin, destination=destination, cost=cost, **columns)

    def makes(self, site: str, reactor: str, product: str, inputs: dict[str, float], **columns: Any) -> None:
        self.add("production", site=site, reactor=reactor, product=product, **columns)
        for source, quantity in inputs.items():
            self.add("recipes", site=site, reactor=reactor, product=product, input=source, quantity=quantity)

    def demand(self, market: str, product: str, tons: float, price: float, growth: float) -> None:
        for number, year in enumerate(self.years):
            quantity = self.about(tons * (1 + growth) ** number, 0.1)
            self.add("demand", demand_point=market, product=product, period=year, quantity=quantity, price=price)

    def case(self, **settings: Any) -> Case:
        return make_case({"currency": "EUR", "discount_rate": 0.08} | settings, **self.tables)


def numbered(word: str, count: int) -> list[str]:
    return [f"{word}{number + 1}" for number in range(count)]


def depots(seed: int, size: int = 24) -> Case:
    goods = ["dry", "wet"]
    net = Network(seed, years=4, slices=1, products=[*goods, *(f"bulk-{good}" for good in goods)])
    plants = numbered("Plant", max(1, size // 5))
    stores, markets = numbered("Depot", max(1, size - len(plants))), numbered("Market", 3 * size)
    tons = 4000  # of a market, for one product in a year
    daily = tons * len(goods) * len(markets) / DAYS

    def unit(site: str, name: str, is_open: bool, rate: float, cost_per_ton: float) -> None:
        yearly = rate * DAYS * cost_per_ton
        terms = {"closing_cost": net.about(0.3 * yearly)} if is_open else {"opening_cost": net.about(2 * yearly)}
        fixed = net.about(yearly if is_open else 0.7 * yearly)
        key = {"site": site, "reactor": name}
        net.add("reactors", **key, initially_open=is_open, shared_capacity=True, annual_fixed_cost=fixed, **terms)

    for number, plant in enumerate(plants):
        net.locate("site", plant)
        rate = net.about(1.9 * daily / len(plants))
        unit(plant, "works", number % 2 == 0, rate, 18)
        for good in goods:
            net.makes(plant, "works", f"bulk-{good}", {}, rate=rate, cost=net.about(120, 0.05))
    for store in stores:
        net.locate("site", store)
        rate = net.about(2.4 * daily / len(stores), 0.4)
        unit(store, "packing", net.random() < 0.3, rate, 22)
        for good in goods:
            net.makes(store, "packing", good, {f"bulk-{good}": 1}, rate=rate, cost=net.about(15))
            for plant in plants:
                net.lane(plant, store, 45, product=f"bulk-{good}")
    for number, market in enumerate(markets):
        net.locate("demand_point", market, single_source=number % 4 == 0)
        for good in goods:
            net.demand(market, good, net.about(tons, 0.7), net.about(300, 0.1), net.uniform(-0.05, 0.15))
            for store in net.nearest(market, stores, 14):
                net.lane(store, market, 160, product=good)
    return net.case(name=f"depots-{seed}")


def campaigns(seed: int, size: int = 4) -> Case:
    grades = numbered("grade", 6)
    net = Network(seed, years=3, slices=6, products=["monomer", *grades])
    sites, markets = numbered("Site", size), numbered("Market", 2 * size)
    prices = {grade: net.about(1250, 0.12) for grade in grades}
    for site in sites:
        net.locate("site", site)
        net.add("raw_materials", site=site, product="monomer", price=net.about(700, 0.03))
        made = set()
        for number, reactor in enumerate(numbered("line", 5)):
            is_old, rate, modes = number < 3, net.about(40, 0.3), sorted(net.sample(grades, 3))
            yearly = rate * DAYS * 210
            terms = {"closing_cost": net.about(0.2 * yearly)} if is_old else {"opening_cost": net.about(2.5 * yearly)}
            key = {"site": site, "reactor": reactor}
            fixed = net.about(yearly if is_old else 0.75 * yearly)
            net.add("reactors", **key, initially_open=is_old, annual_fixed_cost=fixed, **terms)
            for mode in modes:
                running = {"rate": net.about(rate, 0.1), "cost": net.about(130 if is_old else 100)}
                net.makes(site, reactor, mode, {"monomer": 1.03}, mode=mode, min_utilisation=0.5, **running)
            for old, new in itertools.permutations(modes, 2):
                net.add("changeovers", **key, from_mode=old, to_mode=new, days=net.randint(2, 7), cost=net.about(40e3))
            made.update(modes)
        for grade in sorted(made):
            tank = {"capacity": net.about(900, 0.5), "holding_cost": 90}
            net.add("storage", location=site, product=grade, **tank)
    for market in markets:
        net.locate("demand_point", market)
        for grade in grades:
            net.demand(market, grade, net.about(3600, 0.7), net.about(prices[grade], 0.05), net.uniform(-0.05, 0.15))
        for rank, site in enumerate(net.nearest(market, sites, 3)):
            net.lane(site, market, 150, min_shipment=250 if rank == 2 else None)
    return net.case(name=f"campaigns-{seed}")


def chains(seed: int, size: int = 6) -> Case:
    finals = numbered("resin", 3)
    net = Network(seed, years=8, slices=3, products=["feed", "base", "ester", *finals])
    sites, markets = numbered("Site", size), numbered("Market", 2 * size)
    net.add("tax_regions", tax_region="High", rate=0.3, losses="carry_forward")
    net.add("tax_regions", tax_region="Low", rate=0.2, depreciation_years=10)
    for product, price in {"base": 480, "ester": 760, **dict.fromkeys(finals, 1050)}.items():
        net.add("transfer_prices", product=product, price=price)

    def unit(site: str, name: str, is_old: bool, rate: float, source: str, products: list[str]) -> None:
        yearly = rate * DAYS * 110
        terms = {"closing_cost": net.about(0.5 * yearly), "annual_fixed_cost": net.about(yearly, 0.3)}
        if not is_old:
            terms = {"opening_cost": net.about(4 * yearly), "annual_fixed_cost": net.about(0.45 * yearly)}
            terms["build_days"] = net.choice([180, 360, 540])
        net.add("reactors", site=site, reactor=name, initially_open=is_old, shared_capacity=True, **terms)
        if not is_old:
            net.add("ramp_up", site=site, reactor=name, until_day=180, share=0.6)
        for product in products:
            net.makes(site, name, product, {source: 1.05}, rate=rate, cost=net.about(95 if is_old else 70))

    for number, site in enumerate(sites):
        for_sale = number % 3 == 2
        terms = {"purchase_cost": net.about(3e6), "annual_cost": net.about(2e5)} if for_sale else {}
        net.locate("site", site, for_sale=for_sale, tax_region=["High", "Low"][number % 2], **terms)
        tariff = net.about(290 if for_sale else 320, 0.08)
        net.add("raw_materials", site=site, product="feed", rule="tiered", contract_cost=net.about(1.5e5))
        for up_to, share in ((20_000, 1.1), (45_000, 1), (150_000, 0.9)):
            net.add("price_tiers", site=site, product="feed", up_to=up_to, price=round(share * tariff))
        steps = [("base", "feed", ["base"]), ("ester", "base", ["ester"]), ("resin", "ester", finals)]
        for step, source, products in steps:
            unit(site, f"{step}-1", not for_sale, net.about(110, 0.35), source, products)
        if not for_sale:
            step, source, products = net.choice(steps)
            unit(site, f"{step}-2", False, net.about(130, 0.3), source, products)
        for product in ("base", "ester", *finals):
            net.add("storage", location=site, product=product, capacity=net.about(2000, 0.5), holding_cost=50)
    for site, product in itertools.product(sites, ("base", "ester")):
        for other in net.nearest(site, sites, 3):
            net.lane(site, other, 70, product=product, days=10)
    for market in markets:
        net.locate("demand_point", market, tax_region=net.choice(["High", "Low"]))
        for product in finals:
            net.demand(market, product, net.about(3600, 0.6), net.about(1200, 0.15), net.uniform(0, 0.12))
            for site in net.nearest(market, sites, 5):
                net.lane(site, market, 130, product=product)
    return net.case(name=f"chains-{seed}")


# By class: a unit's capacity as a multiple of its even share, and the freight of the two stages.
TWO_STAGE_CLASSES = (
    ((2, 5), (35, 45), (55, 65)),
    ((5, 10), (35, 45), (55, 65)),
    ((15, 25), (35, 45), (800, 1000)),
    ((5, 10), (50, 100), (50, 100)),
    ((5, 10), (35, 45), (800, 1000)),
)


def two_stage(seed: int, size: int = 150) -> Case:
    capacity, *freights = TWO_STAGE_CLASSES[(seed - 1) % len(TWO_STAGE_CLASSES)]
    net = Network(seed, years=1, slices=1, products=["bulk", "packed"])
    plants, stores = numbered("Plant", max(1, size // 3)), numbered("Depot", size - max(1, size // 3))
    tons = {customer: net.randint(10, 20) for customer in numbered("Customer", 2 * len(stores))}
    for customer, quantity in tons.items():
        net.locate("demand_point", customer)
        net.add("demand", demand_point=customer, product="packed", quantity=quantity)
    stages = (
        (plants, stores, "bulk", dict[str, float](), (20_000, 30_000)),
        (stores, list(tons), "packed", {"bulk": 1.0}, (8_000, 12_000)),
    )
    for (sites, destinations, product, inputs, cost), freight in zip(stages, freights, strict=True):
        for site in sites:
            net.locate("site", site)
            net.add("reactors", site=site, reactor="unit", initially_open=False, opening_cost=net.randint(*cost))
            net.makes(
                site, "unit", product, inputs, rate=net.uniform(*capacity) * sum(tons.values()) / len(sites) / DAYS
            )
            for other in destinations:
                net.add("lanes", origin=site, destination=other, product=product, cost=net.randint(*freight))
    return net.case(name=f"two-stage-{seed}", objective="min_net_cost", discount_rate=0, depreciation_years=0)


SHAPES = {"depots": depots, "campaigns": campaigns, "chains": chains, "two-stage": two_stage}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shape", choices=SHAPES)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--size", type=int, help="the number of sites; by default 24, 4, 6 and 150 for the four shapes")
    options = parser.parse_args()
    if options.size is not None and options.size < 2:
        parser.error("--size must be at least 2")
    draw = SHAPES[options.shape]
    write_case(draw(options.seed) if options.size is None else draw(options.seed, options.size), options.folder)


if __name__ == "__main__":
    main()

"""Small seeded networks in which the cuts and the design tree have work to do: a chain of steps with old and new
reactors side by side, tanks between them, and a finishing reactor with modes."""

import random
from functools import cache

from ssdop.inputs import make_case


@cache
def chain_case(seed, **settings):
    draw = random.Random(seed)
    periods = [{"period": f"Y{n}", "days": 100, "slices": 1 + (n == seed % 4)} for n in range(3)]
    tables = {name: [] for name in ("reactors", "production", "recipes", "changeovers", "storage", "raw_materials")}
    sites = [{"site": "A"}, {"site": "B", "for_sale": draw.random() < 0.5}]
    if sites[1]["for_sale"]:
        sites[1]["purchase_cost"] = draw.randint(5, 40) * 1000

    def reactor(site, name, product, source, rate, **columns):
        tables["reactors"].append(
            {"site": site, "reactor": name, "annual_fixed_cost": draw.randint(2, 9) * 1000} | columns
        )
        makes(site, name, product, source, rate)

    def makes(site, name, product, source, rate, mode=None):
        key = {"site": site, "reactor": name, "product": product}
        least = draw.choice([0, 0, 0, 0, 0, 0.4])
        tables["production"].append(
            key | {"mode": mode, "rate": rate, "cost": draw.randint(1, 9), "min_utilisation": least}
        )
        tables["recipes"].append(key | {"input": source, "quantity": draw.choice([1, 1.05, 1.2])})

    for site in "AB":
        tables["raw_materials"].append({"site": site, "product": "gas", "price": draw.randint(5, 15)})
        for source, product in (("gas", "i1"), ("i1", "i2")):
            costs = draw.choice([{}, {"closing_cost": 500}, {"closing_cost": 0, "opening_cost": 300}])
            reactor(site, f"old-{product}", product, source, draw.randint(5, 14), initially_open=True, **costs)
            if draw.random() < 0.6:
                costs = {"opening_cost": draw.randint(1, 6) * 1000} | draw.choice([{}, {"closing_cost": 100}])
                reactor(site, f"new-{product}", product, source, draw.randint(8, 25), initially_open=False, **costs)
            tables["storage"].append({"location": site, "product": product, "capacity": draw.choice([20, 100, 400])})
        tables["reactors"].append({"site": site, "reactor": "finish"})
        modes = ("f1", "f2", "f3") if site == "A" else ("f1",)
        for product in modes:
            makes(site, "finish", product, "i2", draw.randint(8, 16), mode=product)
            tables["storage"].append({"location": site, "product": product, "capacity": 300, "holding_cost": 8})
            tables["changeovers"] += [
                {"site": site, "reactor": "finish", "from_mode": product, "to_mode": other, "days": 2, "cost": 900}
                for other in modes
                if other != product
            ]
    tables["storage"] += [{"location": "M", "product": "f1", "capacity": 60, "safety_stock": 10, "initial_stock": 15}]
    lanes = [
        {"origin": a, "destination": b, "cost": draw.randint(1, 15), "days": draw.choice([0, 9])}
        for a in "AB"
        for b in "MN"
    ]
    lanes += [
        {"origin": "A", "destination": "B", "product": "i1", "cost": 6},
        {"origin": "M", "destination": "N", "cost": 9},
    ]
    demand = [
        {"demand_point": market, "product": product, "period": period["period"]}
        | {"quantity": draw.randint(0, 400), "price": draw.randint(60, 130)}
        for market in "MN"
        for product in ("f1", "f2", "f3")
        for period in periods
    ]
    return make_case(
        {"days_per_year": 100, "discount_rate": 0.1} | settings,
        periods=periods,
        products=[{"product": name} for name in ("gas", "i1", "i2", "f1", "f2", "f3")],
        sites=sites,
        demand_points=[{"demand_point": name} for name in "MN"],
        lanes=lanes,
        demand=demand,
        **tables,
    )

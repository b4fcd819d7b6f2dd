"""Small seeded cases that mix all the rules, with the corners in which a derived bound is likely to be wrong."""

import itertools
import random

from ssdop.inputs import make_case
from ssdop.schema.objectives import OBJECTIVES

PRODUCTS = ("gas", "mid", "alpha", "beta", "tar")


def random_case(seed, **settings):
    """A valid case. Most are feasible; `settings` replace the drawn ones."""
    drawn, tables = random_tables(seed)
    return make_case(drawn | settings, **tables)


def random_tables(seed):
    """The settings, and the tables as lists of rows."""
    draw = _Draw(seed)
    draw.network()
    for site in draw.sites:
        draw.reactors(site)
        draw.supply(site)
    draw.rules()
    draw.lanes()
    draw.stock()
    draw.demand()
    return draw.settings(), draw.tables


class _Draw(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.tables = {}
        self.periods = [f"P{number}" for number in range(1, self.choice([2, 2, 3]) + 1)]
        self.sites = ["North", "South", "East"][: self.choice([2, 2, 3])]
        self.markets = ["City", "Port"]
        self.for_sale = {site for site in self.sites[1:] if self.chance(0.4)}

    def chance(self, share):
        return self.random() < share

    def maybe(self, share, low, high):
        return self.randint(low, high) if self.chance(share) else None

    def add(self, table, **row):
        self.tables.setdefault(table, []).append({name: value for name, value in row.items() if value is not None})

    def settings(self):
        return {
            "objective": self.choice([*OBJECTIVES, *["net_profit"] * 8]),
            "discount_rate": self.choice([0, 0.08, 0.3]),
            "depreciation_years": self.choice([0, 0.5, 2, 15]),
            "npv_convention": self.choice(["cash_flow", "paper"]),
            "design_timing": self.choice(["any_time", "any_time", "start"]),
            "transport_time": self.choice(["split", "split", "round", "ignore"]),
            "inventory_interest_rate": self.choice([0, 0.1]),
            "profit_tolerance": self.choice([0, 0.01, 0.1]),
        }

    def network(self):
        for period in self.periods:
            days, slices = self.choice([30, 60, 100]), self.choice([1, 1, 2])
            self.add("periods", period=period, days=days, slices=slices, capital_budget=self.maybe(0.2, 0, 9000))
        for product in PRODUCTS:
            self.add("products", product=product)
        for site in self.sites:
            terms = {}
            if site in self.for_sale:
                terms = {
                    "purchase_cost": self.randint(0, 8000),
                    "annual_cost": self.maybe(0.6, 0, 9000),
                    "earliest_day": self.maybe(0.4, 0, 80),
                }
            self.add("sites", site=site, for_sale=site in self.for_sale, **terms)
            if self.chance(0.4):
                self.add("slices", site=site, period=self.choice(self.periods), slices=self.randint(1, 3))
        for market in self.markets:
            self.add("demand_points", demand_point=market, single_source=self.chance(0.25))

    def reactor(self, site, name, is_open, **columns):
        closing_cost = self.maybe(0.6, 0, 1500)
        self.add(
            "reactors",
            site=site,
            reactor=name,
            initially_open=is_open,
            annual_fixed_cost=self.randint(0, 30_000),
            opening_cost=self.maybe(0.4 if is_open else 1, 0, 6000),
            closing_cost=closing_cost,
            continuation_cost=self.maybe(0.2 if is_open and site not in self.for_sale else 0, 0, 2000),
            earliest_day=self.maybe(0.25, 0, 90),
            min_open_days=self.maybe(0.3, 0, 130),
            min_closed_days=self.maybe(0.3, 0, 130),
            min_period_utilisation=0.3 if self.chance(0.05 if closing_cost is None else 0.2) else None,
            shared_capacity=self.chance(0.4),
            **columns,
        )
        if self.chance(0.3):
            days = self.choice([3, 10, 30])  # the last may be a whole period
            self.add("downtime", site=site, reactor=name, period=self.choice([None, *self.periods]), days=days)

    def makes(self, site, name, product, mode=None, may_be_forced=False):
        least = self.choice([None, None, 0.2, 0.6])
        self.add(
            "production",
            site=site,
            reactor=name,
            mode=mode,
            product=product,
            period=self.choice(self.periods) if self.chance(0.08) else None,
            rate=self.randint(2, 10),
            cost=self.randint(0, 15),
            min_utilisation=least,
            must_run=bool(least) and may_be_forced and self.chance(0.12),
        )

    def uses(self, site, name, product, material):
        self.add("recipes", site=site, reactor=name, product=product, input=material, quantity=self.randint(5, 15) / 10)

    def reactors(self, site):
        if site != "North" and self.chance(0.2):
            return  # a mere depot
        piped = self.chance(0.5)
        self.reactor(site, "crack", self.chance(0.8), tank_out=not (piped and self.chance(0.4)))
        self.makes(site, "crack", "mid", may_be_forced=True)
        self.uses(site, "crack", "mid", "gas")
        if self.chance(0.3):
            self.add("production", site=site, reactor="crack", product="tar", rate=self.randint(1, 4))
            self.add("coproducts", site=site, reactor="crack", product="mid", coproduct="tar", ratio=0.2)
        if self.chance(0.15):
            self.uses(site, "crack", "mid", self.choice(["mid", "alpha"]))  # a recycle

        modes = self.choice([(), (), ("a", "b"), ("a", "b", "c")])
        first = self.choice([None, *modes])
        self.reactor(site, "finish", self.chance(0.8), initial_mode=first, tank_in=not (piped and self.chance(0.4)))
        if piped:
            self.add("pipes", site=site, from_reactor="crack", to_reactor="finish")
        rows = [("alpha", "a"), ("beta", "b"), ("alpha", "c"), ("beta", "c")]
        for product, mode in [row for row in rows if row[1] in modes] or [("alpha", None), ("beta", None)]:
            self.makes(site, "finish", product, mode)
        for product in ("alpha", "beta"):
            self.uses(site, "finish", product, "mid")
        for number, (old, new) in enumerate(itertools.permutations(modes, 2)):
            if number == 0 or self.chance(0.7):
                terms = {"days": self.choice([0, 4, 20]), "cost": self.maybe(0.7, 0, 800)}
                self.add("changeovers", site=site, reactor="finish", from_mode=old, to_mode=new, **terms)

        if self.chance(0.5):
            product = self.choice(["alpha", "beta"])
            self.reactor(site, "new", False)
            self.makes(site, "new", product, may_be_forced=True)
            self.uses(site, "new", product, "gas")

    def supply(self, site):
        rule = self.choice(["free", "fixed_price", "tiered", "tiered", "take_or_pay"])
        terms = {}
        if rule == "take_or_pay":
            terms = {"available": self.randint(100, 900), "burn_value": self.randint(-5, 12)}
        elif rule != "free":
            terms = {
                "available": self.maybe(0.4, 100, 900),
                "contract_cost": self.maybe(0.3, 0, 2500),
                "unused_penalty": self.maybe(0.3, 0, 2500),
                "min_take": self.maybe(0.3, 50, 1500),
            }
        if rule == "tiered":
            terms["tiers_per"] = self.choice(["period", "slice"])
            for up_to in (self.randint(50, 200), self.randint(250, 500), self.maybe(0.4, 600, 2000)):
                self.add("price_tiers", site=site, product="gas", up_to=up_to, price=self.randint(0, 35))
        elif rule != "free":
            terms["price"] = self.randint(0, 20)
        self.add("raw_materials", site=site, product="gas", rule=rule, **terms)
        if self.chance(0.15):
            self.add("raw_materials", site=site, product=self.choice(["mid", "alpha"]), rule="free")

    def rules(self):
        reactors = [(row["site"], row["reactor"]) for row in self.tables["reactors"]]
        movable = [
            (row["site"], row["reactor"])
            for row in self.tables["reactors"]
            if not row["initially_open"] or row["site"] in self.for_sale
        ]
        if movable and self.chance(0.5):
            site, name = self.choice(movable)
            other_site, other = self.choice([key for key in reactors if key != (site, name)])
            rule = self.choice(["requires", "excludes"])
            self.add("design_rules", rule=rule, site=site, reactor=name, other_site=other_site, other_reactor=other)

    def lanes(self):
        kinds = [
            (itertools.product(self.sites, self.markets), 0.75, [None]),
            (itertools.permutations(self.sites, 2), 0.7, [None, "gas", "mid"]),
            (itertools.permutations(self.markets, 2), 0.4, [None, "alpha"]),
        ]
        for pairs, share, products in kinds:
            for origin, destination in pairs:
                if self.chance(share):
                    self.add(
                        "lanes",
                        origin=origin,
                        destination=destination,
                        product=self.choice(products),
                        cost=self.maybe(0.8, 0, 15),
                        days=self.choice([0, 0, 5, 15, 30, 70]),
                        min_shipment=self.maybe(0.25, 20, 400),
                        max_quantity=self.maybe(0.25, 400, 900),
                    )

    def stock(self):
        for location, product in itertools.product(self.sites + self.markets, PRODUCTS):
            wanted = product in ("alpha", "beta")
            if self.chance(0.8 if wanted and location in self.markets else 0.06):
                terms = {"available": self.maybe(0.3, 300, 900), "min_order": self.maybe(0.3, 20, 300)}
                self.add("purchases", location=location, product=product, price=self.randint(20, 170), **terms)
            if not self.chance(0.35):
                continue
            capacity = self.maybe(0.6, 60, 300)
            floors = ["target", "at_least"] if wanted and self.chance(0.5) else []
            rule = self.choice(["free", "free", "total", "initial", *floors])
            owned = location not in self.for_sale
            self.add(
                "storage",
                location=location,
                product=product,
                capacity=capacity,
                initial_stock=self.maybe(0.5 if owned else 0, 20, 60),
                safety_stock=self.maybe(0.15 if wanted and rule in ("free", "at_least") else 0, 0, 20),
                holding_cost=self.maybe(0.7, 0, 40),
                value=self.maybe(0.5, 0, 90),
                final_rule=rule,
                final_stock=self.randint(20, 60) if rule in ("target", "at_least") else None,
                rent_capacity=self.maybe(0.3 if capacity else 0, 10, 200),
                rent_cost=self.randint(0, 60) if capacity else None,
                disposal_cost=self.maybe(0.35, 0, 6),
            )
            if owned and (wanted or rule == "free") and self.chance(0.15):
                day, quantity = self.choice([0, 15, 30, 59]), self.randint(5, 60)
                self.add("in_transit", destination=location, product=product, day=day, quantity=quantity)

    def demand(self):
        for market, product in itertools.product(self.markets, ("alpha", "beta")):
            key = {"demand_point": market, "product": product}
            price = self.randint(60, 170)
            for period in self.periods:
                terms = {"quantity": self.randint(0, 45) * 10, "min_quantity": self.maybe(0.3, 0, 120)}
                self.add("demand", **key, category="standard", period=period, price=price, **terms)
            if self.chance(0.25):
                self.add("demand", **key, category="spot", quantity=self.randint(10, 200), price=self.randint(10, 80))

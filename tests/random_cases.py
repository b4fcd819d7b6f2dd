"""Small seeded cases that mix all the rules, with the corners in which a derived bound is likely to be wrong."""

import itertools
import random

from ssdop.inputs import make_case
from ssdop.schema.inputs import LIMIT_FILTERS
from ssdop.schema.objectives import INFLATING_ITEMS, OBJECTIVES

PRODUCTS = ("gas", "mid", "alpha", "beta", "tar")


def random_case(seed, finance=False, **settings):
    """A valid case. Most are feasible; `settings` replace the drawn ones."""
    drawn, tables = random_tables(seed, finance)
    return make_case(drawn | settings, **tables)


def random_tables(seed, finance=False):
    """The settings, and the tables as lists of rows. `finance` adds projects, money, tax and limits to that case."""
    draw = _FinanceDraw(seed)
    draw.network()
    for site in draw.sites:
        draw.reactors(site)
        draw.supply(site)
    draw.rules()
    draw.lanes()
    draw.stock()
    draw.demand()
    settings = draw.settings()
    if finance:
        draw.projects()
        draw.currencies()
        draw.taxes()
        draw.carbon()
        draw.limits()
        settings |= draw.finance_settings()
    return settings, draw.tables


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


class _FinanceDraw(_Draw):
    def put(self, row, **cells):
        row.update({name: value for name, value in cells.items() if value is not None})

    def locations(self):
        return self.tables["sites"] + self.tables["demand_points"]

    def by_period(self, table, column, values, **key):
        """A general row, and perhaps one for a period."""
        for period in [None, self.choice(self.periods)][: self.choice([1, 2])]:
            self.add(table, **key, period=period, **{column: self.choice(values)})

    def finance_settings(self):
        return {
            "currency": "EUR",
            "npv_convention": "cash_flow",
            "tax_rate": self.choice([0, 0.25, 0.25]),
            "tax_losses": self.choice(["refund", "carry_forward"]),
            "working_capital_days": self.choice([0, 20, 90]),
            "discounting": self.choice(["start", "even"]),
            **({"last_decision_day": self.choice([0, 30, 60, 100])} if self.chance(0.25) else {}),
        }

    def projects(self):
        for row in self.tables["reactors"]:
            key = {"site": row["site"], "reactor": row["reactor"]}
            for day in self.sample([0, 10, 25, 50, 55], self.choice([0, 0, 0, 1, 2])):
                self.add("outages", **key, day=day, days=self.choice([5, 20, 45]))
            if "opening_cost" not in row:
                continue
            days = self.choice([0, 0, 10, 30, 50])
            self.put(row, build_days=days or None)
            if days and self.chance(0.4):
                for day, share in zip(self.sample([0, days / 2, days], 2), (0.3, 0.7), strict=True):
                    self.add("spending", **key, day=day, share=share)
            made = [other for other in self.tables["production"] if key.items() <= other.items()]
            least = max(row.get("min_period_utilisation", 0), *(other.get("min_utilisation", 0) for other in made))
            for day in self.sample([10, 30, 45, 90], self.choice([0, 1, 2])):
                self.add("ramp_up", **key, until_day=day, share=max(least, self.choice([0, 0.4, 0.8])))

    def currencies(self):
        for row in self.locations():
            self.put(row, currency=self.choice([None, None, "EUR", "USD", "CHF"]))
        for currency in sorted({row.get("currency") for row in self.locations()} & {"USD", "CHF"}):
            self.by_period("exchange_rates", "rate", [0.7, 0.9, 1.2], currency=currency)
        items = [None, None, "revenue", "opening", *self.sample(INFLATING_ITEMS, 3)]
        keys = {(self.choice(items), self.choice([None, None, *self.sites, *self.markets])) for _ in range(3)}
        for item, location in sorted(keys, key=str) if self.chance(0.7) else ():
            self.add("inflation", item=item, location=location, rate=self.choice([-0.2, 0.1, 0.6]))

    def taxes(self):
        regions = self.choice([[None], ["High", "Low"], ["High", "Low"], ["High", "Low", None]])
        for row in self.locations():
            self.put(row, tax_region=self.choice(regions))
        for name in sorted({row["tax_region"] for row in self.locations() if "tax_region" in row}):
            self.add(
                "tax_regions",
                tax_region=name,
                rate=self.choice([0.25, 0.4] if name == "High" else [0, 0.1, 0.25]),
                depreciation_years=self.choice([None, 0, 0.2, 5]),
                losses=self.choice([None, "refund", "carry_forward", "carry_forward"]),
            )
        for product in PRODUCTS:
            self.by_period("transfer_prices", "price", [5, 30, 60, 120], product=product)
        for row in self.tables.get("lanes", []):
            self.put(row, duty=self.choice([None, None, None, 0.1]))
            if "max_quantity" not in row and self.chance(0.5):  # without, a deduction often has no end
                row["max_quantity"] = self.randint(400, 2000)

    def carbon(self):
        for row in self.tables["production"] + self.tables.get("lanes", []):
            self.put(row, emissions=self.choice([None, None, 0.1, 1.5]))
        for location in self.sample(self.sites + self.markets, self.choice([0, 1, 3])):
            self.by_period("carbon_prices", "price", [2, 15], location=location)

    def limits(self):
        for name in ["first", "second"][: self.choice([0, 1, 1, 2])]:
            events = self.chance(0.3)
            quantities = [quantity for quantity in LIMIT_FILTERS if (quantity in ("open", "close", "buy")) == events]
            terms = list(filter(None, map(self.term, self.sample(quantities, self.choice([1, 2])))))
            if not terms:
                continue
            sign = self.choice([1, 1, -1])
            for number, term in enumerate(terms):
                weight = sign * self.choice([1, 1, 2] if number == 0 else [1, -0.3])
                self.add("limit_terms", limit=name, **term, weight=None if weight == 1 else weight)
            low, high = (self.choice([0, 1]), self.choice([1, 2])) if events else (self.randint(0, 150), 600)
            low, high = self.choice([(low, None), (None, high), (None, high), (low, high)])
            if sign < 0:
                low, high = (None if end is None else -end for end in (high, low))
            per = self.choice(["horizon", "horizon" if events else None, "period"])
            period = None if per == "horizon" else self.choice([None, self.periods[-1]])
            self.add("limits", limit=name, period=period, at_least=low, at_most=high, per=per)

    def term(self, quantity):
        """One that matches something, if the case has anything of this quantity."""
        reactors = [row for row in self.tables["reactors"] if row["site"] not in self.for_sale]
        opening = [row for row in reactors if not (row["initially_open"] or row.get("earliest_day"))]
        rows = {
            "production": self.tables["production"],
            "raw_materials": self.tables["raw_materials"],
            "purchases": self.tables.get("purchases", []),
            "sales": self.tables["demand"],
            "shipments": [row for row in self.tables.get("lanes", []) if row["days"] < 30],
            "emissions": [row for row in self.tables["production"] if "emissions" in row],
            "open": opening,
            "close": [row for row in reactors if row["initially_open"] and "closing_cost" in row],
            "buy": [row for row in self.tables["sites"] if row["for_sale"] and not row.get("earliest_day")],
        }[quantity]
        if not rows:
            return None
        row = self.choice(rows)
        row = row | {"location": next(row[key] for key in ("site", "location", "demand_point", "origin") if key in row)}
        filters = {name: row[name] for name in LIMIT_FILTERS[quantity] if name in row and self.chance(0.6)}
        return {"quantity": quantity, **filters}

"""Seeded one-product cases that are simple enough to value every design by arithmetic, with no solver."""

import itertools
import math
import random
from dataclasses import dataclass
from functools import cache

import pandas as pd

from ssdop.core.design import Design, Event
from ssdop.grid import load_grid

PERIODS = {"2027": 0.0, "2028": 360.0}
PRICE = 150
SITE_COST = 9000


@dataclass(frozen=True)
class Reactor:
    site: str
    reactor: str
    tons: int  # a period
    cost: int
    initially_open: bool
    annual_fixed_cost: int = 0
    opening_cost: int | None = None
    closing_cost: int | None = None


class Plant:
    """`Works` is ours, and `Annex` is for sale. Each period is a year."""

    def __init__(self, reactors, demand, minimum=0, rule=None):
        self.reactors, self.demand, self.minimum, self.rule = reactors, demand, minimum, rule
        self.sites = sorted({reactor.site for reactor in reactors})
        self.designs = dict(self._designs())
        self.taken = {design: design.decisions for design in self.designs}
        self.scores = cache(self._scores)

    @classmethod
    def drawn(cls, seed):
        draw = random.Random(seed)

        def candidate(site, name):
            tons, cost, fixed = draw.choice([180, 360, 720]), draw.choice([50, 90, 160]), draw.choice([0, 4000])
            return Reactor(site, name, tons, cost, False, fixed, draw.randrange(0, 60_000, 3000))

        closing, reopening = draw.randrange(0, 9000, 3000), draw.choice([None, 3000])
        old = Reactor("Works", "old", 720, draw.choice([60, 120]), True, draw.choice([0, 30_000]), reopening, closing)
        left = candidate("Works", "left")
        right = Reactor(**{**vars(left), "reactor": "right"}) if draw.random() < 0.4 else candidate("Works", "right")
        reactors = [old, left, right, *([candidate("Annex", "far")] if draw.random() < 0.5 else [])]
        rule = draw.choice([None, None, ("excludes", "left", "right"), ("requires", "left", "right")])
        return cls(reactors, [draw.randrange(500, 1500, 50) for _ in PERIODS], draw.choice([0, 0, 900]), rule)

    @classmethod
    def lumpy(cls, seed):
        """Each candidate pays if it runs full, and demand fills only some. So the relaxation opens parts of them."""
        draw = random.Random(seed)

        def candidate(site, name):
            tons = draw.randrange(180, 720, 36)
            return Reactor(site, name, tons, 50, False, 0, tons * draw.randrange(50, 95))

        candidates = [*(candidate("Works", name) for name in "abc"), candidate("Annex", "far")]
        return cls(
            [Reactor("Works", "old", 360, 50, True), *candidates], [draw.randrange(800, 1300, 10) for _ in PERIODS]
        )

    def grid(self, folder, text):
        """Write the case, and load a grid with these further lines."""
        reactors = pd.DataFrame(map(vars, self.reactors))
        tables = {
            "settings": {"setting": ["depreciation_years"], "value": [0]},
            "periods": {"period": list(PERIODS), "days": 360},
            "products": {"product": ["resin"]},
            "sites": [
                {"site": site, "for_sale": site == "Annex", "purchase_cost": SITE_COST if site == "Annex" else None}
                for site in self.sites
            ],
            "demand_points": {"demand_point": ["Market"]},
            "lanes": {"origin": self.sites, "destination": "Market"},
            "reactors": reactors.drop(columns=["tons", "cost"]),
            "production": reactors[["site", "reactor", "cost"]].assign(product="resin", rate=reactors["tons"] / 360),
            "demand": {
                "demand_point": "Market",
                "product": "resin",
                "period": list(PERIODS),
                "quantity": self.demand,
                "price": PRICE,
                "min_quantity": self.minimum,
            },
        }
        if self.rule:
            rule = dict(zip(("rule", "reactor", "other_reactor"), self.rule, strict=True))
            tables["design_rules"] = [{**rule, "site": "Works", "other_site": "Works"}]
        (folder / "case").mkdir(exist_ok=True)
        for name, table in tables.items():
            pd.DataFrame(table).to_csv(folder / "case" / f"{name}.csv", index=False)
        (folder / "grid.yaml").write_text(f"case: case\n{text}")
        return load_grid(folder / "grid.yaml")

    def _scores(self, scenario):
        """Each feasible design's first goal times its sense."""
        found = ((design, self.value(design, scenario.values)) for design in self.designs)
        return {design: value[0] for design, value in found if value}

    def profit(self, design, scenario):
        return self.value(design, scenario.values)[1]

    def value(self, design, point):
        """The score and the net profit, or None if the design is infeasible."""
        given = {value.axis: value.text if value.number is None else value.number for value in point}
        objective, rate = given.get("objective", "net_profit"), given.get("discount_rate", 0)
        revenue = cost = 0.0
        for year, (running, spent) in enumerate(self.designs.get(design, ())):
            wanted = self.demand[year] * given.get("demand", 1)
            floor = {"min_net_cost": wanted, "net_profit_min_demand": min(self.minimum, wanted)}.get(objective, 0)
            price, sold = PRICE * given.get("price", 1), 0.0
            for reactor in sorted(running, key=lambda one: one.cost):
                tons = min(reactor.tons, max((wanted if reactor.cost < price else floor) - sold, 0))
                sold, spent = sold + tons, spent + tons * reactor.cost + reactor.annual_fixed_cost
            if sold < floor - 1e-9:
                return None
            revenue, cost = revenue + sold * price / (1 + rate) ** year, cost + spent / (1 + rate) ** year
        if design not in self.designs:
            return None
        return (-cost if objective == "min_net_cost" else revenue - cost), revenue - cost

    def _designs(self):
        """Each design, with what runs and what is invested in each period."""
        ownerships = [(False, False), (False, True), (True, True)] if "Annex" in self.sites else [(False, False)]
        paths = itertools.product(itertools.product([False, True], repeat=2), repeat=len(self.reactors))
        for owned, states in itertools.product(ownerships, paths):
            events, years = [], []
            for year, (period, day) in enumerate(PERIODS.items()):
                buys = owned[year] and not (year and owned[0])
                events += [Event("Annex", None, "buy", period, day)] * buys
                spent = SITE_COST * buys
                for reactor, runs in zip(self.reactors, states, strict=True):
                    if runs[year] != (runs[0] if year else reactor.initially_open):
                        price = reactor.opening_cost if runs[year] else reactor.closing_cost
                        spent += math.inf if price is None else price
                        events.append(
                            Event(reactor.site, reactor.reactor, "open" if runs[year] else "close", period, day)
                        )
                running = [reactor for reactor, runs in zip(self.reactors, states, strict=True) if runs[year]]
                years.append((running, spent if self._allows(running, owned[year]) else math.inf))
            if all(spent < math.inf for _, spent in years):
                yield Design(events), years

    def _allows(self, running, owned):
        names = {reactor.reactor for reactor in running}
        if self.rule and self.rule[1] in names and (self.rule[2] in names) == (self.rule[0] == "excludes"):
            return False
        return owned or all(reactor.site == "Works" for reactor in running)


def second_reactor(opening_cost=14_000):
    """The old reactor makes 1,000 t a year and a ton earns 100, so the new one pays above 1,070 t a year."""
    reactors = [Reactor("Works", "old", 1000, 50, True), Reactor("Works", "new", 720, 50, False, 0, opening_cost)]
    return Plant(reactors, [1000, 1000])

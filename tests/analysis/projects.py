"""Seeded cases with building times, tax and stories, whose every design can be valued by arithmetic, with no solver.

`old` can be closed, and `a` and `b` opened. A *schedule* has the year in which each is approved, or NEVER.
"""

import itertools
import json
import math
import random
from functools import cache

import numpy as np

from ssdop.core.design import Design, Event
from ssdop.grid import load_grid
from ssdop.inputs import make_case, write_case

YEARS = ("2027", "2028", "2029", "2030")
NAMES = ("old", "a", "b")
NEVER = len(YEARS)
PRICE, COST = 150, 50
CRITERIA = ("worst_regret", "mean", {"worst_share": "40%"})


class Projects:
    def __init__(self, seed, folder, criterion, solver="gap: 0", materiality="0.01%"):
        self.draw = draw = random.Random(seed)
        (folder := folder / f"projects {seed}").mkdir(parents=True, exist_ok=True)
        write_case(self._case(), folder / "case")
        kinds = draw.sample([self._boom, self._boom, self._slump, self._fire, self._overrun, self._delay], 3)
        stories = {f"story {at}": {"changes": [kind(at)]} for at, kind in enumerate(kinds)}
        stories = {"base": {}} | stories
        for story, weight in zip(
            stories.values(), [draw.choice([1, 3]), *draw.sample([0, 1, 1, 2, 4], 3)], strict=True
        ):
            story["weight"] = weight
        analysis = {"recommend": criterion, "materiality": materiality}
        analysis["commit_until"] = draw.choice([YEARS[0]] * 3 + [YEARS[1]])
        if draw.random() < 0.6:
            analysis["known_from"] = {f"story {draw.randrange(3)}": draw.choice([*YEARS[1:3], *YEARS[1:3], "never"])}
        (folder / "grid.yaml").write_text(
            f"case: case\nsolver: {{{solver}, time_limit: 60}}\n"
            f"analysis: {json.dumps(analysis)}\nscenarios: {json.dumps(stories)}\n"
        )
        self.grid = load_grid(folder / "grid.yaml")
        self.books = cache(lambda scenario: Books(self.grid.case_of(scenario)))
        self.scores = cache(lambda scenario: self.books(scenario).designs())

    def profit(self, design, scenario):
        return self.scores(scenario)[design]

    def _case(self):
        draw = self.draw
        tons = {"old": 720, "a": draw.choice([360, 540, 900]), "b": draw.choice([180, 360])}
        fixed = {"old": draw.choice([0, 30_000, 55_000]), "a": draw.choice([0, 5000]), "b": draw.choice([0, 3000])}
        cost = {"old": 4000, "a": draw.randrange(15_000, 80_000, 700), "b": draw.randrange(5000, 40_000, 300)}
        build = {"old": 0, "a": draw.choice([0, 1, 1]), "b": draw.choice([0, 1, 2])}
        demand = [draw.randrange(low, low + 300, 10) for low in (600, 700, 750, 800)]
        budgets = [draw.choice([None, None, None, 20_000, 45_000]) for _ in YEARS]
        rule = draw.choice(["", "", "", "excludes", "requires"])
        settings = {"tax_rate": draw.choice([0.2, 0.35]), "discount_rate": draw.choice([0, 0.1])}
        return make_case(
            settings | {"depreciation_years": 0, "tax_losses": "refund"},
            periods=[{"period": y, "days": 360, "capital_budget": b} for y, b in zip(YEARS, budgets, strict=True)],
            products="product\nresin",
            sites="site\nWorks",
            demand_points="demand_point\nCity",
            lanes="origin,destination\nWorks,City",
            reactors=[
                {
                    "site": "Works",
                    "reactor": name,
                    "initially_open": name == "old",
                    "annual_fixed_cost": fixed[name],
                    "closing_cost" if name == "old" else "opening_cost": cost[name],
                    "build_days": 360 * build[name],
                }
                for name in NAMES
            ],
            production=[
                {"site": "Works", "reactor": name, "product": "resin", "rate": tons[name] / 360, "cost": COST}
                for name in NAMES
            ],
            demand=[
                {"demand_point": "City", "product": "resin", "period": year, "quantity": quantity, "price": PRICE}
                for year, quantity in zip(YEARS, demand, strict=True)
            ],
            design_rules="rule,site,reactor,other_site,other_reactor" + (rule and f"\n{rule},Works,b,Works,a"),
        )

    def _demand(self, year, changes):
        where = {"period": list(YEARS[year:])}
        return {"table": "demand", "column": "quantity", "where": where, "change": self.draw.choice(changes)}

    def _boom(self, year):
        return self._demand(year, ["+35%", "+50%", "+80%"])

    def _slump(self, year):
        return self._demand(year, ["-30%", "-55%"])

    def _fire(self, year):
        where = {"reactor": "old", "period": list(YEARS[year : year + 2])}
        return {"table": "production", "column": "rate", "where": where, "change": "-75%"}

    def _overrun(self, _):
        return {"table": "reactors", "column": "opening_cost", "where": {"reactor": "a"}, "change": "+70%"}

    def _delay(self, _):
        return {"table": "reactors", "column": "build_days", "where": {"reactor": "a"}, "add": 360}


class Books:
    """A scenario's figures. An opening is paid in equal parts while it is built, and written off when it starts up."""

    def __init__(self, case):
        reactors = {row["reactor"]: row for row in case["reactors"].to_dict("records")}
        self.costs = {name: reactors[name]["closing_cost" if name == "old" else "opening_cost"] for name in NAMES}
        self.build = {name: round(reactors[name]["build_days"] / 360) for name in NAMES}
        self.fixed = {name: reactors[name]["annual_fixed_cost"] for name in NAMES}
        self.tons = {(row.reactor, row.period): 360 * row.rate for row in case["production"].itertuples()}
        self.demand = {row.period: (row.quantity, row.price) for row in case["demand"].itertuples()}
        self.budgets = list(case["periods"]["capital_budget"].fillna(math.inf))
        self.rule = next(iter(case["design_rules"]["rule"]), None)
        self.tax, self.rate = case.settings.tax_rate, case.settings.discount_rate

    def table(self, dearer=None, factor=1.0, demand=1.0, price=1.0, budgets=True):
        """The net profit by schedule, with a reactor's cost, the demand and the price scaled."""
        costs = {name: cost * (factor if name == dearer else 1) for name, cost in self.costs.items()}
        profits = [self._profit(one, costs, demand, price, budgets) for one in schedules()]
        return np.reshape(profits, [NEVER + 1] * len(NAMES))

    def designs(self):
        def event(name, year):
            start, action = year + self.build[name], "close" if name == "old" else "open"
            return Event("Works", name, action, YEARS[start], 360.0 * start, 360.0 * year)

        return {
            Design(event(*pair) for pair in zip(NAMES, schedule, strict=True) if pair[1] < NEVER): float(profit)
            for schedule, profit in zip(schedules(), self.table().flat, strict=True)
            if profit > -math.inf
        }

    def _profit(self, schedule, costs, demand, price, budgets):
        approved = {name: year for name, year in zip(NAMES, schedule, strict=True) if year < NEVER}
        starts = {name: year + self.build[name] for name, year in approved.items()}
        if max(starts.values(), default=0) >= NEVER:
            return -math.inf
        spans = {name: range(approved[name], max(start, approved[name] + 1)) for name, start in starts.items()}
        profit = 0.0
        for year, period in enumerate(YEARS):
            running = [name for name in NAMES if (starts.get(name, NEVER) <= year) != (name == "old")]
            paid = {name: costs[name] / len(span) for name, span in spans.items() if year in span}
            breaks_rule = self.rule and "b" in running and ("a" in running) == (self.rule == "excludes")
            if breaks_rule or (budgets and paid.get("a", 0) + paid.get("b", 0) > self.budgets[year] + 1e-6):
                return -math.inf
            wanted, listed = self.demand[period]
            sold = min(wanted * demand, sum(self.tons[name, period] for name in running))
            operating = sold * max(listed * price - COST, 0) - sum(self.fixed[name] for name in running)
            written_off = sum(costs[name] for name, start in starts.items() if start == year)
            profit += (operating - sum(paid.values()) - self.tax * (operating - written_off)) / (1 + self.rate) ** year
        return profit


def schedules():
    return itertools.product(range(NEVER + 1), repeat=len(NAMES))

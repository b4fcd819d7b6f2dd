"""Seeded cases with building times and tax, whose every design can be valued by arithmetic, with no solver."""

import itertools
import math
import random
from functools import cache

from ssdop.design import Design, Event
from ssdop.grid import load_grid
from ssdop.inputs import make_case, write_case

YEARS = ("2027", "2028", "2029")
PRICE, COST = 150, 50
DELAY = "build: {table: reactors, column: build_days, where: {reactor: a}, set: [0, 360]}"
AXES = (
    "demand: [-30%, 0%, +40%]",
    "demand: [-25%, +30%], price: [-20%, +20%]",
    f"demand: [-30%, +40%], {DELAY}",
    "demand: [-20%, +40%], objective: [net_profit, min_net_cost]",
)
CRITERIA = ("worst_regret", "mean", "{worst_share: 40%}")


class Projects:
    """`old` can be closed, and `a` and `b` opened. A *schedule* has the year in which each is approved, or None."""

    def __init__(self, seed):
        draw = self.draw = random.Random(seed)
        self.tons = {"old": 720, "a": draw.choice([360, 540, 900]), "b": draw.choice([180, 360])}
        self.fixed = {"old": draw.choice([0, 45_000, 60_000]), "a": draw.choice([0, 5000]), "b": draw.choice([0, 3000])}
        self.cost = {"old": 4000, "a": draw.randrange(10_000, 70_000, 700), "b": draw.randrange(5000, 40_000, 300)}
        self.build = {"old": 0, "a": draw.choice([0, 1, 1]), "b": draw.choice([0, 1, 2])}
        self.demand = [draw.randrange(low, low + 300, 10) for low in (450, 600, 800)]
        self.tax, self.rate = draw.choice([0.2, 0.35]), draw.choice([0, 0.1])
        self.excludes = draw.random() < 0.3
        self.schedules = [
            dict(zip(self.tons, one, strict=True)) for one in itertools.product([None, 0, 1, 2], repeat=3)
        ]
        self.scores, self.taken = cache(self._scores), _Taken()
        self._score = cache(lambda years, point: self._figures(dict(years), point) or [-math.inf])
        self.designs = [self.design(one, ()) for one in self.schedules]

    def grid(self, folder, gap=0, axes=None, analysis=None):
        names = list(self.tons)
        case = make_case(
            {"depreciation_years": 0, "tax_rate": self.tax, "tax_losses": "refund", "discount_rate": self.rate},
            periods=[{"period": year, "days": 360} for year in YEARS],
            products="product\nresin",
            sites="site\nWorks",
            demand_points="demand_point\nCity",
            lanes="origin,destination\nWorks,City",
            reactors=[
                {
                    "site": "Works",
                    "reactor": name,
                    "initially_open": name == "old",
                    "annual_fixed_cost": self.fixed[name],
                    "closing_cost" if name == "old" else "opening_cost": self.cost[name],
                    "build_days": 360 * self.build[name],
                }
                for name in names
            ],
            production=[
                {"site": "Works", "reactor": name, "product": "resin", "rate": self.tons[name] / 360, "cost": COST}
                for name in names
            ],
            demand=[
                {"demand_point": "City", "product": "resin", "period": year, "quantity": tons, "price": PRICE}
                for year, tons in zip(YEARS, self.demand, strict=True)
            ],
            design_rules="rule,site,reactor,other_site,other_reactor" + "\nexcludes,Works,a,Works,b" * self.excludes,
        )
        write_case(case, folder / "case")
        drawn = f"recommend: {self.draw.choice(CRITERIA)}, commit_until: {self.draw.choice(['2027', '2027', '2028'])}"
        (folder / "grid.yaml").write_text(
            f"case: case\nsolver: {{gap: {gap}, time_limit: 60}}\nanalysis: {{{analysis or drawn}}}\n"
            f"grid: {{{axes or self.draw.choice(AXES)}}}\nscenarios: {{base: {{weight: 2}}}}"
        )
        return load_grid(folder / "grid.yaml")

    def starts(self, schedule, point):
        given = {value.axis: value.number for value in point}
        build = self.build | ({"a": round(given["build"] / 360)} if "build" in given else {})
        return {name: year + build[name] for name, year in schedule.items() if year is not None}

    def design(self, schedule, point):
        return Design(
            Event(
                "Works",
                name,
                "close" if name == "old" else "open",
                str(2027 + year),
                360.0 * year,
                360.0 * schedule[name],
            )
            for name, year in self.starts(schedule, point).items()
        )

    def score(self, schedule, point):
        return self._score(tuple(schedule.items()), point)[0]

    def value(self, design, point):
        """The score and the net profit."""
        approved = {event.reactor: round(event.approval_day / 360) for event in design.events}
        return self._figures(dict.fromkeys(self.tons) | approved, point)

    def _scores(self, scenario):
        found = {self.design(one, scenario.values): self.score(one, scenario.values) for one in self.schedules}
        return {design: score for design, score in found.items() if score > -math.inf}

    def _figures(self, schedule, point):
        """An opening is paid in equal parts while it is built, and is written off for tax when it starts up."""
        given = {value.axis: value.text if value.number is None else value.number for value in point}
        starts = self.starts(schedule, point)
        if any(year > 2 for year in starts.values()) or (self.excludes and {"a", "b"} <= set(starts)):
            return None
        costs = {name: cost * given.get(f'own_capital ["Works", "{name}"]', 1) for name, cost in self.cost.items()}
        price, serves_all = PRICE * given.get("price", 1), given.get("objective") == "min_net_cost"
        profit = revenue = 0.0
        for year, asked in enumerate(self.demand):
            running = [name for name in self.tons if (starts.get(name, 9) <= year) != (name == "old")]
            wanted = asked * given.get("demand", 1)
            sold = min(wanted, sum(self.tons[name] for name in running)) * (serves_all or price > COST)
            if serves_all and sold < wanted - 1e-9:
                return None
            operating = sold * (price - COST) - sum(self.fixed[name] for name in running)
            written_off = sum(costs[name] for name, start in starts.items() if start == year)
            spans = {name: range(schedule[name], max(start, schedule[name] + 1)) for name, start in starts.items()}
            paid = sum(costs[name] / len(span) for name, span in spans.items() if year in span)
            profit += (operating - paid - self.tax * (operating - written_off)) / (1 + self.rate) ** year
            revenue += sold * price / (1 + self.rate) ** year
        return (profit - revenue if serves_all else profit), profit


class _Taken(dict):
    def __missing__(self, design):
        return design.decisions

"""Every policy of a `Projects` case, and checks of an analysis against them. No code is shared with the search.

A *course* gives one reactor's year of approval in each scenario, and a policy is a course for each reactor.
"""

import itertools
import math
from collections import Counter, defaultdict
from functools import cache

import numpy as np
import pytest

from tests.analysis.pairwise import can_be_told_apart
from tests.analysis.projects import NAMES, NEVER, YEARS

SLACK = 0.05  # money


class Policies:
    def __init__(self, plant):
        self.plant, self.grid, self.scenarios = plant, plant.grid, plant.grid.scenarios
        self.names = [one.name for one in self.scenarios]
        self.now = 1 + YEARS.index(self.grid.analysis.commit_until)
        self.alike = [
            (one, other, year)
            for one, other in itertools.combinations(range(len(self.scenarios)), 2)
            for year in range(NEVER)
            if not can_be_told_apart(self.grid, self.scenarios[one], self.scenarios[other], year)
        ]
        self.alone_from = [
            1 + max(year for *pair, year in self.alike if at in pair) for at in range(len(self.scenarios))
        ]
        self.courses = [one for one in itertools.product(range(NEVER + 1), repeat=len(self.names)) if self.keeps(one)]
        self.tables = cache(lambda **changes: [plant.books(one).table(**changes) for one in self.scenarios])
        self.optima = np.array([table.max() for table in self.tables()])
        self.weights = np.array([one.weight for one in self.scenarios]) / sum(one.weight for one in self.scenarios)
        self.never = (NEVER,) * len(self.names)
        self.requires = plant.books(self.scenarios[0]).rule == "requires"

    def keeps(self, course):
        return all((course[one] == year) == (course[other] == year) for one, other, year in self.alike)

    def scores(self, policy, **changes):
        return np.array([table[s] for table, s in zip(self.tables(**changes), zip(*policy, strict=True), strict=True)])

    def loss(self, scores, criterion=None, optima=None):
        """Of scores by scenario, along the last axis."""
        criterion, regrets = (
            criterion or self.grid.analysis.recommend,
            (self.optima if optima is None else optima) - scores,
        )
        if criterion == "worst_regret":
            return regrets.max(axis=-1)
        if criterion == "mean":
            return regrets @ self.weights
        # As Rockafellar and Uryasev have it: the least, over all levels, of the level and the mean excess over it.
        levels = np.moveaxis(regrets, -1, 0)
        return np.min([at + np.maximum(regrets - at[..., None], 0) @ self.weights / criterion for at in levels], axis=0)

    def best(self, allowed=lambda name, course: True, **changes):
        """The least loss, and of each policy with it and the least mean regret, the scores and the steps now."""
        tables = self.tables(**changes)
        optima = np.array([table.max() for table in tables]) if "dearer" in changes else self.optima
        courses = []
        for axis, name in enumerate(NAMES):
            can = [np.moveaxis(table, axis, 0).max(axis=(1, 2)) > -math.inf for table in tables]
            some = [one for one in self.courses if allowed(name, one) and all(map(lambda c, y: c[y], can, one))]
            courses.append(np.array(some, dtype=int).reshape(-1, len(self.names)))
        grids = [np.ix_(*(some[:, at] for some in courses)) for at in range(len(tables))]
        scores = np.stack([table[grid].ravel() for table, grid in zip(tables, grids, strict=True)], axis=-1)
        steps = sum((years < self.now).astype(int) for years in grids[0]).ravel()
        serves = (scores > -math.inf).all(axis=1)
        if not serves.any():
            return math.inf, scores[serves], steps[serves]
        scores, steps, least = scores[serves], steps[serves], None
        for criterion in (None, "mean"):
            losses = self.loss(scores, criterion, optima)
            least = losses.min() if least is None else least
            scores, steps = (one[losses <= losses.min() + SLACK] for one in (scores, steps))
        return least, scores, steps

    def conditions(self, advised, names, against):
        """Which courses the other side may have. With no names it is the whole commitment that waits."""
        gone = {*names, *(["b"] if self.requires and "a" in names else [])}
        own = dict(zip(NAMES, advised, strict=True))

        def allowed(name, course):
            if against == "waiting":
                if name in gone or not names:
                    return course[0] >= self.now
                return name == "old" or min(course[0], self.now) == min(own[name][0], self.now)
            if name in gone:
                return course == self.never
            return against == "never" or name == "old" or course == own[name]

        return allowed

    def goes_on_at_best(self, policy, allowed=lambda name, course: True):
        """Whether no scenario that is alone could do better from then on."""
        scores = self.scores(policy)
        for at, (table, alone) in enumerate(zip(self.tables(), self.alone_from, strict=True)):
            years = [
                [
                    year
                    for year in range(NEVER + 1)
                    if min(year, alone) == min(course[at], alone)
                    if allowed(name, (*course[:at], year, *course[at + 1 :]))
                ]
                for name, course in zip(NAMES, policy, strict=True)
            ]
            if table[np.ix_(*years)].max() > scores[at] + SLACK:
                return False
        return True

    def stored(self, rows):
        """The policy that has these steps."""
        years = {(row.reactor, row.scenario): round(row.approval_day / 360) for row in rows}
        assert len(years) == len(rows)
        return tuple(tuple(years.get((name, one), NEVER) for one in self.names) for name in NAMES)


class Check:
    """`compared` counts the claims of each kind that were held against the enumeration and could have been false."""

    def __init__(self, truth, run, exact):
        self.truth, self.run, self.exact, self.compared = truth, run, exact, Counter()
        self.advised = truth.stored(run["adaptive_events"])
        self.scores = truth.scores(self.advised)
        self.others = defaultdict(list)
        for row in run["other_steps"]:
            self.others[row.comparison].append(row)

    def all(self):
        if any(row.objective_value is not None for row in self.run["advice_outcomes"]):
            for check in (self.advice, self.values, self.answers, self.walk_aways, self.break_evens, self.limits):
                check()
        else:
            assert not self.exact and not self.run["advice"]  # to change nothing is always possible
        return +self.compared

    def holds(self, kind, row, name, *values):
        """One of the values lies in the row's interval, and in an exact analysis is its figure."""
        low, high = (row[f"{name}_{end}"] for end in ("low", "high"))
        assert any(low - SLACK <= value <= high + SLACK for value in values), (row, values)
        assert row[name] is None or low <= row[name] <= high, row
        if self.exact:
            assert [low, high] == pytest.approx([row[name]] * 2, abs=SLACK), row
        self.compared[kind] += math.isfinite(low) or math.isfinite(high) or low == high
        self.compared["open intervals"] += high - low > SLACK and (math.isfinite(low) or math.isfinite(high))

    def audit(self, policy, **changes):
        assert all(map(self.truth.keeps, policy)), policy
        assert (self.truth.scores(policy, **changes) > -math.inf).all(), policy
        self.compared["audited policies"] += 1
        self.compared["policies that branch"] += any(len(set(course)) > 1 for course in policy)

    def other(self, comparison):
        return self.truth.stored([row for row in self.others[comparison] if row.change in ("same", "added")])

    def advice(self):
        truth, (least, best, steps) = self.truth, self.truth.best()
        self.audit(self.advised)
        loss = truth.loss(self.scores)
        for row, score, optimum in zip(self.run["advice_outcomes"], self.scores, truth.optima, strict=True):
            assert row.objective_value == pytest.approx(score, abs=SLACK)
            self.holds("regrets", row, "regret", optimum - score)
        for row in self.run["commitment"]:
            self.holds("regrets", row, "regret", loss)
            assert row.bound <= least + SLACK and (not row.proven or loss <= least + row.threshold + SLACK), row
            assert not self.exact or (row.proven and row.bound == pytest.approx(least, abs=row.threshold))
            fixed = truth.best(lambda _, course: len(set(course)) == 1)[0]
            if row.waiting_value is not None or self.exact:
                self.holds("worths of waiting", row, "waiting_value", fixed - least)
        if self.exact:
            assert loss == pytest.approx(least, abs=SLACK)
            assert truth.loss(self.scores, "mean") == pytest.approx(truth.loss(best[0], "mean"), abs=SLACK)
            assert sum(course[0] < truth.now for course in self.advised) == steps.min()
            assert truth.goes_on_at_best(self.advised)
            self.compared["advice with a regret"] += bool(least > SLACK)

    def values(self):
        """Where equally good policies differ in a scenario, its value is that against one of them."""
        truth, run = self.truth, self.run
        packages, values = defaultdict(list), defaultdict(list)
        for row in run["approved_steps"]:
            packages[row.package].append(row.reactor)
        for row in (*run["step_values"], *run["package_values"]):
            values[row.comparison].append(row)
        found = [row for row in run["comparisons"] if row.against != "limit"]
        for row in found:
            names = [row.reactor] if row.reactor else packages[row.package]
            allowed = truth.conditions(self.advised, names, row.against)
            least, best, _ = truth.best(allowed)
            kind = "packages" if not row.reactor else row.against if row.approval_day < 360 * truth.now else "later"
            self.holds("gains", row, "gain", least - truth.loss(self.scores))
            self.verdict(row, least - truth.loss(self.scores))
            if row.gain is not None and row.gain < math.inf:
                other = self.other(row.comparison)
                self.audit(other)
                scores = truth.scores(other)
                assert all(map(allowed, NAMES, other)), (row, other)
                gains = dict(zip(truth.names, self.scores - scores, strict=True))
                assert all(one.value == pytest.approx(gains[one.scenario], abs=SLACK) for one in values[row.comparison])
                assert not self.exact or truth.goes_on_at_best(other, allowed)
                if row.other_is_proven and not self.exact:  # as good as the best, as far as `materiality` goes
                    assert truth.loss(scores) <= least + row.threshold + SLACK, row
                    best = np.vstack([best, scores])
            for one in values[row.comparison]:
                at = truth.names.index(one.scenario)
                self.holds(kind, one, "value", *set(self.scores[at] - best[:, at]) or [math.inf])
        approved = [name for name, course in zip(NAMES, self.advised, strict=True) if course[0] < truth.now]
        wanted = set(itertools.product(approved, ("nothing", "never", "waiting")))
        assert wanted <= {
            (row.reactor, row.against) for row in found if len(values[row.comparison]) == len(truth.names)
        }

    def verdict(self, row, value):
        if row.proven:
            side = "tie" if abs(value) <= row.threshold + SLACK else "take" if value > 0 else "skip"
            assert row.verdict == side, row

    def answers(self):
        truth = self.truth
        for row in self.run.rows("advice", proven=True):
            course = self.advised[NAMES.index(row.reactor)]
            assert (row.advice == "approve") == (course[0] < truth.now), row
            if row.advice != "approve":
                best = truth.best(truth.conditions(self.advised, [row.reactor], "nothing"))[1]
                matters = self.scores - best > truth.grid.analysis.materiality * abs(truth.optima)
                is_taken = np.array(course) < NEVER
                pays = set((matters & is_taken).any(axis=1)) or {is_taken.any()}
                assert (row.advice == "wait") in pays, row
            self.compared[row.advice] += 1
        assert not self.exact or all(row.proven for row in self.run["advice"])

    def walk_aways(self):
        """At the lower end a best policy approves it now, and at the upper end one does not."""
        truth = self.truth
        for row in self.run["walk_aways"]:
            assert not self.exact or (row.narrowed and row.walk_away_capital), row
            if not (row.proven or self.exact) or not row.walk_away_capital:
                continue
            year = round(row.approval_day / 360)
            sides = (
                lambda name, course, row=row, year=year: name != row.reactor or course[0] == year,
                lambda name, course, row=row: name != row.reactor or course[0] >= truth.now,
            )
            assert row.walk_away_low <= row.walk_away_capital <= row.walk_away_high
            for capital, sign in ((row.walk_away_low, 1), (row.walk_away_high, -1)):
                changes = {"dearer": row.reactor, "factor": capital / row.capital}
                with_, without = (truth.best(side, **changes)[0] for side in sides)
                assert sign * (without - with_) >= -(SLACK if self.exact else 1e-4 * truth.optima.max()), row
            self.audit(self.other(row.comparison), **changes)
            self.compared["walk-aways"] += 1

    def break_evens(self):
        truth, base = self.truth, self.truth.plant.books(self.truth.grid.base)
        own = {name: course[0] for name, course in zip(NAMES, self.advised, strict=True)}
        for row in self.run["break_evens"]:
            gone = {row.reactor, *(["b"] if truth.requires and row.reactor == "a" else [])}
            free = slice(None)
            with_ = tuple(free if name == "old" != row.reactor else own[name] for name in NAMES)
            without = tuple(NEVER if name in gone else free if name == "old" else own[name] for name in NAMES)
            if row.low is None:
                ends = [(row.searched_low, row.pays_at_base), (row.searched_high, row.pays_at_base)]
            else:
                ends = [(row.low, not row.pays_above), (row.high, row.pays_above)]
                assert not self.exact or row.high - row.low <= 0.01
            for number, pays in ends if row.proven else ():
                changes = {"dearer": row.reactor, "factor": number} if row.axis == "own_capital" else {row.axis: number}
                table = base.table(**changes)
                value, tie = table[with_].max() - table[without].max(), SLACK if self.exact else 1e-4 * table.max()
                assert value >= -tie if pays else value <= tie, row
            self.compared["break-evens"] += row.proven and row.low is not None
            assert not self.exact or row.proven

    def limits(self):
        truth = self.truth
        gain = truth.best()[0] - truth.best(budgets=False)[0]
        for row in self.run["deciding_limits"]:
            self.holds("budgets", row, "gain", gain)
            self.audit(self.other(row.comparison), budgets=False)
        if self.exact and self.run["commitment"]:
            assert bool(self.run["deciding_limits"]) == (gain > self.run.one("commitment").threshold)

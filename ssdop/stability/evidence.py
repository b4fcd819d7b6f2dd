"""All that solves have shown about one scenario: plans, which bound its optima from below, and bounds from above.

Every figure here is a score: the first goal times its sense, so that more is always better. A set of designs with no
known plan has the lower score -inf, and one that is proven infeasible has the upper score -inf.

A plan or a bound has as its `source` the place of its solve in the ledger.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from ssdop.case import Case
from ssdop.design import Decision, Design, Event
from ssdop.grid import Scenario
from ssdop.model.chances import possible_decisions
from ssdop.result import refutes
from ssdop.schema.objectives import Objective

NOISE = 1e-7  # scores that differ by less than this share are equal, as far as a solver can tell
STALE = 1e-4  # a paired plan is made again once the best plan has gained this share


@dataclass(frozen=True)
class DesignSet:
    """A set of designs, whose best plan is wanted: one design, or all with and without some decisions and events."""

    require: frozenset[Decision] = frozenset()
    forbid: frozenset[Decision] = frozenset()
    design: Design | None = None
    events: frozenset[Event] = frozenset()
    barred: frozenset[Event] = frozenset()

    def admits(self, design: Design) -> bool:
        taken, events = design.decisions, design.event_set
        fits = self.require <= taken and self.forbid.isdisjoint(taken)
        return fits and self.events <= events and self.barred.isdisjoint(events)


FREE = DesignSet()


def taking(*decisions: Decision) -> DesignSet:
    return DesignSet(require=frozenset(decisions))


def avoiding(*decisions: Decision) -> DesignSet:
    return DesignSet(forbid=frozenset(decisions))


def in_order(decision: Decision) -> tuple[str, str, str]:
    return decision.site, decision.reactor or "", decision.action


@dataclass(frozen=True)
class Plan:
    score: float
    design: Design
    taken: frozenset[Decision]
    choices: tuple[str, ...] = field(repr=False)
    source: int
    cash_flows: pd.DataFrame | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class DecisionRules:
    """What a case says about its decisions before anything is solved."""

    implies: Mapping[Decision, frozenset[Decision]]  # each possible decision, and all that no design takes it without
    has_minimum_demand: bool

    @classmethod
    def of(cls, case: Case) -> "DecisionRules":
        for_sale = set(case["sites"].query("for_sale")["site"])
        starts_open = {(row.site, row.reactor): row.initially_open for row in case["reactors"].itertuples()}
        requires = case["design_rules"].query("rule == 'requires'")
        others: dict[tuple[str, str | None], list[tuple[str, str]]] = {}
        for rule in requires.itertuples():
            others.setdefault((rule.site, rule.reactor), []).append((rule.other_site, rule.other_reactor))

        def needs(decision: Decision) -> list[Decision]:
            site, reactor, action = decision.site, decision.reactor, decision.action
            if reactor is None:
                return []
            found = [Decision(site, None, "buy")] if site in for_sale else []
            if starts_open[site, reactor] == (action == "open"):
                found.append(Decision(site, reactor, "close" if action == "open" else "open"))
            if action == "open":
                found += [Decision(*unit, "open") for unit in others.get((site, reactor), ()) if not starts_open[unit]]
            return found

        def closure(decision: Decision) -> frozenset[Decision]:
            found = [decision]
            for known in found:
                found += [other for other in needs(known) if other not in found]
            return frozenset(found)

        implies = {decision: closure(decision) for decision in possible_decisions(case)}
        return cls(implies, bool((case["demand"]["min_quantity"] > 0).any()))


class Evidence:
    """Scenarios whose first goal is the same problem share one; `scenario` is the one that is solved for them."""

    def __init__(self, scenario: Scenario, objective: Objective, rules: DecisionRules, materiality: float) -> None:
        self.scenario = scenario
        self.objective = objective
        self.rules = rules
        self.materiality = materiality
        self.plans: dict[Design, Plan] = {}
        self.top = -math.inf  # the best score reached; with two goals, its design may not be known
        self.paired: dict[DesignSet, float] = {}  # the score of the best plan from which these designs last got one
        self._feasible: dict[Design, None] = {}  # also those with a plan for another goal only
        self._claims: dict[DesignSet, dict[int, float]] = {}  # every bound, by its source
        self._refuted: set[int] = set()
        self._bounds: dict[DesignSet, float] = {}  # the least of each set of designs
        self._uppers: dict[DesignSet, float] = {}
        self._ceiling: float | None = None

    @property
    def noise(self) -> float:
        return NOISE * (abs(self.top) + 10) if self.top > -math.inf else 0.0

    @property
    def threshold(self) -> float:
        """The largest difference of scores that is a tie."""
        return max(self.materiality * abs(self.top), self.noise) if self.top > -math.inf else 0.0

    def reach(self, score: float) -> None:
        self.top = max(self.top, score)
        self._test_bounds(FREE, score)
        self._uppers, self._ceiling = {}, None

    def add_plan(
        self,
        score: float,
        design: Design,
        choices: tuple[str, ...],
        source: int,
        cash_flows: pd.DataFrame | None = None,
    ) -> None:
        """An equal plan adds what the known one lacks."""
        self.reach(score)
        known = self.plans.get(design)
        if known and score < known.score - self.noise:
            return
        if known and score <= known.score + self.noise:
            cash_flows = known.cash_flows if known.cash_flows is not None else cash_flows
            if known.choices and score <= known.score:
                choices, source = known.choices, known.source
            score = max(score, known.score)
        self.plans[design] = Plan(score, design, design.decisions, choices, source, cash_flows)
        self.add_feasible(design, score)

    def add_feasible(self, design: Design, score: float = -math.inf) -> None:
        """A design that has a plan, whose score need not be known."""
        self._feasible[design] = None
        for designs in (DesignSet(design=design), *(known for known in self._bounds if known.admits(design))):
            self._test_bounds(designs, score)

    def add_bound(self, designs: DesignSet, score: float, source: int) -> None:
        self._claims.setdefault(designs, {})[source] = score
        if designs.design is None:
            self._bounds[designs] = min(score, self._bounds.get(designs, math.inf))
        if self.feasible_design(designs):
            self._test_bounds(designs, self.top if designs == FREE else self.lower(designs))
        self._uppers, self._ceiling = {}, None

    def refuted(self) -> set[int]:
        """The sources of the bounds that cannot hold, until they are dropped."""
        if self._refuted or not refutes(self.top, self.lower()):
            return set(self._refuted)
        # The best plan's design is not known. If it beats the bounds on both sides of a decision, either may be false.
        pairs = ((taking(one), avoiding(one)) for one in self.rules.implies)
        sides = [side for pair in pairs if refutes(self.top, max(map(self._bound, pair))) for side in pair]
        claims = (self._claims[known] for side in sides for known in self._supersets(side))
        return {source for claim in claims for source, bound in claim.items() if refutes(self.top, bound)}

    def drop_bound(self, designs: DesignSet, source: int) -> None:
        claims = self._claims.get(designs, {})
        claims.pop(source, None)
        self._refuted.discard(source)
        if designs in self._bounds:
            self._bounds[designs] = min(claims.values(), default=math.inf)
        self._uppers, self._ceiling = {}, None

    def feasible_design(self, designs: DesignSet) -> Design | None:
        if designs.design is not None:
            return designs.design if designs.design in self._feasible else None
        return next((design for design in self._feasible if designs.admits(design)), None)

    def best(self, designs: DesignSet = FREE) -> Plan | None:
        """The best known plan; of equal ones, the first that was found."""
        if designs.design is not None:
            return self.plans.get(designs.design)
        admitted = (plan for plan in self.plans.values() if designs.admits(plan.design))
        return max(admitted, key=lambda plan: plan.score, default=None)

    def lower(self, designs: DesignSet = FREE) -> float:
        return plan.score if (plan := self.best(designs)) else -math.inf

    def upper(self, designs: DesignSet = FREE) -> float:
        if designs not in self._uppers:
            if self._ceiling is None:
                halves = [max(self._bound(taking(one)), self._bound(avoiding(one))) for one in self.rules.implies]
                self._ceiling = _unless_beaten(min(halves, default=math.inf), self.top)
            self._uppers[designs] = _unless_beaten(min(self._bound(designs), self._ceiling), self.lower(designs))
        return self._uppers[designs]

    def is_infeasible(self, designs: DesignSet = FREE) -> bool:
        return self.upper(designs) == -math.inf

    def is_solved(self, designs: DesignSet, gap: float) -> bool:
        """Whether a solve at this gap would have nothing left to do."""
        lower, upper = self.lower(designs), self.upper(designs)
        return upper == -math.inf or (lower > -math.inf and upper - lower <= gap * abs(lower) + self.noise)

    def staleness(self, designs: DesignSet) -> float:
        """How much better the best plan is than the one from which these designs got theirs."""
        return self.top - self.paired.get(designs, -math.inf)

    def is_paired(self, designs: DesignSet) -> bool:
        return self.staleness(designs) <= max(STALE * abs(self.top), self.noise)

    def loses(self, designs: DesignSet) -> bool:
        """Whether all these designs are proven to fall short of the best by more than the threshold."""
        return self.top - self.upper(designs) > self.threshold

    def near_best(self) -> list[Plan]:
        return [plan for plan in self.plans.values() if self.top - plan.score <= self.threshold]

    def _bound(self, designs: DesignSet) -> float:
        """The least bound on any set of designs that holds all of these."""
        if designs.design is not None:
            bounds = [score for known, score in self._bounds.items() if known.admits(designs.design)]
            return min([*self._claims.get(designs, {}).values(), *bounds], default=math.inf)
        taken = self._implied(designs)
        if not (taken <= self.rules.implies.keys() and designs.forbid.isdisjoint(taken)):
            return -math.inf
        return min((self._bounds[known] for known in self._supersets(designs)), default=math.inf)

    def _implied(self, designs: DesignSet) -> frozenset[Decision]:
        taken = designs.require | {event.decision for event in designs.events}
        return frozenset().union(*(self.rules.implies.get(one, {one}) for one in taken))

    def _supersets(self, designs: DesignSet) -> list[DesignSet]:
        """The sets of designs with a bound that hold all of these."""
        implies, taken = self.rules.implies, self._implied(designs)
        return [
            known
            for known in self._bounds
            if known.require <= taken
            and known.events <= designs.events
            and known.barred <= designs.barred
            and all(one not in implies or not designs.forbid.isdisjoint(implies[one]) for one in known.forbid)
        ]

    def _test_bounds(self, designs: DesignSet, score: float) -> None:
        """One of these designs has a plan, with at least this score."""
        claims = self._claims.get(designs, {})
        self._refuted.update(source for source, bound in claims.items() if bound == -math.inf or refutes(score, bound))


def _unless_beaten(bound: float, score: float) -> float:
    """A bound gives way to a plan by no more than rounding. Beyond that it is no bound."""
    return math.inf if refutes(score, bound) else max(bound, score)

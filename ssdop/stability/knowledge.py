"""The evidence on all scenarios of a sweep, and what a solve of one says about the others."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ssdop.design import Decision, Design
from ssdop.grid import Grid, Scenario
from ssdop.grid.scenarios import Point
from ssdop.result import Result
from ssdop.schema.objectives import NET_PROFIT, Goal, Objective
from ssdop.stability.evidence import Evidence, Question, Rules, in_order
from ssdop.stability.ledger import REPLACE, SWEEP, TWO_STAGE, Solve

_STARTS_KEPT = 32  # for each question


class Knowledge:
    """`results` are the scenarios' stored plans, and `raw` those that the sweep first found."""

    def __init__(self, grid: Grid, results: Mapping[str, Result], earlier: Iterable[Solve] = ()) -> None:
        self.grid = grid
        self.solves: list[Solve] = []
        self.failed: set[tuple[Evidence, Question]] = set()
        self._answers: dict[Question, deque[Evidence]] = defaultdict(lambda: deque(maxlen=_STARTS_KEPT))
        self._rules: dict[Point, Rules] = {}
        self._evidence: dict[Point, Evidence] = {}
        # A family is the scenarios that differ in their objective alone; its members are by first goal and floor.
        self._families: dict[Point, dict[tuple[Goal, int], Evidence]] = defaultdict(dict)
        self.results = {
            scenario.name: results.get(scenario.name) or Result("no_plan", grid.objective_of(scenario).name)
            for scenario in grid.scenarios
        }
        self.voters = [s for s in grid.scenarios if self.results[s.name].has_plan and grid.chooses_design(s)]
        possible = {decision for scenario in grid.scenarios for decision in self.of(scenario).rules.implies}
        self.decisions = sorted(possible, key=in_order)

        earlier = list(earlier)
        self.raw = {**self.results, **{s.scenario.name: s.result for s in earlier if s.step == SWEEP}}
        for scenario in grid.scenarios:
            question = Question(design=self.given_design(scenario))
            stored, raw = self.results[scenario.name], self.raw[scenario.name]
            if raw.objective_value != stored.objective_value:  # a replaced plan may still be the best of its side
                self._learn(scenario, question, raw, all_goals=True)
            self._learn(scenario, question, stored, all_goals=True)
            self.solves.append(Solve(SWEEP, scenario, question, grid.request.gap, raw))
        for solve in earlier:
            if solve.step != SWEEP:
                self.record(solve)

    @property
    def tight_gap(self) -> float:
        """A gap at which two solves can prove a tie."""
        return min(self.grid.request.gap, self.grid.analysis.materiality / 4)

    @property
    def focus(self) -> Objective:
        """The base's objective; if no scenario with it votes, the first with which one does, money goals first."""
        base = self.grid.objective_of(self.grid.base)
        voting = [self.grid.objective_of(scenario) for scenario in self.voters]
        return min(voting, key=lambda objective: (objective != base, not objective.prices_design), default=base)

    def priced(self) -> list[Evidence]:
        """The evidence on the voting scenarios in which decisions have a value."""
        return list(dict.fromkeys(self.of(s) for s in self.voters if self.grid.objective_of(s).prices_design))

    def given_design(self, scenario: Scenario) -> Design | None:
        """The design that a scenario had to use, unless it was free to choose."""
        if self.grid.chooses_design(scenario):
            return None
        return self.grid.request.design if isinstance(self.grid.request.design, Design) else Design()

    def taken(self, scenario: Scenario) -> frozenset[Decision]:
        return (self.results[scenario.name].design or Design()).decisions

    def score(self, scenario: Scenario, result: Result) -> float:
        value = result.objective_value
        return -math.inf if value is None else self.grid.objective_of(scenario).sense * value

    def has_one_goal(self, scenario: Scenario) -> bool:
        """Whether the first goal alone chooses a voting scenario's design, with no second goal or tie-break."""
        objective = self.grid.objective_of(scenario)
        return objective.prices_design and len(objective.goals) == 1

    def is_beaten(self, scenario: Scenario) -> bool:
        evidence = self.of(scenario)
        return evidence.lower() > self.score(scenario, self.results[scenario.name]) + evidence.noise

    def stored_designs(self) -> dict[str, Design]:
        """Each scenario's design, by its name, if it has one."""
        designs = {s.name: self.given_design(s) or self.results[s.name].design for s in self.grid.scenarios}
        return {name: design for name, design in designs.items() if design is not None}

    def best_designs(self) -> dict[str, Design]:
        """The same, as they will be once better plans have replaced the stored ones."""
        beaten = {s.name: self.of(s).best() for s in self.voters if self.has_one_goal(s) and self.is_beaten(s)}
        return self.stored_designs() | {name: plan.design for name, plan in beaten.items() if plan}

    def of(self, scenario: Scenario) -> Evidence:
        if scenario.values not in self._evidence:
            objective, rules = self.grid.objective_of(scenario), self._rules_of(scenario)
            family = self._families[_family(scenario)]
            key = (objective.goals[0], _floor(objective, rules))
            if key not in family:
                family[key] = Evidence(scenario, objective, rules, self.grid.analysis.materiality)
            self._evidence[scenario.values] = family[key]
        return self._evidence[scenario.values]

    def has_start(self, question: Question) -> bool:
        return question in self._answers

    def start_for(self, evidence: Evidence, question: Question) -> tuple[str, ...]:
        """The choices of the best plan for this question in the most alike scenario, which may be this one."""
        solved = [*self._answers.get(question, ()), *([evidence] if evidence.best(question) else [])]
        nearest = min(solved, key=lambda other: _distance(evidence.scenario, other.scenario), default=evidence)
        plan = nearest.best(question) or evidence.best()
        return plan.choices if plan else ()

    def record(self, solve: Solve) -> None:
        if solve.step != TWO_STAGE:
            self._learn(solve.scenario, solve.question, solve.result, all_goals=solve.step == REPLACE)
            if solve.result.status == "failed":
                self.failed.add((self.of(solve.scenario), solve.question))
        self.solves.append(replace(solve, result=replace(solve.result, plan={}, choices=(), conflicts=None)))

    def _learn(self, scenario: Scenario, question: Question, result: Result, all_goals: bool) -> None:
        """A plan also serves each lower demand floor, and a bound also holds for each higher one."""
        objective, own = self.grid.objective_of(scenario), self.of(scenario)
        goal, floor = objective.goals[0], _floor(objective, own.rules)
        # With a second goal, the plan may fall short of the first goal's value, which another design may have reached.
        reaches_value = not all_goals or len(objective.goals) == 1
        design = question.design or result.design
        if result.choices:
            self._answers[question].append(own)
        for (other_goal, other_floor), evidence in self._families[_family(scenario)].items():
            if result.has_plan and other_floor <= floor:
                assert design is not None and result.objective_value is not None
                if other_goal == goal and (reaches_value or question.design):
                    evidence.add_plan(goal.sense * result.objective_value, design, result.choices)
                elif other_goal == NET_PROFIT and result.net_profit is not None:
                    evidence.add_plan(result.net_profit, design, result.choices)
                if other_goal == goal:
                    evidence.reach(goal.sense * result.objective_value)
            if other_floor >= floor and result.status == "infeasible":
                evidence.add_bound(question, -math.inf)
            elif other_floor >= floor and other_goal == goal and result.bound is not None and result.status != "failed":
                evidence.add_bound(question, goal.sense * result.bound)

    def _rules_of(self, scenario: Scenario) -> Rules:
        """Neither the ready axes nor most settings bear on the rules, so most sweeps need them only once."""
        key = tuple(
            value
            for axis, value in zip(self.grid.axes, scenario.values, strict=True)
            if axis.is_own or axis.name == "design_timing"
        )
        if key not in self._rules:
            self._rules[key] = Rules.of(self.grid.case_of(scenario))
        return self._rules[key]


def _family(scenario: Scenario) -> Point:
    return tuple(value for value in scenario.values if value.axis != "objective")


def _distance(one: Scenario, other: Scenario) -> float:
    pairs = zip(one.values, other.values, strict=True)
    return sum(a != b if a.number is None or b.number is None else min(abs(a.number - b.number), 1) for a, b in pairs)


def _floor(objective: Objective, rules: Rules) -> int:
    return {"none": 0, "minimum": int(rules.has_minimum_demand), "full": 2}[objective.floor]

"""The evidence on all scenarios of a sweep, and what a solve of one says about the others."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache

import pandas as pd

from ssdop.design import Decision, Design
from ssdop.grid import Grid, Scenario
from ssdop.grid.scenarios import Point
from ssdop.result import Result
from ssdop.schema.objectives import NET_PROFIT, Goal, Objective
from ssdop.stability.approvals import Approvals, structure_of
from ssdop.stability.evidence import DecisionRules, DesignSet, Evidence, in_order
from ssdop.stability.ledger import PLANS, REPLACE, SWEEP, TWO_STAGE, Solve
from ssdop.stability.refutation import Refutation, as_refuted, was_refuted, without_proof

_STARTS_KEPT = 32
_CASH_ROWS_KEPT = 1_000_000  # beyond these, a plan keeps its cash flows only if it was solved for them


class SweepEvidence:
    """`results` are the scenarios' stored plans, and `raw` those that the sweep first found.

    `solves` is the ledger, which starts with the scenarios' own. One whose proof is refuted stays there without it.
    """

    def __init__(self, grid: Grid, results: Mapping[str, Result], earlier: Iterable[Solve] = ()) -> None:
        self.grid = grid
        self.approvals = Approvals(grid)
        self.idle_axes: frozenset[str] = frozenset()  # those that do not change the model
        self.solves: list[Solve] = []
        self.refutations: list[Refutation] = []  # of this run
        self.failed: set[tuple[Evidence, DesignSet]] = set()
        self.asked: set[tuple[Evidence, DesignSet]] = set()  # and answered with a plan
        # For each set of designs, the last scenarios that got a plan from which another solve can start.
        self.solved_in: dict[DesignSet, deque[Evidence]] = defaultdict(lambda: deque(maxlen=_STARTS_KEPT))
        self._cash_rows = 0
        self._rules: dict[Point, DecisionRules] = {}
        self._evidence: dict[Point, Evidence] = {}
        # A family is the scenarios that differ in their objective alone; its members are by first goal and floor.
        self._families: dict[Point, dict[tuple[Goal, int], Evidence]] = defaultdict(dict)
        self._positions = {scenario.name: position for position, scenario in enumerate(grid.scenarios)}
        self._case_hash = cache(lambda scenario: grid.case_of(scenario).hash)
        self.results = {
            scenario.name: results.get(scenario.name) or Result("no_plan", grid.objective_of(scenario).name)
            for scenario in grid.scenarios
        }
        self.voters = self._voters()
        possible = {decision for scenario in grid.scenarios for decision in self.of(scenario).rules.implies}
        self.decisions = sorted(possible, key=in_order)

        earlier = list(earlier)
        self.raw = {**self.results, **{s.scenario.name: s.result for s in earlier if s.step == SWEEP}}
        for number, scenario in enumerate(grid.scenarios):
            stored, raw = self.results[scenario.name], self.raw[scenario.name]
            self.solves.append(solve := Solve(SWEEP, scenario, self.designs_of(scenario), grid.request.gap, raw))
            if raw.objective_value != stored.objective_value:  # a replaced plan may still be the best of its side
                self._learn_plan(number, solve)
            self._learn_plan(number, replace(solve, result=stored))
            self._learn_bound(number)  # not the stored one, which may have followed from bounds that are yet to fall
        for scenario in grid.scenarios:
            self._withdraw_refuted(scenario)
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
        design = self.approvals.request(scenario).design
        return design if isinstance(design, Design) else Design()

    def held(self, design: Design, scenario: Scenario) -> DesignSet:
        """A portable design, as the scenario's evidence knows it."""
        return DesignSet(design=self.approvals.placed(design, scenario))

    def portable(self, own: Mapping[str, Design]) -> Mapping[str, Design]:
        """Of the scenarios' own designs, by name."""
        if not self.approvals.vary:
            return own
        return {s.name: self.approvals.portable(own[s.name], s) for s in self.grid.scenarios if s.name in own}

    def designs_of(self, scenario: Scenario) -> DesignSet:
        return DesignSet(design=self.given_design(scenario))

    def first_solve(self, scenario: Scenario) -> Solve:
        return self.solves[self._positions[scenario.name]]

    def taken(self, scenario: Scenario) -> frozenset[Decision]:
        return (self.results[scenario.name].design or Design()).decisions

    def score(self, scenario: Scenario, result: Result) -> float:
        value = result.objective_value
        return -math.inf if value is None else self.grid.objective_of(scenario).sense * value

    def has_one_goal(self, scenario: Scenario) -> bool:
        """Whether the first goal alone chooses a scenario's plan, with no second goal or tie-break."""
        return len(self.grid.request.goals(self.grid.objective_of(scenario))) == 1

    def is_due_a_plan(self, scenario: Scenario) -> bool:
        """Whether it has one, or has none on the strength of a false proof."""
        return self.results[scenario.name].has_plan or was_refuted(self.first_solve(scenario).result)

    def is_beaten(self, scenario: Scenario) -> bool:
        evidence, score = self.of(scenario), self.score(scenario, self.results[scenario.name])
        return self.is_due_a_plan(scenario) and evidence.lower(self.designs_of(scenario)) > score + evidence.noise

    def relatives(self, scenarios: Iterable[Scenario]) -> list[Scenario]:
        """The grid's scenarios that share plans and bounds with any of these."""
        families = set(map(_family, scenarios))
        return [scenario for scenario in self.grid.scenarios if _family(scenario) in families] if families else []

    def doubted(self) -> list[Scenario]:
        """The scenarios whose results may have rested on a refuted bound, in this run or an earlier one."""
        refuted = (solve.scenario for solve in self.solves if solve.step != TWO_STAGE and was_refuted(solve.result))
        return [scenario for scenario in self.relatives(refuted) if self.is_due_a_plan(scenario)]

    def store(self, scenario: Scenario, result: Result) -> None:
        """Note a scenario's new result. With a first plan it gains a vote."""
        had_plan, self.results[scenario.name] = self.results[scenario.name].has_plan, replace(result, plan={})
        if had_plan or not result.has_plan:
            return
        focus, self.voters = self.focus, self._voters()
        if self.focus != focus or self.grid.analysis.recommend != "worst_regret":  # the least regret is another now
            self.solves[:] = [
                replace(solve, result=without_proof(solve.result))
                if solve.step == TWO_STAGE and solve.result.status != "failed"
                else solve
                for solve in self.solves
            ]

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

    def record(self, solve: Solve) -> None:
        number = len(self.solves)
        self.solves.append(replace(solve, result=replace(solve.result, plan={}, choices=(), conflicts=None)))
        if solve.step == TWO_STAGE:
            return
        if solve.result.status == "failed":
            self.failed.add((self.of(solve.scenario), solve.designs))
        if solve.result.has_plan:
            self.asked.add((self.of(solve.scenario), solve.designs))
        if solve.paired_with is not None:
            self.of(solve.scenario).paired[solve.designs] = solve.paired_with
        self._learn_plan(number, solve)
        self._learn_bound(number)
        self._withdraw_refuted(solve.scenario)

    def withdraw(self, number: int) -> None:
        """Drop the proof of a solve, wherever it was used."""
        solve = self.solves[number]
        self.solves[number] = replace(solve, result=as_refuted(solve.result))
        for evidence in self._families[_family(solve.scenario)].values():
            evidence.drop_bound(solve.designs, number)
        self.refutations.append(Refutation(solve, self.of(solve.scenario).lower(solve.designs)))

    def _voters(self) -> list[Scenario]:
        return [s for s in self.grid.scenarios if self.results[s.name].has_plan and self.grid.chooses_design(s)]

    def _learn_plan(self, number: int, solve: Solve) -> None:
        """A plan also serves each lower demand floor."""
        designs, result = solve.designs, solve.result
        objective, own = self.grid.objective_of(solve.scenario), self.of(solve.scenario)
        if result.choices:
            self.solved_in[designs].append(own)
        if not result.has_plan:
            return
        design = designs.design or result.design
        assert design is not None and result.objective_value is not None
        goal, floor, score = objective.goals[0], _floor(objective, own.rules), objective.sense * result.objective_value
        # With a second goal, the plan may fall short of the first goal's value, which another design may have reached.
        reaches_value = solve.step not in (SWEEP, REPLACE) or len(objective.goals) == 1
        cash_flows = self._cash_flows_to_keep(solve)
        for (other_goal, other_floor), evidence in self._families[_family(solve.scenario)].items():
            if other_floor > floor:
                continue
            if other_goal == goal and (reaches_value or designs.design):
                evidence.add_plan(score, design, result.choices, number, cash_flows if reaches_value else None)
            elif other_goal == NET_PROFIT and result.net_profit is not None:
                evidence.add_plan(result.net_profit, design, result.choices, number, cash_flows)
            else:
                evidence.add_feasible(design)
            if other_goal == goal:
                evidence.reach(score)

    def _cash_flows_to_keep(self, solve: Solve) -> pd.DataFrame | None:
        rows = solve.result.plan.get("cash_flows")
        if rows is None or solve.scenario.name not in self._positions:
            return None
        self._cash_rows += len(rows)
        return rows if self._cash_rows <= _CASH_ROWS_KEPT or solve.step == PLANS else None

    def _learn_bound(self, number: int) -> None:
        """A bound also holds for each higher demand floor, and infeasibility for each goal as well."""
        solve = self.solves[number]
        objective, result = self.grid.objective_of(solve.scenario), solve.result
        goal, floor = objective.goals[0], _floor(objective, self.of(solve.scenario).rules)
        for (other_goal, other_floor), evidence in self._families[_family(solve.scenario)].items():
            if other_floor >= floor and result.status == "infeasible":
                evidence.add_bound(solve.designs, -math.inf, number)
            elif other_floor >= floor and other_goal == goal and result.bound is not None and result.status != "failed":
                evidence.add_bound(solve.designs, goal.sense * result.bound, number)

    def _withdraw_refuted(self, scenario: Scenario) -> None:
        family = self._families[_family(scenario)].values()
        while refuted := sorted(set().union(*(evidence.refuted() for evidence in family))):
            for number in refuted:
                self.withdraw(number)
            for number in refuted:
                self._tell_twins(self.solves[number])

    def _tell_twins(self, refuted: Solve) -> None:
        own = self.of(refuted.scenario)
        for twin in self._twins(refuted.scenario):
            if plan := own.best(refuted.designs):
                self.of(twin).add_plan(plan.score, plan.design, plan.choices, plan.source)
            elif design := own.feasible_design(refuted.designs):
                self.of(twin).add_feasible(design)
            self._withdraw_refuted(twin)

    def _twins(self, scenario: Scenario) -> Iterator[Scenario]:
        """Scenarios at other points that have the same model, and so were given the same answers."""
        if scenario.name not in self.raw:
            return
        value = self.raw[scenario.name].objective_value  # comparing it first spares making every scenario's case
        for other in self.grid.scenarios:
            alike = self.raw[other.name].objective_value == value and _family(other) != _family(scenario)
            if alike and self._case_hash(other) == self._case_hash(scenario):
                yield other

    def _rules_of(self, scenario: Scenario) -> DecisionRules:
        key = structure_of(self.grid, scenario)
        if key not in self._rules:
            self._rules[key] = DecisionRules.of(self.grid.case_of(scenario))
        return self._rules[key]


def _family(scenario: Scenario) -> Point:
    return tuple(value for value in scenario.values if value.axis != "objective")


def _floor(objective: Objective, rules: DecisionRules) -> int:
    return {"none": 0, "minimum": int(rules.has_minimum_demand), "full": 2}[objective.floor]

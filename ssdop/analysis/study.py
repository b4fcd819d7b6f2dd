"""A sweep as the findings see it: its scenarios, the evidence on each, and a way to have more solved."""

import json
import math
from collections.abc import Callable, Collection, Coroutine, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial, wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, Protocol, TypeVar

import pandas as pd

from ssdop.analysis.evidence import Answer, Evidence, Plan
from ssdop.analysis.frames import Row
from ssdop.analysis.memory import Memory, NoMemory, answer_from, answer_record
from ssdop.analysis.queue import Query, Queue, Rank, Task
from ssdop.analysis.steps import Steps, request_for
from ssdop.analysis.tree import ScenarioTree
from ssdop.core.design import FREE, Decision, Design, Event, Restriction, in_order
from ssdop.core.result import SMALL_MODEL, Request, Result
from ssdop.grid import Grid, Scenario
from ssdop.grid.scenarios import Point, point_with, scenario_at
from ssdop.model.chances import possible_decisions
from ssdop.schema.objectives import NET_PROFIT

SLOW_SECONDS = 2.0  # a first solve that takes so long and leaves a gap makes a scenario hard
LEAST_SECONDS = 5.0  # for any solve
PATIENCE = 10  # at first, an exact solve may take so many times as long as its scenario's own did
ESTIMATE_PATIENCE = 3
LATE = 0.6  # of the budget, after which the advice on hard scenarios stays as it is, so that it gets its values
FOR_CARRYING = 0.2  # of it, in which no proof runs: it may find a better plan, which the estimates then need
LEAST_SHARE = 0.05  # of it, for such a proof
MOST_REFUTED = 3  # false proofs of one question, after which it stays open

P = ParamSpec("P")
T = TypeVar("T")


class Question(NamedTuple):
    """The best plan of some designs."""

    evidence: Evidence
    restriction: Restriction[Event]
    near: Restriction[Event] = FREE  # in a hard scenario it is made from the best plan of these
    cutoff: float | None = None  # what is wanted is a bound this low, also in a hard scenario
    is_counted: bool = True  # its plan will be shown, and has to be audited. A search's many others are only compared


@dataclass(frozen=True)
class Solve:
    """A row of the ledger."""

    purpose: str
    scenario: Scenario
    request: Request
    result: Result
    paired_with: float | None = None


class _Origin(NamedTuple):
    """What was known of a case when a solve began, which may be outdated when it ends."""

    top: float = -math.inf
    made_from: float = -math.inf  # the score of the plan from which the solve makes its own


class Plans(Protocol):
    """The sweep's whole plans, which the analysis does not hold."""

    async def solve(self, queue: Queue, scenario: Scenario, request: Request, reaches: float) -> Result | None:
        """A plan with all its tables, and at least this score, from the store if it is there."""

    def replace(self, scenario: Scenario, result: Result) -> None:
        """Stores a scenario's better plan, or with an empty `plan` its new bound."""

    def read(self, table: str, scenarios: Collection[str]) -> pd.DataFrame:
        """Rows of the scenarios' own plans."""


@dataclass
class Context:
    """What a sweep brings to its analysis besides its results."""

    memory: Memory = field(default_factory=NoMemory)
    plans: Plans | None = None
    seconds: float = math.inf  # the budget
    workers: int = 1
    idle_axes: frozenset[str] = frozenset()  # those that do not change the model
    previous: Mapping[str, list[Row]] = field(default_factory=dict)  # tables of the sweep before
    previous_grid: Grid | None = None
    earlier: list[Row] = field(default_factory=list)  # the sweep's `analysis_solves`, if it is analysed again


class Study:
    """`effort` multiplies the time that a solve or a search may take. At 0, only what is known is used."""

    def __init__(self, grid: Grid, results: Mapping[str, Result], context: Context) -> None:
        self.grid, self.context, self.queue = grid, context, Queue()
        self.effort = 1.0
        self.wants_effort = False  # something was left open that more effort might settle
        self.seconds_left = context.seconds
        self.is_cut_short = False
        self.revisions = 0  # how often something has turned up on which earlier findings may rest
        self.case_of = lru_cache(maxsize=64)(grid.case_of)
        self.tree = ScenarioTree(grid)
        days = grid.case["periods"]["days"]
        self.steps = Steps((days.cumsum() - days).tolist())
        self.ledger: list[Solve] = []
        self.kept: dict[Hashable, Any] = {}  # what findings keep from pass to pass
        self.recalled = 0
        self.refuted: list[Scenario] = []  # once for each proof that this run has dropped
        self._by_point: dict[Point, Evidence] = {}
        self._by_case: dict[str, Evidence] = {}
        self._starts: dict[Restriction[Event], tuple[str, ...]] = {}
        self._named = {scenario.values: scenario for scenario in grid.scenarios}
        self._like: Evidence | None = None

        self.results = {
            one.name: results.get(one.name) or Result("no_plan", grid.objective_of(one).name) for one in grid.scenarios
        }
        self.raw = self.results | {row["scenario"]: _first(row) for row in context.earlier if row["step"] == "sweep"}
        for scenario in grid.scenarios:
            self.steps.include(self.evidence(scenario).dates)
            self._take_in_first(scenario)
        self.decisions = sorted({step.decision for step in self.steps.all} - self._forbidden(), key=in_order)
        self.voters = [one for one in grid.scenarios if self.results[one.name].has_plan and grid.chooses_design(one)]
        # The base's objective; if no scenario with it votes, the first with which one does, money goals first.
        own, voting = grid.objective_of(grid.base), [self.evidence(one).objective for one in self.voters]
        self.focus = min(voting, key=lambda objective: (objective != own, not objective.prices_design), default=own)
        self.base = self.at(point_with(grid.axes, [a.at(self.focus.name) for a in grid.axes if a.name == "objective"]))
        self.priced = [one for one in self.voters if self.evidence(one).objective.prices_design]
        self._like = self.evidence(self.base)

    @property
    def is_late(self) -> bool:
        return self.seconds_left < (1 - LATE) * self.context.seconds

    def at(self, point: Point) -> Scenario:
        """The grid's scenario at a point, or one between its own."""
        return self._named.get(point) or scenario_at(self.grid.axes, point)

    def evidence(self, scenario: Scenario) -> Evidence:
        if scenario.values not in self._by_point:
            case = self.case_of(scenario)
            if case.hash not in self._by_case:
                objective, materiality = self.grid.objective_of(scenario), self.grid.analysis.materiality
                new = Evidence(case.hash, scenario, objective, self.steps.dates(case), materiality)
                if like := self._like:
                    new.seconds, new.is_slow, new.columns = like.seconds, like.is_hard, like.columns
                for record in self.context.memory.recall(new.key):
                    new.add(answer_from(record, new.dates))
                self.recalled += len(new.answers)
                self._by_case[case.hash] = new
            self._by_point[scenario.values] = self._by_case[case.hash]
        return self._by_point[scenario.values]

    def given_design(self, scenario: Scenario) -> Design | None:
        """The design that a scenario had to use, unless it was free to choose."""
        if self.grid.chooses_design(scenario):
            return None
        design = request_for(self.grid, scenario).design
        return design if isinstance(design, Design) else Design()

    def own_designs(self, scenario: Scenario) -> Restriction[Event]:
        design = self.given_design(scenario)
        return FREE if design is None else self.evidence(scenario).dates.fixed(design)

    def base_first(self, scenarios: Iterable[Scenario]) -> list[Scenario]:
        """And then the others of its objective."""
        return sorted(
            scenarios, key=lambda one: (one.name != self.base.name, self.evidence(one).objective != self.focus)
        )

    def keep(self, key: Hashable, make: Callable[[], T]) -> T:
        """Something that is worked out once, and serves every pass."""
        if key not in self.kept:
            self.kept[key] = make()
        return self.kept[key]

    def gap(self, evidence: Evidence) -> float:
        """At which two solves can prove a tie. A small model is solved exactly."""
        return 0.0 if evidence.columns <= SMALL_MODEL else min(self.grid.request.gap, evidence.materiality / 4)

    async def solve(self, purpose: str, questions: Iterable[Question]) -> float:
        """Has solved what the evidence leaves open, and gives the seconds that this took."""
        questions = list(questions)
        carried = [cheaper.answer(purpose, one) for one in questions if (cheaper := one.evidence.cheaper)]
        seconds = sum(await self.queue.together(carried))
        queries = [self.ask(purpose, one, partial(self._request, one)) for one in questions if self.is_open(one)]
        seconds += sum([result.seconds for query in queries if (result := await query)])
        plans = dict.fromkeys((q.evidence, q.evidence.best(q.restriction)) for q in questions if q.is_counted)
        for audit in [self._audit(one, plan) for one, plan in plans if self.effort and plan and not plan.is_audited]:
            await audit
        return seconds

    async def estimate_from(self, purpose: str, question: Question, plan: Plan) -> None:
        """In a hard case with no plan yet, has one made from a like case's, so that they differ by little else."""
        evidence, restriction = question[:2]
        if self.effort and evidence.is_hard and not (evidence.best() or restriction in evidence.estimated):
            request = self.request(question, self._estimate_seconds(evidence), estimate=True)
            await self.ask(purpose, question, lambda: replace(request, start=plan.choices, near=plan.choices))

    def _audit(self, evidence: Evidence, plan: Plan) -> Query:
        """It is solved again for its tables. If it fails, the case has to do without any plan that was not audited."""
        question = Question(evidence, evidence.dates.fixed(plan.design))
        seconds = self.effort * max(LEAST_SECONDS, PATIENCE * evidence.seconds)

        def record(request: Request, result: Result) -> None:
            self._take_in("audit", evidence, request, result, _Origin(evidence.top))
            best = evidence.best(question.restriction)
            if result.status in ("optimal", "infeasible", "failed") and best and not best.is_audited:
                evidence.drop_unaudited()
                self.revisions += 1

        request = partial(self.request, question, seconds)
        return self.queue.ask(Query((evidence, plan.design), (evidence.scenario,), request, record, is_alone=False))

    def ask(self, purpose: str, question: Question, request: Callable[[], Request | None]) -> Query:
        """A solve of the caller's own making."""
        evidence, origin = question.evidence, _Origin()

        def prepare() -> Request | None:
            nonlocal origin
            nearest = _nearest(question) if evidence.is_hard else None
            origin = _Origin(evidence.top, nearest.score if nearest else -math.inf)
            return request()

        def record(request: Request, result: Result) -> None:
            self._take_in(purpose, evidence, request, result, origin)

        key = evidence, question.restriction, question.cutoff
        return self.queue.ask(Query(key, (evidence.scenario,), prepare, record, is_alone=evidence.is_slow))

    def is_answered(self, question: Question) -> bool:
        """Whether its best known plan is its own, and not just one that fits it."""
        evidence, restriction = question[:2]
        if evidence.is_solved(restriction, self.gap(evidence)):
            return True
        is_tried = restriction in evidence.estimated or evidence.too_short.get(restriction, 0) > 0
        return evidence.best(restriction) is not None and (
            is_tried or (evidence.is_hard and evidence.is_paired(restriction))
        )

    def request(self, question: Question, time_limit: float, estimate: bool = False) -> Request:
        """With the grid's solver and memory, for the first goal alone."""
        evidence, restriction, _, cutoff, is_counted = question
        best, known, is_hard = _nearest(question), evidence.best(restriction), evidence.is_hard
        start = known or best or (self._like and self._like.best())
        request = replace(
            self.grid.request,
            design="optimise",
            restriction=restriction,
            first_goal_only=True,
            details=False,
            audit=is_counted or evidence.is_slow or evidence.has_failed_audit,
            gap=self.grid.request.gap if is_hard and cutoff is None and not estimate else self.gap(evidence),
            time_limit=time_limit,
            stop_at_bound=None if cutoff is None else evidence.objective.sense * cutoff,
            start=self._starts.get(restriction) or (start.choices if start else ()),
            near=best.choices if best and is_hard else (),
            estimate=estimate,
            plain=self.grid.request.plain or evidence.refuted[restriction] > 1,  # another way, after two false proofs
        )
        if estimate and best and (carried := evidence.carried(restriction, best)):
            return replace(request, start=carried.choices, stop_at_value=evidence.objective.sense * carried.score)
        return request

    def is_open(self, question: Question) -> bool:
        """Whether `solve` would ask for it."""
        return self._way(question) is not None

    def _request(self, question: Question) -> Request | None:
        return (way := self._way(question)) and self.request(question, *way)

    def _way(self, question: Question) -> tuple[float, bool] | None:
        """The time limit of the solve that it needs next, and whether that is an estimate."""
        evidence, restriction, _, cutoff, _ = question
        if evidence.is_settled(restriction, self.gap(evidence)) or restriction in evidence.failed:
            return None
        is_cut_off = cutoff is not None and evidence.upper(restriction) <= cutoff
        if is_cut_off or evidence.refuted[restriction] >= MOST_REFUTED:
            return None
        if not self.effort:
            self.wants_effort |= cutoff is not None or not self.is_answered(question)
            return None
        seconds = self._patience(evidence)
        if evidence.is_hard and cutoff is None:
            if evidence.is_paired(restriction) and evidence.best(restriction):
                return None
            seconds = self._estimate_seconds(evidence)
            if evidence.best() and evidence.estimated.get(restriction) != evidence.top:
                return seconds, True
            if evidence.best(restriction):
                return None
        least = 2 * evidence.too_short.get(restriction, 0)
        if evidence.is_hard and cutoff is not None and self.context.seconds < math.inf:
            spare = self.seconds_left - FOR_CARRYING * self.context.seconds
            if spare < max(least, LEAST_SHARE * self.context.seconds):
                self.is_cut_short = True
                return None
            seconds = min(seconds, spare)
        if seconds < least:
            self.wants_effort = True
            return None
        return seconds, False

    def _forbidden(self) -> set[Decision]:
        """By the case's own rules, in every scenario."""
        grid = self.grid
        forbidden = self.evidence(grid.base).dates.of.keys() - possible_decisions(grid.case)
        for scenario in grid.scenarios[1:]:
            if forbidden:
                forbidden -= set(possible_decisions(self.case_of(scenario)))
        return forbidden

    def _patience(self, evidence: Evidence) -> float:
        return self.effort * max(LEAST_SECONDS, (1 if evidence.is_hard else PATIENCE) * evidence.seconds)

    def _estimate_seconds(self, evidence: Evidence) -> float:
        return ESTIMATE_PATIENCE * max(2 * LEAST_SECONDS, self._patience(evidence))

    def _take_in_first(self, scenario: Scenario) -> None:
        evidence, result = self.evidence(scenario), self.results[scenario.name]
        request = replace(self.grid.request, restriction=self.own_designs(scenario))
        self.ledger.append(Solve("sweep", scenario, request, result))
        evidence.seconds = max(evidence.seconds, result.seconds)
        evidence.is_slow = self._can_estimate and evidence.seconds >= SLOW_SECONDS
        goals, score = evidence.objective.goals, result.objective_value
        if score is not None and goals[1:]:  # the plan may fall short of the first goal, which another has reached
            evidence.top = max(evidence.top, evidence.objective.sense * score)
            result = replace(result, objective_value=result.net_profit if goals[0] == NET_PROFIT else None)
        answer = _answer(evidence, request, result)
        known = evidence.best(request.restriction)
        is_new = answer.plan and not (known and known.score >= answer.plan.score)
        if is_new or answer.bound < evidence.upper(request.restriction):
            self._add(evidence, answer)

    def _take_in(self, purpose: str, evidence: Evidence, request: Request, result: Result, origin: _Origin) -> None:
        restriction, ran_out = request.restriction, result.seconds >= 0.8 * (request.time_limit or math.inf)
        answer = replace(_answer(evidence, request, result), made_from=origin.made_from)
        if result.status == "failed":
            evidence.failed.add(restriction)
        elif request.estimate:
            evidence.estimated[restriction] = origin.top
            answer = replace(answer, improved_for=(request.time_limit or 0) if restriction == FREE else 0)
        elif result.status not in ("optimal", "infeasible"):
            is_cut_off = (
                request.stop_at_bound is not None and answer.bound <= evidence.objective.sense * request.stop_at_bound
            )
            answer = replace(answer, too_short=0 if is_cut_off else request.time_limit or 0)
            evidence.is_slow |= self._can_estimate and ran_out
            self.wants_effort |= ran_out and not is_cut_off and request.stop_at_bound is not None
            if not (is_cut_off or ran_out):  # it gave up early, and would do so again at this effort
                evidence.too_short[restriction] = max(self._patience(evidence), evidence.too_short.get(restriction, 0))
        if answer.plan and (result.status == "optimal" or (request.near and not ran_out)):
            answer = replace(answer, paired_with=max(origin.top, answer.plan.score))
        if result.choices:
            self._starts[restriction] = result.choices
        paired_with = answer.paired_with if request.near and answer.paired_with > -math.inf else None
        brief = replace(result, plan={}, choices=(), flows=None)
        self.ledger.append(Solve(purpose, evidence.scenario, replace(request, start=(), near=()), brief, paired_with))
        self._add(evidence, answer)

    def _add(self, evidence: Evidence, answer: Answer) -> None:
        if evidence.dates.spelt_out(answer.restriction) is not None:
            refuted, top = evidence.refuted.total(), evidence.top
            evidence.add(answer)
            self.refuted += [evidence.scenario] * (evidence.refuted.total() - refuted)
            is_better = evidence.top > top + evidence.noise and evidence.scenario.values in self._named
            self.revisions += is_better or evidence.refuted.total() > refuted
            self.context.memory.keep(evidence.key, answer_record(answer, evidence.dates))

    @property
    def _can_estimate(self) -> bool:
        """Only our own search makes a plan from another."""
        return self.grid.request.solver.upper() == "SCIP" and not self.grid.request.plain


def _nearest(question: Question) -> Plan | None:
    return question.evidence.best(question.near) or question.evidence.best()


def _first(row: Row) -> Result:
    """What a scenario's own solve gave, from the ledger of an earlier analysis, which may have replaced it."""
    design = row["found_design"] and Design(Event(*event) for event in json.loads(row["found_design"]))
    return Result(row["status"], "", row["objective_value"], design=design)


def _answer(evidence: Evidence, request: Request, result: Result) -> Answer:
    sense, plan = evidence.objective.sense, None
    if result.has_plan and result.objective_value is not None and result.design is not None:
        plan = Plan(
            sense * result.objective_value,
            evidence.dates.own(result.design),
            result.flows,
            result.choices,
            request.audit,
        )
    bound = math.inf if result.bound is None or result.status == "failed" else sense * result.bound
    bound = -math.inf if result.status == "infeasible" else bound
    return Answer(request.restriction, plan, bound, result.seconds, columns=result.columns)


def shared(
    rank: Rank | None = None,
) -> Callable[[Callable[Concatenate[Study, P], Coroutine[Any, Any, T]]], Callable[Concatenate[Study, P], Task[T]]]:
    """Makes a coroutine run once in a pass for the same arguments, at this rank or else at its first caller's."""

    def decorate(
        find: Callable[Concatenate[Study, P], Coroutine[Any, Any, T]],
    ) -> Callable[Concatenate[Study, P], Task[T]]:
        @wraps(find)
        def start(study: Study, /, *given: P.args, **named: P.kwargs) -> Task[T]:
            return study.queue.once((find, given, *named.items()), lambda: find(study, *given, **named), rank)

        return start

    return decorate

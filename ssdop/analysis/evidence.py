"""All that solves have shown about one case: plans, which bound its optima from below, and bounds from above.

Every figure here is a score: the first goal times its sense, so that more is always better. A set of designs with no
known plan has the lower score -inf, and one that is proven infeasible has the upper score -inf.

Plans can be audited and bounds cannot. So where the two disagree, the plan stands and the bound is dropped.
"""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ssdop.analysis.steps import Dates
from ssdop.core.cash_flows import CashFlows
from ssdop.core.design import FREE, TIE_BREAK, Design, Event, Restriction
from ssdop.core.result import refutes
from ssdop.grid import Scenario
from ssdop.schema.objectives import Objective

if TYPE_CHECKING:
    from ssdop.analysis.dearer import Cheaper

NOISE = 1e-7  # scores that differ by less than this share are equal, as far as a solver can tell
STALE = 1e-4  # an estimate is made again once the best plan has gained this share
CARRIED = 0.8  # of that gain: an estimate that gets so much by the same changes is not made anew
TYPICAL_ERROR = 3e-4  # of a small difference of two plans of a hard scenario, as a share of the score. It is no bound


@dataclass(frozen=True, eq=False)
class Plan:
    score: float
    design: Design
    flows: CashFlows | None = field(default=None, repr=False)
    choices: tuple[str, ...] = field(default=(), repr=False)
    is_audited: bool = True

    @cached_property
    def rank(self) -> float:
        """Its score, with ties broken as the solver breaks them."""
        return self.score - TIE_BREAK * (abs(self.score) + 10) * sum(event.tie_break for event in self.design.events)


@dataclass(frozen=True)
class Answer:
    """What one solve showed of a set of designs."""

    restriction: Restriction[Event]
    plan: Plan | None
    bound: float
    seconds: float = 0.0
    too_short: float = 0.0  # its time limit, if that ended it
    paired_with: float = -math.inf  # the score of the case's best plan when this one was made
    columns: int = 0  # of the model
    made_from: float = -math.inf  # in a hard scenario, the score of the plan from which it began
    improved_for: float = 0.0  # its time limit, if it was to improve the case's best plan


class Carried(NamedTuple):
    """A start, and the score that it has to reach."""

    choices: tuple[str, ...]
    score: float


@dataclass
class _View:
    """What the first `seen` answers say of one set of designs."""

    designs: Restriction[Event] | None  # spelt out
    seen: int = 0
    best: Plan | None = None
    bound: float = math.inf
    is_own: bool = False  # a solve of these designs, or of more, has chosen one of them
    paired_with: float = -math.inf


class Evidence:
    """Scenarios with the same case share one; `scenario` is the one that is solved for them."""

    def __init__(self, key: str, scenario: Scenario, objective: Objective, dates: Dates, materiality: float) -> None:
        self.key, self.scenario, self.objective, self.dates = key, scenario, objective, dates
        self.materiality = materiality
        self.answers: list[Answer] = []
        self.top = -math.inf  # the best score reached; with two goals, its design may not be known
        self.seconds = 0.0  # that its first solve took, or the base's
        self.is_slow = False  # to solve exactly
        self.columns = 0
        self.too_short: dict[Restriction[Event], float] = {}  # the longest time limit that has ended a solve
        self.estimated: dict[Restriction[Event], float] = {}  # the best score when an estimate was last tried
        self.failed: set[Restriction[Event]] = set()
        self.refuted: Counter[Restriction[Event]] = Counter()  # how often each got a false proof
        self.has_failed_audit = False  # of a plan that was known before it was audited
        self.cheaper: Cheaper | None = None  # the same case with less capital for one decision
        self._asked: list[Restriction[Event] | None] = []  # the designs of each answer, spelt out
        self._views: dict[Restriction[Event], _View] = {}
        self._ceiling = math.inf

    @property
    def noise(self) -> float:
        return NOISE * (abs(self.top) + 10) if self.top > -math.inf else 0.0

    @property
    def threshold(self) -> float:
        """The largest difference of scores that is a tie."""
        return max(self.materiality * abs(self.top), self.noise) if self.top > -math.inf else 0.0

    @property
    def is_hard(self) -> bool:
        """Whether it is slow, and has a gap left that could hide the value of a decision."""
        return self.is_slow and not self.is_solved(FREE, self.materiality / 4)

    @property
    def error(self) -> float:
        """By how much a small difference of two of its plans is typically off."""
        return TYPICAL_ERROR * abs(self.top) if self.is_hard and self.top > -math.inf else 0.0

    def add(self, answer: Answer) -> None:
        self.answers.append(answer)
        self._asked.append(self.dates.spelt_out(answer.restriction))
        self.columns = answer.columns or self.columns
        restriction, plan = answer.restriction, answer.plan
        self.too_short[restriction] = max(answer.too_short, self.too_short.get(restriction, 0))
        if plan:
            self.top = max(self.top, plan.score)
        last = len(self.answers) - 1
        beaten = [at for at, old in enumerate(self.answers) if plan and at < last and self._refutes(plan, old)]
        if (best := self.best(restriction)) and self._refutes(best, answer):
            beaten.append(last)
        beaten += [at for at in self._beaten_on_both_sides(answer) if at not in beaten]
        for at in beaten:
            self.refuted[self.answers[at].restriction] += 1
            self.answers[at] = replace(self.answers[at], bound=math.inf)
            self._views, self._ceiling = {}, math.inf
        # The two sides of a decision bound all designs.
        for one in self.answers if beaten else [answer]:
            given = one.restriction
            if len(given.require) + len(given.forbid) == 1 and not (given.events or given.barred or given.any_of):
                other: Restriction[Event] = Restriction(given.forbid, given.require)
                self._ceiling = min(self._ceiling, max(self._view(given).bound, self._view(other).bound))

    def drop_unaudited(self) -> None:
        self.answers = [
            replace(one, plan=None) if one.plan and not one.plan.is_audited else one for one in self.answers
        ]
        self.top = max((one.plan.score for one in self.answers if one.plan), default=-math.inf)
        self._views, self.has_failed_audit = {}, True

    def best(self, restriction: Restriction[Event] = FREE) -> Plan | None:
        return self._view(restriction).best

    def lower(self, restriction: Restriction[Event] = FREE) -> float:
        return plan.score if (plan := self.best(restriction)) else -math.inf

    def upper(self, restriction: Restriction[Event] = FREE) -> float:
        own = self.own_upper(restriction)
        if self.cheaper is None or own - (lower := self.lower(restriction)) <= self.noise:
            return own
        carried = self.cheaper.upper(restriction)
        return own if refutes(lower, carried) else max(min(own, carried), lower)

    def own_upper(self, restriction: Restriction[Event]) -> float:
        """A bound gives way to a plan by no more than rounding."""
        view = self._view(restriction)
        ceiling = math.inf if refutes(self.top, self._ceiling) else self._ceiling
        return max(min(view.bound, ceiling), view.best.score if view.best else -math.inf)

    @property
    def refutations(self) -> int:
        """Of all the proofs on which its bounds may rest."""
        return self.refuted.total() + (self.cheaper.refuted if self.cheaper else 0)

    def admits(self, restriction: Restriction[Event], design: Design) -> bool:
        return _admits(self.dates.spelt_out(restriction), design)

    def is_infeasible(self, restriction: Restriction[Event] = FREE) -> bool:
        return self.upper(restriction) == -math.inf

    def is_solved(self, restriction: Restriction[Event], gap: float) -> bool:
        """Whether a solve at this gap could find nothing better."""
        lower, upper = self.lower(restriction), self.upper(restriction)
        return upper == -math.inf or (lower > -math.inf and upper - lower <= gap * abs(lower) + self.noise)

    def is_settled(self, restriction: Restriction[Event], gap: float) -> bool:
        """Whether it could not even break a tie otherwise, so that the order of the solves does not show."""
        view = self._view(restriction)
        return self.is_solved(restriction, gap) and (view.is_own or not view.best)

    def is_paired(self, restriction: Restriction[Event]) -> bool:
        """Whether their best plan is the case's, or was made from one that is about as good."""
        view = self._view(restriction)
        paired_with = max(view.paired_with, view.best.score if view.best else -math.inf)
        return self.top - paired_with <= max(STALE * abs(self.top), self.noise)

    def carried(self, restriction: Restriction[Event], better: Plan) -> Carried | None:
        """Their best plan's changes to the one that it was made from, applied to a better one.

        None until they have had their own solve: a plan that was made for fewer designs may be far from their best.
        """
        view = self._view(restriction)
        plan = view.best if view.paired_with > -math.inf else None
        scores = [one.made_from for one in self.answers if one.plan is plan and one.paired_with > -math.inf]
        old = next((one.plan for one in self.answers if one.plan and one.plan.score in scores), None)
        if not (plan and old) or plan is better or better.score <= old.score:
            return None
        gone, added = set(old.choices) - set(plan.choices), set(plan.choices) - set(old.choices)
        choices = tuple(sorted(set(better.choices) - gone | added))
        gain = better.score - old.score
        return Carried(choices, plan.score + max(CARRIED * gain, gain - self.error / 2))

    @property
    def improved_for(self) -> float:
        """The most seconds that one solve was given to improve its best plan, also in an earlier analysis."""
        return max((one.improved_for for one in self.answers), default=0.0)

    def loses(self, restriction: Restriction[Event]) -> bool:
        """Whether all these designs are proven to fall short of the best by more than the threshold."""
        return self.top - self.upper(restriction) > self.threshold

    def near_best(self) -> list[Plan]:
        plans = (answer.plan for answer in self.answers if answer.plan)
        return [plan for plan in plans if self.top - plan.score <= self.threshold]

    def _refutes(self, plan: Plan, answer: Answer) -> bool:
        if not (answer.bound == -math.inf or refutes(plan.score, answer.bound)):
            return False
        return self.admits(answer.restriction, plan.design)

    def _beaten_on_both_sides(self, answer: Answer) -> list[int]:
        """A score of unknown design may lie above the bounds with and without a decision. Either may be false."""
        given = answer.restriction
        if len(given.require) + len(given.forbid) != 1 or given.events or given.barred or given.any_of:
            return []
        sides = given, Restriction(given.forbid, given.require)
        if not refutes(self.top, self.lower()) or not all(refutes(self.top, self._view(one).bound) for one in sides):
            return []
        return [at for at, one in enumerate(self.answers) if one.restriction in sides and refutes(self.top, one.bound)]

    def _view(self, restriction: Restriction[Event]) -> _View:
        view = self._views.get(restriction)
        if view is None:
            view = self._views[restriction] = _View(self.dates.spelt_out(restriction))
        if view.designs is None:
            view.bound = -math.inf
        elif view.seen < len(self.answers):
            for answer, asked in zip(self.answers[view.seen :], self._asked[view.seen :], strict=True):
                self._take_in(view, view.designs, answer, asked)
            view.seen = len(self.answers)
        return view

    def _take_in(
        self, view: _View, designs: Restriction[Event], answer: Answer, asked: Restriction[Event] | None
    ) -> None:
        plan = answer.plan if answer.plan and _admits(designs, answer.plan.design) else None
        if plan and (view.best is None or self._is_better(plan, view.best)):
            view.best = plan
        if _holds(asked, designs):
            view.bound = min(view.bound, answer.bound)
            if plan:
                view.is_own, view.paired_with = True, max(view.paired_with, answer.paired_with)

    def _is_better(self, plan: Plan, known: Plan) -> bool:
        if plan.design == known.design and abs(plan.score - known.score) <= self.noise:
            return not known.is_audited or (known.flows is None and plan.flows is not None)
        return plan.rank > known.rank


def _admits(designs: Restriction[Event] | None, design: Design) -> bool:
    if designs is None:
        return False
    events = design.event_set
    if any(group.isdisjoint(events) for group in designs.any_of):
        return False
    return designs.barred.isdisjoint(events) and designs.events <= events and designs.require <= design.decisions


def _holds(wide: Restriction[Event] | None, narrow: Restriction[Event]) -> bool:
    if wide is None:
        return False
    if any(group.isdisjoint(narrow.events) for group in wide.any_of - narrow.any_of):
        return False
    return wide.events <= narrow.events and wide.require <= narrow.require and wide.barred <= narrow.barred

"""The problem of choosing a policy: scenarios, the tree that says which of them decide together, and a criterion."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from ssdop.analysis.evidence import Evidence, Plan
from ssdop.analysis.interval import shares, tail_mean
from ssdop.analysis.steps import Steps
from ssdop.analysis.study import Question, Study
from ssdop.core.design import FREE, Event, Restriction, Step, by_approval
from ssdop.grid import Scenario
from ssdop.grid.grid import Criterion

Conditions = tuple[Restriction[Step], ...]  # one for each member
Taken = tuple[frozenset[Step], ...]  # the steps of each member
_FIRST = ("buy", "open", "close")  # of equally divisive steps, those on which most hangs


@dataclass(frozen=True)
class Member:
    """A scenario in a problem. It may be solved with a change, and its regret is then still from its own optimum."""

    scenario: Scenario = field(compare=False)
    evidence: Evidence
    own: Evidence
    weight: float
    nodes: tuple[int, ...]


class Node(NamedTuple):
    """Members that cannot be told apart on the first day of a period."""

    period: int
    members: tuple[int, ...]


class Split(NamedTuple):
    """A step that some members of a node take, and others do not."""

    node: Node
    step: Step
    share: float  # of the node's members, those that take it


class Loss(NamedTuple):
    """What policies are compared by, in this order."""

    regret: float  # by the criterion
    mean: float
    steps_now: int

    def beats(self, other: "Loss", noise: float, margin: float = 0.0) -> bool:
        """With a `margin`, only a regret that is less by so much counts."""
        if margin and other.regret < math.inf:
            return self.regret < other.regret - margin
        for one, rival in ((self.regret, other.regret), (self.mean, other.mean)):
            if one != rival and abs(one - rival) > noise:
                return one < rival
        return self.steps_now < other.steps_now and self.regret < math.inf


NO_POLICY = Loss(math.inf, math.inf, 0)


@dataclass(frozen=True)
class Problem:
    members: tuple[Member, ...]
    criterion: Criterion
    steps: Steps
    now: int  # periods
    floor: float = -math.inf  # in a part of a problem, a worst regret that the rest has anyway
    is_part: bool = False

    @classmethod
    def of(cls, study: Study, scenarios: Iterable[Scenario], learns: bool = True) -> "Problem":
        """If nothing is ever learned, the tree never branches."""
        never = (0,) * len(study.tree.periods)
        members = tuple(
            Member(
                one,
                study.evidence(one),
                study.evidence(one),
                one.weight,
                study.tree.nodes[one.name] if learns else never,
            )
            for one in scenarios
        )
        return cls(members, study.grid.analysis.recommend if members[1:] else "mean", study.steps, study.tree.now)

    async def changed(self, study: Study, scenarios: Sequence[Scenario]) -> "Problem | None":
        """With each member solved as one of these instead. None if they were never solved, and no longer can be."""

        async def evidence_of(scenario: Scenario) -> Evidence:  # as a task, since a thousand of them take seconds
            return study.evidence(scenario)

        if not (study.effort or study.evidence(scenarios[0]).answers):
            return None
        pairs = zip(self.members, await study.queue.together(map(evidence_of, scenarios)), strict=True)
        return replace(self, members=tuple(replace(member, evidence=evidence) for member, evidence in pairs))

    async def foreseen(self, study: Study, purpose: str, scenarios: Sequence[Scenario]) -> "Problem | None":
        """As a sweep of these other forecasts would pose it: with regrets from their optima, which cancel in a mean."""
        changed = await self.changed(study, scenarios)
        if changed and self.criterion != "mean":
            members = changed.members
            await study.solve(purpose, [Question(member.evidence, FREE) for member in members])
            if all(member.evidence.best() for member in members):
                return replace(changed, members=tuple(replace(member, own=member.evidence) for member in members))
        return changed

    def part(self, members: Iterable[int], floor: float) -> "Problem":
        return replace(self, members=tuple(self.members[at] for at in members), floor=floor, is_part=True)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.members, self.floor))

    @cached_property
    def shares(self) -> list[float]:
        return shares([member.weight for member in self.members])

    @cached_property
    def nodes(self) -> list[Node]:
        """Those in which several members decide together, or that are now, in order of time."""
        found: dict[tuple[int, int], list[int]] = {}
        for period in range(len(self.members[0].nodes)):
            for at, member in enumerate(self.members):
                found.setdefault((period, member.nodes[period]), []).append(at)
        return [Node(period, tuple(some)) for (period, _), some in found.items() if some[1:] or period < self.now]

    @cached_property
    def alone_from(self) -> list[int]:
        """For each member, the period from which it goes its own way."""
        periods = {at: node.period + 1 for node in self.nodes for at in node.members}
        return [periods[at] for at in range(len(self.members))]

    @cached_property
    def parts(self) -> list[Node]:
        """The groups into which the members first fall, without those that are then alone."""
        below = [node for node in self.nodes if len(node.members) < len(self.members)]
        return [node for node in below if node.period == below[0].period]

    @property
    def is_hard(self) -> bool:
        return any(member.evidence.is_hard for member in self.members)

    @property
    def noise(self) -> float:
        return max(member.own.noise for member in self.members)

    @property
    def threshold(self) -> float:
        """The largest difference in regret that does not matter."""
        thresholds = [member.own.threshold for member in self.members]
        return self.mean(thresholds) if self.criterion == "mean" else max(thresholds)

    @property
    def error(self) -> float:
        return self.mean([member.own.error for member in self.members])

    def mean(self, figures: Sequence[float]) -> float:
        return sum(share * figure for share, figure in zip(self.shares, figures, strict=True) if share)

    def total(self, regrets: Sequence[float]) -> float:
        """By the criterion. A member without a plan spoils a policy, whatever its weight."""
        if math.inf in regrets:
            return math.inf
        if self.criterion == "worst_regret":
            return max(*regrets, self.floor)
        return self.mean(regrets) if self.criterion == "mean" else tail_mean(regrets, self.shares, self.criterion)

    def regrets(self, scores: Iterable[float]) -> list[float]:
        return [member.own.top - score for member, score in zip(self.members, scores, strict=True)]

    def loss(self, scores: Iterable[float], steps: Iterable[Step]) -> Loss:
        regrets, now = self.regrets(scores), self.steps.before(self.now)
        if math.inf in regrets:
            return NO_POLICY
        return Loss(self.total(regrets), self.mean(regrets), sum(step in now for step in steps))

    def placed(self, conditions: Conditions) -> list[Restriction[Event]]:
        pairs = zip(self.members, conditions, strict=True)
        return [self.steps.placed(given, member.evidence.dates) for member, given in pairs]

    def plans(self, conditions: Conditions) -> list[Plan | None]:
        return [member.evidence.best(one) for member, one in zip(self.members, self.placed(conditions), strict=True)]

    def scores(self, conditions: Conditions) -> list[float]:
        return [plan.score if plan else -math.inf for plan in self.plans(conditions)]

    def uppers(self, conditions: Conditions) -> list[float]:
        return [member.evidence.upper(one) for member, one in zip(self.members, self.placed(conditions), strict=True)]

    def taken(self, conditions: Conditions) -> Taken | None:
        """The steps of each member's best known plan, if they all have one."""
        found = []
        for member, given, plan in zip(self.members, conditions, self.plans(conditions), strict=True):
            if plan is None:
                return None
            found.append(self.steps.taken(plan.design, given, member.evidence.dates))
        return tuple(found)

    def splits(self, taken: Taken) -> list[Split]:
        """The earliest first, and then those that divide their node most evenly."""
        found = []
        events = [
            set(map(member.evidence.dates.event, steps)) for member, steps in zip(self.members, taken, strict=True)
        ]
        for node in self.nodes:
            for step in self.steps_in(node, taken):
                takers = sum(self.members[at].evidence.dates.event(step) in events[at] for at in node.members)
                if takers < len(node.members):
                    found.append(Split(node, step, takers / len(node.members)))

        def urgency(split: Split) -> tuple[object, ...]:
            step = split.step
            return split.node.period, abs(split.share - 0.5), _FIRST.index(step.decision.action), by_approval(step)

        return sorted(found, key=urgency)

    def opening_before(self, split: Split, conditions: Conditions, taken: Taken) -> Split | None:
        """What a closing means depends on whether the reactor has worn out, so its opening has to be settled first."""
        first, closing = split.node.members[0], split.step
        if any(self.members[at].evidence.dates.may_wear_out(closing.decision) for at in split.node.members):
            for step in sorted(taken[first] - conditions[first].events, key=by_approval):
                if (
                    step.decision == replace(closing.decision, action="open")
                    and step.approval_day < closing.approval_day
                ):
                    node = next(
                        one for one in self.nodes if one.period == self.steps.period[step] and first in one.members
                    )
                    return Split(node, step, 1.0)
        return None

    def steps_in(self, node: Node, taken: Taken) -> frozenset[Step]:
        """Those that any of its members approves there."""
        return frozenset().union(*(taken[at] for at in node.members)) & self.steps.during(node.period)

    def held(self, conditions: Conditions, taken: Taken) -> Conditions:
        """Each node has just the steps that its members take, and a member that is alone stays free."""
        steps: list[set[Step]] = [set() for _ in self.members]
        for node in self.nodes:
            if in_node := self.steps_in(node, taken):
                for at in node.members:
                    steps[at] |= in_node
        return tuple(
            self.steps.holding(given, frozenset(own), period)
            for given, own, period in zip(conditions, steps, self.alone_from, strict=True)
        )

    def branch(
        self, conditions: Conditions, node: Node, take: Iterable[Step] = (), bar: Iterable[Step] = ()
    ) -> Conditions:
        take, bar, changed = frozenset(take), frozenset(bar), list(conditions)
        narrowed = {given: given.also(events=take, barred=bar) for given in {conditions[at] for at in node.members}}
        for at in node.members:
            changed[at] = narrowed[conditions[at]]
        return tuple(changed)

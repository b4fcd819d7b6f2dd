"""The advised policy, and the other policies against which its steps are valued."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from ssdop.analysis.comparison import Outcome, Value, difference
from ssdop.analysis.dependents import Dependents
from ssdop.analysis.flips import improve_hard_plans
from ssdop.analysis.frames import Row, event_of
from ssdop.analysis.policy import Policy, gain
from ssdop.analysis.problem import Conditions, Member, Problem, Taken
from ssdop.analysis.queue import Rank
from ssdop.analysis.search import SHARE, Search, best_policy, search_for
from ssdop.analysis.study import Question, Study, shared
from ssdop.core.design import FREE, Decision, Restriction, Step, by_approval
from ssdop.grid import Scenario
from ssdop.schema.objectives import Objective

ADVICE_SHARE = 1 / 3  # of the solvers' time, for the advice's own search at the first effort
VALUES_SHARE = 0.4  # for those of all other sides together

Against = Literal["nothing", "never", "waiting"]
AGAINST: tuple[Against, ...] = ("nothing", "never", "waiting")
Decisions = tuple[Decision, ...]
Outcomes = Mapping[str, Outcome]  # by scenario


def counted(study: Study) -> list[Scenario]:
    """The scenarios for which policies are chosen."""
    return [one for one in study.voters if study.evidence(one).objective == study.focus]


def advice_search(study: Study) -> Search:
    problem = study.keep(advice_search, lambda: Problem.of(study, counted(study)))
    return search_for(study, "advice", problem, unconditional(problem))


def unconditional(problem: Problem) -> Conditions:
    return (FREE,) * len(problem.members)


@shared(Rank.POLICY)
async def first_policy(study: Study) -> None:
    """What comes before all else."""
    if counted(study):
        search = advice_search(study)
        await search.begin()
        await search.audit()
    await improve_hard_plans(study)


@shared(Rank.POLICY)
async def advised(study: Study) -> Policy | None:
    """None if no scenario chooses a design."""
    await first_policy(study)
    if not counted(study):
        return None
    search = advice_search(study)
    if search.problem.is_hard and study.is_late:
        search.margin = math.inf
    policy = await search.run(share=ADVICE_SHARE)
    search.margin = max(search.margin, search.problem.error)
    return policy


async def stored_advice(study: Study, commitment: Row, events: Iterable[Row]) -> Policy:
    """The policy that a sweep advised, from its rows of `commitment` and `adaptive_events`."""
    problem = advice_search(study).problem
    free = unconditional(problem)
    held = problem.held(free, _shared_steps(problem, events))
    pairs = zip(problem.members, problem.placed(held), strict=True)
    await study.solve("advice", [Question(member.evidence, one) for member, one in pairs])
    is_known = problem.taken(held) is not None
    return Policy(problem, free, held if is_known else None, commitment["bound"], commitment["proven"], "known_plans")


def _shared_steps(problem: Problem, rows: Iterable[Row]) -> Taken:
    """A stored event does not say which turn of its approval day it was. That is the one that fits its whole node."""
    stored = {(row["scenario"], event_of(row), row["approval_day"]) for row in rows}
    taken: list[set[Step]] = [set() for _ in problem.members]
    for node in problem.nodes:
        members, found = [problem.members[at] for at in node.members], dict[object, Step]()
        for step in sorted(problem.steps.during(node.period), key=by_approval):
            events = tuple(member.evidence.dates.event(step) for member in members)
            pairs = zip(members, events, strict=True)
            fits = [(member.scenario.name, event, step.approval_day) in stored for member, event in pairs]
            if any(fits) if step.decision.action == "close" else all(fits):  # a retired reactor needs no closing
                found.setdefault((events, step.approval_day), step)
        taken[node.members[0]].update(found.values())
    return tuple(map(frozenset, taken))


def offer(study: Study, policy: Policy) -> None:
    """A policy that was found for another purpose may beat an advice that is not proven."""
    search = advice_search(study)
    if policy.exists and study.effort and not (study.is_late and search.problem.is_hard):
        search.offer(policy.taken)


def approved(policy: Policy | None) -> list[Step]:
    """In the order in which they have to be approved."""
    return sorted(policy.commitment, key=by_approval) if policy else []


def first_approved(policy: Policy) -> list[Step]:
    """The step of each approved decision beside which its figures stand."""
    firsts = {step.decision: step for step in reversed(approved(policy))}
    return sorted(firsts.values(), key=by_approval)


@dataclass(frozen=True, eq=False)
class Compared:
    """The advice, and the best policy that does without some of its decisions."""

    decisions: Decisions  # none for the whole commitment
    against: Against
    advice: Policy
    other: Policy
    gone: Mapping[str, frozenset[Step]]  # by scenario: their advised steps, and all that cannot stand without those

    @property
    def gain(self) -> Value:
        return gain(self.advice, self.other)

    def value(self, scenario: str) -> Value:
        return difference(self.advice.outcomes[scenario], self.other.best_outcomes[scenario])


@shared()
async def compared(study: Study, decisions: Decisions, against: Against) -> Compared:
    """There has to be an advice."""
    advice = await advised(study)
    assert advice and advice.exists
    gone = _gone(study, advice.problem, advice.outcomes, decisions, against)
    conditions = _conditions(study, advice.outcomes, gone, decisions, against)
    rank = None  # its first caller's, unless it is a step's own value
    if len(decisions) == 1 and (against == "nothing" or any(step.decision in decisions for step in advice.commitment)):
        rank = Rank.CASES if against == "nothing" else Rank.VALUES
    other = await study.queue.start(other_policy(study, f"against {against}", advice.problem, conditions, advice), rank)
    offer(study, other)
    return Compared(decisions, against, advice, other, gone)


async def other_policy(study: Study, purpose: str, problem: Problem, conditions: Conditions, advice: Policy) -> Policy:
    share = min(SHARE, VALUES_SHARE / (len(AGAINST) * len(advice.commitment) + 1))
    return await best_policy(study, purpose, problem, conditions, advice, share)


@shared(Rank.VERDICTS)
async def advised_everywhere(study: Study) -> Outcomes:
    """Also in the voting scenarios of other objectives."""
    advice = await advised(study)
    if not (advice and advice.exists):
        return {}
    others = [one for one in study.voters if one.name not in advice.outcomes]
    found = await elsewhere(study, "advice", Problem.of(study, others), advice, unconditional) if others else []
    return {**advice.outcomes, **{name: one for policy in found for name, one in policy.outcomes.items()}}


@shared(Rank.VERDICTS)
async def sides_everywhere(study: Study, decisions: Decisions, against: Against) -> dict[str, tuple[Outcome, Outcome]]:
    """Both sides of a comparison in each voting scenario whose goal has values."""
    found, with_ = await compared(study, decisions, against), await advised_everywhere(study)
    without = dict(found.other.best_outcomes)
    others = [one for one in study.priced if one.name not in without]

    def conditions(problem: Problem) -> Conditions:
        outcomes = {member.scenario.name: with_[member.scenario.name] for member in problem.members}
        return _conditions(study, outcomes, _gone(study, problem, outcomes, decisions, against), decisions, against)

    if others and found.other.exists:
        for policy in await elsewhere(study, f"against {against}", Problem.of(study, others), found.other, conditions):
            without |= policy.best_outcomes
    high = -math.inf if found.other.is_infeasible else math.inf
    return {
        one.name: (with_[one.name], without.get(one.name) or Outcome(study.evidence(one), None, -math.inf, high))
        for one in study.base_first(study.priced)
    }


async def elsewhere(
    study: Study, purpose: str, others: Problem, policy: Policy, conditions: Callable[[Problem], Conditions]
) -> list[Policy]:
    """The scenarios of each other objective get a policy's commitment, and choose their later steps on their own tree.

    One in which the commitment has no plan is left to itself, so that it takes no other with it.
    """
    now = others.steps.before(others.now)
    groups: dict[Objective, list[Member]] = {}

    async def chosen(group: list[Member]) -> list[Policy]:
        problem = replace(others, members=tuple(group), criterion=others.criterion if group[1:] else "mean")
        later = (replace(one, events=one.events - now, barred=one.barred - now) for one in conditions(problem))
        held = tuple(problem.steps.holding(one, policy.commitment, problem.now) for one in later)
        found = await best_policy(study, purpose, problem, held)
        unserved = [one for one in group if one.scenario.name in found.unserved]
        if found.exists or len(group) == 1 or not unserved:
            return [found]
        parts = [[one] for one in unserved] + [[one for one in group if one.scenario.name not in found.unserved]]
        return [one for some in await study.queue.together(map(chosen, filter(None, parts))) for one in some]

    for member in others.members:
        groups.setdefault(member.evidence.objective, []).append(member)
    return [one for some in await study.queue.together(map(chosen, groups.values())) for one in some]


def _gone(
    study: Study, problem: Problem, outcomes: Outcomes, decisions: Decisions, against: Against
) -> dict[str, frozenset[Step]]:
    """A step that goes in one scenario goes in all that cannot be told from it on its approval day."""
    dependents = study.keep(Dependents, lambda: Dependents(study.grid.case))
    valued = dependents.in_any_size(decisions) if against == "nothing" else set(decisions)
    gone = tuple(frozenset(step for step in one.steps if step.decision in valued) for one in outcomes.values())
    while True:
        pairs = zip(outcomes.values(), gone, strict=True)
        more = [dependents.going(one.steps, some, one.evidence.dates) for one, some in pairs]
        for node in problem.nodes:
            if steps := problem.steps_in(node, tuple(more)):
                for at in node.members:
                    more[at] |= steps
        if tuple(more) == gone:
            return dict(zip(outcomes, gone, strict=True))
        gone = tuple(more)


def _conditions(
    study: Study, outcomes: Outcomes, gone: Mapping[str, frozenset[Step]], decisions: Decisions, against: Against
) -> Conditions:
    now = study.steps.before(study.tree.now)

    def conditions(kept: frozenset[Step]) -> Restriction[Step]:
        if against == "never":
            return Restriction(forbid=frozenset(decisions))
        if against == "nothing":
            return only_investments(study.steps.all, kept).also(forbid=decisions)
        if not decisions:
            return Restriction(barred=now)
        return only_investments(now, kept).also(barred=(step for step in now if step.decision in decisions))

    kept = [one.steps - gone[name] for name, one in outcomes.items()]
    distinct = {steps: conditions(steps) for steps in set(kept)}
    return tuple(distinct[steps] for steps in kept)


def only_investments(among: Iterable[Step], kept: frozenset[Step]) -> Restriction[Step]:
    """Of these steps, just the kept openings and purchases. Closings are free."""
    investments = frozenset(step for step in among if step.decision.action != "close")
    return Restriction(events=investments & kept, barred=investments - kept)

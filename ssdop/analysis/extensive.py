"""A problem as one model: a copy of the case for each scenario, tied by non-anticipativity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ssdop.analysis.problem import Conditions, Problem
from ssdop.analysis.queue import Query
from ssdop.analysis.study import Solve, Study
from ssdop.core.design import Event, Step, by_approval
from ssdop.core.result import Choice, ExtensiveForm, Link, Result

MOST_COLUMNS = 40_000


@dataclass(frozen=True)
class Found:
    held: Conditions | None = None  # with the steps of every node that has one of the model's scenarios
    bound: float = -math.inf
    is_optimal: bool = False
    has_run: bool = False
    seconds: float = 0.0


def fits(problem: Problem) -> bool:
    """Its links cannot say that a closing is needless in a scenario whose reactor has worn out sooner."""
    sizes, dates = [one.evidence.columns for one in problem.members], {one.evidence.dates for one in problem.members}
    if len(dates) > 1 and any(one.may_wear_out(decision) for one in dates for decision in one.of):
        return False
    return not problem.is_hard and all(sizes) and sum(sizes) <= MOST_COLUMNS


async def solve(
    study: Study,
    purpose: str,
    problem: Problem,
    conditions: Conditions,
    members: Sequence[int],
    cap: float | None,
    seconds: float,
) -> Found:
    """The least regret of these members, or with a `cap` on that, their least mean regret."""
    chosen, steps = [problem.members[at] for at in members], problem.steps
    nodes = [node for node in problem.nodes if not set(node.members).isdisjoint(members)]
    choices = [(node, step) for node in nodes for step in sorted(steps.during(node.period), key=by_approval)]
    by_event: dict[tuple[int, Event], list[int]] = {}
    barred, required = set(), set()
    for number, (node, step) in enumerate(choices):
        concerned = [at for at in node.members if not problem.members[at].evidence.dates.is_needless(step)]
        if not concerned and step not in conditions[node.members[0]].events:
            barred.add(number)
        for at in concerned:
            event = problem.members[at].evidence.dates.event(step)
            if event is None or step in conditions[at].barred:
                barred.add(number)
            elif at in members:
                by_event.setdefault((at, event), []).append(number)
            if step in conditions[at].events:
                required.add(number)

    def is_own_too(at: int, event: Event) -> bool:
        """Whether a step that the member takes alone can bring the event about as well."""
        step = problem.members[at].evidence.dates.steps[event]
        return steps.period[step] >= problem.alone_from[at] and step not in conditions[at].barred

    placed, now = problem.placed(conditions), steps.before(problem.now)
    form = ExtensiveForm(
        replace(study.grid.request, gap=max(study.gap(one.evidence) for one in chosen), time_limit=seconds),
        restrictions=tuple(placed[at] for at in members),
        optima=tuple(member.own.top for member in chosen),
        shares=tuple(problem.shares[at] for at in members),
        criterion=problem.criterion,
        cap=cap,
        links=tuple(Link(members.index(at), e, tuple(some), is_own_too(at, e)) for (at, e), some in by_event.items()),
        choices=tuple(Choice(n in required, n not in barred, step in now) for n, (_, step) in enumerate(choices)),
    )
    scenarios = tuple(member.evidence.scenario for member in chosen)

    def record(_: ExtensiveForm, result: Result) -> None:
        study.ledger.append(Solve(f"{purpose}, extensive form", scenarios[0], form.effort, replace(result, choices=())))

    result = await study.queue.ask(Query((problem, conditions, tuple(members), cap), scenarios, lambda: form, record))
    if result is None:
        return Found()
    held = None
    if result.has_plan:
        held, taken = conditions, [choices[int(number)] for number in result.choices]
        for node in nodes:
            own: set[Step] = {step for at, step in taken if at == node}
            held = problem.branch(held, node, take=own, bar=steps.during(node.period) - own)
    bound = math.inf if result.status == "infeasible" else -math.inf if result.bound is None else result.bound
    return Found(held, bound, result.status in ("optimal", "infeasible"), True, result.seconds)

"""The best plans that differ in which decisions they take. Each is a solve with those before it cut off."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from ssdop import planning
from ssdop.core.case import Case
from ssdop.core.design import Decision, Design
from ssdop.core.result import GAP_TOLERANCE, Alternative, Progress, Request, Result, refutes, relative_gap
from ssdop.model.build import state
from ssdop.model.compiler import compile_model
from ssdop.model.features.other_decisions import other_decisions_than
from ssdop.schema.objectives import OBJECTIVES

FIRST_SHARE = 0.4  # the least of the time limit for the best plan, against which all others are measured
Watcher = Callable[[Progress], None] | None


def best_alternatives(case: Case, request: Request, count: int, progress: Watcher = None) -> Result:
    """The best plan, with up to `count` plans as its `alternatives`. All solves share the request's time limit."""
    started = time.monotonic()
    end = started + (math.inf if request.time_limit is None else request.time_limit)
    found = [_solve(case, request, [], max(FIRST_SHARE, 1 / count), end, progress)]
    if not found[0].has_plan:
        return replace(found[0], seconds=time.monotonic() - started)
    last = found[0]
    try:
        while len(found) < count and last.has_plan and not last.interrupted and time.monotonic() < end:
            last = _solve(case, request, found, 1 / (count - len(found)), end, progress)
            if last.has_plan and _decisions(last) in map(_decisions, found):
                last = Result("failed", last.objective, message="It repeats the decisions of an earlier one.")
            found += [last] * last.has_plan
    except KeyboardInterrupt:  # between two searches
        last = replace(last, interrupted=True)

    ranked = _ranked(found, request)
    best = ranked[0].result
    notes = [best.message, _why_fewer(len(found), last) if len(found) < count else None]
    if best.design != found[0].design and request.details:
        notes.append("This plan turned up among the alternatives, so its bottlenecks were not worked out.")
    message = " ".join(filter(None, notes)) or None
    seconds = time.monotonic() - started
    return replace(best, message=message, seconds=seconds, interrupted=last.interrupted, alternatives=ranked)


def _solve(case: Case, request: Request, known: list[Result], share: float, end: float, progress: Watcher) -> Result:
    """Within its share of the time that is left; and with all of that, if the share gives no plan."""
    began, compiled = time.monotonic(), None
    if known:
        request = replace(request, details=False)  # prices and conflicts would be those of the cuts
        model = state(case, request)
        model.add(other_decisions_than([_decisions(one) for one in known]))
        compiled = compile_model(model)

    def watch(now: Progress) -> None:
        if progress:
            progress(replace(now, goal=f"{now.goal} (plan {len(known) + 1})") if known else now)

    def until(deadline: float) -> Result:
        limit = None if deadline == math.inf else max(deadline - time.monotonic(), 0)
        return planning.solve(case, replace(request, time_limit=limit), watch, compiled)

    result = until(began + share * (end - began))
    return until(end) if result.status == "no_plan" and share < 1 and not result.interrupted else result


def _ranked(found: list[Result], request: Request) -> tuple[Alternative, ...]:
    """A later solve may beat an earlier one that stopped at a gap.

    The bound of the n-th solve holds for all decisions but those of the solves before it. So a rank gets the least
    bound of the solves up to the first whose plan is not ranked above it.
    """
    sense = OBJECTIVES[found[0].objective].sense
    scores = [sense * (one.objective_value or 0.0) for one in found]
    bounds = [math.inf if one.bound is None else sense * one.bound for one in found]
    bounds = [math.inf if refutes(max(scores[n:]), bound) else bound for n, bound in enumerate(bounds)]
    order = _in_order(scores)
    ceilings = [max(min(bounds[: min(order[rank:]) + 1]), scores[n]) for rank, n in enumerate(order)]
    best, ranked = scores[order[0]], []
    for rank, (n, ceiling) in enumerate(zip(order, ceilings, strict=True), start=1):
        result = _with_bound(found[n], sense * ceiling + 0.0 if ceiling < math.inf else None, request)
        low, high = (0.0, 0.0) if rank == 1 else (max(best - ceiling, 0.0), max(ceilings[0] - scores[n], 0.0))
        ranked.append(Alternative(rank, result, max(best - scores[n], 0.0), low, high))
    return tuple(ranked)


def _in_order(scores: list[float]) -> list[int]:
    """Best first. Of plans that differ by rounding alone the earlier stays ahead, as later goals have chosen it."""
    order: list[int] = []
    for n, score in enumerate(scores):
        beaten = (place for place, other in enumerate(order) if score - scores[other] > 1e-9 * abs(score))
        order.insert(next(beaten, len(order)), n)
    return order


def _with_bound(result: Result, bound: float | None, request: Request) -> Result:
    if bound == result.bound:
        return result
    reached = relative_gap(result.objective_value, bound)
    if reached is not None and reached <= request.gap + GAP_TOLERANCE:
        is_all = result.status != "optimal" and len(request.goals(OBJECTIVES[result.objective])) == 1
        return replace(result, bound=bound, status="optimal", message=None) if is_all else replace(result, bound=bound)
    size = "no bound" if reached is None else f"a gap of {reached:.2%}"
    return replace(result, status="feasible", bound=bound, message=f"A limit left its rank unproven, with {size}.")


def _why_fewer(count: int, last: Result) -> str:
    plans = "1 plan" if count == 1 else f"{count} plans"
    if last.status == "infeasible":
        return f"No other set of decisions has a plan, so the ranking has {plans}."
    if last.interrupted:
        return f"The ranking was interrupted after {plans}."
    if last.has_plan:
        return f"The time ran out after {plans}, and there may be more."
    return f"The ranking ends after {plans}, and there may be more. Of the next: {last.message}"


def _decisions(result: Result) -> frozenset[Decision]:
    return (result.design or Design()).decisions

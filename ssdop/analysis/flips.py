"""A scenario's best plan with one decision turned round, which values that decision and may find a better plan."""

import math
from functools import partial

from ssdop.analysis.evidence import Evidence
from ssdop.analysis.study import LEAST_SECONDS, Question, Study
from ssdop.core.design import FREE, Decision, Event, Restriction

PLANS_SHARE = 0.2  # of the time, for improving the best plans of hard scenarios
PLANS_EFFORT = 3  # but no more than so many times as long as a first solve took
FLIPS_SHARE = 0.25  # the most that their flips may take before the advice
FLIPS_IN_A_SOLVE = 5  # so many take about as long as a scenario's first solve


def taking(*decisions: Decision) -> Restriction[Event]:
    return Restriction(require=frozenset(decisions))


def avoiding(*decisions: Decision) -> Restriction[Event]:
    return Restriction(forbid=frozenset(decisions))


def priced_evidence(study: Study) -> list[Evidence]:
    return list(dict.fromkeys(map(study.evidence, study.base_first(study.priced))))


def other_sides(study: Study, evidence: Evidence) -> dict[Decision, Restriction[Event]]:
    """The designs that differ from the best known one in each decision, sites before reactors."""
    best = evidence.best()
    taken = best.design.decisions if best else frozenset()
    in_order = sorted(study.decisions, key=lambda decision: bool(decision.reactor))
    return {one: avoiding(one) if one in taken else taking(one) for one in in_order}


async def flip_all(study: Study, evidence: Evidence) -> None:
    """A flip may find a better plan, which turns other decisions round and outdates their estimates."""
    await study.solve("verdicts", [Question(evidence, FREE)])
    while open_ := [
        one for side in other_sides(study, evidence).values() if study.is_open(one := Question(evidence, side))
    ]:
        await study.solve("verdicts", open_)


async def improve_hard_plans(study: Study) -> None:
    """Every estimate is made from its scenario's best plan, so that should no longer change once they are made.

    The flips are the surest way to a better design. In a single scenario they also answer most of what the advice asks.
    """
    priced, workers = priced_evidence(study), study.context.workers
    hard = [one for one in priced if one.is_hard and one.best()]
    new = [one for one in hard if FREE not in one.estimated]
    if not (study.effort and new):
        return
    seconds = PLANS_SHARE * study.context.seconds / math.ceil(len(hard) / workers)
    seconds = min(seconds, PLANS_EFFORT * max(LEAST_SECONDS, *(one.seconds for one in hard)))
    for one in new:
        one.estimated[FREE] = one.top
    rough = [one for one in new if one.improved_for < seconds / 2]
    questions = [(Question(one, FREE), True) for one in rough]
    # A worker that would be idle grows the tree of all designs, which bounds every question.
    questions += [(Question(one, FREE, cutoff=one.top), False) for one in rough[: -len(rough) % workers]]
    for query in [study.ask("plans", one, partial(study.request, one, seconds, how)) for one, how in questions]:
        await query
    flipping = sum(one.seconds for one in hard) * len(study.decisions) / FLIPS_IN_A_SOLVE
    if flipping <= (FLIPS_SHARE if priced[1:] else 1) * study.context.seconds * workers:
        await study.queue.together(flip_all(study, one) for one in hard)

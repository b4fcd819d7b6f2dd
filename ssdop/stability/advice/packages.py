"""Approved steps that only make sense together."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

from ssdop.design import Event
from ssdop.grid import Scenario
from ssdop.stability.advice.commitments import Commitments, commitments_of
from ssdop.stability.advice.proposals import Proposal, single_steps, valuing
from ssdop.stability.comparison import Comparison
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.steps import closing_gaps
from ssdop.stability.values import priced_voters

STEP = "packages"


def packages(commitments: Commitments) -> list[Proposal]:
    """Each approved step is in one. A step leans on another if it cannot stand, or does not pay, without it."""
    singles = single_steps(commitments)
    links = [(one.steps[0], other) for one in singles for other in one.goes_with]
    for step, other, alone in _without_each_other(commitments, singles):
        is_valued = alone.is_answered(commitments.known)
        if is_valued and alone.value.verdict in ("skip", "tie"):
            links.append((step, other))
    groups = {one.steps[0]: {one.steps[0]} for one in singles}
    for step, other in links:
        joined = groups[step] | groups[other]
        groups |= dict.fromkeys(joined, joined)
    members = dict.fromkeys(tuple(step for step in groups if step in group) for group in groups.values())
    return [Proposal.of(commitments, singles[0].commitment, steps) for steps in members]


def value_packages(oracle: Oracle, end: float) -> None:
    known, commitments = oracle.known, commitments_of(oracle.known)

    def pairs() -> Iterator[Query]:
        for _, _, alone in _without_each_other(commitments, single_steps(commitments)):
            yield from alone.queries(oracle, known.grid.request.gap)

    def values(gap: float) -> Iterator[Query]:
        several = [package for package in packages(commitments) if package.steps[1:]]
        return valuing(oracle, several, commitments.in_order(priced_voters(known)), gap)

    oracle.answer(STEP, pairs, end, rounds=2)
    for gap in closing_gaps(known):
        oracle.answer(STEP, partial(values, gap), end)


def _without_each_other(commitments: Commitments, singles: list[Proposal]) -> Iterator[tuple[Event, Event, Comparison]]:
    """The value of each step where another is never taken. A closing and a step at the same site are likeliest."""
    pairs = sorted(
        itertools.permutations(singles, 2),
        key=lambda pair: (pair[0].steps[0].action != "close", pair[0].steps[0].site != pair[1].steps[0].site),
    )
    where = {one: _where_it_pays(one) for one in singles}
    for one, other in pairs:
        (step,), scenario = one.steps, where[one]
        if scenario and step in other.rest.event_set and other.steps[0] in one.rest.event_set:
            both = Proposal.of(commitments, one.commitment, (*other.steps, step))
            sides = other.comparison(scenario).sides[1], both.comparison(scenario).sides[1]
            yield step, other.steps[0], Comparison(commitments.known.of(scenario), sides)


def _where_it_pays(proposal: Proposal) -> Scenario | None:
    """The base, or else the scenario of the commitment in which it pays most."""
    commitments = proposal.commitments
    if not commitments.known.focus.prices_design:
        return None
    best: tuple[float, Scenario | None] = -math.inf, None
    base = commitments.base
    for scenario in commitments.in_order(commitments.problem.scenarios):
        value = proposal.comparison(scenario).value
        if value.verdict == "take" and value.value is not None:
            if scenario == base:
                return scenario
            best = max(best, (value.value, scenario), key=lambda pair: pair[0])
    return best[1]

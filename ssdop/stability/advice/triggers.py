"""When a decision that waits becomes worth taking, with the commitment in place."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from ssdop.design import Decision, Design
from ssdop.grid import Axis, Scenario
from ssdop.stability.advice.break_evens import point_queries, sample_of
from ssdop.stability.advice.commitments import Commitments, commitments_of
from ssdop.stability.advice.crossings import Crossing, Line, Sample, Search, listed_numbers, solved_points
from ssdop.stability.advice.later import Later, later_decisions
from ssdop.stability.advice.rules import fit_rule
from ssdop.stability.dates import Calendar
from ssdop.stability.evidence import in_order
from ssdop.stability.queries import Oracle, Query

STEP = "triggers"
MOST_NAMED = 5


@dataclass(frozen=True)
class Trigger:
    kind: Literal["point", "value", "rule", "scenarios", "all"]
    description: str
    axis: str | None = None
    crossing: Crossing | None = None
    other_axis: str | None = None
    accuracy: float | None = None
    proven: bool = False


def waiting_decisions(commitments: Commitments) -> dict[Decision, list[Later]]:
    """Each with the scenarios in which taking it later counts."""
    found: dict[Decision, list[Later]] = {}
    for later in later_decisions(commitments):
        if later.counts:
            found.setdefault(later.decision, []).append(later)
    return {decision: found[decision] for decision in sorted(found, key=in_order)}


def triggers(commitments: Commitments, takers: list[Later], lines: list[Line]) -> list[Trigger]:
    scenarios, grid = commitments.problem.scenarios, commitments.known.grid
    taking, proven = {later.scenario for later in takers}, all(later.is_proven for later in takers)
    if len(taking) == len(scenarios):
        first = min(filter(None, (later.step for later in takers)), key=lambda step: step.approval_day)
        return [Trigger("all", f"in all, from {Calendar.of(grid.case).approval(first)}", proven=proven)]
    axes = [axis for axis in grid.axes if axis.name not in ("objective", *commitments.known.idle_axes)]
    if grid.sampled and (rule := fit_rule(axes, scenarios, taking)):
        return [Trigger("rule", rule.text, rule.axes[0], None, next(iter(rule.axes[1:]), None), rule.accuracy)]
    found = [
        Trigger("point", crossing.description, search.line.name, crossing, proven=crossing.proven)
        for search in _searches(commitments, takers[0].commitment, takers[0].decision, lines)
        for crossing in search.crossings
    ]
    found += [replace(one, proven=proven) for axis in axes for one in _by_value(commitments, axis, taking)]
    names = [scenario.name for scenario in scenarios if scenario in taking]
    more = f" and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED)
    return found or [Trigger("scenarios", f"in {'; '.join(names[:MOST_NAMED])}{more}", proven=proven)]


def trigger_lines(commitments: Commitments) -> list[Line]:
    grid = commitments.known.grid
    axes = [axis for axis in grid.axes if axis.is_continuous and not grid.sampled]
    lines = (Line(commitments, axis.name, [axis], listed_numbers(commitments, axis)) for axis in axes)
    return [line for line in lines if len(line.scan) > 1]


def find_triggers(oracle: Oracle, end: float) -> None:
    known, commitments = oracle.known, commitments_of(oracle.known)
    if not waiting_decisions(commitments):
        return
    lines, is_hard = trigger_lines(commitments), oracle.is_hard(known.of(commitments.base))

    def wanted() -> Iterator[Query]:
        for decision, takers in waiting_decisions(commitments).items():
            commitment = takers[0].commitment
            some = len(takers) < len(commitments.problem.scenarios)
            for search in _searches(commitments, commitment, decision, lines) if some else ():
                for number in search.unscanned or search.next_numbers():
                    later = Later(commitments, commitment, search.line.scenario(number), decision)
                    queries = oracle.unanswered(point_queries(oracle, later.comparison, is_hard))
                    yield from queries or later.queries(oracle, known.tight_gap)

    oracle.answer(STEP, wanted, end, rounds=1 if is_hard else 4)


def _searches(commitments: Commitments, commitment: Design, decision: Decision, lines: list[Line]) -> list[Search]:
    solved = solved_points(commitments, STEP)
    return [Search(line, solved, partial(_sample, commitments, commitment, decision)) for line in lines]


def _sample(commitments: Commitments, commitment: Design, decision: Decision, scenario: Scenario) -> Sample | None:
    later = Later(commitments, commitment, scenario, decision)
    found = sample_of(commitments.known, later.comparison)
    if found is None or found.pays is None:
        return found
    if later.comparison.value.verdict != "take":
        return Sample(False, found.value, later.comparison.value.interval.high <= later.evidence.threshold)
    if any(effect.value.value is None for effect in later.horizon_effects):
        return None
    if later.unaided and not later.unaided.is_answered(commitments.known):
        return None
    return Sample(later.pays, found.value if later.pays else None, later.comparison.value.proven)


def _by_value(commitments: Commitments, axis: Axis, taking: set[Scenario]) -> Iterator[Trigger]:
    """The values of an axis that is not searched which, by themselves, change what the base does."""
    scenarios, base = commitments.problem.scenarios, commitments.base
    if axis.is_continuous or base not in scenarios:
        return
    at = commitments.known.grid.axes.index(axis)
    for scenario in scenarios:
        differs = [one != other for one, other in zip(scenario.values, base.values, strict=True)]
        if differs[at] and sum(differs) == 1 and (scenario in taking) != (base in taking):
            verb = "is" if scenario in taking else "is not"
            yield Trigger("value", f"{axis.name} {verb} {scenario.values[at].text}", axis.name)

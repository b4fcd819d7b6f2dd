"""Dropped decisions that an advised one beats, or that are just as good."""

from dataclasses import dataclass

from ssdop.analysis.advice import Compared, advised, approved, compared
from ssdop.analysis.comparison import Value
from ssdop.analysis.frames import Tables, decision_columns
from ssdop.analysis.later import is_horizon_effect, later_steps, waiting
from ssdop.analysis.policy import preference
from ssdop.analysis.queue import Rank
from ssdop.analysis.study import Study, shared
from ssdop.core.design import Decision, in_order

RANK = Rank.VALUES
MOST_EQUALS = 6  # rounds of looking for yet another


@dataclass(frozen=True)
class Rival:
    """`decision` is dropped. Without `advised`, the best policy takes it."""

    decision: Decision
    advised: Decision
    value: Value  # of the decision, with the advised one forbidden
    loss: Value  # of that policy against the advice
    is_equal: bool


async def find(study: Study) -> Tables:
    return {
        "advice_rivals": [
            {
                **decision_columns(one.decision),
                **decision_columns(one.advised, "rival_"),
                **one.loss.columns("loss"),
                **one.value.columns(),
                "equally_good": one.is_equal,
                "proven": one.loss.proven if one.is_equal else one.value.proven,
            }
            for one in await rivals(study)
        ]
    }


@shared(Rank.VERDICTS)
async def rivals(study: Study) -> list[Rival]:
    advice = await advised(study)
    if not (advice and advice.exists and study.focus.prices_design):
        return []
    taken = dict.fromkeys([*(step.decision for step in approved(advice)), *waiting(await later_steps(study))])
    dropped = frozenset(study.decisions) - taken.keys()
    found = await study.queue.together(_beaten_by(study, one, dropped) for one in taken if dropped)
    return [rival for some in found for rival in some]


async def _beaten_by(study: Study, rival: Decision, dropped: frozenset[Decision]) -> list[Rival]:
    """Where the next best is as good, there may be a third that is as good too."""
    forbidden, found = {rival}, list[Rival]()
    for _ in range(MOST_EQUALS):
        without = await compared(study, tuple(sorted(forbidden, key=in_order)), "never")
        instead, tie = _instead(without, dropped), without.advice.problem.threshold
        is_equal = preference(without.advice, without.other, tie).verdict == "tie" and without.other.is_complete
        if not instead or (found and not is_equal):
            break
        stand_ins = [one for one in instead if one.action == rival.action] or instead
        neithers = [compared(study, tuple(sorted({*forbidden, one}, key=in_order)), "never") for one in instead]
        for decision, task in zip(instead, neithers, strict=True):
            neither = await task
            value = preference(without.other, neither.other, tie)
            pays = value.verdict == "take" and value.is_clear and not _is_only_late(study, decision, without, neither)
            if pays or (is_equal and decision in stand_ins):
                found.append(Rival(decision, rival, value, without.gain, is_equal and decision in stand_ins))
        if not is_equal:
            break
        forbidden.update(stand_ins)
    return found


def _instead(without: Compared, dropped: frozenset[Decision]) -> list[Decision]:
    """Those that the other policy takes in a scenario in which the advice does not."""
    found: set[Decision] = set()
    for own, other in zip(without.advice.outcomes.values(), without.other.outcomes.values(), strict=True):
        found |= {step.decision for step in other.steps} - {step.decision for step in own.steps}
    return sorted(found & dropped, key=in_order)


def _is_only_late(study: Study, decision: Decision, with_: Compared, without: Compared) -> bool:
    """Whether it is an effect of the horizon wherever it is taken."""
    sides = zip(with_.other.outcomes.values(), without.other.outcomes.values(), strict=True)
    taking = [pair for pair in sides if pair[0].plan and decision in pair[0].plan.design.decisions]
    is_now = any(step.decision == decision for step in with_.other.commitment)
    return not is_now and all(is_horizon_effect(study, decision, *pair) for pair in taking)

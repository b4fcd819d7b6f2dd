"""Decisions that are never worth taking, but would pay in a scenario were one other decision forbidden."""

from collections.abc import Collection

from ssdop.analysis.comparison import compare
from ssdop.analysis.findings.verdicts import Votes, overall, votes
from ssdop.analysis.flips import avoiding
from ssdop.analysis.frames import Row, Tables, decision_columns
from ssdop.analysis.queue import Rank
from ssdop.analysis.study import Study
from ssdop.core.design import Decision, in_order
from ssdop.grid import Scenario

RANK = Rank.DETAIL


async def find(study: Study) -> Tables:
    losers = {one: some for one, some in (await votes(study)).items() if overall(some.values()) == "never"}
    pairs = [pair for scenario in study.priced for pair in _candidates(study, scenario, losers)]
    return {"rivals": [row for row in await study.queue.together(_rivalry(study, *pair) for pair in pairs) if row]}


def _candidates(
    study: Study, scenario: Scenario, losers: dict[Decision, Votes]
) -> Collection[tuple[Scenario, Decision, Decision]]:
    """A rival is part of the best plan, and can beat only what the best plan without it takes.

    That plan has to be known, since a poor one may take any decision by chance.
    """
    evidence, found = study.evidence(scenario), []
    best = evidence.best()
    for rival in sorted(best.design.decisions, key=in_order) if best and losers else ():
        instead = evidence.best(avoiding(rival))
        if instead and evidence.is_solved(avoiding(rival), study.grid.request.gap):
            taken = sorted(instead.design.decisions & losers.keys(), key=in_order)
            found += [(scenario, one, rival) for one in taken if losers[one][scenario].verdict == "skip"]
    return found


async def _rivalry(study: Study, scenario: Scenario, decision: Decision, rival: Decision) -> Row | None:
    sides = avoiding(rival).also(require=[decision]), avoiding(decision, rival)
    value = await compare(study, "rivals", study.evidence(scenario), *sides)
    if value.verdict != "take":
        return None
    return {
        "scenario": scenario.name,
        **decision_columns(decision),
        **decision_columns(rival, "rival_"),
        **value.columns(),
    }

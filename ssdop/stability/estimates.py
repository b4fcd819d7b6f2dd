"""Paired values, for scenarios that are too hard to solve both sides of every decision exactly.

Two unrelated plans differ by their errors as much as by the decision. So the best plan is improved first, and the other
side of each decision is then made from it, by the least change. When a better plan turns up, that is done again.
"""

from collections.abc import Iterator

from ssdop.stability.evidence import FREE, Evidence
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.values import other_side


def improve_plans(oracle: Oracle, end: float) -> None:
    """Once for each scenario. A worker that would be idle grows the tree of all designs, which every verdict uses."""
    queries = oracle.unanswered(Query(one, FREE, 0.0, estimate=True) for one in _hard(oracle) if FREE not in one.paired)
    hard = [query.evidence for query in queries]
    queries += [Query(evidence, FREE, oracle.known.tight_gap) for evidence in hard[: -len(hard) % oracle.workers]]
    oracle.answer_once("plans", queries, end)


def estimate_values(oracle: Oracle, end: float) -> None:
    """First the decisions that have no paired value, sites before reactors; then those whose plan is most beaten."""
    known = oracle.known
    decisions = sorted(known.decisions, key=lambda decision: bool(decision.reactor))

    def wanted() -> Iterator[Query]:
        sides = [(evidence, other_side(evidence, one)) for evidence in _hard(oracle) for one in decisions]
        for evidence, side in sorted(sides, key=lambda pair: -pair[0].staleness(pair[1])):
            if not evidence.is_paired(side) and not evidence.is_solved(side, known.tight_gap):
                yield Query(evidence, side, 0.0, estimate=True)

    oracle.answer("estimates", wanted, end)


def _hard(oracle: Oracle) -> list[Evidence]:
    return [evidence for evidence in oracle.known.priced() if evidence.best() and oracle.is_hard(evidence)]

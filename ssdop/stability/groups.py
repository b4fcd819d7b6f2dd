"""Decisions that stand in for each other, and decisions that only come together."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ssdop.design import Decision
from ssdop.stability.evidence import DesignSet, Evidence, avoiding, in_order
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.sweep_evidence import SweepEvidence
from ssdop.stability.values import priced_voters

Members = frozenset[Decision]


@dataclass(frozen=True)
class Group:
    kind: Literal["substitutes", "companions"]
    members: Members
    needed: int  # voting scenarios in which each of the best plans has a member
    proven: bool


def groups(known: SweepEvidence) -> list[Group]:
    voters = [known.of(scenario) for scenario in priced_voters(known)]
    found = []
    for members in _substitutes(known):
        needing = [evidence for evidence in voters if _needs(evidence, members)]
        proven = all(evidence.loses(avoiding(*members)) for evidence in needing)
        found.append(Group("substitutes", members, len(needing), proven))
    for members in _companions(known):
        proven = all(evidence.loses(designs) for evidence in voters for designs in _partings(members))
        found.append(Group("companions", members, sum(_needs(evidence, members) for evidence in voters), proven))
    return found


def prove_groups(oracle: Oracle, end: float) -> None:
    """Each solve either proves a group, or finds a plan that shows it to be another one."""
    known = oracle.known

    def design_sets() -> Iterator[tuple[Evidence, DesignSet]]:
        for evidence in known.priced():
            yield from ((evidence, avoiding(*members)) for members in _stand_ins(evidence))
        for members in _substitutes(known):
            yield from ((one, avoiding(*members)) for one in known.priced() if _needs(one, members))
        for members in _companions(known):
            # Where a member has no tie, it is its verdict's proof that keeps the group together.
            tied = [one for one in known.priced() if len({members <= plan.taken for plan in one.near_best()}) > 1]
            yield from ((evidence, designs) for evidence in tied for designs in _partings(members))

    def wanted() -> Iterator[Query]:
        for evidence, designs in design_sets():
            if not evidence.loses(designs):
                tie = evidence.top - evidence.threshold
                yield Query(evidence, designs, known.tight_gap, target=tie, cutoff=tie - evidence.noise)

    oracle.answer("groups", wanted, end, rounds=2)


def _needs(evidence: Evidence, members: Members) -> bool:
    return all(members & plan.taken for plan in evidence.near_best())


def _stand_ins(evidence: Evidence) -> Iterator[Members]:
    """For each tie that the best plan takes: the fewest decisions, with it, of which every best plan takes one."""
    best, plans = evidence.best(), evidence.near_best()
    for decision in sorted(best.taken, key=in_order) if best else ():
        assert best is not None
        instead = [plan.taken - best.taken for plan in plans if decision not in plan.taken]
        if not instead or not all(instead):
            continue  # it is needed itself, or can be left out with nothing in its place
        members = frozenset().union(*instead)
        # A purchase or a closing that merely comes with a stand-in goes first.
        for other in sorted(members, key=lambda one: (one.action == decision.action, in_order(one))):
            if all(taken & (members - {other}) for taken in instead):
                members -= {other}
        yield members | {decision}


def _substitutes(known: SweepEvidence) -> list[Members]:
    """The stand-ins of all scenarios, joined where they overlap."""
    joined: list[Members] = []
    for members in (members for evidence in known.priced() for members in _stand_ins(evidence)):
        overlapping = [group for group in joined if group & members]
        joined = [group for group in joined if group not in overlapping] + [members.union(*overlapping)]
    return sorted(joined, key=lambda group: min(map(in_order, group)))


def _companions(known: SweepEvidence) -> list[Members]:
    """Decisions that some of the best plans take and others do not, always the same ones."""
    plans = [plan for evidence in known.priced() for plan in evidence.near_best()]
    by_pattern: dict[tuple[bool, ...], list[Decision]] = {}
    for decision in known.decisions:
        by_pattern.setdefault(tuple(decision in plan.taken for plan in plans), []).append(decision)
    return [frozenset(found) for pattern, found in by_pattern.items() if len(found) > 1 and len(set(pattern)) > 1]


def _partings(members: Members) -> list[DesignSet]:
    """Any design with some of the members but not all is in one of these sets."""
    ring = sorted(members, key=in_order)
    return [DesignSet(frozenset([one]), frozenset([ring[at - 1]])) for at, one in enumerate(ring)]

"""Decisions that stand in for each other, and decisions that only come together."""

from collections.abc import Iterator

from ssdop.analysis.evidence import Evidence
from ssdop.analysis.findings.verdicts import votes
from ssdop.analysis.flips import avoiding, priced_evidence, taking
from ssdop.analysis.frames import Row, Tables, decision_columns
from ssdop.analysis.queue import Rank
from ssdop.analysis.study import Question, Study
from ssdop.core.design import Decision, Design, Event, Restriction, in_order

RANK = Rank.DETAIL

Members = frozenset[Decision]


async def find(study: Study) -> Tables:
    """Each solve either proves a group, or finds a plan that shows it to be another one."""
    await votes(study)
    every = priced_evidence(study)
    while open_ := [
        one for one in _questions(study, every) if not one.evidence.loses(one.restriction) and study.is_open(one)
    ]:
        await study.solve("groups", open_)
    return {"decision_groups": _rows(study, every)}


def _questions(study: Study, every: list[Evidence]) -> Iterator[Question]:
    for evidence in every:
        yield from (Question(evidence, avoiding(*members)) for members in _stand_ins(evidence))
    for members in _substitutes(every):
        yield from (Question(one, avoiding(*members)) for one in every if _needs(one, members))
    for members in _companions(study, every):
        # Where a member has no tie, it is its verdict's proof that keeps the group together.
        tied = [one for one in every if len({members <= taken for taken in _near_best(one)}) > 1]
        yield from (Question(evidence, designs) for evidence in tied for designs in _partings(members))


def _rows(study: Study, every: list[Evidence]) -> Iterator[Row]:
    voters = list(map(study.evidence, study.priced))
    groups = [("substitutes", one) for one in _substitutes(every)] + [
        ("companions", one) for one in _companions(study, every)
    ]
    for number, (kind, members) in enumerate(groups, 1):
        needing = [evidence for evidence in voters if _needs(evidence, members)]
        if kind == "substitutes":
            proven = all(evidence.loses(avoiding(*members)) for evidence in needing)
        else:
            proven = all(evidence.loses(designs) for designs in _partings(members) for evidence in every)
        counts = [len(members & (study.results[one.name].design or Design()).decisions) for one in study.voters]
        group = {"group_id": number, "kind": kind, "needed": len(needing), "proven": proven}
        group |= {"voting": len(counts), "fewest": min(counts), "most": max(counts)}
        yield from (group | decision_columns(one) for one in sorted(members, key=in_order))


def _near_best(evidence: Evidence) -> set[Members]:
    return {plan.design.decisions for plan in evidence.near_best()}


def _needs(evidence: Evidence, members: Members) -> bool:
    return all(members & taken for taken in _near_best(evidence))


def _stand_ins(evidence: Evidence) -> Iterator[Members]:
    """For each tie that the best plan takes: the fewest decisions, with it, of which every best plan takes one."""
    best, plans = evidence.best(), _near_best(evidence)
    own = best.design.decisions if best else frozenset()
    for decision in sorted(own, key=in_order):
        instead = [taken - own for taken in plans if decision not in taken]
        if not instead or not all(instead):
            continue  # it is needed itself, or can be left out with nothing in its place
        members = frozenset().union(*instead)
        # A purchase or a closing that merely comes with a stand-in goes first.
        for other in sorted(members, key=lambda one: (one.action == decision.action, in_order(one))):
            if all(taken & (members - {other}) for taken in instead):
                members -= {other}
        yield members | {decision}


def _substitutes(every: list[Evidence]) -> list[Members]:
    """The stand-ins of all scenarios, joined where they overlap."""
    joined: list[Members] = []
    for members in (members for evidence in every for members in _stand_ins(evidence)):
        overlapping = [group for group in joined if group & members]
        joined = [group for group in joined if group not in overlapping] + [members.union(*overlapping)]
    return sorted(joined, key=lambda group: min(map(in_order, group)))


def _companions(study: Study, every: list[Evidence]) -> list[Members]:
    """Decisions that some of the best plans take and others do not, always the same ones."""
    plans = list(set().union(*map(_near_best, every)))
    by_pattern: dict[tuple[bool, ...], list[Decision]] = {}
    for decision in study.decisions:
        by_pattern.setdefault(tuple(decision in taken for taken in plans), []).append(decision)
    return [frozenset(found) for pattern, found in by_pattern.items() if len(found) > 1 and len(set(pattern)) > 1]


def _partings(members: Members) -> list[Restriction[Event]]:
    """Any design with some of the members but not all is in one of these sets."""
    ring = sorted(members, key=in_order)
    return [taking(one).also(forbid=[ring[at - 1]]) for at, one in enumerate(ring)]

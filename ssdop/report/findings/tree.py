"""The decision tree: the scenarios part where they first approve different steps."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ssdop.core.design import Decision
from ssdop.grid import AxisValue
from ssdop.report.findings.waiting import Waiting
from ssdop.report.sweep import Span, StoredSweep

_MOST_PERIODS, _MOST_FORKS, _MOST_ENDS = 3, 5, 12


@dataclass(frozen=True)
class Fork:
    """The scenarios of its parent that approve the same decisions in a period."""

    period: Span
    scenarios: list[str]
    decisions: tuple[Decision, ...] | None  # None for the rest, where there are too many forks to show
    marks: list[AxisValue | str]  # values of axes that only they have, and the scenarios that are left
    forks: list["Fork"]


def decision_tree(sweep: StoredSweep, waits: Sequence[Waiting]) -> tuple[list[Fork], list[Span]]:
    """The forks of the first period in which something is approved, and any periods for which there is no room."""
    approved: dict[Span, dict[str, list[Decision]]] = defaultdict(lambda: defaultdict(list))
    for one in waits:
        for name, step in one.takers.items():
            approved[sweep.period_of(step.event.approval_day)][name].append(one.decision)
    periods = sorted(approved, key=lambda one: one.start)

    def forks(names: list[str], ahead: list[Span]) -> list[Fork]:
        if not any(approved[period][name] for period in ahead for name in names):
            return []
        period, groups = ahead[0], defaultdict(list)
        for name in names:
            groups[tuple(approved[period][name])].append(name)
        ranked = sorted(groups.items(), key=lambda pair: (sweep.base not in pair[1], -len(pair[1])))
        shown = ranked if len(ranked) <= _MOST_FORKS else ranked[: _MOST_FORKS - 1]
        found = [Fork(period, some, own, _marks(sweep, some, names), forks(some, ahead[1:])) for own, some in shown]
        rest = [name for _, some in ranked[len(shown) :] for name in some]
        return [*found, Fork(period, rest, None, [], [])] if rest else found

    depth = _MOST_PERIODS
    while _ends(tree := forks(sweep.counted, periods[:depth])) > _MOST_ENDS:
        depth -= 1
    return tree, periods[depth:]


def _ends(forks: list[Fork]) -> int:
    return sum(_ends(fork.forks) or 1 for fork in forks)


def _marks(sweep: StoredSweep, names: list[str], among: list[str]) -> list[AxisValue | str]:
    own, having = set(names), defaultdict(set)
    for name in among:
        for value in sweep.points[name].values:
            having[value].add(name)
    marks: list[AxisValue | str] = []
    left = set(own)
    for value, some in sorted(having.items(), key=lambda pair: -len(pair[1])):
        if some <= own and some & left and len(some) > 1:
            marks.append(value)
            left -= some
    return marks + [name for name in sweep.distinct(names) if name in left]

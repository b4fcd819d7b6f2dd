"""Each decision at whichever date suits a scenario: its verdict, its values, and what moves it."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

from ssdop.analysis.frames import Row, decision_of
from ssdop.analysis.interval import Interval
from ssdop.core.design import Decision
from ssdop.report.findings.crossings import Band, bands
from ssdop.report.findings.gains import interval_in
from ssdop.report.sweep import Share, StoredSweep

VERDICTS = ("always", "depends", "indifferent", "never", None)


@dataclass(frozen=True)
class Standing:
    decision: Decision
    verdict: str | None
    proven: bool
    votes: dict[str, Row]  # its rows of `decision_values`
    values: dict[str, Interval]  # in the scenarios whose goal has values
    pays: Share
    ties: Share
    bands: list[Band]  # where it pays
    drivers: list[Row]  # on the axes that have no switching point
    beaten_by: dict[Decision, list[str]]  # by scenario; only the proven rivals, if there are any
    is_beating_proven: bool
    horizon_effects: dict[str, bool]  # by scenario, whether it is proven
    first_days: Counter[float]  # how many scenarios first take it on each

    @property
    def stake(self) -> float:
        return max((one.likely_size for one in self.values.values() if one.assured_size < math.inf), default=0.0)


@dataclass(frozen=True)
class Group:
    """Decisions that stand in for each other, or that only come together."""

    members: list[Decision]
    row: Row
    proven: bool
    matters_in: Share  # the scenarios in which the members' verdicts differ


def standings(sweep: StoredSweep) -> list[Standing]:
    """By verdict, and then by how often it pays and how much is at stake."""
    found = (_standing(sweep, row) for row in sweep.rows("stability")) if sweep.voters else ()
    return sorted(found, key=lambda one: (VERDICTS.index(one.verdict), -one.pays.count, -one.stake))


def _standing(sweep: StoredSweep, overall: Row) -> Standing:
    decision = decision_of(overall)
    votes = {row["scenario"]: row for row in sweep.rows("decision_values", decision)}
    flips, rivals = sweep.rows("switching_points", decision), sweep.rows("rivals", decision)
    is_beating_proven, beaten_by = any(row["proven"] for row in rivals), defaultdict(list)
    for row in rivals:
        if row["proven"] == is_beating_proven:
            beaten_by[decision_of(row, "rival_")].append(row["scenario"])
    taken = (row for row in sweep.rows("decisions", decision, taken=True) if row["scenario"] not in sweep.repeats)
    return Standing(
        decision=decision,
        verdict=overall["verdict"],
        proven=bool(overall["proven"]),
        votes=votes,
        values={name: interval_in(row) for name, row in votes.items() if row["threshold"] is not None},
        pays=sweep.share((name for name, row in votes.items() if row["verdict"] == "take"), votes),
        ties=sweep.share((name for name, row in votes.items() if row["verdict"] == "tie"), votes),
        bands=bands(sweep, flips),
        drivers=[row for row in sweep.rows("drivers", decision) if all(row["axis"] != one["axis"] for one in flips)],
        beaten_by=dict(sorted(beaten_by.items(), key=lambda pair: -len(pair[1]))),
        is_beating_proven=is_beating_proven,
        horizon_effects={row["scenario"]: row["proven"] for row in sweep.rows("horizon_effects", decision, plan="own")},
        first_days=Counter(row["day"] for row in taken),
    )


def groups(sweep: StoredSweep, found: list[Standing], kind: str) -> list[Group]:
    rows, by_decision = defaultdict(list), {one.decision: one for one in found}
    for row in sweep.rows("decision_groups", kind=kind):
        rows[row["group_id"]].append(row)
    listed = []
    for some in rows.values():
        members = [by_decision[decision_of(row)] for row in some]
        differing = (name for name in sweep.voters if len({one.votes[name]["verdict"] for one in members}) > 1)
        proven = some[0]["proven"] and (kind == "companions" or all(one.proven for one in members))
        listed.append(Group([one.decision for one in members], some[0], proven, sweep.share(differing, sweep.voters)))
    return listed

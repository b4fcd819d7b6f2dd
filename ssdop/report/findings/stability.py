"""Each decision at whichever date suits a scenario: its verdict, its values, and what moves it."""

import math
from collections import defaultdict

from ssdop.analysis.frames import Row, decision_of
from ssdop.report.findings.crossings import bands
from ssdop.report.findings.gains import interval_in
from ssdop.report.sweep import StoredSweep

_VERDICTS = ("always", "depends", "indifferent", "never", None)


class Standing:
    """Of a row of `stability`."""

    def __init__(self, sweep: StoredSweep, overall: Row) -> None:
        self.overall, self.decision = overall, decision_of(overall)
        self.votes = votes = {row["scenario"]: row for row in sweep.rows("decision_values", self.decision)}
        self.values = {name: interval_in(row) for name, row in votes.items() if row["threshold"] is not None}
        self.stake = max((one.likely_size for one in self.values.values() if one.assured_size < math.inf), default=0.0)
        self.pays = sweep.share((name for name, row in votes.items() if row["verdict"] == "take"), votes)
        self.ties = sweep.share((name for name, row in votes.items() if row["verdict"] == "tie"), votes)
        self.bands = bands(sweep, sweep.rows("switching_points", self.decision))
        bisected = {band.scale.axis for band in self.bands}
        self.drivers = [row for row in sweep.rows("drivers", self.decision) if row["axis"] not in bisected]
        rivals, beaten_in = sweep.rows("rivals", self.decision), defaultdict(list)
        self.is_beating_proven = any(row["proven"] for row in rivals)
        for row in (row for row in rivals if row["proven"] == self.is_beating_proven):
            beaten_in[decision_of(row, "rival_")].append(row["scenario"])
        ranked = sorted(beaten_in, key=lambda rival: -len(beaten_in[rival]))
        self.beaten_by = {rival: sweep.share(beaten_in[rival], votes) for rival in ranked}
        effects = sweep.rows("horizon_effects", self.decision, plan="own")
        self.by_horizon = sweep.share((row["scenario"] for row in effects), votes)
        self.is_horizon_proven = all(row["proven"] for row in effects)


class Group:
    """Decisions that stand in for each other, or that only come together, from their rows of `decision_groups`."""

    def __init__(self, sweep: StoredSweep, rows: list[Row], found: list[Standing]) -> None:
        self.row, self.members = rows[0], list(map(decision_of, rows))
        own = [one for one in found if one.decision in self.members]
        differing = (name for name in sweep.voters if len({one.votes[name]["verdict"] for one in own}) > 1)
        self.matters_in = sweep.share(differing, sweep.voters)
        is_settled = self.row["kind"] == "companions" or all(one.overall["proven"] for one in own)
        self.proven = self.row["proven"] and is_settled


def standings(sweep: StoredSweep) -> list[Standing]:
    """By verdict, and then by how often it pays and how much is at stake."""
    found = (Standing(sweep, row) for row in sweep.rows("stability")) if sweep.voters else ()
    return sorted(found, key=lambda one: (_VERDICTS.index(one.overall["verdict"]), -one.pays.count, -one.stake))


def groups(sweep: StoredSweep, found: list[Standing]) -> list[Group]:
    numbers = dict.fromkeys(row["group_id"] for row in sweep.rows("decision_groups"))
    return [Group(sweep, sweep.rows("decision_groups", group_id=number), found) for number in numbers]

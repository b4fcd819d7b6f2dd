"""The advice as a whole, or why there is none."""

import math
from dataclasses import dataclass

from ssdop.analysis.frames import decision_of
from ssdop.analysis.interval import Interval
from ssdop.core.design import Decision
from ssdop.report.findings.gains import Gain, Spread, gain_in, interval_in, spread
from ssdop.report.findings.others import DecidingLimit, OtherPolicy, Rival, deciding_limits, other_policy, rivals
from ssdop.report.findings.proposals import Proposal, proposals
from ssdop.report.findings.waiting import Waiting, grouped, waiting
from ssdop.report.sweep import StoredSweep


@dataclass(frozen=True)
class Dropped:
    decision: Decision
    reason: str  # as in `advice.reason`
    rivals: list[Rival]  # the equally good ones, if there are any
    limits: list[DecidingLimit]  # without which the best policy takes it
    value: Gain | None  # of taking it later all the same, in the quoted scenario
    against: str  # `advice`, `nothing`, or where time allowed neither, `best`: the scenario's own best plan
    pays_if_known: list[str]  # the scenarios whose own best plan has it
    proven: bool


@dataclass(frozen=True)
class Advice:
    proposals: list[Proposal]
    waiting: list[Waiting]
    groups: list[Waiting]  # the same, with those that go together as one
    dropped: list[Dropped]
    limits: list[DecidingLimit]
    request: Spread  # what all that is approved now gains over approving nothing now
    nothing_now: OtherPolicy | None
    regret: Interval  # by the criterion
    bound: float  # no policy has less
    proven: bool

    @property
    def is_partly_proven(self) -> bool:
        """If nothing is, one warning says so, and no decision needs a mark of its own."""
        return self.proven or any(one.proven for one in self.waiting) or any(one.proven for one in self.dropped)


def find_advice(sweep: StoredSweep) -> Advice | None:
    row = sweep.commitment
    if not row.get("serves_all") or not sweep.rows("advice"):
        return None
    limits, waits = list(deciding_limits(sweep)), waiting(sweep)
    return Advice(
        proposals=proposals(sweep),
        waiting=waits,
        groups=grouped(waits),
        dropped=[_dropped(sweep, decision_of(one), limits) for one in sweep.rows("advice", advice="drop")],
        limits=limits,
        request=spread(sweep, sweep.rows("package_values", package=0, against="waiting")),
        nothing_now=other_policy(sweep, 0, "waiting"),
        regret=interval_in(row, "regret"),
        bound=row["bound"] if row["bound"] is not None and math.isfinite(row["bound"]) else 0.0,
        proven=bool(row["proven"]),
    )


def why_no_advice(sweep: StoredSweep) -> str:
    outcomes = list((sweep.votes or sweep.scenarios).values())
    if all(row["objective_value"] is None for row in outcomes):
        is_proven = len(outcomes) == len(sweep.points) and {row["status"] for row in outcomes} == {"infeasible"}
        return "infeasible" if is_proven else "unsolved"
    if not sweep.analysis:
        return "not_analysed"
    if not sweep.rows("stability"):
        return "no_decisions"
    if not sweep.voters:
        return "design_given"
    if not sweep.commitment:
        return "not_worked_out"
    return "no_policy" if sweep.commitment["bound"] == math.inf else "no_policy_yet"


def _dropped(sweep: StoredSweep, decision: Decision, limits: list[DecidingLimit]) -> Dropped:
    row, later = sweep.row("advice", decision), sweep.row("later_values", decision, scenario=sweep.quoted)
    against = "nothing" if later.get("taken") else "advice"
    if later.get("value") is None:
        later, against = sweep.row("decision_values", decision, scenario=sweep.quoted), "best"
    beaten = [one for one in rivals(sweep, [decision]) if one.dropped == decision]
    paying = {one["scenario"] for one in sweep.rows("decision_values", decision, verdict="take", proven=True)}
    return Dropped(
        decision=decision,
        reason=row["reason"] or "no_gain",
        rivals=[one for one in beaten if one.is_equal] or beaten,
        limits=[one for one in limits if decision in one.keeps_out],
        value=gain_in(later) if later else None,
        against=against,
        pays_if_known=[name for name in sweep.counted if name in paying],
        proven=bool(row["proven"]),
    )

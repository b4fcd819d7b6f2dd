"""The advice as a whole, or why there is none."""

import math

from ssdop.analysis.frames import Row, decision_of, records
from ssdop.core.design import Decision
from ssdop.report.findings.gains import Spread, gain_in, interval_in
from ssdop.report.findings.others import DecidingLimit, OtherPolicy, rivals
from ssdop.report.findings.proposals import proposals
from ssdop.report.findings.waiting import grouped, waiting
from ssdop.report.sweep import StoredSweep


def sizes(sweep: StoredSweep) -> dict[Decision, Row]:
    """The opening of each size of a project, with its reactor's row and the advice on it. The smallest come first."""
    rows = (row for row in records(sweep.grid.case.written_out["reactors"]) if row["size"])
    openings = {Decision(row["site"], row["reactor"], "open"): row for row in rows}
    return {one: row | {"advice": sweep.row("advice", one).get("advice")} for one, row in openings.items()}


class Dropped:
    def __init__(self, sweep: StoredSweep, row: Row, advice: "Advice") -> None:
        self.decision = decision = decision_of(row)
        self.reason, self.proven = row["reason"] or "no_gain", bool(row["proven"])
        beaten = [one for one in rivals(sweep, [decision]) if one.dropped == decision]
        self.rivals = [one for one in beaten if one.is_equal] or beaten
        self.limits = [one for one in advice.limits if decision in one.keeps_out]
        project = decision.site, advice.sizes.get(decision, {}).get("project")
        alike = {one: size for one, size in advice.sizes.items() if (one.site, size["project"]) == project}
        self.other_sizes = [one for one, size in alike.items() if size["advice"] != "drop"]
        # Its value in the quoted scenario: against `nothing` or the advice, or else that scenario's own best plan.
        later = sweep.row("later_values", decision, scenario=sweep.quoted)
        self.against = "nothing" if later.get("taken") else "advice"
        if later.get("value") is None:
            later, self.against = sweep.row("decision_values", decision, scenario=sweep.quoted), "best"
        self.value = gain_in(later) if later else None
        paying = {one["scenario"] for one in sweep.rows("decision_values", decision, verdict="take", proven=True)}
        self.pays_if_known = [name for name in sweep.counted if name in paying]


class Advice:
    def __init__(self, sweep: StoredSweep) -> None:
        row = sweep.commitment
        self.proposals, self.waiting = proposals(sweep), waiting(sweep)
        self.groups, self.sizes = grouped(self.waiting), sizes(sweep)
        # What to approve is stored before the rest, and an interrupted analysis has no more than that.
        self.is_whole = bool(sweep.analysis) and len(sweep.rows("advice")) >= len(sweep.rows("stability"))
        self.limits = [DecidingLimit(sweep, one) for one in sweep.rows("comparisons", against="limit")]
        self.dropped = [Dropped(sweep, one, self) for one in sweep.rows("advice", advice="drop")]
        # What all that is approved now gains over approving nothing now.
        self.request = Spread(sweep, sweep.rows("package_values", package=0, against="waiting"))
        self.nothing_now = OtherPolicy(sweep, 0, "waiting")
        self.regret, self.proven = interval_in(row, "regret"), bool(row["proven"])
        self.bound = row["bound"] if 0 < (row["bound"] or 0) < math.inf else 0.0  # no policy has less regret
        # If nothing is proven, one warning says so, and no decision needs a mark of its own.
        self.is_partly_proven = self.proven or any(one["proven"] for one in sweep.rows("advice"))


def find_advice(sweep: StoredSweep) -> Advice | None:
    is_told = sweep.rows("advice") or not sweep.analysis  # the first word may be to approve nothing
    return Advice(sweep) if sweep.commitment.get("serves_all") and is_told else None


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

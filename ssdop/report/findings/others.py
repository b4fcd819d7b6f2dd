"""The advice against other policies: what they do instead, rivals, and the budgets and limits that decide."""

from collections import defaultdict
from dataclasses import dataclass

from ssdop.analysis.frames import Row, decision_of
from ssdop.analysis.interval import Interval
from ssdop.core.design import Decision
from ssdop.report.findings.gains import Gain, gain_in, interval_in
from ssdop.report.sweep import Share, StoredSweep

_KINDS = ("approves", "adds", "redates", "omits_now", "omits", "moves")  # the most telling first


@dataclass(frozen=True)
class Difference:
    """What another policy does and the advice does not: now, or later in a share of the scenarios."""

    kind: str
    decisions: list[Decision]
    share: Share | None


class OtherPolicy:
    """`gain` is that of the advice over it, by the criterion, and `is_proven` says that it is the best of its kind."""

    def __init__(self, sweep: StoredSweep, package: int, against: str) -> None:
        row = sweep.row("comparisons", package=package, against=against)
        self.gain = gain_in(row, "gain") if row else Gain(Interval(None), "out_of_time")
        self.is_valued = self.gain.has_figure and self.gain.figure.value is not None
        self.is_proven = bool(row.get("other_is_proven"))
        self.differences = differences(sweep, row["comparison"]) if row else []


class Rival:
    """A dropped decision that the best policy takes if an advised one is forbidden."""

    def __init__(self, row: Row) -> None:
        self.dropped, self.advised = decision_of(row), decision_of(row, "rival_")
        self.is_equal, self.proven, self.loss = row["equally_good"], row["proven"], interval_in(row, "loss")


class DecidingLimit:
    """Of a row of `comparisons`. If it does not decide by the criterion, only the mean feels it."""

    def __init__(self, sweep: StoredSweep, compared: Row) -> None:
        key = compared["comparison"]
        misses, deciding = sweep.rows("limit_misses", comparison=key), sweep.row("deciding_limits", comparison=key)
        self.decides, self.proven = bool(deciding), deciding.get("proven")
        self.gain = interval_in(deciding, "gain") if deciding else -interval_in(compared, "mean")
        self.miss, self.misses = max(misses, key=lambda row: abs(row["excess"])), len(misses)
        self.differences = differences(sweep, key)
        added = sweep.rows("other_steps", comparison=key, change="added") if compared["other_is_proven"] else []
        self.keeps_out = set(map(decision_of, added))


def differences(sweep: StoredSweep, comparison: str | None) -> list[Difference]:
    now: dict[Decision, set[str]] = defaultdict(set)
    later: dict[tuple[Decision, str], set[str]] = defaultdict(set)
    for change in ("added", "dropped", "goes"):
        for row in sweep.rows("other_steps", comparison=comparison, change=change):
            changes = now[decision_of(row)] if row["now"] else later[decision_of(row), row["scenario"]]
            changes.add(change)
    found: dict[tuple[str, Share | None], list[Decision]] = defaultdict(list)
    for decision, changes in now.items():
        if "added" in changes:
            found["redates" if len(changes) > 1 else "approves", None].append(decision)
        elif "dropped" in changes:
            found["omits_now", None].append(decision)
    scenarios: dict[tuple[str, Decision], list[str]] = defaultdict(list)
    for (decision, scenario), changes in later.items():
        if "added" not in now.get(decision, ()) and changes != {"goes"}:
            kind = "omits" if "added" not in changes else "moves" if len(changes) > 1 else "adds"
            scenarios[kind, decision].append(scenario)
    for (kind, decision), names in scenarios.items():
        if (share := sweep.share(names)).count:
            found[kind, share].append(decision)
    listed = [Difference(kind, decisions, share) for (kind, share), decisions in found.items()]
    return sorted(listed, key=lambda one: (_KINDS.index(one.kind), -one.share.count if one.share else 0))


def rivals(sweep: StoredSweep, decisions: list[Decision]) -> list[Rival]:
    """Those in which one of these decisions has a part, on either side."""
    return [one for one in map(Rival, sweep.rows("advice_rivals")) if {one.dropped, one.advised} & set(decisions)]

"""The advice against other policies: what they do instead, rivals, and the budgets and limits that decide."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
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


@dataclass(frozen=True)
class OtherPolicy:
    gain: Gain  # of the advice over it, by the criterion
    is_proven: bool  # to be the best of its kind
    differences: list[Difference]


@dataclass(frozen=True)
class Rival:
    """A dropped decision that the best policy takes if an advised one is forbidden."""

    dropped: Decision
    advised: Decision
    is_equal: bool
    proven: bool
    loss: Interval


@dataclass(frozen=True)
class DecidingLimit:
    decides: bool  # by the criterion. If not, only the mean feels it
    proven: bool
    gain: Interval
    miss: Row  # the largest
    missed_in: Share
    differences: list[Difference]
    keeps_out: set[Decision]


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


def other_policy(sweep: StoredSweep, package: int, against: str) -> OtherPolicy | None:
    row = sweep.row("comparisons", package=package, against=against)
    if not row:
        return None
    return OtherPolicy(gain_in(row, "gain"), bool(row["other_is_proven"]), differences(sweep, row["comparison"]))


def rivals(sweep: StoredSweep, decisions: Iterable[Decision]) -> list[Rival]:
    """Those in which one of these decisions has a part, on either side."""
    found = (
        Rival(
            decision_of(row), decision_of(row, "rival_"), row["equally_good"], row["proven"], interval_in(row, "loss")
        )
        for row in sweep.rows("advice_rivals")
    )
    wanted = set(decisions)
    return [one for one in found if wanted & {one.dropped, one.advised}]


def deciding_limits(sweep: StoredSweep) -> Iterator[DecidingLimit]:
    for compared in sweep.rows("comparisons", against="limit"):
        key = compared["comparison"]
        misses, deciding = sweep.rows("limit_misses", comparison=key), sweep.row("deciding_limits", comparison=key)
        added = sweep.rows("other_steps", comparison=key, change="added") if compared["other_is_proven"] else []
        yield DecidingLimit(
            decides=bool(deciding),
            proven=bool(deciding.get("proven")),
            gain=interval_in(deciding, "gain") if deciding else -interval_in(compared, "mean"),
            miss=max(misses, key=lambda row: abs(row["excess"])),
            missed_in=sweep.share(row["scenario"] for row in misses),
            differences=differences(sweep, key),
            keeps_out=set(map(decision_of, added)),
        )

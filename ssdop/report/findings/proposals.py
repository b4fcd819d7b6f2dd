"""What is to be approved now: each step, or package of steps that lean on each other."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ssdop.analysis.frames import Row, event_of
from ssdop.core.design import Decision, Event
from ssdop.report.findings.business_case import BusinessCase, business_case
from ssdop.report.findings.crossings import BreakEvens, break_evens
from ssdop.report.findings.gains import Spread, spread
from ssdop.report.findings.others import Difference, OtherPolicy, Rival, differences, other_policy, rivals
from ssdop.report.sweep import StoredSweep

AGAINST = ("nothing", "never", "waiting")


@dataclass(frozen=True)
class DatedStep:
    event: Event
    deadline: float  # the last day for its approval


@dataclass(frozen=True)
class WalkAway:
    row: Row
    instead: list[Difference]


@dataclass(frozen=True)
class Proposal:
    steps: list[DatedStep]
    outlays: list[float]  # of each step, in the base
    capital: float  # the whole, with that of the later steps which cannot stand without it
    case: BusinessCase  # the stand-alone one
    case_against_next_best: BusinessCase
    values: dict[str, Spread]  # by AGAINST
    next_best: OtherPolicy | None
    put_off: OtherPolicy | None
    walk_aways: dict[Decision, WalkAway]
    break_evens: BreakEvens
    rivals: list[Rival]

    @property
    def decisions(self) -> list[Decision]:
        return list(dict.fromkeys(step.event.decision for step in self.steps))


def dated(sweep: StoredSweep, row: Row, scenario: str) -> DatedStep:
    event = event_of(row)
    return DatedStep(event, sweep.deadline(event, scenario))


def proposals(sweep: StoredSweep) -> list[Proposal]:
    """Those with the most capital first. Until the packages are worked out, each step stands alone."""
    packages = defaultdict(list)
    rows = sweep.rows("approved_steps") or sweep.rows("advice", advice="approve")
    for number, row in enumerate(sorted(rows, key=lambda row: (row["approval_day"], row["day"])), 1):
        packages[row.get("package", -number)].append(row)
    found = (_proposal(sweep, package, packages[package]) for package in sorted(packages, key=abs))
    return sorted(found, key=lambda one: -one.capital)


def _proposal(sweep: StoredSweep, package: int, rows: Sequence[Row]) -> Proposal:
    stored_for = sweep.base if sweep.base in sweep.counted or not sweep.counted else sweep.counted[0]
    steps, outlays = [dated(sweep, row, stored_for) for row in rows], [row["capital"] or 0.0 for row in rows]
    first, decisions = steps[0].event, [step.event.decision for step in steps]
    values = {one: spread(sweep, sweep.rows("package_values", package=package, against=one)) for one in AGAINST}

    def case_of(cases: str, flows: str, against: str) -> BusinessCase:
        key = {"package": package, "scenario": sweep.quoted}
        row, flow_rows = sweep.row(cases, None, **key), sweep.rows(flows, None, **key)
        approved_on = min(step.deadline for step in steps)
        return business_case(sweep, sweep.quoted, row, flow_rows, values[against].quoted, decisions, approved_on)

    case = case_of("standalone_package_cases", "standalone_package_flows", "nothing")
    if steps[1:]:
        crossings = sweep.rows("package_break_evens", package=package)
    else:
        crossings = sweep.rows("break_evens", first.decision, plan="adaptive", approval_day=first.approval_day)
    has_capital = any(outlay and one.action != "close" for outlay, one in zip(outlays, decisions, strict=True))
    return Proposal(
        steps=steps,
        outlays=outlays,
        capital=sum(outlays) if case.capital is None else case.capital,
        case=case,
        case_against_next_best=case_of("package_cases", "package_flows", "never"),
        values=values,
        next_best=other_policy(sweep, package, "never"),
        put_off=other_policy(sweep, package, "waiting"),
        walk_aways={
            step.event.decision: WalkAway(row, differences(sweep, row["comparison"]))
            for step in steps
            for row in sweep.rows("walk_aways", step.event.decision, approval_day=step.event.approval_day)
        },
        break_evens=break_evens(sweep, crossings, has_capital=has_capital),
        rivals=rivals(sweep, decisions),
    )

"""What is to be approved now: each step, or package of steps that lean on each other."""

from collections import defaultdict
from functools import partial

from ssdop.analysis.frames import Row
from ssdop.report.findings.business_case import BusinessCase
from ssdop.report.findings.crossings import BreakEvens
from ssdop.report.findings.gains import Spread
from ssdop.report.findings.others import OtherPolicy, differences, rivals
from ssdop.report.sweep import StoredSweep

AGAINST = ("nothing", "never", "waiting")


class Proposal:
    def __init__(self, sweep: StoredSweep, package: int, rows: list[Row]) -> None:
        self.steps = [sweep.step(row, sweep.reference) for row in rows]
        self.outlays: list[float] = [row["capital"] or 0.0 for row in rows]
        self.decisions = list(dict.fromkeys(step.event.decision for step in self.steps))
        values = partial(sweep.rows, "package_values", package=package)
        self.values = {side: Spread(sweep, values(against=side)) for side in AGAINST}

        def case(cases: str, flows: str, against: str) -> BusinessCase:
            row = sweep.row(cases, package=package, scenario=sweep.quoted)
            flow_rows = sweep.rows(flows, package=package, scenario=sweep.quoted)
            return BusinessCase(sweep, sweep.quoted, row, flow_rows, self.values[against].quoted)

        self.case = case("standalone_package_cases", "standalone_package_flows", "nothing")
        self.case_against_next_best = case("package_cases", "package_flows", "never")
        # The whole, with that of the later steps which cannot stand without it.
        self.capital = sum(self.outlays) if self.case.capital is None else self.case.capital
        self.next_best, self.put_off = OtherPolicy(sweep, package, "never"), OtherPolicy(sweep, package, "waiting")
        self.rivals = rivals(sweep, self.decisions)
        self.walk_aways = {  # each with what the best policy does above it
            step.event.decision: (row, differences(sweep, row["comparison"]))
            for step in self.steps
            for row in sweep.rows("walk_aways", step.event.decision, approval_day=step.event.approval_day)
        }
        alone = sweep.rows("break_evens", self.decisions[0], plan="adaptive", approval_day=rows[0]["approval_day"])
        crossings = sweep.rows("package_break_evens", package=package) if rows[1:] else alone
        has_capital = any(row["capital"] and row["action"] != "close" for row in rows)
        self.break_evens = BreakEvens(sweep, crossings, has_capital=has_capital)


def proposals(sweep: StoredSweep) -> list[Proposal]:
    """Those with the most capital first. Until the packages are worked out, each step stands alone."""
    packages = defaultdict(list)
    rows = sweep.rows("approved_steps") or sweep.rows("advice", advice="approve")
    for number, row in enumerate(sorted(rows, key=lambda row: (row["approval_day"], row["day"])), 1):
        packages[row.get("package", -number)].append(row)
    found = (Proposal(sweep, package, packages[package]) for package in sorted(packages, key=abs))
    return sorted(found, key=lambda one: -one.capital)

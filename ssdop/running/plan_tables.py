"""Solves known plans again for the tables that the advice stores, where the analysis has not kept them."""

import time
from dataclasses import replace

from ssdop.design import Design
from ssdop.running.jobs import Job
from ssdop.running.oracle import JOB_OVERHEAD, BatchOracle
from ssdop.stability.advice.cash_tables import missing_tables
from ssdop.stability.advice.commitments import commitments_of
from ssdop.stability.evidence import DesignSet, Evidence, Plan
from ssdop.stability.ledger import PLANS, REPLACE, SWEEP, Solve

JOBS_PER_WORKER = 4  # whole plans are large


def fetch_tables(oracle: BatchOracle, end: float, recommended: bool = True) -> None:
    """Each starts from its own choices, and ends as soon as it has reached its own value."""
    known = oracle.known

    def untried() -> list[tuple[Evidence, Plan, bool]]:
        found: dict[tuple[Evidence, Design, float, bool], tuple[Evidence, Plan, bool]] = {}
        for evidence, plan, whole in missing_tables(known, recommended):
            if (key := (evidence, plan.design, plan.score, whole)) not in oracle.fetched:
                found[key] = evidence, plan, whole
            if len(found) == JOBS_PER_WORKER * oracle.workers:
                break
        return list(found.values())

    while batch := untried():
        if end - time.monotonic() <= 2 * JOB_OVERHEAD:
            oracle.out_of_time = True
            return
        lost = (known.solves[source] for source in sorted({plan.source for _, plan, _ in batch if not plan.choices}))
        oracle.recall_choices((one for one in lost if one.step not in (SWEEP, REPLACE)), (time.monotonic() + end) / 2)
        batch = [(evidence, evidence.plans[plan.design], whole) for evidence, plan, whole in batch]
        batch = [(evidence, plan, whole) for evidence, plan, whole in batch if whole or plan.cash_flows is None]
        jobs = [_job(oracle, *one, end - time.monotonic()) for one in batch]
        results = oracle.run(jobs, end) if jobs else []
        in_time = time.monotonic() < end - JOB_OVERHEAD
        for (evidence, plan, whole), job, result in zip(batch, jobs, results, strict=True):
            if in_time or result.has_plan:
                oracle.fetched.add((evidence, plan.design, plan.score, whole))
            if result.has_plan or result.status == "failed":
                known.record(Solve(PLANS, job.scenario, DesignSet(design=plan.design), job.request.gap, result))
            if whole and result.has_plan and result.plan:
                reached = replace(plan, score=known.score(job.scenario, result))
                commitments_of(known).whole_plans[evidence] = reached, dict(result.plan)
        oracle.follow_refutations()


def _job(oracle: BatchOracle, evidence: Evidence, plan: Plan, whole: bool, time_limit: float) -> Job:
    request = replace(
        oracle.known.grid.request,
        design=plan.design,
        first_goal_only=True,
        details=False,
        gap=0.0,
        time_limit=max(time_limit, 0),
        start=plan.choices,
        stop_at_value=evidence.objective.sense * (plan.score - evidence.noise / 2),
    )
    return Job(evidence.scenario, request, keep_plan=whole, reaches=plan.score)

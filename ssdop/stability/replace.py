"""Brings the stored plans and bounds up to what the analysis has found."""

import time
from collections.abc import Callable
from dataclasses import replace

from ssdop.grid import Scenario
from ssdop.result import Result
from ssdop.stability.evidence import Question
from ssdop.stability.inquiry import JOB_OVERHEAD, MAX_BATCH, Inquiry
from ssdop.stability.jobs import Job
from ssdop.stability.knowledge import Knowledge
from ssdop.stability.ledger import REPLACE, Solve

OnBetter = Callable[[Scenario, Result], None]


def replace_plans(inquiry: Inquiry, end: float, on_better: OnBetter) -> None:
    """The analysis keeps no plan tables, so each better plan is solved once more, from itself, and stored."""
    known = inquiry.known
    tried: set[tuple[str, float]] = set()
    while beaten := [s for s in known.voters if known.is_beaten(s) and (s.name, known.of(s).top) not in tried]:
        left = end - time.monotonic() - JOB_OVERHEAD
        if left <= 0:
            inquiry.out_of_time = True
            return
        limit = min(left, max(left * inquiry.workers / len(beaten), 5.0))
        batch = beaten[: min(MAX_BATCH, 8 * inquiry.workers)]  # whole plans are large
        tried |= {(scenario.name, known.of(scenario).top) for scenario in batch}
        jobs = [_job(known, scenario, limit) for scenario in batch]
        for job, result in zip(jobs, inquiry.run(jobs, end), strict=True):
            scenario, stored = job.scenario, known.results[job.scenario.name]
            design = None if isinstance(job.request.design, str) else job.request.design
            known.record(Solve(REPLACE, scenario, Question(design=design), job.request.gap, result))
            if result.has_plan and known.score(scenario, result) > known.score(scenario, stored):
                result = _rebounded(known, scenario, replace(result, seconds=stored.seconds))
                on_better(scenario, result)
                known.results[scenario.name] = replace(result, plan={})


def tighten_bounds(known: Knowledge, on_better: OnBetter) -> None:
    for scenario in known.voters:
        stored = known.results[scenario.name]
        result = _rebounded(known, scenario, stored)
        moved = stored.bound is None or abs((result.bound or 0) - stored.bound) > known.of(scenario).noise
        if result.bound is not None and moved:
            on_better(scenario, result)
            known.results[scenario.name] = result


def _job(known: Knowledge, scenario: Scenario, time_limit: float) -> Job:
    best = known.of(scenario).best()
    assert best is not None
    request = replace(
        known.grid.request,
        design=best.design if known.has_one_goal(scenario) else "optimise",  # later goals may choose another design
        gap=known.grid.request.gap if best.choices else known.tight_gap,
        time_limit=time_limit,
        start=best.choices,
    )
    return Job(scenario, request, keep_plan=True, reaches=best.score)


def _rebounded(known: Knowledge, scenario: Scenario, result: Result) -> Result:
    """The result with the bound over all designs, and the status that follows from it."""
    evidence = known.of(scenario)
    score, upper = known.score(scenario, result), evidence.upper()
    bound = evidence.objective.sense * (upper if upper - score > evidence.noise else score) + 0.0
    result = replace(result, bound=bound if upper < float("inf") else None)
    if upper - score > known.grid.request.gap * abs(score) + 10 * evidence.noise:
        gap = "no bound" if result.gap is None else f"a gap of {result.gap:.2%}"
        return replace(result, status="feasible", message=f"The analysis ended with {gap}.")
    return replace(result, status="optimal", message=None) if known.has_one_goal(scenario) else result

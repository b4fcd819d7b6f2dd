"""Brings the stored plans and bounds up to what the analysis has found."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from ssdop.grid import Scenario
from ssdop.result import GAP_TOLERANCE, Result
from ssdop.running.jobs import Job
from ssdop.running.oracle import JOB_OVERHEAD, MAX_BATCH, MOST_REFUTED, BatchOracle
from ssdop.stability.evidence import DesignSet, Plan
from ssdop.stability.ledger import REPLACE, SWEEP, Solve
from ssdop.stability.refutation import was_refuted, without_proof
from ssdop.stability.sweep_evidence import SweepEvidence

OnBetter = Callable[[Scenario, Result], None]

_LATER_GOAL_OPEN = "The plan is not proven best in its later goal."


def replace_plans(
    oracle: BatchOracle, end: float, on_better: OnBetter, among: Sequence[Scenario] | None = None
) -> None:
    """The analysis keeps no plan tables, so each better plan is solved once more, from itself, and stored.

    Only a call for all scenarios tries again what an earlier call could not store.
    """
    known, tried = oracle.known, oracle.replacements
    scenarios = known.grid.scenarios if among is None else among
    if among is None:
        tried.clear()

    def attempt(scenario: Scenario) -> tuple[str, float, int]:
        """A solve that ends with a false proof has stopped too soon, and is worth another."""
        refuted = oracle.refuted[known.of(scenario), _designs(oracle, scenario)]
        return scenario.name, _best(known, scenario).score, min(refuted, MOST_REFUTED)

    while beaten := [s for s in scenarios if known.is_beaten(s) and attempt(s) not in tried]:
        if end - time.monotonic() <= JOB_OVERHEAD:
            oracle.out_of_time = True
            return
        batch = beaten[: min(MAX_BATCH, 8 * oracle.workers)]  # whole plans are large
        sources = sorted({plan.source for scenario in batch if not (plan := _best(known, scenario)).choices})
        solves = (known.solves[source] for source in sources)
        oracle.recall_choices((s for s in solves if s.step not in (SWEEP, REPLACE)), (time.monotonic() + end) / 2)

        left = max(end - time.monotonic() - JOB_OVERHEAD, 0)
        limit = min(left, max(left * oracle.workers / len(beaten), 5.0))
        tried.update(map(attempt, batch))
        design_sets = [_designs(oracle, scenario) for scenario in batch]
        jobs = [_job(oracle, scenario, designs, limit) for scenario, designs in zip(batch, design_sets, strict=True)]
        for job, designs, result in zip(jobs, design_sets, oracle.run(jobs, end), strict=True):
            scenario, stored = job.scenario, known.results[job.scenario.name]
            known.record(Solve(REPLACE, scenario, designs, job.request.gap, result))
            if result.has_plan and known.score(scenario, result) > known.score(scenario, stored):
                if designs != known.designs_of(scenario) and not known.has_one_goal(scenario):
                    result = replace(result, status="feasible", message=_LATER_GOAL_OPEN)
                result = _rebounded(known, scenario, replace(result, seconds=stored.seconds))
                on_better(scenario, result)
                known.store(scenario, result)
        oracle.follow_refutations()


def update_bounds(known: SweepEvidence, on_better: OnBetter, among: Sequence[Scenario] | None = None) -> None:
    """Store each bound that is tighter than the stored one, or looser because that has been dropped."""
    for scenario in known.grid.scenarios if among is None else among:
        stored, first = known.results[scenario.name], known.first_solve(scenario).result
        if stored.has_plan:
            result = _rebounded(known, scenario, stored)
            old, new = (math.inf if one.bound is None else one.bound for one in (stored, result))
            changed = old != new and abs(new - old) > known.of(scenario).noise
        else:
            result, changed = replace(without_proof(stored), message=first.message), False
        if changed or (was_refuted(first) and not was_refuted(stored)):
            on_better(scenario, result)
            known.store(scenario, result)


def _best(known: SweepEvidence, scenario: Scenario) -> Plan:
    best = known.of(scenario).best(known.designs_of(scenario))
    assert best is not None
    return best


def _designs(oracle: BatchOracle, scenario: Scenario) -> DesignSet:
    """The best plan's design. Later goals may choose another, unless that search gives only false proofs."""
    known, own = oracle.known, oracle.known.designs_of(scenario)
    if known.has_one_goal(scenario) or oracle.refuted[known.of(scenario), own] >= MOST_REFUTED:
        return DesignSet(design=_best(known, scenario).design)
    return own


def _job(oracle: BatchOracle, scenario: Scenario, designs: DesignSet, time_limit: float) -> Job:
    known, best = oracle.known, _best(oracle.known, scenario)
    request = replace(
        known.grid.request,
        design=designs.design or "optimise",
        gap=known.grid.request.gap if best.choices else known.tight_gap,
        time_limit=time_limit,
        start=best.choices,
        plain=oracle.needs_plain(known.of(scenario), designs),
    )
    return Job(scenario, request, keep_plan=True, reaches=best.score)


def _rebounded(known: SweepEvidence, scenario: Scenario, result: Result) -> Result:
    """The result with the bound over all designs that it may have, and the status that follows from it."""
    evidence, first = known.of(scenario), known.first_solve(scenario).result
    score, upper = known.score(scenario, result), evidence.upper(known.designs_of(scenario))
    bound = evidence.objective.sense * (upper if upper - score > evidence.noise else score) + 0.0
    was_loose = result.gap is None or result.gap > known.grid.request.gap + GAP_TOLERANCE
    result = replace(result, bound=bound if upper < math.inf else None)
    if upper - score > known.grid.request.gap * abs(score) + 10 * evidence.noise:
        gap = "no bound" if result.gap is None else f"a gap of {result.gap:.2%}"
        result = replace(result, status="feasible", message=f"The analysis ended with {gap}.")
    elif known.has_one_goal(scenario):
        result = replace(result, status="optimal", message=None)
    elif was_loose and result.status == "feasible":  # its message tells of a gap that is now closed
        result = replace(result, message=_LATER_GOAL_OPEN)
    if was_refuted(first) and not was_refuted(result):
        return replace(result, message=f"{first.message} {result.message or ''}".strip())
    return result

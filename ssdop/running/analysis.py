"""Running the stability analysis: its steps in order, and the share of the time that each may take."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from ssdop.grid import Grid
from ssdop.report.claims import analysis_message
from ssdop.result import Result
from ssdop.running.better_plans import OnBetter, replace_plans, update_bounds
from ssdop.running.oracle import BatchOracle, Runner
from ssdop.running.plan_tables import fetch_tables
from ssdop.schema.advice import ANALYSIS_TABLES
from ssdop.stability import ledger
from ssdop.stability.advice.break_evens import find_break_evens, find_recommended_break_evens
from ssdop.stability.advice.choose import commit
from ssdop.stability.advice.later import value_later_steps
from ssdop.stability.advice.packages import value_packages
from ssdop.stability.advice.proposals import value_approved_steps
from ssdop.stability.advice.triggers import find_triggers
from ssdop.stability.changes import changes
from ssdop.stability.estimates import estimate_values, improve_plans
from ssdop.stability.frames import frame
from ssdop.stability.groups import prove_groups
from ssdop.stability.horizon import prove_horizon_effects
from ssdop.stability.queries import Oracle
from ssdop.stability.recommend import recommend, recommendation
from ssdop.stability.refutation import Refutation, was_refuted
from ssdop.stability.regret import remove_noise, value_designs
from ssdop.stability.reprove import check_two_stage, prove_again
from ssdop.stability.rivals import prove_rivalries
from ssdop.stability.steps import narrow_steps, value_steps
from ssdop.stability.sweep_evidence import SweepEvidence
from ssdop.stability.switching import bisect
from ssdop.stability.tables import AnalysisTables
from ssdop.stability.values import narrow_values, settle_verdicts

LEAST_DEFAULT_SECONDS = 300.0
DEFAULT_EFFORT = 3  # with no time limit given, the analysis may take so many times as long as the scenarios did
CLOSING_SHARE = 0.1  # of the budget, kept for the last regrets and step values, and for storing better plans


def _narrow(oracle: Oracle, end: float) -> None:
    """Steps are what gets approved, so their values have the first call on the time for narrowing."""
    narrow_steps(oracle, end)
    prove_rivalries(oracle, (time.monotonic() + end) / 2)
    narrow_values(oracle, end)


def _value_advice(oracle: BatchOracle, end: float) -> None:
    def part(share: float) -> float:
        return time.monotonic() + share * (end - time.monotonic())

    value_approved_steps(oracle, part(0.75))
    if len(oracle.known.priced()) == 1:  # the advice is then its best plan, whose flips also value the later steps
        estimate_values(oracle, part(0.9))
    value_later_steps(oracle, part(0.6))
    value_packages(oracle, part(0.5))
    fetch_tables(oracle, end, recommended=False)


# Each step may take its share of the time that is left when it starts. What it does not use goes to those after it.
STEPS: tuple[tuple[str, Callable[[BatchOracle, float], None], float], ...] = (
    ("Improving plans", improve_plans, 0.25),
    ("Removing solver noise", remove_noise, 0.1),
    ("Choosing what to approve", commit, 0.25),
    ("Valuing the advice", _value_advice, 0.8),
    ("Finding the best compromise", recommend, 0.15),
    ("Finding break-evens", find_break_evens, 0.4),
    ("Finding triggers", find_triggers, 0.25),
    ("Estimating values", estimate_values, 1.0),  # no time goes into proofs while a decision has no value
    ("Valuing steps", value_steps, 0.25),
    ("Proving verdicts", settle_verdicts, 0.8),
    ("Valuing designs", value_designs, 0.5),
    ("Finding the best compromise", recommend, 0.4),  # again, from the designs that have turned up since
    ("Valuing the advice", _value_advice, 0.6),  # a better plan may have changed it
    ("Valuing steps", narrow_steps, 0.6),
    ("Making business cases", fetch_tables, 0.3),
    ("Checking the last period", prove_horizon_effects, 0.25),
    ("Proving ties", prove_groups, 0.25),
    ("Finding switching points", bisect, 0.7),
    ("Narrowing values", _narrow, 0.5),
    ("Estimating values", estimate_values, 0.8),
    ("Finding break-evens", find_recommended_break_evens, 0.5),
)


@dataclass(frozen=True)
class Analysis:
    tables: Mapping[str, pd.DataFrame]  # those of ANALYSIS_TABLES


def analyse(
    grid: Grid,
    results: Mapping[str, Result],
    run: Runner,
    *,
    workers: int,
    on_better: OnBetter,
    on_refuted: Callable[[Refutation], None] | None = None,
    time_limit: float | None = None,
    until: float | None = None,
    previous: Mapping[str, pd.DataFrame] | None = None,
    earlier: pd.DataFrame | None = None,
    on_step: Callable[[str], None] | None = None,
    idle_axes: frozenset[str] = frozenset(),
) -> Analysis:
    """Analyse a sweep's `results`, by scenario name. A scenario that is not among them counts as having no plan.

    `run` solves a batch of jobs on `workers` workers. `on_better` gets a scenario's better plan, or with an empty
    `plan` its new bound. `on_refuted` gets each false proof, which `run` must not give again from memory.
    `time_limit` replaces the grid's, and `until` (as `time.time()`) may cut either short.
    `previous` has the PREVIOUS_TABLES of the sweep before, and `earlier` this sweep's own `analysis_solves`.
    `idle_axes` do not change the model, and so are never a driver or a trigger.
    """
    started = time.monotonic()
    known = SweepEvidence(grid, results, () if earlier is None else ledger.from_rows(grid, earlier))
    known.idle_axes = idle_axes

    def withdraw(refutation: Refutation) -> None:
        if on_refuted:
            on_refuted(refutation)
        update_bounds(known, on_better, known.relatives([refutation.solve.scenario]))

    oracle = BatchOracle(known, run, workers, withdraw)
    budget = _budget(known, workers, time_limit)
    seconds = min(budget, math.inf if until is None else until - time.time())
    # Making the tables takes a few times as long as setting out did.
    end = started + seconds - min(3 * (time.monotonic() - started) + 0.002 * seconds, 0.1 * seconds)
    if earlier is not None:  # the last run may have had no time to store them
        replace_plans(oracle, end, on_better)
    refuted = -1
    while refuted < len(known.refutations):  # the closing solves can refute a bound too
        _explore(oracle, end - CLOSING_SHARE * seconds, on_better, on_step or (lambda _: None))
        refuted = len(known.refutations)
        _close(oracle, end, on_better)

    findings = AnalysisTables(known)
    tables = findings.tables()
    tables["changes"] = frame("changes", changes(previous, tables) if previous else ())
    refuted_in = [solve.scenario.name for solve in known.solves if was_refuted(solve.result)]
    effort = {
        "time_limit": budget,
        "seconds": time.monotonic() - started,
        "materiality": grid.analysis.materiality,
        "currency": grid.case.settings.currency,
        "out_of_time": oracle.out_of_time,
        "message": analysis_message(
            refuted_in,
            findings.designs_left_out,
            sum(map(known.is_beaten, grid.scenarios)),
            building_differs=known.approvals.differ(list(grid.scenarios)),
        ),
    }
    tables["analysis"] = frame("analysis", [effort | findings.counts()])
    return Analysis({name: tables[name] for name in ANALYSIS_TABLES})


def _budget(known: SweepEvidence, workers: int, time_limit: float | None) -> float:
    for limit in (time_limit, known.grid.analysis.time_limit):
        if limit is not None:
            return limit
    return max(LEAST_DEFAULT_SECONDS, DEFAULT_EFFORT * sum(result.seconds for result in known.raw.values()) / workers)


def _explore(oracle: BatchOracle, end: float, on_better: OnBetter, on_step: Callable[[str], None]) -> None:
    """Go round the steps until a round solves nothing: a later step's plans can reopen an earlier one's questions."""
    solved = 0
    while solved < len(oracle.known.solves):
        solved, oracle.out_of_time = len(oracle.known.solves), False
        _prove_again(oracle, (time.monotonic() + end) / 2, on_better)
        for title, step, share in STEPS:
            on_step(title)
            now = time.monotonic()
            step(oracle, now + share * (end - now))


def _prove_again(oracle: BatchOracle, end: float, on_better: OnBetter) -> None:
    """Give each scenario that shared a refuted bound a new one, and store its better plan."""
    check_two_stage(oracle.known)
    oracle.follow_refutations()
    doubted = oracle.known.doubted()
    prove_again(oracle, doubted, (time.monotonic() + end) / 2)
    replace_plans(oracle, end, on_better, doubted)


def _close(oracle: BatchOracle, end: float, on_better: OnBetter) -> None:
    known = oracle.known
    _value_advice(oracle, (time.monotonic() + end) / 2)
    value_designs(oracle, end - 2 * (end - time.monotonic()) / 3)
    replace_plans(oracle, end, on_better)
    value_steps(oracle, end - 2 * (end - time.monotonic()) / 3)
    value_designs(oracle, end - (end - time.monotonic()) / 2, recommendation(known).design)
    replace_plans(oracle, end, on_better)
    _value_advice(oracle, end)
    fetch_tables(oracle, end)
    check_two_stage(known)
    oracle.follow_refutations()
    update_bounds(known, on_better)

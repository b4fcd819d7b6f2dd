"""Running an analysis on workers, within its budget."""

import time
from collections.abc import Mapping

import pandas as pd

from ssdop.analysis.run import Analysis, OnAdvice
from ssdop.analysis.study import Study
from ssdop.core.result import Result
from ssdop.grid import Grid
from ssdop.running.dispatch import Dispatcher, Workers

LEAST_DEFAULT_SECONDS = 300.0
DEFAULT_EFFORT = 3  # with no time limit given, the analysis may take so many times as long as the scenarios did
MOST_FOR_PLANS = 0.1  # of the budget, kept for the tables of better plans
MOST_FOR_ROWS = 0.3  # and for making the tables of the analysis
SECONDS_PER_FIGURE = 2e-4  # which has a figure for each scenario and decision
OVERTIME_SECONDS = 0.5


def budget(grid: Grid, results: Mapping[str, Result], workers: int, time_limit: float | None = None) -> float:
    for limit in (time_limit, grid.analysis.time_limit):
        if limit is not None:
            return limit
    return max(LEAST_DEFAULT_SECONDS, DEFAULT_EFFORT * sum(result.seconds for result in results.values()) / workers)


def analyse(
    study: Study, dispatcher: Dispatcher, workers: Workers, end: float, on_advice: OnAdvice = lambda tables: None
) -> dict[str, pd.DataFrame]:
    """`end` is as `time.monotonic()`."""
    analysis, seconds, scenarios = Analysis(study, on_advice), study.context.seconds, study.grid.scenarios
    for_rows = min(MOST_FOR_ROWS * seconds, 0.1 + SECONDS_PER_FIGURE * len(scenarios) * (len(study.decisions) + 50))
    for_plans = min(MOST_FOR_PLANS * seconds, sum(study.evidence(one).seconds for one in scenarios) / workers.count())
    until = end - for_rows - for_plans

    def advance() -> bool:
        study.seconds_left = end - time.monotonic()
        analysis.advance(until)
        return analysis.is_done

    if not dispatcher.serve(study.queue, workers, advance, until, OVERTIME_SECONDS):
        analysis.wrap_up()
        until = end - for_rows
        dispatcher.serve(study.queue, workers, advance, until, OVERTIME_SECONDS)
    return analysis.tables()

"""The steps of a sweep, each run on whatever workers it is given."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TypeVar

import pandas as pd

from ssdop.errors import InputError
from ssdop.grid import Grid, Scenario
from ssdop.report import write_report
from ssdop.result import Result
from ssdop.running.dispatch import Dispatcher, Workers
from ssdop.running.neighbours import Neighbours
from ssdop.running.outcome import Outcome
from ssdop.running.progress import Tally, Update, Watcher
from ssdop.stability import PREVIOUS_TABLES, analyse
from ssdop.stability.jobs import Job
from ssdop.store import SweepWriter, Warehouse, WarehouseError

T = TypeVar("T")


class Sweep:
    """One run of a grid into a warehouse, or one more analysis of a stored run."""

    def __init__(
        self,
        grid: Grid,
        warehouse: Warehouse,
        writer: SweepWriter,
        *,
        fresh: bool = False,
        deadline: datetime | None = None,
        watcher: Watcher | None = None,
    ) -> None:
        self.grid = grid
        self.sweep_id = writer.sweep_id
        self.results: dict[str, Result] = {}  # without their plans
        self.outcome: Outcome | None = None  # once it is stored for good
        self._warehouse = warehouse
        self._writer = writer
        self._fresh = fresh
        self._watcher = watcher
        self._began = time.time()
        self._until = self._end_of_solving(deadline.timestamp()) if deadline else None
        self._dispatcher = Dispatcher(grid, warehouse, self.sweep_id, fresh=fresh, until=self._until)
        self._previous = warehouse.previous(grid.name, self.sweep_id)
        self._reused: set[str] = set()
        self._earlier: pd.DataFrame | None = None
        self._tables: Mapping[str, pd.DataFrame] = {}

    def announce(self, stage: str) -> None:
        if self._watcher:
            self._watcher(Update(stage))

    def load(self) -> None:
        """Take up a stored sweep where its last analysis left it."""
        self.results = self._warehouse.load_results(self.sweep_id)
        self._earlier = self._warehouse.read(self.sweep_id, "analysis_solves")
        scenarios = self._warehouse.read(self.sweep_id, "scenarios")
        self._reused = set(scenarios.loc[scenarios["reused"], "scenario"])

    def solve_scenarios(self, workers: Workers, on_reuse: Callable[[Scenario], object] | None = None) -> None:
        def store(scenario: Scenario, result: Result, reused: bool) -> None:
            if reused:
                self._reused.add(scenario.name)
                if on_reuse:
                    on_reuse(scenario)
            self._store(scenario, result)

        last_time = None if self._fresh else self._from_previous(self._warehouse.load_results)
        starts = {name: result.choices for name, result in (last_time or {}).items()}
        tally = Tally("Scenarios", self._watcher, self._until)
        self._dispatcher.run(_Scenarios(self.grid, workers.count(), starts, store, tally), workers)

    def analyse(self, workers: Workers, time_limit: float | None = None) -> None:
        tally = Tally("Analysis", self._watcher, self._until)

        def run(jobs: Sequence[Job]) -> list[Result]:
            batch = _AnalysisJobs(jobs, tally)
            self._dispatcher.run(batch, workers)
            return [batch.results[position] for position in range(len(jobs))]

        def on_step(step: str) -> None:
            tally.stage = f"Analysis: {step}"

        previous = self._from_previous(
            lambda last: {name: self._warehouse.read(last, name) for name in PREVIOUS_TABLES}
        )
        seconds_left = math.inf if self._until is None else self._until - time.time()
        analysis = analyse(
            self.grid,
            dict(self.results),
            run,
            workers=workers.count(),
            time_limit=time_limit,
            until=self._until,
            on_better=self._store,
            previous=previous,
            earlier=self._earlier,
            on_step=on_step,
        )
        effort = analysis.tables["analysis"].iloc[0]
        self._dispatcher.cut_short |= bool(effort["out_of_time"] and seconds_left < effort["time_limit"])
        self._tables = analysis.tables
        self._writer.put_tables(analysis.tables)

    def finish(self) -> Outcome:
        self.announce("Storing")
        if self._dispatcher.cut_short:
            self._writer.finish("deadline", "The deadline came before everything was solved.")
        else:
            self._writer.finish("finished")
        report = self._report()
        state = self._warehouse.read(self.sweep_id, "sweeps")["state"].iloc[0]
        self.outcome = replace(self._outcome(state), report=report)
        return self.outcome

    def _report(self) -> Path | None:
        """The sweep is stored by now, and no fault of the report may make it count as failed."""
        self.announce("Report")
        try:
            return write_report(self._warehouse, self.sweep_id)
        except Exception as error:
            logging.getLogger("ssdop").warning(
                "The sweep is stored, but its report could not be written: %s\nTo try again, run `ssdop report %s`.",
                error if isinstance(error, InputError) else repr(error),
                self.sweep_id,
            )
            return None

    def _outcome(self, state: str) -> Outcome:
        missing = Result("no_plan", "", message="The sweep ended before it was solved.")
        results = {scenario.name: self.results.get(scenario.name, missing) for scenario in self.grid.scenarios}
        unanswered = {
            name: f"{result.status}. {result.message or ''}".strip()
            for name, result in results.items()
            if not result.has_plan and result.status != "infeasible"
        }
        return Outcome(
            self.sweep_id,
            self.grid.name,
            self._warehouse.path,
            state,
            dict(Counter(result.status for result in results.values())),
            len(self._reused),
            unanswered,
            self._tables,
            time.time() - self._began,
        )

    def _store(self, scenario: Scenario, result: Result) -> None:
        case = self._dispatcher.case_of(scenario)
        self._writer.put_scenario(scenario, case, result, scenario.name in self._reused)
        self.results[scenario.name] = replace(result, plan={})

    def _from_previous(self, read: Callable[[str], T]) -> T | None:
        """Something of the last sweep of this name. Damage there must not stop this one."""
        try:
            return read(self._previous) if self._previous else None
        except WarehouseError as error:
            logging.getLogger("ssdop").warning("The previous sweep is not used: %s", error)
            return None

    def _end_of_solving(self, deadline: float) -> float:
        """Early enough to store, analyse and report what there is."""
        return deadline - min(0.25 * (deadline - self._began), 30 + 0.2 * len(self.grid.scenarios))


class _Scenarios:
    """The batch of a grid's own scenarios."""

    def __init__(
        self,
        grid: Grid,
        workers: int,
        last_starts: Mapping[str, tuple[str, ...]],
        store: Callable[[Scenario, Result, bool], None],
        tally: Tally,
    ) -> None:
        self._neighbours = Neighbours(grid)
        self.jobs: Sequence[Job] = [Job(one, grid.request, keep_plan=True) for one in self._neighbours.order(workers)]
        self._last_starts = last_starts
        self._store = store
        self._tally = tally
        tally.total = len(self.jobs)
        tally.tell()

    def start_for(self, job: Job) -> tuple[str, ...]:
        return self._last_starts.get(job.scenario.name) or self._neighbours.start_for(job.scenario)

    def learn(self, job: Job, result: Result) -> None:
        self._neighbours.add(job.scenario, result.choices)

    def deliver(self, position: int, result: Result, reused: bool) -> None:
        scenario = self.jobs[position].scenario
        self._store(scenario, result, reused)
        self._tally.count(reused)
        self._tally.tell((scenario.name, result, reused))

    def wait(self) -> None:
        self._tally.tell()


class _AnalysisJobs:
    """A batch that the analysis asks for. It chooses the starts itself."""

    def __init__(self, jobs: Sequence[Job], tally: Tally) -> None:
        self.jobs = jobs
        self.results: dict[int, Result] = {}
        self._tally = tally
        tally.total += len(jobs)

    def start_for(self, job: Job) -> tuple[str, ...]:
        return job.request.start

    def learn(self, job: Job, result: Result) -> None:
        pass

    def deliver(self, position: int, result: Result, reused: bool) -> None:
        self.results[position] = result
        self._tally.count(reused)
        self._tally.tell()

    def wait(self) -> None:
        self._tally.tell()

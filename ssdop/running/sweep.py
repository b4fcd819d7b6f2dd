"""The steps of a sweep, each run on whatever workers it is given."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TypeVar

import pandas as pd

from ssdop.errors import InputError, Problem
from ssdop.grid import Grid, Scenario
from ssdop.report.advice_tables import SWEEP_VIEWS
from ssdop.report.write import write_report
from ssdop.result import MODEL_VERSION, Result
from ssdop.running.analysis import analyse
from ssdop.running.dispatch import Dispatcher, Workers
from ssdop.running.effects import effect_rows, idle_axes, same_models
from ssdop.running.jobs import Job
from ssdop.running.neighbours import Neighbours
from ssdop.running.outcome import Outcome
from ssdop.running.progress import ProgressCounter, Update, Watcher
from ssdop.stability.approvals import Approvals
from ssdop.stability.changes import PREVIOUS_TABLES, input_hashes
from ssdop.stability.rows import Row, records
from ssdop.store import SweepWriter, Warehouse, WarehouseError

T = TypeVar("T")
_TOLD_VIEWS = (*SWEEP_VIEWS, "warnings")  # what the summary needs besides the analysis


class NotSolvedAgain(InputError):
    """A sweep of another version of the model could not be solved again in full, and is left as it was."""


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
        self._same_models: dict[str, str] = {}
        self._effects: list[Row] = []
        self.outdated: dict[str, Result] = {}  # the stored results, if another version of the model gave them
        self._spent = 0.0  # of the time limit of an analysis, on solving those again
        self._earlier: pd.DataFrame | None = None
        self._tables: Mapping[str, pd.DataFrame] = {}

    def announce(self, stage: str) -> None:
        if self._watcher:
            self._watcher(Update(stage))

    def load(self) -> None:
        """Take up a stored sweep where its last analysis left it; from another version of the model, only starts."""
        results = self._warehouse.load_results(self.sweep_id)
        version = self._warehouse.read(self.sweep_id, "sweeps")["model_version"].iloc[0]
        if results and version != MODEL_VERSION:
            logging.getLogger("ssdop").warning(
                "Sweep %s was solved with version %s of the model, and this is version %s. None of its bounds is used: "
                "its scenarios are solved again first, from its stored inputs.",
                self.sweep_id,
                version,
                MODEL_VERSION,
            )
            self.outdated = results
            return
        self.results = results
        self._earlier = self._warehouse.read(self.sweep_id, "analysis_solves")
        scenarios = self._warehouse.read(self.sweep_id, "scenarios")
        self._reused = set(scenarios.loc[scenarios["reused"], "scenario"])
        self._same_models = scenarios.set_index("scenario")["same_model_as"].dropna().to_dict()
        self._effects = records(self._warehouse.read(self.sweep_id, "axis_effects"))

    def solve_scenarios(
        self, workers: Workers, on_reuse: Callable[[Scenario], object] | None = None, time_limit: float | None = None
    ) -> None:
        """`time_limit` is that of an analysis which has to solve an outdated sweep again."""

        def store(scenario: Scenario, result: Result, reused: bool) -> None:
            if reused:
                self._reused.add(scenario.name)
                if on_reuse:
                    on_reuse(scenario)
            self._store(scenario, result)

        began = time.time()
        last_time = self.outdated or (None if self._fresh else self._from_previous(self._warehouse.load_results))
        starts = {name: result.choices for name, result in (last_time or {}).items()}
        self._dispatcher.until = self._until if time_limit is None else began + time_limit
        counter = ProgressCounter("Scenarios", self._watcher, self._dispatcher.until)
        batch = _Scenarios(self.grid, workers.count(), starts, store, counter, only=self.outdated)
        self._dispatcher.run(batch, workers)
        self._dispatcher.until, self._spent = self._until, time.time() - began
        self._mark_same_models()
        if self.outdated:
            self._supersede()

    def _mark_same_models(self) -> None:
        hashes = {name: result.model_hash for name, result in self.results.items() if result.model_hash}
        self._same_models = same_models(self.grid, hashes)
        for scenario in self.grid.scenarios:
            if scenario.name in self._same_models:
                self._store(scenario, self.results[scenario.name])
        self._effects = list(effect_rows(self.grid, hashes, self._until))
        self._writer.put_effects(self._effects)

    def _supersede(self) -> None:
        """The new results take the place of the old all together, and only if no scenario loses its answer by that."""
        left = f"Sweep {self.sweep_id} is left as it was, with the results of another version of the model."
        if self._dispatcher.cut_short:
            remedy = "What was solved is kept. Run the command again with a longer --time-limit, or with none."
            raise NotSolvedAgain(Problem(f"The time ran out before all scenarios were solved again. {left}", remedy))
        lost = [name for name, old in self.outdated.items() if _is_answer(old) and not _is_answer(self.results[name])]
        if lost:
            first = self.results[lost[0]]
            cause = f"Solved again, {lost[0]!r} has no answer ({first.status}). {first.message or ''}".strip()
            more = f" Nor have {len(lost) - 1:,} more." * (len(lost) > 1)
            remedy = "Run the command again, or `ssdop sweep` on its grid for a new sweep with what can be solved."
            raise NotSolvedAgain(Problem(f"{cause}{more} {left}", remedy))
        self._writer.supersede()

    def analyse(self, workers: Workers, time_limit: float | None = None) -> None:
        counter = ProgressCounter("Analysis", self._watcher, self._until)

        def run(jobs: Sequence[Job]) -> list[Result]:
            batch = _AnalysisJobs(jobs, counter)
            self._dispatcher.run(batch, workers)
            return [batch.results[position] for position in range(len(jobs))]

        def on_step(step: str) -> None:
            counter.stage = f"Analysis: {step}"

        previous = self._from_previous(lambda last: previous_tables(self._warehouse, last))
        seconds_left = math.inf if self._until is None else self._until - time.time()
        analysis = analyse(
            self.grid,
            dict(self.results),
            run,
            workers=workers.count(),
            time_limit=None if time_limit is None else max(time_limit - self._spent, 0),
            until=self._until,
            on_better=self._store,
            on_refuted=self._dispatcher.forget,
            previous=previous,
            earlier=self._earlier,
            on_step=on_step,
            idle_axes=idle_axes(self._effects),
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
            if not _is_answer(result)
        }
        return Outcome(
            self.sweep_id,
            self.grid.name,
            self._warehouse.path,
            state,
            dict(Counter(result.status for result in results.values())),
            len(self._reused),
            unanswered,
            {**self._tables, **{view: self._warehouse.read(self.sweep_id, view) for view in _TOLD_VIEWS}},
            time.time() - self._began,
        )

    def _store(self, scenario: Scenario, result: Result) -> None:
        case = self._dispatcher.case_of(scenario)
        name = scenario.name
        self._writer.put_scenario(scenario, case, result, name in self._reused, self._same_models.get(name))
        self.results[name] = replace(result, plan={})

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


def _is_answer(result: Result) -> bool:
    return result.has_plan or result.status == "infeasible"


def previous_tables(warehouse: Warehouse, sweep_id: str) -> dict[str, pd.DataFrame]:
    """Its inputs are hashed anew, since a stored hash may have been made in another way."""
    hashes = pd.DataFrame(input_hashes(warehouse.load_grid(sweep_id)).items(), columns=["input", "hash"])
    return {name: warehouse.read(sweep_id, name) for name in PREVIOUS_TABLES} | {"input_hashes": hashes}


class _Scenarios:
    """The batch of a grid's own scenarios; if `only` has any names, of those."""

    def __init__(
        self,
        grid: Grid,
        workers: int,
        last_starts: Mapping[str, tuple[str, ...]],
        store: Callable[[Scenario, Result, bool], None],
        counter: ProgressCounter,
        only: Collection[str],
    ) -> None:
        self._neighbours, approvals = Neighbours(grid), Approvals(grid)
        scenarios = [one for one in self._neighbours.order(workers) if not only or one.name in only]
        self.jobs: Sequence[Job] = [Job(one, approvals.request(one), keep_plan=True) for one in scenarios]
        self._last_starts = last_starts
        self._store = store
        self._counter = counter
        counter.total = len(self.jobs)
        counter.tell()

    def start_for(self, job: Job) -> tuple[str, ...]:
        return self._last_starts.get(job.scenario.name) or self._neighbours.start_for(job.scenario)

    def learn(self, job: Job, result: Result) -> None:
        self._neighbours.add(job.scenario, result.choices)

    def deliver(self, position: int, result: Result, reused: bool) -> None:
        scenario = self.jobs[position].scenario
        self._store(scenario, result, reused)
        self._counter.count(reused)
        self._counter.tell((scenario.name, result, reused))

    def wait(self) -> None:
        self._counter.tell()


class _AnalysisJobs:
    """A batch that the analysis asks for. It chooses the starts itself."""

    def __init__(self, jobs: Sequence[Job], counter: ProgressCounter) -> None:
        self.jobs = jobs
        self.results: dict[int, Result] = {}
        self._counter = counter
        counter.total += len(jobs)

    def start_for(self, job: Job) -> tuple[str, ...]:
        return job.request.start

    def learn(self, job: Job, result: Result) -> None:
        pass

    def deliver(self, position: int, result: Result, reused: bool) -> None:
        self.results[position] = result
        self._counter.count(reused)
        self._counter.tell()

    def wait(self) -> None:
        self._counter.tell()

"""The steps of a sweep, each run on whatever workers it is given."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import TypeVar

import pandas as pd

from ssdop.analysis.bridge import END_TABLES
from ssdop.analysis.bridge_steps import STEP_TABLES
from ssdop.analysis.findings.changes import PREVIOUS_TABLES, input_hashes
from ssdop.analysis.frames import Row, records
from ssdop.analysis.queue import Queue, Rank
from ssdop.analysis.study import Context, Study
from ssdop.core.cash_flows import CashFlows
from ssdop.core.errors import InputError
from ssdop.core.result import Request, Result
from ssdop.grid import Grid, Scenario
from ssdop.inputs.spelling import printable
from ssdop.report.sweep import StoredSweep
from ssdop.report.words.columns import with_sentences
from ssdop.report.words.summary import advice_lines
from ssdop.report.write import write_report
from ssdop.running.analysis import analyse, budget
from ssdop.running.dispatch import Dispatcher, Workers
from ssdop.running.effects import effect_rows, idle_axes, same_models
from ssdop.running.memory import StoredMemory
from ssdop.running.outcome import Outcome
from ssdop.running.progress import ProgressCounter, Update, Watcher
from ssdop.running.resume import stored_results
from ssdop.running.reuse import Reuse
from ssdop.running.scenarios import solve_scenarios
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
        self._until = self._end_of_solving(deadline.timestamp()) if deadline else math.inf
        self._is_cut_short = False  # by that deadline
        self._dispatcher = Dispatcher(grid)
        self._reuse = Reuse(grid, warehouse, self.sweep_id, fresh)
        self._previous = warehouse.previous(grid.name, self.sweep_id)
        self._reused: set[str] = set()
        self._same_models: dict[str, str] = {}
        self._effects: list[Row] = []
        self._spent = 0.0  # on the scenarios, of a time limit that the analysis shares with them
        self._earlier: list[Row] | None = None  # the solves of a stored sweep
        self._tables: Mapping[str, pd.DataFrame] = {}

    def announce(self, stage: str) -> None:
        if self._watcher:
            self._watcher(Update(stage))

    def load(self) -> None:
        """Take up a stored sweep of this version of the model where its last analysis left it."""
        self.results = stored_results(self._warehouse, self.sweep_id)
        self._earlier = records(self._warehouse.read(self.sweep_id, "analysis_solves"))
        scenarios = self._warehouse.read(self.sweep_id, "scenarios")
        self._reused = set(scenarios.loc[scenarios["reused"], "scenario"])
        self._same_models = scenarios.set_index("scenario")["same_model_as"].dropna().to_dict()
        self._effects = records(self._warehouse.read(self.sweep_id, "axis_effects"))

    def solve_scenarios(
        self, workers: Workers, on_reuse: Callable[[Scenario], object] | None = None, time_limit: float | None = None
    ) -> None:
        """A `time_limit` is for them and the analysis together."""

        began = time.time()
        until = self._until if time_limit is None else began + time_limit
        counter = ProgressCounter("Scenarios", self._watcher, until, len(self.grid.scenarios))

        def store(scenario: Scenario, result: Result, reused: bool) -> None:
            if reused:
                self._reused.add(scenario.name)
                if on_reuse:
                    on_reuse(scenario)
            self._store(scenario, result)
            counter.count(reused)
            counter.tell((scenario.name, result, reused))

        last_time = None if self._fresh else self._from_previous(self._warehouse.load_results)
        starts = {name: result.choices for name, result in (last_time or {}).items()}
        self._dispatcher.on_turn = counter.tell
        counter.tell()
        solve_scenarios(self.grid, self._reuse, self._dispatcher, workers, _monotonic(until), starts, store)
        self._is_cut_short, self._spent = self._reuse.was_hurried, time.time() - began
        self._mark_same_models()

    def _mark_same_models(self) -> None:
        hashes = {name: result.model_hash for name, result in self.results.items() if result.model_hash}
        self._same_models = same_models(self.grid, hashes)
        for scenario in self.grid.scenarios:
            if scenario.name in self._same_models:
                self._store(scenario, self.results[scenario.name])
        self._effects = list(effect_rows(self.grid, hashes, self._until))
        self._writer.put_effects(self._effects)

    def analyse(self, workers: Workers, time_limit: float | None = None) -> None:
        began, left = time.time(), None if time_limit is None else max(time_limit - self._spent, 0)
        allowed = budget(self.grid, self.results, workers.count(), left)
        seconds = max(min(allowed, self._until - began), 0)
        memory = StoredMemory(self._warehouse, self.sweep_id, self._fresh)
        previous_grid, previous = self._from_previous(partial(previous_sweep, self._warehouse)) or (None, {})
        context = Context(
            memory,
            _Plans(self._reuse, self._store, self._writer),
            seconds,
            workers.count(),
            idle_axes(self._effects),
            previous,
            previous_grid,
            self._earlier or [],
        )
        study, reached = Study(self.grid, self.results, context), Rank.POLICY

        def tell() -> None:
            """It gives no time left, since each answer may raise new questions."""
            nonlocal reached
            reached, done = max(reached, study.queue.first_rank or reached), len(study.ledger) - len(self.results)
            if self._watcher:
                self._watcher(Update(f"Analysis: {reached.name.lower()}", done, done + study.queue.unanswered))

        self._dispatcher.on_turn = tell
        try:
            tables = analyse(study, self._dispatcher, workers, _monotonic(began + seconds), self._tell_advice)
        finally:
            memory.flush()
        tables["analysis"] = tables["analysis"].assign(time_limit=float(allowed), seconds=time.time() - began)
        self._is_cut_short |= study.is_cut_short and seconds < allowed
        self._tables = with_sentences(self.grid, tables, context.previous)
        self._writer.put_tables(self._tables)

    def _tell_advice(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self._writer.put_tables(tables)
        if self._watcher:
            lines = advice_lines(StoredSweep.of(self.grid, tables))
            self._watcher(Update("Advice", advice=tuple(map(printable, lines))))

    def finish(self) -> Outcome:
        self.announce("Storing")
        self._note_no_report("has not been written.")  # first, so that no kill leaves the sweep looking whole
        if self._is_cut_short:
            self._writer.finish("deadline", "The deadline came before everything was solved.")
        else:
            self._writer.finish("finished")
        self.announce("Report")
        report, report_error = None, None
        try:
            report = write_report(self._warehouse, self.sweep_id)
        except Exception as error:  # the results are stored and sound, so this is part of the outcome
            cause = str(error) if isinstance(error, InputError) else f"{error!r}."
            report_error = " ".join(cause.split())
            logging.getLogger("ssdop").warning(
                "The sweep is stored, but its report could not be written: %s\nTo try again, run `ssdop report %s`.",
                report_error,
                self.sweep_id,
            )
            with suppress(WarehouseError):  # on a full disk the first note stays
                self._note_no_report(f"could not be written: {report_error}")
        state = self._warehouse.read(self.sweep_id, "sweeps")["state"].iloc[0]
        self.outcome = replace(self._outcome(state), report=report, report_error=report_error)
        return self.outcome

    def _note_no_report(self, what: str) -> None:
        self._warehouse.note_no_report(self.sweep_id, f"Its report {what} Run `ssdop report {self.sweep_id}`.")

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
            self._tables,
            time.time() - self._began,
            reopened=self._earlier is not None,
        )

    def _store(self, scenario: Scenario, result: Result) -> None:
        case = self._reuse.case_of(scenario)
        name = scenario.name
        self._writer.put_scenario(scenario, case, result, name in self._reused, self._same_models.get(name))
        flows = CashFlows.of(result.plan) if result.plan else result.flows
        self.results[name] = replace(result, plan={}, flows=flows)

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


def _monotonic(moment: float) -> float:
    return moment - time.time() + time.monotonic()


def previous_sweep(warehouse: Warehouse, sweep_id: str) -> tuple[Grid, dict[str, list[Row]]]:
    """Its grid and its tables. Its inputs are hashed anew, since a stored hash may have been made in another way."""
    grid = warehouse.load_grid(sweep_id)
    tables = {name: records(warehouse.read(sweep_id, name)) for name in {*PREVIOUS_TABLES, *END_TABLES, *STEP_TABLES}}
    tables["sweeps"] = [row | {"sweep_id": sweep_id} for row in tables["sweeps"]]
    tables["input_hashes"] = [{"input": name, "hash": digest} for name, digest in input_hashes(grid).items()]
    return grid, tables


class _Plans:
    """The sweep's whole plans, for its analysis."""

    def __init__(self, reuse: Reuse, store: Callable[[Scenario, Result], None], writer: SweepWriter) -> None:
        self._reuse, self._store, self._writer = reuse, store, writer

    async def solve(self, queue: Queue, scenario: Scenario, request: Request, reaches: float) -> Result:
        result, _ = await self._reuse.solve(queue, scenario, request, reaches=reaches)
        return result

    def replace(self, scenario: Scenario, result: Result) -> None:
        self._store(scenario, result)

    def read(self, table: str, scenarios: Collection[str]) -> pd.DataFrame:
        rows = self._writer.read(table)
        return rows[rows["scenario"].isin(scenarios)]

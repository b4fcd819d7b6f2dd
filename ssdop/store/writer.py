"""Writing one sweep."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from types import TracebackType
from typing import Any, Literal, Self, get_args

import pandas as pd
from filelock import BaseFileLock

from ssdop.core.case import Case
from ssdop.core.result import Result
from ssdop.grid import Grid, Scenario
from ssdop.schema.advice import ANALYSIS_TABLES
from ssdop.schema.warehouse import AXIS_EFFECTS
from ssdop.store import records
from ssdop.store.layout import WarehouseError, writing
from ssdop.store.staging import SweepFiles
from ssdop.store.tables import from_frame, from_rows, to_frame

Ending = Literal["finished", "deadline", "interrupted", "failed"]
COMPLETE = ("finished", "deadline")  # the states in which a sweep may be the latest
HEARTBEAT_SECONDS = 10  # warehouse/views/sweeps.sql gives a sweep up after a good many of these


class SweepWriter:
    """Made by `Warehouse.begin` or `reopen`. Threads may share it, and a write that is repeated replaces the first.

    As a context manager it finishes the sweep if nothing else has: as `interrupted` or `failed` after an exception.
    """

    def __init__(self, files: SweepFiles, grid: Grid, lock: BaseFileLock, on_finish: Callable[[], None]) -> None:
        self.sweep_id = files.sweep_id
        self._files, self._grid, self._lock, self._on_finish = files, grid, lock, on_finish
        self._record = files.record()
        self._reopened = files.published.is_dir()
        self._positions = {scenario.name: position for position, scenario in enumerate(grid.scenarios)}
        self._stored = set(files.read("scenarios")["position"].to_pylist())
        inputs = files.read("scenario_inputs")
        self._inputs = set(zip(inputs["input_table"].to_pylist(), inputs["table_hash"].to_pylist(), strict=True))
        self._turn = threading.RLock()
        self._ended = threading.Event()
        if not self._reopened:
            threading.Thread(target=self._beat, name="ssdop-heartbeat", daemon=True).start()

    def put_scenario(
        self, scenario: Scenario, case: Case, result: Result, reused: bool = False, same_model_as: str | None = None
    ) -> None:
        """Store a scenario's inputs and result. If the result has a plan but no tables, the stored tables stay."""
        position = self._positions[scenario.name]
        rows = records.scenario_tables(scenario, position, case, result, reused, same_model_as)
        with self._writing():
            for name, digest in case.table_hashes.items():
                if (name, digest) not in self._inputs:
                    self._files.stage_addition(f"input_{name}", digest, records.input_rows(case, name))
                    self._inputs.add((name, digest))
            self._files.stage_scenario(position, rows)
            self._stored.add(position)

    def put_tables(self, tables: Mapping[str, pd.DataFrame]) -> None:
        """Store tables of the stability analysis."""
        converted = {name: from_frame(ANALYSIS_TABLES[name], frame) for name, frame in tables.items()}
        with self._writing():
            for name, rows in converted.items():
                self._files.stage_table(name, rows)

    def put_effects(self, rows: Iterable[Mapping[str, Any]]) -> None:
        """Store the table `axis_effects`."""
        table = from_rows(AXIS_EFFECTS, list(rows))
        with self._writing():
            self._files.stage_table(AXIS_EFFECTS.name, table)

    def read(self, table: str) -> pd.DataFrame:
        """A table of the scenarios, with all that has been put."""
        return to_frame(self._files.read(table))

    def finish(self, state: Ending = "finished", message: str | None = None) -> None:
        """Compact the sweep and show it in the views. Only the first call counts.

        A reopened sweep keeps its time of finishing, and is left as it was if it ends `interrupted` or `failed`.
        """
        if state not in get_args(Ending):
            raise ValueError(f"a sweep ends as one of {get_args(Ending)}, not {state!r}")
        with self._turn:
            if self._ended.is_set():
                return
            try:
                with writing(self._files.layout):
                    (self._finish_again if self._reopened else self._finish_first)(state, message)
            except BaseException:
                self._files.stop_heartbeat()
                raise
            finally:
                self._ended.set()
                self._lock.release()
                self._on_finish()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        if error is None:
            self.finish()
            return
        with suppress(WarehouseError):  # the first error is the one to tell, and the next command publishes the parts
            if isinstance(error, Exception):
                self.finish("failed", str(error) or type(error).__name__)
            else:
                self.finish("interrupted", "It was stopped. Run the grid again to resume.")

    def _finish_first(self, state: Ending, message: str | None) -> None:
        if state in COMPLETE:
            for position, scenario in enumerate(self._grid.scenarios):
                if position not in self._stored:
                    case = self._grid.case_of(scenario)
                    reason = "The sweep ended before this scenario was solved."
                    self.put_scenario(scenario, case, Result("no_plan", case.settings.objective, message=reason))
        self._files.publish({**self._record, "state": state, "message": message, "finished_at": records.now()})

    def _finish_again(self, state: Ending, message: str | None) -> None:
        if state not in COMPLETE:
            self._files.discard()
            return
        record = self._record
        if record["state"] not in COMPLETE and len(self._stored) == len(self._positions):
            record = record | {"state": state, "message": message}
        self._files.publish(record)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self._turn, writing(self._files.layout):
            if self._ended.is_set():
                raise RuntimeError(f"sweep {self.sweep_id} has ended")
            yield

    def _beat(self) -> None:
        """Tell readers that cannot see the lock, such as a DuckDB shell, that this sweep is alive."""
        while not self._ended.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(self._files.layout.start_file(self.sweep_id))

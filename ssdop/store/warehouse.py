"""The warehouse: every sweep's inputs and results."""

import math
import secrets
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import Timeout

from ssdop.core.atomic import write_atomically
from ssdop.core.case import Case
from ssdop.core.result import Result
from ssdop.grid import Grid
from ssdop.inputs.spelling import printable, suggest
from ssdop.schema.warehouse import INPUT_VIEWS, STORED_TABLES, VIEWS
from ssdop.store import records, selection, sql, upkeep
from ssdop.store.integrity import Damage, find_damage
from ssdop.store.layout import WarehouseError, sweep_folders, writing
from ssdop.store.reader import Reader
from ssdop.store.solves import Solves
from ssdop.store.staging import SweepFiles
from ssdop.store.tables import to_frame
from ssdop.store.views import Source, with_dependencies
from ssdop.store.writer import COMPLETE, SweepWriter


class Warehouse(Reader):
    """A folder of sweeps. Threads may share this object, and processes the folder."""

    def __init__(self, path: Path | str = "warehouse") -> None:
        super().__init__(path)
        self._solves = Solves(self._layout)

    # Writing

    def prepare(self) -> None:
        """Make the warehouse if there is none. Raises WarehouseError unless a sweep can be stored in it."""
        upkeep.set_up(self._layout)
        upkeep.recover(self._layout)
        with writing(self._layout):
            upkeep.set_damage_aside(self._layout, thorough=False)
        self._refresh_catalog()

    def begin(self, grid: Grid) -> SweepWriter:
        """Start a sweep, in the state `running`."""
        self.prepare()
        started_at = records.now()
        files = SweepFiles(self._layout, f"{started_at:%Y%m%d-%H%M%S}-{secrets.token_hex(3)}")
        lock = self._layout.lock(files.sweep_id)
        with writing(self._layout):
            lock.acquire()
            try:
                files.work.mkdir()
                for name, rows in records.grid_tables(grid).items():
                    files.stage_table(name, rows)
                files.write_start(records.sweep_row(grid, started_at))
                return SweepWriter(files, grid, lock, self._solves.flush)
            except BaseException:
                lock.release()
                raise

    def reopen(self, sweep_id: str) -> SweepWriter:
        """Go on with a sweep that has ended. The views show it as it was until the writer finishes."""
        self.prepare()
        files = self._files(sweep_id)
        lock = self._layout.lock(sweep_id)
        with writing(self._layout):
            try:
                lock.acquire(timeout=1)
            except Timeout:
                raise WarehouseError(f"Sweep {sweep_id} is being written.", "Wait until that has ended.") from None
            try:
                if files.work.is_dir():
                    files.recover()
                files.work.mkdir()
                return SweepWriter(files, records.grid_from(files.read), lock, self._solves.flush)
            except BaseException:
                lock.release()
                raise

    def report_file(self, sweep_id: str) -> Path:
        return self._layout.report_file(sweep_id)

    def note_no_report(self, sweep_id: str, why: str) -> None:
        """Have `sweeps` say that the report is missing until `note_report`, and remove one that is out of date."""
        with writing(self._layout):
            write_atomically(self._layout.note_file(sweep_id), printable(why).encode())
        with suppress(OSError):  # then it cannot be replaced either, and the note stays
            self.report_file(sweep_id).unlink()

    def note_report(self, sweep_id: str) -> None:
        """The sweep's report has been written to `report_file`."""
        if (note := self._layout.note_file(sweep_id)).exists():
            with writing(self._layout):
                note.unlink(missing_ok=True)

    def recall(self, key: str) -> Result | None:
        """The result that was last remembered under this key."""
        self._layout.check_format()
        return self._solves.recall(key)

    def remember(self, key: str, result: Result, sweep_id: str) -> None:
        """Keep a result for later sweeps. It is safe from a kill once this returns."""
        self._solves.remember(key, result, sweep_id)

    def notes(self, key: str, *, for_sweep: bool = True) -> list[dict[str, Any]]:
        """What analyses have added under this key, oldest first. What a sweep has used is kept as long as it is."""
        return self._solves.notes(key, for_sweep)

    def add_notes(self, notes: Mapping[str, list[dict[str, Any]]], sweep_id: str) -> None:
        self._solves.add_notes(notes, sweep_id)

    def forget_notes(self, key: str) -> None:
        self._solves.forget_notes(key)

    # Reading

    def sweeps(self) -> pd.DataFrame:
        """The view `sweeps`, oldest first. For a running sweep, `stored` is how far it has come."""
        sweeps = self.query("SELECT * FROM sweeps ORDER BY started_at, sweep_id")
        for index in sweeps.index[sweeps["state"] == "running"]:
            sweeps.at[index, "stored"] = len(SweepFiles(self._layout, sweeps.at[index, "sweep_id"]).staged_positions())
        return sweeps

    def resolve(self, sweep: str | None = None) -> str:
        """The id that an id, the start of one or a grid's name stands for. A name means its last finished sweep.

        None and `latest` mean the last finished sweep of any name. One without results counts only if there is no
        other. If a later sweep is passed over, a warning says so.
        """
        sweep_id, warning = selection.resolve(self.sweeps(), sweep)
        if warning:
            self._tell(warning)
        return sweep_id

    def previous(self, name: str, before: str | None = None) -> str | None:
        """The last finished sweep of this name that has results; with `before`, the last before that one."""
        if not self._layout.data.is_dir():
            return None
        found = self.query(
            """SELECT sweep_id FROM sweeps
            WHERE name = $name AND list_contains($complete, state) AND has_results IS NOT FALSE
                AND finished_at < coalesce((SELECT finished_at FROM sweeps WHERE sweep_id = $before), 'infinity')
                AND sweep_id IN (SELECT sweep_id FROM scenarios WHERE status NOT IN ('no_plan', 'failed'))
            ORDER BY finished_at DESC LIMIT 1""",
            {"name": name, "before": before, "complete": list(COMPLETE)},
        )
        return next(iter(found["sweep_id"]), None)

    def read(self, sweep_id: str, table: str) -> pd.DataFrame:
        """One sweep's rows of a view, without `sweep_id`. Its files are checked against their checksums.

        Of a running sweep, the stored results can be read, but not the inputs and the views derived from them.
        The row of `sweeps` is as it was stored, with no word on the report.
        """
        if table not in VIEWS:
            raise WarehouseError(f"There is no view {table!r}.", "`ssdop query` lists them.")
        files = self._files(sweep_id)
        if table in STORED_TABLES and table not in INPUT_VIEWS and (table != "sweeps" or files.published.is_dir()):
            return to_frame(files.read(table))
        if files.published.is_dir():
            if damage := find_damage(files.published, set(with_dependencies([table]))):
                raise damage.error()
        elif table != "sweeps":
            raise WarehouseError(f"Sweep {sweep_id} has no view {table} until it has ended.")
        source = Source(self._layout, [sweep_id], [] if files.published.is_dir() else [sweep_id], {})
        with sql.session(source, [table], latest=False) as connection:
            order = "scenario, position" if table in INPUT_VIEWS else "ALL"
            rows = connection.sql(f"SELECT * EXCLUDE (sweep_id) FROM {table} ORDER BY {order}")
            return to_frame(rows.to_arrow_table())

    def load_grid(self, sweep_id: str) -> Grid:
        """The sweep's grid and case, from the warehouse alone."""
        return records.grid_from(self._files(sweep_id).read)

    def load_case(self, sweep_id: str, scenario: str | None = None) -> Case:
        """The case of a scenario, by default of the base."""
        grid = self.load_grid(sweep_id)
        for candidate in grid.scenarios:
            if candidate.is_base if scenario is None else candidate.name == scenario:
                return grid.case_of(candidate)
        hint = suggest(str(scenario), [candidate.name for candidate in grid.scenarios])
        raise WarehouseError(
            f"Sweep {sweep_id} has no scenario {scenario!r}.", hint or "The view `scenarios` has them."
        )

    def load_results(self, sweep_id: str) -> dict[str, Result]:
        """The results by scenario, without their plans' tables."""
        return records.results_from(self._files(sweep_id).read)

    # Upkeep

    def rebuild(self) -> list[Damage]:
        """Check every file, set damaged sweeps aside and write the catalog again. Returns all damage that remains."""
        self._require()
        upkeep.set_up(self._layout)
        upkeep.recover(self._layout)
        with writing(self._layout):
            upkeep.set_damage_aside(self._layout)
        if not upkeep.refresh_catalog(self._layout, force=True):
            raise WarehouseError("Another program has the catalog open.", "Close it there and run again.", self.catalog)
        return self._damage_set_aside()

    def expendable(self, *, keep: int = 1, older_than: timedelta = timedelta(0)) -> list[str]:
        """As `selection.expendable`, but never the sweep with which the next of its name will be compared."""
        sweeps = self.sweeps()
        baselines = {self.previous(name) for name in sweeps["name"].dropna().unique()}
        old = selection.expendable(sweeps, keep=keep, older_than=older_than)
        return [sweep_id for sweep_id in old if sweep_id not in baselines]

    def remove(self, sweep_ids: Iterable[str]) -> list[str]:
        """Delete sweeps, and the remembered solves that no other has used. Returns those that were not being written.

        Each sweep holds its own copy of what it reused, so no other loses a result.
        """
        known = set(self.sweeps()["sweep_id"])
        with writing(self._layout):
            removed = upkeep.remove_sweeps(self._layout, [sweep_id for sweep_id in sweep_ids if sweep_id in known])
        _, kept = self.query_rows("SELECT sweep_id, epoch(started_at), epoch(updated_at) FROM sweeps")
        self._solves.keep_only((sweep_id, began or 0, ended or math.inf) for sweep_id, began, ended in kept)
        return removed

    def _files(self, sweep_id: str) -> SweepFiles:
        self._open()
        if sweep_id in sweep_folders(self._layout.work) or sweep_id in sweep_folders(self._layout.sweeps):
            return SweepFiles(self._layout, sweep_id)
        for damage in self._damage_set_aside():
            if damage.sweep_id == sweep_id:
                raise damage.error()
        raise WarehouseError(f"There are no files of a sweep {sweep_id!r}.", "`ssdop sweeps` lists them.", self.path)

"""Queries on a warehouse.

This module and those that it imports load pandas and Arrow only when they must: that takes longer than most queries.
"""

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import duckdb

from ssdop.store import sql, upkeep
from ssdop.store.integrity import Damage, find_damage, read_small
from ssdop.store.layout import VISIBLE, Layout, WarehouseError, reading, sweep_folders
from ssdop.store.views import Source

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)
T = TypeVar("T")

_ALWAYS_CHECKED = 250_000  # bytes; a query checks a larger file against its checksum only after an error


class Reader:
    """Where it may write, it first clears up after killed sweeps and restores a missing or outdated catalog."""

    def __init__(self, path: Path | str = "warehouse") -> None:
        self.path = Path(path).expanduser().resolve()
        if "\\" in self.path.as_posix():
            raise WarehouseError("DuckDB cannot read a folder with a backslash in its name.", "Rename it.", self.path)
        self._layout = Layout(self.path)
        self._catalog_checked = False
        self._told: set[str] = set()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.path)!r})"

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return type(self), (self.path,)

    @property
    def catalog(self) -> Path:
        """The DuckDB file that analysts open."""
        return self._layout.catalog

    def query(self, statement: str, parameters: sql.Parameters = ()) -> "pd.DataFrame":
        """The result of one SELECT on the views. A damaged sweep is left out, with a warning that names the file."""
        return self._select(statement, parameters, lambda cursor: cursor.df())

    def query_rows(self, statement: str, parameters: sql.Parameters = ()) -> tuple[list[str], list[tuple]]:
        """As `query`, but the column names and the rows as Python's own values, with None for null."""
        return self._select(
            statement, parameters, lambda cursor: ([column[0] for column in cursor.description], cursor.fetchall())
        )

    def _require(self) -> None:
        with reading():
            exists = self._layout.data.is_dir() and any(self._layout.data.iterdir())
        if not exists:
            remedy = "Run `ssdop sweep GRID` first, or name another folder with --warehouse."
            raise WarehouseError("There is no warehouse here.", remedy, self.path)
        self._layout.check_format()

    def _open(self) -> None:
        self._require()
        upkeep.recover(self._layout)
        if not self._catalog_checked:
            try:
                self._refresh_catalog()
            except WarehouseError as error:  # a reader need not be allowed to write
                self._tell(f"{self.catalog} may be out of date. {error.problems[0].message}")

    def _refresh_catalog(self) -> None:
        self._catalog_checked = True
        if not upkeep.refresh_catalog(self._layout):
            self._tell(
                f"{self.catalog} is out of date, and another program has it open. Close it and run `ssdop rebuild`."
            )

    def _damage_set_aside(self) -> list[Damage]:
        found = (find_damage(self._layout.damaged / sweep_id) for sweep_id in sweep_folders(self._layout.damaged))
        return [damage for damage in found if damage]

    def _select(self, statement: str, parameters: sql.Parameters, fetch: Callable[[duckdb.DuckDBPyConnection], T]) -> T:
        sql.check_read_only(statement)
        self._open()
        names, latest = sql.views_in(statement)

        def run(read_up_to: float) -> T:
            source = self._sound_files([*names, "sweeps"] if latest else names, read_up_to)
            with sql.session(source, names, latest=latest) as connection:
                return fetch(sql.run(connection, statement, parameters))

        try:
            try:
                return run(_ALWAYS_CHECKED)
            except sql.MISTAKES:
                raise
            except duckdb.Error:
                return run(math.inf)
        except duckdb.Error as error:
            raise sql.query_error(error) from None

    def _sound_files(self, tables: Sequence[str], read_up_to: float) -> Source:
        """The sweeps as of now, less those in which one of these tables is damaged."""
        started = upkeep.started_ids(self._layout)  # first, so that a sweep which ends meanwhile is in either list
        ended = sweep_folders(self._layout.sweeps)
        found = (find_damage(self._layout.sweeps / sweep_id, set(tables), read_up_to=read_up_to) for sweep_id in ended)
        damaged = [damage for damage in found if damage]
        for damage in (*damaged, *self._damage_set_aside()):
            self._tell(f"{damage}, so the results of sweep {damage.sweep_id} are left out. See `ssdop rebuild --help`.")
        unended = sorted(set(started) - set(ended))
        return Source(
            self._layout,
            sorted(set(ended) - {damage.sweep_id for damage in damaged}),
            [sweep_id for sweep_id in unended if read_small(self._layout.start_file(sweep_id))],
            self._notes(),
        )

    @reading()
    def _notes(self) -> dict[str, str]:
        notes = {}
        for path in self._layout.unreported.glob(f"{VISIBLE}.txt"):
            with suppress(FileNotFoundError):  # its report has just been written
                notes[path.stem] = path.read_text(encoding="utf-8", errors="replace")
        return notes

    def _tell(self, warning: str) -> None:
        if warning not in self._told:
            self._told.add(warning)
            log.warning("%s", warning)

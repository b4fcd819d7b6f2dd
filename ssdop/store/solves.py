"""Results by the identity of their solve, and the analysis's notes, so that nothing is solved twice.

This is a cache and not the record: no sweep needs it to be read. It is one SQLite file, because an analysis makes
thousands of small results that are looked up one by one, by several processes at once.
"""

import errno
import json
import logging
import sqlite3
import threading
import time
import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import astuple, fields
from typing import Any, TypeVar

from ssdop.core.design import Design, Event
from ssdop.core.result import Result
from ssdop.schema.plan import CONFLICTS, PLAN_TABLES
from ssdop.store import tables
from ssdop.store.layout import Layout, WarehouseError, refusal

log = logging.getLogger(__name__)
T = TypeVar("T")

_USES_BUFFERED = 500
_SET_UP = """
    PRAGMA auto_vacuum = FULL;
    CREATE TABLE IF NOT EXISTS solves (key TEXT PRIMARY KEY, content BLOB NOT NULL);
    CREATE TABLE IF NOT EXISTS uses (key TEXT PRIMARY KEY, sweep_id TEXT, first REAL, last REAL) WITHOUT ROWID;
"""
_UNDER = "key BETWEEN ?1 || '/' AND ?1 || '/~'"  # by the index
_ERRNO = {
    sqlite3.SQLITE_FULL: errno.ENOSPC,
    sqlite3.SQLITE_READONLY: errno.EACCES,
    sqlite3.SQLITE_CANTOPEN: errno.EACCES,
    sqlite3.SQLITE_PERM: errno.EACCES,
}


class Solves:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._path = layout.data / "solves.sqlite"
        self._turn = threading.RLock()
        self._used: dict[str, float] = {}  # noted in batches, so that a look-up costs no write

    def recall(self, key: str) -> Result | None:
        if not self._path.exists():
            return None
        row = self._run(lambda db: db.execute("SELECT content FROM solves WHERE key = ?", [key]).fetchone())
        if row is None:
            return None
        try:
            result = _decode(row[0])
        except ValueError:
            log.warning("A result in %s is damaged, and will be solved again.", self._path)
            return None
        self._use(key)
        return result

    def remember(self, key: str, result: Result, sweep_id: str) -> None:
        self._insert({key: _encode(result)}, sweep_id)

    def notes(self, key: str, is_use: bool) -> list[dict[str, Any]]:
        """All that was added under a key, in that order."""
        if not self._path.exists():
            return []
        select, found = f"SELECT key, content FROM solves WHERE {_UNDER} ORDER BY key", []
        for part, content in self._run(lambda db: db.execute(select, [key]).fetchall()):
            try:
                found += json.loads(zlib.decompress(content))
            except (ValueError, zlib.error):
                log.warning("A result in %s is damaged, and will be solved again.", self._path)
            if is_use:
                self._use(part)
        return found

    def add_notes(self, notes: Mapping[str, list[dict[str, Any]]], sweep_id: str) -> None:
        stamp = f"{time.time_ns():020} {sweep_id}"
        self._insert({f"{key}/{stamp}": zlib.compress(_json(some), 1) for key, some in notes.items()}, sweep_id)

    def forget_notes(self, key: str) -> None:
        if self._path.exists():
            self._run(lambda db: db.execute(f"DELETE FROM solves WHERE {_UNDER}", [key]))

    def flush(self) -> None:
        """Note when results were last recalled. If that fails, the worst that follows is one more solve."""
        with self._turn, suppress(WarehouseError):
            used, self._used = [(when, key) for key, when in self._used.items()], {}
            if used:
                self._run(lambda db: db.executemany("UPDATE uses SET last = max(last, ?) WHERE key = ?", used))

    def keep_only(self, sweeps: Iterable[tuple[str, float, float]]) -> None:
        """Forget the results that none of these sweeps (id, start and end) made or can have used."""

        def delete(db: sqlite3.Connection) -> None:
            db.execute("CREATE TEMP TABLE kept (sweep_id, began, ended)")
            db.executemany("INSERT INTO kept VALUES (?, ?, ?)", kept)
            db.execute(
                "DELETE FROM uses WHERE NOT EXISTS "
                "(SELECT 1 FROM kept WHERE kept.sweep_id = uses.sweep_id OR (began <= last AND first <= ended))"
            )
            db.execute("DELETE FROM solves WHERE key NOT IN (SELECT key FROM uses)")

        kept = list(sweeps)
        if self._path.exists():
            self.flush()
            self._run(delete)

    def _use(self, key: str) -> None:
        with self._turn:
            self._used[key] = time.time()
            if len(self._used) >= _USES_BUFFERED:
                self.flush()

    def _insert(self, contents: Mapping[str, bytes], sweep_id: str) -> None:
        def insert(db: sqlite3.Connection) -> None:
            db.executemany("REPLACE INTO solves VALUES (?, ?)", contents.items())
            db.executemany(
                "INSERT INTO uses VALUES (:key, :sweep, :now, :now) "
                "ON CONFLICT (key) DO UPDATE SET sweep_id = :sweep, last = :now",
                [{"key": key, "sweep": sweep_id, "now": time.time()} for key in contents],
            )

        self._run(insert)

    def _run(self, transaction: Callable[[sqlite3.Connection], T], *, retry: bool = True) -> T:
        with self._turn:
            try:
                with closing(sqlite3.connect(self._path, timeout=600)) as db, db:
                    db.execute("PRAGMA synchronous = OFF")  # safe from a kill; after a power cut it may start anew
                    if db.execute("SELECT 1 FROM sqlite_master WHERE name = 'uses'").fetchone() is None:
                        db.executescript(_SET_UP)
                    return transaction(db)
            except sqlite3.DatabaseError as error:
                code = error.sqlite_errorcode & 0xFF
                if retry and code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                    log.warning("%s is damaged and starts anew: no sweep is lost, but solves are repeated.", self._path)
                    with suppress(OSError):
                        self._path.unlink()
                    return self._run(transaction, retry=False)
                cause = OSError(_ERRNO[code], "") if code in _ERRNO else OSError(f"{self._path.name}: {error}")
                raise refusal(self._layout, cause) from error


def _json(value: object) -> bytes:
    return json.dumps(value, default=lambda number: number.item()).encode()  # NumPy's scalars


def _encode(result: Result) -> bytes:
    values = {part.name: getattr(result, part.name) for part in fields(Result)}
    members, values["flows"] = tables.from_plan(values.pop("plan")), None
    if (conflicts := values.pop("conflicts")) is not None:
        members[CONFLICTS.name] = tables.from_frame(CONFLICTS, conflicts)
    if result.design is not None:
        values["design"] = [astuple(event) for event in result.design.events]
    return tables.pack({"result": _json(values), **{name: tables.encode(rows) for name, rows in members.items()}})


def _decode(content: bytes) -> Result:
    members = tables.unpack(content)
    stored = json.loads(members["result"])
    values = {part.name: stored[part.name] for part in fields(Result) if part.name in stored}
    values |= {name: tuple(value) for name, value in values.items() if isinstance(value, list)}
    if values["design"] is not None:
        values["design"] = Design(Event(*event) for event in values["design"])
    plan = {name: tables.decode(table, members[name]) for name, table in PLAN_TABLES.items() if name in members}
    if CONFLICTS.name in members:
        values["conflicts"] = tables.to_frame(tables.decode(CONFLICTS, members[CONFLICTS.name]))
    return Result(**values, plan=tables.StoredPlan(plan))

"""ssdop.duckdb: views over the Parquet files, and no data. It is written only when it is missing or out of date."""

import hashlib
import json
import logging
import shutil
import tempfile
from collections.abc import Collection
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import duckdb

from ssdop.core.atomic import write_atomically
from ssdop.schema.warehouse import STORED_TABLES, SWEEP_ID, SWEEPS
from ssdop.store import views
from ssdop.store.integrity import read_small
from ssdop.store.layout import EMPTY, Layout

log = logging.getLogger(__name__)

OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}
_NEW_FILE: dict[str, Any] = {**OFFLINE, "storage_compatibility_version": "v1.0.0"}  # so that old clients can open it


def write_empty_files(layout: Layout, *, check: bool = False) -> None:
    """Give every glob a file to match. With `check`, also replace those that cannot be read."""
    from ssdop.store.tables import from_rows, parquet_bytes

    (layout.sweeps / EMPTY).mkdir(parents=True, exist_ok=True)
    layout.unreported.mkdir(exist_ok=True)
    if not layout.note_file(EMPTY).exists():
        write_atomically(layout.note_file(EMPTY), b"")
    wanted = {layout.table_file(EMPTY, name): table for name, table in STORED_TABLES.items()}
    for path, table in {**wanted, layout.start_file(EMPTY): SWEEPS}.items():
        if path.exists():
            if not check or read_small(path) is not None:
                continue
            log.warning("%s was damaged. It holds no rows, and has been written again.", path)
        write_atomically(path, parquet_bytes(table.name, from_rows(table, []), EMPTY))


def refresh(layout: Layout, *, force: bool = False) -> bool:
    """Bring the catalog up to date. False if it needs that while somebody has it open for writing.

    The views are made in a copy, which then takes its place: what an analyst has added stays, and no reader waits.
    """
    digest = hashlib.sha256(_script(layout).encode()).hexdigest()
    if not force and _read_stamp(layout) == [digest, *_state(layout)]:
        return True
    with layout.lock("catalog"):
        noted = _read_stamp(layout)
        if not force and noted == [digest, *_state(layout)]:
            return True
        write_empty_files(layout)
        try:
            _settle(layout)
            _replace(layout)
        except _Held:
            return not force and noted[:1] == [digest]
        write_atomically(_stamp_file(layout), json.dumps([digest, *_state(layout)]).encode())
    return True


class _Held(Exception):
    """Somebody else is using the catalog."""


def _open(layout: Layout, *, read_only: bool = True) -> duckdb.DuckDBPyConnection:
    try:
        return duckdb.connect(layout.catalog, read_only=read_only)
    except duckdb.Error as error:
        in_this_process = isinstance(error, duckdb.ConnectionException)
        if in_this_process or "Could not set lock" in str(error):
            raise _Held from error
        raise


def _settle(layout: Layout) -> None:
    """Leave either a sound catalog or none, and no log beside it."""
    wal = _beside(layout.catalog, ".wal")
    if layout.catalog.exists():
        try:
            _open(layout).close()
            if wal.exists():  # of a writer that was killed
                with _open(layout, read_only=False) as connection:
                    connection.execute("CHECKPOINT")
            return
        except duckdb.Error:
            layout.catalog.open("r+b").close()  # raises if the fault is one of permission
            aside = layout.catalog.replace(_beside(layout.catalog, ".damaged"))
            log.warning("%s could not be opened and is made again. The old file is now %s.", layout.catalog, aside.name)
    with suppress(FileNotFoundError):
        wal.replace(_beside(layout.catalog, ".damaged.wal"))


def _script(layout: Layout, taken: Collection[str] = ()) -> str:
    return ";\n".join(views.statements(views.Source(layout), taken=taken))


def _analysts_own(connection: duckdb.DuckDBPyConnection) -> set[str]:
    """The tables and views that are not ours. In every release, ours have had this comment on their `sweep_id`."""
    found = connection.execute(
        """SELECT lower(table_schema || '.' || table_name) FROM information_schema.tables
        WHERE table_catalog = current_database()
        EXCEPT SELECT lower(schema_name || '.' || table_name) FROM duckdb_columns()
        WHERE column_name = ? AND comment = ? AND table_oid IN (SELECT view_oid FROM duckdb_views())""",
        [SWEEP_ID.name, views.comment(SWEEP_ID)],
    )
    return {name for (name,) in found.fetchall()}


def _replace(layout: Layout) -> None:
    before = _state(layout)
    with tempfile.TemporaryDirectory(prefix="ssdop-") as folder:
        draft = Path(folder, layout.catalog.name)
        if before:
            shutil.copyfile(layout.catalog, draft)
        with duckdb.connect(draft, config=OFFLINE if before else _NEW_FILE) as connection:
            taken = _analysts_own(connection) & views.dispensable() if before else set()
            script = _script(layout, taken)
            # These are thousands of small statements, which threads and the optimizer only slow down.
            connection.execute("SET parquet_metadata_cache = true; SET threads = 1; PRAGMA disable_optimizer")
            connection.execute(f"BEGIN; {script}; COMMIT; CHECKPOINT")
        with _open(layout) if before else nullcontext():  # keeps writers out
            if _state(layout) != before or _beside(layout.catalog, ".wal").exists():
                raise _Held
            write_atomically(layout.catalog, draft.read_bytes())
    for name in sorted(taken):
        log.warning(
            "%s in %s is your own, and is kept. `ssdop query` has ssdop's view of that name.", name, layout.catalog
        )


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def _stamp_file(layout: Layout) -> Path:
    return layout.data / "catalog.json"


def _state(layout: Layout) -> list[int]:
    """What tells that the catalog is as it was left, without opening it and so locking an analyst out."""
    try:
        status = layout.catalog.stat()
    except FileNotFoundError:
        return []
    return [status.st_size, status.st_mtime_ns]


def _read_stamp(layout: Layout) -> list[str | int]:
    try:
        return list(json.loads(_stamp_file(layout).read_bytes()))
    except (OSError, ValueError, TypeError):
        return []

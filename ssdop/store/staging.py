"""A sweep's way into the views: parts in a work folder, compacted into one file a table, published by a rename.

Until that rename no view shows any of it, so a kill at any moment leaves no half-written result.
"""

import logging
import os
import shutil
import zipfile
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ssdop.core.atomic import write_atomically
from ssdop.schema.warehouse import SCENARIO_TABLES, SCENARIOS, STORED_TABLES, SWEEPS
from ssdop.store import tables
from ssdop.store.integrity import find_damage, read_manifest, read_small, signature, write_manifest
from ssdop.store.layout import MANIFEST, VISIBLE, Layout, remove_folder
from ssdop.store.records import has_results, now

log = logging.getLogger(__name__)

# Compaction holds no more than this of a table in memory, however large the sweep is.
_GROUP_ROWS = 50_000
_GROUP_PARTS = 250


@dataclass(frozen=True)
class SweepFiles:
    """One sweep's files, published and staged. Whoever writes them holds the sweep's lock."""

    layout: Layout
    sweep_id: str

    @property
    def work(self) -> Path:
        return self.layout.work / self.sweep_id

    @property
    def published(self) -> Path:
        return self.layout.sweeps / self.sweep_id

    def stage_scenario(self, position: int, rows: Mapping[str, pa.Table]) -> None:
        """Replace this scenario's rows in these tables."""
        path = self.work / f"scenario-{position:07}.zip"
        kept = tables.unpack(path.read_bytes()) if path.exists() else {}
        write_atomically(path, tables.pack(kept | {name: tables.encode(table) for name, table in rows.items()}))

    def stage_addition(self, name: str, label: str, rows: pa.Table) -> None:
        """Add rows to a table, once for each label."""
        write_atomically(self.work / f"more-{name}-{label}.zip", tables.pack({name: tables.encode(rows)}))

    def stage_table(self, name: str, rows: pa.Table) -> None:
        """Replace a whole table."""
        write_atomically(self.work / f"table-{name}.zip", tables.pack({name: tables.encode(rows)}))

    def staged_positions(self) -> set[int]:
        return {int(path.stem.removeprefix("scenario-")) for path in self.work.glob("scenario-*.zip")}

    def read(self, name: str) -> pa.Table:
        """A table as it would be if the sweep ended now, without `sweep_id`."""
        rows = pa.concat_tables(
            [tables.from_rows(STORED_TABLES[name], []), *(rows for _, rows in self._pieces({name}))]
        )
        return rows.sort_by("position") if name == "scenarios" else rows

    def record(self) -> dict[str, Any]:
        """The sweep's row as it was last written."""
        rows = self.read("sweeps") if self.published.is_dir() else read_small(self.layout.start_file(self.sweep_id))
        return rows.to_pylist()[0] if rows else {}

    def write_start(self, record: Mapping[str, Any]) -> None:
        rows = tables.from_rows(SWEEPS, [record])
        write_atomically(self.layout.start_file(self.sweep_id), tables.parquet_bytes("sweeps", rows, self.sweep_id))

    def publish(self, record: Mapping[str, Any]) -> None:
        """Compact what is staged, and make it visible with this row in `sweeps`."""
        draft = self.work / "draft"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        try:
            manifest = read_manifest(self.published) or {}
            for name in self._compact(draft, record):
                manifest.pop(f"{name}.parquet", None)
            write_manifest(draft, manifest | {path.name: signature(path) for path in sorted(draft.glob(VISIBLE))})
        except BaseException:
            shutil.rmtree(draft, ignore_errors=True)  # on a full disk, this is the space that a retry needs
            raise
        draft.rename(self.work / "ready" if self.published.is_dir() else self.published)
        self._complete()

    def recover(self) -> None:
        """Clear up after a writer that is gone, and publish what it had finished."""
        if self.published.is_dir() or (self.layout.damaged / self.sweep_id).is_dir():
            self._complete()
            return
        if not (record := self.record()):  # it was killed before it had begun
            self.discard()
            return
        last_sign = max(path.stat().st_mtime for path in (self.layout.start_file(self.sweep_id), *self.work.iterdir()))
        self.stop_heartbeat()
        for path in self.work.glob(f"{VISIBLE}.zip"):
            try:
                tables.unpack(path.read_bytes())
            except ValueError:
                log.warning("%s is damaged, and is left out of the interrupted sweep %s.", path, self.sweep_id)
                path.unlink()
        ended = max(record["started_at"], datetime.fromtimestamp(last_sign, UTC).replace(tzinfo=None))
        message = "Its process ended before the sweep did. Run the grid again to resume."
        self.publish({**record, "state": "interrupted", "finished_at": ended, "message": message})

    def stop_heartbeat(self) -> None:
        """Make `sweeps` say at once that this one does not run. That needs no space on the disk."""
        with suppress(OSError):
            os.utime(self.layout.start_file(self.sweep_id), (0, 0))

    def discard(self) -> None:
        """Remove what is staged. A kill on the way must not leave a part of it that looks like the whole."""
        if self.work.is_dir():
            remove_folder(self.layout, self.work)

    def _complete(self) -> None:
        """Move a reopened sweep's new files over the old ones. After a kill, the next command goes on with this."""
        ready = self.work / "ready"
        if self.published.is_dir() and (manifest := read_manifest(ready)) is not None:
            for path in sorted(ready.glob(f"{VISIBLE}.parquet")):
                path.replace(self.published / path.name)
            for path in self.published.glob(f"{VISIBLE}.parquet"):
                if path.name not in manifest:
                    path.unlink()
            (ready / MANIFEST).replace(self.published / MANIFEST)
        self.discard()

    def _compact(self, folder: Path, record: Mapping[str, Any]) -> list[str]:
        """Write each table that has something staged, and name them. Each staged file is read once."""
        with ExitStack() as stack:
            files: dict[str, _TableFile] = {}

            def add(name: str, rows: pa.Table) -> None:
                if name not in files:
                    files[name] = _TableFile(folder, name, self.sweep_id, stack)
                files[name].add(rows)

            outcomes = []
            for name, rows in self._pieces(STORED_TABLES, only_changed=True):
                if name == "scenarios":
                    outcomes.append(rows)
                else:
                    add(name, rows)
            scenarios = pa.concat_tables(outcomes).sort_by("position") if outcomes else self.read("scenarios")
            statuses = scenarios["status"].to_pylist()
            row = {**record, "stored": len(statuses), "has_results": has_results(statuses), "updated_at": now()}
            if outcomes:
                add("scenarios", scenarios)
            add("sweeps", tables.from_rows(SWEEPS, [row]))
            for file in files.values():
                file.finish()
        return list(files)

    def _parts(self, names: Collection[str]) -> Iterator[Path]:
        """The staged files that may hold these tables."""
        of_scenarios = any(name == "scenarios" or name in SCENARIO_TABLES for name in names)
        for path in sorted(self.work.glob(f"{VISIBLE}.zip"), key=lambda path: path.name):
            kind, _, subject = path.stem.partition("-")
            if of_scenarios if kind == "scenario" else subject.partition("-")[0] in names:
                yield path

    def _pieces(self, names: Collection[str], *, only_changed: bool = False) -> Iterator[tuple[str, pa.Table]]:
        """The staged rows of these tables, and then the published ones that those do not replace."""
        is_published, whole = self.published.is_dir(), set()
        replaced: dict[str, list[str]] = defaultdict(list)  # the scenarios, for each table with anything staged
        for path in self._parts(names):
            with zipfile.ZipFile(path) as part:
                held, scenario = [name for name in part.namelist() if name in names], []
                if path.name.startswith("table-"):
                    whole.update(held)
                elif path.name.startswith("scenario-") and is_published:
                    scenario = tables.decode(SCENARIOS, part.read("scenarios"))["scenario"].to_pylist()
                for name in held:
                    replaced[name] += scenario
                    yield name, tables.decode(STORED_TABLES[name], part.read(name))
        for name in list(replaced) if only_changed else names:
            gone = pa.array(replaced[name], pa.string())
            for rows in self._published_pieces(name) if name not in whole else ():
                yield name, rows.filter(pc.invert(pc.is_in(rows["scenario"], gone))) if len(gone) else rows

    def _published_pieces(self, name: str) -> Iterator[pa.Table]:
        if not self.published.is_dir():
            return
        if damage := find_damage(self.published, {name}):
            raise damage.error()
        if (path := self.layout.table_file(self.sweep_id, name)).exists():
            with path.open("rb") as file:
                for batch in pq.ParquetFile(file).iter_batches(use_threads=False):
                    yield tables.conform(pa.table(batch), tables.arrow_schema(STORED_TABLES[name]))


class _TableFile:
    """A table's Parquet file, written in groups of rows. A table with no rows gets no file."""

    def __init__(self, folder: Path, name: str, sweep_id: str, closing: ExitStack) -> None:
        self._path, self._schema = folder / f"{name}.parquet", tables.file_schema(name)
        self._sweep_id, self._closing = sweep_id, closing
        self._group: list[pa.Table] = []
        self._rows = 0
        self._writer: pq.ParquetWriter | None = None

    def add(self, rows: pa.Table) -> None:
        if len(rows):
            self._group.append(rows)
            self._rows += len(rows)
        if len(self._group) >= _GROUP_PARTS or self._rows >= _GROUP_ROWS:
            self._write_group()

    def finish(self) -> None:
        if self._group:
            self._write_group()
        if self._writer:
            self._writer.close()
            self._file.flush()
            os.fsync(self._file.fileno())

    def _write_group(self) -> None:
        if self._writer is None:
            self._file = self._closing.enter_context(self._path.open("wb"))
            writer = pq.ParquetWriter(self._file, self._schema, compression="zstd", store_schema=False)
            self._writer = self._closing.enter_context(writer)
        rows = pa.concat_tables(self._group).combine_chunks()
        self._writer.write_table(tables.conform(rows, self._schema, sweep_id=self._sweep_id))
        self._group, self._rows = [], 0

"""Keeping a warehouse usable: setting it up, clearing up after killed sweeps, setting damage aside, and pruning."""

import logging
import math
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from filelock import Timeout

from ssdop.core.atomic import write_atomically
from ssdop.store import catalog
from ssdop.store.integrity import Damage, find_damage, read_small
from ssdop.store.layout import EMPTY, VISIBLE, Layout, WarehouseError, remove_folder, sweep_folders, writing

log = logging.getLogger(__name__)


def set_up(layout: Layout) -> None:
    """Make the folders, and prove that each can be written."""
    layout.check_format()
    with writing(layout):
        inner = (layout.sweeps, layout.started, layout.work, layout.unreported)
        for folder in (layout.root, layout.data, *inner, layout.data / "locks", layout.data / "trash"):
            folder.mkdir(parents=True, exist_ok=True)
            probe = folder / f".probe-{os.getpid()}.tmp"
            write_atomically(probe, b"ssdop")
            probe.unlink(missing_ok=True)
        layout.mark_format()


@contextmanager
def idle(layout: Layout, sweep_id: str) -> Iterator[bool]:
    """Whether nobody is writing this sweep. If so, nobody can start to until the block ends."""
    lock = layout.lock(sweep_id)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        yield False
        return
    try:
        yield True
    finally:
        lock.release()


def recover(layout: Layout) -> None:
    """Publish what killed sweeps had finished. Where that cannot be done now, a later command does it."""
    for sweep_id in sweep_folders(layout.work):
        with suppress(OSError, WarehouseError), idle(layout, sweep_id) as abandoned:
            if abandoned and (layout.work / sweep_id).is_dir():
                from ssdop.store.staging import SweepFiles

                SweepFiles(layout, sweep_id).recover()


def refresh_catalog(layout: Layout, *, force: bool = False) -> bool:
    """Restore the catalog if need be, also where a damaged file stands in the way. False if it is held open."""
    with writing(layout):
        try:
            try:
                return catalog.refresh(layout, force=force)
            except duckdb.Error:
                set_damage_aside(layout)
                return catalog.refresh(layout, force=force)
        except duckdb.Error as error:
            raise WarehouseError(f"Cannot write the catalog: {error}", file=layout.catalog) from error


def started_ids(layout: Layout) -> list[str]:
    return sorted(path.stem for path in layout.started.glob(f"{VISIBLE}.parquet") if path.stem != EMPTY)


def set_damage_aside(layout: Layout, *, thorough: bool = True) -> None:
    """Move each sweep with a damaged file out of the views' sight, and those that were repaired back into it.

    A sweep goes as a whole: what is left of it would give answers that look right and are not.
    """
    catalog.write_empty_files(layout, check=True)
    for sweep_id in sweep_folders(layout.damaged):
        with idle(layout, sweep_id) as free:
            if free and not find_damage(layout.damaged / sweep_id):
                (layout.damaged / sweep_id).rename(layout.sweeps / sweep_id)
    for sweep_id in started_ids(layout):
        if read_small(layout.start_file(sweep_id)) is None:
            log.warning("%s was damaged. It holds no results, and is dropped.", layout.start_file(sweep_id))
            layout.start_file(sweep_id).unlink()
    for sweep_id in sweep_folders(layout.sweeps):
        if not find_damage(layout.sweeps / sweep_id, read_up_to=math.inf if thorough else 0):
            continue
        with idle(layout, sweep_id) as free:
            if free and (damage := find_damage(layout.sweeps / sweep_id)):
                _set_aside(layout, damage)
                log.warning("%s. Sweep %s is set aside, and the others stay readable.", damage, sweep_id)


def _set_aside(layout: Layout, damage: Damage) -> None:
    from ssdop.store.staging import SweepFiles

    sweep_id = damage.sweep_id
    files = SweepFiles(layout, sweep_id)
    moved = Damage(sweep_id, layout.damaged / sweep_id / damage.file.name, damage.fault)
    rows = read_small(layout.table_file(sweep_id, "sweeps")) or read_small(layout.start_file(sweep_id))
    record = rows.to_pylist()[0] if rows else {}
    files.write_start(
        {**record, "state": "damaged", "message": f"{moved.file.relative_to(layout.root)} {moved.fault}."}
    )
    layout.damaged.mkdir(exist_ok=True)
    files.published.rename(layout.damaged / sweep_id)


def remove_sweeps(layout: Layout, sweep_ids: Iterable[str]) -> list[str]:
    """Remove those of these sweeps that nobody is writing, and say which. It needs no free space."""
    removed = []
    for sweep_id in sweep_ids:
        with idle(layout, sweep_id) as free:
            if free:
                layout.start_file(sweep_id).unlink(missing_ok=True)
                layout.note_file(sweep_id).unlink(missing_ok=True)
                # Every folder in its name, whichever release made it. What `sweeps` lists goes last.
                for parent in sorted(layout.data.iterdir(), key=lambda parent: parent == layout.sweeps):
                    if os.path.isdir(parent / sweep_id):
                        remove_folder(layout, parent / sweep_id)
                removed.append(sweep_id)
    for sweep_id in removed:
        Path(layout.lock(sweep_id).lock_file).unlink(missing_ok=True)
    for left in layout.data.glob("trash/*"):
        shutil.rmtree(left, ignore_errors=True)
    return removed

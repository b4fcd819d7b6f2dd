"""Where a warehouse keeps what, and what to say when it cannot be read or written."""

import errno
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import BaseFileLock, FileLock

from ssdop.core.atomic import write_atomically
from ssdop.core.errors import InputError, Problem
from ssdop.schema.warehouse import FORMAT_VERSION

EMPTY = "empty"  # stands where a sweep's id does, and holds no rows: a glob that matches no file is an error
MANIFEST = "manifest.json"
# A name that is not hidden, for Python's globs and DuckDB's. On a shared drive, macOS puts ._NAME beside each file.
VISIBLE = "[!.]*"


class WarehouseError(InputError):
    """A warehouse that cannot be read or written as asked."""

    def __init__(self, message: str, remedy: str = "", file: Path | str | None = None) -> None:
        super().__init__(Problem(message, remedy, file=None if file is None else str(file)))
        self.args = (message, remedy, file)


@dataclass(frozen=True)
class Layout:
    """All but the catalog lies in one folder, so a warehouse may share `root` with other files."""

    root: Path

    @property
    def catalog(self) -> Path:
        return self.root / "ssdop.duckdb"

    @property
    def data(self) -> Path:
        return self.root / "ssdop-data"

    @property
    def sweeps(self) -> Path:
        """A folder for each sweep that has ended, with a file for each table that has rows."""
        return self.data / "sweeps"

    @property
    def started(self) -> Path:
        """A file for each sweep that began. A running sweep keeps touching its own."""
        return self.data / "started"

    @property
    def work(self) -> Path:
        """A folder for each sweep that is being written. No view reads here."""
        return self.data / "work"

    @property
    def damaged(self) -> Path:
        """The folders of sweeps that were set aside."""
        return self.data / "damaged"

    @property
    def unreported(self) -> Path:
        """A note for each sweep whose report is due and not there. `sweeps` adds it to the sweep's message."""
        return self.data / "unreported"

    def note_file(self, sweep_id: str) -> Path:
        return self.unreported / f"{sweep_id}.txt"

    def report_file(self, sweep_id: str) -> Path:
        return self.root / "reports" / f"{sweep_id}.html"

    def start_file(self, sweep_id: str) -> Path:
        return self.started / f"{sweep_id}.parquet"

    def table_file(self, sweep_id: str, table: str) -> Path:
        return self.sweeps / sweep_id / f"{table}.parquet"

    def lock(self, name: str) -> BaseFileLock:
        """A lock that ends with its process, however that ends."""
        return FileLock(self.data / "locks" / f"{name}.lock", thread_local=False)

    def check_format(self) -> None:
        """Refuse files that a newer release wrote. Each manifest repeats the version, in case this file is lost."""
        versions = [_format_in(self.data / "format.json")]
        if versions == [None]:
            versions = [_format_in(self.sweeps / sweep_id / MANIFEST) for sweep_id in sweep_folders(self.sweeps)]
        if (version := max(filter(None, versions), default=0)) > FORMAT_VERSION:
            raise WarehouseError(
                f"This warehouse is in format {version}, which is newer than this ssdop's format {FORMAT_VERSION}.",
                "Upgrade ssdop, or name another folder with --warehouse.",
                self.root,
            )

    def mark_format(self) -> None:
        if _format_in(self.data / "format.json") != FORMAT_VERSION:
            write_atomically(self.data / "format.json", json.dumps({"format_version": FORMAT_VERSION}).encode())


def _format_in(path: Path) -> int | None:
    try:
        return int(json.loads(path.read_bytes())["format_version"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


@contextmanager
def reading() -> Iterator[None]:
    """A file that may not be read is an error, and no sign of damage."""
    try:
        yield
    except OSError as error:
        message = f"Cannot read this part of the warehouse ({error.strerror or error})."
        raise WarehouseError(message, "Check its permissions and its disk.", error.filename) from error


@reading()
def sweep_folders(parent: Path) -> list[str]:
    """The ids of the sweeps that have a folder in `parent`."""
    if not parent.is_dir():
        return []
    folders = (entry.name for entry in os.scandir(parent) if entry.is_dir())
    return sorted(name for name in folders if name != EMPTY and not name.startswith("."))


def remove_folder(layout: Layout, folder: Path) -> None:
    """Take a folder out of sight in one step, then delete it."""
    trash = layout.data / "trash" / f"{folder.parent.name}-{folder.name}"
    trash.parent.mkdir(exist_ok=True)
    shutil.rmtree(trash, ignore_errors=True)
    folder.rename(trash)
    shutil.rmtree(trash, ignore_errors=True)


@contextmanager
def writing(layout: Layout) -> Iterator[None]:
    """Turn the file system's refusals into an error that says what to do."""
    try:
        yield
    except OSError as error:
        raise refusal(layout, error) from error


def refusal(layout: Layout, error: OSError) -> WarehouseError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        cause = "the disk is full, or a quota is used up"
        remedy = "Free some space (`ssdop prune` removes old sweeps) and run again: what was stored is kept."
    elif error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        cause = "the folder is read-only"
        remedy = "Give this user permission to write there, or name another folder with --warehouse."
    elif error.errno in (errno.ENOTDIR, errno.EEXIST):
        cause, remedy = "a file is in the way", "Name a folder with --warehouse."
    else:
        cause, remedy = "the file system refused", "Check the disk and run again: what was stored is kept."
    detail = os.strerror(error.errno) if error.errno else str(error)
    return WarehouseError(f"Cannot write to the warehouse: {cause} ({detail}).", remedy, layout.root)

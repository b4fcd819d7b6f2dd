"""The files of our own Prefect servers: a private folder for each version of Prefect, with no business figure in it."""

import contextlib
import logging
import os
import sqlite3
from pathlib import Path

DATABASE = "prefect.db"
_READY = "ready"  # says that the database is whole. Earlier releases left it empty
_NO_FIGURES = "This database holds no results.\n"
_OLD_ARTIFACT = """
    SELECT 1 FROM artifact WHERE description IN ('Which decisions hold', 'The advice, and which decisions hold')
"""
# What stays is when each flow ran, and how it ended. The names of old tasks give away break-evens.
_ERASE = """
    PRAGMA foreign_keys = ON;
    DELETE FROM artifact_collection WHERE key LIKE 'stability%';
    DELETE FROM artifact WHERE key LIKE 'stability%';
    DELETE FROM task_run;
    DELETE FROM log;
    DELETE FROM event_resources;
    DELETE FROM events;
    UPDATE flow_run_state SET message = NULL, data = NULL;
    VACUUM;
"""


def private_folder(prefect_home: Path, version: str) -> Path:
    """One for each version, so that no database is ever migrated. Raises OSError if it cannot be ours alone."""
    folder = prefect_home / "ssdop" / version
    for part in (prefect_home, folder.parent, folder):
        part.mkdir(0o700, parents=True, exist_ok=True)
    if folder.parent.stat().st_uid != os.getuid() or not os.access(folder, os.W_OK):
        raise PermissionError(folder)
    make_private(prefect_home)
    return folder


def is_ready(folder: Path) -> bool:
    return (folder / _READY).exists() and (folder / DATABASE).exists()


def mark_ready(folder: Path) -> None:
    write_private(folder / _READY, _NO_FIGURES)


def write_private(path: Path, text: str) -> None:
    path.touch(0o600)
    path.write_text(text)


def make_private(prefect_home: Path) -> None:
    """Close all the folders to other users, and erase the results that earlier releases put into their databases."""
    root = prefect_home / "ssdop"
    if not os.path.isdir(root) or root.stat().st_uid != os.getuid():
        return
    try:
        for path in (root, *root.glob("*"), *root.glob("*/*")):
            with contextlib.suppress(FileNotFoundError):  # another server may just have ended
                if (mode := path.lstat().st_mode) & 0o077 and not path.is_symlink():
                    path.chmod(mode & 0o700)
        for folder in filter(is_ready, root.glob("*/")):
            _erase_results(folder)
    except (OSError, sqlite3.Error) as error:
        logging.getLogger("ssdop").warning(
            "Results of earlier sweeps may be left in %s (%s). The folder is safe to delete.", root, error
        )


def _erase_results(folder: Path) -> None:
    with contextlib.closing(sqlite3.connect(folder / DATABASE, timeout=10)) as database:
        if (folder / _READY).read_text() == _NO_FIGURES and not database.execute(_OLD_ARTIFACT).fetchall():
            return
        write_private(folder / _READY, "")
        database.executescript(_ERASE)
        busy, *_ = database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    if busy:
        raise sqlite3.OperationalError("a database is in use")
    mark_ready(folder)

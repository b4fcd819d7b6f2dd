"""Writing files so that each is whole or absent, and an older one survives a failure."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


def write_atomically(path: Path, content: bytes) -> None:
    write_all({path: content})


def write_all(files: Mapping[Path, bytes], *, make_folders: bool = False) -> None:
    """Write all under hidden names first, and rename them only then. An OSError has the file's own name.

    A file that is replaced keeps its permissions, and a link to it stays a link.
    """
    with ExitStack() as undo:
        drafts = []
        for path, content in files.items():
            with _naming(path):
                target = Path(os.path.realpath(path))
                for folder in reversed(target.parents) if make_folders else ():
                    if not folder.exists():
                        folder.mkdir(exist_ok=True)
                        undo.callback(_remove, folder)
                if target.exists() and not target.is_file():  # a pipe or a device is not to be replaced
                    target.write_bytes(content)
                    continue
                draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
                undo.callback(_remove, draft)
                _write_draft(draft, content, target)
                drafts.append((path, draft, target))
        for path, draft, target in drafts:
            with _naming(path):
                draft.replace(target)
        undo.pop_all()


def _write_draft(draft: Path, content: bytes, target: Path) -> None:
    with draft.open("wb") as file:
        with suppress(OSError):  # there is no older file, or the file system has no permissions
            shutil.copymode(target, draft)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # some file systems report a full disk only now


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.rmdir() if path.is_dir() else path.unlink()


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        error.filename = str(path)
        raise

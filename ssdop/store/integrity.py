"""Telling whether a sweep's files are as they were written."""

import json
import math
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ssdop.core.atomic import write_atomically
from ssdop.schema.warehouse import FORMAT_VERSION
from ssdop.store.layout import MANIFEST, WarehouseError, reading

if TYPE_CHECKING:
    import pyarrow as pa

Manifest = dict[str, list[int]]  # the size and CRC-32 of each file, by name


@dataclass(frozen=True)
class Damage:
    sweep_id: str
    file: Path
    fault: str

    def __str__(self) -> str:
        return f"{self.file} {self.fault}"

    def error(self) -> WarehouseError:
        return WarehouseError(
            f"This file of sweep {self.sweep_id} {self.fault}.",
            "Restore it from a backup, or run `ssdop rebuild` to set the sweep aside. Other sweeps are not affected.",
            self.file,
        )


def signature(path: Path) -> list[int]:
    size = checksum = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            size, checksum = size + len(block), zlib.crc32(block, checksum)
    return [size, checksum]


def write_manifest(folder: Path, files: Manifest) -> None:
    write_atomically(folder / MANIFEST, json.dumps({"format_version": FORMAT_VERSION, "files": files}).encode())


def read_manifest(folder: Path) -> Manifest | None:
    try:
        files = dict(json.loads((folder / MANIFEST).read_bytes())["files"])
        # An earlier release also listed the hidden files that macOS had put into the folder, and those come and go.
        return {name: written for name, written in files.items() if not str(name).startswith(".")}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


@reading()
def find_damage(folder: Path, tables: set[str] | None = None, *, read_up_to: float = math.inf) -> Damage | None:
    """The first fault in these tables of a sweep, by default in all. Of a larger file only the size is compared."""
    manifest = read_manifest(folder)
    if manifest is None:
        return Damage(folder.name, folder / MANIFEST, "is damaged or missing")
    for name, written in manifest.items():
        if tables is not None and name.removesuffix(".parquet") not in tables:
            continue
        path = folder / name
        try:
            if path.stat().st_size != written[0] or (written[0] <= read_up_to and signature(path) != written):
                return Damage(folder.name, path, "is damaged")
        except FileNotFoundError:
            return Damage(folder.name, path, "is missing")
    return None


@reading()
def read_small(path: Path) -> "pa.Table | None":
    """A small Parquet file that no manifest covers, or None if it is missing or cannot be read."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        rows = pq.ParquetFile(pa.BufferReader(path.read_bytes())).read(use_threads=False)
        rows.validate(full=True)
    except PermissionError:
        raise
    except (OSError, ValueError, pa.ArrowException):
        return None
    return rows

"""The analysis's memory, in the warehouse's cache of solves."""

import time
from collections import defaultdict

from ssdop.analysis.memory import Record
from ssdop.core.result import MODEL_VERSION
from ssdop.store import Warehouse

FLUSH_SECONDS = 2.0  # at most so much is lost to a kill


class StoredMemory:
    """With `fresh` it forgets what it is asked to recall. Without a `sweep_id` it only reads."""

    def __init__(self, warehouse: Warehouse, sweep_id: str | None = None, fresh: bool = False) -> None:
        self._warehouse, self._sweep_id, self._fresh = warehouse, sweep_id, fresh
        self._new: dict[str, list[Record]] = defaultdict(list)
        self._flushed = time.monotonic()

    def recall(self, key: str) -> list[Record]:
        if self._fresh:
            self._warehouse.forget_notes(_versioned(key))
            return []
        return self._warehouse.notes(_versioned(key), for_sweep=bool(self._sweep_id))

    def keep(self, key: str, record: Record) -> None:
        if self._sweep_id:
            self._new[_versioned(key)].append(record)
            if time.monotonic() - self._flushed > FLUSH_SECONDS:
                self.flush()

    def flush(self) -> None:
        new, self._new, self._flushed = self._new, defaultdict(list), time.monotonic()
        if new and self._sweep_id:
            self._warehouse.add_notes(new, self._sweep_id)


def _versioned(key: str) -> str:
    return f"analysis {MODEL_VERSION} {key}"

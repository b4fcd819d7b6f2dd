"""Keeps what a solver's C library prints, past its own switches for output, off the terminal and out of JSON."""

import contextlib
import ctypes
import io
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_LOCK = threading.Lock()
_REDIRECTED = ExitStack()
_users = 0


@contextmanager
def native_output_dropped() -> Iterator[None]:
    """What Python writes to `sys.stdout` and `sys.stderr` still arrives.

    File descriptors belong to the whole process, so library code keeps this short. Threads may overlap in it.
    """
    global _users
    try:
        with _LOCK:
            _users += 1
            if _users == 1:
                _REDIRECTED.enter_context(_dropped("stdout", 1))
                _REDIRECTED.enter_context(_dropped("stderr", 2))
        yield
    finally:
        with _LOCK:
            _users -= 1
            if not _users:
                _REDIRECTED.close()


@contextmanager
def _dropped(name: str, descriptor: int) -> Iterator[None]:
    stream = getattr(sys, name)
    if getattr(sys, f"__{name}__") is None:  # it was closed at the start, and may now be some file's
        yield
        return
    with ExitStack() as stack:
        real = os.dup(descriptor)
        stack.callback(os.close, real)
        if isinstance(stream, io.TextIOWrapper) and _descriptor_of(stream) == descriptor:
            stream.flush()
            stand_in = stack.enter_context(open(real, "w", 1, stream.encoding, stream.errors, closefd=False))
            stack.enter_context(getattr(contextlib, f"redirect_{name}")(stand_in))
        _flush_c()
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), descriptor)
        stack.callback(os.dup2, real, descriptor)
        stack.callback(_flush_c)
        yield


def _descriptor_of(stream: io.TextIOWrapper) -> int | None:
    with contextlib.suppress(OSError, ValueError):
        return stream.fileno()
    return None


def _flush_c() -> None:
    """C buffers what goes to a pipe, and would write it wherever the descriptor leads by then."""
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)

"""Child processes that never outlive their parent, however it ends."""

import contextlib
import ctypes
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO

_PARENT = "SSDOP_PARENT_PID"
_PR_SET_PDEATHSIG = 1


def start_child(module: str, *arguments: str, env: Mapping[str, str], log: IO[bytes]) -> "subprocess.Popen[bytes]":
    """Run a module of ours in a new interpreter, with pipes to and from it. Call this from a thread that outlives it.

    Unlike `multiprocessing`, this does not import the caller's script again. The child has a session of its own, so
    Ctrl-C reaches only the parent, which then decides what to stop.
    """
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        env={**env, _PARENT: str(os.getpid())},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        start_new_session=True,
    )


def become_child() -> IO[bytes]:
    """In a process made by `start_child`: end with the parent, and return the pipe to it, safe from stray prints."""
    if sys.platform == "linux":
        # The kernel does it, because a thread cannot run while a solver holds the interpreter's lock.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    when_orphaned(int(os.environ[_PARENT]), lambda: os._exit(1))
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return pipe


def when_orphaned(parent: int, then: Callable[[], object]) -> None:
    """Call `then`, from another thread, once `parent` has gone."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        then()

    threading.Thread(target=watch, name="ssdop-parent-watch", daemon=True).start()


def last_words(log: IO[bytes], since: int = 0) -> str:
    """The last line that a child wrote to its log."""
    log.seek(max(since, log.seek(0, os.SEEK_END) - 2000))
    lines = log.read().decode(errors="replace").strip().splitlines()
    return lines[-1].strip() if lines else ""


def usable_cores() -> int:
    """The cores that this process may use. In a container that is fewer than the machine has."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores

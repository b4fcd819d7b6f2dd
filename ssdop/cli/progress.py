"""A sweep's progress on standard error: a live bar on a terminal, and plain lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ssdop.core.result import Result
    from ssdop.running.progress import Update, Watcher

_LOG_SECONDS = 15


@contextmanager
def show_progress() -> Iterator["Watcher"]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
    if not console.is_terminal or console.is_dumb_terminal:
        yield _Log()
        return
    columns = (TimeElapsedColumn(), BarColumn(20), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=console, transient=True, refresh_per_second=4) as progress:
        bar = progress.add_task("Reading the grid", total=None)

        def show(update: "Update") -> None:
            for line in update.advice:
                console.print(line)
            # A full bar would stop the clock, and the analysis may yet add to the total.
            progress.update(bar, description=describe(update), completed=update.done, total=update.total + 0.01)
            if update.finished and update.finished[1].status != "optimal":
                console.print(_ending(*update.finished))

        yield show


class _Log:
    """A line for each stage and each solved scenario, and now and then one that shows life."""

    def __init__(self) -> None:
        self._stage = ""
        self._last = 0.0

    def __call__(self, update: "Update") -> None:
        solved = update.finished and not (update.finished[2] and update.finished[1].status == "optimal")
        last_one = update.finished and update.done == update.total
        if solved or last_one or update.stage != self._stage or time.monotonic() - self._last > _LOG_SECONDS:
            ending = f" | {_ending(*update.finished)}" if update.finished else ""
            with suppress(OSError):  # a log that is full or closed must not cost the night's sweep
                lines = f"{time.strftime('%H:%M:%S')} {describe(update)}{ending}", *update.advice
                print(*lines, sep="\n", file=sys.stderr, flush=True)
            self._stage, self._last = update.stage, time.monotonic()


def describe(update: "Update") -> str:
    if not update.total:
        return update.stage
    parts = [f"{update.stage} {update.done}/{update.total}"]
    if update.reused:
        parts.append(f"{update.reused} reused")
    if update.seconds_left is not None and update.done < update.total:
        parts.append(f"about {duration(max(update.seconds_left, 1))} left")
    return ", ".join(parts)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def _ending(name: str, result: "Result", reused: bool) -> str:
    parts = [str(result.status)]
    if result.gap:
        parts.append(f"gap {result.gap:.2%}")
    parts.append("reused" if reused else f"{result.seconds:.1f} s" if result.seconds else "")
    return f"{name}: {', '.join(filter(None, parts))}" + (f". {result.message}" if result.message else "")

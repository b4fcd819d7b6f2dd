"""What a Prefect server is told. Others may read it, so by default that is no business figure and no advice."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from ssdop.grid import Grid
from ssdop.grid.scenarios import SAMPLE
from ssdop.report.render.markdown import as_markdown
from ssdop.running.outcome import Outcome

T = TypeVar("T")
_NUMBER = re.compile(r"[+-]?\d+(?:[.,]\d+)*%?")
_CHANGE = re.compile(r"[+-].*%")


class Sealed(Generic[T]):
    """Hides a value from Prefect, which would show it, and search every part of it for futures."""

    def __init__(self, value: T) -> None:
        self.value = value


class Withheld(Exception):
    """An error on its way through Prefect, which stores the words of any that it sees. They may quote the case."""

    @property
    def error(self) -> Exception:
        return self.args[0].value

    def __str__(self) -> str:
        return f"{type(self.error).__name__}. The sweep's own output has the cause."

    def __repr__(self) -> str:
        return f"Withheld({type(self.error).__name__})"


@contextmanager
def withholding_errors() -> Iterator[None]:
    """For the body of each flow and task."""
    try:
        yield
    except Withheld:
        raise
    except Exception as error:
        raise Withheld(Sealed(error)) from None


def task_names(grid: Grid) -> dict[str, str]:
    """By scenario. `demand +20%` stays as it is, and `capex 5000000` becomes `capex … (7)` if it is the seventh."""
    names = {}
    for position, scenario in enumerate(grid.scenarios, 1):
        name = scenario.name
        masked = _NUMBER.sub(lambda number: number[0] if _CHANGE.fullmatch(number[0]) else "…", name)
        is_drawn = grid.sampled and re.fullmatch(rf"{SAMPLE}\d+", name)
        names[name] = name if masked == name or is_drawn else f"{masked} ({position})"
    return names


def artifact(grid: Grid, outcome: Outcome) -> str:
    lines = [outcome.headline, f"Report: {outcome.report or 'none'}"]
    return as_markdown(lines, outcome.stability if grid.artifact == "stability" else None)

"""What is wrong with a user's input, in a form that the user can act on."""

import inspect
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Problem:
    """One error or warning. `row` is the row or line as the user's own program numbers it."""

    message: str
    remedy: str = ""
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        word = "line" if (self.file or "").lower().endswith((".yaml", ".yml")) else "row"
        parts = (self.file, self.row and f"{word} {self.row}", self.column and f"column {self.column}")
        place = ", ".join(str(part) for part in parts if part)
        return f"{place + ': ' if place else ''}{self.message} {self.remedy}".strip()


class InputError(Exception):
    """Bad input, with every problem that was found. A command that meets one exits with 2."""

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class CaseWarning(UserWarning):
    """Something in a case, a grid or a plan that is allowed but seldom meant."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem


def issue_warning(problem: Problem) -> None:
    """As a Python warning, at the line from which ssdop was called."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "ssdop":
        frame, level = frame.f_back, level + 1
    warnings.warn(CaseWarning(problem), stacklevel=level)

"""Collecting problems, so that a user sees all of them at once and none a thousand times."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field

from ssdop.core.errors import InputError, Problem
from ssdop.inputs.spelling import quote
from ssdop.schema.inputs import InputTable

_LISTED = 8  # repeats that a message spells out
_KEPT_APART = 3  # so few problems of one kind are not grouped, unless they are about the same value


@dataclass(frozen=True)
class RepeatedProblem(Problem):
    """The first of several problems of one kind. `rows` has the rows of all."""

    rows: tuple[int, ...] = ()


@dataclass
class _Group:
    first: list[Problem] = field(default_factory=list)
    places: dict[tuple[int | None, str | None], None] = field(default_factory=dict)  # row and value, as an ordered set

    def problems(self) -> list[Problem]:
        head = self.first[0]
        values = {value for _, value in self.places}
        if head.row is None or len(self.places) == len(values) <= _KEPT_APART:
            return self.first
        others = list(self.places)[1:]
        listed = ", ".join(
            f"{row} ({quote(value)})" if value and len(values) > 1 else str(row) for row, value in others[:_LISTED]
        )
        more = f" and {len(others) - _LISTED:,} more" if len(others) > _LISTED else ""
        remedy = f"{head.remedy} Likewise in row{'s' * (len(others) > 1)} {listed}{more}.".strip()
        rows = tuple(row for row, _ in self.places if row is not None)
        return [RepeatedProblem(**{**asdict(head), "remedy": remedy}, rows=rows)]


class Findings:
    """The problems found so far, and the columns that they have left unfit for further checks."""

    def __init__(self) -> None:
        self._groups: dict[tuple[object, ...], _Group] = {}
        self._damaged: set[str] = set()

    def add(self, problem: Problem) -> None:
        # Without the user's own text, which is in quotes, and without row numbers, a message is its kind.
        kind = re.sub(r"'.*?'(?!\w)|row \d+", "", problem.message) if problem.row else problem.message
        key = (problem.severity, problem.file, problem.column, kind, problem.remedy)
        group = self._groups.setdefault(key, _Group())
        if (problem.row, problem.value) not in group.places:
            group.places[problem.row, problem.value] = None
            if len(group.first) < _KEPT_APART:
                group.first.append(problem)

    def extend(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            self.add(problem)

    @contextmanager
    def catching(self, *tables: InputTable) -> Iterator[None]:
        """Record an InputError and go on. The tables that it concerns are then not to be relied on."""
        try:
            yield
        except InputError as error:
            self.extend(error.problems)
            for table in tables:
                self.damage(table, *table.names)

    def damage(self, table: InputTable, *columns: str) -> None:
        self._damaged.update(f"{table.name}.{column}" for column in columns)

    def sound(self, *columns: str) -> bool:
        """Whether these columns, each named as `table.column`, hold all that the user wrote."""
        return self._damaged.isdisjoint(columns)

    @property
    def intact(self) -> bool:
        return not self._damaged

    @property
    def has_errors(self) -> bool:
        return any(group.first[0].severity == "error" for group in self._groups.values())

    @property
    def problems(self) -> list[Problem]:
        """Errors before warnings, each in the order of their files and rows."""
        problems = [problem for group in self._groups.values() for problem in group.problems()]
        return sorted(problems, key=lambda problem: (problem.severity, problem.file or "", problem.row or 0))

    def raise_errors(self) -> None:
        if self.has_errors:
            raise InputError(problem for problem in self.problems if problem.severity == "error")

"""The forms that the page and the workbook are both drawn from."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ssdop.analysis.frames import Row
from ssdop.analysis.interval import Interval
from ssdop.report.words import MINUS, duration, percent, quoted, size

SHADES = 4
_UNITS = ((1e6, "millions"), (1e3, "thousands"), (1.0, ""))
RANGES = "A range stands where the bounds leave the size open: the exact figure lies within it."


@dataclass(frozen=True)
class Field:
    """A column. A `bar` holds a Bar and a `strip` a share for each period; both only draw what other columns say."""

    key: str
    heading: str
    kind: Literal["text", "amount", "count", "share", "seconds", "bar", "strip"] = "text"
    unit: str = ""
    on_page: bool = True  # else it is for the workbook alone

    @property
    def is_drawn(self) -> bool:
        return self.kind in ("bar", "strip")

    @property
    def is_number(self) -> bool:
        return self.kind != "text" and not self.is_drawn

    def show(self, value: float | str | None) -> str:
        """A column of numbers may have words where there is no number."""
        if value is None or isinstance(value, str):
            return value or ""
        if self.kind == "count":
            return f"{round(value, 1):,.10g}"
        if self.kind == "amount" and 999.5e6 <= abs(value) < 1e12:  # billions would hide what the rows differ by
            return f"{MINUS if value < 0 else ''}{abs(value) / 1e6:,.0f}\N{NO-BREAK SPACE}M"
        return {"share": percent, "seconds": duration}.get(self.kind, size)(value)


@dataclass(frozen=True)
class Table:
    """A row's `link` is the place on the page to which its first cell leads, and its `plan_of` a scenario."""

    key: str
    title: str
    fields: Sequence[Field]
    rows: Sequence[Row]
    note: str = ""
    legend: str = ""  # of what is drawn, so for the page alone

    @property
    def used_fields(self) -> list[Field]:
        return [field for field in self.fields if any(row.get(field.key) not in (None, "") for row in self.rows)]


@dataclass(frozen=True)
class Unit:
    """One for a whole table, so that its columns can be added up by eye."""

    step: float
    decimals: int
    heading: str

    @classmethod
    def of(cls, values: ArrayLike, unit: str) -> "Unit":
        """The largest in which three in four of the figures still show, unless the largest would then be too long."""
        sizes = np.abs(np.asarray(values, dtype=float))
        largest = float(np.nanmax(sizes, initial=0))
        small = float(np.quantile(sizes[sizes > 1e-9 * largest], 0.25)) if largest else 0
        step, word = next(one for one in _UNITS if small >= one[0] / 2 or largest >= one[0] * 1e4 or one[0] == 1)
        decimals = 2 if largest < 10 * step else 1 if largest < 1000 * step or small < 100 * step else 0
        name = " of ".join(filter(None, (word, unit)))
        return cls(step, decimals, f"In {name}" if name else "Item")

    def show(self, value: float) -> str:
        digits = f"{abs(value) / self.step:,.{self.decimals}f}"
        return "\N{EN DASH}" if not value else MINUS * (value < 0 and bool(digits.strip("0."))) + digits


@dataclass(frozen=True)
class Matrix:
    """Amounts by period. A row is its name, its figures, and whether it is a total."""

    key: str
    title: str
    unit: Unit
    columns: Sequence[str]
    rows: Sequence[tuple[str, Sequence[float | None], bool]]
    note: str = ""


@dataclass(frozen=True)
class Bar:
    """Places from 0 to 100 on a scale that the bars of a table share."""

    low: float
    high: float
    zero: float
    mark: float | None


class Scale:
    def __init__(self, values: Iterable[float | None]) -> None:
        finite = [0.0, *(value for value in values if value is not None and math.isfinite(value))]
        self._low, self._high = min(finite), max(finite)

    def bar(self, low: float, high: float, mark: float | None = None) -> Bar:
        return Bar(self._place(low), self._place(high), self._place(0), None if mark is None else self._place(mark))

    def _place(self, value: float) -> float:
        return round(100 * min(max((value - self._low) / (self._high - self._low or 1), 0), 1), 2)


@dataclass(frozen=True)
class Cell:
    """`shade` runs from -SHADES (against) to SHADES (for). `word` stands in for a value that is no finite number.

    A loose figure has no value and no shade: its word is its range with any estimate, and `sign` the side of 0 that
    its bounds prove.
    """

    value: float | None
    shade: int = 0
    word: str = ""
    tie: bool = False
    unproven: bool = False
    loose: bool = False
    sign: int = 0

    @classmethod
    def of_range(cls, figure: Interval, unproven: bool) -> "Cell":
        sign = (figure.low > 0) - (figure.high < 0)
        return cls(None, word=str(tabulated(figure)), unproven=unproven, loose=True, sign=sign)

    @property
    def text(self) -> str:
        return (self.word or ("" if self.value is None else size(self.value))) + self.mark

    @property
    def mark(self) -> str:
        return "?" * self.unproven


@dataclass(frozen=True)
class Heading:
    """A column of a heat map. The page filters by `group` and sorts by `stake`."""

    name: str
    group: str = ""
    stake: float = 0.0


@dataclass(frozen=True)
class HeatMap:
    """A row for each scenario: its cells, or why it has none."""

    key: str
    title: str
    unit: str
    columns: Sequence[Heading]
    rows: Mapping[str, Sequence[Cell] | str]
    steps: Sequence[float]  # the sizes at which the shade deepens
    note: str = ""  # what its figures are

    def has(self, *signs: str) -> bool:
        """Whether any cell has one of these words or marks."""
        return any(cell.word in signs or cell.mark in signs for cell in self._cells())

    @property
    def has_ranges(self) -> bool:
        return any(cell.loose for cell in self._cells())

    def _cells(self) -> Iterator[Cell]:
        return (cell for row in self.rows.values() if not isinstance(row, str) for cell in row)


def shade_steps(values: Iterable[float | None]) -> list[float]:
    """Round sizes, each about a third of the next, below the largest of the values."""
    largest = max((abs(value) for value in values if value is not None and math.isfinite(value)), default=0)
    if not largest:
        return []
    power = math.floor(math.log10(largest))
    steps = [digit * 10.0**exponent for exponent in range(power - 3, power + 1) for digit in (1, 3)]
    return [step for step in steps if step < 0.8 * largest][1 - SHADES :]


def shade(value: float, steps: Sequence[float]) -> int:
    depth = SHADES if math.isinf(value) else 1 + sum(abs(value) >= step for step in steps)
    return int(math.copysign(depth, value)) if value else 0


def tabulated(figure: Interval) -> float | str:
    """For a column of amounts: the number, or in words its range where it is loose."""
    return (quoted(figure, size) or "unknown") if figure.firm is None else figure.firm

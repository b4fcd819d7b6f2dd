"""The forms in which everything is said. The page, the workbook and the terminal each know how to draw them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ssdop.analysis.frames import Row
from ssdop.analysis.interval import Interval
from ssdop.report.findings.gains import Gain
from ssdop.report.words.figures import MINUS, SPACE, chance, duration, joined, percent, quoted, size
from ssdop.report.words.vocabulary import NO_FIGURE

SHADES = 4
RANGES = "A range stands where the bounds leave the size open: the exact figure lies within it."
_UNITS = ((1e6, "millions"), (1e3, "thousands"), (1.0, ""))


@dataclass(frozen=True)
class Entry:
    """A line that starts with its subject. `link` is the key of what has more on it."""

    subject: str
    text: str
    link: str = ""

    def __str__(self) -> str:
        return f"{self.subject}: {self.text}"


@dataclass(frozen=True)
class Lines:
    """Paragraphs, of which a short form shows only the `most` first."""

    title: str
    lines: Sequence[str | Entry]
    tone: Literal["plain", "key", "note", "warning", "terms"] = "plain"
    most: int | None = None

    @property
    def said(self) -> list[str | Entry]:
        return [line for line in self.lines if line]


@dataclass(frozen=True)
class Tile:
    """A key figure. It has its `number` only if that is firm and needs no qualifier."""

    label: str
    text: str
    number: float | None = None
    note: str = ""
    unit: str = ""  # of its number: `%` for a share


@dataclass(frozen=True)
class Card:
    title: str
    subtitle: str
    tiles: Sequence[Tile]
    alert: str = ""  # what even the shortest form has to say
    remarks: str = ""
    link: str = ""


@dataclass(frozen=True)
class Field:
    """A column of a table. A `bar` draws what the others say: its shares down and up, and whether up is good."""

    key: str
    heading: str
    kind: Literal["text", "amount", "share", "chance", "seconds", "bar"] = "text"
    unit: str = ""

    @property
    def is_number(self) -> bool:
        return self.kind not in ("text", "bar")

    def show(self, value: float | str | None) -> str:
        """A column of numbers may have words where there is no number."""
        if value is None or isinstance(value, str):
            return value or ""
        if self.kind == "amount" and 999.5e6 <= abs(value) < 1e12:  # billions would hide what the rows differ by
            return f"{MINUS if value < 0 else ''}{abs(value) / 1e6:,.0f}{SPACE}M"
        shows = {"share": percent, "chance": chance, "seconds": duration, "amount": size}
        return shows[self.kind](value)


@dataclass(frozen=True)
class Fall:
    """In a `bar` column, a bar of a waterfall, from one share of the width to another. A `broken` one is not from 0."""

    start: float
    end: float
    tone: Literal["whole", "broken", "good", "bad"]


@dataclass(frozen=True)
class Table:
    """A row may name the scenario that it is about under `of`, and be `marked`."""

    key: str
    title: str
    fields: Sequence[Field]
    rows: Sequence[Row]
    note: str = ""
    plan: str = ""  # to which a scenario's row leads: `own`, or by default the advised one

    @property
    def used_fields(self) -> list[Field]:
        return [one for one in self.fields if any(row.get(one.key) not in (None, "") for row in self.rows)]


@dataclass(frozen=True)
class Unit:
    """One for a whole table, so that its columns can be added up by eye."""

    step: float
    decimals: int
    heading: str
    name: str

    @classmethod
    def of(cls, values: ArrayLike, unit: str) -> "Unit":
        """The largest in which three in four of the figures still show, unless the largest would then be too long."""
        sizes = np.abs(np.asarray(values, dtype=float))
        largest = float(np.nanmax(sizes, initial=0))
        small = float(np.quantile(sizes[sizes > 1e-9 * largest], 0.25)) if largest else 0
        step, word = next(one for one in _UNITS if small >= one[0] / 2 or largest >= one[0] * 1e4 or one[0] == 1)
        decimals = 2 if largest < 10 * step else 1 if largest < 1000 * step or small < 100 * step else 0
        name = joined(word, unit, by=" of ")
        return cls(step, decimals, f"In {name}" if name else "Item", unit)

    def show(self, value: float | None, kind: str = "") -> str:
        if not value:
            return "" if value is None else "\N{EN DASH}"
        digits = f"{abs(value):.4f}" if kind == "factor" else f"{abs(value) / self.step:,.{self.decimals}f}"
        return MINUS + digits if value < 0 and digits.strip("0.") else digits


@dataclass(frozen=True)
class Series:
    """A row of a matrix. The one that `opens` is the sum of the `hidden` ones."""

    name: str
    figures: Sequence[float | None]
    kind: str = ""  # total, part, factor, opens or hidden


@dataclass(frozen=True)
class Matrix:
    key: str
    title: str
    unit: Unit
    columns: Sequence[str]
    rows: Sequence[Series]
    note: str = ""


@dataclass(frozen=True)
class Cell:
    """Of a heat map. `shade` runs from -SHADES to SHADES. A loose figure has no `value` and no shade, only a `rank`."""

    text: str
    value: float | None = None
    rank: float | None = None
    shade: int = 0
    tie: bool = False
    unproven: bool = False


@dataclass(frozen=True)
class HeatMap:
    """A row for each scenario: its cells, or why it has none."""

    key: str
    title: str
    unit: str
    columns: Sequence[str]
    rows: Mapping[str, Sequence[Cell] | str]
    names: Mapping[str, str]
    steps: Sequence[float]  # the sizes at which the shade deepens
    note: str = ""
    plan: str = ""
    groups: Sequence[str] = ()  # of the columns, to filter by


@dataclass(frozen=True)
class Branch:
    date: str
    news: str
    share: str
    steps: Sequence[str]
    branches: Sequence["Branch"]


@dataclass(frozen=True)
class Tree:
    dates: Sequence[str]
    root: Branch
    note: str


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    blocks: Sequence["Block | None"]
    kicker: str = ""
    is_folded: bool = False

    @property
    def filled(self) -> list["Block"]:
        return [block for block in self.blocks if block and _has_content(block)]

    @property
    def unfolded(self) -> list["Block"]:
        return [part for block in self.filled for part in (block.filled if isinstance(block, Section) else [block])]


Block = Lines | Card | Table | Matrix | HeatMap | Tree | Section


def _has_content(block: Block) -> bool:
    if isinstance(block, Table | HeatMap):
        return bool(block.rows)
    return bool(block.said if isinstance(block, Lines) else block.filled if isinstance(block, Section) else True)


def texts(**headings: str) -> list[Field]:
    return [Field(key, heading) for key, heading in headings.items()]


def amounts(unit: str, **headings: str) -> list[Field]:
    return [Field(key, heading, "amount", unit) for key, heading in headings.items()]


def tabulated(figure: Interval | Gain | None) -> float | str | None:
    """For a column of amounts. What is loose is text, so that no sum takes it for exact."""
    if isinstance(figure, Gain):
        return tabulated(figure.figure) if figure.has_figure else NO_FIGURE.get(figure.outcome, "not known")
    if figure is None or figure.firm is None:
        return None if figure is None else quoted(figure)
    return figure.firm if math.isfinite(figure.firm) else NO_FIGURE["essential" if figure.firm > 0 else "ruled out"]


def shade_steps(values: Iterable[float | None]) -> list[float]:
    """Round sizes, each about a third of the next, below the largest of the values."""
    largest = max((abs(value) for value in values if value is not None and math.isfinite(value)), default=0)
    power = math.floor(math.log10(largest or 1))
    steps = [digit * 10.0**exponent for exponent in range(power - 3, power + 1) for digit in (1, 3)]
    return [step for step in steps if step < 0.8 * largest][1 - SHADES :]


def cell_of(gain: Gain, steps: Sequence[float]) -> Cell:
    figure, unproven, shown = gain.figure, gain.outcome == "unproven", tabulated(gain)
    text = (shown if isinstance(shown, str) else size(shown or 0)) + ("?" if unproven else "")
    if figure.firm is None:
        ends = [end for end in (figure.low, figure.high) if math.isfinite(end)]
        middle = sum(ends) / len(ends) if ends else None
        return Cell(text, rank=figure.value if figure.is_estimate else middle, unproven=unproven)
    if gain.outcome == "tie":
        return Cell("tie", figure.firm, figure.firm, tie=True)
    depth = SHADES if math.isinf(figure.firm) else 1 + sum(abs(figure.firm) >= step for step in steps)
    shade = int(np.sign(figure.firm)) * depth
    return Cell(text, figure.firm if gain.has_figure else None, figure.firm, shade, unproven=unproven)

"""Cells as a file holds them, before anything is known of their meaning."""

import datetime
from dataclasses import dataclass, field
from typing import Literal

from ssdop.core.errors import Problem


class Percent(float):
    """A number that a workbook shows as a percentage."""


@dataclass(frozen=True)
class WithUnit:
    """A number whose format shows a text beside it, and shows it divided by so many `thousands`."""

    number: float
    unit: str
    thousands: int = 0


class Footnoted(str):
    """A text without the raised mark that it has in its cell."""

    __slots__ = ()


class PartlyStruckOut(str):
    """The whole of a text of which a part is struck out."""

    __slots__ = ()


@dataclass(frozen=True)
class Doubt:
    """Why a cell may not be meant to count. Of a sum, `rows` has the first and the last row that it adds."""

    kind: Literal["struck out", "footnote", "sum"]
    rows: tuple[int, ...] = ()


STRUCK_OUT = Doubt("struck out")
FOOTNOTE = Doubt("footnote")


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds something other than a value."""

    shown: str
    message: str
    remedy: str


MERGED_SIDEWAYS = Unreadable("", "The cell is merged with the one to its left.", "Give each column its own value.")

Cell = str | float | bool | datetime.date | datetime.time | datetime.timedelta | WithUnit | Unreadable | None
Place = tuple[int, int]  # the number of a row, and the index of a cell in it
Row = tuple[int, list[Cell]]  # its number, as the user's program shows it, and its cells; a blank one is None


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. `dialect` is a text file's separator, `workbook`, or `typed` for data frames."""

    source: str
    rows: list[Row]
    dialect: str
    doubts: dict[Place, Doubt] = field(default_factory=dict)
    warnings: tuple[Problem, ...] = ()  # about how the file was read


class CellError(Exception):
    """What is wrong with a cell. Whoever catches it knows where the cell is."""

    def __init__(self, message: str, remedy: str) -> None:
        super().__init__(message, remedy)
        self.message = message
        self.remedy = remedy


def is_filled(cell: Cell) -> bool:
    return cell is not None and cell is not MERGED_SIDEWAYS


def at(cells: list[Cell], index: int) -> Cell:
    return cells[index] if index < len(cells) else None


def text_cell(text: str) -> str | None:
    return text if text.strip().strip("\u200b\ufeff") else None


def shown(cell: Cell) -> str:
    """A cell much as the user's program shows it."""
    match cell:
        case None:
            return ""
        case str():
            return cell.strip()
        case Unreadable():
            return cell.shown
        case WithUnit():
            return shown(cell.number)
        case bool():
            return str(cell).upper()
        case Percent():
            return f"{cell * 100:.15g}%"
        case float():
            return f"{cell:.15g}"
        case datetime.datetime() if cell.time() == datetime.time():
            return cell.date().isoformat()
    return str(cell)


def column_letter(index: int) -> str:
    """0 as A, and 26 as AA."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)

"""Cells as a file holds them, before anything is known of their meaning."""

import datetime
from dataclasses import dataclass


class Percent(float):
    """A number that a workbook shows as a percentage."""


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds something other than a value."""

    shown: str
    message: str
    remedy: str


MERGED_SIDEWAYS = Unreadable("", "The cell is merged with the one to its left.", "Give each column its own value.")

Cell = str | float | bool | datetime.date | datetime.time | datetime.timedelta | Unreadable | None
Row = tuple[int, list[Cell]]  # its number, as the user's program shows it, and its cells; a blank one is None


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. `dialect` is a text file's separator, `workbook`, or `typed` for data frames."""

    source: str
    rows: list[Row]
    dialect: str


class CellError(Exception):
    """What is wrong with a cell. Whoever catches it knows where the cell is."""

    def __init__(self, message: str, remedy: str) -> None:
        super().__init__(message, remedy)
        self.message = message
        self.remedy = remedy


def is_filled(cell: Cell) -> bool:
    return cell is not None and cell is not MERGED_SIDEWAYS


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

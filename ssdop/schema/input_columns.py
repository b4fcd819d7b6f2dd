"""The vocabulary in which the tables of a case are declared."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from ssdop.schema.columns import Column, Table

Value = str | float | int | bool
Names = Literal[
    "site", "demand_point", "location", "reactor", "reactor_or_size", "product", "period", "mode", "tax_region",
    "limit", "index",
]  # fmt: skip


@dataclass(frozen=True)
class InputColumn(Column):
    default: Value | None = None  # None: a blank means no such limit or feature
    key: bool = False
    required: bool = False  # in the row, or in the general row that it overrides
    general: bool = False  # a key whose blank means "all"
    refers: Names | None = None  # a reactor is one at the row's site (`other_reactor`: at `other_site`)
    choices: tuple[str, ...] = ()
    numbers: tuple[int, ...] = ()  # the paper's numbers for the first so many choices
    signed: bool = False  # may be negative
    positive: bool = False  # may not be 0
    largest: float | None = None  # in absolute value
    dated: bool = False  # a day of the horizon, which may be given as `start of 2029`
    # For the scenario tree, in which a figure counts for its row's period, or else for the first:
    seen_then: bool = False  # a day, which counts for that day's period, and if it is a key so does its row
    unseen: bool = False  # it never tells two scenarios apart
    zero_is_no_row: bool = False  # a row with 0 here says no more than a row that is not there


@dataclass(frozen=True)
class InputTable(Table):
    columns: tuple[InputColumn, ...]
    required: bool = False
    across: str | None = None  # the column that periods as headers stand for, unless they name another

    @property
    def key(self) -> list[str]:
        return [column.name for column in self.columns if column.key]

    @property
    def general(self) -> list[str]:
        """The key columns whose blank means "all", the one that takes precedence first."""
        return [column.name for column in self.columns if column.general]

    def __getitem__(self, name: str) -> InputColumn:
        return {column.name: column for column in (*self.columns, NOTE)}[name]


def zero_is_no_row(column: InputColumn) -> InputColumn:
    return replace(column, zero_is_no_row=True)


def key(name: str, meaning: str, refers: Names | None = None) -> InputColumn:
    return InputColumn(name, "text", meaning, key=True, required=True, refers=refers)


def amount(name: str, unit: str, meaning: str) -> InputColumn:
    return InputColumn(name, "number", meaning, unit, default=0.0)


def optional(name: str, unit: str, meaning: str) -> InputColumn:
    return InputColumn(name, "number", meaning, unit)


def required(name: str, unit: str, meaning: str) -> InputColumn:
    return InputColumn(name, "number", meaning, unit, required=True)


def day(name: str, meaning: str, **rest: Any) -> InputColumn:
    return InputColumn(name, "number", meaning, "days", dated=True, **rest)


def flag(name: str, default: bool, meaning: str) -> InputColumn:
    return InputColumn(name, "flag", meaning, default=default)


def share(name: str, meaning: str) -> InputColumn:
    return InputColumn(name, "share", meaning, default=0.0)


def choice(name: str, choices: tuple[str, ...], default: str, meaning: str, numbered: bool = False) -> InputColumn:
    numbers = tuple(range(len(choices))) if numbered else ()
    return InputColumn(name, "text", meaning, default=default, choices=choices, numbers=numbers)


NOTE = InputColumn("note", "text", "Any remark of your own.")
SITE = key("site", "The site.", "site")
REACTOR = key("reactor", "A reactor of that site.", "reactor")
PRODUCT = key("product", "The product.", "product")
LOCATION = key("location", "A site or a demand point.", "location")
INDEX = (
    InputColumn(
        "index", "text", "A name from `indices`, whose value is added.", default="", refers="index", unseen=True
    ),
    InputColumn("index_weight", "number", "The factor on that value.", default=1.0, signed=True, unseen=True),
)  # the scenario tree sees them in the price that they make
PERIOD = InputColumn("period", "text", "The period; blank for all.", key=True, general=True, refers="period")

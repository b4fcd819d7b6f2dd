"""The vocabulary in which tables are declared."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "number", "integer", "share", "flag", "timestamp"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    unit: str = ""

    @property
    def full_unit(self) -> str:
        return f"share {self.unit}".strip() if self.kind == "share" else self.unit


@dataclass(frozen=True)
class Table:
    """`meaning` says what one row is."""

    name: str
    meaning: str
    columns: tuple[Column, ...]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

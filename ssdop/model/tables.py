"""Index tables: the sets of the model, with a row for each thing that exists and its data beside it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from ssdop.core.case import Case
from ssdop.model.algebra import Data, Formula, Symbol
from ssdop.model.arrays import NONE, Ints
from ssdop.schema.inputs import INPUT_TABLES, NOTE


class Table:
    """`keys` tell its rows apart, and `meaning` says what one is. `table.rate` is data, and `table["rate"]` an array.

    The columns are plain arrays, since a small case has a hundred tables, and pandas would take most of its time.
    """

    def __init__(
        self,
        name: str,
        meaning: str,
        keys: Sequence[str],
        columns: Mapping[str, np.ndarray],
        symbols: Mapping[str, Symbol] | None = None,
        condition: Formula | None = None,
    ) -> None:
        self.name, self.meaning, self.keys = name, meaning, tuple(keys)
        self.columns, self.symbols = dict(columns), dict(symbols or {})
        self.condition = condition  # for a nameless part of the set `name`: which of its rows it has
        self._length = len(next(iter(self.columns.values())))

    @classmethod
    def of_input(cls, case: Case, name: str) -> "Table":
        """A table of the case, written out. Its column `row` is the row of the user's file."""
        columns = {column: values for column, values in case.written_out.columns(name).items() if column != NOTE.name}
        return cls(name, f"A row of `{name}`.", INPUT_TABLES[name].key, columns, _parameters(name))

    def __len__(self) -> int:
        return self._length

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __getitem__(self, column: str) -> np.ndarray:
        return self.columns[column]

    def __getattr__(self, column: str) -> Data:
        if column not in vars(self).get("symbols", ()):
            raise AttributeError(f"the table {vars(self).get('name')} has no data {column!r}")
        return Data(self, self.columns[column], ("symbol", self.symbols[column]))

    def define(self, name: str, values: Data | np.ndarray, meaning: str, unit: str = "") -> Data:
        """Adds derived data under a name."""
        formula = values.formula if isinstance(values, Data) else None
        self.columns[name] = values.value if isinstance(values, Data) else np.asarray(values)
        self.symbols[name] = Symbol(name, "parameter", self.keys, meaning, unit, formula=formula)
        return self.__getattr__(name)

    def where(self, flags: Data) -> "Table":
        """The rows whose flag is set."""
        if flags.table is not self:
            raise ValueError(f"the flags are over {flags.table.name}, and not over {self.name}")
        part = self.take(np.flatnonzero(flags.value), self.name, self.meaning)
        part.condition = flags.formula if self.condition is None else ("and", self.condition, flags.formula)
        return part

    def take(self, rows: Ints, name: str, meaning: str, keys: Sequence[str] = (), **more: np.ndarray) -> "Table":
        """A new set from these rows, which may repeat, with further columns and perhaps other keys."""
        columns = {column: values[rows] for column, values in self.columns.items()}
        return Table(name, meaning, keys or self.keys, columns | more, self.symbols)

    def distinct(self, keys: Sequence[str], name: str, meaning: str) -> "Table":
        """A new set with the first row for each value of `keys`."""
        first: dict[Any, int] = {}
        for row, key in enumerate(self._values_of(keys)):
            first.setdefault(key, row)
        return self.take(np.fromiter(first.values(), np.int64, len(first)), name, meaning, keys)

    def join(self, other: "Table", on: Sequence[str], name: str, meaning: str, keys: Sequence[str]) -> "Table":
        """A new set with a row for each pair that agrees in the columns `on`. Of two like columns, `other` wins."""
        matches = defaultdict(list)
        for row, key in enumerate(other._values_of(on)):
            matches[key].append(row)
        pairs = [(row, match) for row, key in enumerate(self._values_of(on)) for match in matches.get(key, ())]
        own, theirs = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        joined = self.take(own, name, meaning, keys, **{name: other[name][theirs] for name in other.columns})
        joined.symbols |= other.symbols
        return joined

    def has(self, other: "Table", **columns: str) -> Data:
        """Whether some row of `other` has this row's keys."""
        rows = self.find(other, **columns)
        found = np.bincount(rows[rows != NONE], minlength=len(self)) > 0
        return Data(self, found, ("has", other))

    def find(self, other: "Table", **columns: str) -> Ints:
        """For each row of `other`, the position of the row here that has its keys, or NONE."""
        if unknown := set(columns) - set(self.keys):
            raise ValueError(f"{sorted(unknown)} are not among the keys {self.keys} of {self.name}")
        names = [columns.get(key, key) for key in self.keys]
        if missing := [name for name in names if name not in other]:
            raise ValueError(f"{other.name} lacks {missing}, by which {self.name} is keyed")
        if not (len(self) and len(other)):
            return np.full(len(other), NONE)
        return np.fromiter(map(self._positions.get, other._values_of(names), repeat(NONE)), np.int64, len(other))

    def before(self, along: str) -> Ints:
        """The position of the row before each, if that differs from it in the key `along` alone; else NONE."""
        follows = np.arange(len(self)) > 0
        for key in self.keys:
            if key != along:
                follows[1:] &= self[key][1:] == self[key][:-1]
        return np.where(follows, np.arange(len(self)) - 1, NONE)

    def row_at(self, position: int) -> dict[str, Any]:
        return {column: values[position] for column, values in self.columns.items()}

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns)

    @cached_property
    def _positions(self) -> dict[Any, int]:
        positions = {key: row for row, key in enumerate(self._values_of(self.keys))}
        if len(positions) < len(self):
            raise ValueError(f"the keys {self.keys} do not tell the rows of {self.name} apart")
        return positions

    def _values_of(self, columns: Sequence[str]) -> Any:
        return zip(*(self[column].tolist() for column in columns), strict=True) if columns else [()] * len(self)


@cache
def _parameters(name: str) -> dict[str, Symbol]:
    declared = INPUT_TABLES[name]
    keys = tuple(declared.key)
    return {
        column.name: Symbol(column.name, "parameter", keys, column.meaning, column.unit, f"{name}.{column.name}")
        for column in declared.columns
    }

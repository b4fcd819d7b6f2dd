"""A case: its tables as they were written, and as the model reads them."""

import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdop.core.errors import Problem
from ssdop.core.written_out import WrittenOut
from ssdop.schema.inputs import INPUT_TABLES, NOTE, RULES_USING, TONS, InputTable
from ssdop.schema.objectives import INFLATING_ITEMS
from ssdop.schema.settings import LABELS, Settings

Positions = NDArray[np.intp]

TEXT = pd.StringDtype("python", na_value=np.nan)  # Arrow's strings are slower in small tables, and to the model
WRITTEN_DTYPES: dict[str, Any] = {
    "text": TEXT,
    "number": "float64",
    "share": "float64",
    "integer": "Int64",
    "flag": "boolean",
}
_FILLED_DTYPES = {"integer": "int64", "flag": "bool"}
_FILLED_EMPTY: dict[str, "_Filled"] = {}  # most tables of most cases are empty, and filling one takes time
_FILLED_FROM = {"raw_materials": "price_tiers", "sites": "inflation", "demand_points": "inflation", "reactors": "sizes"}
_TONS = ("t", "to", "mt", "ton", "tons", "tonne", "tonnes", "tonnen", "metric ton", "metric tons")


@dataclass(frozen=True, eq=False)
class _Filled:
    frame: pd.DataFrame
    origins: Mapping[str, Any] | None = None  # None for a table that was given as filled

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        columns = {str(name): values.to_numpy() for name, values in self.frame.items()}
        for values in columns.values():
            values.flags.writeable = False
        return columns


@dataclass(frozen=True)
class Nominal:
    """Figures that a heading or a title at `place` says to include inflation. They are of one item of cash flow."""

    column: str
    item: str
    locations: frozenset[str]
    place: Problem


@dataclass(frozen=True, eq=False)
class Case:
    """A production network with its forecast.

    `tables` are as written: every column, blanks missing, plus `note` and `row` (as the user's program numbers it).
    `case[name]` is a table filled in: general rows expanded and overridden, defaults applied, sorted by key.
    `case.written_out[name]` is that table as the model reads it.
    """

    settings: Settings
    tables: Mapping[str, pd.DataFrame] = field(repr=False)
    sources: Mapping[str, str] = field(default_factory=dict, repr=False)
    setting_notes: Mapping[str, str] = field(default_factory=dict, repr=False)  # one for each setting that was given
    skipped: tuple[str, ...] = field(default=(), repr=False)  # files, sheets and columns marked as the user's own
    setting_rows: Mapping[str, int] = field(default_factory=dict, repr=False)  # of those that are as a file gave them
    nominal: tuple[Nominal, ...] = field(default=(), repr=False)  # so that no scenario inflates them either
    _filled: dict[str, _Filled] = field(default_factory=dict, init=False, repr=False)
    _hashes: dict[str, str] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if unknown := set(self.tables) - set(INPUT_TABLES):
            raise KeyError(f"not tables of a case: {sorted(unknown)}")
        complete = {name: conform(table, self.tables.get(name)) for name, table in INPUT_TABLES.items()}
        object.__setattr__(self, "tables", complete)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._table(name).frame.copy(deep=False)

    def columns(self, name: str) -> Mapping[str, np.ndarray]:
        """A filled table as read-only arrays. On a small table they are many times quicker to use than pandas."""
        return self._table(name).columns

    @cached_property
    def written_out(self) -> WrittenOut:
        return WrittenOut(self)

    def _table(self, name: str) -> _Filled:
        if name not in self._filled:
            is_empty = self.tables[name].empty
            if is_empty and name not in _FILLED_EMPTY:
                _FILLED_EMPTY[name] = self._fill(INPUT_TABLES[name])
            self._filled[name] = _FILLED_EMPTY[name] if is_empty else self._fill(INPUT_TABLES[name])
        return self._filled[name]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle without the filled tables, which are many times larger and quick to make again."""
        return type(self), tuple(getattr(self, part.name) for part in fields(self) if part.init)

    def with_tables(self, **tables: pd.DataFrame) -> "Case":
        """This case with other tables, written or filled. They are not checked: see `ssdop.inputs.validate`."""
        changed = {name: conform(INPUT_TABLES[name], frame) for name, frame in tables.items()}
        case = self._with(tables={**self.tables, **changed}, _filled={}, _hashes={})
        if not {"periods", "products"} & set(tables):
            stale = {*tables, *(_FILLED_FROM[name] for name in tables if name in _FILLED_FROM)}
            case._filled.update({name: frame for name, frame in self._filled.items() if name not in stale})
            case._hashes.update({name: digest for name, digest in self._hashes.items() if name not in stale})
        return case

    def with_filled(self, **tables: pd.DataFrame) -> "Case":
        """As `with_tables`, for filled tables that filling them again would leave as they are."""
        case = self.with_tables(**tables)
        case._filled.update({name: _Filled(frame) for name, frame in tables.items()})
        return case

    def with_sources(self, sources: Mapping[str, str]) -> "Case":
        return self._with(sources=sources)

    def with_settings(self, **values: Any) -> "Case":
        """This case with other settings, as `ssdop.inputs.parse_setting` gives them."""
        notes = {**dict.fromkeys(values, ""), **self.setting_notes}
        rows = {name: row for name, row in self.setting_rows.items() if name not in values}
        return self._with(settings=replace(self.settings, **values), setting_notes=notes, setting_rows=rows)

    def _with(self, **changes: Any) -> "Case":
        """Like `replace`, but without conforming every table again, which a sweep would do for each solve."""
        case = object.__new__(type(self))
        vars(case).update({part.name: getattr(self, part.name) for part in fields(self)}, **changes)
        return case

    def source(self, table: str) -> str:
        """The file, and sheet, that a table came from."""
        return self.sources.get(table, table)

    def origins(self, name: str) -> pd.DataFrame:
        """For each row of a filled table and each value, the position of the written row that gives it, or -1.

        The general key columns come with it. Of `price_tiers` it also has the periods in which the tiers do not apply.
        """
        return pd.DataFrame(self._table(name).origins or self._fill(INPUT_TABLES[name]).origins)

    @property
    def table_hashes(self) -> Mapping[str, str]:
        """Of the tables that have rows. A column that is at its default throughout does not count."""
        names = self._tables_in_use()
        for name in names:
            if name not in self._hashes:
                frame = self[name]
                self._hashes[name] = _hash_frame(frame, _columns_in_use(INPUT_TABLES[name], frame))
        return {name: self._hashes[name] for name in names}

    @cached_property
    def hash(self) -> str:
        """The same for cases that mean the same, whatever their row order, notes, name and label of money."""
        settings = {
            name: value if isinstance(value, str) else float(value) + 0.0
            for name, value in self.settings.in_use().items()
            if name not in LABELS
        }
        return hashlib.sha256(repr((settings, self.table_hashes)).encode()).hexdigest()

    @cached_property
    def written_hash(self) -> str:
        """The same for cases whose rows are also written alike, and stand at the same places in the same files."""
        frames = {name: self.tables[name] for name in self._tables_in_use()}
        parts = [
            (self.source(name), _hash_frame(frame, [*_columns_in_use(INPUT_TABLES[name], frame), "row"]))
            for name, frame in frames.items()
        ]
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def _tables_in_use(self) -> list[str]:
        return [name for name, frame in self.tables.items() if len(frame)]

    def _all(self, table: InputTable) -> dict[str, pd.Index]:
        """What a blank stands for in each general column."""
        tables = self.tables
        names: dict[str, Callable[[], Any]] = {
            "period": lambda: tables["periods"]["period"],
            "product": lambda: tables["products"]["product"].sort_values(),
            "item": lambda: sorted(INFLATING_ITEMS),
            "location": lambda: sorted({*tables["sites"]["site"], *tables["demand_points"]["demand_point"]}),
        }
        return {column: pd.Index(names[column](), dtype=TEXT) for column in table.general}

    def _keyed(self, table: InputTable) -> pd.DataFrame:
        """The written table, with no blank in a key unless it means "all"."""
        blanks = {column.name: column.default for column in table.columns if column.key and column.default is not None}
        if table.name == "price_tiers":
            blanks["up_to"] = math.inf
        written = self.tables[table.name]
        return written.assign(**{name: written[name].fillna(blanks[name]) for name in blanks}) if blanks else written

    def _fill(self, table: InputTable) -> _Filled:
        written = self._keyed(table)
        general, origins = _expand(table, written, self._all(table))
        columns, arrays = {}, {name: values.array for name, values in written.items()}
        for column in (*table.columns, NOTE):
            if column.general:
                columns[column.name] = general[column.name]
                continue
            positions = origins["row" if column.key else column.name]
            values = arrays[column.name].take(positions, allow_fill=True, fill_value=column.default)
            is_masked = column.kind in _FILLED_DTYPES and not values.isna().any()
            columns[column.name] = values.to_numpy(_FILLED_DTYPES[column.kind]) if is_masked else values
        if table.name == "raw_materials":
            rule = np.asarray(columns["rule"])
            for name, rules in RULES_USING.items():
                columns[name][~np.isin(rule, rules)] = table[name].default
        if table.name == "production":
            columns["must_run"] &= np.asarray(columns["min_utilisation"]) > 0
        if table.name == "products":
            columns["unit"][[unit.casefold().partition("/")[0].strip() in _TONS for unit in columns["unit"]]] = TONS
        if table.name == "sizes":
            own = pd.DataFrame({name: columns[name] for name in ("site", "reactor")})
            reactors = own.merge(self["reactors"], how="left")
            for name in ("annual_fixed_cost", "build_days"):
                columns[name] = np.where(np.isnan(columns[name]), reactors[name], columns[name])
        filled = pd.DataFrame({**columns, "row": written["row"].to_numpy()[origins["row"]]}, copy=False)
        if table.name == "price_tiers":
            tiered = self["raw_materials"].query("rule == 'tiered'")
            filled = filled.merge(tiered[["site", "product", "period"]])
        return _Filled(filled, {**general, **origins})


def conform(table: InputTable, columns: pd.DataFrame | Mapping[str, list[Any]] | None) -> pd.DataFrame:
    """A frame with just the table's columns, `note` and `row`, in the types of a written table."""
    empty = _empty(table)
    if columns is None:
        return empty.copy(deep=False)
    if isinstance(columns, pd.DataFrame) and columns.dtypes.equals(empty.dtypes):
        return columns.reset_index(drop=True)
    if unknown := set(columns) - _empty_arrays(table).keys():
        raise KeyError(f"not columns of {table.name}: {sorted(unknown)}")
    length = max((len(columns[name]) for name in columns), default=0)
    given = {"row": range(2, length + 2), **{name: columns[name] for name in columns}}
    arrays = {
        name: pd.array(given[name], dtype=blank.dtype)
        if name in given
        else blank.take(np.full(length, -1), allow_fill=True)
        for name, blank in _empty_arrays(table).items()
    }
    return pd.DataFrame(arrays, copy=False)


@cache
def _empty_arrays(table: InputTable) -> dict[str, Any]:
    return {str(name): values.array for name, values in _empty(table).items()}


@cache
def _empty(table: InputTable) -> pd.DataFrame:
    dtypes = {**{column.name: WRITTEN_DTYPES[column.kind] for column in (*table.columns, NOTE)}, "row": "int64"}
    return pd.DataFrame(columns=list(dtypes)).astype(dtypes)


def _expand(
    table: InputTable, written: pd.DataFrame, every: Mapping[str, pd.Index]
) -> tuple[dict[str, Any], dict[str, Positions]]:
    """The general columns of the filled table, and the written row behind each of its other cells.

    Under `row` is the most specific written row of each filled one.
    """
    fixed = [name for name in table.key if name not in every and name != "up_to"]
    if table.name == "periods" or len(written) < 2:
        cells = np.arange(len(written))
    else:
        cells = np.zeros(len(written), dtype=np.intp)
        for name in fixed:  # the rank of each row's key
            codes, names = written[name].array.factorize(use_na_sentinel=False)
            cells = np.unique(cells * len(names) + np.argsort(names.argsort())[codes], return_inverse=True)[1]
    # Each written row is repeated for every cell that it covers. A cell is a number whose digits are the key.
    rows = np.arange(len(written))
    rank = np.zeros(len(written), dtype=np.intp)
    for name, names in every.items():
        blank, places = written[name].array.isna()[rows], {one: place for place, one in enumerate(names.tolist())}
        codes = np.array([places.get(one, -1) for one in written[name].tolist()], dtype=np.intp)[rows]
        counts = np.where(blank, len(names), codes >= 0)
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        cells = np.repeat(cells * len(names) + np.where(blank, 0, codes), counts) + within
        rank = np.repeat(rank * 2 + ~blank, counts)
        rows = np.repeat(rows, counts)

    if table.name == "price_tiers":
        kept = (rank == 1) | ~np.isin(cells, cells[rank == 1])
        cells, rows = cells[kept], rows[kept]
        order = np.lexsort((written["up_to"].to_numpy()[rows], cells))
        filled_cells, rows, target = cells[order], rows[order], np.arange(len(order))
    else:
        order = np.lexsort((-rank, cells))
        filled_cells, target = np.unique(cells[order], return_inverse=True)
        rows = rows[order]

    def first_with(given: NDArray[np.bool_]) -> Positions:
        offered = given[rows]
        targets, candidates = target[offered], rows[offered]
        first = np.diff(targets, prepend=-1) != 0
        positions = np.full(len(filled_cells), -1)
        positions[targets[first]] = candidates[first]
        return positions

    values = [column.name for column in (*table.columns, NOTE) if not column.key]
    origins = {name: first_with(~written[name].array.isna()) for name in values}
    origins["row"] = first_with(np.ones(len(written), dtype=bool))
    general = {}
    for name, names in reversed(list(every.items())):
        filled_cells, codes = np.divmod(filled_cells, max(len(names), 1))
        general[name] = names.array.take(codes)
    return general, origins


def _columns_in_use(table: InputTable, frame: pd.DataFrame) -> list[str]:
    def is_used(values: Any, default: object) -> bool:
        return bool((values[~values.isna()] != default).any()) if default is not None else not values.isna().all()

    return [one.name for one in table.columns if is_used(frame[one.name].array, one.default)]


def _hash_frame(frame: pd.DataFrame, columns: list[str]) -> str:
    digest = hashlib.sha256()
    for name in columns:
        values = frame[name]
        if values.dtype == "str":
            codes, names = pd.factorize(values)
            digest.update(repr((name, list(names))).encode() + codes.astype("<i8").tobytes())
        else:
            numbers = values.to_numpy(dtype="float64", na_value=np.nan) + 0.0  # -0.0 becomes 0.0
            digest.update(repr(name).encode() + np.where(np.isnan(numbers), np.nan, numbers).astype("<f8").tobytes())
    return digest.hexdigest()

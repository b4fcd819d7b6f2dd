"""An axis, and what a value on it does to a case."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from ssdop.case import Case
from ssdop.errors import InputError, Problem
from ssdop.inputs import parse_setting
from ssdop.schema.inputs import INPUT_TABLES, InputColumn, Value
from ssdop.schema.settings import NONE, SETTINGS

# The columns that each ready axis scales, as (table, column).
READY_AXES = {
    "demand": (("demand", "quantity"),),
    "price": (("demand", "price"),),
    "raw_material_price": (("raw_materials", "price"), ("price_tiers", "price")),
    "raw_material_availability": (("raw_materials", "available"),),
    "purchase_price": (("purchases", "price"),),
    "production_cost": (("production", "cost"),),
    "transport_cost": (("lanes", "cost"),),
    "fixed_cost": (("reactors", "annual_fixed_cost"),),
    "opening_cost": (("reactors", "opening_cost"),),
}
_VALUING_SETTINGS = (
    "discount_rate",
    "inventory_interest_rate",
    "depreciation_years",
    "npv_convention",
    "tax_rate",
    "tax_losses",
    "working_capital_days",
    "discounting",
)
_VALUING_COLUMNS = (
    ("lanes", "duty"),
    ("inflation", "rate"),
    ("tax_regions", "rate"),
    ("tax_regions", "depreciation_years"),
    ("tax_regions", "losses"),
)
AS_IN_CASE = "as in case"  # the base value of an axis that sets cells which differ from each other


@dataclass(frozen=True)
class AxisValue:
    """`number` is the factor of an axis that scales, or a numeric value that is set."""

    axis: str
    text: str
    number: float | None = None


@dataclass(frozen=True)
class Axis:
    """`values` are those listed under `grid`; an axis that only named scenarios use has none."""

    name: str
    kind: Literal["scale", "set", "setting"]
    base: AxisValue
    values: tuple[AxisValue, ...] = ()
    targets: tuple[tuple[str, str], ...] = ()
    where: tuple[tuple[str, tuple[Value, ...]], ...] = ()

    @property
    def column(self) -> InputColumn:
        if self.kind == "setting":
            return SETTINGS[self.name]
        table, column = self.targets[0]
        return INPUT_TABLES[table][column]

    @property
    def is_own(self) -> bool:
        """Whether it is neither a setting nor a ready axis."""
        return self.kind == "set" or self.targets not in ((), *READY_AXES.values())

    @property
    def is_numeric(self) -> bool:
        return self.column.kind in ("number", "share", "integer")

    @property
    def is_continuous(self) -> bool:
        """Whether every number between two of its values is a value too."""
        return self.column.kind in ("number", "share")

    @property
    def only_revalues(self) -> bool:
        """Whether it changes what plans are worth, and not the quantities that are possible (a budget aside)."""
        if self.kind == "setting":
            return self.name in _VALUING_SETTINGS
        is_price = self.column.unit.startswith("money") and self.column.name != "capital_budget"
        return is_price or self.targets[0] in _VALUING_COLUMNS

    def at(self, value: Value | None) -> AxisValue:
        """The point for a factor, or for a value to set. Equal values give equal points, however they were written."""
        if value is None:
            return AxisValue(self.name, NONE)
        if isinstance(value, bool):
            return AxisValue(self.name, "yes" if value else "no")
        if isinstance(value, str):
            return AxisValue(self.name, value)
        number = float(f"{value:.12g}") + 0.0
        if self.kind == "scale":
            text = f"{round((number - 1) * 100, 10):+.12g}%" if number != 1 else "0%"
        else:
            text = f"{number * 100:.12g}%" if self.column.kind == "share" else f"{number:.12g}"
        return AxisValue(self.name, text, number)

    def rows(self, case: Case, table: str) -> pd.Series:
        """Which rows of the filled table the axis acts on."""
        frame = case[table]
        chosen = pd.Series(True, frame.index)
        for column, wanted in self.where:
            chosen &= frame[column].isin(wanted)
        return chosen


def apply(case: Case, changes: Iterable[tuple[Axis, AxisValue]]) -> Case:
    """The case with these values. `where` looks at the case as it stands, and cells are set before any are scaled."""
    tables: dict[str, pd.DataFrame] = {}
    settings = {}
    for axis, value in sorted(changes, key=lambda change: (change[0].kind == "scale", change[0].name)):
        if value == axis.base:
            continue
        if axis.kind == "setting":
            settings[axis.name] = parse_setting(axis.name, value.text) if value.number is None else value.number
        for table, column in axis.targets:
            frame = tables.get(table, case[table])
            cells = _changed(frame[column], axis.rows(case, table), axis, value)
            tables[table] = frame.assign(**{column: cells})
    if "limits" in tables:
        tables["limits"] = _horizon_limits_once(tables["limits"], len(case.tables["periods"]))
    if tables:
        case = case.with_tables(**tables)
    return case.with_settings(**settings) if settings else case


def _horizon_limits_once(limits: pd.DataFrame, periods: int) -> pd.DataFrame:
    """A limit over the horizon is filled in for each period, but must be written with none.

    One whose periods now differ keeps them, and so is refused as it would be in a file.
    """
    values = ["limit", "at_least", "at_most", "per"]
    alike = limits.groupby(values, dropna=False)["period"].transform("size") == periods
    once = alike & (limits["per"] == "horizon")
    return limits.assign(period=limits["period"].mask(once))[~(once & limits.duplicated(values))]


def _changed(cells: pd.Series, rows: pd.Series, axis: Axis, value: AxisValue) -> pd.Series:
    if value.number is None:
        return cells.mask(rows, value.text == "yes" if axis.column.kind == "flag" else value.text)
    numbers = cells.astype("float64")
    numbers = numbers.mask(rows, numbers * value.number if axis.kind == "scale" else value.number)
    if axis.column.kind != "integer":
        return numbers
    if ((numbers - numbers.round()).abs() > 1e-9).any():
        raise InputError(Problem(f"{axis.column.name} would not be a whole number.", "Use `set`."))
    return numbers.round()

"""What has to be seen, and by when, for a decision that waits to be approved."""

import json
from collections.abc import Iterator, Sequence
from itertools import groupby

from ssdop.analysis.frames import Row
from ssdop.report.advice_axes import Crossing, Scale, covers_base, moves_away, stretches
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.words import axis_name, percent, series
from ssdop.schema.inputs import INPUT_TABLES
from ssdop.schema.settings import SETTINGS

_FIGURES = {
    ("demand", "quantity"): "demand",
    ("demand", "price"): "the sales price",
    ("raw_materials", "price"): "the raw material price",
    ("carbon_prices", "price"): "the carbon price",
    ("exchange_rates", "rate"): "the exchange rate",
    ("lanes", "cost"): "the transport cost",
    ("lanes", "duty"): "the duty",
    ("purchases", "price"): "the price of bought-in product",
}


def trigger(tables: AdviceTables, rows: Sequence[Row]) -> str:
    """From a decision's rows of `triggers`. It has a clause for each date, and is empty if one cannot be told."""
    dated = sorted(rows, key=lambda row: row["approval_day"])
    clauses = [_clause(tables, list(some)) for _, some in groupby(dated, key=lambda row: row["approval_day"])]
    return f"approve {'; otherwise '.join(clauses)}" if clauses and all(clauses) else ""


def _clause(tables: AdviceTables, rows: Sequence[Row]) -> str:
    first = rows[0]
    when, unless = f"in {tables.dates.date(first['period'], first['approval_day'])}", first["unless"]
    if first["kind"] == "all":
        return f"{when}, whatever happens"
    points = [Crossing(tables, row) for row in rows if row["kind"] == "point"]
    conditions = moves_away(points) if unless else stretches(points)
    conditions += [condition(tables, row) for row in rows if row["kind"] != "point"]
    if not conditions:
        return ""
    joint = "; or that " if any(", or " in one for one in conditions) else ", or that "
    text = f"{when} {'unless' if unless else 'if'} it is known by then that {joint.join(conditions)}"
    odd = dict.fromkeys(name for row in rows for name in json.loads(row["exceptions"] or "[]"))
    if not unless and covers_base(points):  # but only by the horizon, or by too little
        odd = {tables.base: None} | odd
    if not odd:
        return text
    return f"{text} ({'but also' if unless else 'but not'} in {tables.named(odd)}, where that holds too)"


def condition(tables: AdviceTables, row: Row) -> str:
    """Of a row whose kind is `rule`, `scenarios`, `figure` or `value`."""
    if row["kind"] == "rule":
        ways = (" and ".join(_term(tables, **one) for one in way) for way in json.loads(row["rule"]))
        share = f"a rule that is right in {percent(row['accuracy'])} of the scenarios it was made from"
        return f"{', or '.join(ways)} ({share})"
    if row["kind"] == "scenarios":
        return f"the scenario is {tables.named(json.loads(row['scenarios']), joint='or')}"
    if row["kind"] == "figure":
        return _figure(row)
    if row["story"]:
        return _has_value(tables, row["axis"], row["story"])
    if row["figure_table"]:
        return f"{_watched(row)} is not as forecast"
    return f"{Scale(tables, row['axis']).subject} will not be as forecast"


def _has_value(tables: AdviceTables, axis: str | None, value: str, holds: bool = True) -> str:
    is_own = any(axis in point and point[axis]["value"] == value for point in tables.points.values())
    stories = [row["story"] for row in tables.rows("axis_effects", axis=axis) if row["story"]]
    if axis and is_own and value not in stories:
        return f"{Scale(tables, axis).subject} is {'not ' * (not holds)}{value}"
    return f"“{value}” {'comes' if holds else 'does not come'} true"


def _term(tables: AdviceTables, axis: str, value: float | str, holds: bool) -> str:
    if isinstance(value, str):
        return _has_value(tables, axis, value, holds)
    scale, side = Scale(tables, axis), "above" if holds else "below"
    if not scale.is_factor:
        return f"{scale.subject} is {side} {_in_full(value, scale.is_share)}"
    if value == 1:
        return f"{scale.subject} is {side} the forecast"
    way, change = "above" if value > 1 else "below", _in_full(abs(value - 1), is_share=True)
    return f"{scale.subject} is {'more' if way == side else 'less'} than {change} {way} the forecast"


def _figure(row: Row) -> str:
    """The figure is that of the story. It is no crossing, so a smaller move may do as well."""
    table, column, point, forecast = row["figure_table"], row["figure_column"], row["point"], row["forecast"]
    declared = SETTINGS[column] if table == "settings" else INPUT_TABLES[table][column]
    is_share, unit = declared.kind == "share", " tons" * (declared.unit in ("t", "t/period"))
    text = f"{_watched(row)} was {_in_full(point, is_share, 4)}{unit}"
    remarks = [f"as in “{row['story']}”"] if row["story"] else []
    if forecast is not None:
        text += " or more" if point > forecast else " or less"
        remarks.append(f"the forecast is {_in_full(forecast, is_share, 4)}")
    return text + f" ({'; '.join(remarks)})" * bool(remarks)


def _watched(row: Row) -> str:
    table, column = row["figure_table"], row["figure_column"]
    if table == "settings":
        return f"the {axis_name(column)}"
    name = _FIGURES.get((table, column)) or f"the {column or 'entry'} in “{table}”".replace("_", " ")
    where = ", ".join(_keys(json.loads(row["figure_where"] or "{}")))
    return name + f" for {where}" * bool(where) + f" in {row['figure_period']}"


def _keys(where: dict[str, object]) -> Iterator[str]:
    for column, values in where.items():
        named = [one for one in (values if isinstance(values, list) else [values]) if one not in (None, "")]
        if named:
            yield f"{column.replace('_', ' ')} " * (not isinstance(named[0], str)) + series(named, 3)


def _in_full(number: float, is_share: bool, digits: int = 10) -> str:
    rounded = float(f"{number * 100 if is_share else number:.{digits}g}")
    return f"{rounded:,.12g}{'%' * is_share}"

"""Break-evens and triggers in a planner's words."""

import re
from collections.abc import Sequence

from ssdop.report.advice_parts import BreakEven
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.words import axis_name, percent, series, with_plain_names
from ssdop.stability.rows import Row

_FIRM = 0.02  # the widest span of factors that is told as one figure
_NO_ARTICLE = ("demand", "duty", "own_capital", "demand_growth", "raw_material_availability")


class AxisWords:
    """An axis that scales is told as a change against the forecast, and any other by its values."""

    def __init__(self, tables: AdviceTables, row: Row) -> None:
        self.row, self.axis = row, row["axis"]
        at_base = tables.axes.get(self.axis, {})
        text = at_base.get("value") or ""
        self.is_factor = row.get("is_factor", text == "0%" and at_base.get("number") == 1)
        self.base: float | None = 1.0 if self.is_factor else at_base.get("number")
        self._is_share = any(
            point.get(self.axis, {}).get("value", "").endswith("%") for point in tables.points.values()
        )
        self.subject = "the " * (self.axis not in _NO_ARTICLE) + axis_name(self.axis)

    @property
    def middle(self) -> float:
        return (self.row["low"] + self.row["high"]) / 2

    def number(self, value: float) -> str:
        if self.is_factor:
            return f"{(value - 1) * 100:+,.0f}%" if round((value - 1) * 100) else "0%"
        return percent(value) if self._is_share else f"{float(f'{value:.3g}'):,.10g}"

    def place(self) -> str:
        """The crossing: one figure, or its range where the search left it wide."""
        low, high = self.row["low"], self.row["high"]
        if not self._is_firm:
            return f"a point between {self.number(low)} and {self.number(high)}"
        return self._about + self.number(self.middle)

    def move(self, *, up: bool) -> str:
        """From the base past the crossing, such as "demand falls 17%"."""
        verb = "rises" if up else "falls"
        if not self.is_factor:
            return f"{self.subject} {verb} {'above' if up else 'below'} {self.place()}"
        return f"{self.subject} {verb} {self._distance(up)}"

    def state(self, *, above: bool) -> str:
        """Such as "demand is 7% above the forecast"."""
        side = "above" if above else "below"
        if not self.is_factor or not self._is_firm:
            return f"{self.subject} is {side} {self.place()}"
        if not round((self.middle - 1) * 100):
            return f"{self.subject} is {side} the forecast"
        up = self.middle > 1
        limit = "" if up == above else "no more than "
        return f"{self.subject} is {limit}{self._distance(up)} {'above' if up else 'below'} the forecast"

    def _distance(self, up: bool) -> str:
        ends = sorted(max((end - 1) * (100 if up else -100), 0) for end in (self.row["low"], self.row["high"]))
        if not self._is_firm:
            return f"by between {ends[0]:,.0f}% and {ends[1]:,.0f}%"
        middle = sum(ends) / 2
        return f"{self._about}{middle:,.0f}%" if middle >= 1 else f"{self._about}1% or less"

    @property
    def _is_firm(self) -> bool:
        low, high = self.row["low"], self.row["high"]
        return high - low <= _FIRM if self.is_factor else bool(self.row["narrowed"])

    @property
    def _about(self) -> str:
        return "" if self.row["proven"] else "an estimated "


def break_even(tables: AdviceTables, row: Row) -> BreakEven:
    words = AxisWords(tables, row)
    if row["low"] is not None:
        text = f"pays {'above' if row['pays_above'] else 'below'} {words.place()}"
    elif searched := _searched(words):
        text = f"{'pays' if row['pays_at_base'] else 'does not pay'} all the way {searched}"
        text += "" if row["narrowed"] is not False else "; time ran out before the search ended"
    else:
        text = "not yet searched"
    figures = (row["low"], row["high"], row["pays_above"], bool(row["is_factor"]), bool(row["proven"]))
    return BreakEven(row["axis"], axis_name(row["axis"]), *figures, text)


def pays_unless(tables: AdviceTables, rows: Sequence[Row]) -> str:
    """From a step's rows of `break_evens`."""
    pays = bool(rows and rows[0]["pays_at_base"])
    moves = _first_crossings(tables, [row for row in rows if row["low"] is not None], pays_at_base=pays)
    return f"{'It pays unless' if pays else 'It pays only if'} {', or '.join(moves)}." if moves else ""


def holds_over(tables: AdviceTables, rows: Sequence[Row]) -> str:
    spans = [
        f"{words.subject} {searched}"
        for row in rows
        if row["low"] is None and (searched := _searched(words := AxisWords(tables, row)))
    ]
    if not spans:
        return ""
    return f"It pays at {'every' if rows[0]['pays_at_base'] else 'no'} point tried with {series(spans)}."


def trigger_condition(tables: AdviceTables, rows: Sequence[Row], *, taken_at_base: bool) -> str:
    """From a decision's rows of `triggers`. Each moves one axis from the base, and undoes the choice there."""
    for row in rows:
        if row["kind"] == "rule":
            rule = with_plain_names(row["description"], filter(None, (row["axis"], row["other_axis"])))
            rule = re.sub(" (above|below) ", r" is \1 ", rule)
            return f"when {rule} (a rule that is right in {percent(row['accuracy'])} of the scenarios it was made from)"
    points = [row for row in rows if row["kind"] == "point"]
    conditions = _first_crossings(tables, points, pays_at_base=True) if taken_at_base else _stretches(tables, points)
    conditions += (_at_value(tables, row, negated=taken_at_base) for row in rows if row["kind"] == "value")
    return f"{'unless' if taken_at_base else 'when'} {', or '.join(conditions)}" if conditions else ""


def _first_crossings(tables: AdviceTables, rows: Sequence[Row], *, pays_at_base: bool) -> list[str]:
    """The move to the first crossing on each side of the base, the shortest first."""

    def distance(words: AxisWords) -> tuple[bool, float]:
        return not words.is_factor, abs(words.middle - (words.base or 0))

    moves: dict[tuple[str, bool], str] = {}
    for words in sorted((AxisWords(tables, row) for row in rows), key=distance):
        up = words.row["pays_above"] != pays_at_base
        if words.base is None or (words.row["high"] >= words.base if up else words.row["low"] <= words.base):
            moves.setdefault((words.axis, up), words.move(up=up))
    return list(moves.values())


def _stretches(tables: AdviceTables, rows: Sequence[Row]) -> list[str]:
    """Where it pays. A crossing on and the next off on one axis are joined."""
    conditions: list[str] = []
    open_on = None
    for row in sorted(rows, key=lambda row: (row["axis"], row["low"])):
        text = AxisWords(tables, row).state(above=row["pays_above"])
        if row["axis"] == open_on and not row["pays_above"]:
            text = f"{conditions.pop()} and {text}"
        open_on = row["axis"] if row["pays_above"] else None
        conditions.append(text)
    return conditions


def _at_value(tables: AdviceTables, row: Row, *, negated: bool) -> str:
    """The stored description is "AXIS is VALUE", or where the base takes the decision "AXIS is not VALUE"."""
    axis = row["axis"]
    value = row["description"].removeprefix(f"{axis} is {'not ' * negated}")
    if tables.rows("axis_effects", axis=axis, story=value):
        return f"“{value}” comes true"
    return f"the {axis_name(axis)} is {value}"


def _searched(words: AxisWords) -> str:
    low, high = words.row["searched_low"], words.row["searched_high"]
    return "" if low is None or high is None or low == high else f"from {words.number(low)} to {words.number(high)}"

"""Break-evens and triggers in a planner's words."""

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
            return f"{(value - 1) * 100:+,.0f}%" if round((value - 1) * 100) else "the forecast"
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
        """Such as "demand is at least 7% above the forecast"."""
        side = "above" if above else "below"
        if not self.is_factor or not self._is_firm or not round((self.middle - 1) * 100):
            return f"{self.subject} is {side} {self.place()}"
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
    """From a step's rows of `break_evens`: the first crossing on each side of the base, the nearest first."""
    crossings = [AxisWords(tables, row) for row in rows if row["low"] is not None]
    if not crossings:
        return ""
    pays = bool(rows[0]["pays_at_base"])

    def distance(words: AxisWords) -> tuple[bool, float]:
        return not words.is_factor, abs(words.middle - (words.base or 0))

    moves: dict[tuple[str, bool], str] = {}
    for words in sorted(crossings, key=distance):
        up = words.row["pays_above"] != pays
        if words.base is None or (words.row["high"] >= words.base if up else words.row["low"] <= words.base):
            moves.setdefault((words.axis, up), words.move(up=up))
    return f"{'It pays unless' if pays else 'It pays only if'} {', or '.join(moves.values())}." if moves else ""


def holds_over(tables: AdviceTables, rows: Sequence[Row]) -> str:
    spans = [
        f"{words.subject} {searched}"
        for row in rows
        if row["low"] is None and (searched := _searched(words := AxisWords(tables, row)))
    ]
    if not spans:
        return ""
    return f"It {'pays' if rows[0]['pays_at_base'] else 'does not pay'} at each point tried with {series(spans)}."


def trigger_conditions(tables: AdviceTables, rows: Sequence[Row]) -> list[str]:
    """From a decision's rows of `triggers`. A crossing on and the next off on one axis are joined."""
    conditions: list[str] = []
    open_on = None
    for row in sorted(rows, key=lambda row: (row["axis"] or "", row["low"] or 0)):
        if row["kind"] == "point":
            text = AxisWords(tables, row).state(above=row["pays_above"])
            if row["axis"] == open_on and not row["pays_above"]:
                text = f"{conditions.pop()} but {text}"
            open_on = row["axis"] if row["pays_above"] else None
            conditions.append(f"when {text.removeprefix('when ')}")
        elif row["kind"] in ("value", "rule"):
            text = f"with {with_plain_names(row['description'], filter(None, (row['axis'], row['other_axis'])))}"
            if row["accuracy"] is not None:
                text += f" (a rule that is right in {percent(row['accuracy'])} of the scenarios it was made from)"
            conditions.append(text)
    return conditions


def _searched(words: AxisWords) -> str:
    low, high = words.row["searched_low"], words.row["searched_high"]
    return "" if low is None or high is None or low == high else f"from {words.number(low)} to {words.number(high)}"

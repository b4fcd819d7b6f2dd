"""Break-evens and triggers in a planner's words. A crossing that is not narrowed is "a point between" its ends."""

import re
from collections.abc import Iterable, Sequence

from ssdop.analysis.frames import Row
from ssdop.report.advice_parts import BreakEven, ScenarioValue
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.words import axis_name, percent, series

_FIRM = 0.02  # the widest span of factors that is told as one figure
_VAGUE = 0.5  # a span of factors from the base that is wider than this tells a reader nothing
_NO_ARTICLE = ("demand", "duty", "own_capital", "demand_growth", "raw_material_availability")


def _subject(axis: str) -> str:
    return "the " * (axis not in _NO_ARTICLE) + axis_name(axis)


def _scales(tables: AdviceTables, axis: str) -> bool:
    at_base = tables.axes.get(axis, {})
    return bool(at_base.get("value") == "0%" and at_base.get("number") == 1)


class Crossing:
    """An axis that scales is told as a change against the forecast, and any other by its values."""

    def __init__(self, tables: AdviceTables, row: Row) -> None:
        self.row, self.axis, self.subject = row, row["axis"], _subject(row["axis"])
        self.low, self.high, self.pays_above = row["low"], row["high"], row["pays_above"]
        self.is_factor = row.get("is_factor", _scales(tables, self.axis))
        self.base: float | None = 1.0 if self.is_factor else tables.axes.get(self.axis, {}).get("number")
        texts = (point[self.axis]["value"] for point in tables.points.values() if self.axis in point)
        self._is_share = any(text.endswith("%") for text in texts)

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def distance(self) -> float:
        return abs(self.middle - (self.base or 0))

    @property
    def is_firm(self) -> bool:
        return self.high - self.low <= _FIRM if self.is_factor else bool(self.row["narrowed"])

    @property
    def is_vague(self) -> bool:
        return bool(self.is_factor and self.low <= 1 <= self.high and self.high - self.low > _VAGUE)

    def number(self, value: float) -> str:
        if self.is_factor:
            return f"{(value - 1) * 100:+,.0f}%" if round((value - 1) * 100) else "0%"
        return percent(value) if self._is_share else f"{float(f'{value:.3g}'):,.10g}"

    def place(self) -> str:
        if self.is_firm:
            return self._about + self.number(self.middle)
        return f"{self._about or 'a '}point between {self.number(self.low)} and {self.number(self.high)}"

    def move(self, *, up: bool) -> str:
        """From the base past the crossing, such as "demand falls 17%"."""
        lead = f"{self.subject} {'rises' if up else 'falls'}"
        if not self.is_factor or not self.is_firm:
            return f"{lead} {'above' if up else 'below'} {self.place()}"
        return f"{lead} {self._about}{self._change}%" if self._change != "0" else f"{lead} {self._about}1% or less"

    def side(self) -> str:
        """Where it pays, such as "7% or more above the forecast"."""
        side = "above" if self.pays_above else "below"
        if not self.is_factor or not self.is_firm:
            return f"{side} {self.place()}"
        if self._change == "0":
            return f"{side} the forecast" + " (an estimate)" * bool(self._about)
        is_up = self.middle > 1
        change = f"{self._about}{self._change}%"
        limit = f"{change} or more" if is_up == self.pays_above else f"no more than {change}"
        return f"{limit} {'above' if is_up else 'below'} the forecast"

    @property
    def _change(self) -> str:
        return f"{abs(self.middle - 1) * 100:,.0f}"

    @property
    def _about(self) -> str:
        return "" if self.row["proven"] else "an estimated "


def break_even(tables: AdviceTables, row: Row) -> BreakEven:
    crossing = Crossing(tables, row)
    if row["low"] is not None:
        text = f"pays {'above' if row['pays_above'] else 'below'} {crossing.place()}"
    elif searched := _searched(crossing):
        pays = "pays" if row["proven"] else "seems to pay"
        text = f"{pays} at {'every' if row['pays_at_base'] else 'no'} point tried {searched}"
        text += "" if row["narrowed"] is not False else "; time ran out before the search ended"
    else:
        text = "is not yet searched"
    figures = (row["low"], row["high"], row["pays_above"], bool(row["is_factor"]), bool(row["proven"]))
    return BreakEven(row["axis"], axis_name(row["axis"]), *figures, text)


def pays_unless(tables: AdviceTables, rows: Sequence[Row], values: Iterable[ScenarioValue]) -> str:
    """From a step's rows of `break_evens`. It starts from the base, so it is no surer than the verdict there."""
    is_sure = not any(one.is_base and one.never and one.never.outcome == "unproven" for one in values)
    it_pays = "It pays" if is_sure else "It seems to pay"
    crossings = [Crossing(tables, row) for row in rows if row["low"] is not None]
    if not crossings:
        return ""
    if (pays := rows[0]["pays_at_base"]) is None:
        return f"{it_pays} when {'; or when '.join(_stretches(crossings))}."
    ways = _ways_out(crossings, pays_at_base=pays)
    moves = [_move(way, pays_at_base=pays) for way in ways if not way[0].is_vague]
    verb = "may" if pays else "must"
    vague = [f"{one.subject} {verb} {'fall' if one.pays_above == pays else 'rise'}" for one, *_ in ways if one.is_vague]
    starts = "It starts to pay if" if is_sure else "It seems to start paying if"
    sentences = (
        f"{f'{it_pays} unless' if pays else starts} {', or '.join(moves)}." * bool(moves),
        f"It is not yet known how far {series(vague, joint='or')}." * bool(vague),
    )
    return " ".join(filter(None, sentences))


def holds_over(tables: AdviceTables, rows: Sequence[Row]) -> str:
    lines = [Crossing(tables, row) for row in rows if row["low"] is None]
    spans = [f"{line.subject} {searched}" for line in lines if (searched := _searched(line))]
    if not spans:
        return ""
    verb = "pays" if all(line.row["proven"] for line in lines) else "seems to pay"
    return f"It {verb} at {'every' if rows[0]['pays_at_base'] else 'no'} point tried with {series(spans)}."


def untested(tables: AdviceTables, rows: Sequence[Row], *, has_capital: bool) -> str:
    """An axis that was not searched has no row, and would pass for harmless."""
    searched = {row["axis"] for row in rows}
    missing = [axis for axis in ("demand", "price", *["own_capital"] * has_capital) if axis not in searched]
    if not rows or not missing or not tables.analysis.run["out_of_time"]:
        return ""
    return f"Not yet tested: {series(map(_subject, missing))}."


def loose_crossings(tables: AdviceTables, rows: Iterable[Row]) -> int:
    return sum(not Crossing(tables, row).is_firm for row in rows if row["low"] is not None)


def trigger_condition(tables: AdviceTables, rows: Sequence[Row], *, taken_at_base: bool) -> str:
    """From a decision's rows of `triggers`. Each moves one axis from the base, and undoes the choice there."""
    for row in rows:
        if row["kind"] == "rule":
            share = f"a rule that is right in {percent(row['accuracy'])} of the scenarios it was made from"
            return f"when {_rule(tables, row)} ({share})"
    points = [Crossing(tables, row) for row in rows if row["kind"] == "point"]
    values = [_at_value(tables, row, negated=taken_at_base) for row in rows if row["kind"] == "value"]
    if taken_at_base:
        conditions = [*(_move(way, pays_at_base=True) for way in _ways_out(points, pays_at_base=True)), *values]
        return f"unless {', or '.join(conditions)}" if conditions else ""
    conditions = [*_stretches(points), *values]
    joint = "; or when " if any(", or " in one for one in conditions) else ", or "
    return f"when {joint.join(conditions)}" if conditions else ""


def _ways_out(crossings: Sequence[Crossing], *, pays_at_base: bool) -> list[list[Crossing]]:
    """For each axis and direction, the crossings from the base outwards. The shortest firm way comes first."""
    ways: dict[tuple[str, bool], list[Crossing]] = {}
    for one in sorted(crossings, key=lambda one: one.distance):
        up = one.pays_above != pays_at_base
        if one.base is not None and not one.low < one.base < one.high:
            up = one.middle > one.base if one.middle != one.base else up
        ways.setdefault((one.axis, up), []).append(one)
    leaving = [way for (_, up), way in ways.items() if up == (way[0].pays_above != pays_at_base)]
    return sorted(leaving, key=lambda way: (not way[0].is_firm, not way[0].is_factor, way[0].distance))


def _move(way: Sequence[Crossing], *, pays_at_base: bool) -> str:
    first, *further = way
    up = first.pays_above != pays_at_base
    if not further:
        return first.move(up=up)
    if further[1:]:
        return f"{first.move(up=up)} (further on, that turns {len(further)} more times)"
    again = "pays again" if pays_at_base else "stops paying"
    return f"{first.move(up=up)} (but it {again} {'above' if up else 'below'} {further[0].place()})"


def _stretches(crossings: Sequence[Crossing]) -> list[str]:
    """For each axis, where it pays. A crossing on and the next off are a band; the nearest to the base comes first."""
    by_axis: dict[str, list[list[Crossing]]] = {}
    for one in sorted(crossings, key=lambda one: (not one.is_factor, one.axis, one.low)):
        bands = by_axis.setdefault(one.subject, [])
        if bands and bands[-1][-1].pays_above and not one.pays_above:
            bands[-1].append(one)
        else:
            bands.append([one])
    return [
        f"{subject} is {', or '.join(map(_band, sorted(bands, key=lambda band: min(one.distance for one in band))))}"
        for subject, bands in by_axis.items()
    ]


def _band(band: Sequence[Crossing]) -> str:
    if len(band) == 1:
        return band[0].side()
    start, end = band
    if not start.is_firm or not end.is_firm:
        return f"above {start.place()} but below {end.place()}"
    return f"between {start.place()} and {end.place()}" + " against the forecast" * bool(start.is_factor)


def _rule(tables: AdviceTables, row: Row) -> str:
    """The stored description joins terms such as "demand above +7%" and "gas is not dear" by "and" and ", or"."""

    def term(found: re.Match[str]) -> str:
        axis, side, cut = found["axis"], found["side"], found["cut"]
        if side is None:
            return f"{_subject(axis)} is "
        if not _scales(tables, axis) or not cut.endswith("%"):
            return f"{_subject(axis)} is {side} {cut}"
        if cut[0] not in "+-":
            return f"{_subject(axis)} is {side} the forecast"
        way = "above" if cut[0] == "+" else "below"
        return f"{_subject(axis)} is {'more' if way == side else 'less'} than {cut[1:]} {way} the forecast"

    axes = "|".join(re.escape(axis) for axis in (row["axis"], row["other_axis"]) if axis)
    pattern = rf"(?:^|(?<= and )|(?<=, or ))(?P<axis>{axes}) (?:is |(?P<side>above|below) (?P<cut>\S*[^\s,]))"
    return re.sub(pattern, term, row["description"])


def _at_value(tables: AdviceTables, row: Row, *, negated: bool) -> str:
    """The stored description is "AXIS is VALUE", or where the base takes the decision "AXIS is not VALUE"."""
    axis = row["axis"]
    value = row["description"].removeprefix(f"{axis} is {'not ' * negated}")
    if tables.rows("axis_effects", axis=axis, story=value):
        return f"“{value}” comes true"
    return f"{_subject(axis)} is {value}"


def _searched(line: Crossing) -> str:
    low, high = line.row["searched_low"], line.row["searched_high"]
    if low is None or high is None or low == high or line.row["pays_at_base"] is None:
        return ""
    return f"from {line.number(low)} to {line.number(high)}"

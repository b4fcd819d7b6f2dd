"""Crossings in a planner's words. Each is told by its `point`, and without one as "a point between" its ends."""

from collections.abc import Iterable, Sequence

from ssdop.analysis.frames import Row
from ssdop.report.advice_parts import BreakEven, ScenarioValue
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.words import axis_name, percent, series

_VAGUE = 0.5  # a span of factors from the base that is wider than this tells a reader nothing
_NO_ARTICLE = ("demand", "duty", "own_capital", "demand_growth", "raw_material_availability")


def _subject(axis: str) -> str:
    return "the " * (axis not in _NO_ARTICLE) + axis_name(axis)


class Scale:
    """An axis that scales is told as a change against the forecast, and any other by its values."""

    def __init__(self, tables: AdviceTables, axis: str, is_factor: bool | None = None) -> None:
        at_base = tables.axes.get(axis, {})
        self.axis, self.subject = axis, _subject(axis)
        self.is_factor = (at_base.get("value"), at_base.get("number")) == ("0%", 1) if is_factor is None else is_factor
        self.base: float | None = 1.0 if self.is_factor else at_base.get("number")
        self.is_share = any(point[axis]["value"].endswith("%") for point in tables.points.values() if axis in point)

    def number(self, value: float) -> str:
        if self.is_factor:
            change = _change(value)
            return f"{'+' if value > 1 else '-'}{change}%" if change != "0" else "0%"
        return percent(value) if self.is_share else f"{float(f'{value:.3g}'):,.10g}"


def _change(factor: float) -> str:
    """In whole percent, and in tenths below 10%."""
    change = abs(factor - 1) * 100
    return f"{change:,.0f}" if change >= 10 else f"{round(change, 1):g}"


class Crossing(Scale):
    def __init__(self, tables: AdviceTables, row: Row) -> None:
        super().__init__(tables, row["axis"], row["is_factor"])
        self.row, self.low, self.high, self.pays_above = row, row["low"], row["high"], row["pays_above"]
        self.is_firm = row["point"] is not None

    @property
    def middle(self) -> float:
        return self.row["point"] if self.is_firm else (self.low + self.high) / 2

    @property
    def distance(self) -> float:
        return abs(self.middle - (self.base or 0))

    @property
    def is_vague(self) -> bool:
        return bool(self.is_factor and self.low <= 1 <= self.high and self.high - self.low > _VAGUE)

    def place(self, *, marked: bool = True) -> str:
        """`marked` says where it is an estimate, or the end of a budget."""
        about, end = self._about * marked, self._end * marked
        if self.is_firm:
            return about + self.number(self.middle) + end
        return f"{about or 'a '}point between {self.number(self.low)} and {self.number(self.high)}{end}"

    def move(self, *, up: bool) -> str:
        """From the base past the crossing, such as "demand falls 17%"."""
        lead, change = f"{self.subject} {'rises' if up else 'falls'}", _change(self.middle)
        if not self.is_factor or not self.is_firm:
            return f"{lead} {'above' if up else 'below'} {self.place()}"
        if change == "0":
            return f"{lead} at all" + " (an estimate)" * bool(self._about) + self._end
        return f"{lead} {self._about}{change}%{self._end}"

    def side(self) -> str:
        """Where it pays, such as "7% or more above the forecast"."""
        side = "above" if self.pays_above else "below"
        if not self.is_factor or not self.is_firm:
            return f"{side} {self.place()}"
        if _change(self.middle) == "0":
            return f"{side} the forecast" + " (an estimate)" * bool(self._about) + self._end
        is_up = self.middle > 1
        change = f"{self._about}{_change(self.middle)}%"
        limit = f"{change} or more" if is_up == self.pays_above else f"no more than {change}"
        return f"{limit} {'above' if is_up else 'below'} the forecast{self._end}"

    @property
    def _about(self) -> str:
        return "" if self.row["proven"] else "an estimated "

    @property
    def _end(self) -> str:
        if self.row["no_plan_beyond"]:
            return " (a budget or limit ends there)"
        return (
            " (from there on, there is no plan without it)" if self.row["is_needed"] and not self._pays_at_base else ""
        )

    @property
    def _pays_at_base(self) -> bool:
        return self.base is not None and (self.base >= self.high if self.pays_above else self.base <= self.low)


def break_even(tables: AdviceTables, row: Row) -> BreakEven:
    crossing = Crossing(tables, row)
    if row["low"] is not None:
        text = f"pays {'above' if row['pays_above'] else 'below'} {crossing.place()}"
    elif searched := _searched(crossing):
        pays = "is needed" if row["is_needed"] else "pays" if row["proven"] else "seems to pay"
        text = f"{pays} at {'every' if row['pays_at_base'] else 'no'} point tried {searched}"
        text += "" if row["narrowed"] is not False else "; time ran out before the search ended"
    else:
        text = "is not yet searched"
    figures = (row["point"], row["low"], row["high"], row["pays_above"], bool(row["is_factor"]), bool(row["proven"]))
    return BreakEven(row["axis"], axis_name(row["axis"]), *figures, text)


def pays_unless(tables: AdviceTables, rows: Sequence[Row], values: Sequence[ScenarioValue]) -> str:
    """From a step's rows of `break_evens`. It starts from the base, so it is no surer than the verdict there."""
    is_sure = not any(one.is_base and one.nothing and one.nothing.outcome == "unproven" for one in values)
    it_pays = "It pays for itself" if is_sure else "It seems to pay for itself"
    if any(one.is_base and one.nothing and one.nothing.outcome == "essential" for one in values):
        it_pays = "It is needed, or pays for itself,"
    crossings = [Crossing(tables, row) for row in rows if row["low"] is not None]
    if not crossings:
        return ""
    if (pays := rows[0]["pays_at_base"]) is None:
        return f"{it_pays} when {'; or when '.join(stretches(crossings))}."
    ways = _ways_out(crossings, pays_at_base=pays)
    moves = [_move(way, pays_at_base=pays) for way in ways if not way[0].is_vague]
    verb = "may" if pays else "must"
    vague = [f"{one.subject} {verb} {'fall' if one.pays_above == pays else 'rise'}" for one, *_ in ways if one.is_vague]
    starts = "It starts to pay for itself if" if is_sure else "It seems to start paying for itself if"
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
    if all(line.row["is_needed"] for line in lines):
        return f"There is no plan without it at any point tried with {series(spans)}."
    verb = "pays" if all(line.row["proven"] for line in lines) else "seems to pay"
    verb = "is needed, or " * any(line.row["is_needed"] for line in lines) + verb
    return f"It {verb} for itself at {'every' if rows[0]['pays_at_base'] else 'no'} point tried with {series(spans)}."


def untested(tables: AdviceTables, rows: Sequence[Row], *, has_capital: bool) -> str:
    """An axis that was not searched has no row, and would pass for harmless."""
    searched = {row["axis"] for row in rows}
    missing = [axis for axis in ("demand", "price", *["own_capital"] * has_capital) if axis not in searched]
    if not rows or not missing or not tables.analysis.run["out_of_time"]:
        return ""
    return f"Not yet tested: {series(map(_subject, missing))}."


def loose_crossings(tables: AdviceTables, rows: Iterable[Row]) -> int:
    return sum(not Crossing(tables, row).is_firm for row in rows if row["low"] is not None)


def moves_away(crossings: Sequence[Crossing]) -> list[str]:
    """Each move of one axis from the base, where it pays, to where it does not."""
    return [_move(way, pays_at_base=True) for way in _ways_out(crossings, pays_at_base=True)]


def covers_base(crossings: Iterable[Crossing]) -> bool:
    """Whether the base lies clearly on the paying side of the nearest crossing on some axis."""
    nearest = {one.axis: one for one in sorted(crossings, key=lambda one: -one.distance)}
    return any(
        one.base is not None and (one.base > one.high if one.pays_above else one.base < one.low)
        for one in nearest.values()
    )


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


def stretches(crossings: Sequence[Crossing]) -> list[str]:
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


def _searched(line: Crossing) -> str:
    low, high = line.row["searched_low"], line.row["searched_high"]
    if low is None or high is None or low == high or line.row["pays_at_base"] is None:
        return ""
    return f"from {line.number(low)} to {line.number(high)}"

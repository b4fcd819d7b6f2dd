"""Crossings in a planner's words. Each is told by its point, and without one as a point between its ends."""

from ssdop.report.findings.crossings import Band, BreakEvens, Crossing, Scale
from ssdop.report.findings.gains import Gain
from ssdop.report.words.figures import joined, number, percent, remarked, series
from ssdop.report.words.names import the_axis


def on_scale(scale: Scale, value: float) -> str:
    if not scale.is_factor:
        return percent(value) if scale.is_share else number(value)
    change = _change(value)
    return change if change == "0%" else f"{'+' if value > 1 else '-'}{change}"


def place(one: Crossing) -> str:
    if one.point is None:
        return f"a point between {on_scale(one.scale, one.low)} and {on_scale(one.scale, one.high)}"
    return on_scale(one.scale, one.point)


def stretch(band: Band) -> str:
    """To follow "is", such as "7% or more above the forecast"."""
    end, side = band.ends[0], "above" if band.above else "below"
    if band.above and band.below:
        if band.above.point is None or band.below.point is None:
            return f"above {place(band.above)} but below {place(band.below)}"
        span = f"between {place(band.above)} and {place(band.below)}"
        return f"{span} against the forecast" if band.scale.is_factor else span
    if not band.scale.is_factor or end.point is None:
        return f"{side} {place(end)}"
    change, way = _change(end.point), "above" if end.point > 1 else "below"
    if change == "0%":
        return f"{side} the forecast"
    return f"{change} or more {way} the forecast" if way == side else f"no more than {change} {way} the forecast"


def caveats(band: Band) -> list[str]:
    remarks = {
        "an estimate": not all(end.proven for end in band.ends),
        "no loss yet, but a budget or limit ends there": any(end.no_plan_beyond for end in band.ends),
        "where it counts as paying, there is no plan without it": any(end.is_needed for end in band.ends),
    }
    return [text for text, applies in remarks.items() if applies]


def condition(band: Band) -> str:
    return remarked(f"{the_axis(band.scale.axis)} is {stretch(band)}", *caveats(band))


def risk(found: BreakEvens, at_base: Gain | None, *, in_full: bool) -> str:
    """What would make a step a mistake. It starts from the base, so it is no surer than the verdict there."""
    outcome = at_base.outcome if at_base else None
    leads = {"unproven": "It seems to pay for itself", "essential": "It is needed, or pays for itself,"}
    lead = leads.get(outcome or "", "It pays for itself")
    clear = [band for band in found.bands if not band.ends[0].is_vague]
    vague = [the_axis(band.scale.axis) for band in found.bands if band.ends[0].is_vague]
    moves = ", or ".join(map(condition if found.pays_at_base is None else _move, clear))
    return joined(
        moves and f"{lead} {'unless' if found.pays_at_base else 'only if'} {moves}.",
        f"It is not yet known how far {series(vague, joint='or')} may move." if vague else None,
        _unbroken(found, in_full) if in_full or not found.bands else None,
        f"Not yet tested: {series(map(the_axis, found.untested))}." if found.untested else None,
    )


def _change(factor: float) -> str:
    """In whole percent, and in tenths below 10%."""
    change = abs(factor - 1) * 100
    return f"{change:,.0f}%" if change >= 10 else f"{round(change, 1):g}%"


def _move(band: Band) -> str:
    """From the base into the band, such as "demand falls 17%"."""
    end, is_up = band.ends[0], band.above is not None
    if band.ends[1:] or band.holds(band.scale.base):
        return condition(band)
    if not band.scale.is_factor or end.point is None:
        far = stretch(band)
    else:
        far = "at all" if _change(end.point) == "0%" or (end.point > 1) != is_up else _change(end.point)
    return remarked(f"{the_axis(band.scale.axis)} {'rises' if is_up else 'falls'} {far}", *caveats(band))


def _unbroken(found: BreakEvens, in_full: bool) -> str:
    rows, by_range = [row for _, row in found.unbroken], dict[str, list[str]]()
    for scale, row in found.unbroken:
        span = f"from {on_scale(scale, row['searched_low'])} to {on_scale(scale, row['searched_high'])}"
        by_range.setdefault(span, []).append(the_axis(scale.axis))
    spans = "; ".join(f"{series(axes)} {span}" for span, axes in by_range.items())
    if not in_full:
        spans = series((the_axis(scale.axis) for scale, _ in found.unbroken), 2)
    if all(row["is_needed"] for row in rows):
        return spans and f"There is no plan without it at any point tried for {spans}."
    verb = "pays" if all(row["proven"] for row in rows) else "seems to pay"
    verb = f"is needed, or {verb}" if any(row["is_needed"] for row in rows) else verb
    return f"It {verb} for itself at {'every' if found.pays_at_base else 'no'} point tried for {spans}."

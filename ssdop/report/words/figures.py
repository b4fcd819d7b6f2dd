"""Figures, ranges and lists. The page's figures.js rounds in the same way."""

import math
from collections.abc import Callable, Iterable, Sequence

from ssdop.analysis.interval import Interval

Show = Callable[[float], str]
Intervals = Interval | Sequence[Interval]

MINUS = "\N{MINUS SIGN}"
SPACE = "\N{NO-BREAK SPACE}"


def size(value: float) -> str:
    """Three digits, as in 12.4 M, but whole numbers from 100 to 99,999."""
    sign, whole = MINUS if value < 0 else "", abs(value)
    if math.isinf(whole):
        return f"{sign}∞"
    if whole < 99_999.5:
        digits = f"{whole:,.0f}" if whole >= 100 else f"{round(float(f'{whole:.3g}'), 2):g}"
        return digits if digits == "0" else sign + digits
    rounded = float(f"{whole:.3g}")
    step, suffix = next(pair for pair in ((1e9, "bn"), (1e6, "M"), (1e3, "k")) if rounded >= pair[0])
    return f"{sign}{rounded / step:,.{max(2 - int(math.log10(rounded / step)), 0)}f}{SPACE}{suffix}"


def plain(text: str) -> str:
    """For a terminal, a log or a stored column, whose figures are ASCII."""
    return text.replace(MINUS, "-").replace(SPACE, " ").replace("∞", "inf")


def amount(value: float, unit: str) -> str:
    """Money or tons."""
    if unit == "t":
        return f"{size(value)}{SPACE}tons"
    return f"{unit}{SPACE}{size(value)}" if unit else size(value)


def number(value: float, digits: int = 3) -> str:
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def percent(share: float, digits: int = 3) -> str:
    if math.isinf(share):
        return "∞"
    return "<0.0001%" if 0 < share < 1e-6 else f"{number(share * 100, digits)}%"


def chance(share: float) -> str:
    """It is not rounded to certainty."""
    text = f"{share:.0%}"
    if 1e-9 < share < 1 - 1e-9:
        return {"0%": "under 1%", "100%": "over 99%"}.get(text, text)
    return text


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.{1 if seconds < 10 else 0}f}{SPACE}s"
    return f"{seconds / 60:.1f}{SPACE}min" if seconds < 6000 else f"{seconds / 3600:.1f}{SPACE}h"


def quoted(figure: Interval, show: Show = size) -> str:
    """For a table: the figure, or its range where it is loose, after its estimate if it has one."""
    if figure.firm is not None:
        return show(figure.firm)
    bounds = _range(figure.low, figure.high, show)
    if figure.likely is None:
        return bounds or "not known"
    return f"estimated at {show(figure.likely)} ({bounds or 'no bounds'})"


def told(figures: Intervals, show: Show = size, *, from_zero: bool = False) -> str:
    """For a sentence, in which "X to Y" is the spread of several figures. `from_zero` leaves out "at least 0"."""
    return remarked(*told_apart(figures, show, from_zero=from_zero))


def told_apart(figures: Intervals, show: Show = size, *, from_zero: bool = False) -> tuple[str, str | None]:
    """The same, with the bounds of an estimate apart, so that they can share the brackets of other remarks."""
    listed = [figures] if isinstance(figures, Interval) else figures
    likely = [one.likely for one in listed if one.likely is not None and math.isfinite(one.likely)]
    spread = " to ".join(dict.fromkeys([show(min(likely)), show(max(likely))])) if likely else ""
    low, high = min(one.low for one in listed), max(one.high for one in listed)
    low = -math.inf if from_zero and low <= 0 else low
    if not any(one.is_loose for one in listed):
        return spread or _within(low, high, show), None
    if not any(one.is_estimate for one in listed):
        return _within(low, high, show) or "an unknown amount", None
    where = f" in {len(likely):,} of {len(listed):,} scenarios" if len(likely) < len(listed) else ""
    return f"an estimated {spread}{where}", f"bounds: {_range(low, high, show) or 'none'}"


def _range(low: float, high: float, show: Show) -> str:
    return f"{show(low)} to {show(high)}" if math.isfinite(high - low) else _within(low, high, show)


def _within(low: float, high: float, show: Show) -> str:
    ends = (("at least", low), ("at most", high))
    return " and ".join(f"{words} {show(end)}" for words, end in ends if math.isfinite(end))


def series(words: Iterable[object], most: int = 1000, joint: str = "and") -> str:
    """`a, b and c`."""
    texts = [str(word) for word in words]
    if len(texts) > most + 1:
        texts[most:] = [f"{len(texts) - most:,} more"]
    return f"{', '.join(texts[:-1])} {joint} {texts[-1]}" if len(texts) > 1 else "".join(texts)


def in_quotes(names: Iterable[object], most: int = 3, joint: str = "and") -> str:
    return series((f"“{name}”" for name in names), most, joint)


def joined(*parts: str | None, by: str = " ") -> str:
    """Those that say anything."""
    return by.join(part for part in parts if part)


def remarked(text: str, *remarks: str | None) -> str:
    inside = joined(*remarks, by="; ")
    return f"{text} ({inside})" if inside else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def capital(text: object) -> str:
    return str(text)[:1].upper() + str(text)[1:]

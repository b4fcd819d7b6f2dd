"""Figures and lists as a reader would say them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ssdop.stability.interval import Interval

Show = Callable[[float], str]


def amount(value: float) -> str:
    """Whole numbers up to a million, and three digits above."""
    if math.isinf(value):
        return "-inf" if value < 0 else "inf"
    rounded = float(f"{value:.3g}") if abs(value) >= 1e6 else value
    for size, unit in ((1e9, "bn"), (1e6, "M")):
        if abs(rounded) >= size:
            return f"{value / size:,.{max(2 - int(math.log10(abs(rounded) / size)), 0)}f} {unit}"
    return f"{value + 0.0:,.0f}" if abs(value) >= 100 else f"{round(value, 2) + 0.0:g}"


def quoted(figure: Interval, show: Show = amount) -> str:
    """For a table: the figure, or its range where it is loose."""
    if figure.firm is not None:
        return show(figure.firm)
    if math.isfinite(figure.low) and math.isfinite(figure.high):
        return f"{show(figure.low)} to {show(figure.high)}"
    return within(figure.low, figure.high, show)


def told(figure: Interval, show: Show = amount) -> str:
    """The same for a sentence, in which "X to Y" would read as the spread of figures over the scenarios."""
    return (within(figure.low, figure.high, show) or "unknown") if figure.firm is None else show(figure.firm)


def within(low: float, high: float, show: Show = amount) -> str:
    ends = (("at least", low), ("at most", high))
    return " and ".join(f"{words} {show(end)}" for words, end in ends if math.isfinite(end))


def sizes(figures: Sequence[Interval], show: Show = amount) -> str:
    """From the least to the greatest. If any is loose, only what the bounds prove of them all."""
    firm = [one.firm for one in figures if one.firm is not None]
    if len(firm) < len(figures):
        return within(min(one.low for one in figures), max(one.high for one in figures), show) or "unknown"
    return " to ".join(dict.fromkeys([show(min(firm)), show(max(firm))]))


def stretches(flips: Iterable[Mapping[Any, Any]], joint: str = "and") -> list[str]:
    """Where a decision pays, from its rows of `switching_points`. A flip on and the next off on one axis are joined."""
    conditions: list[str] = []
    open_on = None
    for flip in sorted(flips, key=lambda flip: (flip["axis"], flip["low"])):
        text = flip["description"] + ("" if flip["proven"] else " (unproven)")
        if flip["axis"] == open_on and not flip["taken_above"]:
            text = f"{conditions.pop()} {joint} {text}"
        conditions.append(text)
        open_on = flip["axis"] if flip["taken_above"] else None
    return conditions


def favoured(axis: str, side: str) -> str:
    return f"{side} {axis}" if side in ("high", "low") else f"{axis} {side}"


def remarked(subject: str, *remarks: str) -> str:
    return f"{subject.strip()}: {'; '.join(filter(None, remarks))}".removesuffix(": ")


def series(words: Iterable[object], joint: str = "and") -> str:
    *first, last = map(str, words)
    return f"{', '.join(first)} {joint} {last}" if first else last


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def base_value(text: str) -> str:
    """A base value of `changes`, which may also be a status."""
    if not text[-1].isdigit():
        return text
    return f"{float(text):,.0f}" if abs(float(text)) >= 1000 else text

"""Figures, dates and lists as a reader would say them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

NARROW = 0.95  # a value is quoted if the bounds assure this share of it


def amount(value: float) -> str:
    """Whole numbers up to a million, and three digits above."""
    if math.isinf(value):
        return "-inf" if value < 0 else "inf"
    for size, unit in ((1e9, "bn"), (1e6, "M")):
        if abs(value) >= size:
            return f"{value / size:,.{max(2 - int(math.log10(abs(value) / size)), 0)}f} {unit}"
    return f"{value + 0.0:,.0f}" if abs(value) >= 100 else f"{round(value, 2) + 0.0:g}"


def interval(row: Any) -> str:
    """A row of `decision_values`: its value, or where that is from poor plans, what the bounds prove."""
    if row.value_low == row.value_high or row.value_high - row.value_low <= (1 - NARROW) * abs(row.value) < math.inf:
        return amount(row.value)
    return bounded(row.value_low, row.value_high)


def bounded(low: float, high: float) -> str:
    if math.isfinite(low):
        return f"{amount(low)} to {amount(high)}" if math.isfinite(high) else f"at least {amount(low)}"
    return f"at most {amount(high)}" if math.isfinite(high) else ""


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


def dates(row: Any) -> str:
    """The dates of a row of `stability`."""
    if not row.taken:
        return ""
    if row.first_period == row.last_period:
        return f"in {row.first_period}"
    return f"between {row.first_period} and {row.last_period}"


def remarked(subject: str, *remarks: str) -> str:
    return f"{subject.strip()}: {'; '.join(filter(None, remarks))}".removesuffix(": ")


def series(words: Iterable[object], joint: str = "and") -> str:
    *first, last = map(str, words)
    return f"{', '.join(first)} {joint} {last}" if first else last


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def span(figures: pd.Series) -> str:
    low, high = amount(figures.min()), amount(figures.max())
    return low if low == high else f"{low} to {high}"


def base_value(text: str) -> str:
    """A base value of `changes`, which may also be a status."""
    if not text[-1].isdigit():
        return text
    return f"{float(text):,.0f}" if abs(float(text)) >= 1000 else text

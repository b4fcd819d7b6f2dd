"""Figures and lists as a reader wants them. assets/figures.js rounds in the same way."""

import math
from collections.abc import Iterable

from ssdop.schema.objectives import OBJECTIVES

MINUS = "\N{MINUS SIGN}"
SPACE = "\N{NO-BREAK SPACE}"
STATUSES = {
    "optimal": "solved",
    "feasible": "not proven best",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "no_plan": "no plan in time",
    "failed": "failed",
}


def size(value: float, trim: bool = False) -> str:
    """Three digits, as in 12.4 M; whole numbers from 100 to 9,999. `trim` is for figures that are round anyway."""
    sign, whole = MINUS * (value < 0), abs(value)
    if math.isinf(whole):
        return f"{sign}∞"
    if whole < 9999.5:
        digits = f"{whole:,.0f}" if whole >= 100 else f"{round(float(f'{whole:.3g}'), 2):g}"
        return digits if digits == "0" else sign + digits
    rounded = float(f"{whole:.3g}")
    step, suffix = next(pair for pair in ((1e9, "bn"), (1e6, "M"), (1e3, "k")) if rounded >= pair[0])
    decimals = 0 if trim else max(2 - int(math.log10(rounded / step)), 0)
    return f"{sign}{rounded / step:,.{decimals}f}{SPACE}{suffix}"


def amount(value: float, unit: str) -> str:
    """Money or tons."""
    if unit == "t":
        return f"{size(value)}{SPACE}tons"
    return f"{unit}{SPACE}{size(value)}" if unit else size(value)


def span(values: Iterable[float], unit: str) -> str:
    ordered = sorted(values)
    low, high = amount(ordered[0], unit), amount(ordered[-1], unit)
    return low if low == high else f"{low} to {high}"


def percent(share: float) -> str:
    if math.isinf(share):
        return "∞"
    if 0 < share < 1e-6:
        return "<0.0001%"
    return f"{float(f'{share * 100:.3g}'):g}%"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.{1 if seconds < 10 else 0}f}{SPACE}s"
    return f"{seconds / 60:.1f}{SPACE}min" if seconds < 6000 else f"{seconds / 3600:.1f}{SPACE}h"


def series(words: Iterable[object], most: int = 1000) -> str:
    """`a, b and c`, with semicolons where the words have commas of their own."""
    texts = [str(word) for word in words]
    if len(texts) > most + 1:
        texts[most:] = [f"{len(texts) - most:,} more"]
    if any("," in text for text in texts[:most]):
        return "; ".join(texts)
    return f"{', '.join(texts[:-1])} and {texts[-1]}" if len(texts) > 1 else "".join(texts)


def capital(text: object) -> str:
    return str(text)[:1].upper() + str(text)[1:]


def goal_of(objective: str) -> str:
    return OBJECTIVES[objective].goals[0].name.replace("_", " ")

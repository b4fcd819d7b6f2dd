"""The values that a grid holds, read from their text."""

import math
import re
from collections.abc import Collection
from dataclasses import replace

from ssdop.grid.document import refuse
from ssdop.inputs import parse_value
from ssdop.inputs.spelling import match, quote, suggest_or_list
from ssdop.schema.inputs import InputColumn

MAX_FACTOR = 1e6
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_SECONDS = {"": 1.0, "s": 1.0, "min": 60.0, "m": 60.0, "h": 3600.0}
_MEGABYTES = {"": 1.0, "m": 1.0, "mb": 1.0, "mib": 1.0, "g": 1024.0, "gb": 1024.0, "gib": 1024.0}


def _plain(text: str) -> str:
    return text.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-").lower()


def number(text: str) -> float:
    if not re.fullmatch(_NUMBER, _plain(text)) or not math.isfinite(value := float(_plain(text))):
        raise refuse(f"{quote(text)} is not a number.", "Write it like 1200.5, and separate values with commas.")
    return value


def weight(text: str) -> float:
    if (value := number(text[:-1].strip()) / 100 if text.endswith("%") else number(text)) < 0:
        raise refuse(f"The weight {quote(text)} is negative.", "Use 0 or more.")
    return value


def whole(text: str, least: int = 0) -> int:
    if not (value := number(text)).is_integer() or value < least:
        raise refuse(f"{quote(text)} must be a whole number, {least} or more.")
    return int(value)


def factor(text: str) -> float:
    """A signed percentage, and 0%, is a change. A plain number is a factor."""
    signed = _plain(text).startswith(("+", "-"))
    if text.endswith("%"):
        change = number(text[:-1].strip())
        if change and not signed:
            raise refuse(
                f"{quote(text)} could be a change or a factor.",
                f"Write +{change:g}% for that much more, or {change / 100:g} for that share of the base.",
            )
        value = 1 + change / 100
    else:
        value = number(text)
        if signed:
            raise refuse(
                f"{quote(text)} could be a change or a factor.", "Write a change like +20%, or a factor like 1.2."
            )
    if not 0 <= value <= MAX_FACTOR:
        raise refuse(f"{quote(text)} is out of range.", f"A factor is from 0 (-100%) to {MAX_FACTOR:,.0f}.")
    return value


def growth(text: str) -> float:
    """A share per year. A plain number near 1 was meant as a factor, and a larger one as a percentage."""
    rate = number(text[:-1].strip()) / 100 if text.endswith("%") else number(text)
    if not text.endswith("%") and abs(rate) >= 0.5:
        raise refuse(f"{quote(text)} is no growth in a year.", "Write it like +3% or -7%.")
    if not -1 <= rate <= MAX_FACTOR:
        raise refuse(f"{quote(text)} is out of range.", "Nothing falls by more than 100% in a year.")
    return rate


def addend(text: str, column: InputColumn) -> float:
    """A number of either sign, in the column's unit. To a share, 5% adds five points."""
    if column.kind != "share" and text.endswith("%"):
        remedy = f"Give a number{f' in {column.unit}' * bool(column.unit)}. To scale a column, use `change`."
        raise refuse(f"{quote(text)} cannot be added to {column.name}.", remedy)
    plain = _plain(text)
    unbounded = replace(column, required=True, positive=False, signed=False, largest=None, dated=False)
    size = parse_value(unbounded, re.sub(r"^[+-]\s*", "", plain))
    return -size if plain.startswith("-") else size


def _with_unit(text: str, units: dict[str, float], example: str) -> float:
    found = re.fullmatch(rf"({_NUMBER})\s*([a-z]*)", _plain(text))
    if not found or found[2] not in units or number(found[1]) < 0:
        raise refuse(f"{quote(text)} cannot be read.", f"Write it like {example}.")
    return number(found[1]) * units[found[2]]


def seconds(text: str) -> float:
    return _with_unit(text, _SECONDS, "600 (seconds), 10 min or 2 h")


def megabytes(text: str) -> float:
    if (value := _with_unit(text, _MEGABYTES, "4 GB or 500 MB")) < 1:
        raise refuse(f"No solve fits into a memory of {quote(text)}.", "Write it like 4 GB or 500 MB.")
    return value


def choice(text: str, choices: Collection[str], what: str) -> str:
    if (found := text if text in choices else match(text, choices)) is None:
        raise refuse(f"{quote(text)} is not {what}.", suggest_or_list(text, choices))
    return found

"""What a cell's number format adds to its number: a percent sign, leading zeros, a unit or a currency."""

import operator
import re
from dataclasses import dataclass
from functools import lru_cache

from ssdop.inputs.files.sheet import Cell, Percent, WithUnit
from ssdop.inputs.values.units import is_foreign, read_unit

_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]?|[\\_*].|general|e[+-]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?(-?[0-9]+(?:\.[0-9]+)?)\]")
_COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_DECORATION = " \xa0()[]+-\u2212\u2013*:▲▼△▽↑↓"


@dataclass(frozen=True)
class _Section:
    """One of the parts between a format's semicolons. `thousands` counts the commas that divide what it shows."""

    condition: tuple[str, float] | None
    percent: bool
    text: str
    thousands: int


def formatted(number: float, number_format: str) -> Cell:
    if number_format == "General":
        return number
    if re.fullmatch("00+", number_format) and number >= 0 and number == int(number):
        return str(int(number)).zfill(len(number_format))  # a code such as 007
    sections = _sections(number_format)
    section = _section_for(number, sections)
    value = Percent(number) if section.percent or sections[0].percent else number
    return WithUnit(value, section.text, section.thousands) if (section.text or section.thousands) and number else value


def formatted_text(text: str, number_format: str) -> str:
    """A format can put a unit after a text too. One such as `kt` must not go unseen."""
    if "@" not in number_format:
        return text
    unit = _sections(number_format)[-1].text
    return f"{text} {unit}" if is_foreign(read_unit(unit)) else text


def _section_for(number: float, sections: tuple[_Section, ...]) -> _Section:
    if not sections[0].condition:
        return sections[1] if number < 0 and len(sections) > 1 else sections[0]
    fitting = (one for one in sections if not one.condition or _COMPARISONS[one.condition[0]](number, one.condition[1]))
    return next(fitting, sections[0])


@lru_cache(maxsize=1 << 10)
def _sections(number_format: str) -> tuple[_Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(map(_section, parts))


def _section(tokens: list[str]) -> _Section:
    condition, text, digits = None, "", ""
    for token in tokens:
        if found := _CONDITION.fullmatch(token):
            condition = found[1], float(found[2])
        elif token.startswith("[$"):  # a currency with its locale, [$€-407], or a locale alone
            text += f" {token[2:].rstrip(']').partition('-')[0]} "
        elif token[0] == '"':
            text += token.strip('"')
        elif token[0] == "\\":
            text += token[1:]
        elif token in "0#?.,%/@" or token.lower() in ("general", "e+", "e-"):
            digits += token
            text += " "
        elif token[0] not in "[_*":  # these are colours and padding
            text += token
    text = " ".join(text.split()).strip(_DECORATION)
    if not re.search(r"[^\s.,'\u2019-]", text):  # it only groups digits
        text = ""
    commas = re.search(r"[0#?](,+)(?![0#?,])", digits)
    return _Section(condition, "%" in digits, text, len(commas[1]) if commas else 0)

"""Units in titles and remarks, such as `Demand in kt`, and whether the figures below are read in them."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ssdop.inputs.files.sheet import CellError
from ssdop.inputs.layout.synonyms import hinted
from ssdop.inputs.values.cells import NUMERIC
from ssdop.inputs.values.units import TIMES, Unit, check_unit, is_money, read_unit
from ssdop.schema.inputs import InputColumn

_LONGEST = 500
_OPENS = re.compile(r"([(\[]|\b(?:in|en|em|[wв](?= \w))\b|[)\];:,|=]|\s[-\u2013]\s)", re.IGNORECASE)
_HISTORY = re.compile(r"\b(converted|not|was|were|instead|formerly|previously|umgerechnet|nicht|statt)\b", re.I)
_IN = ("in", "en", "em", "w", "в")
# At either end, these are no part of a unit.
_PLAIN_WORDS = ("to", "a", "an", "of", "de", "di", "na", "share", "number", "count")
# These are units only after "per" or "in": `Freight by truck` names none.
_LOADS = (
    r"(?:truck|car|ship|container)?load|truck|lorry|lkw|camion|camión|wagg?on|railcar|container|teu|feu|pallet|palette"
    r"|drum|fass|bag|sack|ibc|piece|pc|stück|batch|shipment|trip|shift|schicht|t?km|mile|pound"
)
_IN_LOADS = re.compile(
    rf"(?:\b(?:per|pro|je|par|por) |/ ?)(?:{_LOADS})\b|(?:\b(?:in|en) |(?<=[(\[]))(?:{_LOADS})(?:e?s|n)\b", re.I
)


@dataclass(frozen=True)
class TitleUnit:
    """A unit in a text. It is `stated` if the text says that the figures are in it, and otherwise only mentioned."""

    unit: Unit
    stated: bool


@dataclass(frozen=True)
class Title:
    """A text outside the header and the figures. One that is a `remark` on a row states nothing for certain."""

    row: int
    index: int
    text: str
    remark: bool = False


def units_in(text: str) -> Iterator[TitleUnit]:
    text = re.sub(r"\b1[,.' ]000\b", "1000", unicodedata.normalize("NFKC", text[:_LONGEST]))
    text = re.sub(r"(?i)\bmiles de\b", "mil", text)
    pieces = ["", *_OPENS.split(text)]
    for opener, phrase in zip(pieces[::2], pieces[1::2], strict=True):
        words, opened = phrase.split(), opener.lower() in ("(", "[", *_IN)
        for is_unit, group in groupby(range(len(words)), key=lambda at: _is_unit_word(words[at])):
            run = list(group)
            while run and words[run[0]].lower() in _PLAIN_WORDS:
                run.pop(0)
            while run and words[run[-1]].lower() in _PLAIN_WORDS[1:] and words[run[-1] - 1] != "/":
                run.pop()
            if not is_unit or not run or _is_a_figure(words, run[0], opener):
                continue
            unit = read_unit(" ".join(words[at] for at in run).rstrip("."))
            # Plant K, Customers in MN
            if not unit.meanings or re.fullmatch(
                r"(?i)(?!kt|kg|lb|mt|(?-i:Gt)|t$)[a-z]{1,2}|mil|[年月日天]", unit.text
            ):
                continue
            stated = (opened and run[0] == 0) or (run[-1] == len(words) - 1 and not _is_initials(unit.text, text))
            yield TitleUnit(unit, stated and not _HISTORY.search(text))


def load_in(text: str) -> str | None:
    """Words such as `per truck` or `in pallets`, which no column is counted in."""
    found = _IN_LOADS.search(text[:_LONGEST])
    is_sterling = found and found[0].lower().endswith("pounds") and re.search(r"(?i)price|cost|freight|sterling", text)
    return found[0] if found and not is_sterling else None


def concerned(unit: Unit, title: str, columns: Sequence[InputColumn]) -> list[InputColumn]:
    """The columns that a unit in this title speaks of, and first those that the title names."""
    return sorted(_concerned(unit, title, columns), key=lambda column: not hinted(title, [column]))


def _concerned(unit: Unit, title: str, columns: Sequence[InputColumn]) -> list[InputColumn]:
    numeric = [column for column in columns if column.kind in NUMERIC]
    money = [column for column in numeric if is_money(column)]
    tons = [column for column in numeric if "t" in read_unit(column.unit).numerator]
    amounts = unit.meanings & {"t", "other amount"}
    if "money" in unit.meanings:  # what is said of prices per ton is not said of an opening cost
        return [column for column in money if not amounts or "t" in read_unit(column.unit).meanings]
    if amounts and not unit.numerator & {"t", "other amount", "scale"}:  # per kg, days per ton
        return [column for column in numeric if "t" in read_unit(column.unit).meanings]
    if amounts:
        return [column for column in tons if column.unit != "t/t" or unit.denominator & {"t", "other amount"}]
    if "scale" in unit.meanings:
        return [*money, *(column for column in tons if column.unit != "t/t")]
    if is_span(unit):
        return [column for column in numeric if column.unit.startswith("days")]
    if unit.meanings <= TIMES and (unit.denominator or re.search(r"(?i)(ly|annual)$", unit.text)):
        rates = [column for column in numeric if read_unit(column.unit).denominator & TIMES]
        is_general = title.strip("()[] ") == unit.text or re.search(r"(?i)figures|values|werte|angaben", title)
        return rates if is_general else hinted(title, rates)
    return []


def is_span(unit: Unit) -> bool:
    """Whether it is what a length of time is given in, as in `Lead times in weeks`."""
    return bool(re.fullmatch(r"(?i)hours|weeks|months|stunden|wochen|monaten?", unit.text))


def misfit(unit: Unit, columns: Sequence[InputColumn], period_days: Sequence[float]) -> CellError | None:
    """Why the unit is that of none of these columns."""
    first = None
    for column in columns:
        try:
            check_unit(unit, column, period_days)
        except CellError as error:
            first = first or error
        else:
            return None
    return first


def _is_unit_word(word: str) -> bool:
    return read_unit(word).understood and word.lower() != "and"


def _is_a_figure(words: list[str], start: int, opener: str) -> bool:
    """`the 50 kt plant` and `Plant (1000)`, but not `in 1000 t` or `Demand 2027 kt`."""
    if re.fullmatch(r"[\d.]+", words[start]):
        is_alone = len(words) == 1 and opener.lower() not in _IN and words[start] != "000"
        return start > 0 or is_alone or words[start] not in ("000", "1000")
    before = words[start - 1] if start else ""
    is_glued = re.match(r"[1-9]", words[start]) and not words[start].startswith("1000")
    return bool(is_glued or (re.fullmatch(r"[\d.]+", before) and not re.fullmatch(r"(19|20)\d\d", before)))


def _is_initials(word: str, text: str) -> bool:
    return bool(re.fullmatch("[A-Z]{2}", word)) and not text.isupper()

"""Units in headers and cells. Nothing is converted, so a unit other than the column's own is refused."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ssdop.inputs.sheet import CellError
from ssdop.inputs.spelling import quote
from ssdop.schema.inputs import InputColumn

_SIGNS = {"€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY", "zł": "PLN", "$": "$", "¥": "¥"}
_SHARED_SIGNS = {"$": "USD CAD AUD NZD SGD HKD MXN BRL TWD", "¥": "JPY CNY RMB"}
_CODES = "EUR GBP CHF SEK NOK DKK PLN CZK HUF INR KRW RUB TRY ZAR SAR AED THB MYR IDR " + " ".join(
    _SHARED_SIGNS.values()
)
_CURRENCIES = {
    **{code.lower(): code for code in _CODES.split()},
    **_SIGNS,
    **{"euro": "EUR", "euros": "EUR", "dollar": "$", "dollars": "$", "us$": "USD", "r$": "BRL"},
}
_WORDS = {
    "t": "t to mt ton tons tonne tonnes tonnen",
    "day": "d day days tag tage",
    "week": "w wk week weeks woche",
    "month": "mo month months monat",
    "quarter": "quarter quarters quartal",
    "year": "a y yr year years annum annual jahr",
    "period": "period periods",
    "slice": "slice slices",
    "money": "money currency",
    "percent": "% percent pct",
    "degrees": "° deg degree degrees",
    "": "per in of and pro je metric share fraction number count local",
    "scale": "k m mm mn mio mln bn mrd tsd thousand thousands million millions billion billions 00 000 100 1000",
    "other amount": "ct cent cents g kg kgs kt kta ktpa ktons kilotons lb lbs l litre litres liter liters bbl gal",
    "other measure": "mwh kwh mmbtu h hr hrs hour hours",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_SHORTHAND = {r"\bp\. ?a\b\.?": " year", r"\btp[ay]\b": "t year", r"\btpd\b": "t day", r"co[2₂][ -]?(eq?)?\b": " "}
_DAYS = {"day": (1, 1), "week": (7, 7), "month": (28, 31), "quarter": (90, 92), "year": (360, 366)}


@dataclass(frozen=True)
class Unit:
    text: str = ""
    meanings: frozenset[str] = frozenset()
    currency: str | None = None
    understood: bool = True

    @property
    def percent(self) -> bool:
        return "percent" in self.meanings


def read_unit(text: str) -> Unit:
    plain = text.casefold()
    for pattern, words in _SHORTHAND.items():
        plain = re.sub(pattern, words, plain)
    meanings, currency, understood = set(), None, True
    for word in re.findall(r"(?:us|r)\$|[^\W\d_]+|\d+|[^\w\s/.,'*()\[\]-]", plain):
        if word in _CURRENCIES:
            meanings.add("two currencies" if currency and not same_currency(currency, _CURRENCIES[word]) else "money")
            currency = _CURRENCIES[word]
        elif word in _MEANINGS:
            meanings.add(_MEANINGS[word])
        elif word[1:] in _CURRENCIES:  # kEUR, MUSD, TEUR
            meanings.add("scale")
        else:
            understood = False
    if currency and re.search(r"\bt ?[€$]", plain) and "/" not in plain:  # T€, a thousand euros
        meanings.add("scale")
    return Unit(text, frozenset(meanings - {""}), currency, understood)


def is_foreign(unit: Unit) -> bool:
    """Whether no column at all has this unit."""
    return unit.understood and bool(unit.meanings & {"scale", "other amount"})


def check_unit(unit: Unit, column: InputColumn, period_days: Sequence[float] = ()) -> None:
    """Raise CellError unless the unit is the column's own, or a part of it."""
    allowed = set(read_unit(column.unit).meanings)
    if column.kind == "share" or column.unit == "t/t":
        allowed.add("percent")
    if column.kind == "integer" or column.unit == "t":
        allowed |= {"slice", "period"}
    if "period" in allowed and period_days:
        allowed |= {span for span, (low, high) in _DAYS.items() if low <= min(period_days) <= max(period_days) <= high}
    if "two currencies" in unit.meanings:
        remedy = "Name only the one that the figures are in. A rate is what one foreign unit is in the case's currency."
        raise CellError(f"The unit {quote(unit.text)} names two currencies, so it can be read both ways.", remedy)
    if unit.meanings - allowed:
        own = f"is in {column.unit}" if column.unit and column.kind != "share" else "has no such unit"
        message = f"The unit {quote(unit.text)} does not fit: {column.name} {own}."
        raise CellError(message, "Convert the figures: no unit is converted for you.")


def same_currency(one: str, other: str) -> bool:
    return one == other or one in _SHARED_SIGNS.get(other, "").split() or other in _SHARED_SIGNS.get(one, "").split()

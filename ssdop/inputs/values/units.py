"""Units in headers and cells. Nothing is converted, so a unit other than the column's own is refused."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from ssdop.inputs.files.sheet import CellError
from ssdop.inputs.spelling import quote
from ssdop.schema.inputs import InputColumn

_SIGNS = {
    **{"€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY", "₴": "UAH", "₪": "ILS", "฿": "THB"},
    **{"₫": "VND", "₦": "NGN", "zł": "PLN", "kč": "CZK", "ft": "HUF", "lei": "RON", "fr": "CHF", "rp": "IDR"},
}
_SHARED_SIGNS = {"$": "USD CAD AUD NZD SGD HKD MXN BRL TWD ARS CLP COP", "¥": "JPY CNY RMB", "kr": "SEK NOK DKK"}
_DOLLARS = {"us": "USD", "r": "BRL", "c": "CAD", "ca": "CAD", "a": "AUD", "au": "AUD", "hk": "HKD", "nt": "TWD"}
_CODES = (
    "EUR GBP CHF PLN CZK HUF RON INR KRW RUB UAH TRY ZAR EGP NGN SAR AED QAR KWD ILS THB MYR IDR VND "
    + " ".join(_SHARED_SIGNS.values())
).split()
_CURRENCIES = {
    **{code.lower(): code for code in (*_CODES, *_SHARED_SIGNS)},
    **_SIGNS,
    **{f"{letters}$": code for letters, code in _DOLLARS.items()},
    **dict.fromkeys(("euro", "euros", "евро", "ユーロ", "欧元", "유로"), "EUR"),
    **{"dollar": "$", "dollars": "$", "円": "JPY", "元": "CNY"},
}
# The words for a thousand, a million and a billion.
_POWERS = (
    "k tsd tausend thousand thousands 000 1000 mille milliers migliaia milhares tys тыс duizend 千 천",
    "m mm mn mio mln million millions millionen millones milioni milhões miljoen млн 百万",
    "bn mrd mld billion billions milliarde milliarden milliard milliards",
)
_POWER_OF = {word: power for power, words in enumerate(_POWERS, 1) for word in words.split()}
_WORDS = {
    "t": "t to mt ton tons tonne tonnes tonnen tonelada toneladas tonnellate tonach т тонн тонны тоннах 吨 トン 톤",
    "day": "d day days daily tag tage tagen jour jours día días dia dias giorno giorni dag dagen dzień dni "
    "день дней сутки 日 天",
    "week": "w wk week weeks weekly woche wochen semaine semaines semana semanas settimana tydzień",
    "month": "mo mth month months monthly monat monate monaten mois mes meses mês mese maand miesiąc месяц 月",
    "quarter": "quarter quarters quarterly quartal trimestre",
    "year": "a y yr pa year years yearly annum annual jahr jahre jahren an año ano anno jaar rok год 年",
    "period": "period periods",
    "slice": "slice slices",
    "money": "money currency",
    "percent": "% percent pct prozent",
    "degrees": "° deg degree degrees",
    "per": "/ per pro je par por na",
    "": "in en of de di and metric share fraction number count local s x nominal nominale nominell real",
    "scale": " ".join((*_POWERS, "00 100 mil lakh lakhs crore crores 万 億 亿")),
    "other amount": "g kg kgs kilo kilos kilogram kilograms lb lbs cwt l litre litres liter liters bbl barrel barrels "
    "gal gallon gallons cbm mwh kwh gwh gj mmbtu",
    "hour": "h hr hrs hour hours hourly std stunde stunden heure heures hora horas minute minutes minuten",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_ANY_CODE = "|".join(_CODES).lower()
# Abbreviations that hold several words, in the order in which they are taken apart.
_SHORTHAND = {
    r"co2[ -]?(eq?)?\b": " ",
    r"\bp\. ?a\b\.?": " / year",
    r"\b(k?m{0,2}t)(?:p[ay]|a)\b": r"\1 / year",
    r"\b(k?m{0,2}t)pd\b": r"\1 / day",
    r"\b(?:k|kilo)m?(?:t|to|tons?|tonnes?|tonnen)\b": "k t",
    r"\b(?:m|mm|mega)(?:tons?|tonnes?|tonnen)\b|\bmmt\b": "m t",
    r"\bgt\b|\bgigaton\w*": "bn t",
    r"\btto\b": "k t",
    r"\bjato\b": "t / year",
    r"\btato\b": "t / day",
    r"\bmiles(?= de\b)": "k",
    r"\bmins?(?= ?/| per\b)": "minutes",
    r"\b(?:short|long|us) (?:tons?|t)\b": "lb",
    r"\bn?m3\b": "cbm",
    r"\b(?:ct|cents?)\b": "00 money",
    r"\b10\^?3\b|\b1e3\b|\b1[,.' ]000\b(?!.000)": "k",
    r"\b10\^?6\b|\b1e6\b|\b1[,.' ]?000[,.' ]?000\b": "m",
    rf"\bt(?=[€$]|(?:{_ANY_CODE})\b)|^t (?=[€$]$)": "k ",  # TEUR and T€ are a thousand euros
    rf"\b(k|m|mm|mn|mio|bn)({_ANY_CODE})\b": r"\1 \2",
    rf"\b({_ANY_CODE})(k|m|mm|mn|mio|bn)\b": r"\1 \2",
    "百万|[千万億亿吨円元천톤]|トン": r" \g<0> ",
}
_TOKEN = re.compile(rf"\b(?:{'|'.join(_DOLLARS)})\$|[^\W\d_]+|\d+|[^\w\s.,'\u2019*()\[\]-]")
_DAYS = {"day": (1, 1), "week": (7, 7), "month": (28, 31), "quarter": (90, 92), "year": (360, 366)}
TIMES = frozenset({*_DAYS, "hour", "period", "slice"})


@dataclass(frozen=True)
class Unit:
    """Of the `meanings` of `t/day`, `t` is the numerator and `day` the denominator. `per day` has no numerator."""

    text: str = ""
    meanings: frozenset[str] = frozenset()
    currency: str | None = None
    understood: bool = True
    numerator: frozenset[str] = frozenset()
    denominator: frozenset[str] = frozenset()
    thousands: int = 0  # 1 for kt, 2 for Mt
    metric_or_mega: bool = False  # MT and mt are mostly metric tons

    @property
    def percent(self) -> bool:
        return "percent" in self.meanings


@lru_cache(maxsize=1 << 12)
def read_unit(text: str) -> Unit:
    plain = unicodedata.normalize("NFKC", text)
    plain = re.sub(r"(?<!/)(?<!/ )(?<!per )\bMt(?=\b|p?[ay]\b|CO)", "MMt", plain).casefold()  # no price is per megaton
    for pattern, words in _SHORTHAND.items():
        plain = re.sub(pattern, words, plain)
    numerator: set[str] = set()
    denominator: set[str] = set()
    side, currency, understood, thousands, metric_or_mega = numerator, None, True, 0, False
    for word in _TOKEN.findall(plain):
        if word in _CURRENCIES:
            side.add("two currencies" if currency and not same_currency(currency, _CURRENCIES[word]) else "money")
            currency = _CURRENCIES[word]
        elif word not in _MEANINGS:
            understood = False
        elif _MEANINGS[word] == "per":
            side = denominator
        elif _MEANINGS[word]:
            side.add(_MEANINGS[word])
            thousands += _POWER_OF.get(word, 0) * (1 if side is numerator else -1)
            metric_or_mega |= word == "mt" and side is numerator
    above, below = frozenset(numerator), frozenset(denominator)
    return Unit(text, above | below, currency, understood, above, below, thousands, metric_or_mega)


def currency_of(word: str) -> str | None:
    return _CURRENCIES.get(word.casefold())


def joined(one: Unit, other: Unit) -> Unit:
    """What two places, such as a heading and a row of units, say of one column."""
    if not one.text or not other.text or one == other:
        return one if one.text else other
    return replace(
        read_unit(f"{one.text} {other.text}"),
        numerator=one.numerator | other.numerator,
        denominator=one.denominator | other.denominator,
    )


def is_unit(text: str) -> bool:
    """Whether a text is a unit and nothing else. `1000 t` could as well be a figure."""
    unit = read_unit(text)
    return len(text) <= 60 and unit.understood and bool(unit.meanings) and not re.match(r"[1-9]|0+$", text)


def is_foreign(unit: Unit) -> bool:
    """Whether no column at all has this unit."""
    return unit.understood and bool(unit.meanings & {"scale", "other amount"})


def is_money(column: InputColumn) -> bool:
    return column.unit.startswith("money")


def is_tons(unit: Unit) -> bool:
    """Whether it is an amount of tons, and not something per ton."""
    return "t" in unit.numerator and "money" not in unit.meanings


def check_unit(unit: Unit, column: InputColumn, period_days: Sequence[float] = ()) -> None:
    """Raise CellError unless the unit is the column's own, or a part of it."""
    if not unit.meanings:
        return
    own = read_unit(column.unit)
    allowed = set(own.meanings)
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
        what = f"is in {column.unit}" if column.unit and column.kind != "share" else "has no such unit"
        remedy = "Convert the figures: no unit is converted for you."
        if re.search(r"\bMt", unit.text):
            remedy += " Mt is a million tons; for metric tons, write t."
        raise CellError(f"The unit {quote(unit.text)} does not fit: {column.name} {what}.", remedy)
    if _is_inverse(unit, own):
        message = f"The unit {quote(unit.text)} is the wrong way round: {column.name} is in {column.unit}."
        raise CellError(message, "Give 1 divided by each figure, and correct the unit.")


def _is_inverse(unit: Unit, own: Unit) -> bool:
    """`days/t`, or `days` alone, for `t/day`."""
    if own.text == "t/day" and not unit.understood and "t" in unit.denominator - unit.numerator:
        return True  # whatever the word for the time is
    if not unit.numerator or unit.numerator & own.numerator:
        return False
    is_a_time = own.text == "t/day" and unit.text.casefold() not in ("day", "daily")
    return bool(unit.numerator & own.denominator and (unit.denominator & own.numerator or is_a_time))


def same_currency(one: str, other: str) -> bool:
    return one == other or one in _SHARED_SIGNS.get(other, "").split() or other in _SHARED_SIGNS.get(one, "").split()

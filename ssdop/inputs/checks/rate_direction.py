"""Exchange rates that a heading, a title or a note gives the other way round."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.inputs.checks.captions import Caption, is_denied
from ssdop.inputs.spelling import quote
from ssdop.inputs.values.numbers import numeral
from ssdop.inputs.values.units import currency_of, same_currency

_WORD = r"(?:(?:home|base|reporting|group|case's) currency|[^\W\d_]+\$?|[^\w\s()\[\].,:;=/-])"
_ONE = r"(?:(?<![\w.,])1(?:[.,]0+)?(?![.,]?\d)|\b(?:one|each|an?|eine?n?|un[oa]?|um|een|jeden)\b)"
_IS = r"(?:[=≙:]|(?:in|en|em|is|are|buys|equals|costs|entspricht|ergibt|sind|vaut|vale|equivale)\b|あたり|当たり|兑|당)"
# The ways to name the currency of which one unit is priced.
_PRICED = (
    rf"(?:\b(?:(?<!as )per|pro|je|par|por|za|na|за|на|to the)\b|每) ?(?:{_ONE} ?)?(?:unit of )?({_WORD})",
    rf"(?:\b(?:for|für|pour|voor|para|of|von|de)\b|=) ?{_ONE} ?({_WORD})",
    rf"{_ONE} ?([^\W\d_]+?|{_WORD}) ?{_IS}",
    rf"({_WORD}) ?(?:{_ONE} ?{_IS}|= ?{_ONE}\W*$)",
)
_CONVERTED = rf"({_WORD}) ?(?:\b(?:to|into|in|nach|zu|en|à)\b|→|->) ?(local|foreign|fremd|landes|{_WORD})"
_OVER = rf"({_WORD})? ?/ ?({_WORD})"
_OWN_CURRENCY = re.compile(r"(?i).* currency|(haus|konzern|basis)währung")
_OWN = "the case's currency"


def priced_currency(text: str, names: Iterable[str] = ()) -> str | None:
    """The currency of which a text prices one unit: EUR in `USD per EUR`, `1 EUR = ...` and `EUR to USD`."""

    def currency(word: str | None) -> str | None:
        if word and _OWN_CURRENCY.fullmatch(word):
            return _OWN
        return next((name for name in names if name == word), None) or currency_of(word or "")

    for pattern in _PRICED:
        if found := next(filter(None, map(currency, re.findall(pattern, text, re.IGNORECASE))), None):
            return found
    for first, second in re.findall(rf"(?<!\w)(?={_CONVERTED})", text, re.IGNORECASE):
        if currency(first) and (currency(second) or second.lower() in ("local", "foreign", "fremd", "landes")):
            return currency(first)
    for above, below in re.findall(_OVER, text, re.IGNORECASE):
        if currency(below) and not currency(above):  # `EUR/USD` is read both ways
            return currency(below)
    return _OWN if re.search(r"(?i)mengennotier|indirect quot", text) else None


def check_rate_captions(case: Case, captions: Iterable[Caption]) -> Iterator[Problem]:
    own = case.settings.currency
    for caption in (one for one in captions if one.table == "exchange_rates" and not is_denied(one.text)):
        rates = case.tables["exchange_rates"].dropna(subset="rate")
        rates = rates[rates["row"].isin(caption.rows) & (rates["currency"] != own) & (rates["rate"] != 1)]
        if len(rates) and (fault := _fault(caption, own, rates["currency"].tolist(), rates["rate"].tolist())):
            name, rate, unit = rates["currency"].iloc[0], rates["rate"].iloc[0], own or f"in {_OWN}"
            message = f"{quote(caption.text)} {fault}, but the first rate is read as 1 {name} = {rate:g} {unit}."
            remedy = (
                f"If it is 1 {name} = {1 / rate:.6g} {unit}, give 1 divided by each figure. "
                f"Either way, take those words out, or write '{own or 'money'} per {name}'."
            )
            yield replace(caption.place, message=message, remedy=remedy, value=caption.text)


def _fault(caption: Caption, own: str, foreign: list[str], rates: list[float]) -> str | None:
    def is_among(currency: str, names: Iterable[str]) -> bool:
        return any(currency == name or same_currency(currency, currency_of(name) or name) for name in names)

    text = caption.text
    named = [currency for word in re.findall(_WORD, text) if (currency := currency_of(word))]
    if (priced := priced_currency(text, [own, *foreign])) is None:
        if caption.is_a_note or (caption.column and len(set(named)) != 1):  # a heading with two is refused as a unit
            return None
        if caption.column:
            is_right = is_among(named[0], [own]) if currency_of(own) else not is_among(named[0], foreign)
            return None if is_right else "gives the rates in another currency"
        if any(currency_of(above) and currency_of(below) for above, below in re.findall(_OVER, text)):
            return "can be read both ways"
        stated = (currency_of(word) for word in re.findall(rf"\b(?:in|en|em) ({_WORD})", text))
        is_foreign = any(one and is_among(one, foreign) and not is_among(one, [own]) for one in stated)
        return "gives the rates in a foreign currency" if is_foreign and not is_among(own, named) else None
    if is_among(priced, foreign):
        is_in_another = own and caption.column and not all(is_among(one, [own, *foreign]) for one in named)
        return "gives the rates in another currency" if is_in_another else None
    # `1 EUR = 1.25 USD` may well be the source of a rate of 0.8.
    figures = (numeral(figure) for figure in re.findall(r"(?<![\w.,])\d+[.,]\d+|(?<== )\d+", text))
    logs = [math.log(value) for one in figures if one and (value := float(one.smaller)) not in (0, 1)]
    if logs and not any(
        abs(math.log(rate) - log) < min(0.3, abs(math.log(rate) + log)) for rate in rates for log in logs
    ):
        return None
    return f"gives the rates for one {own or 'unit' if priced == _OWN else priced}, which is the other way round"

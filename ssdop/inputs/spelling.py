"""Matching what people type with the words that we know."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_SHOWN_LENGTH = 80
_LISTED_CHOICES = 16


@lru_cache(maxsize=1 << 14)
def keyword(text: str) -> str:
    """`Demand Point ` as `demand_point`."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


def match(text: str, keywords: Iterable[str]) -> str | None:
    """The keyword that `text` spells, in whatever letter case and with whatever between its words."""
    letters = keyword(text).replace("_", "")
    return next((word for word in keywords if word.replace("_", "") == letters), None)


def closest(word: str, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_letters = {_letters(name): name for name in names}
    found = difflib.get_close_matches(_letters(word), by_letters, n=1, cutoff=cutoff)
    return by_letters[found[0]] if found else None


def suggest(word: str, names: Iterable[str]) -> str:
    """`Did you mean 'x'?`, or nothing if no name is close."""
    names = list(names)
    name = closest(word, names)
    begun = [other for other in names if _letters(other).startswith(_letters(word))]
    meant = begun if name in begun and len(begun) == 2 else [name]
    return "" if name is None else f"Did you mean {' or '.join(quote(str(one)) for one in meant)}?"


def suggest_or_list(word: str, names: Iterable[str]) -> str:
    """A suggestion, or else the names themselves if they are few."""
    names = list(names)
    listing = f"Use one of: {', '.join(names)}." if 0 < len(names) <= _LISTED_CHOICES else ""
    return suggest(word, names) or listing


def quote(text: str) -> str:
    """A user's text as it stands in a message: in quotes, short, and with nothing that a terminal would act on."""
    return f"'{printable(text if len(text) <= _SHOWN_LENGTH else text[:_SHOWN_LENGTH] + '...')}'"


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def _letters(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text[:_SHOWN_LENGTH].casefold())
    return "".join(char for char in decomposed if not unicodedata.combining(char))

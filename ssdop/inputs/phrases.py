"""Decisions as a planner types them: "buy India", "open Texas/new", or "open Texas/new in 2030"."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from ssdop.core.design import Decision
from ssdop.core.errors import InputError, Problem
from ssdop.inputs.spelling import quote

_NEAREST = 3
_LONGEST = 200  # characters that are compared in looking for the nearest names
_FORMS = 'Write "buy SITE", "open SITE/REACTOR" or "close SITE/REACTOR".'


@dataclass(frozen=True)
class Phrase:
    """A decision, in one period or (with none) at whatever time."""

    decision: Decision
    period: str | None = None

    def __str__(self) -> str:
        return f"{self.decision} in {self.period}" if self.period else str(self.decision)


def parse_phrase(
    text: str, decisions: Iterable[Decision], periods: Iterable[str] = (), offer: Iterable[Decision] | None = None
) -> Phrase:
    """Letter case and spacing do not count. A miss raises InputError with the nearest of `offer`, or of `decisions`.

    Names may hold spaces, slashes and the word "in", so the text is compared whole and never split into names.
    """
    decisions, periods, typed = list(dict.fromkeys(decisions)), list(periods), _plain(text)
    begun = [one for one in decisions if typed.startswith(_plain(str(one)))]
    phrases = (Phrase(one, period) for one in begun for period in (None, *periods))
    found = [phrase for phrase in phrases if _plain(str(phrase)) == typed]
    found = [phrase for phrase in found if str(phrase) == text.strip()] or found
    if len(found) == 1:
        return found[0]
    if found:
        problem = Problem(f"{quote(text)} can be read in {len(found)} ways.", "Rename a site, reactor or period.")
    elif periods and any(typed.startswith(f"{_plain(str(one))} in ") for one in begun):
        period = typed.rpartition(" in ")[2]
        problem = Problem(f"{quote(text)} names no period of the case.", _nearest(period, periods))
    else:
        names = [str(one) for one in (decisions if offer is None else offer)]
        undated = typed.rpartition(" in ")[0] if typed.endswith(tuple(f" in {_plain(p)}" for p in periods)) else typed
        remedy = _nearest(undated, names) if names else "The case has nothing to open, close or buy."
        if names and not typed.startswith(("buy ", "open ", "close ")):
            remedy += f" {_FORMS}"
        problem = Problem(f"{quote(text)} matches no decision.", remedy)
    raise InputError(problem)


def _nearest(typed: str, names: list[str]) -> str:
    """Those that hold the text come first, as where a reactor is named without its site."""
    typed = typed[:_LONGEST]
    words = set(re.findall(r"\w+", typed))

    def likeness(name: str) -> tuple[bool, float]:
        plain = _plain(name)[:_LONGEST]
        return words <= set(re.findall(r"\w+", plain)), difflib.SequenceMatcher(None, typed, plain).ratio()

    nearest = [quote(name) for name in sorted(names, key=likeness, reverse=True)[:_NEAREST]]
    return f"The nearest {'is' if len(nearest) == 1 else 'are'} {', '.join(nearest)}."


def _plain(text: str) -> str:
    spaced = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(" ?/ ?", "/", spaced)

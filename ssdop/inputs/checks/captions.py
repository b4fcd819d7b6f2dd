"""What headings, titles and notes say of the figures beside them."""

import re
from dataclasses import dataclass

from ssdop.core.errors import Problem

LONGEST_CAPTION = 500
_DENIED = re.compile(
    r"\b(not|non|no|real|nicht|kein\w*|pas|never|converted|deflated|was|were|instead|formerly|umgerechnet|statt"
    r"|inver[st]\w*|reciprocal|kehrwert)\b|\b1 ?/",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Caption:
    """A text about the figures in some rows of a table. With no `column`, only its words say which it is about."""

    text: str
    table: str
    column: str | None
    rows: tuple[int, ...]
    place: Problem
    is_a_note: bool = False


def is_denied(text: str) -> bool:
    """Whether a text speaks of how the figures are not given, or once were."""
    return bool(_DENIED.search(text))

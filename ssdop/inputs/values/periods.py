"""What the names and lengths of periods say about time, and days that are given by a period."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import pandas as pd

from ssdop.core.written_out.terminal_years import name_after
from ssdop.inputs.files.sheet import CellError
from ssdop.inputs.spelling import quote, suggest_or_list
from ssdop.schema.settings import Settings

_MONTHS = (
    "jan|jän|ene|gen",
    "feb|fév|fev",
    "mar|mär|mrz",
    "apr|avr|abr",
    "may|mai|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|ago",
    "sep|set",
    "oct|okt|ott",
    "nov",
    "dec|dez|déc|dic",
)
_YEAR = r"(?<!\d)(?:19|20)\d\d(?!\d)"
_SHORT_YEAR = r"(?:(?<=fy)|(?<=fy )|(?<=gj)|(?<=gj )|(?<=[qhm]\d[ /'-])|(?<=m\d\d[ /'-])|(?<=\dq))[2-6]\d(?!\d)"
_COUNTED_YEAR = re.compile(r"(y|yr|year|jahr|année|an|año|anno|ano|jaar|rok|år|год)\W?#|#\W*(jahr|年目?|年度)")
_CALENDAR_PARTS = ((28, 31), (90, 92), (181, 184))  # the days of a month, a quarter and half a year


@dataclass(frozen=True)
class PeriodName:
    """What a name says of its place in time: `Q3 2027` is the year 2027, the form `q#` and the number 3."""

    year: int | None
    last_year: int | None  # of a name such as 2030-2034
    form: str
    numbers: tuple[int, ...]

    @property
    def counts_years(self) -> bool:
        """As `Year 3` does."""
        return not self.year and bool(_COUNTED_YEAR.fullmatch(self.form))

    @property
    def years(self) -> range:
        return range(self.year, (self.last_year or self.year) + 1) if self.year else range(0)


@lru_cache(maxsize=1 << 14)
def period_name(name: str) -> PeriodName:
    text = re.sub(r"^((?:19|20)\d\d)(0[1-9]|1[0-2])$", r"\1-\2", name.casefold())
    for number, beginnings in enumerate(_MONTHS, 1):
        text = re.sub(rf"(?<![^\W\d])(?:{beginnings})[^\W\d]{{0,6}}\b\.?", f"m{number}", text)
    if span := re.search(rf"({_YEAR}) ?(?:[-\u2013_]|to|bis|\.\.) ?((?:20)?[2-9]\d)(?![\d-])", text):
        first, last = int(span[1]), 2000 + int(span[2]) % 100
        if last > first and not re.search(r"[qhmw]", text[: span.start()]):
            return PeriodName(first, last, "", ())
    found = re.search(_YEAR, text) or re.search(_SHORT_YEAR, text)
    year = None if not found else int(found[0]) if len(found[0]) == 4 else 2000 + int(found[0])
    rest = (f"{text[: found.start()]} {text[found.end() :]}" if found else text).strip(" -/._'")
    return PeriodName(year, None, re.sub(r"[0-9]+", "#", rest), tuple(map(int, re.findall(r"[0-9]{1,9}", rest))))


class Horizon:
    """The periods of a case, from its table of them. With its `settings`, a day may also name terminal years."""

    def __init__(self, periods: pd.DataFrame | None = None, settings: Settings | None = None) -> None:
        self.names: list[str] = [] if periods is None else periods["period"].tolist()
        self.days: Sequence[float] = [] if periods is None else periods["days"].fillna(0).tolist()
        self._spans, lengths = list(self.names), list(self.days)
        if settings and self.names and (last := period_name(self.names[-1])).year and not last.numbers:
            self._spans += [str(last.years[-1] + year) for year in range(1, int(settings.terminal_years) + 1)]
            lengths += [settings.days_per_year] * int(settings.terminal_years)
        self._edges = [0.0, *accumulate(lengths)]
        self._terminal_days = settings.terminal_years * settings.days_per_year if settings and self.names else 0

    @property
    def days_per_year(self) -> float:
        """365 if most of it is calendar years, or parts of them. 28, 30 and 90 days alone show no calendar."""
        calendar = [days for days in self.days if _is_calendar_length(days)]
        return 365.0 if set(calendar) - {28, 30, 90} and sum(calendar) > sum(self.days) / 2 else 360.0

    def edge(self, text: str) -> float | None:
        """The day of `start of 2029` or `end of 2029`, and None for a text of another form. Raises CellError."""
        if not (found := re.fullmatch(r"(?i)(start|end)[\s_]+of[\s_]+(.+)", text)):
            return None
        is_start = found[1].lower() == "start"
        if self._terminal_days and found[2].casefold() == name_after(self.names).casefold():
            return self._edges[len(self.names)] + (0 if is_start else self._terminal_days)
        if not (places := self._places(found[2])):
            covering = [name for name in self.names if found[2] in map(str, period_name(name).years)]
            raise CellError(f"There is no period {quote(found[2])}.", suggest_or_list(found[2], covering or self.names))
        return self._edges[places[0] if is_start else places[-1] + 1]

    def starting_on(self, day: float) -> str | None:
        return next((name for name, start in zip(self.names, self._edges, strict=False) if start == day), None)

    def named_by(self, day: float, small_too: bool = True) -> str | None:
        """The period or year of which a day is the name, unless it is that period's own first day or its end."""
        text = f"{day:g}"
        if places := self._places(text):
            is_its_own = day in (self._edges[places[0]], self._edges[places[-1] + 1])
            return None if is_its_own or not (small_too or period_name(text).year) else text
        return next((name for name in self.names if day.is_integer() and int(day) in period_name(name).years), None)

    def _places(self, text: str) -> list[int]:
        """Of the period of that name, or else of those that make up that year."""
        plain = text.casefold().lstrip("0")
        same = [at for at, name in enumerate(self._spans) if name.casefold().lstrip("0") == plain]
        return same or [
            at for at, name in enumerate(self._spans) if [str(year) for year in period_name(name).years] == [text]
        ]


def _is_calendar_length(days: float) -> bool:
    years = round(days / 365)
    return any(low <= days <= high for low, high in _CALENDAR_PARTS) or 0 < 365 * years <= days <= 365.25 * years + 0.75

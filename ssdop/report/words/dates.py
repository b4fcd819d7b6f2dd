"""Days as a calendar says them, where the periods are named as years; otherwise by their place in a period."""

import calendar
import datetime
import re
from collections.abc import Sequence

from ssdop.report.sweep import DatedStep, Span, StoredSweep

_YEARS = re.compile(r"([12]\d{3})(?:\s*(?:-|\N{EN DASH}|/|\.\.|to)\s*(\d{2}|\d{4}))?")
_MONTHS = calendar.month_name[1:]
_VERBS = {"open": "start up", "close": "close", "buy": "buy"}
_NEAR = 0.07  # of a month: so near to its start, a day counts as the first


class Dates:
    def __init__(self, sweep: StoredSweep) -> None:
        self._sweep, self._year = sweep, sweep.grid.case.settings.days_per_year

    def day(self, day: float) -> str:
        """Such as "the start of 2027", "1 October 2027" or "day 8 of W3"."""
        if day >= self._sweep.periods[-1].end - 1e-6:
            return f"the end of {self.year(day - 1)}"
        period, years, months = self._place(day)
        is_first = abs(months - round(months)) < _NEAR
        if not years:
            into, name = round(day - period.start, 6), self.year(day)
            if is_first and round(months):
                return f"the start of month {round(months) + 1} of {name}"
            return f"day {int(into) + 1} of {name}" if into > 0 else f"the start of {name}"
        if is_first:
            year, month = divmod(round(months), 12)
            return f"1 {_MONTHS[month]} {years[0] + year}" if month else f"the start of {years[0] + year}"
        date = datetime.date(years[0] + int(months // 12), 1, 1) + datetime.timedelta(months % 12 / 12 * 365 + 1e-6)
        return f"{date.day} {_MONTHS[date.month - 1]} {date.year}"

    def at(self, day: float) -> str:
        name = self.day(day)
        return f"at {name}" if name.startswith("the ") else f"on {name}"

    def year(self, day: float) -> str:
        """Or else the period."""
        period, years, months = self._place(day)
        name = f"the years {period.periods[0]}" if period.is_terminal else period.periods[0]
        return str(years[0] + int(months / 12 + 1e-9)) if years else name

    def month(self, day: float) -> str:
        """Or else the period. What is reached as a month ends belongs to that month."""
        _, years, months = self._place(day := max(day - 1e-3, 0))
        return f"{_MONTHS[int(months % 12)]} {self.year(day)}" if years else self.year(day)

    def heading(self, column: Span) -> str:
        if column.is_terminal:
            return f"after {self.year(column.start - 1)}"
        return " to ".join(dict.fromkeys([column.periods[0], column.periods[-1]]))

    def steps(self, steps: Sequence[DatedStep]) -> str:
        """With their deadlines. Only several need their names."""
        parts = []
        for step in steps:
            event, deadline = step.event, self.day(step.deadline) if step.deadline < step.event.day else "then"
            if steps[1:]:
                parts.append(f"{event.decision} {self.at(event.day)} (approve by {deadline})")
            elif deadline == "then":
                parts.append(f"{_VERBS[event.action]} {self.at(event.day)}, approve by then")
            else:
                parts.append(f"approve by {deadline}, {_VERBS[event.action]} {self.at(event.day)}")
        return "; ".join(parts)

    def length(self, days: float) -> str:
        count, unit = days / self._year, "year"
        if count < 0.96:
            count, unit = (round(count * 12), "month") if count * 12 >= 1.5 else (round(days), "day")
        digits = f"{round(count, 1):g}"
        return f"{digits} {unit}" if digits == "1" else f"{digits} {unit}s"

    def _place(self, day: float) -> tuple[Span, range | None, float]:
        """Its period, the years that this is named after, and the months since it began."""
        period = self._sweep.period_of(day)
        days, years = period.end - period.start, None
        if named := _YEARS.fullmatch(period.periods[0]):
            first, last = named[1], named[2] or named[1]
            years = range(int(first), int(first[: 4 - len(last)] + last) + 1)
        elif period.is_terminal and (before := self._place(period.start - 1e-3)[1]):
            years = range(before.stop, before.stop + round(days / self._year))
        if not years or abs(days / len(years) / self._year - 1) > 0.02:  # such as a fiscal year, 2027-28
            return period, None, max(day - period.start, 0) / self._year * 12
        return period, years, max(day - period.start, 0) / days * len(years) * 12

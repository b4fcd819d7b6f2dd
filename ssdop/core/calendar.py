"""A case's periods, and the dates of steps in words."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ssdop.core.case import Case
from ssdop.core.design import Event
from ssdop.core.written_out.terminal_years import terminal_period

_ROUNDING = 1e-6  # days


class Calendar:
    """A period's name alone stands for its first day. Any later date has its day too."""

    def __init__(self, rows: Iterable[Mapping[str, Any]]) -> None:
        """From the rows of `calendar`. With none, every date but day 0 has its day."""
        self._spans = {row["period"]: (row["first_day"], row["first_day"] + row["days"]) for row in rows}

    @classmethod
    def of(cls, case: Case) -> "Calendar":
        return cls(calendar_rows(case))

    def date(self, period: str, day: float) -> str:
        start, _ = self._spans.get(period, (0.0, 0.0))
        return period if abs(day - start) <= _ROUNDING else f"{period} ({day_name(day)})"

    def approval_period(self, event: Event) -> str:
        if event.approval_day == event.day:
            return event.period
        begun = [period for period, (start, _) in self._spans.items() if start <= event.approval_day + _ROUNDING]
        return max(begun, key=self._spans.__getitem__, default=event.period)

    def approval(self, event: Event) -> str:
        return self.date(self.approval_period(event), event.approval_day)

    def name(self, event: Event, start_up: str | None = None) -> str:
        """`start_up` stands for the event's own date, where that is not the same in every scenario."""
        name = f"{event.decision} {start_up or f'in {self.date(event.period, event.day)}'}"
        is_built = start_up or event.approval_day < event.day
        return f"{name}, to be approved in {self.approval(event)}" if is_built else name


def calendar_rows(case: Case) -> Iterator[dict[str, Any]]:
    periods = case["periods"]
    for period, days, end in zip(periods["period"], periods["days"], periods["days"].cumsum(), strict=True):
        yield {"period": period, "first_day": float(end - days), "days": float(days), "is_terminal": False}
    if days := case.settings.terminal_years * case.settings.days_per_year:
        end = float(periods["days"].sum())
        yield {"period": terminal_period(case), "first_day": end, "days": float(days), "is_terminal": True}


def day_name(day: float) -> str:
    return f"day {round(day, 2):.10g}"

"""The state of one audit: the tables as plain rows, the calendar, and the books that the checks write into."""

from bisect import bisect_right
from collections import defaultdict, namedtuple
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from typing import Any, NamedTuple

import pandas as pd

from ssdop.case import Case
from ssdop.result import Result

# A solver keeps each row to 1e-6, and a rule of the plan can rest on a few rows.
ABSOLUTE_TOLERANCE = 1e-5
RELATIVE_TOLERANCE = 3e-6
# Days this close are the same moment: slices of a third or a seventh of a period do not add up exactly.
INSTANT = 1e-7

Row = Any  # a named tuple of a table's columns


def exceeds(value: float, limit: float, size: float = 0.0) -> bool:
    """Whether `value` is above `limit` beyond rounding, for terms as large as `size`. True for NaN."""
    if value <= limit:
        return False
    return not value - limit <= ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * max(min(abs(value), abs(limit)), size)


def differs(value: float, other: float, size: float = 0.0) -> bool:
    return exceeds(value, other, size) or exceeds(other, value, size)


def positive(value: float) -> bool:
    return value > ABSOLUTE_TOLERANCE


def given(cell: float) -> bool:
    """Whether a number of the case is there; a blank is NaN."""
    return cell == cell


def show(number: float) -> str:
    return f"{number:,.10g}"


@cache
def _row_type(columns: tuple[str, ...]) -> Any:
    return namedtuple("Row", columns, rename=True)


def rows_of(frame: pd.DataFrame) -> list[Row]:
    if not len(frame):
        return []
    return list(map(_row_type(tuple(frame.columns))._make, frame.to_numpy(dtype=object).tolist()))


def keyed(rows: Iterable[Row], *columns: str) -> dict[Any, Row]:
    key = attrgetter(*columns)
    return {key(row): row for row in rows}


def grouped(rows: Iterable[Row], *columns: str) -> defaultdict[Any, list[Row]]:
    key = attrgetter(*columns)
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


class Bucket(NamedTuple):
    """A slice of a site, or a period of a demand point."""

    location: str
    period: str
    number: int
    start: float
    days: float
    share: float  # of its period

    @property
    def end(self) -> float:
        return self.start + self.days

    def __str__(self) -> str:
        return f"{self.location}, {self.period}, slice {self.number}"


@dataclass(slots=True)
class Account:
    """A sum, and the sum of its terms' sizes, which says how much rounding it can hold."""

    net: float = 0.0
    gross: float = 0.0

    def add(self, amount: float) -> None:
        self.net += amount
        self.gross += abs(amount)


class Review:
    def __init__(self, case: Case, result: Result) -> None:
        self.case = case
        self.settings = case.settings
        self.result = result
        self.findings: list[str] = []
        self._tables: dict[str, list[Row]] = {}
        self.plan: dict[str, list[Row]] = {}

        self.period_start: dict[str, float] = {}
        self.horizon = 0.0
        for period in self.table("periods"):
            self.period_start[period.period] = self.horizon
            self.horizon += period.days
        self.buckets = self._cut_periods()

        # Set by the check of the design.
        self.owned_from: dict[str, float] = {}  # sites for sale only
        self.running: dict[tuple[str, str], list[bool]] = {}

        self.tons: defaultdict[tuple[str, str], defaultdict[int, Account]] = defaultdict(lambda: defaultdict(Account))
        self.amounts: defaultdict[tuple[str, str, str], Account] = defaultdict(Account)
        self.present_values: defaultdict[tuple[str, str, str], Account] = defaultdict(Account)
        self._discount = {period: self.discount(day) for period, day in self.period_start.items()}

    def _cut_periods(self) -> dict[str, list[Bucket]]:
        own = {(row.site, row.period): row.slices for row in self.table("slices")}
        sites = [row.site for row in self.table("sites")]
        buckets: dict[str, list[Bucket]] = {name: [] for name in sites}
        buckets |= {row.demand_point: [] for row in self.table("demand_points")}
        for period in self.table("periods"):
            start = self.period_start[period.period]
            counts = {site: int(own.get((site, period.period), period.slices)) for site in sites}
            for location, found in buckets.items():
                count = counts.get(location, 1)
                days = period.days / count
                for step in range(count):
                    found.append(Bucket(location, period.period, len(found) + 1, start + step * days, days, 1 / count))
        return buckets

    def table(self, name: str) -> list[Row]:
        """A table of the case, filled in."""
        if name not in self._tables:
            self._tables[name] = rows_of(self.case[name])
        return self._tables[name]

    def bucket(self, location: str, number: int) -> Bucket:
        return self.buckets[location][number - 1]

    def bucket_at(self, location: str, day: float) -> Bucket:
        buckets = self.buckets[location]
        return buckets[max(bisect_right(buckets, day + INSTANT, key=attrgetter("start")) - 1, 0)]

    def owned(self, bucket: Bucket) -> bool:
        return bucket.start + INSTANT >= self.owned_from.get(bucket.location, 0.0)

    def years(self, bucket: Bucket) -> float:
        return bucket.days / self.settings.days_per_year

    def discount(self, day: float) -> float:
        return (1 + self.settings.discount_rate) ** (-day / self.settings.days_per_year)

    def report(self, where: object, what: str) -> None:
        self.findings.append(f"{where}: {what}.")

    def move(self, bucket: Bucket, product: str, tons: float) -> None:
        """Book tons that come into a location's balance, or leave it if negative."""
        if positive(abs(tons)) and not self.owned(bucket):
            self.report(bucket, f"{show(abs(tons))} t of {product} move at a site that is not owned")
        self.tons[bucket.location, product][bucket.number].add(tons)

    def book(self, bucket: Bucket, item: str, amount: float, factor: float | None = None) -> None:
        """Book income, or a cost if negative. The discount factor is the period's unless one is given."""
        if amount:
            key = (bucket.period, bucket.location, item)
            self.amounts[key].add(amount)
            self.present_values[key].add(amount * (self._discount[bucket.period] if factor is None else factor))

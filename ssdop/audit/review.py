"""The state of one audit: the tables as plain rows, the calendar, and the books that the checks write into."""

import math
from bisect import bisect_right
from collections import defaultdict, namedtuple
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from typing import Any, NamedTuple

from ssdop.core.case import Case
from ssdop.core.result import Result
from ssdop.schema.objectives import LOCAL_ITEMS

# A solver keeps each row to 1e-6, and a rule of the plan can rest on a few rows.
ABSOLUTE_TOLERANCE = 1e-5
RELATIVE_TOLERANCE = 3e-6
# Days this close are the same moment: slices of a third or a seventh of a period do not add up exactly.
INSTANT = 1e-7
# A plan leaves out quantities that are only the solver's noise, and at a high price these still show in a small item.
# So no item is held to a finer tolerance than one that is this share of all the plan's money.
_SMALLEST_ITEM = 1e-3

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


def overlap(start: float, end: float, other_start: float, other_end: float) -> float:
    """The days that two spans have in common."""
    return max(0.0, min(end, other_end) - max(start, other_start))


def show(number: float) -> str:
    return f"{number:,.10g}"


@cache
def _row_type(columns: tuple[str, ...]) -> Any:
    return namedtuple("Row", columns, rename=True)


def rows_of(columns: Mapping[str, Any]) -> list[Row]:
    """From arrays of one length."""
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return list(map(_row_type(tuple(columns))._make, rows))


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

    def add(self, amount: float, size: float = 0.0) -> None:
        """`size` is that of the amount's own terms, if it is a sum."""
        self.net += amount
        self.gross += size or abs(amount)


class Review:
    def __init__(self, case: Case, result: Result) -> None:
        self.case = case
        self.settings = case.settings
        self.result = result
        self.findings: list[str] = []
        self._tables: dict[str, list[Row]] = {}
        self._by_reactor: dict[str, dict[tuple[str, str], list[Row]]] = {}
        self.plan: dict[str, list[Row]] = {}

        self.period_start: dict[str, float] = {}
        self.period_end: dict[str, float] = {}
        self.horizon = 0.0
        for period in self.table("periods"):
            self.period_start[period.period] = self.horizon
            self.horizon += period.days
            self.period_end[period.period] = self.horizon
        self.buckets = self._cut_periods()
        locations = keyed(self.table("sites"), "site") | keyed(self.table("demand_points"), "demand_point")
        self.region: dict[str, str] = {name: row.tax_region for name, row in locations.items()}
        self._transfer_prices = keyed(self.table("transfer_prices"), "product", "period")
        self._worth = self._convert_and_inflate(locations)

        # Set by the check of the design.
        self.owned_from: dict[str, float] = {}  # sites for sale only
        self.running: dict[tuple[str, str], list[bool]] = {}
        self.openings: defaultdict[tuple[str, str], list[float]] = defaultdict(list)  # their days, in order
        self.assets: list[tuple[Bucket, float]] = []  # each opening and purchase, with what was paid for it

        self.tons: defaultdict[tuple[str, str], defaultdict[int, Account]] = defaultdict(lambda: defaultdict(Account))
        self.amounts: defaultdict[tuple[str, str, str], Account] = defaultdict(Account)
        self.present_values: defaultdict[tuple[str, str, str], Account] = defaultdict(Account)
        self.emitted: defaultdict[tuple[str, str], defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._discount = {
            period: self.factor(day, self.period_end[period]) for period, day in self.period_start.items()
        }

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

    def _convert_and_inflate(self, locations: dict[str, Row]) -> dict[tuple[str, str, str], float]:
        worth: dict[tuple[str, str, str], float] = {}
        rates = keyed(self.table("exchange_rates"), "currency", "period")
        for location, row in locations.items():
            if row.currency in ("", self.settings.currency):
                continue
            for period in self.period_start:
                if rate := rates.get((row.currency, period)):
                    worth |= {(period, location, item): rate.rate for item in LOCAL_ITEMS}
                else:
                    self.report(location, f"{row.currency} has no exchange rate in {period}")
        for row in self.table("inflation"):
            for period, day in self.period_start.items():
                key = (period, row.location, row.item)
                worth[key] = worth.get(key, 1.0) * (1 + row.rate) ** (day / self.settings.days_per_year)
        return worth

    def table(self, name: str) -> list[Row]:
        """A table of the case, filled in."""
        if name not in self._tables:
            self._tables[name] = rows_of(self.case.columns(name))
        return self._tables[name]

    def of_reactor(self, name: str, reactor: Row) -> list[Row]:
        """The reactor's rows in a table of the case."""
        if name not in self._by_reactor:
            self._by_reactor[name] = grouped(self.table(name), "site", "reactor")
        return self._by_reactor[name][reactor.site, reactor.reactor]

    def bucket(self, location: str, number: int) -> Bucket:
        return self.buckets[location][number - 1]

    def bucket_at(self, location: str, day: float) -> Bucket:
        buckets = self.buckets[location]
        return buckets[max(bisect_right(buckets, day + INSTANT, key=attrgetter("start")) - 1, 0)]

    def period_at(self, day: float) -> str:
        return self.bucket_at(next(iter(self.buckets)), day).period

    def owned(self, bucket: Bucket) -> bool:
        return bucket.start + INSTANT >= self.owned_from.get(bucket.location, 0.0)

    def years(self, bucket: Bucket) -> float:
        return bucket.days / self.settings.days_per_year

    def discount(self, day: float) -> float:
        return (1 + self.settings.discount_rate) ** (-day / self.settings.days_per_year)

    def factor(self, first: float, last: float) -> float:
        """The discount factor of money that is paid evenly from one day to another, within a period."""
        if self.settings.discounting == "start":
            return self.discount(self.period_start[self.period_at(first)])
        decay = math.log1p(self.settings.discount_rate) * (last - first) / self.settings.days_per_year
        return self.discount(first) * (-math.expm1(-decay) / decay if decay else 1.0)

    def worth(self, location: str, period: str, item: str) -> float:
        """What one unit of money, as the case's rows give it, comes to after exchange and inflation."""
        return self._worth.get((period, location, item), 1.0)

    def transfer_value(self, shipment: Row) -> float:
        """A product needs no transfer price where nothing supplies it, though it can still go round a loop there."""
        row = self._transfer_prices.get((shipment.product, shipment.period))
        return row.price * shipment.quantity if row else 0.0

    def smallest_item(self) -> float:
        return _SMALLEST_ITEM * sum(account.gross for account in self.amounts.values())

    def report(self, where: object, what: str) -> None:
        self.findings.append(f"{where}: {what}.")

    def move(self, bucket: Bucket, product: str, tons: float) -> None:
        """Book tons that come into a location's balance, or leave it if negative."""
        if positive(abs(tons)) and not self.owned(bucket):
            self.report(bucket, f"{show(abs(tons))} t of {product} move at a site that is not owned")
        self.tons[bucket.location, product][bucket.number].add(tons)

    def book(self, bucket: Bucket, item: str, amount: float, factor: float | None = None) -> None:
        if amount:
            self.book_in(bucket.location, bucket.period, item, amount, factor)

    def book_in(
        self, location: str, period: str, item: str, amount: float, factor: float | None = None, size: float = 0.0
    ) -> float:
        """Book income, or a cost if negative, and say what it comes to after exchange and inflation.

        The discount factor is the period's unless one is given.
        """
        key = (period, location, item)
        amount *= self._worth.get(key, 1.0)
        factor = self._discount[period] if factor is None else factor
        self.amounts[key].add(amount, size)
        self.present_values[key].add(amount * factor, size * factor)
        return amount

    def emit(self, bucket: Bucket, source: str, tons: float) -> None:
        if tons:
            self.emitted[bucket.location, bucket.period][source] += tons

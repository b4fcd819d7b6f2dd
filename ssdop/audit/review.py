"""The state of one audit: the tables as plain rows, the calendar, and the books that the checks write into."""

import itertools
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

from ssdop.audit.rows import Row, Rows
from ssdop.core.case import Case
from ssdop.core.result import Result
from ssdop.schema.objectives import INFLATING_ITEMS, LOCAL_ITEMS
from ssdop.schema.settings import LONG_PERIOD_YEARS

# A solver keeps each row to 1e-6, and a rule of the plan can rest on a few rows.
ABSOLUTE_TOLERANCE = 1e-5
RELATIVE_TOLERANCE = 3e-6
# Days this close are the same moment: slices of a third or a seventh of a period do not add up exactly.
INSTANT = 1e-7
# A plan leaves out quantities that are only the solver's noise, and at a high price these still show in a small item.
# So no item is held to a finer tolerance than one that is this share of all the plan's money.
_SMALLEST_ITEM = 1e-3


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


class Year(NamedTuple):
    """A period for which the books are closed as a whole, with the `number` 0; or else one of its years."""

    period: str  # as the plan names it
    number: int
    start: float
    end: float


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
        self.rows = Rows(case)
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
        self.repeats = case.written_out.stretches  # the terminal years for which each of their periods stands
        self.label = {period: case.written_out.label(period) for period in self.period_start}
        self.years_of = self._cut_years()
        self.all_years = [year for years in self.years_of.values() for year in years]
        locations = keyed(self.table("sites"), "site") | keyed(self.table("demand_points"), "demand_point")
        self.region: dict[str, str] = {name: row.tax_region for name, row in locations.items()}
        self._transfer_prices = keyed(self.table("transfer_prices"), "product", "period")
        self._worth = self._convert_and_inflate(locations)

        # Set by the check of the design.
        self.owned_from: dict[str, float] = {}  # sites for sale only
        self.running: dict[tuple[str, str], list[bool]] = {}
        self.openings: defaultdict[tuple[str, str], list[float]] = defaultdict(list)  # their days, in order
        self.retirements: list[tuple[Bucket, str, float]] = []  # each with its reactor, and what was paid
        self.assets: list[tuple[Bucket, float]] = []  # each opening and purchase, with what was paid for it

        self.tons: defaultdict[tuple[str, str], defaultdict[int, Account]] = defaultdict(lambda: defaultdict(Account))
        # By period or year, location and item. The journal has money as the case's rows give it.
        self.journal: defaultdict[tuple[str, str, str], Account] = defaultdict(Account)
        self.amounts: defaultdict[tuple[Year, str, str], Account] = defaultdict(Account)
        self.present_values: defaultdict[tuple[Year, str, str], Account] = defaultdict(Account)
        self.emitted: defaultdict[tuple[str, str], defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._discount = {year: self.factor(year.start, year.end) for year in self.all_years}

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

    def _cut_years(self) -> dict[str, list[Year]]:
        inflating = {row.period for row in self.table("inflation") if row.rate}
        cut: dict[str, list[Year]] = {}
        terminal = 0
        for period, start in self.period_start.items():
            days, name = self.period_end[period] - start, self.label[period]
            years = days / self.settings.days_per_year
            if period in self.repeats:
                numbers = range(terminal + 1, terminal + self.repeats[period] + 1)
                terminal = numbers[-1]
            elif self.settings.discounting == "even" and years > LONG_PERIOD_YEARS + INSTANT and period in inflating:
                numbers = range(1, round(years) + 1)
            else:
                numbers = range(1)
            step = days / len(numbers)
            cut[period] = [Year(name, n, start + at * step, start + (at + 1) * step) for at, n in enumerate(numbers)]
        if terminal != self.settings.terminal_years:
            self.report("terminal_years", f"{terminal} of them are planned")
        return cut

    def _convert_and_inflate(self, locations: dict[str, Row]) -> dict[tuple[Year, str, str], float]:
        worth: dict[tuple[Year, str, str], float] = {}
        rates = keyed(self.table("exchange_rates"), "currency", "period")
        for location, row in locations.items():
            if row.currency in ("", self.settings.currency):
                continue
            for period, years in self.years_of.items():
                if rate := rates.get((row.currency, period)):
                    worth |= {(year, location, item): rate.rate for year in years for item in LOCAL_ITEMS}
                else:
                    self.report(location, f"{row.currency} has no exchange rate in {period}")

        rising: defaultdict[tuple[str, str], dict[str, float]] = defaultdict(dict)
        for row in self.table("inflation"):
            rising[row.location, row.item][row.period] = row.rate
        if self.settings.terminal_growth is not None:
            for location, item in itertools.product(locations, INFLATING_ITEMS):
                rising[location, item] |= dict.fromkeys(self.repeats, self.settings.terminal_growth)
        for (location, item), by_period in rising.items():
            level = 1.0
            for period, years in self.years_of.items():
                for year in years:
                    worth[year, location, item] = worth.get((year, location, item), 1.0) * level
                    level *= (1 + by_period.get(period, 0.0)) ** ((year.end - year.start) / self.settings.days_per_year)
        return worth

    def table(self, name: str) -> list[Row]:
        """A table of the case, filled in and written out."""
        if name not in self._tables:
            self._tables[name] = self.rows.of(name)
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

    def year_at(self, day: float) -> Year:
        return self.all_years[max(bisect_right(self.all_years, day + INSTANT, key=attrgetter("start")) - 1, 0)]

    def owned(self, bucket: Bucket) -> bool:
        return bucket.start + INSTANT >= self.owned_from.get(bucket.location, 0.0)

    def years(self, bucket: Bucket) -> float:
        return bucket.days / self.settings.days_per_year

    def discount(self, day: float) -> float:
        return (1 + self.settings.discount_rate) ** (-day / self.settings.days_per_year)

    def factor(self, first: float, last: float) -> float:
        """The discount factor of money that is paid evenly from one day to another, within a `Year`."""
        if self.settings.discounting == "start":
            return self.discount(self.year_at(first).start)
        decay = math.log1p(self.settings.discount_rate) * (last - first) / self.settings.days_per_year
        return self.discount(first) * (-math.expm1(-decay) / decay if decay else 1.0)

    def worth(self, location: str, period: str, item: str) -> float:
        """What one unit of money, as the case's rows give it, comes to in a period's mean year."""
        years = self.years_of[period]
        return sum(self._worth.get((year, location, item), 1.0) for year in years) / len(years)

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

    def book(self, bucket: Bucket, item: str, amount: float) -> None:
        """Book income, or a cost if negative, that runs through the bucket's period."""
        if amount:
            self.journal[bucket.period, bucket.location, item].add(amount)

    def close_journal(self) -> None:
        """Shares what runs through each period among its years."""
        for (period, location, item), account in self.journal.items():
            years = self.years_of[period]
            for year in years:
                self.book_in(location, year, item, account.net / len(years), size=account.gross / len(years))

    def book_in(
        self, location: str, year: Year, item: str, amount: float, factor: float | None = None, size: float = 0.0
    ) -> float:
        """Book money that falls in one year, and say what it comes to after exchange and inflation.

        The discount factor is the year's unless one is given.
        """
        key = (year, location, item)
        worth = self._worth.get(key, 1.0)
        factor = self._discount[year] if factor is None else factor
        self.amounts[key].add(amount * worth, size * worth)
        self.present_values[key].add(amount * worth * factor, size * worth * factor)
        return amount * worth

    def emit(self, bucket: Bucket, source: str, tons: float) -> None:
        if tons:
            self.emitted[bucket.location, bucket.period][source] += tons

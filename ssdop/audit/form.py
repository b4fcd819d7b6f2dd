"""Whether the plan's tables can be read at all: columns, numbers, keys and dates."""

import math
from operator import attrgetter

from ssdop.audit.review import ABSOLUTE_TOLERANCE, INSTANT, Review
from ssdop.audit.rows import Row, rows_of
from ssdop.schema.columns import Table
from ssdop.schema.plan import COMMENTS, PLAN_TABLES

_SIGNED = ("cash_flows", "yearly_cash_flows", "taxable_profit", "limit_use")
_MAY_BE_BLANK = ("at_least", "at_most")
_PLACES = ("site", "location", "origin", "demand_point")


def check_form(review: Review) -> None:
    """Also loads the tables into `review.plan`. A row with a slice gets that slice's stretch of the terminal years."""
    for name, table in PLAN_TABLES.items():
        if name in COMMENTS:
            continue
        frame = review.result.plan.get(name)
        if frame is None:
            review.report(name, "the table is missing")
        elif missing := set(table.names).difference(names := frame.columns.tolist()):
            review.report(name, f"the table lacks {', '.join(sorted(missing))}")
        else:
            columns = dict(zip(names, frame.to_numpy(dtype=object).T, strict=True)) if len(frame) else {}
            rows = review.plan[name] = rows_of(columns)
            if _numbers_are_sound(review, table, rows):
                _check_keys(review, table, rows)
                _check_dates(review, table, rows)
            if review.repeats and "slice" in table.names and not review.findings:
                place = attrgetter(_place(table))
                for at, row in enumerate(rows):
                    if row.period not in review.period_start:
                        rows[at] = row._replace(period=review.bucket(place(row), row.slice).period)


def _numbers_are_sound(review: Review, table: Table, rows: list[Row]) -> bool:
    before = len(review.findings)
    for column in table.columns:
        if column.kind == "text" or column.name in _MAY_BE_BLANK:
            continue
        least = -math.inf if table.name in _SIGNED else -ABSOLUTE_TOLERANCE
        for value in map(attrgetter(column.name), rows):
            if not (isinstance(value, (float, int)) and least < value < math.inf):
                review.report(table.name, f"{column.name} holds {value}, which is negative or not a finite number")
                break
    return len(review.findings) == before


def _check_keys(review: Review, table: Table, rows: list[Row]) -> None:
    key = attrgetter(
        *(c.name for c in table.columns if c.kind in ("text", "integer") and c.name not in ("start_mode", "end_mode"))
    )
    if len(set(map(key, rows))) < len(rows):
        review.report(table.name, "two rows have the same key")


def _place(table: Table) -> str:
    return next(name for name in table.names if name in _PLACES)


def _check_dates(review: Review, table: Table, rows: list[Row]) -> None:
    if "slice" not in table.names:
        return
    place = _place(table)
    for location, period, number, day in dict.fromkeys(map(attrgetter(place, "period", "slice", "day"), rows)):
        buckets = review.buckets.get(location, [])
        bucket = buckets[number - 1] if isinstance(number, int) and 1 <= number <= len(buckets) else None
        if bucket is None or review.label[bucket.period] != period or abs(bucket.start - day) > INSTANT:
            review.report(table.name, f"{location} has no slice {number} that starts on day {day:g} of {period}")

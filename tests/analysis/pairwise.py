"""Whether two scenarios can be told apart, pair by pair and cell by cell. It shares no code with the tree."""

import itertools
import math
from functools import lru_cache

import pandas as pd

from ssdop.grid.stories import Story
from ssdop.schema.inputs import INPUT_TABLES

NO_FIGURES = {"note", "row", "latitude", "longitude"}
NO_SETTINGS = {"name", "currency", "terminal_years", "terminal_growth"}
AMOUNTS = {  # to add a row with 0 here is to add nothing
    "demand": "quantity",
    "downtime": "days",
    "outages": "days",
    "in_transit": "quantity",
    "carbon_prices": "price",
    "inflation": "rate",
}


def can_be_told_apart(grid, one, other, period_index):
    """On the first day of that period."""
    periods = list(grid.case["periods"]["period"])
    if period_index <= periods.index(grid.analysis.commit_until or periods[0]):
        return False
    (my_figures, my_news), (their_figures, their_news) = _known(grid, one), _known(grid, other)
    return any(differ(my_figures[ended], their_figures[ended]) for ended in range(period_index)) or any(
        differ(my_news.get(begun, {}), their_news.get(begun, {})) for begun in periods[: period_index + 1]
    )


def differ(one, other):
    def is_same(a, b):
        return a == b or (isinstance(a, float) and isinstance(b, float) and math.isclose(a, b, abs_tol=1e-12))

    return one != other and (one.keys() != other.keys() or not all(is_same(one[key], other[key]) for key in one))


@lru_cache(maxsize=512)
def _known(grid, scenario):
    """The figures of each period with all that is listed at base, and what is announced in each period."""
    listed = {(entry.axis, entry.story): entry.period for entry in grid.analysis.known_from}
    news, kept = {}, []

    def visit(value, story, is_hidden):
        if value is not None and (names := [n for n in [(value.axis, value.text), (value.axis, None)] if n in listed]):
            _announce(news.setdefault(listed[names[0]], {}), value, story)
            is_hidden = True
        for inner, part in story.parts:
            visit(inner, part, is_hidden)
        if not story.parts and not is_hidden:
            kept.append(story)

    if is_listed := (None, scenario.name) in listed:
        news[listed[None, scenario.name]] = {("scenario", scenario.name): True}
    for axis, value in sorted(zip(grid.axes, scenario.values, strict=True), key=lambda pair: pair[0].name):
        if value != axis.base:
            visit(value, axis.story(value), is_listed)
    return figures_by_period(Story.joined(kept).applied_to(grid.case), grid), news


def _announce(news, value, story):
    kind = story.changes[0].kind if story.changes and value.number is not None else "set"
    if kind == "set":
        news[value.axis] = value.text
        return
    neutral = 0.0 if kind == "add" else 1.0
    before = news.pop(value.axis, neutral)
    total = before + value.number if kind == "add" else before * (value.number + (kind == "growth"))
    if not math.isclose(total, neutral, abs_tol=1e-12):
        news[value.axis] = total


def figures_by_period(case, grid):
    """For each period, the figures that count for it, by table, key and column."""
    periods = list(case["periods"]["period"])
    ends = list(itertools.accumulate(case["periods"]["days"]))
    for_sale = {row["site"] for row in _rows(case, "sites") if row["for_sale"]}
    ours = [(r["site"], r["reactor"]) for r in _rows(case, "reactors") if r["initially_open"]]
    ours = [(site, reactor) for site, reactor in ours if site not in for_sale]

    def period_of(day):
        return sum(end <= day + 1e-9 * ends[-1] for end in ends)

    found = [{} for _ in range(len(periods) + 1)]  # the last is for days past the horizon
    found[0] = {("settings", (), name): one for name, one in vars(case.settings).items() if name not in NO_SETTINGS}
    for table in INPUT_TABLES:
        for row in _rows(case, table):
            key = _key(table, row)
            if not all(any(name == r and site in (s, "") for s, r in ours) for site, name in _reactors(row)):
                continue
            if table in AMOUNTS and row[AMOUNTS[table]] == 0 and key not in _keys_of_case(grid, table):
                continue
            period = periods.index(row["period"]) if row.get("period") else 0
            if table in ("outages", "in_transit"):
                period = period_of(row["day"])
            for column, cell in row.items():
                if column not in NO_FIGURES and not pd.isna(cell):
                    found[period_of(cell) if column == "last_day" else period][table, key, column] = cell
    return found[:-1]


def _rows(case, table):
    return case[table].to_dict("records") if len(case.tables[table]) else []


def _key(table, row):
    return tuple(round(cell, 6) if isinstance(cell, float) else cell for cell in map(row.get, INPUT_TABLES[table].key))


@lru_cache(maxsize=64)
def _keys_of_case(grid, table):
    return {_key(table, row) for row in _rows(grid.case, table)}


def _reactors(row):
    site = row.get("site", row.get("location"))
    named = [(site, row.get(column)) for column in ("reactor", "from_reactor", "to_reactor")]
    return [pair for pair in (*named, (row.get("other_site"), row.get("other_reactor"))) if pair[1]]

"""The user's limits: what each one counts, and whether that stays between its ends."""

from collections import defaultdict
from typing import NamedTuple

from ssdop.audit.review import Account, Review, differs, exceeds, given, grouped, keyed, show
from ssdop.audit.rows import Row
from ssdop.core.design import Design

_LOCATION_COLUMNS = {
    "production": "site",
    "raw_materials": "site",
    "purchases": "location",
    "sales": "demand_point",
    "shipments": "origin",
}
_FILTERS = ("location", "reactor", "product", "destination")


class _Count(NamedTuple):
    period: str
    amount: float
    location: str
    reactor: str | None = None
    product: str | None = None
    destination: str | None = None


def check_limits(review: Review, design: Design) -> None:
    reported = keyed(review.plan["limit_use"], "limit", "period")
    used = _used(review, design)
    ends = {
        (row.limit, "" if row.per == "horizon" else row.period): row
        for row in review.table("limits")
        if given(row.at_least) or given(row.at_most)
    }
    terms = grouped(review.table("limit_terms"), "limit")
    shown: defaultdict[tuple[str, str], list[tuple[Row, Account]]] = defaultdict(list)  # the terminal years are one
    for key, limit in ends.items():
        where, account = f"the limit {', '.join(filter(None, key))}", used[key]
        # Small weights make a small sum, and its tolerance has to shrink with them.
        unit = min(max((abs(term.weight) for term in terms[limit.limit]), default=1.0), 1.0) or 1.0
        if given(limit.at_least) and exceeds(limit.at_least / unit, account.net / unit, account.gross / unit):
            review.report(where, f"it counts {show(account.net)}, and at_least is {show(limit.at_least)}")
        if given(limit.at_most) and exceeds(account.net / unit, limit.at_most / unit, account.gross / unit):
            review.report(where, f"it counts {show(account.net)}, and at_most is {show(limit.at_most)}")
        shown[key[0], review.label.get(key[1], "")].append((limit, account))
    for key, parts in shown.items():
        where = f"the limit {', '.join(filter(None, key))}"
        if row := reported.pop(key, None):
            _check_row(review, where, row, parts)
        else:
            review.report(where, "limit_use has no row")
    for key in reported:
        review.report(", ".join(key), "limit_use has a row, but there is no such limit")


def _check_row(review: Review, where: str, row: Row, parts: list[tuple[Row, Account]]) -> None:
    account = Account(sum(one.net for _, one in parts), sum(one.gross for _, one in parts))
    if differs(row.used, account.net, account.gross):
        review.report(where, f"limit_use gives {show(row.used)} as used, not {show(account.net)}")
    for column in ("at_least", "at_most"):
        stated, end = getattr(row, column), sum(getattr(limit, column) for limit, _ in parts)
        if (given(stated) or given(end)) and differs(stated, end):
            review.report(where, f"the {column} in limit_use is not that of the case")
    # A sum that is within rounding of an end may be called either.
    distance = min(abs(one.net - end) for limit, one in parts for end in (limit.at_least, limit.at_most) if given(end))
    if exceeds(distance / 10, 0.0, account.gross) if row.binds else distance == 0:
        review.report(where, f"it is {show(distance)} from its nearest end, but binds is {bool(row.binds)}")


def _used(review: Review, design: Design) -> defaultdict[tuple[str, str], Account]:
    """The weighted sum of each limit in each period, and under the period "" over the horizon."""
    used: defaultdict[tuple[str, str], Account] = defaultdict(Account)
    for quantity, terms in grouped(review.table("limit_terms"), "quantity").items():
        counts = _counts(review, design, quantity)
        for term in terms:
            filters = [(name, getattr(term, name)) for name in _FILTERS if getattr(term, name)]
            for count in counts:
                if count.reactor in review.rows.sizes_of(count.location, term.reactor):
                    count = count._replace(reactor=term.reactor)
                if all(getattr(count, name) == wanted for name, wanted in filters):
                    used[term.limit, count.period].add(term.weight * count.amount)
                    used[term.limit, ""].add(term.weight * count.amount)
    return used


def _counts(review: Review, design: Design, quantity: str) -> list[_Count]:
    if quantity == "emissions":
        return [_Count(period, sum(tons.values()), location) for (location, period), tons in review.emitted.items()]
    if quantity not in _LOCATION_COLUMNS:
        return [_Count(each.period, 1.0, each.site, each.reactor) for each in design.events if each.action == quantity]
    location = _LOCATION_COLUMNS[quantity]
    return [
        _Count(row.period, row.quantity, getattr(row, location), *(getattr(row, name, None) for name in _FILTERS[1:]))
        for row in review.plan[quantity]
    ]

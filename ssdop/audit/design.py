"""The design: whether its events can be carried out, what then runs, and what that costs."""

import math
from collections import defaultdict

from ssdop.audit.review import INSTANT, Bucket, Review, Row, exceeds, given, keyed, show
from ssdop.design import Design, Event
from ssdop.result import Request
from ssdop.schema.objectives import OBJECTIVES


def check_design(review: Review, design: Design) -> None:
    """Also sets `review.owned_from` and `review.running`."""
    sites = keyed(review.table("sites"), "site")
    reactors = keyed(review.table("reactors"), "site", "reactor")
    review.owned_from = {name: math.inf for name, site in sites.items() if site.for_sale}
    changes: defaultdict[tuple[str, str | None], dict[int, Event]] = defaultdict(dict)
    for event in design.events:
        known = event.site in sites and not event.reactor if event.action == "buy" else _key(event) in reactors
        if not known:
            review.report(event.decision, "the case has no such site or reactor")
            continue
        bucket = review.bucket_at(event.site, event.day)
        if not abs(bucket.start - event.day) <= INSTANT or bucket.period != event.period:
            review.report(event.decision, f"no slice of {event.period} starts on day {event.day:g}")
        if review.settings.design_timing == "start" and bucket.number > 1:
            review.report(event.decision, "design_timing allows changes in the first slice only")
        if bucket.number in changes[_key(event)]:
            review.report(event.decision, f"a second change of state on day {event.day:g}")
        changes[_key(event)][bucket.number] = event
        if event.action == "buy":
            _buy(review, sites[event.site], bucket)
    for key, reactor in reactors.items():
        review.running[key] = _follow(review, reactor, changes[key])
    _check_rules(review)
    _check_budgets(review)


def check_request(review: Review, design: Design, request: Request) -> None:
    asked = request.design or OBJECTIVES[review.settings.objective].design
    if asked != "optimise":
        wanted = asked.events if isinstance(asked, Design) else ()
        if len(wanted) != len(design.events) or not all(
            any(a.decision == b.decision and abs(a.day - b.day) <= 1e-3 for b in design.events) for a in wanted
        ):
            review.report("design", "it is not the design that was asked for")
    for decision in sorted(request.require - design.decisions, key=str):
        review.report(decision, "required, but not taken")
    for decision in sorted(request.forbid & design.decisions, key=str):
        review.report(decision, "forbidden, but taken")


def _key(event: Event) -> tuple[str, str | None]:
    return event.site, event.reactor


def _buy(review: Review, site: Row, bucket: Bucket) -> None:
    if review.owned_from.get(site.site) != math.inf:
        review.report(bucket, "the site is bought, but is not for sale")
        return
    if bucket.start > review.period_start[bucket.period] + INSTANT:
        review.report(bucket, "the site is bought in the middle of a period")
    if bucket.start < site.earliest_day - INSTANT:
        review.report(bucket, "the site is bought before its earliest_day")
    review.owned_from[site.site] = bucket.start
    review.book(bucket, "site_purchase", -site.purchase_cost, _capital_factor(review, bucket))
    _book_residual(review, bucket, site.purchase_cost)
    for later in review.buckets[site.site][bucket.number - 1 :]:
        review.book(later, "site_annual", -site.annual_cost * review.years(later))


def _follow(review: Review, reactor: Row, changes: dict[int, Event]) -> list[bool]:
    """Whether the reactor runs, slice by slice."""
    is_open = reactor.initially_open
    changed: Bucket | None = None
    running = []
    for bucket in review.buckets[reactor.site]:
        if event := changes.get(bucket.number):
            opens = event.action == "open"
            cost = reactor.opening_cost if opens else reactor.closing_cost
            if fault := _fault_of_change(review, reactor, bucket, opens, is_open, changed):
                review.report(f"{event.decision} on day {bucket.start:g}", fault)
            if given(cost):
                review.book(bucket, "opening" if opens else "closing", -cost, _capital_factor(review, bucket))
            is_open, changed = opens, bucket
        running.append(is_open and review.owned(bucket))
        if running[-1]:
            review.book(bucket, "fixed", -reactor.annual_fixed_cost * review.years(bucket))
            if bucket.number == 1:
                review.book(bucket, "continuation", -reactor.continuation_cost)
    if is_open and changed and given(reactor.opening_cost):
        _book_residual(review, changed, reactor.opening_cost)
    return running


def _fault_of_change(
    review: Review, reactor: Row, bucket: Bucket, opens: bool, is_open: bool, changed: Bucket | None
) -> str | None:
    cost = "opening_cost" if opens else "closing_cost"
    rest = "min_closed_days" if opens else "min_open_days"
    if not given(getattr(reactor, cost)):
        return f"the reactor has no {cost}"
    if not review.owned(bucket):
        return "the site is not owned"
    if opens == is_open:
        return f"the reactor is already {'open' if opens else 'closed'}"
    if opens and bucket.start < reactor.earliest_day - INSTANT:
        return "that is before its earliest_day"
    if changed and bucket.start - changed.start < getattr(reactor, rest) - INSTANT:
        return f"its {rest} have not passed"
    return None


def _capital_factor(review: Review, bucket: Bucket) -> float:
    if review.settings.npv_convention != "paper":
        return review.discount(review.period_start[bucket.period])
    earlier = review.buckets[bucket.location][: bucket.number - 1]
    return 1 / math.prod(1 + review.settings.discount_rate * review.years(each) for each in earlier)


def _book_residual(review: Review, bucket: Bucket, cost: float) -> None:
    life = review.settings.depreciation_years * review.settings.days_per_year
    if not life:
        return
    if review.settings.npv_convention == "paper":
        age, factor = review.horizon - bucket.end, _capital_factor(review, bucket)
    else:
        age, factor = review.horizon - bucket.start, review.discount(review.horizon)
    review.book(review.buckets[bucket.location][-1], "residual_value", cost * max(0.0, 1 - age / life), factor)


def _check_rules(review: Review) -> None:
    def runs(site: str, reactor: str, day: float) -> bool:
        return review.running[site, reactor][review.bucket_at(site, day).number - 1]

    for rule in review.table("design_rules"):
        for day in sorted({bucket.start for site in (rule.site, rule.other_site) for bucket in review.buckets[site]}):
            other = runs(rule.other_site, rule.other_reactor, day)
            if runs(rule.site, rule.reactor, day) and other == (rule.rule == "excludes"):
                name = f"{rule.site}/{rule.reactor} {rule.rule} {rule.other_site}/{rule.other_reactor}"
                review.report(name, f"the rule is broken on day {day:g}")
                break


def _check_budgets(review: Review) -> None:
    spent: defaultdict[str, float] = defaultdict(float)
    for (period, _, item), account in review.amounts.items():
        if item in ("opening", "site_purchase"):
            spent[period] -= account.net
    for row in review.table("periods"):
        if given(row.capital_budget) and exceeds(spent[row.period], row.capital_budget):
            review.report(
                row.period, f"{show(spent[row.period])} is spent of a capital_budget of {show(row.capital_budget)}"
            )

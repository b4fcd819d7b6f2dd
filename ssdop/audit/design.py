"""The design: whether its events can be carried out, what then runs, and what that costs."""

import math
from collections import defaultdict

from ssdop.audit.projects import approval, payments, ramp_up_days
from ssdop.audit.retirement import is_past_last_day, is_worn_out
from ssdop.audit.review import INSTANT, Bucket, Review, exceeds, given, keyed, show
from ssdop.audit.rows import Row
from ssdop.core.design import Decision, Design, Event
from ssdop.core.result import Request
from ssdop.schema.objectives import OBJECTIVES


def check_design(review: Review, design: Design) -> None:
    """Also sets `review.owned_from`, `running`, `openings`, `retirements` and `assets`."""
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
        _check_timing(
            review, event, approval(review, reactors[_key(event)], bucket) if event.action == "open" else bucket
        )
        if bucket.number in changes[_key(event)]:
            review.report(event.decision, f"a second change of state on day {event.day:g}")
        changes[_key(event)][bucket.number] = event
        if event.action == "buy":
            _buy(review, sites[event.site], bucket)
    for key, reactor in reactors.items():
        review.running[key] = _follow(review, reactor, changes[key])
    _check_sizes(review)
    _check_rules(review)
    _check_decision_rules(review, design)
    _check_budgets(review)


def check_request(review: Review, design: Design, request: Request) -> None:
    asked = request.design or OBJECTIVES[review.settings.objective].design
    if asked != "optimise":
        wanted = asked.events if isinstance(asked, Design) else ()
        if len(wanted) != len(design.events) or not all(
            any(a.decision == b.decision and abs(a.day - b.day) <= 1e-3 for b in design.events) for a in wanted
        ):
            review.report("design", "it is not the design that was asked for")
    for event in Design(request.restriction.events | request.restriction.barred).events:
        happens = any(event.decision == one.decision and abs(event.day - one.day) <= 1e-3 for one in design.events)
        if happens != (event in request.restriction.events):
            review.report(event.decision, f"{'barred' if happens else 'missing'} on day {event.day:g}")
    for group in request.restriction.any_of:
        if group.isdisjoint(design.events):
            review.report(Design(group).events[0].decision, "required in one of several ways, but taken in none")
    for decision in sorted(request.restriction.require - design.decisions, key=str):
        review.report(decision, "required, but not taken")
    for decision in sorted(request.restriction.forbid & design.decisions, key=str):
        review.report(decision, "forbidden, but taken")


def _key(event: Event) -> tuple[str, str | None]:
    return event.site, event.reactor


def _check_timing(review: Review, event: Event, approved: Bucket) -> None:
    settings = review.settings
    if not abs(event.approval_day - approved.start) <= INSTANT:
        review.report(event.decision, f"its approval day is {approved.start:g}, not {event.approval_day:g}")
    if settings.design_timing == "start" and approved.number > 1:
        review.report(event.decision, "design_timing allows changes to be approved in the first slice only")
    if settings.last_decision_day is not None and event.day > settings.last_decision_day + INSTANT:
        review.report(event.decision, f"day {event.day:g} is after the last_decision_day")
    if event.period in review.repeats:
        review.report(event.decision, "no step is taken in the terminal years")


def _buy(review: Review, site: Row, bucket: Bucket) -> None:
    if review.owned_from.get(site.site) != math.inf:
        review.report(bucket, "the site is bought, but is not for sale")
        return
    if bucket.start > review.period_start[bucket.period] + INSTANT:
        review.report(bucket, "the site is bought in the middle of a period")
    if bucket.start < site.earliest_day - INSTANT:
        review.report(bucket, "the site is bought before its earliest_day")
    if bucket.start > site.latest_day + INSTANT:
        review.report(bucket, "the site is bought after its latest_day")
    review.owned_from[site.site] = bucket.start
    cost = _pay(review, bucket, "site_purchase", site.purchase_cost, bucket.start, bucket.start)
    review.assets.append((bucket, cost))
    _book_residual(review, bucket, cost)
    for later in review.buckets[site.site][bucket.number - 1 :]:
        review.book(later, "site_annual", -site.annual_cost * review.years(later))


def _follow(review: Review, reactor: Row, changes: dict[int, Event]) -> list[bool]:
    """Whether the reactor runs, slice by slice."""
    is_open = reactor.initially_open
    changed: Bucket | None = None
    paid = 0.0  # for the latest opening
    running: list[bool] = []
    is_over = False
    for bucket in review.buckets[reactor.site]:
        if not is_over and (is_past_last_day(reactor, bucket) or (is_open and is_worn_out(reactor, changed, bucket))):
            if running[-1] if running else is_open and reactor.site not in review.owned_from:
                _retire(review, reactor, bucket)
            is_open, is_over = False, True
        if event := changes.get(bucket.number):
            opens = event.action == "open"
            fault = _fault_of_change(review, reactor, bucket, opens, is_open, changed)
            if fault := "the reactor's life is over" if is_over else fault:
                review.report(f"{event.decision} on day {bucket.start:g}", fault)
            if opens and given(reactor.opening_cost):
                paid = _open(review, reactor, bucket)
            elif not opens and given(reactor.closing_cost):
                _pay(review, bucket, "closing", reactor.closing_cost, bucket.start, bucket.start)
            is_open, changed = opens, bucket
        running.append(is_open and review.owned(bucket))
        if running[-1]:
            review.book(bucket, "fixed", -reactor.annual_fixed_cost * review.years(bucket))
            if bucket.number == 1:
                review.book_in(reactor.site, review.all_years[0], "continuation", -reactor.continuation_cost, 1.0)
    if is_open and changed:
        _book_residual(review, changed, paid, reactor.life_days)
    return running


def _retire(review: Review, reactor: Row, bucket: Bucket) -> None:
    cost = reactor.closing_cost if given(reactor.closing_cost) else 0.0
    paid = _pay(review, bucket, "closing", cost, bucket.start, bucket.start)
    review.retirements.append((bucket, reactor.reactor, paid))


def _open(review: Review, reactor: Row, bucket: Bucket) -> float:
    """Books an opening, and gives its cost in the case's currency."""
    cost = sum(
        _pay(review, bucket, "opening", share * reactor.opening_cost, first, last)
        for share, first, last in payments(review, reactor, bucket)
    )
    review.openings[reactor.site, reactor.reactor].append(bucket.start)
    review.assets.append((bucket, cost))
    return cost


def _pay(review: Review, event: Bucket, item: str, cost: float, first: float, last: float) -> float:
    """Books a payment for an event, made from one day to another, and gives it in the case's currency."""
    paper = review.settings.npv_convention == "paper"
    factor = _paper_factor(review, event) if paper else review.factor(first, last)
    return -review.book_in(event.location, review.year_at(first), item, -cost, factor)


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
    if opens and bucket.start > reactor.latest_day + INSTANT:
        return "that is after its latest_day"
    if not opens and bucket.start < reactor.earliest_closing_day - INSTANT:
        return "that is before its earliest_closing_day"
    if opens and bucket.start < reactor.build_days - INSTANT:
        return "building would begin before day 0"
    if opens and not review.owned(approval(review, reactor, bucket)):
        return "the site is not owned on its approval day"
    if changed and bucket.start - changed.start < getattr(reactor, rest) - INSTANT:
        return f"its {rest} have not passed"
    if changed and not opens and bucket.start - changed.start < ramp_up_days(review, reactor) - INSTANT:
        return "its ramp-up has not ended"
    return None


def _paper_factor(review: Review, bucket: Bucket) -> float:
    earlier = review.buckets[bucket.location][: bucket.number - 1]
    slices = ((review.years(each), review.repeats.get(each.period, 1)) for each in earlier)
    return 1 / math.prod((1 + review.settings.discount_rate * years / times) ** times for years, times in slices)


def _book_residual(review: Review, bucket: Bucket, cost: float, life_days: float = math.nan) -> None:
    life = review.settings.depreciation_years * review.settings.days_per_year
    if life_days < life:
        life = life_days
    if not life:
        return
    if review.settings.npv_convention == "paper":
        age, factor = review.horizon - bucket.end, _paper_factor(review, bucket)
    else:
        age, factor = review.horizon - bucket.start, review.discount(review.horizon)
    review.book_in(bucket.location, review.all_years[-1], "residual_value", cost * max(0.0, 1 - age / life), factor)


def _check_sizes(review: Review) -> None:
    for site, project in keyed(review.table("sizes"), "site", "reactor"):
        if sum(bool(review.openings[site, size]) for size in review.rows.sizes_of(site, project)) > 1:
            review.report(f"{site}/{project}", "it is built in more than one size")


def _check_rules(review: Review) -> None:
    def runs(site: str, reactor: str, day: float) -> bool:
        at = review.bucket_at(site, day).number - 1
        return any(review.running[site, size][at] for size in review.rows.sizes_of(site, reactor))

    for rule in review.table("design_rules"):
        for day in sorted({bucket.start for site in (rule.site, rule.other_site) for bucket in review.buckets[site]}):
            other = runs(rule.other_site, rule.other_reactor, day)
            if runs(rule.site, rule.reactor, day) and other == (rule.rule == "excludes"):
                name = f"{rule.site}/{rule.reactor} {rule.rule} {rule.other_site}/{rule.other_reactor}"
                review.report(name, f"the rule is broken on day {day:g}")
                break


def _check_decision_rules(review: Review, design: Design) -> None:
    for rule in review.table("decision_rules"):
        decision = Decision(rule.site, rule.reactor or None, rule.action)
        ways = [
            Decision(rule.site, size or None, rule.action) for size in review.rows.sizes_of(rule.site, rule.reactor)
        ]
        taken = any(event.decision in ways and rule.period in ("", event.period) for event in design.events)
        if taken != (rule.rule == "require"):
            name = f"{decision} in {rule.period}" if rule.period else decision
            review.report(name, "forbidden, but taken" if taken else "required, but not taken")


def _check_budgets(review: Review) -> None:
    spent: defaultdict[str, float] = defaultdict(float)
    for (year, _, item), account in review.amounts.items():
        if item in ("opening", "site_purchase"):
            spent[year.period] -= account.net
    for row in review.table("periods"):
        if given(row.capital_budget) and exceeds(spent[row.period], row.capital_budget):
            review.report(
                row.period, f"{show(spent[row.period])} is spent of a capital_budget of {show(row.capital_budget)}"
            )

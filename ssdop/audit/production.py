"""Reactors: modes, time, lot sizes, recipes, coproducts, pipes and tanks."""

from collections import defaultdict

from ssdop.audit.projects import outage_days, usable_share
from ssdop.audit.review import Bucket, Review, differs, exceeds, grouped, keyed, positive, show
from ssdop.audit.rows import Row

Tons = defaultdict[str, float]  # by product


def check_production(review: Review) -> None:
    works = _Works(review)
    for reactor in review.table("reactors"):
        works.check_reactor(reactor)
    # Each check takes out the rows that it has accounted for.
    leftovers = {"production": works.made, "reactor_states": works.states, "changeovers": works.changes}
    for table, left in leftovers.items():
        for site, name, number in left:
            review.report(review.bucket(site, number), f"{table} names {name}, which is no reactor there")


class _Works:
    def __init__(self, review: Review) -> None:
        self.review = review
        self.offered = grouped(review.table("production"), "site", "reactor", "period")
        self.downtime = keyed(review.table("downtime"), "site", "reactor", "period")
        self.recipes = grouped(review.table("recipes"), "site", "reactor")
        self.coproducts = grouped(review.table("coproducts"), "site", "reactor")
        self.changeovers = keyed(review.table("changeovers"), "site", "reactor", "from_mode", "to_mode")
        self.modes: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        for row in review.table("production"):
            self.modes[row.site, row.reactor].add(row.mode)
        for site, name, *modes in self.changeovers:
            self.modes[site, name].update(modes)

        self.made = grouped(review.plan["production"], "site", "reactor", "slice")
        self.states = keyed(review.plan["reactor_states"], "site", "reactor", "slice")
        self.changes = grouped(review.plan["changeovers"], "site", "reactor", "slice")
        self.piped_out = grouped(review.plan["pipe_flows"], "site", "from_reactor", "slice")
        self.piped_in = grouped(review.plan["pipe_flows"], "site", "to_reactor", "slice")
        pipes = keyed(review.table("pipes"), "site", "from_reactor", "to_reactor")
        for site, source, target in keyed(review.plan["pipe_flows"], "site", "from_reactor", "to_reactor"):
            if (site, source, target) not in pipes:
                review.report(site, f"there is no pipe from {source} to {target}")

    def check_reactor(self, reactor: Row) -> None:
        review = self.review
        site, name = reactor.site, reactor.reactor
        worked: Tons = defaultdict(float)
        due: Tons = defaultdict(float)
        mode = reactor.initial_mode
        for bucket, running in zip(review.buckets[site], review.running[site, name], strict=True):
            where = f"{site}/{name}, {bucket.period}, slice {bucket.number}"
            made = self.made.pop((site, name, bucket.number), [])
            changes = self.changes.pop((site, name, bucket.number), [])
            state = self.states.pop((site, name, bucket.number), None)
            if state is None:
                review.report(where, "reactor_states has no row")
                continue
            down = self.downtime.get((site, name, bucket.period))
            lost = (down.days * bucket.share if down else 0.0) + outage_days(review, reactor, bucket)
            available = max(bucket.days - lost, 0.0) if running else 0.0
            if bool(state.running) != running:
                review.report(where, f"by the design the reactor is {'' if running else 'not '}running")
            if differs(state.days, bucket.days) or differs(state.available_days, available):
                review.report(where, f"it has {show(available)} available days of {show(bucket.days)}, not as stated")

            used = self._change_mode(where, bucket, state, mode, changes, running)
            mode = state.end_mode
            days_by_mode = self._make(where, bucket, reactor, state, made, available)
            used += sum(map(sum if reactor.shared_capacity else max, days_by_mode))
            if exceeds(used, available):
                review.report(where, f"the work takes {show(used)} days, and {show(available)} are available")
            elif exceeds(used, usable := available * usable_share(review, reactor, bucket)):
                review.report(where, f"the work takes {show(used)} days, and its ramp-up leaves {show(usable)}")
            if differs(state.used_days, used):
                review.report(where, f"used_days is {show(state.used_days)}, but the work takes {show(used)}")
            worked[bucket.period] += sum(map(sum, days_by_mode))
            due[bucket.period] += reactor.min_period_utilisation * available
            self._route(where, bucket, reactor, made)
        for period, days in due.items():
            if exceeds(days, worked[period]):
                review.report(
                    f"{site}/{name}, {period}",
                    f"it works {show(worked[period])} days, and min_period_utilisation asks for {show(days)}",
                )

    def _change_mode(
        self, where: str, bucket: Bucket, state: Row, before: str, changes: list[Row], running: bool
    ) -> float:
        """The days that the slice's changeover takes."""
        review = self.review
        modes = self.modes[state.site, state.reactor]
        move = (state.start_mode, state.end_mode)
        if len(modes) > 1:
            if not modes.issuperset(move):
                review.report(where, "it is in a mode that it does not have")
            if before and state.start_mode != before:
                review.report(where, f"it starts in mode {state.start_mode}, but was left in {before}")
        changed, times = move[0] != move[1], review.repeats.get(bucket.period, 1)
        if [(row.from_mode, row.to_mode, round(row.quantity, 4)) for row in changes] != [(*move, times)] * changed:
            review.report(where, "the changeovers do not match its modes")
        if not changed:
            return 0.0
        if not running:
            review.report(where, "it changes mode while it is not running")
        changeover = self.changeovers.get((state.site, state.reactor, *move))
        if changeover is None:
            review.report(where, f"the case lists no changeover from {move[0]} to {move[1]}")
            return 0.0
        review.book(bucket, "changeover", -changeover.cost * times)
        return changeover.days * times

    def _make(
        self, where: str, bucket: Bucket, reactor: Row, state: Row, made: list[Row], available: float
    ) -> list[list[float]]:
        """For each mode in use, the days that each of its products takes."""
        review = self.review
        several = len(self.modes[reactor.site, reactor.reactor]) > 1
        quantities = {(row.mode, row.product): row.quantity for row in made}
        days = defaultdict(list)
        for row in self.offered.get((reactor.site, reactor.reactor, bucket.period), ()):
            tons = quantities.pop((row.mode, row.product), 0.0)
            least = row.min_utilisation * row.rate * available
            if (row.must_run or positive(tons)) and exceeds(least, tons):
                rule = "must_run" if row.must_run else "min_utilisation"
                review.report(where, f"{show(tons)} t of {row.product} are made, and {rule} asks for {show(least)}")
            if not tons:
                continue
            if positive(tons) and several and row.mode not in (state.start_mode, state.end_mode):
                review.report(where, f"{row.product} is made in mode {row.mode}, which the reactor is not in")
            if positive(tons) and not (row.rate and available):
                review.report(where, f"{row.product} is made with no capacity")
            days[row.mode].append(tons / row.rate if row.rate else 0.0)
            review.book(bucket, "production", -row.cost * tons)
            review.emit(bucket, "production", row.emissions * tons)
        for _, product in quantities:
            review.report(where, f"{product} is made with no production row")
        return list(days.values())

    def _route(self, where: str, bucket: Bucket, reactor: Row, made: list[Row]) -> None:
        """Follow the inputs and outputs through pipes and tanks."""
        key = (reactor.site, reactor.reactor)
        output: Tons = defaultdict(float)
        for row in made:
            output[row.product] += row.quantity
        needed: Tons = defaultdict(float)
        for row in self.recipes.get(key, ()):
            needed[row.input] += row.quantity * output.get(row.product, 0.0)
        yielded: Tons = defaultdict(float)
        for row in self.coproducts.get(key, ()):
            yielded[row.coproduct] += row.ratio * output.get(row.product, 0.0)
        for product, tons in yielded.items():
            if differs(output[product], tons):
                self.review.report(
                    where, f"{show(output[product])} t of the coproduct {product} are made, not {show(tons)}"
                )

        sides = ((output, self.piped_out, "tank_out", "made", 1), (needed, self.piped_in, "tank_in", "used", -1))
        for total, pipes, tank, verb, sign in sides:
            piped: Tons = defaultdict(float)
            for row in pipes.get((*key, bucket.number), ()):
                piped[row.product] += row.quantity
            for product in {**total, **piped}:
                if exceeds(piped[product], total[product]):
                    self.review.report(where, f"more {product} is piped than {verb}")
                elif not getattr(reactor, tank) and exceeds(total[product], piped[product]):
                    self.review.report(where, f"more {product} is {verb} than piped, and it has no {tank}")
                # Pipes stay within the site, so both their ends cancel in its balance.
                self.review.move(bucket, product, sign * total[product])

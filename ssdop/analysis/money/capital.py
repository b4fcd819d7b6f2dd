"""What the events of a design cost and leave behind, in the case's currency. It follows without a solve."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ssdop.analysis.money.taxes import TaxRegion, tax_regions
from ssdop.core.case import Case
from ssdop.core.design import Decision, Design, Event
from ssdop.model.arrays import NONE
from ssdop.model.chances import retirement
from ssdop.model.money import Money
from ssdop.model.time import Time

_ITEMS = {
    "buy": ("site_purchase", "purchase_cost"),
    "open": ("opening", "opening_cost"),
    "close": ("closing", "closing_cost"),
}
EVENT_ITEMS = (*(item for item, _ in _ITEMS.values()), "residual_value")


@dataclass(frozen=True)
class Timing:
    """An item of a period that is spread evenly over some days, or that (88) discounts slice by slice."""

    period: str
    item: str
    from_day: float
    to_day: float
    slices_before: tuple[tuple[float, int], ...] | None = None  # lengths, and how many of each


class Capital:
    def __init__(self, case: Case) -> None:
        self._case, self._time = case, Time(case)
        self._money = Money(case, self._time)
        self._regions = tax_regions(case)
        self._rows: dict[tuple[str, str | None], int] = {
            (site, None): at for at, site in enumerate(case["sites"]["site"])
        }
        self._reactors = reactors = case.written_out.columns("reactors")
        self._rows |= {key: at for at, key in enumerate(zip(reactors["site"], reactors["reactor"], strict=True))}
        self._ageing = np.flatnonzero(~np.isnan(np.fmin(reactors["last_day"], reactors["life_days"]))).tolist()
        self._payments: dict[Event, dict[str, float]] = {}
        periods = case.columns("periods")
        budgets = zip(periods["period"].tolist(), periods["capital_budget"].tolist(), strict=True)
        self.budgets: dict[str, float] = {period: budget for period, budget in budgets if not math.isnan(budget)}

    def payments(self, event: Event) -> dict[str, float]:
        """By period, as they are paid: inflated and converted, and not discounted."""
        if event not in self._payments:
            paid: dict[str, float] = defaultdict(float)
            for period, _, _, amount in self._parts(event):
                paid[period] += amount
            self._payments[event] = dict(paid)
        return self._payments[event]

    def timed(self, design: Design) -> Iterator[tuple[Timing, float]]:
        """Its payments, retirements and residual values, on the days on which they fall. Income is positive."""
        time = self._time
        retirements = self._retirements(design)
        for event in (*design.events, *retirements):
            for period, begin, end, amount in self._parts(event):
                item = _ITEMS[event.action][0]
                yield Timing(period, item, begin, end, self._slices_before(event)), -amount
        for event, amount, _ in self._assets(design):
            yield (
                Timing(time.names[-1], "residual_value", time.horizon, time.horizon, self._slices_before(event)),
                amount,
            )

    def residual_value(self, design: Design) -> float:
        """Its present value before tax, (89) and (90)."""
        return sum(present for _, _, present in self._assets(design))

    def added_residual_value(self, design: Design, other: Design) -> tuple[float, float]:
        """The least and the most that a plan of `design` would lose, had it only the residual value of `other`.

        It would save the tax on the difference. Where losses are carried forward, that may be any part of it.
        """
        taxable: dict[TaxRegion, float] = defaultdict(float)
        for one, sign in ((design, 1), (other, -1)):
            for event, amount, _ in self._assets(one):
                taxable[self._regions[event.site]] += sign * amount
        least = most = self.residual_value(design) - self.residual_value(other)
        for region, amount in taxable.items():
            tax = region.rate * amount * float(self._time.discount[-1])
            least -= tax if region.losses == "refund" else max(tax, 0)
            most -= tax if region.losses == "refund" else min(tax, 0)
        return least, most

    def is_linear(self, site: str) -> bool:
        """Whether the tax that an asset saves there is the same whatever the profits are."""
        return self._regions[site].losses == "refund" or not self._regions[site].rate

    def net_cost(self, design: Design, decision: Decision) -> float:
        """What a decision's capital takes from a plan's net profit, after its residual value and the tax that it saves.

        It is the least that this can be, unless it `is_linear`.
        """
        events = [event for event in design.events if event.decision == decision]
        left = {event: (amount, present) for event, amount, present in self._assets(design)} if events else {}
        return sum(self._net_cost(event, *left.get(event, (0.0, 0.0))) for event in events)

    def least_net_cost(self, event: Event) -> float:
        """In any design: with its residual value, or without."""
        return min(self.net_cost(Design([event]), event.decision), self._net_cost(event, 0.0, 0.0))

    def _net_cost(self, event: Event, residual: float, present_residual: float) -> float:
        time, region, at = self._time, self._regions[event.site], np.array([self._bucket(event)])
        cost = sum(self.payments(event).values())
        discount = time.event_discount[at[0]]
        if event.action == "open":
            due = self._money.payments(np.array([self._rows[event.site, event.reactor]]), at)
            shares = due.share * self._money.conversion("opening", np.repeat(at, len(due.fiscal)), due.fiscal)
            discount = shares @ due.discount / shares.sum()
        life = np.array([region.depreciation_years * self._case.settings.days_per_year])
        _, fiscal, share = time.written_off(at, life)
        deducted = np.bincount(fiscal, cost * share, len(time.discount))
        deducted[-1] += cost - deducted.sum() - residual
        deducted = deducted if self.is_linear(event.site) else np.maximum(deducted, 0)
        return float(cost * discount - present_residual - region.rate * deducted @ time.discount)

    def _assets(self, design: Design) -> list[tuple[Event, float, float]]:
        """Each with its residual value, as it is and discounted. An opening counts only as its reactor's last event."""
        time, settings = self._time, self._case.settings
        life, by_paper = settings.depreciation_years * settings.days_per_year, settings.npv_convention == "paper"
        found = []
        events = (*design.events, *self._retirements(design))
        for event in {(event.site, event.reactor): event for event in events}.values():
            if event.action != "close" and life:
                at, row = self._bucket(event), self._rows[event.site, event.reactor]
                own_life = np.fmin(life, self._reactors["life_days"][row]) if event.reactor else life
                age = time.horizon - (time.end if by_paper else time.start)[at]
                amount = float(sum(self.payments(event).values()) * max(1 - age / own_life, 0))
                found.append(
                    (event, amount, amount * float(time.event_discount[at] if by_paper else time.final_discount))
                )
        return found

    def _retirements(self, design: Design) -> list[Event]:
        """Each as the closing that it is paid like."""
        time, reactors, found = self._time, self._reactors, []
        for row in self._ageing:
            site, reactor = reactors["site"][row], reactors["reactor"][row]
            own = [event for event in design.events if (event.site, event.reactor) == (site, reactor)]
            if not (own[-1].action == "open" if own else reactors["initially_open"][row]):
                continue
            opened = np.array([self._bucket(own[-1])]) if own else None
            at = int(retirement(self._case, time, np.array([row]), opened)[0])
            bought = design.first(Decision(site, None, "buy"))
            is_for_sale = self._case.columns("sites")["for_sale"][self._rows[site, None]]
            if at != NONE and (not is_for_sale or (bought and self._bucket(bought) < at)):
                found.append(Event(site, reactor, "close", time.names[time.period[at]], float(time.start[at])))
        return found

    def _parts(self, event: Event) -> list[tuple[str, float, float, float]]:
        """The period, first day, end and amount of each part of its cost."""
        time, at = self._time, np.array([self._bucket(event)])
        (item, column), row = _ITEMS[event.action], self._rows[event.site, event.reactor]
        cost = float((self._reactors if event.reactor else self._case.columns("sites"))[column][row])
        fiscal, begin, end, share = time.fiscal[at], time.start[at], time.start[at], np.ones(1)
        if event.action == "open":
            _, fiscal, begin, end, share = self._money.instalments_by_period(np.array([row]), at)
        conversion = self._money.conversion(item, np.repeat(at, len(fiscal)), fiscal)
        amounts = (0.0 if math.isnan(cost) else cost) * share * conversion
        periods = time.names[time.fiscal_period[fiscal]]
        return list(zip(periods.tolist(), begin.tolist(), end.tolist(), amounts.tolist(), strict=True))

    def _slices_before(self, event: Event) -> tuple[tuple[float, int], ...] | None:
        if self._case.settings.npv_convention != "paper":
            return None
        time, at = self._time, self._bucket(event)
        before = slice(time.first[at], at)
        return tuple(Counter(np.repeat((time.days / time.repeats)[before], time.repeats[before]).tolist()).items())

    def _bucket(self, event: Event) -> int:
        return int(self._time.bucket_at(self._time.number([event.site]), np.array([event.day]))[0])

"""Buying sites, and opening and closing reactors (§5)."""

import numpy as np
import pandas as pd

from ssdop.case import Case
from ssdop.design import Decision, Design
from ssdop.model.builder import NONE, ONE, Builder, Role, cols, find, floats, pick
from ssdop.model.time import Floats, Ints, Time, ranges

REACTOR = ("site", "reactor")


def add(b: Builder) -> None:
    sites, units = _chances(b.case, b.time)
    buy = _sites(b, sites)
    opens, closes = _reactors(b, units, buy)
    _residual_value(b, buy, opens)
    _rules(b)
    _budgets(b, buy, opens)
    _request(b, {"buy": buy, "open": opens, "close": closes})


def possible_decisions(case: Case) -> list[Decision]:
    """The decisions for which the case has at least one day."""
    sites, units = _chances(case, Time(case))
    found = [Decision(site, None, "buy") for site in sites.loc[sites["can_buy"], "site"].unique()]
    for action in ("open", "close"):
        reactors = units.loc[units[f"can_{action}"], list(REACTOR)].drop_duplicates()
        found += [Decision(site, reactor, action) for site, reactor in reactors.itertuples(index=False)]
    return sorted(found, key=lambda decision: (decision.site, decision.reactor or "", decision.action))


def _chances(case: Case, time: Time) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The slices in which each site can be bought, and each reactor opened or closed."""
    may_change = (time.position == 0) | (case.settings.design_timing == "any_time")
    sites = time.expand(case["sites"], "site")  # its rows are the first buckets, in order
    at = sites["bucket"].to_numpy()
    for_sale = sites["for_sale"].to_numpy(bool)
    due = time.start[at] >= floats(sites, "earliest_day") - time.tolerance
    can_buy = for_sale & (time.within[at] == 0) & may_change[at] & due
    can_own = ~for_sale | (_so_far(can_buy, time.position[at]) > 0)

    units = time.expand(case["reactors"], "site")
    at = units["bucket"].to_numpy()
    position, starts_open = time.position[at], units["initially_open"].to_numpy(bool)
    may_change = may_change[at] & can_own[at]
    due = time.start[at] >= floats(units, "earliest_day") - time.tolerance
    can_open = units["opening_cost"].notna().to_numpy() & may_change & due
    can_close = units["closing_cost"].notna().to_numpy() & may_change
    can_open &= ~starts_open | (_so_far(can_close, position) > can_close)
    can_close &= starts_open | (_so_far(can_open, position) > can_open)
    changes = np.bincount(units["parent"], can_open | can_close)[units["parent"].to_numpy()] > 0
    units = units.assign(can_open=can_open, can_close=can_close, own_state=changes | ~starts_open)
    return sites.assign(can_buy=can_buy, can_own=can_own), units


def _so_far(values: Floats, position: Ints) -> Floats:
    """The running sum, which starts anew wherever the position is 0."""
    total = np.cumsum(values)
    return total - (total - values)[np.arange(len(values)) - position]


def _sites(b: Builder, sites: pd.DataFrame) -> pd.DataFrame:
    time = b.time
    periods = sites[sites["for_sale"].to_numpy(bool) & (time.within[: len(sites)] == 0)]
    owned = b.columns("owned", periods, ["site"], upper=periods["can_own"], role=Role.SITE)
    buy = b.columns("buy", periods[periods["can_buy"]], ["site"], role=Role.IMPLIED)
    b.chain(owned, ["site"], 1)
    at, bought_at = owned["bucket"].to_numpy(), buy["bucket"].to_numpy()
    period, bucket = ranges(at, time.slices[at])
    b.owned[bucket] = cols(owned)[period]

    before = np.where(time.position[at] > 0, cols(owned) - 1, NONE)
    terms = [(cols(owned), 1), (before, -1), (np.searchsorted(at, bought_at), cols(buy), -1)]
    b.rows("ownership", owned, ["site"], terms, "==")
    b.cash("site_purchase", cols(buy), -floats(buy, "purchase_cost"), bought_at, time.capital_discount[bought_at])
    b.cash("site_annual", b.owned[bucket], -floats(owned, "annual_cost")[period] * time.years[bucket], bucket)
    return buy


def _reactors(b: Builder, units: pd.DataFrame, buy: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    time = b.time
    at = units["bucket"].to_numpy()
    units = units.assign(unit=np.arange(len(units)), period=time.periods.take(time.period[at]))
    downtime = b.case["downtime"]
    down = pick(floats(downtime, "days"), find(downtime, (*REACTOR, "period"), units), 0)

    states = b.columns("run", units[units["own_state"]], REACTOR, role=Role.REACTOR)
    b.chain(states, REACTOR, states["closing_cost"].isna().astype(int) - states["opening_cost"].isna())
    run = b.owned[at]  # (74): a reactor that cannot change runs as long as its site is ours
    run[states["unit"]] = cols(states)
    b.units = units.assign(run=run, available=np.maximum(time.days[at] - down / time.slices[at], 0))
    b.cash("fixed", run, -floats(units, "annual_fixed_cost") * time.years[at], at)
    b.cash("continuation", run, -floats(units, "continuation_cost") * (time.position[at] == 0), at)  # (93)-(95)

    events = []
    for action, item in (("open", "opening"), ("close", "closing")):
        event = b.columns(action, states[states[f"can_{action}"]], REACTOR, role=Role.IMPLIED)
        when = event["bucket"].to_numpy()
        b.cash(item, cols(event), -floats(event, f"{item}_cost"), when, time.capital_discount[when])  # (86)
        events.append(event.assign(state=np.searchsorted(states["unit"], event["unit"])))
    opens, closes = events

    at, starts_open = states["bucket"].to_numpy(), floats(states, "initially_open")
    first = time.position[at] == 0
    takeover = np.where(first & (b.owned[at] == ONE), ONE, NONE)
    takeover = np.maximum(takeover, pick(cols(buy), find(buy, ["bucket"], states)))
    terms = [
        (cols(states), 1),
        (np.where(first, NONE, cols(states) - 1), -1),
        (takeover, -starts_open),
        (opens["state"], cols(opens), -1),
        (closes["state"], cols(closes), 1),
    ]
    b.rows("state_change", states, REACTOR, terms, "==")

    # (78)-(84) as their convex hull. These also make the events 0 or 1, and keep them from a site that is not ours.
    rows, columns = _lasting(time, opens, "min_open_days")
    some = np.bincount(rows, minlength=len(states)) > 0
    b.rows("min_open", states, REACTOR, [(rows, columns, 1), (cols(states), -1)], "<=", where=some)
    rows, columns = _lasting(time, closes, "min_closed_days")
    some = (np.bincount(rows, minlength=len(states)) > 0) | (b.owned[at] != ONE)
    terms = [(rows, columns, 1), (cols(states), 1), (b.owned[at], -1)]
    b.rows("min_closed", states, REACTOR, terms, "<=", where=some)
    return opens, closes


def _lasting(time: Time, events: pd.DataFrame, days: str) -> tuple[Ints, Ints]:
    """Pairs each event with the states that it settles: its own, and those that start less than `days` later."""
    at = events["bucket"].to_numpy()
    last = time.bucket_at(time.location[at], time.start[at] + np.maximum(floats(events, days) - 2 * time.tolerance, 0))
    event, state = ranges(events["state"].to_numpy(), last - at + 1)
    return state, cols(events)[event]


def _residual_value(b: Builder, buy: pd.DataFrame, opens: pd.DataFrame) -> None:
    """(89), (90). An opening counts only if the reactor then runs to the end."""
    time, settings = b.time, b.case.settings
    life = settings.depreciation_years * settings.days_per_year
    if life == 0:
        return
    if settings.npv_convention == "paper":
        left, factor = 1 - (time.horizon - time.end) / life, time.capital_discount
    else:
        left, factor = 1 - (time.horizon - time.start) / life, np.full(time.size, time.final_discount)

    # Each opening is credited, and loses that again if it is undone. So no column earns a prohibitive cost back alone.
    closable = opens[opens["closing_cost"].notna()]
    credited = [(buy, 1, "purchase_cost"), (opens, 1, "opening_cost")]
    if len(closable):
        credited.append((_undone_openings(b, closable), -1, "opening_cost"))
    for events, sign, cost in credited:
        at = events["bucket"].to_numpy()
        value = sign * floats(events, cost) * np.maximum(left[at], 0)
        b.cash("residual_value", cols(events), value, time.last[at], factor[at])


def _undone_openings(b: Builder, opens: pd.DataFrame) -> pd.DataFrame:
    """Columns that are 1 for an opening after which the reactor is closed again."""
    undone = b.columns("undone", opens, REACTOR, role=Role.IMPLIED)
    kept = b.columns("runs_to_end", b.units[b.units["parent"].isin(opens["parent"])], REACTOR, role=Role.IMPLIED)
    position, run = b.time.position[kept["bucket"]], kept["run"].to_numpy()
    slot = np.searchsorted(kept["unit"], opens["unit"])
    before = np.where(position > 0, cols(kept) - 1, NONE)
    terms = [(cols(kept), 1), (before, -1), (slot, cols(opens), -1), (slot, cols(undone), 1)]
    b.rows("unbroken_run", kept, REACTOR, terms, "==")
    b.rows("unbroken_while_running", kept, REACTOR, [(cols(kept), 1), (run, -1)], "<=")
    b.rows("undone_if_opened", opens, REACTOR, [(cols(undone), 1), (cols(opens), -1)], "<=")
    final = np.arange(len(kept)) + b.time.last[kept["bucket"]] - kept["bucket"].to_numpy()

    def tidy(x: Floats) -> None:
        stopped = np.cumsum(x[run] < 0.5)
        x[cols(undone)] = x[cols(opens)] * (stopped[final[slot]] != stopped[slot])

    b.tidiers.append(tidy)
    return undone


def _rules(b: Builder) -> None:
    """§1.2, in every stretch of time that a slice of the one reactor shares with a slice of the other."""
    time, units, rules = b.time, b.units, b.case["design_rules"]
    if rules.empty:
        return
    pairs = time.expand(rules, "site")
    at, other = pairs["bucket"].to_numpy(), time.locations.get_indexer(pairs["other_site"])
    first = time.bucket_at(other, time.start[at])
    pair, other_bucket = ranges(first, time.bucket_at(other, time.end[at] - 2 * time.tolerance) - first + 1)
    pairs = pairs.take(pair).assign(other_bucket=other_bucket, other_slice=time.position[other_bucket] + 1)
    run, keys = units["run"].to_numpy(), (*REACTOR, "bucket")
    one = run[find(units, keys, pairs)]
    two = run[find(units, keys, pairs, ("other_site", "other_reactor", "other_bucket"))]
    excludes = (pairs["rule"] == "excludes").to_numpy()
    names = ("rule", *REACTOR, "other_site", "other_reactor", "other_slice")
    b.rows("design_rule", pairs, names, [(one, 1), (two, np.where(excludes, 1, -1))], "<=", excludes)


def _budgets(b: Builder, buy: pd.DataFrame, opens: pd.DataFrame) -> None:
    periods = b.case["periods"]
    terms = [
        (b.time.period[events["bucket"]], cols(events), floats(events, cost))
        for events, cost in ((buy, "purchase_cost"), (opens, "opening_cost"))
    ]
    budget = floats(periods, "capital_budget")
    b.rows("capital_budget", periods, ["period"], terms, "<=", budget, where=~np.isnan(budget))


def _request(b: Builder, events: dict[str, pd.DataFrame]) -> None:
    """Holds the plan to the design that was asked for. An event that the case does not allow gives an empty row."""
    request, time = b.request, b.time
    choice = request.design or b.objective.design

    def chances(decision: Decision) -> pd.DataFrame:
        frame = events[decision.action]
        frame = frame[frame["site"] == decision.site]
        return frame if decision.reactor is None else frame[frame["reactor"] == decision.reactor]

    barred = [cols(chances(decision)) for decision in request.forbid]
    wanted = [(str(decision), cols(chances(decision))) for decision in sorted(request.require, key=str)]
    if choice != "optimise":
        given = []
        for event in choice.events if isinstance(choice, Design) else ():
            frame = chances(event.decision)
            on_day = np.abs(time.start[frame["bucket"]] - event.day) <= 1000 * time.tolerance
            given.append((f"{event.decision} on day {event.day:g}", cols(frame)[on_day]))
        wanted += given
        everything = np.concatenate([cols(frame) for frame in events.values()])
        barred.append(np.setdiff1d(everything, [column for _, columns in given for column in columns]))
    for action, frame in events.items():
        b.families[action].upper[np.isin(cols(frame), np.concatenate([[], *barred]))] = 0
    index = pd.DataFrame({"event": [name for name, _ in wanted]})
    b.rows("given_design", index, ["event"], [(n, columns, 1) for n, (_, columns) in enumerate(wanted)], ">=", 1)

"""The years after the forecast, as a few long periods.

A *stretch* is a run of years in which one plan can be repeated. It is solved as one year, with that year's slices and
the tons and tanks of all its years. Its money is inflated, taxed and discounted year by year: see `model/time.py`.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ssdop.core.written_out.indices import with_indices
from ssdop.core.written_out.lots import has_large_lots
from ssdop.schema.inputs import INPUT_TABLES
from ssdop.schema.objectives import INFLATING_ITEMS

if TYPE_CHECKING:
    from ssdop.core.case import Case

Columns = Mapping[str, np.ndarray]

# Where prices drift apart by d a year, keeping one plan for n years loses about d x n^2 / 8 of a year's revenue.
MOST_DRIFT = 0.05  # of d x n^2
TRANSFER_SHARE = 0.25  # of a price: about the most that duty and tax on a transfer price make up
LONG_TRAVEL = 0.125  # of a year
LARGE_TANKS = 0.25  # of the tons that can be made and sold in a year
MATERIAL = 0.01  # of a year's tons or revenue
LARGE_CASE = 500  # rows a period, below which single years are quick enough to be solved on suspicion
_EVENTS = ("open", "close", "buy")
_LOTS = {"lanes": "min_shipment", "purchases": "min_order"}
_LOTS_AT = (
    ("lanes", "min_shipment", "origin"),
    ("lanes", "min_shipment", "destination"),
    ("purchases", "min_order", "location"),
    ("production", "min_utilisation", "site"),
)
_ROUNDING = 1e-7  # years


def terminal_period(case: "Case") -> str:
    """The name under which a plan shows the terminal years."""
    return name_after(case.columns("periods")["period"].tolist())


def name_after(periods: Sequence[str]) -> str:
    name = f"after {periods[-1]}"
    while any(period.startswith(name) for period in periods):
        name += "+"
    return name


def stretches(case: "Case") -> dict[str, int]:
    """Their names, and the years of each."""
    years = int(case.settings.terminal_years)
    if not years:
        return {}
    edges = {edge for edge in _edges(case) if edge < years}
    longest, found = 1 if _years_are_tied(case, bool(edges)) else _longest(case), {}
    for begin, end in itertools.pairwise(sorted({0, years, *edges})):
        parts = math.ceil((end - begin) / longest)
        for first, last in itertools.pairwise(begin + (end - begin) * part // parts for part in range(parts + 1)):
            found[f"{terminal_period(case)}, from year {first + 1}"] = last - first
    return found


def with_terminal_years(case: "Case", name: str, columns: Columns, stretches: Mapping[str, int]) -> Columns:
    """The table with a copy of the last period's rows for each stretch, in the order of a filled table."""
    table, periods, year = INPUT_TABLES[name], case.columns("periods"), case.settings.days_per_year
    repeated = columns["period"] == periods["period"][-1]
    if name == "limits":  # no step is taken, so there is none to count
        repeated &= np.isin(columns["limit"], limits_on_tons(case))
    last = np.flatnonzero(repeated)
    copies = {column: np.tile(values[last], len(stretches)) for column, values in columns.items()}
    copies["period"] = np.repeat(np.array(list(stretches), dtype=object), len(last))
    years = np.repeat(list(stretches.values()), len(last))
    as_long = years * year / periods["days"][-1]
    for column in table.columns:
        if column.unit.endswith("/period"):
            copies[column.name] = copies[column.name] * as_long
    if name == "limits":
        for end in ("at_least", "at_most"):
            copies[end] = copies[end] * np.where(copies["per"] == "horizon", 1, as_long)
    if name in _LOTS:
        copies[_LOTS[name]] = copies[_LOTS[name]] * years
    if "slices" in copies:
        copies["slices"] = _slices_a_year(case, copies["slices"])
    if name == "periods":
        copies |= {"days": years * float(year), "capital_budget": np.full(len(years), np.nan)}

    is_new = np.zeros(len(repeated), dtype=bool)
    for key in table.key[: table.key.index("period")]:
        is_new[1:] |= columns[key][1:] != columns[key][:-1]
    thing = np.cumsum(is_new)
    order = np.argsort(np.append(thing, np.tile(thing[last], len(stretches))), kind="stable")
    return {column: np.append(values, copies[column])[order] for column, values in columns.items()}


def _slices_a_year(case: "Case", slices: np.ndarray) -> np.ndarray:
    """As many as the last period has, or as a year of it has if it is longer."""
    share = min(case.settings.days_per_year / case.columns("periods")["days"][-1], 1)
    return np.maximum(np.round(slices * share), 1).astype(np.int64)


def limits_on_tons(case: "Case") -> np.ndarray:
    terms = case.columns("limit_terms")
    return terms["limit"][~np.isin(terms["quantity"], _EVENTS)]


def _edges(case: "Case") -> Iterator[int]:
    """The years after which something is different: a reactor retires, ramps up or stands still, or tanks fill."""
    year, end = case.settings.days_per_year, case.columns("periods")["days"].sum()

    def each_year(first_day: float, last_day: float) -> range:
        first, last = (min((day - end) / year, case.settings.terminal_years) for day in (first_day, last_day))
        return range(max(math.floor(first + _ROUNDING), 0), math.ceil(last - _ROUNDING) + 1)

    storage = case.columns("storage")
    named = np.isin(storage["final_rule"], ("target", "at_least"))
    final = np.where(named, storage["final_stock"], storage["initial_stock"] * (storage["final_rule"] != "free"))
    if np.maximum(final - storage["safety_stock"], 0).sum() > MATERIAL * _tons_a_year(case):
        yield int(case.settings.terminal_years) - 1  # or it would be held, and paid for, through a whole stretch
    outages, ramp_up, reactors = map(case.written_out.columns, ("outages", "ramp_up", "reactors"))
    for day, days in zip(outages["day"], outages["days"], strict=True):
        yield from each_year(day, day + days) if days else ()
    for row, site in enumerate(reactors["site"]):
        ramping = ramp_up["until_day"][(ramp_up["site"] == site) & (ramp_up["reactor"] == reactors["reactor"][row])]
        last_day, life_days = reactors["last_day"][row], reactors["life_days"][row]
        if not len(ramping) and np.isnan(last_day) and np.isnan(life_days):
            continue
        starts, slices = _slice_starts(case, site)
        openings = starts[_may_open(case, reactors, row, starts)]
        if len(ramping) and len(openings):
            yield from each_year(end, openings[-1] + ramping.max())
        for day in (last_day, *(openings + life_days)):
            if not np.isnan(day):
                retired = end + math.ceil((day - end) / year * slices - _ROUNDING) / slices * year
                yield from each_year(retired, retired)


def _slice_starts(case: "Case", site: str) -> tuple[np.ndarray, int]:
    """The site's days in the forecast, and its slices in a terminal year."""
    periods, listed = case.columns("periods"), case.columns("slices")
    own = dict(zip(listed["period"][listed["site"] == site], listed["slices"][listed["site"] == site], strict=True))
    counts = np.array([own.get(name, usual) for name, usual in zip(periods["period"], periods["slices"], strict=True)])
    days = np.repeat(periods["days"] / counts, counts)
    return np.cumsum(days) - days, int(_slices_a_year(case, counts[-1:])[0])


def _slice_days(case: "Case") -> dict[str, float]:
    """In a terminal year, by location."""
    year = case.settings.days_per_year
    sites = {site: year / _slice_starts(case, site)[1] for site in case.columns("sites")["site"]}
    return dict.fromkeys(case.columns("demand_points")["demand_point"], year) | sites


def _may_open(case: "Case", reactors: Columns, row: int, days: np.ndarray) -> np.ndarray:
    """A day too many costs a stretch, and nothing else."""
    margin, last_decision = _ROUNDING * case.settings.days_per_year, case.settings.last_decision_day
    first = max(reactors["earliest_day"][row], reactors["build_days"][row])
    last = np.fmin(reactors["latest_day"][row], math.inf if last_decision is None else last_decision)
    return (days >= first - margin) & (days <= last + margin) & ~np.isnan(reactors["opening_cost"][row])


def _longest(case: "Case") -> float:
    """The most years that one plan may serve while prices drift apart."""
    last, growth = case.columns("periods")["period"][-1], case.settings.terminal_growth
    apart = drift(case, last) if growth is None else 0.0
    if len(case.tables["transfer_prices"]):  # these stand still
        apart = max(apart, TRANSFER_SHARE * np.abs(_rates_of_growth(case, last)).max(initial=0))
    return max(math.floor(math.sqrt(MOST_DRIFT / apart)), 1) if apart else case.settings.terminal_years


def _rates_of_growth(case: "Case", last: str) -> np.ndarray:
    inflation, growth = case.columns("inflation"), case.settings.terminal_growth
    return inflation["rate"][inflation["period"] == last] if growth is None else np.array([growth])


def _years_are_tied(case: "Case", years_differ: bool) -> bool:
    """Whether the best plan may not be the same in each year, although the years are."""
    last, limits = case.columns("periods")["period"][-1], case.columns("limits")
    if np.isin(limits["limit"][limits["per"] == "horizon"], limits_on_tons(case)).any():
        return True  # what may be used only once is best used early
    return _outlasts_a_year(case, last) or _changeovers_weigh(case, last) or _tanks_tie(case, last, years_differ)


def _outlasts_a_year(case: "Case", last: str) -> bool:
    """Whether much passes from one year into the next on the way, or as a mode with no way back."""
    settings, changes = case.settings, case.columns("changeovers")
    lanes = case.columns("lanes")
    travel = lanes["days"][lanes["period"] == last].max(initial=0) * (settings.transport_time != "ignore")
    slices = max(case.columns("periods")["slices"][-1], case.columns("slices")["slices"].max(initial=1))
    if travel > LONG_TRAVEL * settings.days_per_year / (slices if settings.transport_time == "round" else 1):
        return True
    ways = set(zip(changes["site"], changes["reactor"], changes["from_mode"], changes["to_mode"], strict=True))
    return any((site, reactor, new, old) not in ways for site, reactor, old, new in ways)


def _tanks_tie(case: "Case", last: str, years_differ: bool) -> bool:
    """A stretch's tanks carry tons from slice to slice, but cannot save up one year's for another."""
    room, much = _room(case), LARGE_TANKS * _tons_a_year(case)
    if (room <= 0).all():
        return False
    are_large = not room.sum() <= much
    rows = sum((case.columns(name)["period"] == last).sum() for name in ("production", "lanes", "demand"))
    if rows < LARGE_CASE and (are_large or _lots_wait_in_tanks(case, last)):
        return True
    given = case.columns("storage")["initial_stock"].sum() + case.columns("in_transit")["quantity"].sum()
    pays_to_wait = _rates_of_growth(case, last).max(initial=0) > case.settings.discount_rate
    if are_large and (years_differ or pays_to_wait or given > much):
        return True
    return _waste_piles_up(case) or _modes_take_turns(case) or has_large_lots(case, _slice_days(case))


def _waste_piles_up(case: "Case") -> bool:
    """Whether a coproduct that cannot be disposed of has a tank, which it may fill over the years."""
    storage = case.columns("storage")
    stored = set(storage["product"][~(_room(case) <= 0)]) - set(storage["product"][~np.isnan(storage["disposal_cost"])])
    return not stored.isdisjoint(case.columns("coproducts")["coproduct"])


def _modes_take_turns(case: "Case") -> bool:
    """Whether a reactor needs more than a year to go through its modes, at one changeover a slice."""
    production = case.columns("production")
    modes = set(zip(production["site"], production["reactor"], production["mode"], strict=True))
    counts = Counter((site, reactor) for site, reactor, _ in modes)
    return any(count > 2 and count > _slice_starts(case, site)[1] + 1 for (site, _), count in counts.items())


def _room(case: "Case") -> np.ndarray:
    """Of each tank; NaN if it has no limit."""
    storage = case.columns("storage")
    return storage["capacity"] + storage["rent_capacity"]


def _tons_a_year(case: "Case") -> float:
    """That can be made and sold in a year of the last period."""
    periods, demand, production = (case.columns(name) for name in ("periods", "demand", "production"))
    sold = demand["quantity"][demand["period"] == periods["period"][-1]].sum() / periods["days"][-1]
    made = production["rate"][production["period"] == periods["period"][-1]].sum()
    return float(min(sold, made) * case.settings.days_per_year)


def _lots_wait_in_tanks(case: "Case", last: str) -> bool:
    """Whether any minimum lot has a tank for its product."""
    storage, has_room = case.columns("storage"), ~(_room(case) <= 0)
    tanks = set(zip(storage["location"][has_room], storage["product"][has_room], strict=True))
    for name, lot, place in _LOTS_AT:
        rows = case.columns(name)
        lots = (rows["period"] == last) & (rows[lot] > 0)
        if not tanks.isdisjoint(zip(rows[place][lots], rows["product"][lots], strict=True)):
            return True
    return False


def _changeovers_weigh(case: "Case", last: str) -> bool:
    """A stretch repeats a changeover in all its years, where single years make it once, or by turns with its return."""
    changes, production = case.columns("changeovers"), case.columns("production")
    demand = with_indices(case, "demand", case.columns("demand"))
    sold = demand["quantity"] * (demand["period"] == last)
    price = sold @ demand["price"] / sold.sum() if sold.any() else 0.0
    tons = MATERIAL * _tons_a_year(case)
    for site, reactor, days, cost in zip(*map(changes.__getitem__, ("site", "reactor", "days", "cost")), strict=True):
        own = (production["site"] == site) & (production["reactor"] == reactor) & (production["period"] == last)
        if days * production["rate"][own].max(initial=0) > tons or cost > tons * price:
            return True
    return False


def drift(case: "Case", period: str) -> float:
    """The highest rate of inflation in a period, less the lowest."""
    inflation = case.columns("inflation")
    rates = inflation["rate"][inflation["period"] == period]
    is_whole = len(rates) == len(INFLATING_ITEMS) * (len(case.tables["sites"]) + len(case.tables["demand_points"]))
    return float(np.ptp(rates if is_whole else np.append(rates, 0.0)))

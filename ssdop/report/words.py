"""The terms, figures and lists of the summary, the page and the workbook. assets/figures.js rounds in the same way."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ssdop.analysis.interval import Interval
from ssdop.core.calendar import Calendar
from ssdop.schema.objectives import OBJECTIVES

Show = Callable[[float], str]

MINUS = "\N{MINUS SIGN}"
SPACE = "\N{NO-BREAK SPACE}"
STATUSES = {
    "optimal": "solved",
    "feasible": "not proven best",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "no_plan": "not solved in time",
    "failed": "failed",
}
NO_VOTE = STATUSES | dict.fromkeys(("optimal", "feasible"), "its design was given")  # why a scenario has none
METHODS = {
    "two_stage": "an exact method",
    "search": "a search around the best known designs",
    "known_designs": "a choice among the known designs",
}
CRITERIA = {"worst_regret": "worst regret", "mean": "mean regret", "worst_share": "mean regret in the worst scenarios"}
AIMS = {
    "margin": "most margin",
    "margin_min_demand": "most margin with minimum deliveries",
    "min_cost": "meeting all demand at the lowest variable cost",
    "sales": "most tons sold",
    "net_profit": "most net profit",
    "profit_transport": "most margin with least transport",
    "production": "most tons made",
    "demanded_production": "most tons made to demand",
    "turnover": "most turnover",
    "net_profit_min_demand": "most net profit with minimum deliveries",
    "min_net_cost": "meeting all demand at the lowest net cost",
    "net_profit_transport": "most net profit with least transport",
}
_AXES = {  # the others read well with spaces for their underscores
    "objective": "aim",
    "price": "sales price",
    "purchase_price": "price of bought-in product",
    "opening_cost": "capital cost of new reactors",
    "own_capital": "its capital",
    "build_delay": "building delay in days",
    "days_per_year": "days in a year",
    "depreciation_years": "years of depreciation",
    "inventory_interest_rate": "interest on stock",
    "npv_convention": "NPV convention",
    "working_capital_days": "days of working capital",
}
_ITEMS = {
    "revenue": "Sales",
    "changeover": "Changeovers",
    "raw_material": "Raw materials",
    "contract": "Supply contracts",
    "unused_penalty": "Penalties for unused supply",
    "burn": "Raw material burned",
    "external_purchase": "Bought-in product",
    "holding": "Holding stock",
    "rent": "Tank rent",
    "fixed": "Fixed costs",
    "site_annual": "Site costs",
    "opening": "Capital for reactors",
    "closing": "Closing costs",
    "continuation": "Keeping reactors on",
    "site_purchase": "Purchase of sites",
}
HEADINGS = {  # of the lists of decisions that the summary and the report both have
    "substitutes": "Choose among",
    "companions": "Only together",
    "beaten": "Beaten by a rival",
    "never": "Never improves the best plan",
    "indifferent": "Makes no difference",
}


def size(value: float, trim: bool = False, *, whole_below: float = 1e4) -> str:
    """Three digits, as in 12.4 M; whole numbers from 100 to `whole_below`. `trim` is for round figures."""
    sign, whole = MINUS if value < 0 else "", abs(value)
    if math.isinf(whole):
        return f"{sign}∞"
    if whole < whole_below - 0.5:
        digits = f"{whole:,.0f}" if whole >= 100 else f"{round(float(f'{whole:.3g}'), 2):g}"
        return digits if digits == "0" else sign + digits
    rounded = float(f"{whole:.3g}")
    step, suffix = next(pair for pair in ((1e9, "bn"), (1e6, "M"), (1e3, "k")) if rounded >= pair[0])
    decimals = 0 if trim else max(2 - int(math.log10(rounded / step)), 0)
    return f"{sign}{rounded / step:,.{decimals}f}{SPACE}{suffix}"


def plain_size(value: float) -> str:
    """For the terminal and its logs: in ASCII, and whole up to a million."""
    return size(value, whole_below=1e6).replace(MINUS, "-").replace(SPACE, " ").replace("∞", "inf")


def amount(value: float, unit: str) -> str:
    """Money or tons."""
    if unit == "t":
        return f"{size(value)}{SPACE}tons"
    return f"{unit}{SPACE}{size(value)}" if unit else size(value)


def span(values: Iterable[float], unit: str) -> str:
    ordered = sorted(values)
    low, high = amount(ordered[0], unit), amount(ordered[-1], unit)
    return low if low == high else f"{low} to {high}"


def quoted(figure: Interval, show: Show = plain_size) -> str:
    """For a table: the figure, or its range where it is loose, after its estimate if it has one."""
    if figure.firm is not None:
        return show(figure.firm)
    is_closed = math.isfinite(figure.low) and math.isfinite(figure.high)
    bounds = f"{show(figure.low)} to {show(figure.high)}" if is_closed else within(figure.low, figure.high, show)
    return bounds if figure.likely is None else f"estimated at {show(figure.likely)} ({bounds or 'no bounds'})"


def told(figure: Interval, show: Show = plain_size) -> str:
    """The same for a sentence, in which "X to Y" would read as the spread of figures over the scenarios."""
    return (within(figure.low, figure.high, show) or "unknown") if figure.firm is None else show(figure.firm)


def told_from_zero(figure: Interval, show: Show = plain_size) -> str:
    """Of a figure that cannot be negative, such as a regret: "at least 0" goes without saying."""
    return told(replace(figure, low=-math.inf) if figure.is_loose and figure.low <= 0 < figure.high else figure, show)


def within(low: float, high: float, show: Show = plain_size) -> str:
    ends = (("at least", low), ("at most", high))
    return " and ".join(f"{words} {show(end)}" for words, end in ends if math.isfinite(end))


def sizes(figures: Sequence[Interval], show: Show = plain_size) -> str:
    """From the least to the greatest. If any is loose, the estimates and what the bounds prove of them all."""
    firm = [one.firm for one in figures if one.firm is not None]
    if len(firm) < len(figures):
        return bounded(figures, show, "an estimated") or "unknown"
    return _spread(firm, show)


def bounded(figures: Sequence[Interval], show: Show = plain_size, lead: str = "estimated at") -> str:
    """The bounds on one figure for each scenario. If any is an estimate, the spread of the known ones comes first."""
    low, high = min(one.low for one in figures), max(one.high for one in figures)
    if not any(one.is_estimate for one in figures):
        return within(low, high, show)
    likely = [one.likely for one in figures if one.likely is not None and math.isfinite(one.likely)]
    is_closed = math.isfinite(low) and math.isfinite(high)
    bounds = f"between {show(low)} and {show(high)}" if is_closed else within(low, high, show)
    if len(likely) < len(figures):
        some = f"{lead} {_spread(likely, show)} in {len(likely):,} of {len(figures):,} scenarios"
        return f"{some}, and {bounds} in all" if bounds else some
    return f"{lead} {_spread(likely, show)}, " + (f"and proven to be {bounds}" if bounds else "with no bounds")


def _spread(values: Sequence[float], show: Show) -> str:
    return " to ".join(dict.fromkeys([show(min(values)), show(max(values))]))


def percent(share: float) -> str:
    if math.isinf(share):
        return "∞"
    if 0 < share < 1e-6:
        return "<0.0001%"
    return f"{float(f'{share * 100:.3g}'):g}%"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.{1 if seconds < 10 else 0}f}{SPACE}s"
    return f"{seconds / 60:.1f}{SPACE}min" if seconds < 6000 else f"{seconds / 3600:.1f}{SPACE}h"


def series(words: Iterable[object], most: int = 1000, joint: str = "and") -> str:
    """`a, b and c`, with semicolons where the words have commas of their own."""
    texts = [str(word) for word in words]
    if len(texts) > most + 1:
        texts[most:] = [f"{len(texts) - most:,} more"]
    if any("," in text for text in texts[:most]):
        return ("; " if joint == "and" else f"; {joint} ").join(texts)
    return f"{', '.join(texts[:-1])} {joint} {texts[-1]}" if len(texts) > 1 else "".join(texts)


def in_quotes(names: Iterable[object], most: int = 1000) -> str:
    return series((f"“{name}”" for name in names), most)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def capital(text: object) -> str:
    return str(text)[:1].upper() + str(text)[1:]


def goal_of(objective: str) -> str:
    return OBJECTIVES[objective].goals[0].name.replace("_", " ")


def aim_name(objective: str) -> str:
    return AIMS.get(objective, objective)


def axis_name(axis: str) -> str:
    if axis.startswith("exchange_rate."):
        return f"{axis.partition('.')[2]} exchange rate"
    return _AXES.get(axis, axis.replace("_", " "))


def value_name(axis: str, value: str) -> str:
    """Of a value on an axis, as in `scenario_axes`."""
    return aim_name(value) if axis == "objective" else value


def point_name(axis: str, value: str) -> str:
    return f"{axis_name(axis)}{':' * (axis == 'objective')} {value_name(axis, value)}"


def item_name(item: str) -> str:
    """Of an item of `cash_flows`."""
    return _ITEMS.get(item, capital(item.replace("_", " ")))


def with_plain_names(text: str, axes: Iterable[str]) -> str:
    """A stored description, with the planner's names for these axes and for the objectives."""
    names = {name: aim_name(name) for name in OBJECTIVES if "_" in name} | {axis: axis_name(axis) for axis in axes}
    either = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(rf"(?<![\w/])({either})(?![\w/])", lambda found: names[found[0]], text)


def criterion_name(row: Mapping[str, Any]) -> str:
    """Of the row of `recommendation` or `commitment`."""
    if row["criterion"] == "worst_share":
        return f"mean regret in the worst {percent(row['worst_share'])} of the scenarios"
    return CRITERIA[row["criterion"]]


class Dates(Calendar):
    """Dates by period, with the year, month or week within it where they are not its start."""

    def __init__(self, rows: Iterable[Mapping[str, Any]], days_per_year: float) -> None:
        super().__init__(rows)
        self.days_per_year = days_per_year

    @property
    def periods(self) -> list[str]:
        return sorted(self._spans, key=self._spans.__getitem__)

    @property
    def years(self) -> float:
        return max((end for _, end in self._spans.values()), default=0.0) / self.days_per_year

    def date(self, period: str, day: float) -> str:
        if period not in self._spans:
            return period
        start, end = self._spans[period]
        days, year = round(day - start, 6), self.days_per_year
        if days <= 0:
            return period
        if end - start < year / 6:
            return f"{period} (day {int(days) + 1})"
        years, months = divmod(round(days / year * 12, 1), 12)
        parts = [f"year {years + 1:.0f}"] * (end - start > year * 1.1)
        if not months.is_integer():
            parts.append(f"week {int(days % year // 7) + 1}")
        elif months:
            parts.append(f"month {months + 1:.0f}")
        return f"{period} ({', '.join(parts)})" if parts else period

    def period_of(self, day: float) -> str:
        """The last period, for a day beyond the horizon."""
        begun = [period for period in self.periods if self._spans[period][0] <= day + 1e-6]
        return begun[-1] if begun else ""


def cash_unit(amounts: Iterable[float]) -> tuple[float, str]:
    """The largest unit in which a table of whole numbers still gives its greatest amount four digits, and its name."""
    largest = max(map(abs, amounts), default=0.0)
    return next(
        ((step, name) for step, name in ((1e6, "million"), (1e3, "thousand")) if largest >= 1e3 * step), (1, "")
    )

"""A business case: its key figures, and its cash in a table that a calculator can check."""

from collections.abc import Sequence
from itertools import accumulate

from ssdop.core.design import Decision
from ssdop.report.findings.business_case import BusinessCase, Cash, CashTable
from ssdop.report.findings.gains import Gain
from ssdop.report.sweep import DatedStep
from ssdop.report.words.blocks import Block, Lines, Matrix, Series, Tile, Unit
from ssdop.report.words.figures import capital, counted, in_quotes, joined, percent, remarked, series, told_apart
from ssdop.report.words.names import item_name
from ssdop.report.words.vocabulary import Vocabulary

_NPV = "Stand-alone NPV"
_NO_RETURN = {"unknown": ("not known", ""), "undefined": ("not defined", ""), "no_flows": ("none", "no cash changes")}
_NO_IRR = _NO_RETURN | {
    "no_outlay": ("none", "as discounted, its flows do not begin with an outlay"),
    "no_return": ("none", "nothing comes back"),
    "no_rate": ("none", "no rate that was tried gives an NPV of 0"),
    "not_unique": ("not unique", "several rates give an NPV of 0"),
}
_NO_PAYBACK = _NO_RETURN | {
    "no_outlay": ("at once", "there is no outlay"),
    "covered": ("at once", "income covers the outlay as it is paid"),
    "never": ("never", "not within the horizon"),
    "not_unique": ("not unique", "its cash turns negative again"),
}
_NO_FLOWS = {
    "outdated": "an earlier release analysed this sweep, and the command “ssdop analyse” works them out anew",
    "no_vote": "that scenario has no vote",
    "no_values": "the aim is neither net profit nor net cost",
    "needed": "there is no plan to compare it with",
    "infeasible": "there is no plan with it",
    "out_of_time": "time ran out before they were worked out",
    "failed": "a solve failed",
}
_TIMINGS = {
    "through": "through the period",
    "first_day": "on its first day",
    "own_days": "on other days",
    "last_day": "on its last day",
}


def gain_tile(say: Vocabulary, label: str, gain: Gain, note: str = "") -> Tile:
    figure = gain.figure
    if gain.has_figure and figure.is_estimate:
        bounds = told_apart(figure, say.money)[1]
        return Tile(label, say.money(figure.likely or 0), note=joined("an estimate", bounds, note, by="; "))
    return Tile(label, say.gain(gain), figure.firm if gain.has_figure else None, note, say.sweep.currency)


def returns(say: Vocabulary, case: BusinessCase, steps: Sequence[DatedStep], label: str = _NPV) -> list[Tile]:
    """Its NPV, IRR and payback."""
    estimate, approved_on = "an estimate" if case.npv.figure.is_estimate else None, min(one.deadline for one in steps)
    late = ""
    if case.terminal_npv is not None and case.npv.figure.likely is not None:
        late = f"including {say.money(case.terminal_npv)} {say.dates.heading(say.sweep.periods[-1])}"
    if case.irr is None or case.irr_says_nothing(approved_on):
        text, note = _NO_IRR[case.irr_reason or "unknown"] if case.irr is None else ("not meaningful", "")
        irr = Tile("IRR", text, note=note)
    else:
        note = joined("it pays above that rate, not below" if case.is_loan else None, estimate, by="; ")
        irr = Tile("IRR", percent(case.irr), None if note else case.irr, note, "%")
    if case.payback_day is None:
        text, note = _NO_PAYBACK[case.payback_reason or "unknown"]
    else:
        text = say.dates.length(max(case.payback_day - approved_on, 0))
        note = joined(f"in {say.dates.month(case.payback_day)}", estimate, by="; ")
    return [gain_tile(say, label, case.npv, late), irr, Tile("Payback", text, note=note)]


def in_words(tiles: Sequence[Tile]) -> str:
    labels = (one.label if one.label.isupper() else one.label[0].lower() + one.label[1:] for one in tiles)
    figures = (remarked(f"{label} {one.text}", one.note) for label, one in zip(labels, tiles, strict=True))
    return f"{capital('; '.join(figures))}." if tiles else ""


def cash_blocks(say: Vocabulary, case: BusinessCase, decisions: Sequence[Decision], key: str) -> list[Block]:
    notes = []
    if case.no_flows:
        notes.append(f"It has no cash flows to show in {say.scenarios([case.scenario])}: {_NO_FLOWS[case.no_flows]}.")
    elif case.npv.figure.is_loose:
        trust = "are an estimate" if case.npv.figure.is_estimate else "may be far off"
        notes.append(f"These flows {trust}: they compare the best plans found with it and without it.")
    title = f"The cash that changes with {in_quotes(decisions)}, in {say.scenarios([case.scenario])}"
    return [Lines("", notes), _cash_matrix(say, case, f"{key}-cash", title)] if case.flows else [Lines("", notes)]


def _cash_matrix(say: Vocabulary, case: BusinessCase, key: str, title: str) -> Matrix:
    table = CashTable(say.sweep, case)

    def row(name: str, cash: Cash, kind: str = "") -> Series:
        return Series(name, [*cash.amounts, sum(cash.present)], kind)

    rows = [row(item_name(item), cash) for item, cash in table.items.items() if item not in table.small_items]
    unit = Unit.of([max(abs(figure or 0) for figure in one.figures) for one in rows], say.sweep.currency)
    if table.small_items:
        rows.append(row(counted(len(table.small_items), "smaller item"), table.small, "opens"))
        rows += [row(item_name(item), table.items[item], "hidden") for item in reversed(table.small_items)]
    rows.append(row("Net cash flow", table.net, "total"))
    for timing, cash in table.timings.items():
        if len(table.timings) > 1:
            rows.append(row(_TIMINGS[timing], cash, "part"))
        rows.append(Series("\N{MULTIPLICATION SIGN} factor", [*cash.factors, None], "factor"))
    rows.append(Series("Discounted", [*table.net.present, sum(table.net.present)], "total"))
    rows.append(Series("Running total", [*accumulate(table.net.amounts), None]))
    columns = [*map(say.dates.heading, say.sweep.columns), "Present value"]
    return Matrix(key, title, unit, columns, rows, _how_to_check(say, case, table))


def _how_to_check(say: Vocabulary, case: BusinessCase, table: CashTable) -> str:
    dates, dated = say.dates, []
    for flow in table.timings["own_days"].flows if "own_days" in table.timings else ():
        begin, end = flow.from_day, flow.to_day
        when = dates.at(begin) if begin == end else f"evenly from {dates.day(begin)} to {dates.day(end)}"
        dated.append(f"{item_name(flow.item).lower()} {when}")
    only = next(iter(table.timings)) if len(table.timings) == 1 else None
    saves_closing = any(flow.item == "closing" and flow.amount > 0 for flow in case.flows)
    is_by_slice = any(flow.slices_before for flow in case.flows)
    return joined(
        f"This is against not taking it. The rate is {percent(case.rate, 6)} a year: money that falls t years after "
        f"{dates.day(0)} has the factor 1/{1 + case.rate:.8g}^t, and money spread over days the mean of their factors.",
        f"All of a period's money falls {_TIMINGS[only]}." if only and only != "own_days" else None,
        f"On other days: {series(dated, 4)}." if dated else None,
        "A period of several years is discounted year by year, as the workbook shows." if table.is_by_year else None,
        "A positive closing cost is one that it saves, such as that of retiring." if saves_closing else None,
        "Under the paper's NPV convention an event is discounted slice by slice instead." if is_by_slice else None,
        "Each amount times its factor gives the discounted row, which adds up to the NPV.",
    )

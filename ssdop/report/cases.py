"""The advice as the page's tables: a sheet for each proposal, who takes what later, and the plan in each scenario."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from ssdop.analysis.frames import Row, decision_of
from ssdop.report.advice_parts import AGAINST, Advice, BusinessCase, Proposal, ScenarioValue, Taker, Value, Waiting
from ssdop.report.plans import lengths, years
from ssdop.report.stored import Stored
from ssdop.report.tables import (
    RANGES,
    Cell,
    Field,
    Heading,
    HeatMap,
    Matrix,
    Scale,
    Table,
    Unit,
    shade,
    shade_steps,
    tabulated,
)
from ssdop.report.words import STATUSES, aim_name, capital, counted, goal_of, series, size, sizes

# A proposal prints on one sheet. The workbook has all that these leave out, and a heat map has every scenario.
_MOST_COLUMNS, _MOST_ITEMS, _MOST_ROWS = 8, 8, 13
_OUTLAYS = ("opening", "closing", "site_purchase")  # what a board approves keeps its row, however small


@dataclass(frozen=True)
class Sheet:
    """`net` and `cumulative` are the cash of each column of the plans' cash table."""

    place: str
    proposal: Proposal
    subject: str  # what the reactors and sites are, for a reader who does not know their names
    net: list[float]
    cumulative: list[float]
    bars: Table | None  # the chart, where scripts are off
    cash: Matrix | None
    values: Table | None

    @property
    def outlay_name(self) -> str:
        return "Closing cost" if all(one.event.action == "close" for one in self.proposal.steps) else "Capital"


def sheets(stored: Stored, advice: Advice) -> list[Sheet]:
    return [_sheet(stored, one, f"case-{number}") for number, one in enumerate(advice.proposals, 1)]


def _sheet(stored: Stored, proposal: Proposal, place: str) -> Sheet:
    case, columns = proposal.case, years(stored)
    periods, net = list(dict.fromkeys(columns.values())), _by_column(case, case.net, columns)
    cumulative, scale = list(accumulate(net)), Scale(net)
    fields = (
        Field("period", "Period"),
        Field("bar", "Change in cash", "bar"),
        Field("net", "Change", "amount", stored.currency),
    )
    rows = [
        {"period": period, "bar": scale.bar(min(cash, 0), max(cash, 0)), "net": cash}
        for period, cash in zip(periods, net, strict=True)
    ]
    bars = Table(f"{place}-bars", "The cash that it changes", fields, rows) if case.flows else None
    cash = _cash(stored, case, columns, f"{place}-cash") if case.flows else None
    values = _values(stored, proposal, f"{place}-values")
    return Sheet(place, proposal, _subject(stored, proposal), net, cumulative, bars, cash, values)


def _subject(stored: Stored, proposal: Proposal) -> str:
    made, parts = stored.grid.case["production"], []
    for event in (one.event for one in proposal.steps):
        own = made[(made["site"] == event.site) & (made["reactor"] == event.reactor) & (made["rate"] > 0)]
        products = series(own["product"].unique(), 3)
        parts.append("a site" if event.action == "buy" else "a reactor" + f" that makes {products}" * bool(products))
    return capital("; ".join(parts)) if len(parts) <= 2 else ""


def _by_column(case: BusinessCase, amounts: Sequence[float], columns: dict[str, str]) -> list[float]:
    sums = dict.fromkeys(columns.values(), 0.0)
    for period, amount in zip(case.periods, amounts, strict=True):
        sums[columns[period]] += amount
    return list(sums.values())


def _cash(stored: Stored, case: BusinessCase, columns: dict[str, str], key: str) -> Matrix:
    if tail := list(dict.fromkeys(columns.values()))[_MOST_COLUMNS - 1 :]:
        merged = [period for period, label in columns.items() if label in tail]
        columns = columns | (dict.fromkeys(merged, f"{merged[0]} to {merged[-1]}") if tail[1:] else {})

    def row(name: str, items: set[str]) -> tuple[str, list[float | None], bool]:
        amounts = [sum(each) for each in zip(*(line.amounts for line in case.lines if line.item in items), strict=True)]
        present = sum(flow.present_value for flow in case.flows if flow.item in items)
        return name, [*_by_column(case, amounts, columns), present], False

    by_size = sorted(case.lines, key=lambda line: (line.item not in _OUTLAYS, -sum(map(abs, line.amounts))))
    small = {line.item for line in by_size[_MOST_ITEMS - 1 :]} if by_size[_MOST_ITEMS:] else set()
    rows = [row(line.name, {line.item}) for line in case.lines if line.item not in small]
    rows += [row(counted(len(small), "smaller item"), small)] if small else []
    unit = Unit.of([one or 0 for _, figures, _ in rows for one in figures], stored.currency)
    net = _by_column(case, case.net, columns)
    rows += [("Net cash flow", [*net, sum(case.present)], True), ("Running total", [*accumulate(net), None], False)]
    note = "The plan with it less the plan without it, with nothing in its place. The present values add up to the NPV."
    headings = [*dict.fromkeys(columns.values()), "Present value"]
    return Matrix(key, "The cash that it changes, by item", unit, headings, rows, note + lengths(stored, columns))


def _values(stored: Stored, proposal: Proposal, key: str) -> Table | None:
    """A row for each scenario of the advice. Too many, and those of each other aim, share a row with their range."""
    own = [one for one in proposal.values if one.counted and not one.repeats]
    own.sort(
        key=lambda one: one.nothing.figure.value if one.nothing and one.nothing.figure.value is not None else -math.inf
    )
    groups = [(one.name, [one]) for one in own]
    by_aim: dict[str, list[ScenarioValue]] = {}
    for one in proposal.values:
        if not one.counted and not one.repeats:
            by_aim.setdefault(stored.scenarios[one.scenario]["objective"], []).append(one)
    if len(own) > max(_MOST_ROWS - len(by_aim), 8):
        middle = own[4:-2]
        quoted = [(one.name, [one]) for one in middle if one.scenario == proposal.case.scenario]
        rest = [one for one in middle if one.scenario != proposal.case.scenario]
        groups[4:-2] = [*quoted, (f"{len(rest):,} other scenarios", rest)]
    groups += [(f"{counted(len(some), 'scenario')} for {aim_name(aim)}", some) for aim, some in by_aim.items()]
    scale = Scale(one.nothing.figure.firm for one in proposal.values if one.nothing)
    rows = []
    for name, some in groups:
        sides = {side: [value for one in some if (value := getattr(one, side))] for side in AGAINST}
        firm = [one.figure.firm for one in sides["nothing"] if one.figure.firm is not None]
        least = min(firm) if firm[1:] else None
        rows.append(
            {
                "scenario": name,
                "bar": scale.bar(min(*firm, 0), max(*firm, 0), least) if firm and len(firm) == len(some) else None,
                **{side: _spread(values) for side, values in sides.items()},
                "is_marked": [one.scenario for one in some] == [proposal.case.scenario],
            }
        )
    fields = (
        Field("scenario", "Scenario"),
        Field("bar", "Loses or pays", "bar"),
        *(Field(side, heading, "amount", stored.currency) for side, heading in AGAINST.items()),
    )
    values = (getattr(one, side) for one in proposal.values for side in AGAINST)
    is_loose = any(value.figure.is_loose for value in values if value and _has_figure(value))
    note = "What approving it now gains over having nothing in its place, over the next best, and over putting it off. "
    note += "A dot marks the least of several scenarios. " * any(len(some) > 1 for _, some in groups)
    return Table(key, "Its value in each scenario", fields, rows, note + RANGES * is_loose) if rows else None


def _has_figure(value: Value) -> bool:
    return value.outcome in ("take", "skip", "tie", "unproven")


def _spread(values: Sequence[Value]) -> float | str | None:
    """One value as a figure, and several from the least to the greatest."""
    figures = [one.figure for one in values if _has_figure(one)]
    if len(values) == 1:
        return tabulated(figures[0]) if figures else values[0].text
    words = [one.text for one in values if not _has_figure(one)]
    parts = [sizes(figures, size)] if figures else []
    return "; ".join([*parts, *(f"{text} in {words.count(text):,}" for text in dict.fromkeys(words))]) or None


def proposal_map(stored: Stored, advice: Advice) -> HeatMap | None:
    values = [{one.scenario: one.nothing for one in proposal.values if one.nothing} for proposal in advice.proposals]
    if len(stored.scenarios) < 2 or not any(values):
        return None
    steps = shade_steps(one.figure.firm for own in values for one in own.values())
    rows: dict[str, list[Cell] | str] = {
        name: stored.no_vote(name) or [_cell(own.get(name), steps) for own in values] for name in stored.scenarios
    }
    columns = [Heading(one.name) for one in advice.proposals]
    title = "What each approval is worth, in every scenario"
    note = "Its stand-alone NPV: against not taking it, with the other approvals in place. So the values do not add up."
    return HeatMap("approvals", title, stored.currency, columns, rows, steps, note)


def _cell(value: Value | None, steps: list[float]) -> Cell:
    if value is None:
        return Cell(None, word="no value")
    figure, unproven = value.figure, value.outcome == "unproven"
    if not _has_figure(value):
        return Cell(figure.value, shade(figure.value or 0, steps), value.text)
    if figure.firm is None:
        return Cell.of_range(figure, unproven)
    if value.outcome == "tie":
        return Cell(figure.firm, word="tie", tie=True)
    return Cell(figure.firm, shade(figure.firm, steps), unproven=unproven)


def taker_table(stored: Stored, waiting: Waiting, key: str) -> Table | None:
    """A row for each date. Of a few scenarios, one whose value is loose has a row of its own."""
    by_date: dict[tuple[str, str, str], list[Taker]] = {}
    for one in sorted(waiting.takers, key=lambda one: (one.event.approval_day, one.event.day)):
        if not one.repeats:
            is_apart = bool(one.value and one.value.figure.is_loose and len(waiting.takers) <= _MOST_ROWS)
            by_date.setdefault((one.approval, one.start_up, one.scenario * is_apart), []).append(one)
    rows = [
        {
            "when": f"Approve in {approval}" + f", start up in {start_up}" * (approval != start_up),
            "scenarios": series((f"“{one.name}”" for one in takers), 8),
            "value": _spread([one.value for one in takers if one.value]),
        }
        for (approval, start_up, _), takers in by_date.items()
    ]
    fields = (
        Field("when", "When"),
        Field("scenarios", "Scenarios that take it then"),
        Field("value", "Stand-alone NPV", "amount", stored.currency),
    )
    return Table(key, f"{waiting.name}: which scenarios take it, and when", fields, rows) if rows else None


def outcome_table(stored: Stored, advice: Advice, most_steps: int = 4) -> Table | None:
    if advice.commitment is None:
        return None
    objective, gains = stored.rows("commitment")[0]["objective"], dict(advice.commitment.gains)
    outcomes = {row["scenario"]: row for row in stored.rows("advice_outcomes") if row["counted"]}
    idle = {row["scenario"] for row in stored.rows("regret") if row["design"] == "current" and _is_infeasible(row)}
    later: dict[str, list[str]] = {}
    for row in sorted(stored.rows("adaptive_events"), key=lambda row: row["day"]):
        if not row["approved"]:
            later.setdefault(row["scenario"], []).append(
                f"{decision_of(row)} in {stored.dates.date(row['period'], row['day'])}"
            )
    unit, scale, rows = stored.unit_of(objective), Scale(one.firm for one in gains.values()), []
    for name in (name for name in stored.scenarios if name in outcomes and name not in stored.repeats):
        row, gain = outcomes[name], gains.get(name)
        firm, has_plan = gain.firm if gain else None, row["objective_value"] is not None
        rows.append(
            {
                "scenario": stored.name_of(name),
                "plan_of": name,
                "is_advised": True,
                "is_marked": name == advice.scenario,
                "value": row["objective_value"] if has_plan else STATUSES[row["status"]],
                "bar": None if firm is None else scale.bar(min(firm, 0), max(firm, 0)),
                "gain": tabulated(gain) if gain else "no plan without it" if name in idle else None,
                "regret": tabulated(stored.analysis.regret_in(row)) if has_plan else None,
                "later": capital(series(later.get(name, ["none"]), most_steps)) if has_plan and later else None,
            }
        )
    fields = (
        Field("scenario", "Scenario"),
        Field("value", capital(goal_of(objective)), "amount", unit),
        Field("bar", "Against doing nothing", "bar"),
        Field("gain", "Gain over doing nothing", "amount", unit),
        Field("regret", "Regret", "amount", unit),
        Field("later", "Later steps"),
    )
    note = "Doing nothing keeps today's network for good. The dates are those at which a step takes effect."
    return Table("outcomes", "The advised plan in each scenario", fields, rows, note)


def _is_infeasible(row: Row) -> bool:
    return row["status"] == "infeasible"

"""What is to be approved now: each step or package, with its business case."""

import math
from collections import defaultdict
from collections.abc import Sequence

from ssdop.analysis.frames import Row, event_of
from ssdop.analysis.interval import least
from ssdop.design import Event
from ssdop.report.advice_axes import break_even, holds_over, pays_unless, untested
from ssdop.report.advice_cases import UNKNOWN, business_case
from ssdop.report.advice_parts import Proposal, ScenarioValue, Step, Value
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.advice_values import AGAINST_NEVER, AGAINST_WAITING, evidence_in, scenario_values, tally, worth_there
from ssdop.report.words import aim_name, capital, counted, quoted, series, sizes


def proposals(tables: AdviceTables) -> tuple[Proposal, ...]:
    """Those with the most capital first."""
    packages = defaultdict(list)
    for row in sorted(tables.rows("approved_steps"), key=lambda row: (row["approval_day"], row["day"])):
        packages[row["package"]].append(row)
    found = (_proposal(tables, package, rows) for package, rows in packages.items())
    return tuple(sorted(found, key=lambda one: (-one.capital, one.package)))


def rows_of_step(tables: AdviceTables, view: str, event: Event, plan: str = "adaptive") -> list[Row]:
    """A row has its scenario's start-up, so it is the approval day that tells whose it is."""
    key = {"site": event.site, "reactor": event.reactor, "action": event.action}
    return tables.rows(view, plan=plan, approval_day=event.approval_day, **key)


def _proposal(tables: AdviceTables, package: int, rows: Sequence[Row]) -> Proposal:
    steps = tuple(_step(tables, row) for row in rows)
    value_rows = tables.rows("package_values", package=package)
    crossings = tables.rows("package_break_evens", package=package)
    if len(steps) == 1:
        value_rows = value_rows or rows_of_step(tables, "step_values", steps[0].event)
        crossings = crossings or rows_of_step(tables, "break_evens", steps[0].event)
    idle = {row["axis"] for row in tables.rows("axis_effects", has_effect=False, story=None)}
    crossings = [row for row in crossings if row["axis"] not in idle or row["low"] is not None]
    values = scenario_values(tables, value_rows)
    never, waiting = evidence_in(values, "never"), evidence_in(values, "waiting")
    own = next((one for one in values if one.scenario == tables.quoted), None)
    cases, flows = (
        tables.rows(view, package=package, scenario=tables.quoted) for view in ("package_cases", "package_flows")
    )
    total = sum(step.capital for step in steps)
    worst_scenario, worst = _worst(tables, never)
    others = evidence_in(values, "never", counted=False)
    elsewhere = tally(tables, others, AGAINST_NEVER, counted(len(others), "scenario"))
    return Proposal(
        package=package,
        name=capital(series(step.event.decision for step in steps)),
        title=_title(steps),
        steps=steps,
        dates=_dates(steps),
        capital=total,
        capital_text=tables.money(total),
        case=business_case(tables, cases, flows, own.never if own else None),
        worst=worst,
        worst_scenario=worst_scenario,
        values=values,
        against_never=_sentence("Against never doing it, it", tally(tables, never, AGAINST_NEVER)),
        against_waiting=_sentence("Against waiting, approving it now", tally(tables, waiting, AGAINST_WAITING)),
        other_aims=_sentence("Under the other aims, which the advice was not chosen for, it", elsewhere),
        loses_elsewhere=_loses_elsewhere(tables, others),
        approved_for=_approved_for(tables, own, never),
        reservation=_reservation(tables, own, waiting),
        break_evens=tuple(break_even(tables, row) for row in crossings),
        pays_unless=pays_unless(tables, crossings, values),
        holds_over=holds_over(tables, crossings),
        untested=untested(tables, crossings, has_capital=any(s.capital and s.event.action != "close" for s in steps)),
    )


def _sentence(subject: str, rest: str) -> str:
    return rest and f"{subject} {rest}."


def _loses_elsewhere(tables: AdviceTables, others: dict[str, Value]) -> str:
    losing = {name: one for name, one in others.items() if one.outcome in ("skip", "ruled out")}
    objectives = dict.fromkeys(tables.votes[name]["objective"] for name in losing)
    alike = sum(tables.votes[name]["objective"] in objectives for name in others)
    counts, aims = tally(tables, losing, AGAINST_NEVER, counted(alike, "scenario")), map(aim_name, objectives)
    return counts and f"If the aim is {series(aims, joint='or')} instead, it {counts}."


def _step(tables: AdviceTables, row: Row) -> Step:
    event, dates = event_of(row), tables.dates
    return Step(
        event, dates.name(event), dates.approval(event), dates.date(event.period, event.day), row["capital"] or 0
    )


def _dates(steps: Sequence[Step]) -> str:
    if len({(step.approval, step.start_up) for step in steps}) > 1:
        return "; ".join(step.name for step in steps)
    step = steps[0]
    return (
        f"in {step.start_up}"
        if step.approval == step.start_up
        else f"approve in {step.approval}, start up in {step.start_up}"
    )


def _title(steps: Sequence[Step]) -> str:
    if len({(step.approval, step.start_up) for step in steps}) > 1:
        return capital("; ".join(step.name for step in steps))
    first = steps[0]
    when = f" in {first.start_up}" if first.approval == first.start_up else f" ({_dates(steps)})"
    return capital(series(step.event.decision for step in steps)) + when


def _reservation(tables: AdviceTables, own: ScenarioValue | None, waiting: dict[str, Value]) -> str:
    if not own or not own.waiting or own.waiting.outcome != "skip" or not own.never or own.never.outcome == "skip":
        return ""
    text = f"In {tables.where(own.scenario)}, waiting would be better by {sizes([-own.waiting.figure], tables.money)}"
    names = [name for name, one in waiting.items() if one.outcome in ("take", "essential")]
    return f"{text}; it is approved now for {tables.named(names)}." if names else f"{text}."


def _worst(tables: AdviceTables, never: dict[str, Value]) -> tuple[str, Value | None]:
    """A scenario with no value yet may be the worst, so the figure is then only a limit."""
    valued = {name: one for name, one in never.items() if one.figure.value is not None}
    if not valued:
        return "", None
    name = min(valued, key=lambda name: valued[name].figure.value or 0)
    figure = least([one.figure for one in never.values() if one.outcome != "infeasible"])
    if math.isinf(figure.value or 0):
        return tables.name(name), valued[name]
    outcome = valued[name].outcome
    if outcome != "skip" and any(one.outcome not in ("take", "tie", "essential") for one in never.values()):
        outcome = "unproven"
    where = "" if figure.likely is None else tables.name(name)  # bounds do not say which scenario it is
    return where, Value(figure, outcome, quoted(figure, tables.money) or UNKNOWN)


def _approved_for(tables: AdviceTables, own: ScenarioValue | None, never: dict[str, Value]) -> str:
    if not own or not own.never or own.never.outcome in ("take", "essential"):
        return ""
    here = own.never
    if here.outcome not in ("skip", "tie", "ruled out") and (here.figure.value is None or here.figure.value > 0):
        return ""
    verb = {"skip": "loses", "tie": "makes no difference", "ruled out": "leaves no plan"}.get(
        here.outcome, "seems not to pay"
    )
    lead = f"It {verb} in {tables.where(own.scenario)}"
    paying = {name: one for name, one in never.items() if one.outcome in ("take", "essential")}
    paying = paying or {name: one for name, one in never.items() if (one.figure.value or 0) > one.figure.threshold}
    if not paying:
        return f"{lead}, and is not yet known to pay in any other."
    names = sorted(paying, key=lambda name: -(paying[name].figure.value or 0))
    return f"{lead}. It is approved for {tables.named(names)}, where {worth_there(tables, paying.values())}."

"""What is to be approved now: each step or package, with its business case."""

import math
from collections import defaultdict
from collections.abc import Sequence

from ssdop.analysis.frames import Row, decision_of, event_of
from ssdop.analysis.interval import least
from ssdop.core.design import Event
from ssdop.report import advice_others as others
from ssdop.report.advice_axes import break_even, holds_over, pays_unless, untested
from ssdop.report.advice_cases import UNKNOWN, business_case, returns
from ssdop.report.advice_parts import BusinessCase, Proposal, ScenarioValue, Step, Value
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.advice_values import IS_BETTER, PAYS, evidence_in, mean_npv, scenario_values, tally, worth_there
from ssdop.report.words import aim_name, capital, counted, in_quotes, quoted, series, sizes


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
    steps, scenario = tuple(_step(tables, row) for row in rows), tables.quoted
    decisions = list(dict.fromkeys(step.event.decision for step in steps))
    crossings = tables.rows("package_break_evens", package=package)
    crossings = crossings if steps[1:] else rows_of_step(tables, "break_evens", steps[0].event)
    idle = {row["axis"] for row in tables.rows("axis_effects", has_effect=False, story=None)}
    crossings = [row for row in crossings if row["axis"] not in idle or row["low"] is not None]
    values = scenario_values(tables, tables.rows("package_values", package=package))
    alone, never, waiting = (evidence_in(values, against) for against in ("nothing", "never", "waiting"))
    own = next((one for one in values if one.scenario == scenario), None)

    def here(view: str) -> list[Row]:
        return tables.rows(view, package=package, scenario=scenario)

    def compared(against: str) -> list[Row]:
        return tables.rows("comparisons", package=package, against=against)

    cases = here("standalone_package_cases")
    case = business_case(tables, scenario, cases, here("standalone_package_flows"), own.nothing if own else None)
    second = business_case(tables, scenario, here("package_cases"), here("package_flows"), own.never if own else None)
    total = sum(step.capital for step in steps) if case.capital is None else case.capital
    goes_with = others.goes_with(tables, cases, decisions)
    worst_scenario, worst = _worst(tables, alone)
    elsewhere = evidence_in(values, "nothing", counted=False)
    other_aims = tally(tables, elsewhere, PAYS, counted(len(elsewhere), "scenario"))
    walk_aways = (row for step in steps for row in _walk_aways(tables, step.event))
    beaten = (row for one in decisions for row in others.rivals_of(tables, one, equally_good=False) if row["proven"])
    beats = in_quotes(dict.fromkeys(map(decision_of, beaten)), 4)
    instead = "".join(others.instead(tables, row["comparison"]) for row in compared("never"))
    return Proposal(
        package=package,
        name=capital(series(decisions)),
        title=_title(steps),
        steps=steps,
        dates=_dates(steps),
        capital=total,
        capital_text=tables.money(total),
        equals=others.equals(tables, decisions),
        either=others.either(tables, decisions),
        goes_with=goes_with,
        case=case,
        mean=mean_npv(tables, compared("nothing")),
        next_best="".join(others.next_best(tables, row) for row in compared("never")),
        next_best_case=second,
        next_best_figures=_against_next_best(tables, second) if second.flows != case.flows else "",
        displaces=_sentence("Without it, the best plan", instead),
        beats=beats and f"It beats {beats}, which would pay without it.",
        putting_off="".join(others.putting_off(tables, row) for row in compared("waiting")),
        walk_away=" ".join(others.walk_away(tables, row, named=bool(steps[1:] or goes_with)) for row in walk_aways),
        worst=worst,
        worst_scenario=worst_scenario,
        values=values,
        against_nothing=_sentence("Standing alone, it", tally(tables, alone, PAYS)),
        against_never=_sentence("Against the next best, it", tally(tables, never, IS_BETTER)),
        against_waiting=_sentence("Against waiting, approving it now", tally(tables, waiting, IS_BETTER)),
        other_aims=_sentence(
            "Standing alone under the other aims, which the advice was not chosen for, it", other_aims
        ),
        loses_elsewhere=_loses_elsewhere(tables, elsewhere),
        approved_for=_approved_for(tables, own, alone),
        reservation=_reservation(tables, own, waiting),
        break_evens=tuple(break_even(tables, row) for row in crossings),
        pays_unless=pays_unless(tables, crossings, values),
        holds_over=holds_over(tables, crossings),
        untested=untested(tables, crossings, has_capital=any(s.capital and s.event.action != "close" for s in steps)),
    )


def _walk_aways(tables: AdviceTables, event: Event) -> list[Row]:
    return tables.rows("walk_aways", approval_day=event.approval_day, **vars(event.decision))


def _against_next_best(tables: AdviceTables, case: BusinessCase) -> str:
    if not case.flows or case.capital is None:
        return ""
    more = f"{tables.money(abs(case.capital))} {'more' if case.capital > 0 else 'less'}" if case.capital else "the same"
    figures = "; ".join([f"{more} capital", f"NPV {case.npv_text}", *returns(case)])
    return f"The difference from the next best in {tables.where(case.scenario)}: {figures}."


def _sentence(subject: str, rest: str) -> str:
    return rest and f"{subject} {rest}."


def _loses_elsewhere(tables: AdviceTables, others: dict[str, Value]) -> str:
    losing = {name: one for name, one in others.items() if one.outcome in ("skip", "ruled out")}
    objectives = dict.fromkeys(tables.votes[name]["objective"] for name in losing)
    alike = sum(tables.votes[name]["objective"] in objectives for name in others)
    counts, aims = tally(tables, losing, PAYS, counted(alike, "scenario")), map(aim_name, objectives)
    return counts and f"If the aim is {series(aims, joint='or')} instead, it {counts}."


def _step(tables: AdviceTables, row: Row) -> Step:
    event, dates = event_of(row), tables.dates
    walk_away = next((one["walk_away_capital"] for one in _walk_aways(tables, event)), None)
    start_up = dates.date(event.period, event.day)
    return Step(event, dates.name(event), dates.approval(event), start_up, row["capital"] or 0, walk_away)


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
    if not own or not own.waiting or own.waiting.outcome != "skip" or not own.nothing or own.nothing.outcome == "skip":
        return ""
    text = f"In {tables.where(own.scenario)}, waiting would be better by {sizes([-own.waiting.figure], tables.money)}"
    names = [name for name, one in waiting.items() if one.outcome in ("take", "essential")]
    return f"{text}; it is approved now for {tables.named(names)}." if names else f"{text}."


def _worst(tables: AdviceTables, alone: dict[str, Value]) -> tuple[str, Value | None]:
    """A scenario with no value yet may be the worst, so the figure is then only a limit."""
    valued = {name: one for name, one in alone.items() if one.figure.value is not None}
    if not valued:
        return "", None
    name = min(valued, key=lambda name: valued[name].figure.value or 0)
    figure = least([one.figure for one in alone.values() if one.outcome != "infeasible"])
    if math.isinf(figure.value or 0):
        return tables.name(name), valued[name]
    outcome = valued[name].outcome
    if outcome != "skip" and any(one.outcome not in ("take", "tie", "essential") for one in alone.values()):
        outcome = "unproven"
    where = "" if figure.likely is None else tables.name(name)  # bounds do not say which scenario it is
    return where, Value(figure, outcome, quoted(figure, tables.money) or UNKNOWN)


def _approved_for(tables: AdviceTables, own: ScenarioValue | None, alone: dict[str, Value]) -> str:
    if not own or not own.nothing or own.nothing.outcome in ("take", "essential"):
        return ""
    here = own.nothing
    if here.outcome not in ("skip", "tie", "ruled out") and (here.figure.value is None or here.figure.value > 0):
        return ""
    verb = {"skip": "loses", "tie": "makes no difference", "ruled out": "leaves no plan"}.get(
        here.outcome, "seems not to pay"
    )
    lead = f"It {verb} in {tables.where(own.scenario)}"
    paying = {name: one for name, one in alone.items() if one.outcome in ("take", "essential")}
    paying = paying or {name: one for name, one in alone.items() if (one.figure.value or 0) > one.figure.threshold}
    if not paying:
        return f"{lead}, and is not known to pay for itself in any other."
    names = sorted(paying, key=lambda name: -(paying[name].figure.value or 0))
    return f"{lead}. It is approved for {tables.named(names)}, where {worth_there(tables, paying.values())}."

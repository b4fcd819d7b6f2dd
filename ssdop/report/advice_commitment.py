"""The commitment as a whole: its value, its regret and its proof, and the advised plan against doing nothing."""

import math

from ssdop.analysis.frames import Row
from ssdop.analysis.interval import Interval
from ssdop.report.advice_parts import Commitment
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.advice_values import IS_BETTER, evidence_in, scenario_values, tally
from ssdop.report.rows import criterion_of
from ssdop.report.words import Show, counted, criterion_name, sizes, told, told_from_zero
from ssdop.schema.objectives import OBJECTIVES

_METHODS = {
    "exact": "It was solved exactly",
    "decomposition": "It was found by a decomposition that did not end",
    "search": "It was found by a search",
    "known_plans": "It was chosen among the plans already known, for lack of time",
}


def commitment(tables: AdviceTables) -> Commitment:
    row, show = tables.commitment, tables.goal
    values = scenario_values(tables, tables.rows("package_values", package=0)) if row["steps"] else ()
    counts = tally(tables, evidence_in(values, "waiting"), IS_BETTER)
    regret, waiting = _interval(row, "regret"), _interval(row, "waiting_value")
    recommended = _recommended_regret(tables)
    gains, without_plan = _gains(tables)
    everywhere = tables.out_of(len(tables.evidence))
    proof = "no other choice of steps is materially better" if row["proven"] else "it is not proven best"
    bound = row["bound"] if row["bound"] is not None and math.isfinite(row["bound"]) else None
    least = _least_regret(regret, bound, show)
    return Commitment(
        capital=row["capital"] or 0.0,
        capital_text=tables.money(row["capital"] or 0.0),
        values=values,
        value=next((one.waiting for one in values if one.scenario == tables.quoted), None),
        value_text=counts and f"Against approving nothing now, the approval as a whole {counts}.",
        regret=regret,
        bound=bound,
        proven=bool(row["proven"]),
        regret_text=f"Over {everywhere}, its {criterion_name(row)} is {told_from_zero(regret, show)}. "
        "Regret is what a plan gives up against the best plan for the scenario that comes true.",
        method_text=f"{_METHODS[row['method']]}, and {proof}. "
        f"Its {criterion_name(row)} is {told_from_zero(regret, show)}{least}.",
        proof_text=f"{_METHODS[row['method']]}. " * (row["method"] != "exact")
        + f"Its {criterion_name(row)} (what it gives up against hindsight) is {told_from_zero(regret, show)}{least}.",
        recommended_regret=recommended,
        waiting_value=waiting,
        waiting_text="" if tables.analysis.is_outdated else _waiting_text(tables, waiting, recommended),
        gains=tuple(gains.items()),
        gain_text=_gain_text(tables, gains, without_plan),
    )


def _least_regret(regret: Interval, bound: float | None, show: Show) -> str:
    """To follow the regret. That none is below 0 goes without saying."""
    if regret.high <= regret.threshold:
        return ""
    if bound is None or bound <= 0:
        return ", and a choice with none is not ruled out"
    is_reached = regret.firm is not None and show(bound) == show(regret.firm)
    return "; no choice of steps has less" + f" than {show(bound)}" * (not is_reached)


def _interval(row: Row, name: str) -> Interval:
    return Interval.of(row[name], row[f"{name}_low"], row[f"{name}_high"], row["threshold"])


def _recommended_regret(tables: AdviceTables) -> Interval | None:
    choice = tables.rows("recommendation")[0]
    return tables.analysis.voting_regret("recommended", criterion_of(choice)) if choice["serves_all"] else None


def _waiting_text(tables: AdviceTables, worth: Interval, recommended: Interval | None) -> str:
    if recommended is None:
        if worth.value == math.inf and worth.low == math.inf:
            return "Without waiting, with all dates fixed today, no design has a plan in every scenario."
        return "What being able to wait is worth is not yet worked out."
    show = tables.goal
    regret = f"{criterion_name(tables.commitment)} would be {told_from_zero(recommended, show)}"
    if tables.rows("recommendation")[0]["proven"]:
        fixed = f"With all dates fixed today, the {regret}, so being able to wait is worth"
    else:
        fixed = f"With all dates fixed today, the best known design's {regret}. Being able to wait is worth"
    if max(worth.high, -worth.low) <= worth.threshold:
        return f"{fixed} next to nothing."
    return f"{fixed} {told_from_zero(worth, show)}."


def _gains(tables: AdviceTables) -> tuple[dict[str, Interval], list[str]]:
    """A gain over doing nothing is the difference of two regrets. Also the scenarios in which that has no plan."""
    sense = OBJECTIVES[tables.commitment["objective"]].sense
    current = {row["scenario"]: row for row in tables.rows("regret", design="current")}
    advised = {row["scenario"]: row for row in tables.rows("advice_outcomes")}
    gains, without_plan = {}, []
    for name in tables.evidence:
        own, idle = advised.get(name), current.get(name)
        if idle and idle["status"] == "infeasible":
            without_plan.append(name)
        elif own and idle and None not in (own["objective_value"], idle["objective_value"]):
            ours, theirs = tables.analysis.regret_in(own), tables.analysis.regret_in(idle)
            value = sense * (own["objective_value"] - idle["objective_value"])
            high = theirs.high - ours.low
            if own["bound"] is not None:
                high = min(high, sense * (own["bound"] - idle["objective_value"]))
            gains[name] = Interval(value, min(theirs.low - ours.high, value), max(high, value), ours.threshold)
    return gains, without_plan


def _gain_text(tables: AdviceTables, gains: dict[str, Interval], without_plan: list[str]) -> str:
    parts = []
    if gains:
        at_base = gains.get(tables.quoted) if len(gains) > 1 else None
        quoted = f" ({told(at_base, tables.goal)} in {tables.where(tables.quoted)})" if at_base else ""
        parts.append(
            f"Against doing nothing, the advised plan with its later steps gains "
            f"{sizes(list(gains.values()), tables.goal)} over {tables.out_of(len(gains))}{quoted}."
        )
    if without_plan:
        parts.append(f"Doing nothing has no plan in {tables.out_of(len(without_plan), 'any of the')}.")
    if gains and (rest := len(tables.evidence) - len(gains) - len(without_plan)):
        parts.append(f"In {counted(rest, 'other')} it is not yet valued.")
    return " ".join(parts)

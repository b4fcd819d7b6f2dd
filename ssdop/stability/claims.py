"""What the summary and the report both say of dated steps, rivals and the horizon. `show` writes an amount."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from ssdop.design import Decision
from ssdop.schema.objectives import OBJECTIVES
from ssdop.stability.phrases import Show, counted, series, sizes, within
from ssdop.stability.rows import DatedStep, Row, StoredAnalysis, value_in

HORIZON_EFFECT = (
    "An effect of the horizon is a step in the last period that pays only because its capital comes back as "
    "residual value."
)
STEP_VALUE = (
    "A step is valued against never taking it, with the design's other steps kept at their dates. So the values do not "
    "add up, and do not say whether waiting would be better."
)
_MOST_RIVALS = 3
_OUTCOMES = {  # in the order in which they are told
    "take": "pays",
    "essential": "the design has no plan without it",
    "tie": "makes no difference",
    "skip": "loses",
    "ruled out": "the design has a plan only without it",
    "infeasible": "the design has no plan with or without it",
    "unproven": "not yet proven to pay or lose",
    "out_of_time": "not yet valued",
    "failed": "not valued, as a solve failed,",
}


def dated_claim(step: DatedStep, votes: Mapping[str, Row], show: Show) -> str:
    """How the step fares at its date, in each scenario that values it. Only a proven verdict is counted as one."""
    if not step.values:
        return "not valued at this date" if _has_values(votes) else "has no value under this objective"
    by_outcome = {outcome: [row for row in step.values if _outcome(row) == outcome] for outcome in _OUTCOMES}
    parts: list[str] = []
    for outcome, rows in by_outcome.items():
        if rows:
            every = "any of the" if _OUTCOMES[outcome].startswith("not ") else "all"
            count = f"{len(rows):,}" if parts else _out_of(len(rows), every, step.values, votes)
            where = "" if outcome == "take" else _where(rows, step.values, votes)
            remark = ", ".join(filter(None, (_money(outcome, rows, show), where)))
            parts.append(f"{_OUTCOMES[outcome]} in {count}" + f" ({remark})" * bool(remark))
    sentences = (
        "; ".join([*parts, *horizon_remarks(step.horizon_effects)]),
        step.on_bought_site and f"That takes the purchase of {step.event.site} as given",
        step.goes_with and f"Valued together with what needs it: {step.goes_with}",
    )
    return ". ".join(sentence for sentence in sentences if sentence)


def horizon_remarks(effects: Sequence[Row]) -> Iterator[str]:
    """From a step's rows of `horizon_effects`."""
    if proven := len({row["scenario"] for row in effects if row["proven"]}):
        yield f"an effect of the horizon in {counted(proven, 'scenario')}"
    if unproven := len({row["scenario"] for row in effects}) - proven:
        yield f"perhaps an effect of the horizon in {counted(unproven, 'scenario')} (not yet proven)"


def beaten_by(decision: Decision, analysis: StoredAnalysis) -> str:
    """The proven rivals if there are any, the most frequent first."""
    rivals = analysis.rivals.get(decision, Counter())
    least = "at least " * analysis.out_of_time
    is_proven = any(proven for _, proven in rivals)
    counts = [(rival, count) for (rival, proven), count in rivals.most_common() if proven == is_proven]
    named = [f"by {rival} in {least}{counted(count, 'scenario')}" for rival, count in counts[:_MOST_RIVALS]]
    if others := len(counts[_MOST_RIVALS:]):
        named.append(f"by {others} more")
    if not named:
        return ""
    return f"beaten {series(named)}" if is_proven else f"perhaps beaten {series(named)} (not yet proven)"


def lacks_step_values(steps: Sequence[DatedStep], votes: Mapping[str, Row]) -> bool:
    """Whether the analysis is from a release that did not value steps."""
    return _has_values(votes) and not all(step.values for step in steps)


def _has_values(votes: Mapping[str, Row]) -> bool:
    return any(row["voting"] and OBJECTIVES[row["objective"]].prices_design for row in votes.values())


def _outcome(row: Row) -> str:
    if row["value"] is None or not row["proven"]:
        return row["reason"] or "unproven"
    if math.isinf(row["value"]):
        return "essential" if row["value"] > 0 else "ruled out"
    return row["verdict"]


def _money(outcome: str, rows: Sequence[Row], show: Show) -> str:
    values = [value_in(row) for row in rows]
    if outcome == "unproven":
        bounds = within(min(one.low for one in values), max(one.high for one in values), show)
        return bounds and f"its value is {bounds}"
    if outcome == "take":
        return f"worth {sizes(values, show)}"
    return f"by {sizes([-one for one in values], show)}" if outcome == "skip" else ""


def _out_of(count: int, every: str, valued: Sequence[Row], votes: Mapping[str, Row]) -> str:
    """Names the set that is counted, where it is not all of the sweep's scenarios."""
    total, voting = len(valued), sum(row["voting"] for row in votes.values())
    noun = "scenario" if voting == len(votes) else "voting scenario"
    under = f" under {series(_objectives(valued, votes))}" * (total < voting)
    if total == 1:
        return f"the only {noun}{under}"
    return f"{every if count == total else f'{count:,} of'} {counted(total, noun)}{under}"


def _where(rows: Sequence[Row], valued: Sequence[Row], votes: Mapping[str, Row]) -> str:
    if len(rows) == 1 < len(valued):
        return f"in “{rows[0]['scenario']}”"
    objectives = _objectives(rows, votes)
    return f"under {series(objectives)}" * (len(objectives) < len(_objectives(valued, votes)))


def _objectives(rows: Sequence[Row], votes: Mapping[str, Row]) -> list[str]:
    return list(dict.fromkeys(votes[row["scenario"]]["objective"] for row in rows))

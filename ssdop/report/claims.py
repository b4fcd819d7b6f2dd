"""The sentences that the summary and the report share. `show` writes an amount."""

import json
import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from ssdop.analysis.frames import Row
from ssdop.core.design import Decision
from ssdop.core.errors import Problem
from ssdop.core.result import MODEL_VERSION
from ssdop.report.rows import DatedStep, StoredAnalysis, value_in
from ssdop.report.words import Show, bounded, capital, counted, in_quotes, series, sizes
from ssdop.schema.objectives import OBJECTIVES

HORIZON_EFFECT = (
    "An effect of the horizon is a step in the last period that pays only because its capital comes back as "
    "residual value."
)
STEP_VALUE = (
    "A step is valued against never taking it, with the design's other steps kept at their dates. So the values do not "
    "add up, and do not say whether waiting would be better."
)
_NAMED = 3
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


def dated_claim(step: DatedStep, votes: Mapping[str, Row], show: Show, repeats: Collection[str] = ()) -> str:
    """How the step fares at its date, in each scenario that values it. Only a proven verdict is counted as one.

    `repeats` are the scenarios whose model is another's. They are no further evidence, and are not counted.
    """
    step = replace(step, values=[row for row in step.values if row["scenario"] not in repeats])
    votes = {name: row for name, row in votes.items() if name not in repeats}
    if not step.values:
        return "not valued at this date" if _has_values(votes) else "has no value under this objective"
    by_outcome = {outcome: [row for row in step.values if outcome_of(row) == outcome] for outcome in _OUTCOMES}
    parts: list[str] = []
    for outcome, rows in by_outcome.items():
        if rows:
            every = "any of the" if _OUTCOMES[outcome].startswith("not ") else "all"
            count = f"{len(rows):,}" if parts else _out_of(len(rows), every, step.values, votes, bool(repeats))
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
    least = "at least " * analysis.run["out_of_time"]
    is_proven = any(proven for _, proven in rivals)
    counts = [(rival, count) for (rival, proven), count in rivals.most_common() if proven == is_proven]
    named = [f"by {rival} in {least}{counted(count, 'scenario')}" for rival, count in counts[:_NAMED]]
    if others := len(counts[_NAMED:]):
        named.append(f"by {others} more")
    if not named:
        return ""
    return f"beaten {series(named)}" if is_proven else f"perhaps beaten {series(named)} (not yet proven)"


def estimates_caveat(values: Iterable[Row], steps: Iterable[DatedStep]) -> Iterator[str]:
    """From the rows of `decision_values`. It is the one place that says what an estimate is."""
    kinds = {"at some time": list(values), "of dated steps": [row for step in steps for row in step.values]}
    counts = [
        f"{count:,} of the {counted(len(rows), 'value')} {kind}"
        for kind, rows in kinds.items()
        if (count := sum(value_in(row).is_estimate for row in rows))
    ]
    if counts:
        yield (
            f"There is only an estimate for {series(counts)}. An estimate compares plans that were made from the "
            "scenario's best plan by the least change, so that most of their error cancels. It is no proof: the "
            "exact value can lie anywhere within the bounds beside it."
        )


def never_caveat(analysis: StoredAnalysis) -> str:
    """For a decision that is `never`, and that no rival is known to beat."""
    run = analysis.run
    text = "A decision that never improves the best plan may still pay where better ones are ruled out"
    if run["out_of_time"] or run["solves_failed"]:
        return f"{text}: the search for its rivals may not have ended."
    return f"{text}: it may be only third best."


def stretches(flips: Iterable[Row], joint: str = "and") -> list[str]:
    """Where a decision pays, from its rows of `switching_points`. A flip on and the next off on one axis are joined."""
    conditions: list[str] = []
    open_on = None
    for flip in sorted(flips, key=lambda flip: (flip["axis"], flip["low"])):
        text = flip["description"] + ("" if flip["proven"] else " (unproven)")
        if flip["axis"] == open_on and not flip["taken_above"]:
            text = f"{conditions.pop()} {joint} {text}"
        conditions.append(text)
        open_on = flip["axis"] if flip["taken_above"] else None
    return conditions


def favoured_by(drivers: Iterable[Row], flips: Iterable[Row]) -> str:
    """What else moves a decision than the axes on which it has a switching point."""
    bisected = {flip["axis"] for flip in flips}
    sides = [(row["axis"], row["favoured_by"]) for row in drivers if row["axis"] not in bisected]
    return series(f"{side} {axis}" if side in ("high", "low") else f"{axis} {side}" for axis, side in sides)


def change_of_advice(row: Row) -> str:
    """Of a row of `changes` on the recommendation or a verdict."""
    before, after = (row[side] or "absent" for side in ("before", "after"))
    if row["kind"] == "recommendation":
        return f"The best design with fixed dates has changed. It was: {before}."
    return f"{capital(row['subject'])}, at some time, was “{before}” and is now “{after}”."


def changed_advice(row: Row) -> str:
    """Of a row of `changes` on the advice."""
    before, after = (f"“{row[side]}”" if row[side] else "none" for side in ("before", "after"))
    return f"The advice on “{row['subject']}” was {before}, and is now {after}."


def unfinished(row: Row) -> str:
    """Of the row of `changes` of that kind. It starts in lower case."""
    count = int(row["after"])
    return (
        f"the analysis did not finish, so it is open whether {counted(count, 'difference')} from the previous sweep "
        f"{'is' if count == 1 else 'are'} real."
    )


def tax_basis(scenarios: Sequence[Row]) -> str:
    """Whether figures are before or after tax, from each scenario's name, `objective` and highest `tax_rate`."""
    untaxed = [row["scenario"] for row in scenarios if not row["tax_rate"]]
    if len(untaxed) == len(scenarios):
        return "All figures are before tax."
    goals = [goal for row in scenarios for goal in OBJECTIVES[row["objective"]].goals if goal.unit == "money"]
    after = dict.fromkeys(["net_profit", *(goal.name for goal in goals if "tax" in goal.items)])
    before = dict.fromkeys(goal.name for goal in goals if "tax" not in goal.items)

    def subject(names: Collection[str]) -> str:
        return f"{capital(series(names)).replace('_', ' ')} {'are' if len(names) > 1 else 'is'}"

    text = f"{subject(after)} after tax"
    if len(scenarios) > 1 and any("tax" in goal.items for goal in goals):
        text += f", and so are the values and regrets under {'those goals' if len(after) > 1 else 'that goal'}"
    if untaxed:
        text += f". There is no tax in {series((f'“{name}”' for name in untaxed), _NAMED)}"
    return f"{text}." + f" {subject(before)} before tax." * bool(before)


def grid_warnings(rows: Iterable[Row]) -> list[str]:
    """From the rows of that view."""
    return [str(Problem(*row.values())) for row in rows]


def plan_warnings(warnings: Iterable[Row], scenarios: Sequence[str]) -> Iterator[str]:
    """For each kind in the rows of `warnings`: those of the first scenario in full, and how many more there are."""
    order = {name: place for place, name in enumerate(scenarios)}
    by_kind: dict[str, list[Row]] = {}
    for row in sorted(warnings, key=lambda row: order[row["scenario"]]):
        by_kind.setdefault(row["kind"], []).append(row)
    for rows in by_kind.values():
        first, names = rows[0]["scenario"], {row["scenario"] for row in rows}
        told = [row["message"] for row in rows if row["scenario"] == first][:_NAMED]
        text = f"The plan of “{first}” may mislead. {' '.join(told)}"
        if others := len(rows) - len(told):
            text += f" The view warnings has {others:,} more like it, in {counted(len(names), 'scenario')} in all."
        yield text


def solve_remarks(scenarios: Iterable[Row]) -> Iterator[str]:
    """What the solves that found a plan had to say besides, from the rows of `scenarios`."""
    by_message: dict[str, list[str]] = {}
    for row in scenarios:
        if row["message"] and row["objective_value"] is not None:
            by_message.setdefault(row["message"], []).append(f"“{row['scenario']}”")
    for message, names in list(by_message.items())[:_NAMED]:
        yield f"On the solve of {series(names, _NAMED)}: {message}"
    if others := sum(map(len, list(by_message.values())[_NAMED:])):
        yield f"The view scenarios has a message on the solves of {others:,} more."


def version_caveats(sweeps: Iterable[Row]) -> Iterator[str]:
    """From a sweep's row of `sweeps`."""
    for sweep in sweeps:
        if sweep["model_version"] != MODEL_VERSION:
            yield (
                f"This sweep was solved with version {sweep['model_version']} of the model, and this is version "
                f"{MODEL_VERSION}, which may give other results. The command “ssdop analyse” makes a new sweep of it."
            )


def analysis_caveats(analysis: StoredAnalysis) -> Iterator[str]:
    """Being out of time comes last."""
    run = analysis.run
    if run["solves_failed"]:
        yield failed_solves(analysis)
    if analysis.is_outdated and run["message"]:
        yield run["message"]
    if run["refuted_in"]:
        yield (
            f"In {in_quotes(json.loads(run['refuted_in']), _NAMED)} a bound of the solver was beaten by an audited "
            "plan, and dropped with all that followed. What is shown as proven rests on other bounds."
        )
    if run["designs_left_out"]:
        yield f"The {run['designs_left_out']:,} rarest designs are left out of `regret`, to keep it to a usable size."
    if not analysis.is_outdated and analysis.building_differs:
        yield (
            "Building times differ between the scenarios. A design keeps its approval days in all of them, and each "
            "reactor starts up in the first allowed slice once it is built."
        )
    if run["out_of_time"]:
        yield "The analysis ran out of time. The command “ssdop analyse --time-limit SECONDS” goes on from there."


def failed_solves(analysis: StoredAnalysis) -> str:
    failed = counted(analysis.run["solves_failed"], "solve")
    return f"{failed} of the analysis failed, and nothing rests on them: see the view analysis_solves."


def _has_values(votes: Mapping[str, Row]) -> bool:
    return any(row["voting"] and OBJECTIVES[row["objective"]].prices_design for row in votes.values())


def outcome_of(row: Row, name: str = "value") -> str:
    """Of a row with a value. Only a proven verdict is `take`, `skip` or `tie`."""
    if row[name] is None or not row["proven"]:
        return row.get("reason") or "unproven"
    if math.isinf(row[name]):
        return "essential" if row[name] > 0 else "ruled out"
    return row["verdict"]


def _money(outcome: str, rows: Sequence[Row], show: Show) -> str:
    values = [value_in(row) for row in rows]
    if outcome == "unproven":
        bounds = bounded(values, show)
        return bounds and f"its value is {bounds}"
    if outcome == "take":
        return f"worth {sizes(values, show)}"
    return f"by {sizes([-one for one in values], show)}" if outcome == "skip" else ""


def _out_of(count: int, every: str, valued: Sequence[Row], votes: Mapping[str, Row], distinct: bool) -> str:
    """Names the set that is counted, where it is not all of the sweep's scenarios."""
    total, voting = len(valued), sum(row["voting"] for row in votes.values())
    noun = "distinct " * distinct + ("scenario" if voting == len(votes) else "voting scenario")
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

"""What failed, is infeasible or is not proven. Only what could change the answer is a warning."""

import math
from collections.abc import Iterator

from ssdop.analysis.frames import Row
from ssdop.report.advice_doubts import without_effect
from ssdop.report.advice_parts import Advice
from ssdop.report.claims import analysis_caveats, estimates_caveat, grid_warnings, plan_warnings, version_caveats
from ssdop.report.decisions import Finding
from ssdop.report.rows import value_in
from ssdop.report.stored import Stored
from ssdop.report.words import CRITERIA, aim_name, amount, counted, percent, series

_NAMED = 3
_ENDINGS = {
    "deadline": "The deadline cut this sweep short.",
    "interrupted": "This sweep was interrupted.",
    "failed": "This sweep failed.",
}
_OUTCOMES = {  # of one scenario, and of several
    "failed": ("failed", "failed"),
    "no_plan": ("was not solved, as a limit came first", "were not solved, as a limit came first"),
    "infeasible": ("is infeasible", "are infeasible"),
    "unbounded": ("is unbounded", "are unbounded"),
    "feasible": ("has a plan that is not proven best", "have a plan that is not proven best"),
}


def doubts(stored: Stored, found: list[Finding]) -> list[str]:
    analysis = map(stored.plainly, _of_the_analysis(stored, found))
    given, idle = grid_warnings(stored.rows("grid_warnings")), without_effect(stored.rows("axis_effects"))
    return [*_of_the_sweep(stored), *_of_scenarios(stored), *given, *_of_the_plans(stored), *idle, *analysis]


def by_weight(stored: Stored, found: list[Finding], advice: Advice) -> tuple[list[str], list[str], list[str]]:
    """The doubts that could change the advice, the others about it, and those about the planner's details alone.

    Without an advice, the recommended design takes its place.
    """
    everything, choice = doubts(stored, found), stored.recommendation
    no_time = list(analysis_caveats(stored.analysis))[-1:] if choice and stored.analysis.run["out_of_time"] else []
    if advice.commitment:
        own = [one.text for one in advice.doubts if one.is_warning]
        everything = [*(one.text for one in advice.doubts), *_of_scenarios(stored)]
        details = [stored.plainly(text) for text in _of_the_analysis(stored, found) if text not in no_time]
    else:
        own, details = list(_of_scenarios(stored)), []
        if choice:
            own += [*map(stored.plainly, _of_the_recommendation(stored, choice, found))]
            own += no_time if found and choice["scenarios"] and not choice["proven"] else []
    warnings = [*_of_the_sweep(stored), *own, *grid_warnings(stored.rows("grid_warnings")), *_of_the_plans(stored)]
    return warnings, [text for text in everything if text not in warnings], details


def assurance(stored: Stored, found: list[Finding]) -> str:
    """What can be said if there is no doubt."""
    total, gap = len(stored.scenarios), stored.sweep["gap_limit"]
    which = "The one scenario is" if total == 1 else f"All {total:,} scenarios are"
    how = f"to within {percent(gap)} of the best possible" if gap else "to proven optimality"
    return f"{which} solved {how}{', and every verdict is proven' * any(one.votes for one in found)}."


def reasons(stored: Stored) -> dict[str, str]:
    """What each scenario's solve had to say, with the conflicts of an infeasible one and the warnings on a plan."""
    said = {name: [row["message"]] if row["message"] else [] for name, row in stored.scenarios.items()}
    for conflict in stored.rows("conflicts"):
        texts = said[conflict["scenario"]]
        if not any(conflict["message"] in text for text in texts):
            texts.append(conflict["message"])
    told = {
        name: " ".join(texts[:_NAMED]) + f" The view conflicts has {len(texts) - _NAMED} more." * (len(texts) > _NAMED)
        for name, texts in said.items()
    }
    for warning in stored.rows("warnings"):
        told[warning["scenario"]] = f"{told[warning['scenario']]} {warning['message']}".strip()
    return told


def _of_the_sweep(stored: Stored) -> Iterator[str]:
    sweep = stored.sweep
    yield from version_caveats([sweep])
    if sweep["state"] in _ENDINGS:
        cause = sweep["message"] if sweep["state"] == "failed" else None
        yield _ENDINGS[sweep["state"]] + (f" {_shortened(cause)}" if cause else "")
    if missing := sweep["planned"] - len(stored.scenarios):
        yield f"It did not get to {missing:,} of its {counted(sweep['planned'], 'scenario')}."


def _of_the_plans(stored: Stored) -> Iterator[str]:
    rows = [row | {"scenario": stored.name_of(row["scenario"])} for row in stored.rows("warnings")]
    return plan_warnings(rows, list(map(stored.name_of, stored.scenarios)))


def _of_scenarios(stored: Stored) -> Iterator[str]:
    why, total = reasons(stored), len(stored.scenarios)
    for status, verbs in _OUTCOMES.items():
        rows = [row for row in stored.scenarios.values() if row["status"] == status]
        if not rows:
            continue
        names = series((f"“{stored.name_of(row['scenario'])}”" for row in rows), _NAMED)
        text = f"{len(rows):,} of {counted(total, 'scenario')} {verbs[len(rows) > 1]}: {names}."
        if status == "feasible":
            gaps = [row["gap"] for row in rows]
            yield text + (
                " No bound is known for some." if None in gaps else f" The gap is up to {percent(max(gaps))}."
            )
        else:
            text += f" {'They have' if len(rows) > 1 else 'It has'} no vote."
            reason = why[rows[0]["scenario"]]
            yield f"{text} {'In the first: ' * (len(rows) > 1)}{_shortened(reason)}" if reason else text


def _of_the_analysis(stored: Stored, found: list[Finding]) -> Iterator[str]:
    if stored.recommendation is None:
        return
    votes = [vote for one in found for vote in one.votes.values()]
    yield from _of_the_recommendation(stored, stored.recommendation, found)
    yield from _of_the_steps(stored)
    if unproven := [one.decision for one in found if one.is_unproven]:
        yield (
            f"The verdict on {len(unproven):,} of {counted(len(found), 'decision')} is not proven: "
            f"{series(unproven, _NAMED)}."
        )
    among = f"of the {counted(len(votes), 'value')} at some time"
    if open_votes := sum(not vote["proven"] for vote in votes):
        yield f"For {open_votes:,} {among}, it is not proven whether the decision pays."
    if loose := sum(vote["proven"] and value_in(vote).likely is None for vote in votes):
        yield f"For {loose:,} {among}, the verdict is proven but only a range is known for the size."
    yield from estimates_caveat(votes, stored.analysis.steps)
    flips = [flip for one in found for flip in one.flips]
    if rough := sum(not (flip["proven"] and flip["narrowed"]) for flip in flips):
        verb = "are" if rough > 1 else "is"
        yield f"{rough:,} of {counted(len(flips), 'switching point')} {verb} unproven or only roughly placed."
    yield from analysis_caveats(stored.analysis)


def _of_the_steps(stored: Stored) -> Iterator[str]:
    steps = stored.analysis.steps
    rows = [row for step in steps for row in step.values if row["reason"] != "infeasible"]
    among = f"of the {counted(sum(len(step.values) for step in steps), 'value')} of dated steps"
    if unproven := sum(not row["proven"] for row in rows):
        yield f"For {unproven:,} {among}, it is not proven whether the step pays."
    if loose := sum(row["proven"] and value_in(row).likely is None for row in rows):
        yield f"For {loose:,} {among}, only a range is known for the size."


def _of_the_recommendation(stored: Stored, choice: Row, found: list[Finding]) -> Iterator[str]:
    if not found or not choice["scenarios"]:
        return
    given = sum(not row["voting"] and row["objective_value"] is not None for row in stored.rows("votes"))
    if given:
        yield f"In {counted(given, 'scenario')} the design was given rather than chosen, so there is no vote."
    design = "The best design found with fixed dates" if len(stored["advice"]) else "The recommended design"
    design = design if choice["serves_all"] else "The closest design"
    if choice["serves_all"] and not choice["proven"]:
        unit, which = stored.unit_of(choice["objective"]), CRITERIA[choice["criterion"]]
        room = stored.analysis.voting_regret("recommended", choice["criterion"]).high - (choice["bound"] or 0)
        rival = f": another might have up to {amount(room, unit)} less {which}" if 0 < room < math.inf else ""
        yield f"{design} is not proven best{rival}."
    rows = [row for row in stored.rows("regret_summary") if row["design"] == "recommended"]
    for column, state in (("infeasible", "is infeasible"), ("unvalued", "has not been valued")):
        where = [
            f"in {row[column]:,} of {counted(row['scenarios'], 'scenario')} for {aim_name(row['objective'])}"
            for row in rows
            if row[column]
        ]
        if where:
            yield f"{design} {state} {series(where, _NAMED)}."


def _shortened(text: str, most: int = 300) -> str:
    return text if len(text) <= most else f"{text[:most].rsplit(' ', 1)[0]} … (see “How it was run”)."

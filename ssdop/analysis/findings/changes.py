"""What differs from the previous sweep of the same name, as far as bounds or the errors of estimates show it.

Two equal candidates may swap from one night to the next. So the previous commitment is valued in this sweep, and the
advice has changed only if that now loses. The same goes for the recommended design.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping

from ssdop.analysis.advice import advised, other_policy
from ssdop.analysis.evidence import NOISE
from ssdop.analysis.findings.advice import advice_rows
from ssdop.analysis.findings.recommended import recommended, steps_of
from ssdop.analysis.findings.rivals import rivals
from ssdop.analysis.findings.verdicts import is_shown, overall, votes
from ssdop.analysis.frames import Row, Tables, decision_of
from ssdop.analysis.policy import Policy, gain
from ssdop.analysis.queue import Rank
from ssdop.analysis.stored import stored_plans
from ssdop.analysis.study import Study
from ssdop.core.design import FREE, Decision, Step
from ssdop.grid import Grid
from ssdop.schema.settings import LABELS

RANK = Rank.VERDICTS
PREVIOUS_TABLES = (
    "commitment",
    "advice",
    "approved_steps",
    "calendar",
    "stability",
    "designs",
    "votes",
    "input_hashes",
)

Previous = Mapping[str, list[Row]]


async def find(study: Study) -> Tables:
    hashes, previous = study.keep(input_hashes, lambda: input_hashes(study.grid)), study.context.previous
    tables = {"input_hashes": [{"input": name, "hash": digest} for name, digest in hashes.items()]}
    if not previous.get("votes"):  # there is none, or it was never analysed
        return tables
    found = await study.queue.together(
        one(study, previous) for one in (_advice, _verdicts, _recommendation, _base_value)
    )
    rows = [row for some in found for row in some]
    shown = [row for row in rows if row.pop("is_shown")]
    if study.is_cut_short and (hidden := len(rows) - len(shown)):
        shown.append(_row("unfinished", "analysis", None, str(hidden)))
    old = {row["input"]: row["hash"] for row in previous["input_hashes"]}
    inputs = (name for name in {**hashes, **old} if old.get(name) != hashes.get(name))
    shown += [_row("input", name, old.get(name, "")[:12] or None, hashes.get(name, "")[:12] or None) for name in inputs]
    return tables | {"changes": shown}


def input_hashes(grid: Grid) -> dict[str, str]:
    settings = {name: value for name, value in grid.case.settings.in_use().items() if name not in LABELS}
    meaning = {key: value for key, value in json.loads(grid.to_json()).items() if key not in ("text", "version")}
    meaning["compare"] = {name: _as_written(events) for name, events in meaning["compare"].items()}
    if isinstance(meaning["design"], list):
        meaning["design"] = _as_written(meaning["design"])
    digests = {
        name: hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
        for name, content in (("settings", settings), ("grid", meaning))
    }
    return {**grid.case.table_hashes, **digests}


def _as_written(events: list[list[object]]) -> list[list[object]]:
    """Without their approval days, which follow from the case."""
    return [[site, reactor, action, period, day] for site, reactor, action, period, day, *_ in events]


def _row(kind: str, subject: object, before: str | None, after: str | None, is_shown: bool = True) -> Row:
    return {"kind": kind, "subject": str(subject), "before": before, "after": after, "is_shown": is_shown}


async def _loses(study: Study, best: Policy, rows: list[Row], until: int | None) -> bool:
    """Whether the steps of these rows are now shown to be worse than the best policy."""
    steps = frozenset(Step(decision_of(row), row["approval_day"]) for row in rows)
    if not steps <= (study.steps.all if until is None else study.steps.before(until)):
        return True
    conditions = (study.steps.holding(FREE, steps, until),) * len(best.conditions)
    value = gain(best, await other_policy(study, "changes", best.problem, conditions, best))
    return value.verdict == "take" and value.is_clear


async def _advice(study: Study, previous: Previous) -> list[Row]:
    advice, new = await advised(study), await advice_rows(study)
    old = {decision_of(row): row for row in previous["advice"]}
    was_settled = any(row["serves_all"] or row["proven"] for row in previous["commitment"])
    if not was_settled:
        return []

    def gist(rows: Mapping[Decision, Row], decision: Decision) -> tuple[str | None, float | None]:
        row = rows.get(decision, {})
        return row.get("advice"), row["approval_day"] if row.get("advice") == "approve" else None

    differing = {one: (gist(old, one), gist(new, one)) for one in {**new, **old} if gist(old, one) != gist(new, one)}
    if not differing:
        return []
    if not (advice and advice.exists and old):
        is_shown = advice is None or advice.exists or advice.is_infeasible
        return [_row("advice", one, before, after, is_shown) for one, ((before, _), (after, _)) in differing.items()]
    is_about_now = [one for one, sides in differing.items() if "approve" in (sides[0][0], sides[1][0])]
    commitment_loses = bool(is_about_now) and await _loses(study, advice, previous["approved_steps"], study.tree.now)
    equals = [{one.decision, one.advised} for one in await rivals(study) if one.is_equal]
    swapped = {one for pair in equals if pair <= differing.keys() for one in pair}

    def is_clear(decision: Decision) -> bool:
        if decision not in old or decision not in new:
            return True
        if decision in is_about_now:
            return commitment_loses
        is_aftermath = bool(is_about_now) and not commitment_loses
        return _was_clear(old[decision]) and new[decision]["clear"] and not is_aftermath and decision not in swapped

    return [_row("advice", one, before, after, is_clear(one)) for one, ((before, _), (after, _)) in differing.items()]


def _was_clear(row: Row) -> bool:
    return bool(row["proven"] or row["clear"])


async def _verdicts(study: Study, previous: Previous) -> list[Row]:
    old, new = {decision_of(row): row for row in previous["stability"]}, await votes(study)

    def rows() -> Iterator[Row]:
        for decision in {**new, **old}:
            before = old[decision]["verdict"] or "no vote" if decision in old else None
            after = overall(new[decision].values()) or "no vote" if decision in new else None
            if before != after:
                has_values = bool(study.priced) and not {before, after} & {None, "no vote"}
                is_clear = not has_values or (
                    _was_clear(old[decision]) and is_shown(new[decision].values(), "is_clear")
                )
                yield _row("verdict", decision, before, after, is_clear)

    return list(rows())


async def _recommendation(study: Study, previous: Previous) -> list[Row]:
    policy, rows = await recommended(study), [row for row in previous["designs"] if row["design"] == "recommended"]
    steps, had_one = steps_of(policy), any(row["voting"] for row in previous["votes"])
    if policy is None or not had_one:
        return [_row("recommendation", "recommended", None, None)] if had_one != (policy is not None) else []
    if steps is None or {(s.decision, s.approval_day) for s in steps} == {
        (decision_of(r), r["approval_day"]) for r in rows
    }:
        return []
    return [_row("recommendation", "recommended", None, None, await _loses(study, policy, rows, None))]


async def _base_value(study: Study, previous: Previous) -> list[Row]:
    """It has changed if the two ranges from plan to bound do not meet."""
    await stored_plans(study)
    old, result = next(row for row in previous["votes"] if row["is_base"]), study.results[study.grid.base.name]
    new: Row = {
        "objective": result.objective,
        "status": result.status,
        "objective_value": result.objective_value,
        "bound": result.bound,
    }
    before, after = (
        one["status"] if one["objective_value"] is None else f"{one['objective_value']:.2f}" for one in (old, new)
    )
    if old["objective"] != new["objective"]:
        return [_row("base_value", new["objective"], None, after), _row("base_value", old["objective"], before, None)]
    if None in (old["objective_value"], new["objective_value"]):
        return [_row("base_value", new["objective"], before, after)] if before != after else []
    sense, noise = study.evidence(study.grid.base).objective.sense, NOISE * abs(old["objective_value"])

    def beats(one: Row, other: Row) -> bool:
        return other["bound"] is not None and sense * (one["objective_value"] - other["bound"]) > noise

    return [_row("base_value", new["objective"], before, after)] if beats(old, new) or beats(new, old) else []

"""What changed since the previous sweep, for the report and as a message for a chat tool."""

from collections.abc import Iterator, Sequence
from typing import get_args

from ssdop.analysis.frames import Row
from ssdop.core.result import Status
from ssdop.report.findings.bridge import Bridge, StepChange
from ssdop.report.sweep import StoredSweep
from ssdop.report.words.blocks import Entry
from ssdop.report.words.bridge import advice_change, step_values, value_changes, was_and_is, whole_value
from ssdop.report.words.figures import amount, capital, counted, joined, series
from ssdop.report.words.names import STATUSES, goal_of
from ssdop.report.words.vocabulary import Vocabulary

_LISTED = 20
_TOLD = 3  # changes of advice on the first screen


def changes(say: Vocabulary, *, about_the_advice: bool) -> list[str | Entry]:
    """Those that a board has to know of, or else the planner's."""
    sweep, bridge = say.sweep, Bridge(say.sweep)
    if not (sweep.rows("changes") or bridge.has_changed):
        if about_the_advice or not sweep.analysis:
            return []
        return ["Nothing has changed." if sweep.has_forerunner() else "There is no earlier sweep to compare with."]
    return _for_the_board(say, bridge) if about_the_advice else [*_verdicts(sweep)]


def _verdicts(sweep: StoredSweep) -> Iterator[str]:
    if sweep.rows("changes", kind="recommendation"):
        yield "The best design with fixed dates has changed."
    for row in sweep.rows("changes", kind="verdict"):
        yield f"{capital(row['subject'])}, at some time, {was_and_is(row['before'], row['after'])}."


def _for_the_board(say: Vocabulary, bridge: Bridge) -> list[str | Entry]:
    sweep, whole = say.sweep, whole_value(say, bridge) if bridge.has_changed else None
    advice = [_advice(row) for row in sweep.rows("changes", kind="advice")]
    if whole and advice[_TOLD:]:  # which leads to the rest
        advice[_TOLD - 1 :] = [f"It has changed on {len(advice) - _TOLD + 1:,} more decisions."]
    lines: list[str | Entry] = [joined(*advice)] if whole and advice else [*advice]
    lines += [capital(_unfinished(row)) for row in sweep.rows("changes", kind="unfinished")]
    if not lines and sweep.rows("advice"):
        lines.append("No earlier advice is changed.")
    inputs = series(row["subject"].replace("_", " ") for row in sweep.rows("changes", kind="input"))
    base = [_base_value(say, row) for row in sweep.rows("changes", kind="base_value")]
    if bridge.reason == "other_currency":
        base = ["The previous sweep is in another currency, so no values are compared."]
    rest = step_values(say, bridge), whole, joined(inputs and f"Changed input: {inputs}.", *base)
    return [*lines, *(line for line in rest if line)]


def message(
    name: str, advice: Sequence[Row], verdicts: Sequence[Row], revalued: Sequence[StepChange], still_open: Sequence[Row]
) -> str:
    """The rows are those kinds of `changes`."""
    lines = []
    if advice:
        lines += [f"Sweep {name}: the advice changed.", *_listed([_advice(row) for row in advice])]
    if verdicts:
        lines.append(f"Sweep {name}: verdicts changed, on whether a decision pays at some time.")
        lines += _listed(
            [f"{one['subject']}: {one['before'] or 'none'} -> {one['after'] or 'none'}" for one in verdicts]
        )
    if revalued:
        lines += [f"Sweep {name}: a step is worth much more or less than before.", value_changes(revalued)]
    return "\n".join([*lines, *(f"Sweep {name}: {_unfinished(row)}" for row in still_open)])


def _listed(lines: list[str]) -> list[str]:
    return [*lines[:_LISTED], f"and {len(lines) - _LISTED:,} more"] if lines[_LISTED:] else lines


def _advice(row: Row) -> str:
    return advice_change(row["subject"], row["before"], row["after"])


def _unfinished(row: Row) -> str:
    count = int(row["after"])
    return (
        f"the analysis did not finish, so it is open whether {counted(count, 'difference')} from the previous sweep "
        f"{'is' if count == 1 else 'are'} real."
    )


def _base_value(say: Vocabulary, row: Row) -> str:
    """Each side is a number, or the status of a base that has no plan."""
    unit, subject, sides = say.unit_of(row["subject"]), goal_of(row["subject"]), (row["before"], row["after"])
    before, after = (None if side is None or side in get_args(Status) else float(side) for side in sides)
    if before is not None and after is not None:
        verb = "rose" if after > before else "fell"
        return f"The base's best {subject} {verb} by {amount(abs(after - before), unit)} to {amount(after, unit)}."
    was, now = (STATUSES.get(side) or amount(float(side), unit) if side else "absent" for side in sides)
    return f"The base's best {subject} was {was}, and is now {now}."

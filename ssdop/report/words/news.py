"""What changed since the previous sweep, for the report and as a message for a chat tool."""

from collections.abc import Sequence
from typing import get_args

from ssdop.analysis.frames import Row
from ssdop.core.result import Status
from ssdop.report.words.figures import amount, capital, counted, series
from ssdop.report.words.names import STATUSES, goal_of
from ssdop.report.words.vocabulary import Vocabulary

_LISTED = 20


def changes(say: Vocabulary, *, about_the_advice: bool) -> list[str]:
    """Those that a board has to know of, or else the planner's."""
    sweep = say.sweep
    if not sweep.rows("changes"):
        if about_the_advice or not sweep.analysis:
            return []
        return ["Nothing has changed." if sweep.has_forerunner() else "There is no earlier sweep to compare with."]
    if not about_the_advice:
        lines = [
            f"{capital(row['subject'])}, at some time, {_was(row)}." for row in sweep.rows("changes", kind="verdict")
        ]
        has_moved = bool(sweep.rows("changes", kind="recommendation"))
        return ["The best design with fixed dates has changed.", *lines] if has_moved else lines
    lines = [_advice(row) for row in sweep.rows("changes", kind="advice")]
    lines += [capital(_unfinished(row)) for row in sweep.rows("changes", kind="unfinished")]
    if not lines and sweep.rows("advice"):
        lines.append("No earlier advice is changed.")
    if inputs := [row["subject"].replace("_", " ") for row in sweep.rows("changes", kind="input")]:
        lines.append(f"Changed input: {series(inputs)}.")
    return lines + [_base_value(say, row) for row in sweep.rows("changes", kind="base_value")]


def message(name: str, advice: Sequence[Row], verdicts: Sequence[Row], still_open: Sequence[Row]) -> str:
    """From those kinds of rows of `changes`."""
    lines = []
    if advice:
        lines += [f"Sweep {name}: the advice changed.", *_listed([_advice(row) for row in advice])]
    if verdicts:
        lines.append(f"Sweep {name}: verdicts changed, on whether a decision pays at some time.")
        lines += _listed(
            [f"{one['subject']}: {one['before'] or 'none'} -> {one['after'] or 'none'}" for one in verdicts]
        )
    return "\n".join([*lines, *(f"Sweep {name}: {_unfinished(row)}" for row in still_open)])


def _listed(lines: list[str]) -> list[str]:
    return [*lines[:_LISTED], f"and {len(lines) - _LISTED:,} more"] if lines[_LISTED:] else lines


def _was(row: Row) -> str:
    before, after = (f"“{row[side]}”" if row[side] else "none" for side in ("before", "after"))
    return f"was {before}, and is now {after}"


def _advice(row: Row) -> str:
    return f"The advice on “{row['subject']}” {_was(row)}."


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

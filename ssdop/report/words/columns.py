"""The columns of the analysis's tables that hold words. They are made from the figures, for readers of the views."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

import pandas as pd

from ssdop.analysis.frames import Row, decision_of, event_of, records
from ssdop.core.calendar import Calendar, day_name
from ssdop.core.design import Decision
from ssdop.grid import Grid
from ssdop.report.findings.crossings import Crossing
from ssdop.report.findings.waiting import waiting
from ssdop.report.sweep import StoredSweep
from ssdop.report.words.crossings import place
from ssdop.report.words.doubts import analysis_caveats
from ssdop.report.words.figures import plain, remarked
from ssdop.report.words.triggers import trigger_text, watch
from ssdop.report.words.vocabulary import Vocabulary

Rows = Mapping[str, list[Row]]  # by view
Frames = Mapping[str, pd.DataFrame]


def with_sentences(grid: Grid, tables: Frames, previous: Rows | None = None) -> dict[str, pd.DataFrame]:
    """`previous` has the tables of the sweep before, for what `changes` says of that."""
    sweep, filled = StoredSweep.of(grid, tables), dict(tables)
    say, calendar = Vocabulary(sweep), Calendar.of(grid.case)

    def fill(view: str, column: str, words: Callable[[Row], str | None]) -> None:
        if view in tables:
            texts = [plain(words(row) or "") or None for row in records(tables[view])]
            filled[view] = filled[view].assign(**{column: pd.array(texts, dtype=tables[view][column].dtype)})

    beaten_by: dict[Decision, list[Decision]] = defaultdict(list)
    stand_ins: dict[Decision, list[Decision]] = defaultdict(list)
    for rival in sweep.rows("advice_rivals"):
        dropped, advised = decision_of(rival), decision_of(rival, "rival_")
        beaten_by[dropped].append(advised)
        if rival["equally_good"]:
            stand_ins[advised].append(dropped)
            stand_ins[dropped].append(advised)
    triggers = {one.decision: trigger_text(say, one) for one in waiting(sweep)}

    fill("advice", "trigger", lambda row: triggers.get(decision_of(row)))
    fill("advice", "beaten_by", lambda row: _listed(beaten_by[decision_of(row)]))
    fill("later_values", "stand_ins", lambda row: _listed(stand_ins[decision_of(row)]))
    fill("step_values", "goes_with", lambda row: _goes_with(sweep, calendar, row))
    for view in ("business_cases", "package_cases"):
        fill(view, "displaces", lambda row: _displaces(sweep, row))
    for view in ("break_evens", "package_break_evens", "triggers"):
        fill(view, "description", lambda row: _description(say, row))
    fill("switching_points", "description", lambda row: _flip(sweep, row))
    fill("analysis", "message", lambda _: " ".join(analysis_caveats(say)))
    own = {view: sweep.rows(view) for view in ("advice", "designs", "calendar", "votes")}
    fill("changes", "before", lambda row: _side(row, "before", previous))
    fill("changes", "after", lambda row: _side(row, "after", own))
    return filled


def _listed(names: Iterable[object]) -> str:
    return "; ".join(dict.fromkeys(map(str, names)))


def _goes_with(sweep: StoredSweep, calendar: Calendar, value: Row) -> str:
    """`recommended` has the same steps everywhere, which are stored for the base."""
    scenario = sweep.base if value["plan"] == "recommended" else value["scenario"]
    rows = sweep.rows("other_steps", comparison=value["comparison"], scenario=scenario, change="goes")
    own = decision_of(value), value["approval_day"]
    rest = (row for row in rows if (decision_of(row), row["approval_day"]) != own)
    return _listed(decision_of(row) if row["day"] is None else calendar.name(event_of(row)) for row in rest)


def _displaces(sweep: StoredSweep, case: Row) -> str:
    """A decision that only moves to another date is not displaced."""
    rows = sweep.rows("other_steps", comparison=case["comparison"], scenario=case["scenario"])
    advised = {decision_of(row) for row in rows if row["change"] in ("goes", "dropped")}
    return _listed(decision_of(row) for row in rows if row["change"] == "added" and decision_of(row) not in advised)


def _description(say: Vocabulary, row: Row) -> str | None:
    if row.get("kind", "point") == "point":
        side = "above" if row["pays_above"] else "below"
        return None if row["low"] is None else f"{row['axis']} {side} {place(Crossing(say.sweep, row))}"
    if row["kind"] == "all":
        return "in every scenario"
    seen = watch(say, row)
    text = remarked(seen.condition, seen.forecast and f"the forecast is {seen.forecast}", *seen.caveats)
    return f"unless {text}" if row["unless"] else text


def _flip(sweep: StoredSweep, row: Row) -> str:
    side, where = "above" if row["taken_above"] else "below", place(Crossing(sweep, row))
    return f"{side} {row['axis']} {'at ' if row['point'] is None else ''}{where}"


def _side(change: Row, side: str, tables: Rows | None) -> str | None:
    """`before` or `after`, from that sweep's tables."""
    if not tables or change["kind"] not in ("advice", "recommendation"):
        return change[side]
    calendar = Calendar(tables["calendar"])
    if change["kind"] == "recommendation":
        steps = sorted((row for row in tables["designs"] if row["design"] == "recommended"), key=lambda row: row["day"])
        has_one = any(row["voting"] for row in tables["votes"])
        return _listed(calendar.name(event_of(row)) for row in steps) or "change nothing" if has_one else None
    if change[side] != "approve":
        return change[side]
    row = next(row for row in tables["advice"] if str(decision_of(row)) == change["subject"])
    has_moved = change["before"] == change["after"] and row["approval_day"] < row["day"]
    approval = f" on {day_name(row['approval_day'])}" if has_moved else " now"
    return f"approve{approval}, for {calendar.date(row['period'], row['day'])}"

"""The columns of the analysis's tables that hold words. They are made from the figures, for readers of the views."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

import pandas as pd

from ssdop.analysis.frames import Row, decision_of, event_of, records
from ssdop.core.calendar import Calendar, day_name
from ssdop.core.design import Decision
from ssdop.grid import Grid
from ssdop.report.advice_axes import Crossing
from ssdop.report.advice_later import trigger_of
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.advice_triggers import condition
from ssdop.report.claims import analysis_caveats

Rows = Mapping[str, list[Row]]  # by view


def with_sentences(
    grid: Grid, tables: Mapping[str, pd.DataFrame], previous: Rows | None = None
) -> dict[str, pd.DataFrame]:
    """`previous` has the tables of the sweep before, for what `changes` says of that."""
    stored, filled = AdviceTables({**_of_the_grid(grid), **tables}, plain=True), dict(tables)
    others, rivals = _OtherSteps(stored), stored.rows("advice_rivals")

    def fill(view: str, column: str, words: Callable[[Row], str | None]) -> None:
        texts = [words(row) or None for row in records(tables[view])]
        filled[view] = filled[view].assign(**{column: pd.array(texts, dtype=tables[view][column].dtype)})

    beaten_by: dict[Decision, list[Decision]] = defaultdict(list)
    stand_ins: dict[Decision, list[Decision]] = defaultdict(list)
    for rival in rivals:
        dropped, advised = decision_of(rival), decision_of(rival, "rival_")
        beaten_by[dropped].append(advised)
        if rival["equally_good"]:
            stand_ins[advised].append(dropped)
            stand_ins[dropped].append(advised)

    fill("advice", "trigger", lambda row: trigger_of(stored, decision_of(row)) if row["advice"] == "wait" else None)
    fill("advice", "beaten_by", lambda row: _listed(beaten_by[decision_of(row)]))
    fill("later_values", "stand_ins", lambda row: _listed(stand_ins[decision_of(row)]))
    fill("step_values", "goes_with", others.goes_with)
    for view in ("business_cases", "package_cases"):
        fill(view, "displaces", others.displaces)
    for view in ("break_evens", "package_break_evens"):
        fill(view, "description", lambda row: _where_it_pays(stored, row))
    fill("triggers", "description", lambda row: _trigger(stored, row))
    fill("switching_points", "description", lambda row: _flip(stored, row))
    fill("analysis", "message", lambda _: " ".join(analysis_caveats(stored.analysis)))
    if len(tables["changes"]):
        own = {view: stored.rows(view) for view in ("advice", "designs", "calendar", "votes")}
        fill("changes", "before", lambda row: _side(row, "before", previous))
        fill("changes", "after", lambda row: _side(row, "after", own))
    return filled


def _of_the_grid(grid: Grid) -> dict[str, pd.DataFrame]:
    """As much of the sweep's own views as the words need."""
    points = [(one.name, value.axis, value.text, value.number) for one in grid.scenarios for value in one.values]
    stories = [(axis.name, story) for axis in grid.axes for story in axis.stories]
    year = (grid.base.name, "days_per_year", grid.case.settings.days_per_year)
    return {
        "scenario_axes": pd.DataFrame(points, columns=["scenario", "axis", "value", "number"]),
        "axis_effects": pd.DataFrame(stories, columns=["axis", "story"]),
        "input_settings": pd.DataFrame([year], columns=["scenario", "setting", "number"]),
    }


def _listed(names: Iterable[object]) -> str:
    return "; ".join(dict.fromkeys(map(str, names)))


class _OtherSteps:
    """What the other side of each comparison lacks, and has in its place."""

    def __init__(self, tables: AdviceTables) -> None:
        self._calendar, self._base = tables.analysis.calendar, tables.base
        self._rows: dict[tuple[str, str], list[Row]] = defaultdict(list)
        for change in ("goes", "dropped", "added"):
            for row in tables.rows("other_steps", change=change):
                self._rows[row["comparison"], row["scenario"]].append(row)

    def goes_with(self, value: Row) -> str:
        """`recommended` has the same steps everywhere, which are stored for the base."""
        scenario = self._base if value["plan"] == "recommended" else value["scenario"]
        own = decision_of(value), value["approval_day"]
        return _listed(
            decision_of(row) if row["day"] is None else self._calendar.name(event_of(row))
            for row in self._rows[value["comparison"], scenario]
            if row["change"] == "goes" and (decision_of(row), row["approval_day"]) != own
        )

    def displaces(self, case: Row) -> str:
        """A decision that only moves to another date is not displaced."""
        rows = self._rows[case["comparison"], case["scenario"]]
        advised = {decision_of(row) for row in rows if row["change"] != "added"}
        return _listed(one for one in map(decision_of, rows) if one not in advised)


def _where_it_pays(tables: AdviceTables, row: Row) -> str | None:
    if row["low"] is None:
        return None
    place = Crossing(tables, row).place(marked=False)
    return f"{row['axis']} {'above' if row['pays_above'] else 'below'} {place}"


def _trigger(tables: AdviceTables, row: Row) -> str | None:
    if row["kind"] == "point":
        return _where_it_pays(tables, row)
    return "in every scenario" if row["kind"] == "all" else "unless " * row["unless"] + condition(tables, row)


def _flip(tables: AdviceTables, row: Row) -> str:
    crossing, side = (
        Crossing(tables, row | {"pays_above": row["taken_above"]}),
        "above" if row["taken_above"] else "below",
    )
    if crossing.is_firm:
        return f"{side} {row['axis']} {crossing.place(marked=False)}"
    return f"{side} a {row['axis']} between {crossing.number(row['low'])} and {crossing.number(row['high'])}"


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

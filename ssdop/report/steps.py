"""The steps of the recommended design: what each costs, and what it is worth at its date."""

from functools import partial

from ssdop.analysis.frames import Row
from ssdop.core.calendar import Calendar
from ssdop.core.design import Event
from ssdop.report.claims import HORIZON_EFFECT, STEP_VALUE, dated_claim
from ssdop.report.decisions import value_cell
from ssdop.report.rows import value_in
from ssdop.report.stored import Stored
from ssdop.report.tables import Cell, Field, Heading, HeatMap, Table, shade_steps
from ssdop.report.words import amount, capital

_NO_VALUE = {"infeasible": "no plan either way", "out_of_time": "not valued", "failed": "not valued"}


def step_table(stored: Stored, is_recommended: bool) -> Table | None:
    steps, calendar, show = stored.analysis.steps, stored.dates, partial(amount, unit=stored.currency)
    rows = [
        {
            "decision": capital(step.event.decision),
            **date_cells(step.event, calendar),
            "period": step.start_up(calendar),
            "day": None if step.start_ups[1:] else step.event.day,
            "closing" if step.event.action == "close" else "capital": sum(stored.capital.payments(step.event).values()),
            "firmness": stored.plainly(f"{capital(dated_claim(step, stored.analysis.votes, show))}."),
        }
        for step in steps
    ]
    fields = (
        Field("decision", "Step"),
        *date_fields(rows),
        Field("capital", "Capital", "amount", stored.currency),
        Field("closing", "Closing cost", "amount", stored.currency),
        Field("firmness", "How it fares at that date"),
    )
    notes = {
        "Costs are those of the base, as they are paid.": any(row["approval_day"] != row["day"] for row in rows),
        STEP_VALUE: any(step.values for step in steps),
        HORIZON_EFFECT: any(step.horizon_effects for step in steps),
    }
    title = "The recommended design" if is_recommended else "The closest design"
    return Table("steps", title, fields, rows, " ".join(text for text in notes if notes[text])) if rows else None


def date_cells(event: Event, calendar: Calendar) -> Row:
    return {
        "approval_period": calendar.approval(event),
        "approval_day": event.approval_day,
        "period": calendar.date(event.period, event.day),
        "day": event.day,
    }


def date_fields(rows: list[Row]) -> list[Field]:
    """One date, unless some step takes time to build."""
    if all(row["approval_day"] == row["day"] for row in rows):
        return [Field("period", "When"), Field("day", "Day", "count", on_page=False)]
    return [
        Field("approval_period", "Approve in"),
        Field("approval_day", "Approval day", "count", on_page=False),
        Field("period", "Takes effect in"),
        Field("day", "Day", "count", on_page=False),
    ]


def step_map(stored: Stored) -> HeatMap | None:
    steps = [step for step in stored.analysis.steps if step.values]
    if not steps:
        return None
    shades = shade_steps(value_in(row).firm for step in steps for row in step.values)
    by_scenario = [{row["scenario"]: _cell(row, shades) for row in step.values} for step in steps]
    rows: dict[str, list[Cell] | str] = {}
    for name in stored.scenarios:
        is_valued = name in by_scenario[0]
        rows[name] = [cells[name] for cells in by_scenario] if is_valued else stored.no_vote(name) or "No value"
    title = "What each step is worth at its date, in each scenario"
    columns = [Heading(capital(step.name(stored.dates))) for step in steps]
    return HeatMap("step-values", title, stored.currency, columns, rows, shades, STEP_VALUE)


def _cell(row: Row, shades: list[float]) -> Cell:
    return Cell(None, word=_NO_VALUE[row["reason"]]) if row["reason"] else value_cell(row, shades)

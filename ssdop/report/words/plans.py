"""A plan in each scenario, with its titles and its steps."""

from dataclasses import dataclass

import pandas as pd

from ssdop.analysis.frames import Row
from ssdop.report.findings.gains import regret_in
from ssdop.report.findings.plans import PlanTables
from ssdop.report.words.blocks import Table, texts
from ssdop.report.words.figures import amount, capital, joined, percent, remarked, told
from ssdop.report.words.names import STATUSES, goal_of, item_name
from ssdop.report.words.vocabulary import Vocabulary
from ssdop.schema.objectives import ITEMS, OBJECTIVES

_ROWS = {
    "item": {item: item_name(item) for item in ITEMS} | {"net": "Net cash flow", "discounted": "Discounted"},
    "demand": {"served": "Served by the network", "bought": "Bought in", "lost": "Lost"},
    "source": {"production": "Production", "freight": "Freight"},
}
WHOSE = {True: "Of the advised plan.", False: "Of each scenario's own plan, which knows its future from the start."}
_OWN_UNITS = "A product with a unit after its name is counted in that, and is in no total of tons."
_NOTES = {
    "cash": "Income is positive. Net profit is a present value: that of the items, or the sum of the discounted row.",
    "reactors": "Days used over days available. A reactor is not in operation where the cell is empty.",
    "demand": "Bought in is what others deliver straight to a market. What a site buys passes through the network.",
    "flows": "Shipments count in the period in which they leave.",
    "emissions": "Freight counts where it leaves.",
}


@dataclass(frozen=True)
class PlanFigures:
    """A table of `PlanTables` in a planner's words."""

    key: str
    title: str
    unit: str
    frame: pd.DataFrame
    columns: list[str]
    note: str


def plan_figures(say: Vocabulary, *, advised: bool) -> list[PlanFigures]:
    tables, periods = PlanTables(say.sweep, advised=advised), [say.dates.heading(one) for one in say.sweep.columns]
    found = (
        ("cash", "Cash flow", say.sweep.currency, tables.cash(), ["Total", "Present value"]),
        ("reactors", "Reactor utilisation", "%", tables.reactors(), ["Overall"]),
        ("demand", "Demand served, bought in and lost", "tons", tables.demand(), ["Total"]),
        ("flows", "Flows", "tons", tables.flows(), ["Total"]),
        ("emissions", "Emissions", "tons", tables.emissions(), ["Total"]),
    )
    listed = []
    for key, title, unit, frame, totals in found:
        if (last := frame.index.names[-1]) in _ROWS:
            frame = frame.rename(index=_ROWS[last], level=last)
        if units := say.sweep.units if "product" in frame.index.names else {}:
            frame = frame.rename(index={name: remarked(name, own) for name, own in units.items()}, level="product")
        note = joined(_NOTES[key], _OWN_UNITS if units else None, uneven(say) if unit != "%" else None)
        listed.append(PlanFigures(key, title, unit, frame, [*periods, *totals], note))
    return listed


def uneven(say: Vocabulary) -> str | None:
    """A long last period would otherwise look like a boom."""
    days = {say.dates.heading(one): one.end - one.start for one in say.sweep.columns}
    ends = [pick(days, key=days.__getitem__) for pick in (min, max)]
    lengths = " to ".join(f"{say.dates.length(days[end])} ({end})" for end in ends)
    return f"The columns differ in length, from {lengths}." if days[ends[1]] >= 1.5 * days[ends[0]] else None


def plan_steps(say: Vocabulary, scenario: str, *, advised: bool) -> list[Row]:
    found = []
    for row in say.sweep.rows("adaptive_events" if advised else "events", scenario=scenario):
        step = say.sweep.step(row, scenario)
        named = {"name": capital(step.event.decision), "dates": say.dates.steps([step]), "scenario": scenario}
        found.append(named | {"later": not row.get("approved", True), "from": step.deadline, "to": row["day"]})
    return sorted(found + retirements(say, scenario, advised=advised), key=lambda one: (one["from"], one["to"]))


def retirements(say: Vocabulary, scenario: str, *, advised: bool) -> list[Row]:
    return [
        {"name": f"{row['site']}/{row['reactor']} retires", "dates": say.dates.at(row["day"]), "scenario": scenario}
        | {"later": True, "from": row["day"], "to": row["day"]}
        for row in say.sweep.rows("adaptive_retirements" if advised else "retirements", scenario=scenario)
    ]


def steps_table(say: Vocabulary, *, advised: bool) -> Table:
    rows = [row for name in say.sweep.scenarios for row in plan_steps(say, name, advised=advised)]
    return Table("steps", "Steps", texts(scenario="Scenario", name="Step", dates="Dates"), rows, WHOSE[advised])


def plan_heading(say: Vocabulary, row: Row | None, *, advised: bool) -> str:
    """Of a row of `advice_outcomes` or `scenarios`. Both plans are measured in the scenario's own goal."""
    plan = "the advised plan" if advised else "its own plan"
    if row is None or row["objective_value"] is None:
        return f"there is no plan to show ({STATUSES[row['status']] if row else 'not worked out'})."
    goal, unit = OBJECTIVES[row["objective"]].goals[0], say.unit_of(row["objective"])
    tax = "after tax" if say.sweep.tax_rates[row["scenario"]] and "tax" in goal.items else "before tax"
    text = f"{plan} has a {goal_of(row['objective'])} of {amount(row['objective_value'], unit)}"
    text = remarked(text, "a present value" if goal.discounted else None, tax if goal.items else None) + "."
    if not advised:
        return joined(text, (row["gap"] and f"Its gap is {percent(row['gap'])}.") or None)
    regret = regret_in(say.sweep, row)
    behind = told(regret, lambda value: amount(value, unit), from_zero=True)
    return joined(
        text,
        f"Its regret is {behind}." if regret.firm is None or regret.firm > regret.threshold else None,
        None if row["counted"] else "The advice was not chosen for this scenario.",
        None if row["has_tables"] else "There was no time to work out all its tables.",
    )

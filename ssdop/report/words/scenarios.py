"""The advice in each scenario, for whoever checks the money."""

from ssdop.analysis.frames import Row
from ssdop.report.findings.advice import Advice
from ssdop.report.findings.outcomes import ScenarioResult, expected_result, scenario_results
from ssdop.report.findings.proposals import Proposal
from ssdop.report.words.blocks import RANGES, Cell, Field, HeatMap, Table, cell_of, shade_steps, tabulated
from ssdop.report.words.figures import capital, in_quotes, joined, series
from ssdop.report.words.names import STATUSES, axis_name, goal_of, value_name
from ssdop.report.words.steps import name_of
from ssdop.report.words.vocabulary import Vocabulary
from ssdop.schema.objectives import OBJECTIVES


def varied(say: Vocabulary) -> str:
    """What the advice has been tested against."""
    sweep, parts, stories = say.sweep, [], []
    idle = {(row["axis"], row["story"]) for row in sweep.rows("axis_effects", has_effect=False)}
    for place, axis in enumerate(sweep.grid.axes):
        values = dict.fromkeys(sweep.points[name].values[place] for name in sweep.evidence)
        ordered = sorted(values, key=lambda one: one.number or 0)
        if axis.kind == "story":
            stories += [one.text for one in ordered if one != axis.base and (axis.name, one.text) not in idle]
        elif len(values) > 1 and (axis.name, None) not in idle:
            listed = series((value_name(axis.name, one.text) for one in ordered), 3)
            is_range = all(one.number is not None for one in values)
            parts.append(
                f"{axis_name(axis.name)} ({f'{ordered[0].text} to {ordered[-1].text}' if is_range else listed})"
            )
    clauses = joined(
        series(parts, 5) and f"differ in {series(parts, 5)}",
        in_quotes(stories) and f"include {in_quotes(stories)}",
        by=", and ",
    )
    return clauses and f"The scenarios {clauses}."


def results_table(say: Vocabulary) -> Table:
    sweep, results = say.sweep, scenario_results(say.sweep)

    def figures(one: ScenarioResult) -> Row:
        idle, advised = (
            STATUSES.get(row.get("status", ""), "not valued")
            if row.get("objective_value") is None
            else row["objective_value"]
            for row in (one.idle, one.advised)
        )
        regret = None if one.advised["objective_value"] is None else tabulated(one.regret)
        return {"idle": idle, "advised": advised, "gain": tabulated(one.gain), "regret": regret}

    rows = [
        {"of": name, "scenario": say.names[name], "marked": name == sweep.quoted, **figures(one)}
        | {"chance": sweep.share([name]).chance}
        for name, one in results.items()
        if sweep.has_weights or name not in sweep.repeats
    ]
    if expected := expected_result(sweep, results):
        rows.insert(0, {"scenario": "Expected", "marked": True, "chance": 1.0, **figures(expected)})
    unit, goal = say.unit_of(sweep.objective), goal_of(sweep.objective)
    fields = (
        Field("scenario", "Scenario"),
        Field("chance", "Chance", "chance"),
        Field("idle", "Doing nothing", "amount", unit),
        Field("advised", "With the advice", "amount", unit),
        Field("gain", "Gain", "amount", unit),
        Field("regret", "Regret", "amount", unit),
    )
    is_present = OBJECTIVES[sweep.objective].goals[0].discounted
    note = joined(
        f"{capital(goal)} is a present value: all cash flows of the horizon, discounted." if is_present else None,
        "Doing nothing keeps today's network for good. The advice includes the later steps, with their own capital.",
        RANGES if any(one.regret.is_loose and one.regret.value is not None for one in results.values()) else None,
    )
    title = f"{capital(goal)}{', as a present value,' if is_present else ''} with the advice and without"
    return Table("results", title, fields, rows, note)


def npv_map(say: Vocabulary, advice: Advice) -> HeatMap | None:
    spreads = [one.values["nothing"] for one in advice.proposals]
    if len(say.sweep.evidence) < 2 or not any(one.gains for one in spreads):
        return None
    steps = shade_steps(gain.figure.firm for one in spreads for gain in one.evidence.values())
    rows = {
        name: [cell_of(one.gains[name], steps) if name in one.gains else Cell("no value") for one in spreads]
        for name in say.sweep.evidence
    }
    columns = [name_of(one.decisions) for one in advice.proposals]
    return HeatMap("approvals", "Each step's stand-alone NPV", say.sweep.currency, columns, rows, say.names, steps, "")


def values_table(say: Vocabulary, proposal: Proposal) -> Table:
    """All three of its values, also under the other aims."""
    headings = {"nothing": "Stand-alone NPV", "never": "Gain over the next best", "waiting": "Gain over putting it off"}
    rows = [
        {"scenario": say.names[name]}
        | {side: tabulated(proposal.values[side].gains.get(name)) for side in headings}
        | {
            "remark": "repeats another"
            if name in say.sweep.repeats
            else ""
            if name in say.sweep.counted
            else "another aim"
        }
        for name in proposal.values["nothing"].gains
    ]
    figures = (Field(side, heading, "amount", say.sweep.currency) for side, heading in headings.items())
    return Table(
        "values", "In each scenario", [Field("scenario", "Scenario"), *figures, Field("remark", "Not counted")], rows
    )

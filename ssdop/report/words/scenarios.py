"""The advice in each scenario, for whoever checks the money."""

from ssdop.analysis.frames import Row
from ssdop.report.findings.advice import Advice
from ssdop.report.findings.outcomes import Figures, expected_result, hindsight, income, scenario_results
from ssdop.report.findings.proposals import Proposal
from ssdop.report.findings.waiting import Waiting
from ssdop.report.words import blocks
from ssdop.report.words.blocks import Cell, Field, HeatMap, Matrix, Series, Table, Unit, amounts, cell_of, tabulated
from ssdop.report.words.figures import capital, joined, series
from ssdop.report.words.names import STATUSES, goal_of
from ssdop.report.words.others import instead
from ssdop.report.words.plans import retirements, uneven
from ssdop.report.words.steps import name_of
from ssdop.report.words.vocabulary import Vocabulary
from ssdop.schema.objectives import OBJECTIVES

_SCENARIO = Field("scenario", "Scenario")
_TOTALS = {"ebitda": "EBITDA", "free_cash_flow": "Free cash flow", "profit": "EBITDA less tax and depreciation"}


def shown(figures: Figures) -> Row:
    return {key: STATUSES[one] if isinstance(one, str) else tabulated(one) for key, one in figures.items()}


def results_table(say: Vocabulary) -> Table:
    sweep, results, rows = say.sweep, scenario_results(say.sweep), []
    if expected := expected_result(sweep, results):
        rows.append({"scenario": "Expected", "marked": True, "chance": 1.0, **shown(expected)})
    for name in results if sweep.has_weights else sweep.distinct(results):
        own = {"of": name, "scenario": say.names[name], "marked": name == sweep.quoted}
        rows.append(own | {"chance": sweep.share([name]).chance} | shown(results[name]))
    headings = {"idle": "Doing nothing", "advised": "With the advice", "gain": "Gain", "regret": "Regret"}
    fields = [_SCENARIO, Field("chance", "Chance", "chance"), *amounts(say.unit_of(sweep.objective), **headings)]
    goal, is_present = capital(goal_of(sweep.objective)), OBJECTIVES[sweep.objective].goals[0].discounted
    otherwise = instead(say, hindsight(sweep), most=3)
    note = joined(
        f"{goal} is a present value: all cash flows of the horizon, discounted." if is_present else None,
        "Doing nothing keeps today's network for good. The advice includes the later steps, with their own capital.",
        "Regret is the price of not knowing the future: a step has to suit all scenarios that look alike on its date.",
        otherwise and f"The best plan for {say.scenarios([sweep.quoted])} alone {otherwise}.",
        blocks.RANGES if any(isinstance(row.get("regret"), str) for row in rows) else None,
    )
    return Table("results", f"{goal} in each scenario, with the advice and without", fields, rows, note)


def income_statement(say: Vocabulary) -> Matrix | None:
    sweep, lines = say.sweep, income(say.sweep)
    rows = [
        Series(_TOTALS.get(key, capital(key.replace("_", " "))), line, "total" if key in _TOTALS else "")
        for key, line in lines.items()
    ]
    retiring = series((f"{one['name']} {one['dates']}" for one in retirements(say, sweep.quoted, advised=True)), 6)
    note = joined(
        "It is of the whole network, and not discounted. Fixed cost includes that of closing.",
        "Depreciation is that of new plant only, and is no cash." if "depreciation" in lines else None,
        retiring and f"Without any decision, {retiring}.",
        uneven(say),
    )
    title, unit = f"Income statement of the advised plan in {say.scenarios([sweep.quoted])}", sweep.currency
    columns = list(map(say.dates.heading, sweep.columns))
    return Matrix("income", title, Unit.of(list(lines.values()), unit), columns, rows, note) if rows else None


def npv_map(say: Vocabulary, advice: Advice) -> HeatMap | None:
    sweep, spreads = say.sweep, [one.values["nothing"] for one in advice.proposals]
    if len(sweep.evidence) < 2 or not any(one.gains for one in spreads):
        return None
    steps = blocks.shade_steps(gain.figure.firm for one in spreads for gain in one.evidence.values())
    rows = {
        name: [cell_of(one.gains[name], steps) if name in one.gains else Cell("no value") for one in spreads]
        for name in sweep.evidence
    }
    columns = [name_of(one.decisions) for one in advice.proposals]
    return HeatMap("approvals", "Each step's stand-alone NPV", sweep.currency, columns, rows, say.names, steps)


def values_table(say: Vocabulary, proposal: Proposal) -> Table:
    """All three of its values, also under the other aims."""
    headings = {"nothing": "Stand-alone NPV", "never": "Gain over the next best", "waiting": "Gain over putting it off"}
    rows = []
    for name in proposal.values["nothing"].gains:
        remark = "repeats another" if name in say.sweep.repeats else "" if name in say.sweep.counted else "another aim"
        values = {side: tabulated(proposal.values[side].gains.get(name)) for side in headings}
        rows.append({"scenario": say.names[name], "remark": remark, **values})
    fields = [_SCENARIO, *amounts(say.sweep.currency, **headings), Field("remark", "Not counted")]
    return Table("values", "In each scenario", fields, rows)


def takers_table(say: Vocabulary, waits: Waiting) -> Table:
    rows = [
        {"scenario": say.names[name], "dates": say.dates.steps([step]), "npv": tabulated(waits.values.gains.get(name))}
        for name, step in waits.takers.items()
    ]
    fields = [_SCENARIO, Field("dates", "Dates"), *amounts(say.sweep.currency, npv="Stand-alone NPV")]
    return Table("takers", "The scenarios that take it", fields, rows)

"""How the sweep was run."""

from collections import Counter

from ssdop.analysis.frames import Row, event_of
from ssdop.report.claims import tax_basis
from ssdop.report.doubts import reasons
from ssdop.report.steps import date_cells, date_fields
from ssdop.report.stored import Stored
from ssdop.report.tables import Field, Table
from ssdop.report.words import (
    CRITERIA,
    METHODS,
    STATUSES,
    aim_name,
    axis_name,
    capital,
    counted,
    duration,
    goal_of,
    percent,
    series,
    value_name,
)


def facts(stored: Stored) -> dict[str, str]:
    sweep, scenarios = stored.sweep, list(stored.scenarios.values())
    statuses = Counter(STATUSES[row["status"]] for row in scenarios)
    outcomes = series(f"{number:,} {status}" for status, number in statuses.items())
    gaps = [row["gap"] for row in scenarios if row["gap"] is not None]
    limit = "no time limit" if sweep["time_limit"] is None else f"a limit of {duration(sweep['time_limit'])} each"
    reused, ended = sum(row["reused"] for row in scenarios), sweep["finished_at"]
    took = f"; took {duration((ended - sweep['started_at']).total_seconds())}" if ended else ""
    return {
        "Sweep": f"{stored.sweep_id} of the grid “{sweep['name']}”: {sweep['state']}. {sweep['message'] or ''}".strip(),
        "Started": f"{sweep['started_at']:%Y-%m-%d %H:%M} UTC{took}",
        "Case": sweep["case_name"] or "unnamed",
        "Case hash": sweep["case_hash"],
        "Currency": stored.currency or "The case names none",
        "Tax": tax_note(stored),
        "Grid": stored.plainly(sweep["grid"] or "The base alone"),
        "Scenarios": f"{sweep['planned']:,} planned: {outcomes or 'none stored'}"
        + f"; {reused:,} reused from earlier solves" * bool(reused),
        "Gap": f"{percent(sweep['gap_limit'])} asked" + (f"; the largest left is {percent(max(gaps))}" if gaps else ""),
        "Solving time": f"{duration(sum(row['seconds'] or 0 for row in scenarios))} for the scenarios; {limit}",
        **_analysis(stored),
        "Versions": f"ssdop {sweep['version']}, model {sweep['model_version']}, {sweep['solver']}",
    }


def tax_note(stored: Stored) -> str:
    grid, rates = stored.grid, stored.tax_rates
    return tax_basis(
        [
            {"scenario": stored.name_of(s.name), "objective": grid.objective_of(s).name, "tax_rate": rates[s.name]}
            for s in grid.scenarios
        ]
    )


def varied(stored: Stored) -> str:
    """What the scenarios of the advice differ in, so that a reader sees what it has been tested against."""
    effects = stored.rows("axis_effects")
    unlisted = stored.idle_axes | {row["axis"] for row in effects if row["story"]}
    stories = {(row["axis"], row["story"]) for row in effects if row["story"] and row["has_effect"] is not False}
    scenarios = [one for one in stored.grid.scenarios if one.name in stored.evidence]
    parts, told = [], []
    for position, axis in enumerate(stored.grid.axes):
        values = sorted(dict.fromkeys(one.values[position] for one in scenarios), key=lambda one: one.number or 0)
        told += [f"“{one.text}”" for one in values if (axis.name, one.text) in stories and one != axis.base]
        if len(values) < 2 or axis.name in unlisted:
            continue
        if all(one.number is not None for one in values):
            span = f"{values[0].text} to {values[-1].text}"
        else:
            span = series((value_name(axis.name, one.text) for one in values), 3)
        parts.append(f"{axis_name(axis.name)} ({span})")
    clauses = [f"differ in {series(parts, 5)}"] * bool(parts) + [f"include {series(told, 4)}"] * bool(told)
    return f"The scenarios {', and '.join(clauses)}." * bool(clauses)


def scenario_table(stored: Stored) -> Table:
    why = reasons(stored)
    weighted = len({row["weight"] for row in stored.scenarios.values()}) > 1
    rows = []
    for name, row in stored.scenarios.items():
        twin = (
            row["same_model_as"] and f"Its model is the very same as that of “{stored.name_of(row['same_model_as'])}”."
        )
        unit = stored.unit_of(row["objective"])
        rows.append(
            row
            | {
                "scenario": stored.name_of(name),
                "plan_of": name,
                "point": stored.points[name],
                "weight": row["weight"] if weighted else None,
                "status": capital(STATUSES[row["status"]]),
                "goal": goal_of(row["objective"]) + f" ({unit})" * bool(unit),
                "tax": "after tax" if stored.tax_rates[name] else "before tax",
                "reused": "reused" if row["reused"] else None,
                "message": " ".join(filter(None, (why[name], twin))),
            }
        )
    has_other_goals = any(row["objective_value"] != row["net_profit"] for row in rows)
    fields = (
        Field("scenario", "Scenario"),
        Field("point", "Differs from the base in"),
        Field("weight", "Weight", "amount"),
        Field("status", "Outcome"),
        Field("goal", "Goal"),
        Field("objective_value", "Reached", "amount"),
        Field("bound", "Bound", "amount"),
        Field("gap", "Gap", "share"),
        Field("net_profit", "Net profit", "amount", stored.currency, on_page=has_other_goals),
        *[Field("tax", "Net profit is")] * (len(set(map(bool, stored.tax_rates.values()))) > 1),
        Field("seconds", "Time", "seconds"),
        Field("reused", "Solve", on_page=False),
        Field("message", "Message"),
    )
    return Table("scenarios", "Every scenario", fields, rows)


def event_table(stored: Stored) -> Table:
    order = {name: row["position"] for name, row in stored.scenarios.items()}
    remarks = {
        (row["scenario"], event_of(row)): "perhaps " * (not row["proven"]) + "an effect of the horizon"
        for effects in stored.analysis.own_horizon_effects.values()
        for row in effects
    }
    rows: list[Row] = [
        row
        | {"decision": capital(decision), "remark": remarks.get((row["scenario"], event_of(row)))}
        | date_cells(event_of(row), stored.dates)
        for decision, found in stored.by_decision("events").items()
        for row in found
    ]
    rows.sort(key=lambda row: (order[row["scenario"]], row["day"], row["decision"]))
    fields = (
        Field("scenario", "Scenario"),
        Field("decision", "Step"),
        *date_fields(rows),
        Field("remark", "Remark"),
    )
    return Table("events", "Each scenario's own design", fields, rows)


def _analysis(stored: Stored) -> dict[str, str]:
    choice = stored.recommendation
    if choice is None:
        return {"Analysis": "None"}
    run = stored.analysis.run
    found = {
        "Analysis": f"{counted(run['solves'], 'solve')}; its last run took {duration(run['seconds'])}. "
        f"{run['verdicts_proven']:,} of {counted(run['verdicts'], 'verdict')} proven; "
        f"{counted(run['plans_replaced'], 'plan')} replaced by a better one",
        "Tie": f"A value within {percent(run['materiality'])} of the scenario's objective",
    }
    if choice["method"] in METHODS and choice["serves_all"] and len(stored["stability"]):
        criterion = CRITERIA[choice["criterion"]]
        found["Design with fixed dates" if len(stored["advice"]) else "Recommendation"] = (
            f"The least {criterion} for {aim_name(choice['objective'])}, by {METHODS[choice['method']]}; "
            + ("proven" if choice["proven"] else "not proven")
        )
    return found

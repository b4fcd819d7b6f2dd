"""How the sweep was run."""

from collections import Counter

from ssdop.report.words.blocks import Entry, Field, Lines, Table, amounts, texts
from ssdop.report.words.doubts import messages
from ssdop.report.words.figures import counted, duration, joined, percent, remarked, series
from ssdop.report.words.names import STATUSES, goal_of, tax_basis
from ssdop.report.words.vocabulary import Vocabulary

_METHODS = {
    "exact": "Solved exactly.",
    "decomposition": "Found by a decomposition that did not end.",
    "search": "Found by a search.",
    "known_plans": "Chosen among the plans already known, for lack of time.",
}


def facts(say: Vocabulary) -> Lines:
    sweep, row, run = say.sweep, say.sweep.row("sweeps"), say.sweep.analysis
    if not row:
        return Lines("", [])
    solved, ended = list(sweep.scenarios.values()), row["finished_at"]
    outcomes = series(f"{count:,} {name}" for name, count in Counter(STATUSES[one["status"]] for one in solved).items())
    gaps, reused = [one["gap"] for one in solved if one["gap"] is not None], sum(one["reused"] for one in solved)
    limit = "no time limit" if row["time_limit"] is None else f"a limit of {duration(row['time_limit'])} each"
    took = ended and f"took {duration((ended - row['started_at']).total_seconds())}"
    taxed = [
        {"scenario": say.names[name], "objective": sweep.grid.objective_of(one).name, "tax_rate": sweep.tax_rates[name]}
        for name, one in sweep.points.items()
    ]
    found = {
        "Advice": _METHODS[sweep.commitment["method"]] if sweep.commitment.get("serves_all") else "",
        "Sweep": remarked(f"{sweep.sweep_id} of the grid “{row['name']}”", row["state"], row["message"]),
        "Started": remarked(f"{row['started_at']:%Y-%m-%d %H:%M} UTC", took),
        "Case hash": row["case_hash"],
        "Tax": tax_basis(taxed),
        "Scenarios": remarked(f"{row['planned']:,} planned: {outcomes or 'none stored'}", f"{reused:,} reused"),
        "Gap": f"{percent(row['gap_limit'])} asked" + (f"; at most {percent(max(gaps))} left" if gaps else ""),
        "Solving time": f"{duration(sum(one['seconds'] or 0 for one in solved))} for the scenarios; {limit}",
        "Analysis": f"{counted(run['solves'], 'solve')}; its last run took {duration(run['seconds'] or 0)}. "
        f"{run['verdicts_proven']:,} of {counted(run['verdicts'], 'verdict')} proven; "
        f"{counted(run['plans_replaced'], 'plan')} replaced by a better one"
        if run
        else "None",
        "Tie": f"A value within {percent(sweep.grid.analysis.materiality)} of the scenario's objective",
        "Versions": f"ssdop {row['version']}, model {row['model_version']}, {row['solver']}",
    }
    return Lines("", [Entry(*pair) for pair in found.items() if pair[1]], "terms")


def scenario_table(say: Vocabulary) -> Table:
    sweep, rows = say.sweep, []
    for name, row in sweep.scenarios.items():
        twin = row["same_model_as"] and f"Its model is the same as that of {say.scenarios([row['same_model_as']])}."
        warnings = (one["message"] for one in sweep.rows("warnings", scenario=name))
        rows.append(
            row
            | {"of": name, "scenario": say.names[name], "point": say.point(name), "status": STATUSES[row["status"]]}
            | {"goal": remarked(goal_of(row["objective"]), say.unit_of(row["objective"]))}
            | {"weight": row["weight"] if sweep.has_weights else None}
            | {"message": joined(messages(say, name), *warnings, twin)}
        )
    fields = [*texts(scenario="Scenario", point="Differs from the base in"), Field("weight", "Weight", "amount")]
    fields += texts(status="Outcome", goal="Goal") + amounts("", objective_value="Its own plan reaches", bound="Bound")
    fields += [Field("gap", "Gap", "share"), Field("seconds", "Time", "seconds"), Field("message", "Message")]
    return Table("scenarios", "Every scenario", fields, rows, plan="own")

"""What failed, is infeasible or is not proven. Only what could change the advice is a warning."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ssdop.analysis.frames import Row, decision_of
from ssdop.core.errors import Problem
from ssdop.core.result import MODEL_VERSION
from ssdop.grid import Grid
from ssdop.grid.scenarios import BASE
from ssdop.report.findings.advice import Advice
from ssdop.report.words.figures import capital, counted, in_quotes, joined, percent, series
from ssdop.report.words.names import STATUSES, axis_name
from ssdop.report.words.vocabulary import Vocabulary

_OUT_OF_TIME = "The analysis ran out of time. The command “ssdop analyse --time-limit SECONDS” goes on from there."
_ESTIMATES = "An estimate compares the best plans found, and the exact value can lie anywhere within its bounds."
_ENDINGS = {
    "deadline": "The deadline cut this sweep short.",
    "interrupted": "This sweep was interrupted.",
    "failed": "This sweep failed.",
}


class Doubts:
    def __init__(self, say: Vocabulary, advice: Advice | None) -> None:
        sweep, rows = say.sweep, list((say.sweep.scenarios or say.sweep.votes).values())
        elsewhere = [row for row in rows if advice and row["objective"] != sweep.objective]
        own = [row for row in rows if not advice or row["objective"] == sweep.objective]
        unproven, loose = (list(_unproven(say, advice)), list(_loose(say, advice))) if advice else ([], [])
        self.warnings = [*_of_the_sweep(say, advice), *_lacking(say, own, advice is not None), *unproven]
        self.on_the_input = [str(Problem(*row.values())) for row in sweep.rows("grid_warnings")]
        self.notes = [*self.on_the_input, *_lacking(say, elsewhere, False), *_of_the_solves(say), *loose]
        self.notes += [*_of_the_scenarios(say), *(text for text in analysis_caveats(say) if text != _OUT_OF_TIME)]
        if sweep.analysis.get("out_of_time") and (unproven or advice is None):
            self.warnings.append(_OUT_OF_TIME)
        elif sweep.analysis.get("out_of_time") and not sweep.is_outdated:
            self.notes.append("More time would sharpen some figures, and would not change what to approve now.")
        self.warnings += _of_the_plans(say)


def messages(say: Vocabulary, scenario: str) -> str:
    """What its solve had to say, with its conflicts."""
    said = say.sweep.scenarios.get(scenario, {}).get("message") or ""
    more = [row["message"] for row in say.sweep.rows("conflicts", scenario=scenario) if row["message"] not in said]
    return joined(said, *more[:2], f"The view “conflicts” has {len(more) - 2:,} more." if more[2:] else None)


def analysis_caveats(say: Vocabulary) -> Iterator[str]:
    run = say.sweep.analysis
    if run.get("solves_failed"):
        failed = counted(run["solves_failed"], "solve")
        yield f"{failed} of the analysis failed, and nothing rests on them: see the view analysis_solves."
    if say.sweep.is_outdated and run["message"]:
        yield run["message"]
    if run.get("refuted_in"):
        yield (
            f"In {in_quotes(json.loads(run['refuted_in']))} a bound of the solver was beaten by an audited plan, and "
            "dropped with all that followed. What is shown as proven rests on other bounds."
        )
    if run.get("designs_left_out"):
        yield f"The {run['designs_left_out']:,} rarest designs are left out of the view “regret”, to keep it small."
    if run.get("out_of_time"):
        yield _OUT_OF_TIME


def _of_the_sweep(say: Vocabulary, advice: Advice | None) -> Iterator[str]:
    sweep, row = say.sweep, say.sweep.row("sweeps")
    if row and row["model_version"] != MODEL_VERSION:
        yield (
            f"This sweep was solved with version {row['model_version']} of the model, and this is version "
            f"{MODEL_VERSION}, which may give other results. The command “ssdop analyse” makes a new sweep of it."
        )
    if row.get("state") in _ENDINGS:
        yield joined(_ENDINGS[row["state"]], _shortened(row["message"] or "") if row["state"] == "failed" else None)
    if row and (missing := row["planned"] - len(sweep.scenarios)):
        yield f"It did not get to {missing:,} of its {counted(row['planned'], 'scenario')}."
    if advice and not advice.is_whole:
        yield "The analysis stopped before the steps were valued and the rest decided. “ssdop analyse” goes on with it."
    if advice and sweep.is_outdated:
        yield (
            "An earlier release analysed this sweep. Its advice counted every scenario as known after "
            f"{sweep.commitment['commit_until']}, and its values, business cases, break-evens and triggers had other "
            "meanings, so they are left out. The command “ssdop analyse” works them out anew."
        )


def _lacking(say: Vocabulary, rows: Sequence[Row], could_change: bool) -> Iterator[str]:
    """An infeasible one is lacking too: the advice says nothing of a future in which no plan works."""
    for status in ("failed", "no_plan", "infeasible", "unbounded"):
        if names := [row["scenario"] for row in rows if row["status"] == status]:
            they = "them" if names[1:] else "it"
            reason = _shortened(messages(say, names[0]))
            yield joined(
                f"{capital(STATUSES[status])} ({len(names):,} of {len(say.sweep.points):,}): {say.scenarios(names)}.",
                f"The advice leaves {they} out, and might change with {they}." if could_change else None,
                "In the first:" if reason and names[1:] else None,
                reason,
            )


def _unproven(say: Vocabulary, advice: Advice) -> Iterator[str]:
    names = [decision_of(row) for row in say.sweep.rows("advice") if row["advice"] != "approve" and not row["proven"]]
    if not advice.proven:
        room = advice.regret.high - advice.bound
        by = f", by up to {say.goal(room)}" if room < math.inf else ""
        yield joined(
            f"The advice is the best found, and not proven best: another choice of steps may be better{by}.",
            "Nor is it proven what should wait or be dropped." if names and not advice.is_partly_proven else None,
        )
        npvs = {one.decisions[0]: one.case.npv.figure for one in advice.proposals if one.values["nothing"].gains}
        if unsure := [decision for decision, npv in npvs.items() if npv.is_loose and npv.low < 0]:
            where = say.scenarios([say.sweep.quoted])
            yield f"Not yet proven to pay for itself in {where}: {in_quotes(unsure)}."
    elif names and not say.sweep.commitment["missing"]:
        yield f"What to approve now is proven, but not yet whether to wait with or drop {in_quotes(names, 4)}."


def _loose(say: Vocabulary, advice: Advice) -> Iterator[str]:
    gains = [gain for one in advice.proposals for gain in one.values["nothing"].evidence.values()]
    figures = [gain.figure for gain in gains if gain.outcome != "infeasible"]
    if loose := sum(one.is_loose for one in figures):
        errors = [one.error for one in figures if one.is_estimate]
        yield joined(
            f"No exact figure is known yet for {loose:,} of the {counted(len(figures), 'stand-alone value')}.",
            _ESTIMATES if errors else None,
            f"Such estimates are typically off by up to {say.money(max(errors))}." if any(errors) else None,
        )
    valued = [one for one in advice.proposals if one.values["nothing"].gains]
    unbroken = [one.decisions[0] for one in valued if not one.break_evens.rows]
    if unbroken and say.sweep.base in say.sweep.counted:
        yield f"No break-even has been worked out for {in_quotes(unbroken)}."


def _of_the_solves(say: Vocabulary) -> Iterator[str]:
    planned = [row for row in say.sweep.scenarios.values() if row["objective_value"] is not None]
    if gaps := {row["scenario"]: row["gap"] for row in planned if row["status"] == "feasible"}:
        gap = "Some have no bound" if None in gaps.values() else f"The gap is up to {percent(max(gaps.values()))}"
        yield f"The best plan is not proven in {say.scenarios(gaps)}. {gap}."
    by_message = defaultdict(list)
    for row in (row for row in planned if row["message"]):
        by_message[row["message"]].append(row["scenario"])
    for message, names in list(by_message.items())[:3]:
        yield f"On the solve of {say.scenarios(names)}: {message}"
    if rest := sum(map(len, list(by_message.values())[3:])):
        yield f"The view “scenarios” has a message on the solves of {rest:,} more."


def _of_the_plans(say: Vocabulary) -> Iterator[str]:
    """For each kind of warning, those of the first scenario in full, and how many more there are."""
    by_kind = defaultdict(list)
    for row in sorted(say.sweep.rows("warnings"), key=lambda row: say.sweep.scenarios[row["scenario"]]["position"]):
        by_kind[row["kind"]].append(row)
    for rows in by_kind.values():
        first, scenarios = rows[0]["scenario"], counted(len({row["scenario"] for row in rows}), "scenario")
        shown = [row["message"] for row in rows if row["scenario"] == first][:3]
        rest = f"The view “warnings” has {len(rows) - len(shown):,} more like it, in {scenarios} in all."
        yield joined(f"The plan of {say.scenarios([first])} may mislead.", *shown, rest if rows[len(shown) :] else None)


def _of_the_scenarios(say: Vocabulary) -> Iterator[str]:
    sweep = say.sweep
    if idle := [row["story"] or axis_name(row["axis"]) for row in sweep.rows("axis_effects", has_effect=False)]:
        yield f"Nothing has been tested against what has no effect on the model: {in_quotes(idle, 12)}."
    if sweep.repeats:
        yield f"The counts leave out {counted(len(sweep.repeats), 'scenario')} with the very same model as another."
    if late := late_stories(sweep.grid, sweep.rows("scenario_tree")):
        yield late


def late_stories(grid: Grid, tree: Iterable[Row]) -> str | None:
    """It matters if a scenario has a value that no other has, and looks like the base when others no longer do."""
    nodes: dict[str, dict[str, int]] = {period: {} for period in grid.case["periods"]["period"]}
    for row in tree:
        nodes.setdefault(row["period"], {})[row["scenario"]] = row["node"]
    branched = next((some for some in nodes.values() if len(set(some.values())) > 1), None)
    if branched is None:
        return None
    counts, late = Counter(value for one in grid.scenarios for value in one.values), []
    alone = [one.name for one in grid.scenarios[1:] if any(counts[value] == 1 for value in one.values)]
    for name in (name for name in alone if branched[name] == branched[BASE]):
        known = next((period for period, some in nodes.items() if some.get(name) != some.get(BASE)), None)
        late.append(f"{name} ({f'known from {known}' if known else 'never known in time'})")
    if not late:
        return None
    verb, it = ("weighs", "it") if len(late) == 1 else ("each weigh", "them")
    return (
        f"Stories exclude each other. So {series(late, 5)} {verb} only on the scenarios that look like {it} until "
        "then: the others plan their later steps as if it could not happen."
    )


def _shortened(text: str, most: int = 700) -> str:
    return text if len(text) <= most else f"{text[:most].rsplit(' ', 1)[0]} … (the list of scenarios has the rest)."

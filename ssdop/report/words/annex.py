"""For the planner: each decision's stability, the worth of waiting, and what moves the result."""

import math
from collections.abc import Iterator, Sequence

from ssdop.analysis.frames import Row, event_of
from ssdop.analysis.interval import least, most
from ssdop.report.findings.gains import gain_in, interval_in, over_all
from ssdop.report.findings.outcomes import plan_regrets
from ssdop.report.findings.stability import Group, Standing, groups
from ssdop.report.findings.tornado import Swing, tornado
from ssdop.report.words.blocks import RANGES, Cell, Entry, Field, HeatMap, Lines, Table, cell_of, shade_steps, tabulated
from ssdop.report.words.crossings import condition
from ssdop.report.words.figures import amount, capital, in_quotes, joined, remarked, series, told_from_zero
from ssdop.report.words.names import AIMS, STATUSES, axis_name, goal_of, point_name, value_name
from ssdop.report.words.vocabulary import Vocabulary
from ssdop.schema.objectives import OBJECTIVES

_VERDICTS = {"always": "Always", "depends": "Depends", "indifferent": "Tie", "never": "Never", None: "No vote"}
_PLANS = {None: "The advice", "recommended": "The best with all dates fixed today", "current": "Doing nothing"}
_AT_SOME_TIME = (
    "A value here is the best result with the decision, on whichever date suits a scenario that is known in advance, "
    "less the best without it, with all else planned anew. It is not a step's NPV, and justifies no one date."
)


def stability_table(say: Vocabulary, found: Sequence[Standing]) -> Table:
    sweep, rows, figures = say.sweep, [], []
    for one in found:
        values = list(one.values.values())
        own = {"base": one.values.get(sweep.base)}
        own |= {"low": least(values), "high": most(values)} if values[1:] else {}
        figures += [figure for figure in own.values() if figure]
        verdict = remarked(_VERDICTS[one.verdict], None if one.proven else "unproven")
        pays = say.share(one.pays) if one.pays.count else "nowhere"
        rows.append(
            {"decision": capital(one.decision), "verdict": verdict, "pays": pays if sweep.voters[1:] else None}
            | {key: tabulated(figure) for key, figure in own.items()}
            | {"remarks": " ".join(f"{capital(text)}." for text in _remarks(say, one))}
        )
    fields = (
        Field("decision", "Decision"),
        Field("verdict", "Verdict"),
        Field("pays", "Pays" if all(one.values for one in found) else "Chosen"),
        *(
            Field(*pair, "amount", sweep.currency)
            for pair in (("low", "Lowest"), ("base", "Base"), ("high", "Highest"))
        ),
        Field("remarks", "What moves it"),
    )
    is_unsure = sweep.analysis.get("out_of_time") or sweep.analysis.get("solves_failed")
    never = "the search for its rivals may not have ended" if is_unsure else "it may be only third best"
    notes = {
        _AT_SOME_TIME: True,
        "A switching point moves one axis, and keeps the others at base.": any(one.bands for one in found),
        f"What never improves the best plan may still pay where better decisions are ruled out: {never}.": any(
            one.verdict == "never" and not one.beaten_by for one in found
        ),
        RANGES: any(one.is_loose for one in figures),
        "An estimate compares plans that were made from one plan, so that most of their error cancels. It is no "
        "proof.": any(value.is_estimate for one in found for value in one.values.values()),
    }
    note = joined(*(text for text, applies in notes.items() if applies))
    return Table("decisions", "Does a decision pay at some time?", fields, rows, note)


def _remarks(say: Vocabulary, one: Standing) -> Iterator[str]:
    sweep = say.sweep
    if one.bands:
        yield f"pays if {', or '.join(map(condition, one.bands))}"
    for_it, against = [], []
    for row in one.drivers:
        axis, side = row["axis"], row["favoured_by"]
        if row["story"]:
            (for_it if side == row["story"] else against).append(f"“{row['story']}”")
        else:
            for_it.append(f"{side} {axis_name(axis)}" if side in ("high", "low") else point_name(axis, side))
    yield from (f"{lead} by {series(some, 4)}" for lead, some in (("favoured", for_it), ("held back", against)) if some)
    if one.ties.count and one.verdict != "indifferent":
        yield f"a tie {say.share(one.ties)}"
    rivals = [f"by “{rival}” {say.share(sweep.share(names, sweep.voters))}" for rival, names in one.beaten_by.items()]
    if rivals:
        yield remarked(f"beaten {series(rivals, 2)}", None if one.is_beating_proven else "not yet proven")
    if effects := one.horizon_effects:
        share = say.share(sweep.share(effects, sweep.voters))
        yield remarked(f"pays only through its residual value {share}", None if all(effects.values()) else "perhaps")


def value_map(say: Vocabulary, found: Sequence[Standing]) -> HeatMap | None:
    sweep, steps = say.sweep, shade_steps(value.firm for one in found for value in one.values.values())

    def cell(row: Row) -> Cell:
        if row["value"] is None:
            is_taken = row["verdict"] == "take"
            return Cell("taken?" if is_taken else "not taken?", shade=1 if is_taken else -1, unproven=True)
        return cell_of(gain_in(row), steps)

    rows: dict[str, Sequence[Cell] | str] = {}
    for name in sweep.distinct(sweep.votes):
        vote = sweep.votes[name]
        why = STATUSES[vote["status"]] if vote["objective_value"] is None else "its design was given"
        rows[name] = [cell(one.votes[name]) for one in found] if vote["voting"] else f"No vote: {why}"
    columns, verdicts = [capital(one.decision) for one in found], [_VERDICTS[one.verdict] for one in found]
    title, note = "What each decision is worth at some time", "Where no value is known, a cell says what the plan does."
    return (
        HeatMap("values", title, sweep.currency, columns, rows, say.names, steps, note, "own", verdicts)
        if found
        else None
    )


def group_lines(say: Vocabulary, found: list[Standing]) -> Lines:
    def choice(group: Group) -> str:
        row, names = group.row, in_quotes(group.members, 8)
        fewest, most_taken = max(row["fewest"], 1), row["most"]
        how_many = "one" if most_taken == 1 else " to ".join(dict.fromkeys([str(fewest), str(most_taken)]))
        often = "always" if row["needed"] == row["voting"] else "in some scenarios"
        which = f"matters {say.share(group.matters_in)}" if group.matters_in.count else "does not matter"
        return f"the best plan takes {how_many} of {names} {often}; which one {which}"

    lines = [("Choose among", choice(one), one) for one in groups(say.sweep, found, "substitutes")]
    lines += [("Only together", in_quotes(one.members, 8), one) for one in groups(say.sweep, found, "companions")]
    return Lines(
        "", [Entry(lead, remarked(text, None if one.proven else "not yet proven") + ".") for lead, text, one in lines]
    )


def timing_table(say: Vocabulary, found: Sequence[Standing]) -> Table:
    rows = [
        {"decision": capital(one.decision), "usual": say.dates.day(one.first_days.most_common(1)[0][0])}
        | {"first": say.dates.day(min(one.first_days)), "last": say.dates.day(max(one.first_days))}
        for one in found
        if one.first_days
    ]
    fields = (
        Field("decision", "Decision"),
        Field("first", "Earliest"),
        Field("usual", "Most often"),
        Field("last", "Latest"),
    )
    note = "Each scenario chooses its own dates, as if it knew the future. An opening counts when it starts up."
    return Table("timing", "When the scenarios' own plans take it", fields, rows, note)


def fixed_design(say: Vocabulary) -> str:
    """It is told only where there is no advice."""
    sweep, choice = say.sweep, say.sweep.row("recommendation")
    if not choice.get("scenarios") or not sweep.rows("stability"):
        return ""
    events = sorted(map(event_of, sweep.rows("designs", design="recommended")), key=lambda one: one.day)
    design = series((f"{one.decision} {say.dates.at(one.day)}" for one in events), 8) or "change nothing"
    if not choice["serves_all"]:
        known = "has" if choice["bound"] == math.inf else "is known to have"
        return f"No design with fixed dates {known} a plan in every scenario. The closest is to {design}."
    return f"With all dates fixed today, the best design{'' if choice['proven'] else ' found'} is to {design}."


def worth_of_waiting(say: Vocabulary) -> str:
    sweep, choice = say.sweep, say.sweep.row("recommendation")
    if not sweep.commitment.get("serves_all") or sweep.is_outdated:
        return ""
    worth = interval_in(sweep.commitment, "waiting_value")
    if worth.low == math.inf:
        return "Without waiting, with all dates fixed today, no design has a plan in every scenario."
    if worth.value is None or worth.value == math.inf or not choice.get("serves_all"):
        return "What being able to wait is worth is not yet worked out."
    is_nothing = max(worth.high, -worth.low) <= worth.threshold
    figure = "next to nothing" if is_nothing else joined(told_from_zero(worth, say.goal), say.measure)
    return f"Against fixing all dates today, being able to wait is worth {figure}."


def regret_table(say: Vocabulary) -> Table:
    sweep, rows = say.sweep, []
    for one in plan_regrets(sweep):
        name = _PLANS.get(one.design) or ("The base's own design" if one.design == "base" else f"“{one.design}”")
        gaps = (("infeasible", one.infeasible), ("not valued", one.unvalued))
        row: Row = {"plan": name, "aim": AIMS[one.objective] if one.objective != sweep.objective else None}
        row["remark"] = capital(joined(*(f"{state} in {say.scenarios(some)}" for state, some in gaps if some), by="; "))
        if one.is_complete:
            row |= {
                str(c): tabulated(over_all(sweep, one.regrets, c)) for c in ("worst_regret", "mean", sweep.criterion)
            }  # type: ignore[arg-type]
        rows.append(row)
    headings = {str(sweep.criterion): capital(say.regret), "worst_regret": "Worst regret", "mean": "Mean regret"}
    figures = (Field(key, heading, "amount", say.unit_of(sweep.objective)) for key, heading in headings.items())
    fields = [Field("plan", "Plan"), Field("aim", "Under the aim"), *figures, Field("remark", "Remark")]
    note = "Regret is how far a plan falls short of a scenario's best. Only the advice adapts to news."
    return Table("regret", "Regret", fields, rows if sweep.rows("stability") else [], note)


def tornado_table(say: Vocabulary) -> Table | None:
    if not (found := tornado(say.sweep)):
        return None
    objective, reached = found.base["objective"], found.base["objective_value"]
    unit, goal = say.unit_of(objective), goal_of(objective)
    rows = sorted((_swing(one) for one in found.swings if not one.is_idle), key=lambda row: -row["width"])
    widest = max((abs(row.get(end, 0)) for row in rows for end in ("low", "high")), default=0) or 1
    for row in (row for row in rows if "low" in row):
        row["bar"] = -row["low"] / widest, row["high"] / widest, OBJECTIVES[objective].sense > 0
    fields = (
        Field("axis", "Assumption"),
        Field("at_low", "Lowest at"),
        Field("low", "Down", "amount", unit),
        Field("bar", f"Change in {goal}", "bar"),
        Field("high", "Up", "amount", unit),
        Field("at_high", "Highest at"),
        Field("remark", "Remark"),
    )
    idle = series(
        (f"“{one.story}”" if one.story else axis_name(one.axis.name) for one in found.swings if one.is_idle), 12
    )
    off = "far off" if found.doubt == math.inf else f"off by up to {amount(found.doubt, unit)}"
    note = joined(
        f"The base's own plan has a {goal} of {amount(reached, unit)}. Each bar changes one thing, and plans anew.",
        idle and f"It is not moved by {idle}.",
        f"These are the best plans found: a change may be {off}." if found.doubt else None,
    )
    return Table("tornado", f"What moves {goal} most", fields, rows, note)


def _swing(one: Swing) -> Row:
    name, remarks = one.axis.name, [one.note]
    for value, row in one.missing.items():
        why = STATUSES[row["status"]] if row["objective_value"] is None else "another goal"
        remarks.append(capital(why) if one.story else f"{value_name(name, value.text)}: {why}")
    if one.is_fitted:
        remarks.append("Estimated by a linear fit" if one.changes else "No scenario moves it alone")
    row = {"axis": one.story or capital(axis_name(name)), "remark": joined(*remarks[:3], by="; "), "width": 0.0}
    if one.changes:
        changes = {one.axis.base: 0.0} | one.changes
        low, high = (pick(changes, key=changes.__getitem__) for pick in (min, max))
        row |= {"low": changes[low], "high": changes[high], "width": changes[high] - changes[low]}
        if not one.story:
            row |= {"at_low": value_name(name, low.text), "at_high": value_name(name, high.text)}
    return row

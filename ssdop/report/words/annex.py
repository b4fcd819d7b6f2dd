"""For the planner: each decision's stability, the worth of waiting, and what moves the result."""

import math
from collections.abc import Iterator, Sequence

from ssdop.analysis.frames import Row, event_of
from ssdop.analysis.interval import least, most
from ssdop.report.findings.gains import gain_in, interval_in
from ssdop.report.findings.outcomes import plan_regrets
from ssdop.report.findings.stability import Standing, groups
from ssdop.report.findings.tornado import Swing, tornado
from ssdop.report.words import blocks
from ssdop.report.words.blocks import RANGES, Cell, Entry, Field, HeatMap, Lines, Table, amounts, tabulated, texts
from ssdop.report.words.crossings import condition
from ssdop.report.words.figures import amount, capital, in_quotes, joined, remarked, series, told
from ssdop.report.words.names import AIMS, STATUSES, axis_name, goal_of, point_name, value_name
from ssdop.report.words.vocabulary import Vocabulary
from ssdop.schema.objectives import OBJECTIVES

_VERDICTS = {"always": "Always", "depends": "Depends", "indifferent": "Tie", "never": "Never", None: "No vote"}
_PLANS = {None: "The advice", "recommended": "The best with all dates fixed today", "current": "Doing nothing"}
_AT_SOME_TIME = (
    "A value here is the best result with the decision, on whichever date suits a scenario that is known in advance, "
    "less the best without it, with all else planned anew. It is not a step's NPV, and justifies no one date. "
    "A switching point moves one axis, and keeps the others at base."
)


def stability_table(say: Vocabulary, found: Sequence[Standing]) -> Table:
    sweep, rows, figures = say.sweep, [], []
    for one in found:
        values = list(one.values.values())
        ends = {"low": least(values), "high": most(values)} if values[1:] else {}
        own = {"base": one.values.get(sweep.base)} | ends
        figures += [figure for figure in own.values() if figure]
        row: Row = {key: tabulated(figure) for key, figure in own.items()}
        row["verdict"] = remarked(_VERDICTS[one.overall["verdict"]], None if one.overall["proven"] else "unproven")
        row["pays"] = (say.share(one.pays) if one.pays.count else "nowhere") if sweep.voters[1:] else None
        remarks = " ".join(f"{capital(text)}." for text in _remarks(say, one))
        rows.append(row | {"decision": capital(one.decision), "remarks": remarks})
    pays = "Pays" if all(one.values for one in found) else "Chosen"
    fields = texts(decision="Decision", verdict="Verdict", pays=pays)
    fields += [*amounts(sweep.currency, low="Lowest", base="Base", high="Highest"), Field("remarks", "What moves it")]
    is_unsure = sweep.analysis.get("out_of_time") or sweep.analysis.get("solves_failed")
    never = "the search for its rivals may not have ended" if is_unsure else "it may be only third best"
    has_never = any(one.overall["verdict"] == "never" and not one.beaten_by for one in found)
    has_estimates = any(value.is_estimate for one in found for value in one.values.values())
    note = joined(
        _AT_SOME_TIME,
        f"A decision that never pays here may pay where better ones are ruled out: {never}." if has_never else None,
        RANGES if any(one.is_loose for one in figures) else None,
        "An estimate compares plans that share most of their error. It is no proof." if has_estimates else None,
    )
    return Table("decisions", "Does a decision pay at some time?", fields, rows, note)


def _remarks(say: Vocabulary, one: Standing) -> Iterator[str]:
    if one.bands:
        yield f"pays if {', or '.join(map(condition, one.bands))}"
    for_it: list[str] = []
    against: list[str] = []
    for row in one.drivers:
        axis, side = row["axis"], row["favoured_by"]
        if row["story"]:
            (for_it if side == row["story"] else against).append(f"“{row['story']}”")
        else:
            for_it.append(f"{side} {axis_name(axis)}" if side in ("high", "low") else f"“{point_name(axis, side)}”")
    yield from (f"{lead} by {series(some, 4)}" for lead, some in (("favoured", for_it), ("held back", against)) if some)
    if one.ties.count and one.overall["verdict"] != "indifferent":
        yield f"a tie {say.share(one.ties)}"
    if rivals := [f"by “{rival}” {say.share(share)}" for rival, share in one.beaten_by.items()]:
        yield remarked(f"beaten {series(rivals, 2)}", None if one.is_beating_proven else "not yet proven")
    if one.by_horizon.count:
        text = f"pays only through its residual value {say.share(one.by_horizon)}"
        yield remarked(text, None if one.is_horizon_proven else "not yet proven")


def value_map(say: Vocabulary, found: Sequence[Standing]) -> HeatMap:
    sweep, steps = say.sweep, blocks.shade_steps(value.firm for one in found for value in one.values.values())

    def cell(row: Row) -> Cell:
        if row["value"] is None:
            is_taken = row["verdict"] == "take"
            return Cell("taken?" if is_taken else "not taken?", shade=1 if is_taken else -1, unproven=True)
        return blocks.cell_of(gain_in(row), steps)

    rows: dict[str, Sequence[Cell] | str] = {}
    for name in sweep.distinct(sweep.votes) if found else ():
        vote = sweep.votes[name]
        why = STATUSES[vote["status"]] if vote["objective_value"] is None else "its design was given"
        rows[name] = [cell(one.votes[name]) for one in found] if vote["voting"] else f"No vote: {why}"
    columns, verdicts = [capital(one.decision) for one in found], [_VERDICTS[one.overall["verdict"]] for one in found]
    title, note = "What each decision is worth at some time", "? marks a verdict that the bounds do not prove."
    return HeatMap("values", title, sweep.currency, columns, rows, say.names, steps, note, "own", verdicts)


def group_lines(say: Vocabulary, found: list[Standing]) -> Lines:
    lines = []
    for group in groups(say.sweep, found):
        row, subject, text = group.row, "Only together", in_quotes(group.members, 8)
        if row["kind"] == "substitutes":
            how_many = " to ".join(dict.fromkeys([str(max(row["fewest"], 1)), str(row["most"])]))
            often = "always" if row["needed"] == row["voting"] else "in some scenarios"
            which = f"matters {say.share(group.matters_in)}" if group.matters_in.count else "does not matter"
            subject, text = "Choose among", f"{text}. The best plan takes {how_many} of them {often}; which {which}"
        lines.append(Entry(subject, remarked(text, None if group.proven else "not yet proven") + "."))
    return Lines("", lines)


def timing(say: Vocabulary, found: Sequence[Standing]) -> Lines:
    """It stands apart from the values, which are for no one date."""
    lines = []
    for one in (one for one in found if one.overall["first_day"] is not None):
        first, last = (say.dates.day(one.overall[end]) for end in ("first_day", "last_day"))
        when = capital(first) if first == last else f"From {first} to {last}"
        lines.append(Entry(capital(one.decision), f"{when}."))
    return Lines("When the scenarios' own plans take each", lines, "terms")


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
    figure = "next to nothing" if is_nothing else joined(told(worth, say.goal, from_zero=True), say.measure)
    return f"Against fixing all dates today, being able to wait is worth {figure}."


def regret_table(say: Vocabulary) -> Table:
    sweep, rows = say.sweep, []
    for one in plan_regrets(sweep):
        name = _PLANS.get(one.design) or ("The base's own design" if one.design == "base" else f"“{one.design}”")
        gaps = (("infeasible", one.infeasible), ("not valued", one.unvalued))
        remark = capital(joined(*(f"{state} in {say.scenarios(some)}" for state, some in gaps if some), by="; "))
        row = {"plan": name, "aim": AIMS[one.objective] if one.objective != sweep.objective else None, "remark": remark}
        rows.append(row | {key: tabulated(total) for key, total in one.totals.items()})
    headings = {str(sweep.criterion): capital(say.regret), "worst_regret": "Worst regret", "mean": "Mean regret"}
    figures = amounts(say.unit_of(sweep.objective), **headings)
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
    fields = [*texts(axis="Assumption", at_low="Lowest at"), *amounts(unit, low="Down")]
    fields += [Field("bar", f"Change in {goal}", "bar"), *amounts(unit, high="Up")]
    fields += texts(at_high="Highest at", remark="Remark")
    still = (f"“{one.story}”" if one.story else axis_name(one.axis.name) for one in found.swings if one.is_idle)
    idle = series(still, 12)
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

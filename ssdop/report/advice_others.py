"""The advice against other policies: the next best, putting a step off, a dearer step, and a lifted budget or limit."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from ssdop.analysis.frames import Row, decision_of
from ssdop.analysis.interval import Interval
from ssdop.core.design import Decision
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.claims import outcome_of
from ssdop.report.rows import value_in
from ssdop.report.words import bounded, capital, criterion_name, in_quotes, plain_size, series, sizes

_NAMED = 4


def by_criterion(tables: AdviceTables, gain: Interval) -> str:
    """How much better one policy is than another."""
    return sizes([gain], tables.money) + _measure(tables, gain)


def _measure(tables: AdviceTables, gain: Interval) -> str:
    if len(tables.evidence) == 1:
        return ""
    measure = "on average" if tables.commitment["criterion"] == "mean" else f"in {criterion_name(tables.commitment)}"
    return f"{',' * gain.is_estimate} {measure}"


def instead(tables: AdviceTables, comparison: str | None) -> str:
    """What the other policy does and the advice does not, such as "approves “buy India” now". It may be empty."""
    now: dict[Decision, set[str]] = defaultdict(set)
    later: dict[Decision, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for change in ("added", "dropped", "goes"):
        for row in tables.rows("other_steps", comparison=comparison, change=change):
            if row["now"]:
                now[decision_of(row)].add(change)
            elif row["scenario"] in tables.evidence:
                later[decision_of(row)][row["scenario"]].add(change)
    phrases: dict[str, list[Decision]] = defaultdict(list)
    for decision, changes in now.items():
        if "added" in changes:
            phrases["approves {} now" + ", for another date" * (len(changes) > 1)].append(decision)
        elif "dropped" in changes:
            phrases["does not approve {} now"].append(decision)
    for decision, by_scenario in later.items():
        if "added" in now.get(decision, ()):
            continue
        kinds = ["moved" if "added" in one and len(one) > 1 else min(one) for one in by_scenario.values()]
        for kind, phrase in (("added", "takes {} later"), ("dropped", "leaves out {}"), ("moved", "moves {}")):
            if count := kinds.count(kind):
                phrases[phrase + f" in {tables.out_of(count)}" * (len(tables.evidence) > 1)].append(decision)
    ordered = sorted(phrases, key=lambda phrase: not phrase.startswith("approves"))
    parts = [phrase.format(in_quotes(phrases[phrase], _NAMED)) for phrase in ordered[:_NAMED]]
    parts += ["differs in other later steps"] * (len(ordered) > _NAMED)
    return ", and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def next_best(tables: AdviceTables, row: Row) -> str:
    """Of a row of `comparisons` against `never`."""
    gain, outcome = value_in(row, "gain"), outcome_of(row, "gain")
    if outcome == "essential":
        return "There is no next best: without it, some scenario has no plan."
    if gain.value is None or math.isinf(gain.value):
        return "It has not yet been compared with the next best."
    lead = {
        "take": f"It is better than the next best by {by_criterion(tables, gain)}",
        "tie": "It is no better than the next best",
    }
    unsure = f"It is not proven better than the next best: its gain is {_unsure(tables, gain)}"
    steps = instead(tables, row["comparison"]) or "has nothing in its place"
    return f"{lead.get(outcome, unsure)}. The next best{_found(row) and ' plan found'} {steps}."


def putting_off(tables: AdviceTables, row: Row) -> str:
    """Of a row of `comparisons` against `waiting`."""
    gain, outcome = value_in(row, "gain"), outcome_of(row, "gain")
    if outcome == "essential":
        return "It cannot be put off: some scenario would have no plan."
    if gain.value is None or math.isinf(gain.value):
        return "The cost of putting it off is not yet worked out."
    lead = {"take": f"Putting it off costs {by_criterion(tables, gain)}", "tie": "Putting it off costs next to nothing"}
    unsure = f"Putting it off is not proven worse: its cost is {_unsure(tables, gain)}"
    steps = instead(tables, row["comparison"]) or "does without it"
    return f"{lead.get(outcome, unsure)}; the best plan{_found(row)} then {steps}."


def _found(row: Row) -> str:
    return "" if row["other_is_proven"] else " found"


def _unsure(tables: AdviceTables, gain: Interval) -> str:
    bounds = bounded([gain], tables.money)
    return bounds + _measure(tables, gain) if bounds else "unknown"


def walk_away(tables: AdviceTables, row: Row, *, named: bool) -> str:
    """Of a row of `walk_aways`."""
    subject = f"The walk-away capital of “{decision_of(row)}”" if named else "Its walk-away capital"
    point, low, high = (row[f"walk_away_{end}"] for end in ("capital", "low", "high"))
    if row["is_needed"]:
        return f"{subject} has no limit, since there is no plan without approving it now."
    if low is None:
        return f"{subject} is not yet worked out."
    if high is None:
        return f"{subject} {'is' if row['narrowed'] else 'seems to be'} more than {tables.money(low)}."
    figure = f"between {tables.money(low)} and {tables.money(high)}" if point is None else tables.money(point)
    estimated = "" if row["proven"] else "estimated at " if point is not None else "estimated to lie "
    steps = instead(tables, row["comparison"])
    return (
        f"{subject} is {estimated}{figure}"
        + ", where a budget or limit ends" * bool(row["no_plan_beyond"])
        + (f"; above that, the best plan {steps}." if steps else ".")
    )


def deciding_limits(tables: AdviceTables) -> Iterator[str]:
    """And those that leave the criterion as it is, but change the steps and the mean."""
    for compared in tables.rows("comparisons", against="limit"):
        misses = tables.rows("limit_misses", comparison=compared["comparison"])
        row = max(misses, key=lambda one: abs(one["excess"]))
        name, show = _limit(row), tables.money if row["is_budget"] else plain_size
        where = f" in {row['period']}" * bool(row["period"])
        where += f", in {tables.where(row['scenario'])}" * (len(tables.evidence) > 1)
        others = len({one["scenario"] for one in misses} & tables.evidence.keys() - {row["scenario"]})
        steps = instead(tables, row["comparison"])
        lead = f"makes no difference in {criterion_name(tables.commitment)}, but holds a better plan back"
        gain = f"{tables.money(-compared['mean'])} on average"
        for deciding in tables.rows("deciding_limits", comparison=row["comparison"]):
            lead = f"{'decides' if deciding['proven'] else 'seems to decide'} the advice"
            gain = by_criterion(tables, value_in(deciding, "gain"))
        yield (
            f"The {name} {lead}. Without it, the best plan gains {gain}{steps and f': it {steps}'}. "
            f"That misses the {'budget' if row['is_budget'] else 'limit'} of {show(row['allowed'])} by "
            f"{show(abs(row['excess']))}{where}"
            + f", and by no more in {others:,} other scenario{'s' * (others > 1)}" * bool(others)
            + "."
        )


def ruled_out_by(tables: AdviceTables, decision: Decision) -> str:
    """The budgets and limits without which the best policy takes this decision."""
    return series(
        _limit(tables.rows("limit_misses", comparison=row["comparison"])[0])
        for row in tables.rows("comparisons", against="limit", other_is_proven=True)
        if tables.rows("other_steps", comparison=row["comparison"], change="added", **vars(decision))
    )


def _limit(row: Row) -> str:
    return "capital budget" if row["is_budget"] else f"limit “{row['name']}”"


def rivals_of(tables: AdviceTables, advised: Decision, *, equally_good: bool) -> list[Row]:
    """The rows of `advice_rivals` on what would be taken without this decision."""
    key = {f"rival_{name}": value for name, value in vars(advised).items()}
    return tables.rows("advice_rivals", equally_good=equally_good, **key)


def equals(tables: AdviceTables, advised: Iterable[Decision]) -> tuple[Decision, ...]:
    rows = (row for one in advised for row in rivals_of(tables, one, equally_good=True))
    return tuple(dict.fromkeys(map(decision_of, rows)))


def either(tables: AdviceTables, advised: Iterable[Decision]) -> str:
    """Such as "Open A or open B: they are equally good." """
    sentences = []
    for decision in advised:
        if rows := rivals_of(tables, decision, equally_good=True):
            names = series((decision, *map(decision_of, rows)), joint="or")
            verb = "are" if all(row["proven"] for row in rows) else "seem"
            sentences.append(f"{capital(names)}: they {verb} equally good, and the figures are for the first.")
    return " ".join(sentences)


def goes_with(tables: AdviceTables, cases: Sequence[Row], own: Collection[Decision]) -> str:
    """What a stand-alone case holds besides the decisions that it is named after."""
    if not cases:
        return ""
    case = cases[0]
    rows = tables.rows("other_steps", comparison=case["comparison"], scenario=case["scenario"], change="goes")
    others = dict.fromkeys(decision for row in rows if (decision := decision_of(row)) not in own)
    sentences = [f"The figures include {in_quotes(others, _NAMED)}, which cannot stand without it."] * bool(others)
    if case["capital_now"] and case["capital_later"]:
        now, later = (tables.money(case[name]) for name in ("capital_now", "capital_later"))
        sentences.append(f"Of the capital, {now} is approved now and {later} later.")
    return " ".join(sentences)

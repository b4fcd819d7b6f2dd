"""Values in each scenario, and the sentences that count them."""

import math
from collections.abc import Collection, Iterable, Mapping

from ssdop.analysis.frames import Row
from ssdop.report.advice_parts import ScenarioValue, Value
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.claims import outcome_of
from ssdop.report.rows import value_in
from ssdop.report.words import Show, bounded, quoted, sizes

_NEEDED = {"never": "no plan without it", "waiting": "no plan if put off"}
_NO_FIGURE = {
    "essential": "no plan without it or a substitute",
    "ruled out": "no plan with it",
    "infeasible": "no plan with or without it",
    "out_of_time": "not yet valued",
    "failed": "not valued, as a solve failed",
}
PAYS = {  # in the order in which they are told
    "take": "pays",
    "essential": "is needed, or a substitute is,",
    "tie": "makes no difference",
    "skip": "loses",
    "ruled out": "leaves no plan",
    "infeasible": "has no plan with or without it",
    "unproven": "is not yet proven to pay or lose",
    "out_of_time": "is not yet valued",
    "failed": "is not valued, as a solve failed,",
}
IS_BETTER = PAYS | {
    "take": "is better",
    "essential": "is indispensable",
    "skip": "is worse",
    "unproven": "is not yet proven better or worse",
}


def value_of(row: Row, show: Show) -> Value:
    """Of a row of `step_values`, `package_values` or `later_values`."""
    figure, outcome = value_in(row), outcome_of(row)
    words = (outcome == "essential" and _NEEDED.get(row.get("against", ""))) or _NO_FIGURE.get(outcome)
    return Value(figure, outcome, words or quoted(figure, show) or "not yet valued")


def scenario_values(tables: AdviceTables, rows: Iterable[Row]) -> tuple[ScenarioValue, ...]:
    """From rows that have `against`, in the grid's order."""
    values = {(row["scenario"], row["against"]): value_of(row, tables.money) for row in rows}
    counted = set(tables.counted)
    found = (
        ScenarioValue(
            name,
            tables.name(name),
            name == tables.base,
            name in counted,
            name in tables.repeats,
            values.get((name, "nothing")),
            values.get((name, "never")),
            values.get((name, "waiting")),
        )
        for name in tables.votes
    )
    return tuple(one for one in found if one.nothing or one.never or one.waiting)


def evidence_in(values: Iterable[ScenarioValue], against: str, *, counted: bool = True) -> dict[str, Value]:
    """By scenario: in those of the commitment, or else in the others."""
    chosen = (one for one in values if one.counted == counted and not one.repeats)
    return {one.scenario: value for one in chosen if (value := getattr(one, against))}


def tally(tables: AdviceTables, values: Mapping[str, Value], verbs: Mapping[str, str], of: str = "") -> str:
    """Such as "pays in 2 of 3 scenarios (by 5 to 9) and loses in 1". `of` names a set other than the commitment's."""
    parts: list[str] = []
    for outcome, verb in verbs.items():
        if found := {name: one for name, one in values.items() if one.outcome == outcome}:
            count = f"{len(found):,}"
            if not parts:
                every = "any of the" if " not " in verb else "all"
                count = f"{count} of {of}" if of else tables.out_of(len(found), every)
            where = f"in {tables.named(found)}" if len(found) == 1 < len(values) else ""
            remark = ", ".join(filter(None, (_money(outcome, found.values(), tables.money), where)))
            parts.append(f"{verb} in {count}" + f" ({remark})" * bool(remark))
    return " and ".join([", ".join(parts[:-1]), parts[-1]]) if parts[1:] else "".join(parts)


def worth_there(tables: AdviceTables, values: Collection[Value]) -> str:
    """Of values against `nothing`."""
    finite = [one.figure for one in values if one.figure.value != math.inf]
    parts = [f"its stand-alone NPV is {sizes(finite, tables.money)}"] if finite else []
    return " or ".join(parts + [f"there is {_NO_FIGURE['essential']}"] * (len(finite) < len(values)))


def mean_npv(tables: AdviceTables, comparisons: Iterable[Row]) -> str:
    """From the row of `comparisons` against `nothing`. It is told only where the advice goes by the mean."""
    for row in comparisons:
        mean = value_in(row, "mean")
        is_known = mean.likely is not None and math.isfinite(mean.likely)
        if is_known and tables.commitment["criterion"] == "mean" and row["scenarios"] > 1:
            return quoted(mean, tables.money)
    return ""


def _money(outcome: str, values: Collection[Value], show: Show) -> str:
    figures = [one.figure for one in values]
    if outcome == "unproven":
        return bounded(figures, show)
    if outcome in ("take", "skip"):
        return f"by {sizes(figures if outcome == 'take' else [-one for one in figures], show)}"
    return ""

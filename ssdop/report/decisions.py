"""Each decision: what it is worth in each scenario, when it is taken, and where it flips."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ssdop.design import Decision
from ssdop.report.stored import Row, Stored
from ssdop.report.tables import Cell, Field, Heading, HeatMap, Scale, Table, loose_bounds, shade, shade_steps
from ssdop.report.words import STATUSES, capital, series
from ssdop.stability.phrases import counted, favoured, stretches

VERDICTS = {"always": "Always", "depends": "Depends", "indifferent": "Tie", "never": "Never", None: "No vote"}


@dataclass(frozen=True)
class Finding:
    """All that the analysis says of one decision. `votes` are its rows of `decision_values`, by scenario."""

    decision: Decision
    overall: Row
    votes: dict[str, Row]
    periods: Counter[str]  # how many scenarios first take it in each
    flips: list[Row]
    drivers: list[Row]
    stand_ins: list[Decision]

    @cached_property
    def values(self) -> list[float]:
        return [vote["value"] for vote in self.votes.values() if vote["value"] is not None]

    @property
    def stake(self) -> float:
        return max((abs(value) for value in self.values if math.isfinite(value)), default=0.0)

    @property
    def verdict(self) -> str:
        return VERDICTS[self.overall["verdict"]]

    @property
    def is_unproven(self) -> bool:
        return bool(self.votes) and not self.overall["proven"]

    @property
    def tally(self) -> str:
        """In how many scenarios it pays. Where the goal is not in net money, only the plans are known."""
        verdicts, total = Counter(vote["verdict"] for vote in self.votes.values()), len(self.votes)
        if not total:
            return ""
        verb = "pays" if len(self.values) == total else "is chosen"
        if total == 1:
            text = verb if verdicts["take"] else "makes no difference" if verdicts["tie"] else "is not worth taking"
        elif verdicts["tie"] == total:
            text = "makes no difference on its own" if self.stand_ins else "makes no difference"
        else:
            some = "all" if verdicts["take"] == total else f"{verdicts['take'] or 'none'} of"
            text = f"{verb} in {some} {counted(total, 'scenario')}" + f", ties in {verdicts['tie']}" * (
                verdicts["tie"] > 0
            )
        return text + " (unproven)" * self.is_unproven

    @property
    def short_tally(self) -> str:
        verdicts = Counter(vote["verdict"] for vote in self.votes.values())
        return f"{verdicts['take']} of {len(self.votes)}" + f", {counted(verdicts['tie'], 'tie')}" * (
            verdicts["tie"] > 0
        )

    @property
    def conditions(self) -> str:
        """The switching points, what else moves it, and what can take its place."""
        bisected = {flip["axis"] for flip in self.flips}
        others = [favoured(row["axis"], row["favoured_by"]) for row in self.drivers if row["axis"] not in bisected]
        parts = (
            ("Pays", ", or ".join(stretches(self.flips))),
            ("Favoured by", series(others)),
            ("Interchangeable with", series(self.stand_ins, 3)),
        )
        return " ".join(f"{opening} {text}." for opening, text in parts if text)

    @property
    def timing(self) -> str:
        first, last = self.overall["first_period"], self.overall["last_period"]
        if first == last:
            return first or ""
        usual, times = self.periods.most_common(1)[0]
        return f"{first} to {last}" + f", mostly {usual}" * (2 * times > self.periods.total())


def findings(stored: Stored) -> list[Finding]:
    """In the order of VERDICTS, and within each by how often it is taken and how much is at stake."""
    values, taken, flips, drivers = map(
        stored.by_decision, ("decision_values", "decisions", "switching_points", "drivers")
    )
    groups = {
        decision: {row["group_id"] for row in rows if row["kind"] == "substitutes"}
        for decision, rows in stored.by_decision("decision_groups").items()
    }
    found = [
        Finding(
            decision,
            overall,
            {row["scenario"]: row for row in values.get(decision, ())},
            Counter(row["period"] for row in taken.get(decision, ()) if row["taken"]),
            flips.get(decision, []),
            drivers.get(decision, []),
            [other for other, ids in groups.items() if other != decision and ids & groups.get(decision, set())],
        )
        for decision, (overall,) in stored.by_decision("stability").items()
    ]
    order = list(VERDICTS)
    return sorted(found, key=lambda one: (order.index(one.overall["verdict"]), -one.overall["taken"], -one.stake))


def value_map(stored: Stored, found: list[Finding]) -> HeatMap | None:
    if not any(one.votes for one in found):
        return None
    steps = shade_steps(value for one in found for value in one.values)
    rows: dict[str, Sequence[Cell] | str] = {}
    for name, scenario in stored.scenarios.items():
        if name in found[0].votes:
            rows[name] = [_cell(one.votes[name], steps) for one in found]
        else:
            has_plan = scenario["status"] in ("optimal", "feasible")
            rows[name] = f"No vote: {'its design was given' if has_plan else STATUSES[scenario['status']]}"
    columns = [Heading(capital(one.decision), one.verdict, one.stake) for one in found]
    return HeatMap("values", "What each decision is worth in each scenario", stored.currency, columns, rows, steps)


def decision_table(stored: Stored, found: list[Finding]) -> Table:
    scale = Scale(value for one in found for value in one.values)
    several = any(len(one.values) > 1 for one in found)
    periods = stored.grid.case["periods"]["period"].tolist()
    rows = []
    for one in found:
        row: Row = {
            "decision": capital(one.decision),
            "verdict": one.verdict + "?" * one.is_unproven,
            "tally": one.short_tally,
            "timing": one.timing,
            "conditions": one.conditions,
        }
        if one.values:
            low, base, high = min(one.values), one.overall["base_value"], max(one.values)
            row |= {"low": _figure(low), "base": _figure(base), "high": _figure(high)}
            loose = {vote["value"] for vote in one.votes.values() if is_loose(vote)}
            row["estimates"] = {key for key, value in (("low", low), ("base", base), ("high", high)) if value in loose}
            if len(one.values) < len(one.votes):  # a scenario without a value may lie outside the range
                row["estimates"] |= {"low", "high"}
            row["range"] = scale.bar(low, high, base) if several else scale.bar(min(low, 0), max(high, 0))
        if one.periods:
            row["strip"] = {period: one.periods[period] / one.periods.total() for period in periods}
        rows.append(row)
    fields = (
        Field("decision", "Decision"),
        Field("verdict", "Verdict"),
        *[Field("tally", "Pays in")] * (len(stored.scenarios) > 1),
        *[Field("low", "Lowest", "amount", stored.currency)] * several,
        Field("range", "Range of value" if several else "", "bar"),
        Field("high", "Highest" if several else "Value", "amount", stored.currency),
        *[Field("base", "Base", "amount", stored.currency)] * several,
        Field("strip", "Timing", "strip"),
        Field("timing", "First taken in"),
        Field("conditions", "Switching points"),
    )
    notes = {
        "The range is over the scenarios, and the dot is the base.": several,
        f"The strip runs from {periods[0]} to {periods[-1]}, and is darker where more plans take the step.": any(
            one.periods for one in found
        ),
        "A switching point moves one axis and keeps the others at base.": any(one.flips for one in found),
        "? marks an unproven verdict.": any(one.is_unproven for one in found),
        "* marks an estimate from the best plans found.": any(row.get("estimates") for row in rows),
    }
    note = " ".join(text for text, applies in notes.items() if applies)
    return Table("decisions", "Value, timing and switching points", fields, rows, note)


def is_loose(vote: Row) -> bool:
    """Whether the bounds leave the size of a decision's value open."""
    return _bounds(vote) is not None


def _bounds(vote: Row) -> tuple[float, float] | None:
    if vote["value"] is None:
        return None
    return loose_bounds(vote["value"], vote["value_low"], vote["value_high"], 2 * (vote["threshold"] or 0))


def _cell(vote: Row, steps: list[float]) -> Cell:
    value, verdict, unproven = vote["value"], vote["verdict"], not vote["proven"]
    if value is None:
        taken = verdict == "take"
        return Cell(None, 1 if taken else -1, "taken" if taken else "not taken", unproven=unproven)
    if verdict == "tie":
        return Cell(value, word="tie", tie=True, unproven=unproven, bounds=_bounds(vote))
    word = str(_figure(value)) if math.isinf(value) else ""
    return Cell(value, shade(value, steps), word, unproven=unproven, bounds=_bounds(vote))


def _figure(value: float | None) -> float | str | None:
    return {math.inf: "essential", -math.inf: "ruled out"}.get(value, value) if value else value

"""Each decision: its value at some time in each scenario and where it flips, and apart from these its dates."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from ssdop.analysis.frames import Row
from ssdop.analysis.interval import Interval, least, most
from ssdop.core.design import Decision
from ssdop.report.claims import HORIZON_EFFECT, beaten_by, favoured_by, horizon_remarks, never_caveat, stretches
from ssdop.report.rows import by_decision, value_in
from ssdop.report.stored import Stored
from ssdop.report.tables import RANGES, Cell, Field, Heading, HeatMap, Scale, Table, shade, shade_steps, tabulated
from ssdop.report.words import capital, counted, series

VERDICTS = {"always": "Always", "depends": "Depends", "indifferent": "Tie", "never": "Never", None: "No vote"}
DECISION_VALUE = (
    "A decision's value is the best result with it, on whichever date suits the scenario, less the best result without "
    "it, with everything else planned anew. So it justifies no one date, and the values do not add up."
)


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
    beaten: str  # by which rivals, if any
    horizon_effects: list[Row]  # in the scenarios' own designs
    evidence: list[Row]  # the votes, but for those of a scenario whose model is another's

    @cached_property
    def values(self) -> dict[str, Interval]:
        """In the scenarios whose goal has values, also where only bounds are known."""
        return {name: value_in(vote) for name, vote in self.votes.items() if vote["threshold"] is not None}

    @property
    def stake(self) -> float:
        return max((one.likely_size for one in self.values.values() if one.assured_size < math.inf), default=0.0)

    @property
    def verdict(self) -> str:
        return VERDICTS[self.overall["verdict"]]

    @property
    def is_unproven(self) -> bool:
        return bool(self.votes) and not self.overall["proven"]

    @property
    def tally(self) -> str:
        """In how many scenarios it pays at some time. Where the goal is not in net money, only the plans are known."""
        verdicts, total = Counter(vote["verdict"] for vote in self.evidence), len(self.evidence)
        if not total:
            return ""
        verb = "pays at some time" if all(vote["value"] is not None for vote in self.votes.values()) else "is chosen"
        if total == 1:
            text = (
                verb
                if verdicts["take"]
                else "makes no difference"
                if verdicts["tie"]
                else "does not improve the best plan"
            )
        elif verdicts["tie"] == total:
            text = "makes no difference on its own" if self.stand_ins else "makes no difference"
        else:
            noun = "distinct scenario" if total < len(self.votes) else "scenario"
            some = "all" if verdicts["take"] == total else f"{verdicts['take'] or 'none'} of"
            text = f"{verb} in {some} {counted(total, noun)}" + f", ties in {verdicts['tie']}" * (verdicts["tie"] > 0)
        return text + " (unproven)" * self.is_unproven

    @property
    def short_tally(self) -> str:
        verdicts = Counter(vote["verdict"] for vote in self.evidence)
        return f"{verdicts['take']:,} of {len(self.evidence):,}" + f", {counted(verdicts['tie'], 'tie')}" * (
            verdicts["tie"] > 0
        )

    @property
    def conditions(self) -> str:
        """The switching points, what else moves it, what can take its place, and what beats it."""
        parts = (
            ("Pays", ", or ".join(stretches(self.flips))),
            ("Favoured by", favoured_by(self.drivers, self.flips)),
            ("Interchangeable with", series(self.stand_ins, 3)),
        )
        remarks = (self.beaten, *horizon_remarks(self.horizon_effects))
        sentences = [*(f"{opening} {text}" for opening, text in parts if text), *filter(None, remarks)]
        return " ".join(f"{capital(sentence)}." for sentence in sentences)

    @property
    def timing(self) -> str:
        first, last = self.overall["first_period"], self.overall["last_period"]
        if first == last:
            return first or ""
        usual, times = self.periods.most_common(1)[0]
        return f"{first} to {last}" + f", mostly {usual}" * (2 * times > self.periods.total())


def findings(stored: Stored) -> list[Finding]:
    """In the order of VERDICTS, and within each by how often it is taken and how much is at stake."""
    values, taken, drivers = map(stored.by_decision, ("decision_values", "decisions", "drivers"))
    flips = by_decision(stored.summary_tables["switching_points"])
    groups = {
        decision: {row["group_id"] for row in rows if row["kind"] == "substitutes"}
        for decision, rows in stored.by_decision("decision_groups").items()
    }

    def distinct(rows: list[Row]) -> list[Row]:
        return [row for row in rows if row["scenario"] not in stored.repeats]

    found = [
        Finding(
            decision,
            overall,
            {row["scenario"]: row for row in values.get(decision, ())},
            Counter(row["period"] for row in distinct(taken.get(decision, [])) if row["taken"]),
            flips.get(decision, []),
            drivers.get(decision, []),
            [other for other, ids in groups.items() if other != decision and ids & groups.get(decision, set())],
            beaten_by(decision, stored.analysis),
            stored.analysis.own_horizon_effects.get(decision, []),
            distinct(values.get(decision, [])),
        )
        for decision, (overall,) in stored.by_decision("stability").items()
    ]
    order = list(VERDICTS)
    return sorted(found, key=lambda one: (order.index(one.overall["verdict"]), -one.overall["taken"], -one.stake))


def value_map(stored: Stored, found: list[Finding]) -> HeatMap | None:
    if not any(one.votes for one in found):
        return None
    steps = shade_steps(value.firm for one in found for value in one.values.values())
    rows = {
        name: stored.no_vote(name) or [value_cell(one.votes[name], steps) for one in found] for name in stored.scenarios
    }
    columns = [Heading(capital(one.decision), one.verdict, one.stake) for one in found]
    title = "What each decision is worth at some time, in each scenario"
    return HeatMap("values", title, stored.currency, columns, rows, steps, DECISION_VALUE)


def decision_table(stored: Stored, found: list[Finding]) -> Table:
    """It has no dates, since each scenario's value is for whichever date suits it."""
    figures = [_figures(list(one.values.values()), one.values.get(stored.grid.base.name)) for one in found]
    scale = Scale(figure.firm for own in figures for figure in own.values())
    several = any(len(one.values) > 1 for one in found)
    rows = []
    for one, own in zip(found, figures, strict=True):
        row: Row = {
            "decision": capital(one.decision),
            "verdict": one.verdict + "?" * one.is_unproven,
            "tally": one.short_tally,
            "conditions": stored.plainly(one.conditions),
        }
        row |= {key: _figure(tabulated(figure)) for key, figure in own.items()}
        low, base, high = (own[key].firm if key in own else None for key in ("low", "base", "high"))
        if low is not None and high is not None:
            row["range"] = scale.bar(low, high, base) if several else scale.bar(min(low, 0), max(high, 0))
        rows.append(row)
    fields = (
        Field("decision", "Decision"),
        Field("verdict", "Verdict"),
        *[Field("tally", "Pays in")] * (len(stored.scenarios) > 1),
        *[Field("low", "Lowest", "amount", stored.currency)] * several,
        Field("range", "Spread of value" if several else "", "bar"),
        Field("high", "Highest" if several else "Value", "amount", stored.currency),
        *[Field("base", "Base", "amount", stored.currency)] * several,
        Field("conditions", "Switching points and remarks"),
    )
    notes = {
        "All of this is for the date that suits each scenario best, and justifies no one date.": True,
        "A switching point moves one axis and keeps the others at base.": any(one.flips for one in found),
        never_caveat(stored.analysis): any(one.overall["verdict"] == "never" and not one.beaten for one in found),
        "Scenarios with the very same model count once.": bool(stored.repeats),
        "? marks an unproven verdict.": any(one.is_unproven for one in found),
        RANGES: any(figure.is_loose for own in figures for figure in own.values()),
        HORIZON_EFFECT: any(one.horizon_effects for one in found),
    }
    note = " ".join(text for text, applies in notes.items() if applies)
    legend = "The bar spans the scenarios, and the dot is the base." * several
    return Table("decisions", "Value at some time, and switching points", fields, rows, note, legend)


def timing_table(stored: Stored, found: list[Finding]) -> Table | None:
    periods = stored.grid.case["periods"]["period"].tolist()
    rows = [
        {
            "decision": capital(one.decision),
            "strip": {period: one.periods[period] / one.periods.total() for period in periods},
            "timing": one.timing,
        }
        for one in found
        if one.periods
    ]
    fields = (Field("decision", "Decision"), Field("strip", "Timing", "strip"), Field("timing", "First taken in"))
    note = "Each scenario chooses its own dates, as if it knew the future."
    if any(row["approval_day"] not in (None, row["day"]) for row in stored.rows("decisions")):
        note += " An opening counts when the reactor starts up, and has to be approved before."
    legend = f"The strip runs from {periods[0]} to {periods[-1]}, and is darker where more plans take the step."
    return Table("timing", "When the scenarios' own plans take it", fields, rows, note, legend) if rows else None


def value_cell(row: Row, steps: list[float]) -> Cell:
    """Of a row of `decision_values` or `step_values`."""
    value, unproven = value_in(row), not row["proven"]
    if value.value is None:
        taken = row["verdict"] == "take"
        return Cell(None, 1 if taken else -1, "taken" if taken else "not taken", unproven=unproven)
    if value.is_loose:
        return Cell.of_range(value, unproven)
    if row["verdict"] == "tie":
        return Cell(value.value, word="tie", tie=True, unproven=unproven)
    word = str(_figure(value.value)) if math.isinf(value.value) else ""
    return Cell(value.value, shade(value.value, steps), word, unproven=unproven)


def _figures(values: list[Interval], base: Interval | None) -> dict[str, Interval]:
    return ({"low": least(values), "high": most(values)} if values else {}) | ({"base": base} if base else {})


def _figure(value: float | str) -> float | str:
    return value if isinstance(value, str) or math.isfinite(value) else "essential" if value > 0 else "ruled out"

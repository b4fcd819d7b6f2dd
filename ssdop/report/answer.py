"""The opening answer: what to do, what it costs and gains, and what changed."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from ssdop.analysis.frames import Row
from ssdop.analysis.interval import Interval, least
from ssdop.core.calendar import Calendar
from ssdop.core.design import Design
from ssdop.report.claims import change_of_advice, never_caveat
from ssdop.report.decisions import Finding
from ssdop.report.regret import Designs
from ssdop.report.rows import DatedStep, number_in
from ssdop.report.steps import step_table
from ssdop.report.stored import Stored
from ssdop.report.summary import summarise
from ssdop.report.tables import Table
from ssdop.report.words import HEADINGS, aim_name, amount, capital, counted, goal_of, quoted, series, sizes, span, told
from ssdop.store import WarehouseError

_SPELLED_OUT = 3  # a design with more events is counted in the headline, and listed in its table


@dataclass(frozen=True)
class Figure:
    label: str
    interval: Interval
    unit: str
    note: str

    @property
    def value(self) -> float | None:
        """None where it is loose."""
        return self.interval.firm

    @property
    def text(self) -> str:
        return quoted(self.interval, partial(amount, unit=self.unit)) or "unknown"


@dataclass(frozen=True)
class Answer:
    headline: str
    sentences: list[str]
    figures: list[Figure] = field(default_factory=list)
    steps: Table | None = None


def answer(stored: Stored, found: list[Finding], designs: Designs) -> Answer:
    choice = stored.recommendation
    if not any(row["objective_value"] is not None for row in stored.scenarios.values()):
        is_proven = {row["status"] for row in stored.scenarios.values()} == {"infeasible"}
        return Answer(f"There is no recommendation: no scenario has {'been solved to ' * (not is_proven)}a plan.", [])
    if choice is None:
        sentence = "Run the grid again to finish it, or “ssdop analyse” to analyse what there is."
        return _of_the_base(stored, "There is no recommendation: this sweep has not been analysed.", sentence)
    if not found:
        sentence = "The case lets no reactor open or close, and has no site for sale."
        return _of_the_base(stored, "There is nothing to decide: the network stays as it is.", sentence)
    if not choice["scenarios"]:
        sentence = "To let every scenario choose, put “design: optimise” in the grid."
        return _of_the_base(stored, "There is no recommendation: no scenario with a plan chose its design.", sentence)
    in_short = _in_short(stored.analysis.steps, stored.dates)
    steps = step_table(stored, choice["serves_all"])
    if not choice["serves_all"]:
        known = "has" if choice["bound"] == math.inf else "is known to have"
        headline = f"There is no recommendation: no one design {known} a plan in every scenario."
        return Answer(headline, [f"The closest is to {in_short}."], [], steps)
    figures, sentences = [], []
    for figure, sentence in (
        *_capital(stored, steps),
        *_gain(stored, choice, designs),
        *_regret(stored, choice, designs),
    ):
        figures += [figure] if figure else []
        sentences += [sentence] if sentence else []
    lead = "With all dates fixed today" if len(stored["advice"]) else "Recommended"
    return Answer(f"{lead}: {in_short}.", sentences, figures + _base_figures(stored), steps)


def other_decisions(stored: Stored, found: list[Finding]) -> dict[str, list[str]]:
    """What the recommended design leaves out, and the decisions that stand in for or need each other."""
    if not any(one.votes for one in found):
        return {}
    rest = [one for one in found if not one.overall["recommended"]]
    watched = [one for one in rest if one.overall["verdict"] in ("always", "depends")]
    summary = summarise(stored.summary_tables)
    groups = {part.key: [capital(line) + "." for line in part.lines] for part in summary.sections}

    def listed(verdict: str) -> list[str]:
        alike = [one for one in rest if one.overall["verdict"] == verdict and not (one.stand_ins or one.beaten)]
        names = series((str(one.decision) + " (unproven)" * one.is_unproven for one in alike), 8)
        return [f"{capital(names)}."] if names else []

    lists = {
        "Keep in view": [f"{capital(one.decision)} {one.tally}. {one.conditions}".strip() for one in watched],
        HEADINGS["substitutes"]: groups.get("substitutes", []),
        HEADINGS["companions"]: groups.get("companions", []),
        HEADINGS["beaten"]: [f"{capital(one.decision)} is {one.beaten}." for one in rest if one.beaten],
        HEADINGS["never"]: [f"{line} {never_caveat(stored.analysis)}" for line in listed("never")],
        HEADINGS["indifferent"]: listed("indifferent"),
    }
    return {title: list(map(stored.plainly, lines)) for title, lines in lists.items() if lines}


def changes(stored: Stored) -> list[str]:
    if stored.recommendation is None:
        return []
    rows = sorted(stored.rows("changes"), key=lambda row: row["kind"] != "recommendation")
    if not rows:
        return ["Nothing has changed." if _has_forerunner(stored) else "There is no earlier sweep to compare with."]
    lines = [_change(stored, row) for row in rows if row["kind"] not in ("input", "advice", "unfinished")]
    is_same = not any(row["kind"] in ("recommendation", "unfinished") for row in rows)
    if is_same and stored.recommendation["scenarios"] and len(stored["stability"]):
        lines.insert(0, "The best design with fixed dates is the same, or as good.")
    if inputs := [row["subject"] for row in rows if row["kind"] == "input"]:
        lines.insert(1, f"Changed input: {series(inputs)}.")
    return lines


def _has_forerunner(stored: Stored) -> bool:
    previous = stored.warehouse.previous(stored.sweep["name"], stored.sweep_id)
    try:
        return previous is not None and len(stored.warehouse.read(previous, "votes")) > 0
    except WarehouseError:  # the sweep could not compare itself with a damaged one either
        return False


def _change(stored: Stored, row: Row) -> str:
    if row["kind"] != "base_value":
        return change_of_advice(row)
    unit, subject = stored.unit_of(row["subject"]), f"The base's {goal_of(row['subject'])}"
    before, after = number_in(row["before"]), number_in(row["after"])
    if before is not None and after is not None:
        verb = "rose" if after > before else "fell"
        return f"{subject} {verb} by {amount(abs(after - before), unit)} to {amount(after, unit)}."
    was = row["before"] or "absent" if before is None else amount(before, unit)
    now = row["after"] or "absent" if after is None else amount(after, unit)
    return f"{subject} was {was} and is now {now}."


def _of_the_base(stored: Stored, headline: str, sentence: str) -> Answer:
    return Answer(headline, [sentence], _base_figures(stored))


def _base_figures(stored: Stored) -> list[Figure]:
    base = stored.base
    if base is None or base["objective_value"] is None:
        return []
    alike = [row["objective_value"] for row in stored.scenarios.values() if row["objective"] == base["objective"]]
    values, unit = [value for value in alike if value is not None], stored.unit_of(base["objective"])
    note = "with its own design" + f"; {span(values, unit)} over {len(values):,} scenarios" * (len(values) > 1)
    return [Figure(f"Base {goal_of(base['objective'])}", _exact(base["objective_value"]), unit, note)]


def _exact(value: float) -> Interval:
    return Interval(value, value, value)


def _in_short(steps: list[DatedStep], calendar: Calendar) -> str:
    if len(steps) <= _SPELLED_OUT:
        return series(step.name(calendar) for step in steps) or "change nothing"
    design = Design(step.event for step in steps)
    actions: Counter[str] = Counter(decision.action for decision in design.decisions)
    nouns = {"buy": "site", "open": "reactor", "close": "reactor"}
    first, last = calendar.approval_period(steps[0].event), design.events[-1].period
    what = series(f"{action} {counted(actions[action], noun)}" for action, noun in nouns.items() if actions[action])
    return f"{what} in {first}" if first == last else f"{what}, starting in {first}"


def _capital(stored: Stored, steps: Table | None) -> Iterator[tuple[Figure, str]]:
    if steps:
        spent, closing = (sum(row.get(key, 0) for row in steps.rows) for key in ("capital", "closing"))
        needs = f"{amount(spent, stored.currency)} of capital" if spent else "no capital"
        events = [step.event for step in stored.analysis.steps]
        start = stored.dates.approval_period(events[0])
        at_start = sum(stored.capital.payments(event).get(start, 0) for event in events if event.action != "close")
        if not math.isclose(at_start, spent):
            needs += f" ({amount(at_start, stored.currency) if at_start else 'none'} of it in {start})"
        sentence = f"It needs {needs}{f', and {amount(closing, stored.currency)} for closing' * bool(closing)}."
        yield Figure("Capital", _exact(spent), stored.currency, "as paid in the base, not discounted"), sentence


def _under(objective: str, designs: Designs) -> str:
    """Says why a figure covers fewer scenarios than the sweep has."""
    return f" for {aim_name(objective)}" * (len(designs.objectives) > 1)


def _gain(stored: Stored, choice: Row, designs: Designs) -> Iterator[tuple[Figure | None, str]]:
    if not designs["recommended"].events:
        return
    objective, unit = choice["objective"], stored.unit_of(choice["objective"])
    names = [row["scenario"] for row in stored.rows("votes") if row["voting"] and row["objective"] == objective]
    idle = {name: designs.regrets["current", name] for name in names}
    show = partial(amount, unit=unit)
    gains = {
        name: _gain_between(*(stored.analysis.regret_in(one) for one in (designs.regrets["recommended", name], row)))
        for name, row in idle.items()
        if row["regret"] is not None
    }
    infeasible = sum(row["status"] == "infeasible" for row in idle.values())
    if infeasible:
        yield None, f"Doing nothing is infeasible in {infeasible:,} of {counted(len(names), 'scenario')}."
    goal, base = goal_of(objective), stored.grid.base.name
    among = f"over {counted(len(gains), 'scenario')}{_under(objective, designs)}"
    spread = f"{sizes(list(gains.values()), show)} {among}" if gains else ""
    if base in gains:
        gain, more = gains[base], len(gains) > 1
        if gain.firm is None:
            effect = f"its gain in {goal} is {told(gain, show)}"
        else:
            effect = f"it {'improves' if gain.firm >= 0 else 'worsens'} {goal} by {show(abs(gain.firm))}"
        figure = Figure("Gain over doing nothing", gain, unit, "in the base" + f"; {spread}" * more)
        yield figure, f"Against doing nothing {effect}{f' in the base; the gain is {spread}' * more}."
    elif gains:
        figure = Figure("Least gain over doing nothing", least(list(gains.values())), unit, spread)
        yield figure, f"Where doing nothing has a plan, the gain against it is {spread}."
    if worse := sum(gain.high < 0 for gain in gains.values()):
        yield None, f"In {counted(worse, 'scenario')}, doing nothing would be better."
    if unsure := sum(row["status"] not in ("optimal", "infeasible") for row in idle.values()):
        yield None, f"What doing nothing is worth is not settled in {counted(unsure, 'scenario')}."


def _gain_between(better: Interval, worse: Interval) -> Interval:
    """From two regrets in one scenario. The doubt about its best plan is in both, and cancels."""
    assert better.value is not None and worse.value is not None
    # How much each design's plan could still improve. A `low` of 0 was cut off there, so `high` has to serve.
    room = [one.value - one.low if one.low and one.value else one.high for one in (better, worse)]
    gain = worse.value - better.value
    return Interval(gain, gain - room[1], gain + room[0], better.threshold)


def _regret(stored: Stored, choice: Row, designs: Designs) -> Iterator[tuple[Figure | None, str]]:
    objective = choice["objective"]
    worst, mean = (stored.analysis.voting_regret("recommended", one) for one in ("worst_regret", "mean"))
    unit, summary = stored.unit_of(objective), designs.summary("recommended", objective)
    show, under = partial(amount, unit=unit), _under(objective, designs)
    among = counted(choice["scenarios"], "scenario") + under
    if summary is None or not worst.value:
        if choice["scenarios"] == 1:
            yield None, f"It is the best design found for the only scenario{under}, so it is not tested against risk."
        else:
            yield (
                Figure("Worst regret", worst, unit, f"over {among}"),
                f"No better design is known in any of the {among}.",
            )
    else:
        where = f": a design made for “{stored.name_of(summary['worst_scenario'])}” would do that much better there"
        where = "" if worst.is_loose else where
        yield (
            Figure("Worst regret", worst, unit, f"over {among}; {told(mean, show)} on average"),
            f"Its worst regret{f' in the {among}' * bool(under)} is {told(worst, show)}{where}.",
        )
    others = (designs.summary("recommended", name) for name in designs.objectives if name != objective)
    figures = []
    for name in (row["objective"] for row in others if row and row["worst_regret"] is not None):
        regret = designs.regret("recommended", name, "worst_regret")
        figures.append(f"{told(regret, partial(amount, unit=stored.unit_of(name)))} for {aim_name(name)}")
    if figures:
        yield None, f"With other aims its worst regret is {series(figures, 3)}."

"""The designs, and how far each falls short in each scenario."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ssdop.analysis.frames import Row, event_of
from ssdop.analysis.interval import Interval
from ssdop.core.calendar import Calendar
from ssdop.core.design import Decision, Design, Event
from ssdop.report.stored import Stored
from ssdop.report.tables import RANGES, Cell, Field, Heading, HeatMap, Scale, Table, shade, shade_steps, tabulated
from ssdop.report.words import aim_name, capital, counted, goal_of, size

_LABELS = {"recommended": "recommended", "current": "do nothing", "base": "the base scenario's own"}
_DOING = {"open": "opening", "close": "closing", "buy": "buying"}
_MOST_DIFFERENCES = 3  # in a design's name


@dataclass(frozen=True)
class Comparison:
    """The designs over the scenarios of one objective. Both list the named designs first, then the rest, best first."""

    objective: str
    summary: Table
    by_scenario: HeatMap


class Designs:
    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        self._events: dict[str, list[Event]] = {}
        for row in stored.rows("designs"):
            self._events.setdefault(row["design"], []).append(event_of(row))
        self._summaries: dict[str, list[Row]] = {}
        for row in stored.rows("regret_summary"):
            self._summaries.setdefault(row["objective"], []).append(row)
        self.regrets = {(row["design"], row["scenario"]): row for row in stored.rows("regret")}
        self._served: dict[str, list[str]] = {}  # by objective, the scenarios in which some design has a plan
        for name in dict.fromkeys(name for (_, name), row in self.regrets.items() if row["regret"] is not None):
            self._served.setdefault(stored.analysis.votes[name]["objective"], []).append(name)
        self._named = ["recommended", "current", *stored.grid.compare, "base"]
        self._labels = self._label_all()

    def __getitem__(self, name: str) -> Design:
        return Design(self._events.get(name, ()))

    def summary(self, design: str, objective: str) -> Row | None:
        return next((row for row in self._summaries.get(objective, ()) if row["design"] == design), None)

    def regret(self, design: str, objective: str, criterion: str) -> Interval:
        """The worst or the mean, over the scenarios of its row in `regret_summary`."""
        rows = [self.regrets[design, name] for name in self._served[objective]]
        return self._stored.analysis.total_regret(rows, criterion)

    @property
    def objectives(self) -> list[str]:
        """That of the recommendation first."""
        choice = self._stored.recommendation
        return sorted(self._summaries, key=lambda name: choice is None or name != choice["objective"])

    def comparisons(self) -> list[Comparison]:
        return [self._compare(objective) for objective in self.objectives]

    def table(self) -> Table:
        voters = [row for row in self._stored.rows("votes") if row["voting"] and row["design"]]
        voters = [row for row in voters if row["scenario"] not in self._stored.repeats]
        chosen = Counter(self._dates(row["design"]) for row in voters)
        rows = [
            {
                "design": label,
                "events": capital("; ".join(map(self._stored.dates.name, self[name].events))) or "No change",
                "chosen": chosen[self._dates(name)],
                "name": name,
            }
            for name, label in self._labels.items()
        ]
        fields = (
            Field("design", "Design"),
            Field("events", "What it does"),
            Field("chosen", "Scenarios that choose it", "count"),
            Field("name", "Name in the warehouse", on_page=False),
        )
        return Table("designs", "What each design does", fields, rows)

    def _dates(self, name: str) -> frozenset[tuple[Event, float]]:
        """What tells designs apart. With other building times, the same start-up is another approval."""
        return frozenset((event, event.approval_day) for event in self._events.get(name, ()))

    def _label_all(self) -> dict[str, str]:
        """A design that has no name of its own is named by how it differs from the recommended one."""
        ranked = [row["design"] for objective in self.objectives[:1] for row in self._ranked(objective)]
        choice, stored = self._stored.recommendation, self._stored
        words = {name: name for name in stored.grid.compare} | _LABELS
        if not choice or not choice["serves_all"]:
            words["recommended"] = "closest found"
        elif len(stored["advice"]):
            words["recommended"] = "best with fixed dates"
        reference = self["recommended"] if "recommended" in ranked else Design()
        labels = {}
        for name in ranked:
            alike = [one for one in self._named if self._dates(one) == self._dates(name) and self._is_shown(one)]
            own = [words[one] for one in alike if one != "base"] or [_differences(self[name], reference, stored.dates)]
            also = [*own[1:], *[words["base"]] * ("base" in alike)]
            first = own[0] if own[0] in stored.grid.compare else capital(own[0])
            labels[name] = first + f" ({', '.join(also)})" * bool(also)
        times = Counter(labels.values())
        return {
            name: label + f" (best for “{stored.name_of(name)}”)" * (times[label] > 1) for name, label in labels.items()
        }

    def _is_shown(self, name: str) -> bool:
        """Where no scenario chooses, `recommended` is only the design that was given."""
        choice = self._stored.recommendation
        is_valued = any(self.summary(name, objective) for objective in self._summaries)
        return is_valued and (name != "recommended" or bool(choice and choice["scenarios"]))

    def _ranked(self, objective: str) -> list[Row]:
        """Each design once, under the first of its names."""

        def rank(row: Row) -> tuple:
            place = self._named.index(row["design"]) if row["design"] in self._named else len(self._named)
            return place, row["infeasible"], row["unvalued"], row["worst_regret"] or row["worst_regret_low"] or 0

        first: dict[frozenset, Row] = {}
        for row in sorted(self._summaries[objective], key=rank):
            if self._is_shown(row["design"]):
                first.setdefault(self._dates(row["design"]), row)
        return list(first.values())

    def _compare(self, objective: str) -> Comparison:
        stored, ranked = self._stored, self._ranked(objective)
        unit, goal = stored.unit_of(objective), goal_of(objective)
        aim = f" for {aim_name(objective)}" * (len(self.objectives) > 1)
        totals = [[self.regret(row["design"], objective, one) for one in ("worst_regret", "mean")] for row in ranked]
        valued = [pair for row, pair in zip(ranked, totals, strict=True) if row["worst_regret"] is not None]
        scale = Scale(worst.firm for worst, _ in valued)
        fields = (
            Field("design", "Design"),
            Field("bar", "Worst regret, and the mean as a dot", "bar"),
            Field("worst", "Worst regret", "amount", unit),
            Field("mean", "Mean regret", "amount", unit),
            Field("value", f"Mean {goal}", "amount", unit),
            Field("where", "Worst in"),
        )
        names = [name for name, scenario in stored.scenarios.items() if scenario["objective"] == objective]
        count = ranked[0]["scenarios"]
        title = f"Regret in the {'only scenario' if count == 1 else counted(count, 'scenario')}{aim}"
        rows = [self._summary_row(row, *pair, scale=scale) for row, pair in zip(ranked, totals, strict=True)]
        note = RANGES * any(figure.is_loose for pair in valued for figure in pair)
        summary = Table(f"regret-{objective}", title, fields, rows, note)
        found = {name: [self.regrets[row["design"], name] for row in ranked] for name in names}
        steps = shade_steps(stored.analysis.regret_in(row).firm for rows in found.values() for row in rows)
        cells: dict[str, Sequence[Cell] | str] = {
            name: [_cell(row, stored.analysis.regret_in(row), steps) for row in rows] for name, rows in found.items()
        }
        columns = [Heading(self._labels[row["design"]]) for row in ranked]
        title = f"Each design's regret in each scenario{aim}"
        return Comparison(objective, summary, HeatMap(f"regrets-{objective}", title, unit, columns, cells, steps))

    def _summary_row(self, row: Row, worst: Interval, mean: Interval, *, scale: Scale) -> Row:
        name, is_complete = row["design"], row["worst_regret"] is not None
        gaps = {"infeasible": row["infeasible"], "not valued": row["unvalued"]}
        where = "; ".join(f"{state} in {counted(number, 'scenario')}" for state, number in gaps.items() if number)
        least = row["worst_regret_low"]
        known = "infeasible" if row["infeasible"] else f"{size(least)} or more" if least else "unknown"
        return {
            "design": self._labels[name],
            "bar": scale.bar(0, worst.firm, mean.firm) if is_complete and worst.firm else None,
            "worst": tabulated(worst) if is_complete else known,
            "mean": tabulated(mean) if is_complete else None,
            "value": row["mean_value"],
            "where": f"({where})" if where else self._stored.name_of(row["worst_scenario"]) if worst.value else None,
            "tone": "chosen" if name == "recommended" else "plain",
        }


def _differences(design: Design, reference: Design, dates: Calendar) -> str:
    def when(one: Design, decision: Decision) -> str:
        events = [event for event in one.events if event.decision == decision]
        return " and ".join(dates.date(event.period, event.day) for event in events)

    added, left_out, moved = [], [], []
    for decision in dict.fromkeys(event.decision for event in (*design.events, *reference.events)):
        doing = _DOING[decision.action] + str(decision).removeprefix(decision.action)
        own, other = when(design, decision), when(reference, decision)
        if not own:
            left_out.append(f"not {doing}")
        elif not other:
            added.append(f"{'also ' * bool(reference.events)}{doing} in {own}")
        elif own != other:
            moved.append(f"{doing} in {own} instead")
    parts = [*added, *left_out, *moved] or ["the same steps, on other days"]
    if len(parts) > _MOST_DIFFERENCES:
        parts[_MOST_DIFFERENCES - 1 :] = [counted(len(parts) - _MOST_DIFFERENCES + 1, "more change")]
    return "; ".join(parts)


def _cell(row: Row, regret: Interval, steps: list[float]) -> Cell:
    if row["status"] == "infeasible":
        return Cell(math.inf, shade(-math.inf, steps), "infeasible")
    if regret.value is None:
        return Cell(None, word="unbounded" if row["status"] == "unbounded" else "not valued")
    if regret.is_loose:
        return Cell.of_range(regret, row["status"] != "optimal")
    return Cell(regret.value, shade(-regret.value, steps), unproven=row["status"] != "optimal")

"""The designs, and how far each falls short in each scenario."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ssdop.design import Design, Event
from ssdop.report.stored import Stored
from ssdop.report.tables import RANGES, Cell, Field, Heading, HeatMap, Scale, Table, shade, shade_steps, tabulated
from ssdop.report.words import capital, counted, goal_of, size
from ssdop.stability.interval import Interval
from ssdop.stability.rows import Row, event_of

_LABELS = {"recommended": "Recommended", "base": "Base design", "current": "Current (do nothing)"}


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
        self._named = [*_LABELS, *stored.grid.compare]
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
        chosen = Counter(self._dates(row["design"]) for row in voters)
        rows = [
            {
                "design": label,
                "events": capital("; ".join(map(self._stored.analysis.calendar.name, self[name].events)))
                or "No change",
                "chosen": chosen[self._dates(name)],
                "name": name,
            }
            for name, label in self._labels.items()
        ]
        fields = (
            Field("design", "Design"),
            Field("events", "What it does"),
            Field("chosen", "Scenarios that choose it", "count"),
            Field("name", "Name in the warehouse"),
        )
        return Table("designs", "What each design does", fields, rows)

    def _dates(self, name: str) -> frozenset[tuple[Event, float]]:
        """What tells designs apart. With other building times, the same start-up is another approval."""
        return frozenset((event, event.approval_day) for event in self._events.get(name, ()))

    def _label_all(self) -> dict[str, str]:
        """A scenario's own design bears that scenario's name in the warehouse, which is too long to head a column."""
        ranked = [row["design"] for objective in self.objectives[:1] for row in self._ranked(objective)]
        own = [name for name in ranked if name not in self._named]
        labels = {name: f"Design {number}" for number, name in enumerate(own, 1)}
        if not self._stored.recommendation or not self._stored.recommendation["serves_all"]:
            labels["recommended"] = "Closest found"
        return {name: labels.get(name) or _LABELS.get(name, name) for name in ranked}

    def _ranked(self, objective: str) -> list[Row]:
        """A scenario's own design is left out if it is one of the named ones."""

        def rank(row: Row) -> tuple:
            place = self._named.index(row["design"]) if row["design"] in self._named else len(self._named)
            return place, row["infeasible"], row["unvalued"], row["worst_regret"] or row["worst_regret_low"] or 0

        choice = self._stored.recommendation
        has_choice = bool(choice and choice["scenarios"])  # else `recommended` is only the design that was given
        rows = [row for row in self._summaries[objective] if has_choice or row["design"] != "recommended"]
        named = {self._dates(row["design"]) for row in rows if row["design"] in self._named}
        return sorted(
            (row for row in rows if row["design"] in self._named or self._dates(row["design"]) not in named), key=rank
        )

    def _compare(self, objective: str) -> Comparison:
        stored, ranked = self._stored, self._ranked(objective)
        unit, goal = stored.unit_of(objective), goal_of(objective)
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
        title = f"Regret under {objective}, over {counted(ranked[0]['scenarios'], 'scenario')}"
        rows = [self._summary_row(row, *pair, scale=scale) for row, pair in zip(ranked, totals, strict=True)]
        note = RANGES * any(figure.is_loose for pair in valued for figure in pair)
        summary = Table(f"regret-{objective}", title, fields, rows, note)
        found = {name: [self.regrets[row["design"], name] for row in ranked] for name in names}
        steps = shade_steps(stored.analysis.regret_in(row).firm for rows in found.values() for row in rows)
        cells: dict[str, Sequence[Cell] | str] = {
            name: [_cell(row, stored.analysis.regret_in(row), steps) for row in rows] for name, rows in found.items()
        }
        columns = [Heading(self._labels[row["design"]]) for row in ranked]
        title = f"Regret in each scenario under {objective}"
        return Comparison(objective, summary, HeatMap(f"regrets-{objective}", title, unit, columns, cells, steps))

    def _summary_row(self, row: Row, worst: Interval, mean: Interval, *, scale: Scale) -> Row:
        name, is_complete = row["design"], row["worst_regret"] is not None
        gaps = {"infeasible": row["infeasible"], "not valued": row["unvalued"]}
        where = "; ".join(f"{state} in {counted(number, 'scenario')}" for state, number in gaps.items() if number)
        least = row["worst_regret_low"]
        known = "infeasible" if row["infeasible"] else f"{size(least)} or more" if least else "unknown"
        same = name == "base" and self._dates(name) == self._dates("recommended") and "recommended" in self._labels
        return {
            "design": self._labels[name] + " (the same)" * same,
            "bar": scale.bar(0, worst.firm, mean.firm) if is_complete and worst.firm else None,
            "worst": tabulated(worst) if is_complete else known,
            "mean": tabulated(mean) if is_complete else None,
            "value": row["mean_value"],
            "where": f"({where})" if where else row["worst_scenario"] if worst.value else None,
            "tone": "chosen" if name == "recommended" else "plain",
        }


def _cell(row: Row, regret: Interval, steps: list[float]) -> Cell:
    if row["status"] == "infeasible":
        return Cell(math.inf, shade(-math.inf, steps), "infeasible")
    if regret.value is None:
        return Cell(None, word="unbounded" if row["status"] == "unbounded" else "not valued")
    if regret.is_loose:
        return Cell.of_range(regret, row["status"] != "optimal")
    return Cell(regret.value, shade(-regret.value, steps), unproven=row["status"] != "optimal")

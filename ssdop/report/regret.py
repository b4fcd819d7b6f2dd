"""The designs, and how far each falls short in each scenario."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ssdop.design import Design, Event
from ssdop.report.stored import Row, Stored
from ssdop.report.tables import Cell, Field, Heading, HeatMap, Scale, Table, loose_bounds, shade, shade_steps
from ssdop.report.words import capital, goal_of, size
from ssdop.stability.phrases import counted

_SLACK = 1e-4  # bounds on a regret that are within this share of the objective count as exact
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
            self._events.setdefault(row.pop("design"), []).append(Event(**row))
        self._summaries: dict[str, list[Row]] = {}
        for row in stored.rows("regret_summary"):
            self._summaries.setdefault(row["objective"], []).append(row)
        self.regrets = {(row["design"], row["scenario"]): row for row in stored.rows("regret")}
        self._named = [*_LABELS, *stored.grid.compare]
        self._labels = self._label_all()

    def __getitem__(self, name: str) -> Design:
        return Design(self._events.get(name, ()))

    def summary(self, design: str, objective: str) -> Row | None:
        return next((row for row in self._summaries.get(objective, ()) if row["design"] == design), None)

    @property
    def objectives(self) -> list[str]:
        """That of the recommendation first."""
        choice = self._stored.recommendation
        return sorted(self._summaries, key=lambda name: choice is None or name != choice["objective"])

    def comparisons(self) -> list[Comparison]:
        return [self._compare(objective) for objective in self.objectives]

    def table(self) -> Table:
        chosen = Counter(self[row["design"]] for row in self._stored.rows("votes") if row["voting"] and row["design"])
        rows = [
            {
                "design": label,
                "events": capital("; ".join(f"{one.decision} in {one.period}" for one in self[name].events))
                or "No change",
                "chosen": chosen[self[name]],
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
        named = {self[row["design"]] for row in rows if row["design"] in self._named}
        return sorted(
            (row for row in rows if row["design"] in self._named or self[row["design"]] not in named), key=rank
        )

    def _compare(self, objective: str) -> Comparison:
        stored, ranked = self._stored, self._ranked(objective)
        unit, goal = stored.unit_of(objective), goal_of(objective)
        scale = Scale(row["worst_regret"] for row in ranked)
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
        rows = [self._summary_row(row, scale) for row in ranked]
        note = "* marks an estimate from the best plans found." * any(row["estimates"] for row in rows)
        summary = Table(f"regret-{objective}", title, fields, rows, note)
        found = {name: [self.regrets[row["design"], name] for row in ranked] for name in names}
        steps = shade_steps(row["regret"] for rows in found.values() for row in rows)
        cells: dict[str, Sequence[Cell] | str] = {
            name: [_cell(row, steps) for row in rows] for name, rows in found.items()
        }
        columns = [Heading(self._labels[row["design"]]) for row in ranked]
        title = f"Regret in each scenario under {objective}"
        return Comparison(objective, summary, HeatMap(f"regrets-{objective}", title, unit, columns, cells, steps))

    def _summary_row(self, row: Row, scale: Scale) -> Row:
        name, worst = row["design"], row["worst_regret"]
        gaps = {"infeasible": row["infeasible"], "not valued": row["unvalued"]}
        where = "; ".join(f"{state} in {counted(number, 'scenario')}" for state, number in gaps.items() if number)
        least = row["worst_regret_low"]
        known = "infeasible" if row["infeasible"] else f"{size(least)} or more" if least else "unknown"
        same = name == "base" and self[name] == self["recommended"] and "recommended" in self._labels
        return {
            "design": self._labels[name] + " (the same)" * same,
            "bar": scale.bar(0, worst, row["mean_regret"]) if worst else None,
            "worst": known if worst is None else worst,
            "mean": row["mean_regret"],
            "value": row["mean_value"],
            "where": f"({where})" if where else row["worst_scenario"] if worst else None,
            "estimates": {"worst"} if worst_bounds(row) else (),
            "tone": "chosen" if name == "recommended" else "plain",
        }


def worst_bounds(summary: Row) -> tuple[float, float] | None:
    """The bounds on a design's worst regret, if they leave its size open."""
    worst, low, high = (summary[f"worst_regret{end}"] for end in ("", "_low", "_high"))
    return None if worst is None else loose_bounds(worst, low, high, _SLACK * abs(summary["mean_value"]))


def _cell(row: Row, steps: list[float]) -> Cell:
    if row["status"] == "infeasible":
        return Cell(math.inf, shade(-math.inf, steps), "infeasible")
    if row["regret"] is None:
        return Cell(None, word="not valued")
    bounds = loose_bounds(row["regret"], row["regret_low"], row["regret_high"], _SLACK * abs(row["objective_value"]))
    return Cell(row["regret"], shade(-row["regret"], steps), unproven=row["status"] != "optimal", bounds=bounds)

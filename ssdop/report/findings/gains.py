"""A stored figure with its bounds, and what such figures come to over the scenarios."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ssdop.analysis.frames import Row
from ssdop.analysis.interval import Interval, least, mean, most, worst_share
from ssdop.grid.grid import Criterion
from ssdop.report.sweep import StoredSweep

PAYING, LOSING = ("take", "essential"), ("skip", "ruled out")


@dataclass(frozen=True)
class Gain:
    """`outcome` is a proven verdict, `essential` or `ruled out` for an infinite one, `unproven`, or a `reason`."""

    figure: Interval
    outcome: str

    @property
    def has_figure(self) -> bool:
        return self.outcome in ("take", "skip", "tie", "unproven") and not math.isinf(self.figure.value or 0)

    @property
    def leaning(self) -> str:
        """The outcome, but `seems take` or `seems skip` where an unproven figure is beyond its error."""
        likely, noise = self.figure.likely or 0, max(self.figure.error, self.figure.threshold)
        if self.outcome != "unproven" or abs(likely) <= noise:
            return self.outcome
        return "seems take" if likely > 0 else "seems skip"


class Spread:
    """One gain over the scenarios, from rows with a scenario and a value."""

    def __init__(self, sweep: StoredSweep, rows: Iterable[Row]) -> None:
        found = {row["scenario"]: gain_in(row) for row in rows}
        self.gains = {name: found[name] for name in sweep.votes if name in found}
        self.counted = counted = {name: found[name] for name in sweep.counted if name in found}
        self.evidence = {name: found[name] for name in sweep.distinct(counted)}
        self.quoted = found.get(sweep.quoted)
        self.worst, self.worst_in = _worst(self.evidence)
        self.expected = None
        if sweep.has_weights and counted and all(math.isfinite(one.figure.value or 0) for one in counted.values()):
            self.expected = over_all(sweep, {name: one.figure for name, one in counted.items()})
        lost = [name for name, one in counted.items() if one.outcome in LOSING]
        at_risk = [name for name, one in counted.items() if one.figure.low < -one.figure.threshold]
        # Where a loss is proven, and where it is not ruled out.
        self.loss_chance = sweep.share(lost, counted).chance, sweep.share([*lost, *at_risk], counted).chance


def interval_in(row: Row, name: str = "value") -> Interval:
    figure = Interval.of(row[name], row[f"{name}_low"], row[f"{name}_high"], row["threshold"])
    return replace(figure, is_paired=bool(row.get("estimate")), error=row.get("error") or 0.0)


def gain_in(row: Row, name: str = "value") -> Gain:
    if row[name] is None or not row["proven"]:
        outcome = row.get("reason") or "unproven"
    elif math.isinf(row[name]):
        outcome = "essential" if row[name] > 0 else "ruled out"
    else:
        outcome = row["verdict"]
    return Gain(interval_in(row, name), outcome)


def regret_in(sweep: StoredSweep, row: Row) -> Interval:
    threshold = sweep.grid.analysis.materiality * abs(row["objective_value"] or 0)
    return Interval.of(row["regret"], row["regret_low"], row["regret_high"], threshold)


def over_all(sweep: StoredSweep, figures: Mapping[str, Interval], criterion: Criterion = "mean") -> Interval:
    """The weighted mean of a figure in each scenario, or the worst or the worst share of a regret."""
    listed, weights = list(figures.values()), [sweep.points[name].weight for name in figures]
    if not isinstance(criterion, str):
        return worst_share(listed, weights, criterion)
    return mean(listed, weights) if criterion == "mean" else most(listed)


def _worst(gains: Mapping[str, Gain]) -> tuple[Gain | None, str | None]:
    """A scenario with no value yet may be the worst, so the figure is then only a limit, and has no scenario."""
    valued = {name: one.figure.value for name, one in gains.items() if one.figure.value is not None}
    if not valued:
        return None, None
    name = min(valued, key=valued.__getitem__)
    figure = least([one.figure for one in gains.values() if one.outcome != "infeasible"])
    if math.isinf(valued[name]):
        return gains[name], name
    return (Gain(figure, "unproven"), None) if figure.likely is None else (Gain(figure, gains[name].outcome), name)

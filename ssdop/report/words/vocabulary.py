"""How one sweep's money, scenarios, shares and gains are named, wherever they are told."""

from collections.abc import Iterable, Mapping
from functools import cached_property

from ssdop.analysis.interval import Interval
from ssdop.grid import AxisValue
from ssdop.report.findings.gains import Gain
from ssdop.report.sweep import Share, StoredSweep
from ssdop.report.words.dates import Dates
from ssdop.report.words.figures import amount, chance, counted, joined, percent, quoted, remarked, series, told_apart
from ssdop.report.words.names import point_name
from ssdop.schema.objectives import OBJECTIVES

NO_FIGURE = {
    "essential": "no plan without it",
    "ruled out": "no plan with it",
    "infeasible": "no plan with or without it",
    "out_of_time": "not yet valued",
    "failed": "not valued, as a solve failed",
}
PAYS = {  # in the order in which they are told
    "take": "pays",
    "essential": "is needed",
    "tie": "makes no difference",
    "skip": "loses",
    "ruled out": "leaves no plan",
    "infeasible": "has no plan with or without it",
    "seems take": "seems to pay",
    "seems skip": "seems to lose",
    "unproven": "may gain or lose",
    "out_of_time": "is not yet valued",
    "failed": "is not valued, as a solve failed,",
}
IS_BETTER = PAYS | {"take": "is better", "skip": "is worse", "seems take": "seems better", "seems skip": "seems worse"}


class Vocabulary:
    def __init__(self, sweep: StoredSweep) -> None:
        self.sweep, self.dates = sweep, Dates(sweep)
        self.story_axes = {axis.name for axis in sweep.grid.axes if axis.kind == "story"}
        if isinstance(criterion := sweep.criterion, str):
            self.regret = "mean regret" if criterion == "mean" else "worst regret"
        else:
            self.regret = f"mean regret in the worst {percent(criterion)} of the scenarios"
        self.measure = "" if len(sweep.evidence) == 1 else "on average" if criterion == "mean" else f"in {self.regret}"

    def money(self, value: float) -> str:
        return amount(value, self.sweep.currency)

    def unit_of(self, objective: str) -> str:
        return "t" if OBJECTIVES[objective].goals[0].unit == "t" else self.sweep.currency

    def goal(self, value: float) -> str:
        """An amount of the advice's first goal."""
        return amount(value, self.unit_of(self.sweep.objective))

    def gain(self, gain: Gain) -> str:
        return quoted(gain.figure, self.money) if gain.has_figure else NO_FIGURE.get(gain.outcome, "not known")

    def by_criterion(self, gain: Interval, remark: str | None = None) -> str:
        """How much better one policy is than another."""
        figure, bounds = told_apart(gain, self.goal)
        return remarked(joined(figure, self.measure), bounds, remark)

    def value(self, value: AxisValue) -> str:
        is_story = value.axis in self.story_axes
        return value.text if is_story and value.text != "base" else point_name(value.axis, value.text)

    @cached_property
    def names(self) -> dict[str, str]:
        """Of the scenarios. Only a name that was made from the axes is reworded: a user's own stays."""
        names = {}
        for name, scenario in self.sweep.points.items():
            parts = {f"{one.axis} {one.text}": point_name(one.axis, one.text) for one in scenario.values}
            is_made = all(part in parts for part in name.split(", "))
            names[name] = ", ".join(parts[part] for part in name.split(", ")) if is_made else name
        return names

    def point(self, scenario: str) -> str:
        """How it differs from the base, unless its name says that."""
        pairs = zip(self.sweep.points[scenario].values, self.sweep.grid.base.values, strict=True)
        moved = [own for own, base in pairs if own != base]
        text = ", ".join(point_name(one.axis, one.text) for one in moved)
        return "" if text == self.names[scenario] or [one.text for one in moved] == [scenario] else text

    def scenarios(self, names: Iterable[str], most: int = 3, joint: str = "and") -> str:
        """To follow "in"."""
        return series(("the base" if one == self.sweep.base else f"“{self.names[one]}”" for one in names), most, joint)

    def whose(self, scenario: str) -> str:
        """For a figure that is not the base's."""
        return "" if scenario == self.sweep.base else f"in {self.scenarios([scenario])}"

    def share(self, share: Share) -> str:
        """The one way to say how often."""
        noun = "distinct scenario" if self.sweep.repeats else "scenario"
        if share.count == share.total:
            return f"in all {counted(share.total, noun)}" if share.total > 1 else f"in the only {noun}"
        if share.chance is not None:
            return f"with a chance of {chance(share.chance)}"
        return f"in {share.count:,} of {counted(share.total, noun)}"

    def tally(self, gains: Mapping[str, Gain], verbs: Mapping[str, str], *, among: list[str] | None = None) -> str:
        """Such as "pays in 2 of 3 scenarios (by 5 to 9) and loses in 1 of 3 scenarios (by 7, in “low”)"."""
        parts = []
        for outcome, verb in verbs.items():
            names = [name for name, one in gains.items() if one.leaning == outcome]
            if not (distinct := self.sweep.distinct(names)):
                continue
            figures = [-gains[name].figure if outcome.endswith("skip") else gains[name].figure for name in distinct]
            money, bounds = told_apart(figures, self.money)
            size = f"by {money}" if outcome.endswith(("take", "skip")) else money if outcome == "unproven" else None
            where = f"in {self.scenarios(distinct)}" if len(distinct) == 1 < len(gains) else None
            share = self.share(self.sweep.share(names, among))
            parts.append(remarked(f"{verb} {share}", joined(size, where, by=", "), size and bounds))
        return series(parts)

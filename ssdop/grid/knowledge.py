"""What is known of a scenario on the first day of each period: its past figures, and what `known_from` announces."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from ssdop.core.case import Case
from ssdop.grid.axes import Axis, AxisValue
from ssdop.grid.changes import period_names
from ssdop.grid.figures import Figures, Move
from ssdop.grid.stories import Story


@dataclass(frozen=True)
class KnownFrom:
    """An entry of `analysis.known_from`. A named scenario that is a point on its axes is a `story` with no `axis`."""

    axis: str | None
    story: str | None  # None for the whole axis
    period: str | None  # None for never


@dataclass(frozen=True)
class Announcement:
    """A value that becomes known through `known_from`. It is a `number` if it can be, and otherwise a `text`."""

    axis: str | None
    text: str | None
    number: float | None
    period: int
    forecast: float | None = field(default=None, compare=False)  # the number at base
    within: str | None = field(default=None, compare=False)  # the story that gives the axis its value


@dataclass(frozen=True)
class Outlook:
    """All that will be known of a scenario."""

    seen: dict[AxisValue, Story]  # each value off the base, with what it does apart from all that is listed
    moves: list[Move]
    announcements: list[Announcement]


class Knowledge:
    """`now` periods are decided now."""

    def __init__(
        self, case: Case, axes: Sequence[Axis], commit_until: str | None, known_from: Iterable[KnownFrom]
    ) -> None:
        self.periods = period_names(case)
        self.now = 1 + (self.periods.index(commit_until) if commit_until else 0)
        self.figures = Figures(case)
        self._bases = {axis.name: axis.base.number for axis in axes}
        self._listed = {
            (one.axis, one.story): len(self.periods) if one.period is None else self.periods.index(one.period)
            for one in known_from
        }

    def outlook(self, values: Iterable[tuple[Axis, AxisValue]], name: str | None = None) -> Outlook:
        """Of the scenario with these values and this name."""
        found: dict[tuple[str | None, str | None], Announcement] = {}
        moved = sorted(((axis, value) for axis, value in values if value != axis.base), key=lambda one: one[0].name)
        seen = {value: self._unlisted(value, axis.story(value), found) for axis, value in moved}
        if (None, name) in self._listed:
            found[None, name], seen = Announcement(None, name, None, self._listed[None, name]), {}
        announcements = [one for one in found.values() if one.number is None or one.number != one.forecast]
        return Outlook(seen, self.figures.moves(Story.joined(seen.values())), announcements)

    def states(self, outlook: Outlook) -> list[Hashable]:
        """For each period, a value that is equal for scenarios that cannot be told apart on its first day."""
        past = self.figures.fingerprints(outlook.moves)
        return [
            (past[period], frozenset(one for one in outlook.announcements if one.period <= period))
            if period >= self.now
            else (0, frozenset())
            for period in range(len(self.periods))
        ]

    def first_known(self, outlook: Outlook) -> int | None:
        """The first period on whose first day it can be told from the base."""
        ended = [int(move.series.periods[move.rows].min()) + 1 for move in outlook.moves]
        first = min([len(self.periods), *ended, *(one.period for one in outlook.announcements)])
        return period if (period := max(first, self.now)) < len(self.periods) else None

    def can_be_drawn(self, axis: Axis) -> bool:
        """Whether its values are all told apart when the first later step is approved, if there is one."""
        if self.now == len(self.periods):
            return True
        states = {self.states(self.outlook([(axis, value)]))[self.now] for value in axis.values}
        return len(states) == len(axis.values)

    def _unlisted(
        self,
        value: AxisValue | None,
        story: Story,
        found: dict[tuple[str | None, str | None], Announcement],
        within: str | None = None,
    ) -> Story:
        """What a value does with all that is listed at base. That goes into `found`, also from inside a story."""
        if value is None:
            return story
        parts = [self._unlisted(inner, part, found, value.text) for inner, part in story.parts]
        for key in ((value.axis, value.text), (value.axis, None)):  # a story's own entry before that of its axis
            if key in self._listed:
                found[key] = replace(self._announced(value, story, self._listed[key], found.get(key)), within=within)
                return Story()
        return Story.joined(parts) if parts else story

    def _announced(self, value: AxisValue, story: Story, period: int, before: Announcement | None) -> Announcement:
        """An axis may get a value from the grid and others from stories. What they come to together is announced."""
        if value.number is None:
            return Announcement(value.axis, value.text, None, period)
        kind = story.changes[0].kind if story.changes else "setting"
        numbers = [value.number] if before is None or before.number is None else [value.number, before.number]
        number, forecast = value.number, self._bases.get(value.axis)
        if kind == "scale":
            number, forecast = math.prod(numbers), 1.0
        elif kind == "growth":
            number, forecast = math.prod(1 + one for one in numbers) - 1, 0.0
        elif kind == "add":
            number, forecast = sum(numbers), 0.0
        elif kind == "setting" and value.axis not in self._bases:
            forecast = getattr(self.figures.case.settings, value.axis)
        return Announcement(value.axis, None, round(float(f"{number:.12g}"), 12), period, forecast)

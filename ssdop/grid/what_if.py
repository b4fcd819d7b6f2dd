"""A what-if: conditions on the decisions, a change of forecast, or both. An option is one that a grid names."""

from dataclasses import asdict, astuple, dataclass, replace

from ssdop.core.design import Decision
from ssdop.grid.axes import Axis, AxisValue, story_of
from ssdop.grid.overlay import Overlay
from ssdop.grid.probes import Rewrite
from ssdop.grid.scenarios import Scenario
from ssdop.grid.stored_axes import Record, from_records, to_records
from ssdop.grid.stories import Story
from ssdop.inputs.phrases import Phrase

RELATIVE = ("scale", "growth", "add")  # the kinds of axis whose value comes on top of a scenario's own
_OVERLAY = "overlay"


@dataclass(frozen=True)
class WhatIf:
    """`forecast` has values on axes of the grid or on ready ones, and never two on one."""

    require: tuple[Phrase, ...] = ()
    forbid: tuple[Phrase, ...] = ()
    forecast: tuple[tuple[Axis, AxisValue], ...] = ()
    overlay: Overlay | None = None

    @property
    def has_conditions(self) -> bool:
        return bool(self.require or self.forbid)

    @property
    def has_forecast(self) -> bool:
        return bool(self.forecast or self.overlay)

    def rewrite(self) -> Rewrite:
        """All of its forecast but the values that take the place of a scenario's own."""
        settings = story_of(pair for pair in self.forecast if pair[0].kind == "setting")
        on_top = story_of(pair for pair in self.forecast if pair[0].kind in RELATIVE)
        overlaid = Story(overlays=(self.overlay,) if self.overlay else ())
        return Rewrite("forecast", "changed", before=Story.joined([overlaid, settings]), on_top=on_top)

    def held(self, scenario: Scenario) -> Scenario:
        """With its value on each axis of the grid that sets something, or that has stories.

        A setting goes into the case instead, so that a story can still give its own.
        """
        fixed = ((axis, value) for axis, value in self.forecast if axis.kind not in RELATIVE)
        given = {axis.name: axis.base if axis.kind == "setting" else value for axis, value in fixed}
        return replace(scenario, values=tuple(given.get(own.axis, own) for own in scenario.values))

    def scenario(self, scenario: Scenario) -> Scenario:
        """As it is under this forecast, in a form that the unchanged grid can solve."""
        held = self.held(scenario)
        return replace(held, values=(*held.values, self.rewrite()))

    def as_written(self) -> dict[str, object]:
        """Its entry under `options`."""
        entries = {
            "require": list(map(str, self.require)),
            "forbid": list(map(str, self.forbid)),
            "forecast": {axis.name: value.text for axis, value in self.forecast},
            "overlay": self.overlay and self.overlay.name,
        }
        return {key: entry for key, entry in entries.items() if entry}

    def to_record(self) -> Record:
        """The overlay goes as the one story of a last axis."""
        stories = {_OVERLAY: Story(overlays=(self.overlay,))} if self.overlay else {}
        axes = [*(axis for axis, _ in self.forecast), Axis(_OVERLAY, "story", AxisValue("", ""), stories=stories)]
        return {
            "require": list(map(astuple, self.require)),
            "forbid": list(map(astuple, self.forbid)),
            "values": [asdict(value) for _, value in self.forecast],
            **to_records(axes),
        }

    @classmethod
    def from_record(cls, record: Record) -> "WhatIf":
        *axes, last = from_records(record)
        require, forbid = (
            tuple(Phrase(Decision(*decision), period) for decision, period in record[key])
            for key in ("require", "forbid")
        )
        forecast = tuple(zip(axes, (AxisValue(**value) for value in record["values"]), strict=True))
        return cls(require, forbid, forecast, last.stories[_OVERLAY].overlays[0] if last.stories else None)

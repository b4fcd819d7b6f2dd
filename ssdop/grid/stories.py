"""A story: all that differs from the case in one value of an axis."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ssdop.core.case import Case
from ssdop.grid.changes import Change, Columns, changed_columns, with_columns
from ssdop.grid.overlay import Overlay, merged
from ssdop.schema.inputs import Value

if TYPE_CHECKING:
    from ssdop.grid.axes import AxisValue


@dataclass(frozen=True)
class Story:
    """The values that it gives to other axes are among its changes and settings."""

    changes: tuple[Change, ...] = ()
    settings: tuple[tuple[str, Value | None], ...] = ()
    overlays: tuple[Overlay, ...] = ()
    description: str = field(default="", compare=False)
    note: str = field(default="", compare=False)
    line: int | None = field(default=None, compare=False)  # in the grid's file
    # What it is joined from, each with the value on another axis that does it, if one does.
    parts: tuple[tuple["AxisValue | None", "Story"], ...] = field(default=(), compare=False, repr=False)

    @classmethod
    def joined(cls, stories: Iterable["Story"]) -> "Story":
        parts = list(stories)
        return cls(
            tuple(change for story in parts for change in story.changes),
            tuple(setting for story in parts for setting in story.settings),
            tuple(overlay for story in parts for overlay in story.overlays),
        )

    @property
    def is_empty(self) -> bool:
        return not (self.changes or self.settings or self.overlays)

    @property
    def targets(self) -> tuple[tuple[str, str], ...]:
        """The columns that it may change, as (table, column)."""
        overlaid = (target for overlay in self.overlays for target in overlay.targets)
        return tuple(dict.fromkeys([*overlaid, *((change.table, change.column) for change in self.changes)]))

    @property
    def all_settings(self) -> dict[str, Value | None]:
        overlaid = {name: value for overlay in self.overlays for name, value in overlay.settings.items()}
        return overlaid | dict(self.settings)

    def overlaid(self, case: Case) -> Case:
        """The case as its changes find it."""
        return merged(case, self.overlays) if self.overlays else case

    def columns(self, case: Case) -> Columns:
        """The columns that its changes act on, as they leave them."""
        case = self.overlaid(case)
        days_per_year = dict(self.settings).get("days_per_year") or case.settings.days_per_year
        return changed_columns(case, self.changes, float(days_per_year))

    def applied_to(self, case: Case) -> Case:
        """The case in this story. The order is: overlays, `set`, all factors, `add`."""
        changed = with_columns(self.overlaid(case), self.columns(case))
        return changed.with_settings(**dict(self.settings)) if self.settings else changed

"""Decisions, and designs made of them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

Action = Literal["open", "close", "buy"]


@dataclass(frozen=True)
class Decision:
    """To open or close a reactor, or to buy a site (`reactor` is then None), at whatever time."""

    site: str
    reactor: str | None
    action: Action

    def __str__(self) -> str:
        return f"{self.action} {self.site}" + (f"/{self.reactor}" if self.reactor else "")


@dataclass(frozen=True)
class Event:
    """A decision carried out on a day, which is the start of a slice of `period`.

    `approval_day` is the start of the slice in which building begins, and by default the event's own day. It follows
    from the case, so it does not tell events apart.
    """

    site: str
    reactor: str | None
    action: Action
    period: str
    day: float
    approval_day: float = field(default=math.nan, compare=False)

    def __post_init__(self) -> None:
        if self.approval_day is None or math.isnan(self.approval_day):
            object.__setattr__(self, "approval_day", self.day)

    @property
    def decision(self) -> Decision:
        return Decision(self.site, self.reactor, self.action)


@dataclass(frozen=True, init=False)
class Design:
    """All that is opened, closed and bought, in order of time. With no events it is the current design."""

    events: tuple[Event, ...]

    def __init__(self, events: Iterable[Event] = ()) -> None:
        ordered = sorted(events, key=lambda event: (event.day, event.site, event.reactor or "", event.action))
        object.__setattr__(self, "events", tuple(ordered))

    @cached_property
    def decisions(self) -> frozenset[Decision]:
        return frozenset(event.decision for event in self.events)

    @cached_property
    def event_set(self) -> frozenset[Event]:
        return frozenset(self.events)

    def first(self, decision: Decision) -> Event | None:
        return next((event for event in self.events if event.decision == decision), None)

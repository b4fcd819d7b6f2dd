"""Decisions, and designs made of them."""

import math
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

Action = Literal["open", "close", "buy"]
TIE_BREAK = 1e-8  # the share of a plan's value that one unit of `Event.tie_break` weighs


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

    @cached_property
    def decision(self) -> Decision:
        return Decision(self.site, self.reactor, self.action)

    @cached_property
    def tie_break(self) -> float:
        """Of plans that are worth the same, the one with the least sum of these is taken: it does less, and later."""
        return 1 + 1 / (1 + self.day / 1000) + zlib.crc32(str(self.decision).encode()) / 2**32 / 100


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


@dataclass(frozen=True)
class Step:
    """An event as it goes from one scenario to another: by its approval day.

    A long slice can be the approval of several dates, and `turn` counts those from 0.
    """

    decision: Decision
    approval_day: float
    turn: int = 0


Dated = TypeVar("Dated", Event, Step)
# Of each group, at least one happens: in one of several sizes, or slices of a period.
AnyOf = frozenset[frozenset[Event]]


@dataclass(frozen=True)
class Restriction(Generic[Dated]):
    """A set of designs: by events in one scenario, or by steps in any."""

    require: frozenset[Decision] = frozenset()  # taken at least once
    forbid: frozenset[Decision] = frozenset()  # never taken
    events: frozenset[Dated] = frozenset()  # these happen
    barred: frozenset[Dated] = frozenset()  # these do not
    any_of: AnyOf = frozenset()

    def also(
        self,
        require: Iterable[Decision] = (),
        forbid: Iterable[Decision] = (),
        events: Iterable[Dated] = (),
        barred: Iterable[Dated] = (),
    ) -> "Restriction[Dated]":
        decisions = self.require.union(require), self.forbid.union(forbid)
        return Restriction(*decisions, self.events.union(events), self.barred.union(barred), self.any_of)


FREE: Restriction[Any] = Restriction()


def in_order(decision: Decision) -> tuple[str, str, str]:
    return decision.site, decision.reactor or "", decision.action


def by_approval(step: Step) -> tuple[float, tuple[str, str, str], int]:
    return step.approval_day, in_order(step.decision), step.turn

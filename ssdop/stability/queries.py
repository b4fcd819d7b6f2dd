"""What the analysis asks, and of whom. How, where and in which order it is solved is the oracle's affair."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from ssdop.design import Design
from ssdop.grid import Scenario
from ssdop.result import Result
from ssdop.stability.evidence import FREE, DesignSet, Evidence
from ssdop.stability.sweep_evidence import SweepEvidence


@dataclass(frozen=True)
class Query:
    """The best plan of some designs in a scenario, to within `gap`. Either of two scores may end the search sooner."""

    evidence: Evidence
    designs: DesignSet
    gap: float
    target: float | None = None  # a plan that scores this much will do
    cutoff: float | None = None  # so will a bound that is this low
    estimate: bool = False  # only a plan that is made from the scenario's best, or for all designs a better best
    near: DesignSet = FREE  # an estimate is made from the best plan of these


@dataclass(frozen=True)
class TwoStage:
    """The two-stage problem: one design for all these scenarios, with the least regret against `targets`."""

    scenarios: tuple[Scenario, ...]
    targets: tuple[float, ...]  # each scenario's best known first goal
    weights: tuple[float, ...] | None  # for the least mean regret; None for the least worst
    worst_share: float | None = None  # with weights: the mean is over only this share of the scenarios


class Oracle(Protocol):
    """Has queries solved, and records each solve in `known`. Every `end` is a deadline, as `time.monotonic()`."""

    known: SweepEvidence
    workers: int

    def answer(
        self, step: str, wanted: Callable[[], Iterable[Query]], end: float, *, rounds: int = 1, shortlist: bool = False
    ) -> None:
        """Solve what is wanted, in order of urgency, until nothing is or the time is up. `step` goes into the ledger.

        `wanted` is called anew as answers come in, since each may settle or raise other queries. `rounds` says how many
        times over it will come up with new ones, so that the first do not take all the time. With `shortlist` they are
        candidates: only the first few that have not been tried are solved at a time.
        """

    def answer_once(self, step: str, queries: Sequence[Query], end: float) -> None:
        """Share the time evenly among queries that would take any amount of it."""

    def is_hard(self, evidence: Evidence) -> bool:
        """Whether its first solve was slow, and has left a gap that could hide the value of a decision."""

    def unanswered(self, queries: Iterable[Query]) -> list[Query]:
        """The first query on each scenario and set of designs to which another solve could add anything."""

    def affords(self, queries: Iterable[Query], end: float) -> bool:
        """Whether all these could be solved to their gaps in time."""

    def answer_two_stage(self, problem: TwoStage, start: Design, gap: float, end: float) -> Result | None:
        """None if it was asked before. Some of the time is left over, for valuing the design that it finds."""

    def affords_two_stage(self, scenarios: Sequence[Scenario], end: float) -> bool: ...

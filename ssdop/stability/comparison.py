"""Two sets of designs in one scenario, whose best plans give a value."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ssdop.stability.evidence import FREE, DesignSet, Evidence, avoiding, taking
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.sweep_evidence import SweepEvidence
from ssdop.stability.values import Gain, gain


@dataclass(frozen=True)
class Comparison:
    """Its value is that of the evidence when it is first asked for."""

    evidence: Evidence
    sides: tuple[DesignSet, DesignSet]  # with, and without
    around: DesignSet = FREE  # in a hard scenario both sides are made from the best plan of these

    @cached_property
    def value(self) -> Gain:
        return gain(self.evidence, *self.sides)

    @property
    def unpaired(self) -> list[DesignSet]:
        """Those of `around` and the sides that neither have the plan to start from, nor one that was made from it."""
        evidence = self.evidence

        def is_paired(designs: DesignSet, start: DesignSet) -> bool:
            if evidence.is_paired(designs):
                return True
            plan = evidence.best(designs)
            # The paired plan of a wider set of designs serves too, if it happens to be one of these.
            wider = [*map(taking, designs.require), *map(avoiding, designs.forbid)]
            origins = [start, *filter(evidence.is_paired, wider)]
            return plan is not None and any(plan is evidence.best(one) for one in origins)

        first = [] if self.around == FREE or is_paired(self.around, FREE) else [self.around]
        return first + [side for side in self.sides if not (is_paired(side, self.around) or is_paired(side, FREE))]

    @property
    def is_estimate(self) -> bool:
        return self.value.is_estimate(not self.unpaired)

    def is_answered(self, known: SweepEvidence) -> bool:
        """Whether each side is infeasible, or has a plan that is its own and not just one that fits it."""
        evidence, gap = self.evidence, known.grid.request.gap
        return all(
            evidence.is_solved(side, gap) or (evidence.best(side) is not None and (evidence, side) in known.asked)
            for side in self.sides
        )

    def why_no_value(self, known: SweepEvidence) -> str | None:
        evidence = self.evidence
        if all(map(evidence.is_infeasible, self.sides)):
            return "infeasible"
        unsolved = [side for side in self.sides if evidence.best(side) is None and not evidence.is_infeasible(side)]
        if any((evidence, side) in known.failed for side in unsolved):
            return "failed"
        return "out_of_time" if unsolved else None

    def columns(self, known: SweepEvidence) -> dict[str, Any]:
        """As the tables of values have them."""
        bounds = {"value_low": self.value.low, "value_high": self.value.high}
        return {**vars(self.value), **bounds, "estimate": self.is_estimate, "reason": self.why_no_value(known)}

    def queries(self, oracle: Oracle, gap: float) -> Iterator[Query]:
        """In a hard scenario, paired plans. A gap below the grid's is only for a value that is loose or unproven."""
        evidence, usual = self.evidence, oracle.known.grid.request.gap
        if oracle.is_hard(evidence) and evidence.best():
            unpaired = self.unpaired
            first = [Query(evidence, self.around, 0.0, estimate=True)] if self.around in unpaired else []
            then = (Query(evidence, side, 0.0, estimate=True, near=self.around) for side in unpaired)
            estimates = oracle.unanswered(first) or oracle.unanswered(then)
            yield from estimates or (Query(evidence, side, usual) for side in self.sides if not evidence.best(side))
        elif gap >= usual or not self.value.proven or self.value.interval.is_loose:
            yield from (Query(evidence, side, gap) for side in self.sides)

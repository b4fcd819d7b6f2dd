"""A figure with its bounds, and when these are too far apart for the figure to be quoted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

WIDE = 0.05  # as a share of the figure
RELATIVE_ERROR = 0.05  # of an estimate: the larger a change, the more ways there are to make up for it


@dataclass(frozen=True)
class Interval:
    """`value` comes from the best plans found, and the exact figure lies from `low` to `high`."""

    value: float | None
    low: float = -math.inf
    high: float = math.inf
    threshold: float = 0.0  # a figure within this of 0 is immaterial
    is_paired: bool = False  # its plans were made from one plan, so that `value` says more than the bounds do
    error: float = 0.0  # by how much such an estimate is typically off

    @classmethod
    def of(cls, value: float | None, low: float | None, high: float | None, threshold: float | None) -> "Interval":
        """From figures of which any may be missing."""
        return cls(value, -math.inf if low is None else low, math.inf if high is None else high, threshold or 0.0)

    @property
    def firm(self) -> float | None:
        """The value, unless it is *loose*: its bounds are wide for its size, and allow a figure that matters."""
        if self.value is None:
            return None
        is_narrow = self.low == self.high or self.high - self.low <= WIDE * abs(self.value) < math.inf
        return self.value if is_narrow or max(-self.low, self.high) <= self.threshold else None

    @property
    def is_loose(self) -> bool:
        return self.firm is None

    @property
    def is_estimate(self) -> bool:
        return self.is_paired and self.is_loose and self.value is not None and math.isfinite(self.value)

    @property
    def likely(self) -> float | None:
        """The value, if it is firm or an estimate."""
        return self.value if self.is_estimate else self.firm

    @property
    def likely_size(self) -> float:
        """To put figures in order."""
        return abs(self.value or 0) if self.is_estimate else self.assured_size

    @property
    def assured_size(self) -> float:
        """The least distance from 0 that the bounds allow."""
        return max(self.low, -self.high, 0.0)

    def __neg__(self) -> "Interval":
        return replace(self, value=None if self.value is None else -self.value, low=-self.high, high=-self.low)


def typical_error(value: float | None, of_small_values: float) -> float:
    """That which covers nine estimates of ten in `benchmarks/values.py`."""
    is_estimated = of_small_values and value is not None and math.isfinite(value)
    return of_small_values + (RELATIVE_ERROR * abs(value or 0) if is_estimated else 0.0)


def least(intervals: Sequence[Interval]) -> Interval:
    values = [one.value for one in intervals if one.value is not None]
    low, high = min(one.low for one in intervals), min(one.high for one in intervals)
    is_paired = any(one.is_estimate for one in intervals) and all(one.likely is not None for one in intervals)
    threshold, error = max(one.threshold for one in intervals), max(one.error for one in intervals)
    return Interval(min(values, default=None), low, high, threshold, is_paired, error)


def most(intervals: Sequence[Interval]) -> Interval:
    return -least([-one for one in intervals])


def tail_mean(figures: Sequence[float], weights: Sequence[float], share: float) -> float:
    """The weighted mean of the largest figures that make up this share of the weight (CVaR)."""
    weights = weights if any(weights) else [1.0] * len(weights)
    total, whole = 0.0, share * sum(weights)
    left = whole
    for figure, weight in sorted(zip(figures, weights, strict=True), reverse=True):
        if (part := min(weight, left)) > 1e-12 * whole:
            total, left = total + part * figure, left - part
    return total / whole


def worst_share(intervals: Sequence[Interval], weights: Sequence[float], share: float) -> Interval:
    def tail(name: str) -> float:
        return tail_mean([getattr(one, name) for one in intervals], weights, share)

    value = None if any(one.value is None for one in intervals) else tail("value")
    return Interval(value, tail("low"), tail("high"), tail("threshold"))


def shares(weights: Sequence[float]) -> list[float]:
    """Weights that sum to 1; equal ones where all are 0."""
    total = sum(weights)
    return [weight / total if total else 1 / len(weights) for weight in weights]


def mean(intervals: Sequence[Interval], weights: Sequence[float]) -> Interval:
    counted = [(one, share) for one, share in zip(intervals, shares(weights), strict=True) if share]

    def weighted(name: str) -> float:
        return sum(getattr(one, name) * share for one, share in counted)

    value = None if any(one.value is None for one, _ in counted) else weighted("value")
    is_paired = any(one.is_estimate for one, _ in counted) and all(one.likely is not None for one, _ in counted)
    return Interval(value, weighted("low"), weighted("high"), weighted("threshold"), is_paired, weighted("error"))

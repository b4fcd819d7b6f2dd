"""How alike the scenarios of a grid are, which gives the order of solving and each solve's start."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ssdop.grid import Grid, Scenario

# Along an axis that only revalues plans, a neighbour's plan still holds, and is mostly near the best.
REVALUING_WEIGHT = 0.2


class Neighbours:
    """Distance is a sum over the axes: the share of its range for a numeric one, and otherwise 1 where it differs."""

    def __init__(self, grid: Grid) -> None:
        self._scenarios = scenarios = grid.scenarios
        self._row = {scenario.name: row for row, scenario in enumerate(scenarios)}
        self._weights = np.array([REVALUING_WEIGHT if axis.only_revalues else 1.0 for axis in grid.axes])
        self._codes: dict[str, int] = {}
        self._labels, self._numbers = self._coordinates(scenarios)
        spans = np.fmax.reduce(self._numbers) - np.fmin.reduce(self._numbers)
        self._spans = np.where(spans > 0, spans, 1.0)
        self._starts: dict[int, tuple[str, ...]] = {}
        self._solved = np.zeros(len(scenarios), dtype=bool)

    def order(self, workers: int) -> list[Scenario]:
        """The base; then the scenarios that the other workers begin with; then the rest, outwards from the base.

        The first solves have no start. Spread over the grid, they leave every later one a near neighbour.
        Scenarios that only revalue an earlier one come last, when its plan is known.
        """
        from_base = self._distances_from(0)
        outwards = from_base.argsort(kind="stable").tolist()
        by_quantities: dict[bytes, int] = {}
        for row in outwards:
            by_quantities.setdefault(self._labels[row, self._weights == 1].tobytes(), row)
        leaders = list(by_quantities.values())
        first, from_first = [0], from_base[leaders]
        while len(first) < workers and from_first.max() > 0:
            first.append(leaders[from_first.argmax()])
            from_first = np.minimum(from_first, self._distances_from(first[-1])[leaders])
        return [self._scenarios[row] for row in dict.fromkeys([*first, *leaders, *outwards])]

    def add(self, scenario: Scenario, choices: tuple[str, ...]) -> None:
        if choices:
            self._starts[self._row[scenario.name]] = choices
            self._solved[self._row[scenario.name]] = True

    def start_for(self, scenario: Scenario) -> tuple[str, ...]:
        """The choices of the nearest scenario that has a plan."""
        if not self._starts:
            return ()
        distances = np.where(self._solved, self._distances_from(self._row[scenario.name]), np.inf)
        return self._starts[int(distances.argmin())]

    def _distances_from(self, row: int) -> NDArray[np.float64]:
        return self._distances(self._labels, self._numbers, row)

    def _distances(self, labels: NDArray[np.int64], numbers: NDArray[np.float64], row: int) -> NDArray[np.float64]:
        apart = np.abs(numbers / self._spans - numbers[row] / self._spans)
        return np.where(np.isnan(apart), labels != labels[row], apart) @ self._weights

    def _coordinates(self, scenarios: Sequence[Scenario]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """By scenario and axis: a code for the value's text, and its number or NaN."""
        points = [one.values[: len(self._weights)] for one in scenarios]  # without probes
        labels = [[self._codes.setdefault(value.text, len(self._codes)) for value in point] for point in points]
        numbers = np.array([[value.number for value in point] for point in points], dtype=float)
        return np.array(labels, dtype=np.int64), np.where(np.isfinite(numbers), numbers, np.nan)

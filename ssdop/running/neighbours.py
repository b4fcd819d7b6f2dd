"""How alike the scenarios of a grid are, which gives the order of solving and each solve's start."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ssdop.grid import Scenario


class Neighbours:
    """Distance is a sum over the axes: the share of its range for a numeric one, and otherwise 1 where it differs."""

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self._scenarios = scenarios
        self._row = {scenario.name: row for row, scenario in enumerate(scenarios)}
        axes = dict.fromkeys(value.axis for scenario in scenarios for value in scenario.values)
        column = {axis: position for position, axis in enumerate(axes)}
        numbers = np.full((len(scenarios), len(axes)), np.nan)
        self._labels = np.full(numbers.shape, -1)
        labels: dict[str, int] = {}
        for row, scenario in enumerate(scenarios):
            for value in scenario.values:
                self._labels[row, column[value.axis]] = labels.setdefault(value.text, len(labels))
                if value.number is not None and np.isfinite(value.number):
                    numbers[row, column[value.axis]] = value.number
        spans = np.fmax.reduce(numbers) - np.fmin.reduce(numbers)
        self._numbers = numbers / np.where(spans > 0, spans, 1.0)
        self._starts: dict[int, tuple[str, ...]] = {}
        self._solved = np.zeros(len(scenarios), dtype=bool)

    def order(self, workers: int) -> list[Scenario]:
        """The base; then the scenarios that the other workers begin with; then the rest, outwards from the base.

        The first solves have no start. Spread over the grid, they leave every later one a near neighbour.
        """
        first = [0]
        from_base = from_first = self._distances(0)
        while len(first) < workers and from_first.max() > 0:
            first.append(int(from_first.argmax()))
            from_first = np.minimum(from_first, self._distances(first[-1]))
        rows = dict.fromkeys([*first, *from_base.argsort(kind="stable").tolist()])
        return [self._scenarios[row] for row in rows]

    def add(self, scenario: Scenario, choices: tuple[str, ...]) -> None:
        if choices:
            self._starts[self._row[scenario.name]] = choices
            self._solved[self._row[scenario.name]] = True

    def start_for(self, scenario: Scenario) -> tuple[str, ...]:
        """The choices of the nearest scenario that has a plan."""
        if not self._starts:
            return ()
        distances = np.where(self._solved, self._distances(self._row[scenario.name]), np.inf)
        return self._starts[int(distances.argmin())]

    def _distances(self, row: int) -> NDArray[np.float64]:
        apart = np.abs(self._numbers - self._numbers[row])
        return np.where(np.isnan(apart), self._labels != self._labels[row], apart).sum(axis=1)

"""The scenario tree: which scenarios can be told apart on the first day of each period."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

from ssdop.grid import Axis, AxisValue, Grid, Scenario
from ssdop.grid.knowledge import Knowledge, Outlook

_KEPT_FIGURES = 4_000_000  # outlooks are kept for later questions until they hold so many, of 16 bytes each


class ScenarioTree:
    """`nodes` has each scenario's node in each period. The first `now` periods are decided now, and do not branch.

    Nodes are numbered from 0, period after period, in the order of their first scenarios.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.knowledge = Knowledge(grid.case, grid.axes, grid.analysis.commit_until, grid.analysis.known_from)
        self.periods: tuple[str, ...] = self.knowledge.periods
        self.now: int = self.knowledge.now
        self._outlooks: dict[Scenario, Outlook] = {}
        self._kept = 0
        states = [self.knowledge.states(self.outlook(scenario)) for scenario in grid.scenarios]
        numbers: dict[tuple[int, Hashable], int] = {}
        by_period = [
            [numbers.setdefault((period, state[period]), len(numbers)) for state in states]
            for period in range(len(self.periods))
        ]
        names = (scenario.name for scenario in grid.scenarios)
        self.nodes: Mapping[str, tuple[int, ...]] = dict(zip(names, zip(*by_period, strict=True), strict=True))

    def outlook(self, scenario: Scenario) -> Outlook:
        """All that will be known of a scenario, which may be any point on the grid's axes."""
        if scenario in self._outlooks:
            return self._outlooks[scenario]
        outlook = self.knowledge.outlook(zip(self.grid.axes, scenario.values, strict=True), scenario.name)
        if self._kept < _KEPT_FIGURES:
            self._kept += sum(len(move.rows) for move in outlook.moves)
            self._outlooks[scenario] = outlook
        return outlook

    def known_from(self, axis: Axis) -> int | None:
        """The first period on whose first day a move along this axis alone is known; None if there is none.

        For an axis of stories it is the earliest of them. The axis may be a probe, which the grid does not have.
        """
        if axis in self.grid.axes:
            at = self.grid.axes.index(axis)
            moves = set(axis.values or (scenario.values[at] for scenario in self.grid.scenarios)) - {axis.base}
        else:
            moves = set()
        if not moves and axis.base.number is not None:
            moves = {axis.at(axis.base.number + 1)}
        periods = (self.value_known_from(axis, value) for value in sorted(moves, key=lambda value: value.text))
        return min((period for period in periods if period is not None), default=None)

    def value_known_from(self, axis: Axis, value: AxisValue) -> int | None:
        """The same for one value, such as a story."""
        return self.knowledge.first_known(self.knowledge.outlook([(axis, value)]))

    def rows(self) -> Iterator[dict[str, Any]]:
        """Of the view `scenario_tree`."""
        for scenario, nodes in self.nodes.items():
            for period, node in zip(self.periods, nodes, strict=True):
                yield {"scenario": scenario, "period": period, "node": node}

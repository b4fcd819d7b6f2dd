"""Grids: axes, scenarios, and a scenario's case."""

from ssdop.grid.axes import Axis, AxisValue
from ssdop.grid.grid import AnalysisSettings, Grid
from ssdop.grid.load import check_grid, load_grid
from ssdop.grid.scenarios import Scenario

__all__ = ["AnalysisSettings", "Axis", "AxisValue", "Grid", "Scenario", "check_grid", "load_grid"]

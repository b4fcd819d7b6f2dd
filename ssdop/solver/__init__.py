"""Finds plans and bounds. It knows the roles of the model's columns, and no chemistry."""

from ssdop.solver.backend import still_searching
from ssdop.solver.goals import solve

__all__ = ["solve", "still_searching"]

"""Finds plans and bounds. It knows the roles of the model's columns, and no chemistry."""

from ssdop.solver.goals import solve

__all__ = ["solve"]

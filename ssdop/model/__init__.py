"""The MILP, stated in CVXPY. `features/` has one file for each part of it; the rest is machinery that they use."""

"""What a machine must have to solve for a sweep."""

from importlib.metadata import version

from ssdop.core.result import MODEL_VERSION


def versions() -> str:
    """Machines that differ in these cannot exchange jobs and results, or would not agree on them."""
    return f"ssdop {version('ssdop')} (model {MODEL_VERSION}) with pandas {version('pandas')}"


def check_solver(name: str, place: str | None = None) -> None:
    if name != "SCIP":  # which is always installed, and the question would load CVXPY
        from ssdop.solver.others import require_solver

        require_solver(name, place)

"""What is an ordinary number in a case, beside the 1e9 that a planner types for "never" or "no limit"."""

import numpy as np

from ssdop.core.case import Case
from ssdop.model.arrays import Floats
from ssdop.schema.inputs import INPUT_TABLES

ORDINARY_RANGE = 1e3  # a size within this factor of the most plausible one is ordinary
SOLVER_RANGE = 1e5  # a solver's tolerance of 1e-6 leaves a tenth of a typical size undecided at this factor


def typical(sizes: Floats, plausible: float) -> float:
    """The median of the ordinary sizes. Prohibitive ones can be the majority, so the median of all would not do."""
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    if not len(sizes):
        return 1.0
    anchor = sizes[np.argmin(np.abs(np.log(sizes / plausible)))]
    return float(np.median(sizes[(sizes > anchor / ORDINARY_RANGE) & (sizes < anchor * ORDINARY_RANGE)]))


def typical_tons(case: Case) -> float:
    """A typical flow of a period."""
    limits = [
        case.columns("demand")["quantity"],
        case.columns("production")["rate"] * np.median(case.columns("periods")["days"]),
        case.columns("raw_materials")["available"],
        case.columns("purchases")["available"],
        case.columns("lanes")["max_quantity"],
    ]
    return typical(np.concatenate(limits), plausible=1e3)


def typical_price(case: Case) -> float:
    """The power of ten nearest to a typical sales price."""
    return float(10 ** np.round(np.log10(typical(case.written_out.columns("demand")["price"], plausible=100))))


def outlier(case: Case) -> str | None:
    """Names the cell that lies furthest above the others of its kind, if that is far enough to trouble a solver."""
    cells: dict[str, list[tuple[float, str, int, str]]] = {"money": [], "t": []}
    for name, table in INPUT_TABLES.items():
        rows = case.tables[name]
        for column in table.columns:
            kind = column.unit.partition("/")[0]
            if kind in cells:
                given = rows[rows[column.name].abs() > 0]
                sizes = given[column.name].abs()
                cells[kind] += [(size, name, row, column.name) for size, row in zip(sizes, given["row"], strict=True)]
    ranked = []
    for found in filter(None, cells.values()):
        largest = max(found, key=lambda cell: cell[0])
        ranked.append((largest[0] / typical(np.array([cell[0] for cell in found]), plausible=100), largest))
    if not ranked or max(ranked)[0] < 100 * SOLVER_RANGE:
        return None
    size, name, row, column_name = max(ranked)[1]
    others = sum(cell[0] >= size for found in cells.values() for cell in found) - 1
    return (
        f"The range of numbers may be beyond the solver: {case.source(name)}, row {row}, column {column_name} "
        f"is {size:g}{f', and other cells are as large ({others})' if others else ''}. "
        "Give realistic figures. For no limit leave a cell blank, and for never leave its row out."
    )

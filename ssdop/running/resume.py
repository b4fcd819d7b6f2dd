"""Going on with a stored sweep."""

import logging
from dataclasses import replace

from ssdop.core.cash_flows import CashFlows
from ssdop.core.errors import Problem
from ssdop.core.result import MODEL_VERSION, Result
from ssdop.grid import Grid
from ssdop.store import Warehouse


def stored_results(warehouse: Warehouse, sweep_id: str) -> dict[str, Result]:
    """With their cash flows, and without their other tables."""
    results, yearly = warehouse.load_results(sweep_id), warehouse.read(sweep_id, "yearly_cash_flows")
    by_scenario = dict(iter(yearly.groupby("scenario")))
    for name, flows in warehouse.read(sweep_id, "cash_flows").groupby("scenario"):
        plan = {"cash_flows": flows, "yearly_cash_flows": by_scenario.get(name, yearly[:0])}
        results[name] = replace(results[name], flows=CashFlows.of(plan))
    return results


def grid_to_renew(warehouse: Warehouse, sweep_id: str) -> Grid | None:
    """The stored grid, for a new sweep, if another version of the model solved this one: none of its bounds holds."""
    sweeps = warehouse.sweeps().set_index("sweep_id")
    stored = sweeps.loc[sweep_id]
    if stored["model_version"] == MODEL_VERSION or stored["state"] == "running":
        return None
    grid = warehouse.load_grid(sweep_id)
    logging.getLogger("ssdop").warning(
        "Sweep %s was solved with version %s of the model, and this is version %s. It is left as it is, and a new "
        "sweep is made from its stored inputs.",
        sweep_id,
        stored["model_version"],
        MODEL_VERSION,
    )
    last = warehouse.previous(grid.name)
    if (
        last is None
        or sweeps.at[last, "started_at"] <= stored["started_at"]
        or _is_same(grid, warehouse.load_grid(last))
    ):
        return grid
    message = f"The inputs are those stored with sweep {sweep_id}, and a later sweep of this grid had others."
    warning = Problem(message, "For the files as they are now, run `ssdop sweep`.", severity="warning")
    return replace(grid, warnings=(warning, *grid.warnings))


def _is_same(grid: Grid, other: Grid) -> bool:
    return (grid.case.hash, grid.to_json()) == (other.case.hash, other.to_json())

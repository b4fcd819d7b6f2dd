"""`ssdop report`."""

from pathlib import Path
from typing import Annotated

import typer

from ssdop.cli.rows import DEFAULT_WAREHOUSE, WarehouseOption


def report(
    sweep: Annotated[
        str | None, typer.Argument(metavar="[SWEEP]", help="An id or name; by default the latest.", show_default=False)
    ] = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="An .html or .xlsx file. By default reports/SWEEP.html in the warehouse."),
    ] = None,
) -> None:
    """Write a stored sweep's report, as one page that works offline or as a workbook."""
    from ssdop.report.write import write_report
    from ssdop.store import Warehouse

    store = Warehouse(warehouse)
    print(f"Report: {write_report(store, store.resolve(sweep), out)}")

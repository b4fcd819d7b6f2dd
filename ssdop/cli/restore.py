"""`ssdop restore`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ssdop.cli.rows import DEFAULT_WAREHOUSE, WarehouseOption
from ssdop.core.errors import InputError, Problem


def restore(
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A new folder for CSV files, or a new .xlsx workbook.")],
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="By default the base.")] = None,
    sweep: Annotated[
        str | None, typer.Option("--sweep", metavar="SWEEP", help="An id or name; by default the latest.")
    ] = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Write a stored scenario out as a case, with its changes applied. It needs none of the original files."""
    from ssdop.inputs import check_case, write_case
    from ssdop.inputs.write.explicit import made_explicit
    from ssdop.store import Warehouse

    store = Warehouse(warehouse)
    sweep_id = store.resolve(sweep)
    case = store.load_case(sweep_id, scenario)
    if out.is_file() or (out.is_dir() and any(out.iterdir())):
        raise InputError(Problem("This is already there, and is left as it is.", "Name a new one.", file=str(out)))
    write_case(made_explicit(case), out)
    print(f"Wrote scenario {scenario or 'base'!r} of sweep {sweep_id} to {out}.")
    for problem in check_case(out):
        if problem.severity == "error":
            print(f"warning: it is as it was solved, but has to be mended to be read: {problem}", file=sys.stderr)

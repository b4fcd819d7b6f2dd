"""`ssdop convert`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ssdop.core.errors import InputError, Problem


def convert(
    source: Annotated[Path, typer.Argument(metavar="CASE", help="A folder of tables or an .xlsx workbook.")],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="An .xlsx workbook, or a folder for CSV files.")],
    template: Annotated[
        bool, typer.Option("--template", help="Add the tables and columns that the case does not use yet.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the case at OUT, if there is one.")] = False,
) -> None:
    """Write a case as one workbook, or as a folder of CSV files, with all its rows, values and notes."""
    from ssdop.inputs import load_case, write_case

    case = load_case(source)
    if out.exists() and out.samefile(source):
        raise InputError(Problem("A case cannot be converted onto itself.", "Choose another path.", str(out)))
    write_case(case, out, overwrite=force, template=template)
    for skipped in case.skipped:
        print(f"warning: {skipped} is marked as your own, and is not copied.", file=sys.stderr)
    print(f"Wrote {out}.")

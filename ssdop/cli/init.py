"""`ssdop init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def init(
    path: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder to write to; or NAME.xlsx, with NAME.yaml beside it.")
    ],
    as_workbook: Annotated[
        bool,
        typer.Option(
            "--xlsx", "--workbook", help="Write the case as one workbook with units, help and drop-down lists."
        ),
    ] = False,
) -> None:
    """Write a small working case and a grid to start from. Nothing is overwritten."""
    from ssdop.inputs.write.example import write_example

    if path.suffix.lower() == ".xlsx":
        case, grid = path, path.with_suffix(".yaml")
    else:
        case, grid = path / ("case.xlsx" if as_workbook else "case"), path / "grid.yaml"
    write_example(case, grid)
    print(f"Wrote {case} and {grid}. Next:")
    for command, argument in (("check", grid), ("solve", case), ("sweep", grid)):
        print(f"  ssdop {command} {shlex.quote(str(argument))}")

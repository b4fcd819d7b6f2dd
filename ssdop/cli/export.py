"""`ssdop export`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ssdop.cli.case_options import CasePath, DesignOption, Forbid, Objective, Plain, Require, Settings, read_case
from ssdop.core.design import Design


def export(
    case: CasePath,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Its name ends in .mps or .lp.")],
    objective: Objective = None,
    settings: Settings = None,
    design: DesignOption = None,
    require: Require = None,
    forbid: Forbid = None,
    plain: Plain = False,
) -> None:
    """Write a case's model, with the objective's first goal, for another solver."""
    from ssdop.api import free_design, make_request
    from ssdop.inputs.designs import describe_held
    from ssdop.solver.export import export as write

    require, forbid = require or [], forbid or []
    loaded = read_case(case, objective, settings, require, forbid)
    request = replace(make_request(loaded, free_design(design, require, forbid)), plain=plain)
    program = write(loaded, request, file)
    rows, columns = program.matrix.shape
    print(f"Wrote {file}: {columns:,} columns, of which {program.binary.sum():,} are binary, and {rows:,} rows.")
    if isinstance(request.design, Design):
        print(describe_held(request.design))
    if unlimited := (program.switches.big_m == float("inf")).sum():
        print(
            f"It has {unlimited} indicator constraints, since the case puts no limit on some flows. For a solver that "
            "cannot read them, give the lanes a max_quantity, and the purchases and raw materials an available."
        )

"""The options that say which model of a case is meant, for `solve` and `export`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ssdop.core.errors import InputError, Problem

if TYPE_CHECKING:
    from ssdop.core.case import Case

CasePath = Annotated[Path, typer.Argument(metavar="CASE", help="A folder of tables, or a workbook.")]
Objective = Annotated[str | None, typer.Option(metavar="NAME_OR_NUMBER", help="In place of the case's own.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="SETTING=VALUE", help="Replace a setting. Can be repeated.")
]
DesignOption = Annotated[
    str | None,
    typer.Option(
        metavar="current|optimise|FILE",
        help="A file is held whole: what it does not list is ruled out. By default the objective's own.",
    ),
]
Require = Annotated[
    list[str] | None,
    typer.Option(metavar="DECISION", help='Such as "buy India" or "open Texas/new in 2030". Can be repeated.'),
]
Forbid = Annotated[list[str] | None, typer.Option(metavar="DECISION", help="Rule one out. Can be repeated.")]
Plain = Annotated[bool, typer.Option("--plain", help="The formulation without cuts or search: for comparisons.")]


def read_case(
    path: Path, objective: str | None, settings: list[str] | None, require: list[str], forbid: list[str]
) -> "Case":
    from ssdop.api import with_overrides
    from ssdop.inputs import load_case, new_warnings
    from ssdop.inputs.decision_rules import with_requirements

    values = {}
    for pair in settings or ():
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(Problem(f"--set {pair!r} has no value.", "Write it like --set discount_rate=8%."))
        values[name.strip()] = value
    case = load_case(path, warn=_warn)
    changed = with_overrides(case, objective, values)
    for problem in new_warnings(case, changed) if values else ():
        _warn(problem)
    return with_requirements(changed, require, forbid)


def _warn(problem: Problem) -> None:
    print(f"Warning: {problem}", file=sys.stderr)

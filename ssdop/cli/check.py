"""`ssdop check`."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ssdop.errors import Problem


def check(
    path: Annotated[
        Path, typer.Argument(metavar="CASE_OR_GRID", help="A folder of tables, an .xlsx workbook or a .yaml grid.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")] = False,
) -> None:
    """List every error and warning of a case or a grid, and solve nothing. Exits with 2 if there is an error."""
    if path.suffix.lower() in (".yaml", ".yml"):
        from ssdop.grid import check_grid

        problems = check_grid(path)
    else:
        from ssdop.inputs import check_case

        problems = check_case(path)
    from ssdop.report.words import counted

    errors = [problem for problem in problems if problem.severity == "error"]
    warnings = [problem for problem in problems if problem.severity == "warning"]
    if as_json:
        print(json.dumps({"ok": not errors, "errors": _records(errors), "warnings": _records(warnings)}, indent=2))
    else:
        for problem in (*errors, *warnings):
            print(f"{problem.severity}: {problem}")
        print(
            f"{counted(len(errors), 'error')}, {counted(len(warnings), 'warning')}."
            if problems
            else "No problems found."
        )
    if errors:
        raise typer.Exit(2)


def _records(problems: Sequence[Problem]) -> list[dict[str, object]]:
    records = [asdict(problem) for problem in problems]
    return [{**record, "rows": record.get("rows") or ([record["row"]] if record["row"] else [])} for record in records]

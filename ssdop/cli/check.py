"""`ssdop check`."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ssdop.cli.known import known_records, print_known
from ssdop.cli.stories import print_stories, story_records
from ssdop.core.errors import Problem


def check(
    path: Annotated[
        Path, typer.Argument(metavar="CASE_OR_GRID", help="A folder of tables, an .xlsx workbook or a .yaml grid.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")] = False,
) -> None:
    """List every error and warning of a case or a grid. Exits with 2 on an error.

    It solves nothing. It prints the exchange rates, what each story changes, and when each axis and story becomes
    known. For a grid it builds some models, to find the axes and stories that have no effect.
    """
    grid, not_compared = None, 0
    if path.suffix.lower() in (".yaml", ".yml"):
        from ssdop.grid.load import read_grid
        from ssdop.running.effects import effect_warnings

        grid, problems = read_grid(path)
        case = grid.case if grid else None
        if grid:
            without_effect, not_compared = effect_warnings(grid, str(path))
            problems += without_effect
    else:
        from ssdop.inputs import read_case

        case, problems = read_case(path)
    from ssdop.inputs.checks.currencies import rates_in_words
    from ssdop.report.words.figures import counted

    rates = list(rates_in_words(case)) if case else []
    errors = [problem for problem in problems if problem.severity == "error"]
    warnings = [problem for problem in problems if problem.severity == "warning"]
    if as_json:
        found = {"ok": not errors, "errors": _records(errors), "warnings": _records(warnings)}
        if rates:
            found["exchange_rates"] = rates
        if grid and (stories := story_records(grid)):
            found["stories"] = stories
        if grid and grid.axes:
            found |= known_records(grid)
        print(json.dumps(found | ({"not_compared": not_compared} if not_compared else {}), indent=2))
    else:
        if rates:
            print(*rates, "", sep="\n")
        if grid:
            print_stories(grid)
            print_known(grid)
        if not_compared:
            print(f"Of {not_compared:,} more axes and stories, only a sweep shows whether they change the model.")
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

"""`ssdop query`."""

import re
import sys
from typing import Annotated

import typer

from ssdop.cli.rows import DEFAULT_WAREHOUSE, CsvOption, WarehouseOption, print_rows
from ssdop.core.errors import InputError, Problem


def query(
    sql: Annotated[
        str | None,
        typer.Argument(metavar="[SQL]", help="A SELECT, the name of a ready query, or - to read standard input."),
    ] = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
    csv: CsvOption = False,
    values: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="The text for the query's $NAME. Repeatable."),
    ] = None,
    show: Annotated[bool, typer.Option("--show", help="Print a ready query's SQL, or a view's columns.")] = False,
) -> None:
    """Run SQL or a ready query on the warehouse, read-only. With neither, list the ready queries and the views."""
    from ssdop.store.reader import Reader
    from ssdop.store.ready import ready_queries

    if sql is None:
        _list_names(csv)
        return
    sql = sys.stdin.read() if sql == "-" else sql
    ready = ready_queries().get(sql.replace("-", "_"))
    if show and ready:
        print(ready.sql, end="")
        return
    if show:
        _describe_view(sql, csv)
        return
    parameters = dict(map(_parameter, values or ()))
    if ready:
        sql, parameters = ready.sql, ready.parameters(parameters)
    elif re.fullmatch(r"--?[\w-]+", sql):
        raise InputError(Problem(f"There is no option {sql}.", "See `ssdop query --help`."))
    elif re.fullmatch(r"[\w.-]+", sql):
        raise _unknown(sql)
    reader = Reader(warehouse)
    columns, rows = reader.query_rows(sql, parameters)
    if ready and not rows:
        _check_scenario(parameters.get("scenario"), reader.query_rows("SELECT scenario FROM latest.scenarios")[1])
    print_rows(columns, rows, csv=csv)
    if not rows and not csv:
        print("(no rows)")


def _check_scenario(asked: str | None, rows: list[tuple]) -> None:
    """A missing sweep or a misspelt scenario must not pass for "nothing found"."""
    from ssdop.inputs.spelling import suggest

    names = [name for (name,) in rows]
    if not names:
        raise InputError(Problem("No sweep has finished in this warehouse.", "`ssdop sweeps` lists them."))
    if asked is not None and asked not in names:
        hint = suggest(asked, names) or "They are in latest.scenarios."
        raise InputError(Problem(f"The latest sweep has no scenario {asked!r}.", hint))


def _parameter(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(Problem(f"--set {text} has no value.", "Write --set NAME=VALUE."))
    return name.strip(), value


def _list_names(csv: bool) -> None:
    from ssdop.schema.warehouse import INPUT_VIEWS, VIEWS
    from ssdop.store.ready import ready_queries

    queries = ready_queries().values()
    if csv:
        rows = [("query", query.name, query.question) for query in queries]
        rows += [("view", view.name, view.meaning) for view in VIEWS.values()]
        print_rows(("kind", "name", "meaning"), rows, csv=True)
        return
    asked = [
        (query.name, query.question + "".join(f" [--set {name}={value}]" for name, value in query.defaults.items()))
        for query in queries
    ]
    print_rows(("ready query", "answers"), asked)
    print()
    results = [(view.name, view.meaning) for view in VIEWS.values() if view.name not in INPUT_VIEWS]
    print_rows(
        ("view", "a row is"), [*results, ("input_TABLE", "A row of that table of a scenario's case, filled in.")]
    )
    print("\nlatest.VIEW has only the last finished sweep. `ssdop query NAME --show` gives the columns, or the SQL.")


def _describe_view(name: str, csv: bool) -> None:
    from ssdop.schema.warehouse import SWEEP_ID, VIEWS
    from ssdop.store.views import SQL_TYPES

    view = VIEWS.get(name.removeprefix("latest."))
    if view is None:
        raise _unknown(name)
    if not csv:
        print(f"{view.meaning}\n")
    rows = [
        (column.name, SQL_TYPES[column.kind], column.full_unit, column.meaning) for column in (SWEEP_ID, *view.columns)
    ]
    print_rows(("column", "type", "unit", "meaning"), rows, csv=csv)


def _unknown(name: str) -> InputError:
    from ssdop.inputs.spelling import suggest
    from ssdop.schema.warehouse import VIEWS
    from ssdop.store.ready import ready_queries

    if name.removeprefix("latest.") in VIEWS:
        return InputError(
            Problem(f"{name} is a view.", f'Its rows: ssdop query "FROM {name}". Its columns: add --show.')
        )
    hint = suggest(name, [*ready_queries(), *VIEWS]) or "`ssdop query` alone lists them."
    return InputError(Problem(f"There is no ready query or view {name!r}.", hint))

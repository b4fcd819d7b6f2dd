"""The list of commands."""

from typing import Annotated

import typer

from ssdop.cli.analyse import analyse
from ssdop.cli.check import check
from ssdop.cli.convert import convert
from ssdop.cli.designs import designs
from ssdop.cli.diff import diff
from ssdop.cli.explain import explain
from ssdop.cli.export import export
from ssdop.cli.init import init
from ssdop.cli.prune import prune
from ssdop.cli.query import query
from ssdop.cli.rebuild import rebuild
from ssdop.cli.report import report
from ssdop.cli.restore import restore
from ssdop.cli.schedule import schedule
from ssdop.cli.schema import schema
from ssdop.cli.serve import serve
from ssdop.cli.solve import solve
from ssdop.cli.sweep import sweep
from ssdop.cli.sweeps import sweeps
from ssdop.cli.what_if import what_if

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"ssdop {version('ssdop')}")
        raise typer.Exit


@app.callback()
def ssdop(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Which reactor and site decisions hold across scenarios, what each is worth, and where it flips."""


app.command()(init)
app.command()(check)
app.command()(schema)
app.command()(convert)
app.command()(solve)
app.command()(export)
app.command()(sweep)
app.command()(explain)
app.command()(what_if)
app.command()(serve)
app.command()(report)
app.command()(analyse)
app.command()(designs)
app.command()(schedule)
app.command(context_settings={"ignore_unknown_options": True})(query)  # SQL may start with a -- comment
app.command()(sweeps)
app.command()(diff)
app.command()(restore)
app.command()(prune)
app.command()(rebuild)

"""The list of commands."""

from typing import Annotated

import typer

from ssdop.cli.schedule import schedule
from ssdop.cli.sweep import sweep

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


app.command()(sweep)
app.command()(schedule)

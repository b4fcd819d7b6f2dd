"""The list of commands."""

import typer

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.callback()
def ssdop() -> None:
    """Which reactor and site decisions hold across scenarios, what each is worth, and where it flips."""

"""`ssdop explain`."""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from ssdop.cli.output import use_utf8
from ssdop.cli.rows import DEFAULT_WAREHOUSE, WarehouseOption
from ssdop.core.errors import InputError, Problem

if TYPE_CHECKING:
    from ssdop.report.advice_tables import AdviceTables
    from ssdop.report.explain import Part


def explain(
    decision: Annotated[
        str | None,
        typer.Argument(metavar="[DECISION]", help='Such as "buy India" or "open Texas/new".', show_default=False),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="The scenario of the business case; by default the base.")
    ] = None,
    sweep: Annotated[
        str | None, typer.Option("--sweep", metavar="SWEEP", help="An id or name; by default the latest.")
    ] = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")] = False,
) -> None:
    """Say why a decision is approved, waits or is dropped, with its business case and break-evens.

    With no decision, print the sweep's summary in full. It reads only the warehouse, and solves nothing.
    """
    from rich.console import Console

    from ssdop.analysis.frames import decisions_in
    from ssdop.cli.summary import print_summary
    from ssdop.inputs.phrases import parse_phrase
    from ssdop.report import explain as explanation
    from ssdop.report.advice import read_advice
    from ssdop.report.advice_json import advice_as_json
    from ssdop.report.advice_tables import AdviceTables
    from ssdop.report.stored import Stored
    from ssdop.store import Warehouse

    if scenario is not None and decision is None and not as_json:
        raise InputError(Problem("--scenario is for the business case of one decision.", "Name the decision."))
    store = Warehouse(warehouse)
    stored = Stored(store, store.resolve(sweep))
    tables = stored.summary_tables
    if decision is None and not as_json:
        print_summary(tables, Console(), in_full=True)
        return
    if tables["analysis"].empty:
        raise InputError(Problem(f"Sweep {stored.sweep_id} has not been analysed.", "Run `ssdop analyse`."))
    chosen = None if decision is None else parse_phrase(decision, decisions_in(tables["stability"])).decision
    name = None if scenario is None else _scenario(AdviceTables(tables), scenario)
    if chosen is None or as_json:
        use_utf8()
        found = advice_as_json(read_advice(tables, plain=True, scenario=name), chosen)
        print(json.dumps({"sweep_id": stored.sweep_id, **found}, allow_nan=False))
    else:
        _print(explanation.explain(tables, chosen, name))


def _scenario(tables: "AdviceTables", typed: str) -> str:
    """By its name in the warehouse, or as the advice words it."""
    from ssdop.inputs.spelling import quote, suggest_or_list

    names = {tables.name(name): name for name in tables.votes} | {name: name for name in tables.votes}
    alike = {name for said, name in names.items() if said.casefold().split() == typed.casefold().split()}
    if typed in names or len(alike) == 1:
        return names.get(typed) or alike.pop()
    remedy = suggest_or_list(typed, tables.votes) or "The view scenarios lists them."
    raise InputError(Problem(f"The sweep has no scenario {quote(typed)}.", remedy))


def _print(parts: "list[Part]") -> None:
    from rich.cells import cell_len
    from rich.console import Console
    from rich.text import Text

    from ssdop.cli.summary import print_section, widen_if_piped
    from ssdop.inputs.spelling import printable

    console = Console()
    widen_if_piped(console)
    for number, part in enumerate(parts):
        if number:
            console.print()
        print_section(part.title, part.lines, console)
        rows = [[printable(cell) for cell in row] for row in part.table]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        if rows:
            console.print()
        for row in rows:
            first, *pads = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
            cells = [row[0] + first, *(pad + cell for pad, cell in zip(pads, row[1:], strict=True))]
            console.print(Text("  " + "  ".join(cells).rstrip()), soft_wrap=True)

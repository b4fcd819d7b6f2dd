"""`ssdop explain`."""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from ssdop.cli.output import use_utf8
from ssdop.cli.rows import DEFAULT_WAREHOUSE, WarehouseOption
from ssdop.core.errors import InputError, Problem

if TYPE_CHECKING:
    from ssdop.core.design import Decision
    from ssdop.report.words.paper import Paper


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

    from ssdop.cli.summary import print_lines, print_summary
    from ssdop.report.render import as_json as for_programs
    from ssdop.report.render.text import as_lines
    from ssdop.report.words.paper import paper_of
    from ssdop.report.words.summary import explanation
    from ssdop.store import Warehouse

    if scenario is not None and decision is None and not as_json:
        raise InputError(Problem("--scenario is for the business case of one decision.", "Name the decision."))
    store = Warehouse(warehouse)
    paper = paper_of(store, store.resolve(sweep))
    sweep_id = paper.sweep.sweep_id
    if decision is None and not as_json:
        print_summary(paper, Console(), in_full=True)
        return
    if not paper.sweep.analysis:
        raise InputError(Problem(f"Sweep {sweep_id} has not been analysed.", "Run `ssdop analyse`."))
    chosen = [] if decision is None else _decisions(paper, decision)
    if scenario is not None:
        paper = paper_of(store, sweep_id, _scenario(paper, scenario))
    if not chosen or as_json:
        use_utf8()
        print(json.dumps(for_programs.as_json(paper, chosen), allow_nan=False))
    else:
        print_lines(as_lines(explanation(paper, *chosen)), Console())


def _decisions(paper: "Paper", typed: str) -> list["Decision"]:
    """A project that is named without a size stands for all its sizes."""
    from ssdop.analysis.frames import decision_of
    from ssdop.core.design import Decision
    from ssdop.inputs.phrases import parse_phrase
    from ssdop.report.findings.advice import sizes

    sized = sizes(paper.sweep)
    meanings: dict[Decision, list[Decision]] = {}
    for one in map(decision_of, paper.sweep.rows("stability")):
        meanings[one] = [one]
        if size := sized.get(Decision(one.site, one.reactor, "open")):
            meanings.setdefault(Decision(one.site, size["project"], one.action), []).append(one)
    return meanings[parse_phrase(typed, meanings).decision]


def _scenario(paper: "Paper", typed: str) -> str:
    """By its name in the warehouse, or as the advice words it."""
    from ssdop.inputs.spelling import quote, suggest_or_list

    names = {paper.say.names[name]: name for name in paper.sweep.votes} | {name: name for name in paper.sweep.votes}
    alike = {name for said, name in names.items() if said.casefold().split() == typed.casefold().split()}
    if typed in names or len(alike) == 1:
        return names.get(typed) or alike.pop()
    remedy = suggest_or_list(typed, paper.sweep.votes) or "The view scenarios lists them."
    raise InputError(Problem(f"The sweep has no scenario {quote(typed)}.", remedy))

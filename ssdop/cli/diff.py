"""`ssdop diff`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ssdop.cli.rows import DEFAULT_WAREHOUSE, CsvOption, Rows, WarehouseOption, print_rows
from ssdop.cli.sweep import Workers
from ssdop.core.errors import InputError, Problem

if TYPE_CHECKING:
    from ssdop.store import Warehouse


def diff(
    first: Annotated[str | None, typer.Argument(metavar="[A]", help="A sweep (id or name), or a scenario.")] = None,
    second: Annotated[str | None, typer.Argument(metavar="[B]", help="Another of the same kind.")] = None,
    sweep: Annotated[
        str | None, typer.Option("--sweep", metavar="SWEEP", help="A and B are scenarios of this sweep.")
    ] = None,
    every_cell: Annotated[bool, typer.Option("--all", help="List each input cell that differs, however many.")] = False,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
    csv: CsvOption = False,
    time_limit: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="For a bridge that no sweep finished: 600, 10min. Else 50.")
    ] = None,
    workers: Workers = None,
) -> None:
    """Compare two sweeps, or two scenarios.

    One sweep, by default the latest, is compared with the one before it of that name: its advice, its steps' values,
    a bridge from the old value to the new by cause, and the rest. One scenario is compared with the base. Scenarios are
    those of the latest sweep, unless --sweep names another.
    """
    from ssdop.grid.values import seconds
    from ssdop.store import Warehouse
    from ssdop.store.diff import diff_scenarios

    store, limit = Warehouse(warehouse), None if time_limit is None else seconds(time_limit)
    names = [name for name in (first, second) if name is not None]
    if sweep is None and not _are_scenarios(store, names):
        after = store.resolve(names[-1] if names else None)
        before = store.resolve(names[0]) if len(names) == 2 else _previous(store, after)
        _diff_sweeps(store, before, after, limit, workers, every_cell=every_cell, csv=csv)
        return
    if not names:
        raise InputError(Problem("--sweep is for comparing scenarios.", "Name one or two of them."))
    sweep_id = store.resolve(sweep)
    before, after = [store.load_grid(sweep_id).base.name, *names][-2:]
    differences = diff_scenarios(store, sweep_id, before, after, every_cell=every_cell)
    title = f"From scenario {before!r} to {after!r}, in sweep {sweep_id}"
    _print(title, [(*one, one.change) for one in differences], csv=csv)


def _diff_sweeps(
    store: "Warehouse",
    before: str,
    after: str,
    limit: float | None,
    workers: int | None,
    *,
    every_cell: bool,
    csv: bool,
) -> None:
    from rich.console import Console

    from ssdop.cli.summary import print_lines
    from ssdop.report.render.text import as_lines
    from ssdop.report.words.bridge import advice_changes, bridge_rows, bridge_section
    from ssdop.running.bridge import bridge_between
    from ssdop.store.diff import diff_sweeps

    title = f"From sweep {before} to {after}"
    rows = [(*one, one.change) for one in diff_sweeps(store, before, after, every_cell=every_cell)]
    if before == after:
        _print(title, rows, csv=csv)
        return
    bridge = bridge_between(store, before, after, seconds=limit, workers=workers)
    if csv or not (rows or bridge.has_changed):
        advice = sum(kind == "advice" for kind, *_ in rows)  # these come first
        _print(title, [*rows[:advice], *bridge_rows(bridge), *rows[advice:]], csv=csv)
        return
    print(f"{title}:")
    for block in bridge_section(bridge).filled:
        print()
        print_lines(as_lines([block]), Console())
    told = {("advice", decision) for decision in advice_changes(bridge)}
    if rest := [row for row in rows if row[:2] not in told]:
        _print("\nWhat else differs", rest, csv=False)


def _print(title: str, rows: Rows, *, csv: bool) -> None:
    if not csv:
        print(f"{title}:\n" if rows else f"{title}: no difference.")
    if csv or rows:
        print_rows(("kind", "subject", "before", "after", "change"), rows, csv=csv)


def _are_scenarios(store: "Warehouse", names: list[str]) -> bool:
    """Whether none of the names stands for a sweep. One that is no scenario either is an error."""
    from ssdop.inputs.spelling import suggest

    sweeps = store.sweeps()
    known = {"latest", *sweeps["name"]}
    if not names or any(name in known or sweeps["sweep_id"].str.startswith(name).any() for name in names):
        return False
    scenarios = [scenario.name for scenario in store.load_grid(store.resolve()).scenarios]
    for name in names:
        if name not in scenarios:
            hint = suggest(name, [*scenarios, *sweeps["name"].dropna()]) or "`ssdop sweeps` lists the sweeps."
            raise InputError(Problem(f"{name!r} is neither a sweep nor a scenario of the latest sweep.", hint))
    return True


def _previous(store: "Warehouse", sweep_id: str) -> str:
    name = store.read(sweep_id, "sweeps")["name"][0]
    if (previous := store.previous(name, sweep_id)) is None:
        message = f"No sweep named {name!r} finished with results before {sweep_id}."
        raise InputError(Problem(message, "Name two sweeps, or two scenarios."))
    return previous

"""`ssdop designs`."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from ssdop.cli.rows import DEFAULT_WAREHOUSE, WarehouseOption
from ssdop.core.design import Design, Event
from ssdop.core.errors import InputError, Problem

_FILE_TYPES = (".csv", ".xlsx")


def designs(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Designs or scenarios, such as recommended. By default all designs."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A folder to write them to, or for one design a .csv or .xlsx file."),
    ] = None,
    sweep: Annotated[
        str | None, typer.Option(metavar="ID_OR_NAME", help="Whose designs. By default the latest sweep's.")
    ] = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """List a sweep's designs, or write them as files for --design and `compare`."""
    from ssdop.inputs.designs import describe_steps, write_designs

    chosen = _choose(_stored(warehouse, sweep), names)
    if out is None:
        for name, design in chosen.items():
            print(f"{name}: {describe_steps(design) or 'change nothing'}")
        return
    if out.suffix.lower() not in _FILE_TYPES:
        paths = [out / file for file in _file_names(chosen)]
    elif len(chosen) == 1:
        paths = [out]
    else:
        raise InputError(Problem(f"One file cannot hold {len(chosen)} designs.", "Name one design, or give a folder."))
    write_designs(dict(zip(paths, chosen.values(), strict=True)))
    for name, path in zip(chosen, paths, strict=True):
        print(f"{name}: {path}")


def _stored(warehouse: Path, sweep: str | None) -> tuple[dict[str, Design], dict[str, str]]:
    """The named designs, and for each scenario the name of its own."""
    from ssdop.analysis.frames import event_of, records
    from ssdop.store import Warehouse

    store = Warehouse(warehouse)
    sweep_id = store.resolve(sweep)
    votes, table = store.read(sweep_id, "votes"), store.read(sweep_id, "designs")
    if votes.empty:
        raise InputError(Problem(f"Sweep {sweep_id} has not been analysed.", "Run `ssdop analyse` on it first."))
    own = dict(votes.dropna(subset="design")[["scenario", "design"]].itertuples(index=False))
    names = store.read(sweep_id, "regret")["design"].unique()
    events: dict[str, list[Event]] = {name: [] for name in names if name != "base" or "base" in own}
    for row in records(table):
        events[row["design"]].append(event_of(row))
    return {name: Design(found) for name, found in events.items()}, own


def _choose(stored: tuple[dict[str, Design], dict[str, str]], names: list[str] | None) -> dict[str, Design]:
    from ssdop.inputs.spelling import suggest

    named, own = stored
    known = {scenario: named[design] for scenario, design in own.items()} | named
    for name in names or ():
        if name not in known:
            remedy = suggest(name, list(known)) or "`ssdop designs` lists them; a scenario without a plan has none."
            raise InputError(Problem(f"The sweep has no design '{name}'.", remedy))
    return {name: known[name] for name in names} if names else named


def _file_names(names: Iterable[str]) -> list[str]:
    """Safe on any system, and distinct also where letter case does not count."""
    files: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w+%-]+", "_", name).strip("_-")[:100] or "design"
        candidates = (f"{stem}{f'_{number}' * (number > 1)}.csv" for number in range(1, len(files) + 2))
        file = next(candidate for candidate in candidates if candidate.casefold() not in files)
        files[file.casefold()] = file
    return list(files.values())

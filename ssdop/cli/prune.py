"""`ssdop prune`."""

from datetime import timedelta
from typing import Annotated

import typer

from ssdop.cli.rows import DEFAULT_WAREHOUSE, WarehouseOption
from ssdop.core.errors import InputError, Problem


def prune(
    ids: Annotated[list[str] | None, typer.Argument(metavar="[ID]...", help="Remove just these sweeps.")] = None,
    keep: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Keep the last N finished sweeps of each grid.")
    ] = None,
    older_than: Annotated[
        int | None, typer.Option(min=0, max=100_000, metavar="DAYS", help="Keep the sweeps of the last DAYS days.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would be removed.")] = False,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Remove old sweeps for good.

    A sweep stays if --keep or --older-than keeps it, if it is running, or if it is its grid's last finished one or
    later than that. Every sweep has its own copy of what it reused, so those that stay are whole.
    """
    from ssdop.store import Warehouse

    by_rule = keep is not None or older_than is not None
    if bool(ids) == by_rule:
        raise InputError(Problem("Say what to remove.", "Give either ids, or --keep N, --older-than DAYS or both."))
    store = Warehouse(warehouse)
    sweeps = store.sweeps()
    if by_rule:
        chosen = store.expendable(keep=keep or 1, older_than=timedelta(days=older_than or 0))
    else:
        chosen = list(dict.fromkeys(ids or ()))
        states = dict(zip(sweeps["sweep_id"], sweeps["state"], strict=True))
        for sweep_id in chosen:
            if sweep_id not in states:
                raise InputError(
                    Problem(f"No sweep has the id {sweep_id!r}.", "Give it whole, as `ssdop sweeps` does.")
                )
            if states[sweep_id] == "running":
                raise InputError(Problem(f"Sweep {sweep_id} is running.", "Stop it first."))
    removed = chosen if dry_run else store.remove(chosen)
    verb = "Would remove" if dry_run else "Removed"
    for sweep_id in chosen:
        print(f"{verb} {sweep_id}" if sweep_id in removed else f"Kept {sweep_id}, which is being written")
    print(f"{verb} {len(removed)} of {len(sweeps)} sweeps.")

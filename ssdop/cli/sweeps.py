"""`ssdop sweeps`."""

from collections import defaultdict
from typing import Annotated

import typer

from ssdop.cli.rows import DEFAULT_WAREHOUSE, CsvOption, WarehouseOption, print_rows

_COLUMNS = ("sweep_id", "name", "state", "started_at", "seconds", "planned", "stored", "reused", "outcomes", "message")


def sweeps(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Only the sweeps of this grid.")] = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
    last: Annotated[int | None, typer.Option(min=1, metavar="N", help="Only the last N.")] = None,
    csv: CsvOption = False,
) -> None:
    """List past and running sweeps, oldest first. Times are in UTC."""
    from ssdop.analysis.frames import records
    from ssdop.store import Warehouse

    store = Warehouse(warehouse)
    runs = store.sweeps()
    runs = runs if name is None else runs[runs["name"] == name]
    runs = runs.tail(last or len(runs))
    outcomes, reused = defaultdict(list), defaultdict[str, int](int)
    _, counts = store.query_rows(
        "SELECT sweep_id, status, count(*), count_if(reused) FROM scenarios GROUP BY ALL ORDER BY 3 DESC, 2"
    )
    for sweep_id, status, count, reused_count in counts:
        outcomes[sweep_id].append(f"{count} {status}")
        reused[sweep_id] += reused_count
    runs = runs.assign(
        seconds=(runs["finished_at"] - runs["started_at"]).dt.total_seconds().round(1),
        reused=[reused[sweep_id] for sweep_id in runs["sweep_id"]],
        outcomes=[", ".join(outcomes[sweep_id]) for sweep_id in runs["sweep_id"]],
    )[list(_COLUMNS)]
    print_rows(_COLUMNS, [list(row.values()) for row in records(runs)], csv=csv)
    if runs.empty and not csv:
        print("(no sweeps)")

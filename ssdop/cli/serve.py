"""`ssdop serve`."""

import signal
import time
from contextlib import nullcontext, suppress
from typing import Annotated

import typer

from ssdop.cli.rows import DEFAULT_WAREHOUSE, WarehouseOption
from ssdop.cli.sweep import Workers


def serve(
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
    port: Annotated[int | None, typer.Option(min=1024, max=65535, metavar="N", help="By default a free one.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    time_limit: Annotated[
        str | None,
        typer.Option(metavar="SECONDS", help="After which a question gets an estimate: 600, 10min. By default 50."),
    ] = None,
    workers: Workers = None,
) -> None:
    """Open the latest paper in a browser, with a panel that asks what if, and a list of past sweeps.

    It listens on 127.0.0.1 only, at an address with a secret that is new at each start. Ctrl-C ends it.
    """
    from ssdop.app.answers import Terms
    from ssdop.app.server import in_browser, serving
    from ssdop.grid.values import seconds
    from ssdop.running.open_sweep import DEFAULT_SECONDS
    from ssdop.store import Warehouse

    limit, store = DEFAULT_SECONDS if time_limit is None else seconds(time_limit), Warehouse(warehouse)
    store.resolve()  # without a paper, the terminal says why
    arguments = () if warehouse == DEFAULT_WAREHOUSE else ("--warehouse", str(store.path))
    terms = Terms(limit, workers, arguments + (() if time_limit is None else ("--time-limit", time_limit)))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), serving(store, terms, port) as address:
        print(f"Open {address}\nThe address is a secret, and new at each start. Ctrl-C ends the server.", flush=True)
        with nullcontext() if no_browser else in_browser(address):
            while True:
                time.sleep(1)  # a signal that reaches another thread is seen only between two sleeps

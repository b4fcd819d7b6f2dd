"""`ssdop schedule`."""

import shlex
import signal
from typing import TYPE_CHECKING, Annotated

import typer

from ssdop.cli.rows import DEFAULT_WAREHOUSE, WarehouseOption
from ssdop.cli.sweep import Cluster, Deadline, Fresh, GridFile, Timezone, Webhook, Workers

if TYPE_CHECKING:
    from ssdop.flows.nightly import Serving


def schedule(
    grid: GridFile,
    cron: Annotated[str, typer.Option(metavar="EXPR", help="When to sweep: '0 2 * * *' is 02:00 every night.")],
    timezone: Timezone = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
    workers: Workers = None,
    fresh: Fresh = False,
    deadline: Deadline = None,
    cluster: Cluster = None,
    webhook: Webhook = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="Of the server, if none is configured. 4200 if that is free."),
    ] = None,
) -> None:
    """Keep running, and sweep a grid on a schedule. Each run reads the files anew."""
    # Prefect's runner takes SIGTERM as the sign to stop its runs and pause the schedule.
    signal.signal(signal.SIGINT, lambda *_: signal.raise_signal(signal.SIGTERM))
    from ssdop.flows.nightly import serve

    def announce(serving: "Serving") -> None:
        print(f"Deployment {serving.deployment} runs at '{cron}' in {serving.timezone}.")
        print(f"Next run: {serving.next_run:%A %Y-%m-%d %H:%M}")
        if serving.ui:
            print(f"Prefect UI: {serving.ui}")
        server = ""
        if serving.password_file:
            show = f"cat {shlex.quote(str(serving.password_file))}"
            print(f"Its password, which only you can read: {show}")
            server = f'PREFECT_API_URL={serving.api} PREFECT_API_AUTH_STRING="$({show})" '
        print(f"To run it now: {server}prefect deployment run {shlex.quote(serving.deployment)}")
        print("Ctrl-C stops the schedule.", flush=True)

    serve(
        grid,
        warehouse,
        cron,
        timezone=timezone,
        workers=workers,
        fresh=fresh,
        deadline=deadline,
        cluster=cluster,
        webhook=webhook,
        port=port,
        on_start=announce,
    )

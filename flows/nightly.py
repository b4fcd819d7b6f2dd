"""A Prefect deployment that sweeps a grid on a schedule."""

import asyncio
import hashlib
import multiprocessing
import os
import re
import signal
import socket
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlsplit
from zoneinfo import available_timezones

import tzlocal
from filelock import FileLock, Timeout
from prefect import flow, get_run_logger
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.states import Cancelled, Completed, Failed, State
from prefect.types.entrypoint import EntrypointType

from ssdop.core.errors import InputError, Problem
from ssdop.grid import load_grid
from ssdop.running.children import when_orphaned
from ssdop.running.deadline import is_recurring, parse_deadline, parse_zone
from ssdop.running.webhook import Webhook
from ssdop.store import Warehouse

from .discretion import withholding_errors
from .launch import check_can_run, run_sweep
from .own_server import OwnServer
from .server import configured_url, connection, shown
from .server_files import write_private

# The address is often a secret, so it is not among the parameters that the server stores and shows.
_WEBHOOK = "SSDOP_WEBHOOK"
_UI_PORT = 4200


@dataclass(frozen=True)
class Serving:
    deployment: str
    timezone: str
    next_run: datetime
    ui: str | None
    api: str | None  # of a server that was started for this
    password_file: Path | None  # likewise


@flow(name="ssdop-nightly", persist_result=False, log_prints=False)
def nightly(
    grid: str,
    warehouse: str,
    workers: int | None = None,
    fresh: bool = False,
    deadline: str | None = None,
    timezone: str | None = None,
    cluster: str | None = None,
) -> State:
    """Read a grid's files anew and sweep it, unless its last run is still under way."""
    if scheduler := multiprocessing.parent_process():
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the schedule too, which then stops this run
        when_orphaned(scheduler.pid or 0, lambda: os.kill(os.getpid(), signal.SIGKILL))
    with withholding_errors(), ExitStack() as stack:
        try:
            # Unlike a concurrency limit on the server, a file's lock ends at once with a process that is killed.
            stack.enter_context(FileLock(_lock_file(grid, warehouse), timeout=0))
        except Timeout:
            return Cancelled(name="Skipped", message="The last run of this grid has not ended.")
        except OSError:
            pass  # the warehouse cannot be written, which the sweep will say in full
        try:
            outcome = run_sweep(
                grid,
                warehouse,
                workers=workers,
                fresh=fresh,
                deadline=parse_deadline(deadline, parse_zone(timezone)) if deadline else None,
                cluster=cluster,
                log_warnings=True,
                webhook=os.environ.get(_WEBHOOK),
            )
        except InputError as error:
            print(error, file=sys.stderr, flush=True)
            return Failed(message="It could not run. The schedule's own output and the webhook have the cause.")
        except Exception:
            traceback.print_exc()  # Prefect gets only its kind
            raise
    get_run_logger().info("%s Report: %s", outcome.headline, outcome.report)
    return Failed(message=outcome.headline) if outcome.exit_code else Completed(message=outcome.headline)


def serve(
    grid: Path,
    warehouse: Path,
    cron: str,
    *,
    timezone: str | None = None,
    workers: int | None = None,
    fresh: bool = False,
    deadline: str | None = None,
    cluster: str | None = None,
    webhook: str | None = None,
    port: int | None = None,
    on_start: Callable[[Serving], None] = lambda serving: None,
) -> None:
    """Keep sweeping on a schedule until the process is stopped. What can be checked is checked now, not at night."""
    zone = parse_zone(timezone)
    timezone = _known_zone(timezone)
    next_run = _next_run(cron, timezone)
    if deadline:
        parse_deadline(deadline, zone)
        if not is_recurring(deadline):
            raise InputError(Problem("A schedule's deadline cannot be a date.", "Give a time of day or a duration."))
    if webhook:
        Webhook(webhook)
        os.environ[_WEBHOOK] = webhook
    loaded = load_grid(grid, warn=True)
    check_can_run(loaded, workers, cluster)
    store = Warehouse(warehouse)
    store.prepare()

    grid = grid.absolute()
    # Schedules that shared a deployment would take each other's runs.
    name = f"{re.sub(r'[/%&><]', '-', loaded.name)}-{_digest(socket.gethostname(), grid, store.path)[:6]}"
    with _server(port) as (ui, api, password_file):
        on_start(Serving(f"{nightly.name}/{name}", timezone, next_run, ui, api, password_file))
        nightly.serve(
            name,
            schedule=Cron(cron, timezone=timezone),
            parameters={
                "grid": str(grid),
                "warehouse": str(store.path),
                "workers": workers,
                "fresh": fresh,
                "deadline": deadline,
                "timezone": timezone,
                "cluster": cluster,
            },
            limit=2,  # one that runs and one that finds it running, so that late runs do not pile up
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )


@contextmanager
def _server(port: int | None) -> Iterator[tuple[str | None, str | None, Path | None]]:
    """The address of the UI; and of a server of our own, that of the API and a file with the password.

    The password is not printed, because a schedule's output tends to end in a log that others can read.
    """
    settings = get_current_settings()
    if configured_url():
        with connection():
            yield settings.ui_url and shown(settings.ui_url), None, None
        return
    server = OwnServer(settings.home, full=True, port=_free_port() if port is None else port)
    with connection(server) as api:
        password_file = server.folder / f"password-{urlsplit(api).port}"
        write_private(password_file, server.secret)
        try:
            yield api.removesuffix("/api"), api, password_file
        finally:
            password_file.unlink(missing_ok=True)


def _next_run(cron: str, timezone: str) -> datetime:
    from prefect.server.schemas.schedules import CronSchedule

    remedy = "Give minute, hour, day, month and weekday, in quotes: '0 2 * * *' is 02:00 every night."
    if (fields := len(cron.split())) > 5:
        # Prefect takes a sixth field for seconds, and other tools the first: '0 0 2 * * *' would run once a month.
        message = f"The schedule {cron!r} has {fields} fields, and tools disagree on what more than five mean."
        raise InputError(Problem(message, f"{remedy} Leave out seconds and years, and give a zone with --timezone."))
    try:
        return asyncio.run(CronSchedule(cron=cron, timezone=timezone).get_dates(1, datetime.now(UTC)))[0]
    except (ValueError, IndexError):
        raise InputError(
            Problem(f"The schedule {cron!r} is not a cron expression that ever comes true.", remedy)
        ) from None


def _known_zone(given: str | None) -> str:
    """Prefect takes only the names on the IANA list, which are fewer than a machine's files and settings allow."""
    try:
        name = given or tzlocal.get_localzone_name() or "UTC"
    except (KeyError, ValueError, OSError):
        raise InputError(Problem("This machine's time zone has no name.", "Give one with --timezone.")) from None
    known = available_timezones()
    if name in known:
        return name
    like = max((zone for zone in known if f"/{name}".lower().endswith(f"/{zone.lower()}")), key=len, default=None)
    whose = "The time zone" if given else "This machine's time zone"
    remedy = f"Give one with --timezone, such as {like or 'Europe/Berlin or UTC'}."
    raise InputError(Problem(f"{whose} {name!r} is not one that Prefect knows.", remedy))


def _free_port() -> int:
    """Prefect's usual port, or 0, for any, if that is taken."""
    try:
        socket.create_server(("127.0.0.1", _UI_PORT)).close()
    except OSError:
        return 0
    return _UI_PORT


def _lock_file(grid: str, warehouse: str) -> Path:
    return Path(warehouse) / f".schedule-{_digest(Path(grid).resolve())[:16]}.lock"


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr([str(part) for part in parts]).encode()).hexdigest()

"""Running the tasks on a Dask cluster, whose workers share no disk with the driver."""

import contextlib
import math
import pickle
import socket
import time
from concurrent.futures import CancelledError
from typing import Any
from urllib.parse import urlsplit

from distributed import Client, KilledWorker, Scheduler, SchedulerPlugin, Worker, WorkerPlugin
from prefect.task_runners import TaskRunner
from prefect_dask import DaskTaskRunner

from ssdop.core.errors import InputError, Problem
from ssdop.grid import Grid
from ssdop.running.pool import SolveFault, close_pool, open_pool
from ssdop.running.requirements import check_solver, versions

from .server import configured_url

_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 60
_NO_WORKER_SECONDS = 600
_RECOUNT_SECONDS = 5
_RESUME = "What was solved is kept: run the sweep again when it is back."


class Cluster:
    """A running Dask scheduler. Each thread of its workers runs one solve at a time, in a child process."""

    def __init__(self, address: str, token: str, grid: Grid, most: int | None) -> None:
        self.token = token
        self._address = address
        self._most = most
        self._threads, self._counted, self._last_had_workers = 0, -math.inf, time.monotonic()
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError):
            raise self._error("does not answer", "Give a running scheduler's address: tcp://HOST:8786.") from None
        try:
            self._set_up(grid)
        except BaseException:
            self.close()
            raise

    def task_runner(self) -> TaskRunner[Any]:
        return DaskTaskRunner(address=self._address)

    def count(self) -> int:
        now = time.monotonic()
        if now - self._counted > _RECOUNT_SECONDS:
            self._threads, self._counted = self._count_threads(), now
            if self._threads:
                self._last_had_workers = now
            elif now - self._last_had_workers > _NO_WORKER_SECONDS:
                raise self._error(f"has had no worker for {_NO_WORKER_SECONDS // 60} minutes", _RESUME)
        return max(1, min(self._threads, self._most or self._threads))

    def fault(self, error: Exception) -> SolveFault:
        if isinstance(error, KilledWorker):
            return SolveFault("Every Dask worker that took this solve died.")
        if isinstance(error, CancelledError):
            raise self._error("was lost", _RESUME) from error
        self._count_threads()
        return SolveFault(f"The solver could not be run on the cluster: {error!r}.")

    def close(self) -> None:
        self._counted = math.inf
        if self._client.status == "running":
            with contextlib.suppress(OSError, ValueError):
                self._client.unregister_worker_plugin(self.token)
        self._client.close()

    def _set_up(self, grid: Grid) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise self._error("has no workers", f"Start some: dask worker {self._address}") from None
        try:
            self._client.register_plugin(_Janitor(self._client.id, self.token), name=self.token)
            self._client.register_plugin(_Children(self.token, grid), name=self.token)
        except ImportError as error:
            remedy = "Install the same ssdop[cluster] for the scheduler and every worker."
            raise self._error(f"cannot run ssdop ({error})", remedy) from None

    def _count_threads(self) -> int:
        if self._client.status == "running":
            with contextlib.suppress(OSError, CancelledError):
                return sum(self._client.nthreads().values())
        raise self._error("was lost", _RESUME)

    def _error(self, what: str, remedy: str) -> InputError:
        return InputError(Problem(f"The Dask cluster at {self._address} {what}.", remedy))


class _Children(WorkerPlugin):
    """Takes the grid to each worker once, also to one that joins later, and ends its solver children afterwards."""

    def __init__(self, token: str, grid: Grid) -> None:
        self.token = token
        self.grid = pickle.dumps(grid)
        self.solver = grid.request.solver
        self.versions = versions()
        self.driver = socket.gethostname()
        self.needs_drivers_machine = urlsplit(configured_url() or "").hostname in ("127.0.0.1", "localhost", "::1")

    def setup(self, worker: Worker) -> None:
        place = f"Dask worker {worker.address}"
        if versions() != self.versions:
            raise InputError(Problem(f"It has {versions()}, not {self.versions}.", "Install the same.", place))
        check_solver(self.solver, place)
        if self.needs_drivers_machine and socket.gethostname() != self.driver:
            remedy = "Set PREFECT_API_URL, for the driver, to a server that every worker can reach."
            raise InputError(Problem("It cannot reach a Prefect server on the driver's loopback.", remedy, place))
        open_pool(self.token, self.grid)

    def teardown(self, worker: Worker) -> None:
        close_pool(self.token)


class _Janitor(SchedulerPlugin):
    """Clears up after a driver that has gone, also one that was killed."""

    def __init__(self, driver: str, token: str) -> None:
        self.driver = driver
        self.token = token

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        if client == self.driver:
            scheduler.loop.add_callback(self._clear_up, scheduler)

    async def _clear_up(self, scheduler: Scheduler) -> None:
        scheduler.remove_plugin(self.token)
        if self.token in scheduler.worker_plugins:
            await scheduler.unregister_worker_plugin(None, self.token)

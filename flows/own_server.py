"""Our own Prefect server, from outside. Nothing here imports Prefect, so the server can start while the driver does.

Prefect would start one by itself, but that one has no password, and outlives a sweep that is killed.
"""

import os
import secrets
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock

from ssdop.core.errors import InputError, Problem
from ssdop.running.children import last_words, start_child

from .server_files import DATABASE, is_ready, mark_ready, private_folder

_START_SECONDS = 300
_STOP_SECONDS = 10
_SETTINGS = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    # Recording each state of each task by itself takes a seventh of two cores.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "2",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
# A sweep's own server records runs, logs and artifacts. Nobody watches it, and it has no automations.
_OFF_IF_TEMPORARY = (
    "PREFECT_SERVER_UI_ENABLED",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED",
    "PREFECT_SERVER_EVENTS_STREAM_OUT_ENABLED",
)


class OwnServer:
    """Starts at once, on loopback and with a secret of its own. A `full` one has a scheduler and the UI."""

    def __init__(self, prefect_home: Path, *, full: bool = False, port: int = 0) -> None:
        self.prefect_home = prefect_home
        self.secret = f"ssdop:{secrets.token_urlsafe(32)}"
        self._url: str | None = None
        with ExitStack() as stack:
            try:
                self.folder = private_folder(prefect_home.absolute(), version("prefect"))
            except OSError:
                self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ssdop-prefect-")))
            # Two first starts would race to set up the database, and one that was killed leaves it half made.
            self._lock = stack.enter_context(FileLock(self.folder / "start.lock", mode=0o600))
            self._first = not is_ready(self.folder)
            if self._first:
                for leftover in (self.folder / "ready", *self.folder.glob(f"{DATABASE}*")):
                    leftover.unlink(missing_ok=True)
            else:
                self._lock.release()
            self._log = stack.enter_context(tempfile.TemporaryFile())
            program = f"{__package__}.prefect_server", str(port), "full" if full else "temporary"
            self._process = stack.enter_context(start_child(*program, env=self._environment(full), log=self._log))
            stack.callback(self._stop)
            self.close = stack.pop_all().close

    def wait(self) -> str:
        """The address of its API, once that answers."""
        import httpx

        assert self._process.stdout
        if port := self._process.stdout.read().decode():
            url = f"http://127.0.0.1:{port}/api"
            try:
                # The socket listens already, so this returns when the server is up, and fails if it has died.
                httpx.get(f"{url}/health", timeout=_START_SECONDS, trust_env=False).raise_for_status()
            except httpx.HTTPError:
                self._stop()
            else:
                if self._first:
                    mark_ready(self.folder)
                    self._lock.release()
                self._url = url
                return url
        self._process.wait()
        cause = last_words(self._log) or "it did not answer"
        remedy = f"Its own files are in {self.folder}, which is safe to delete."
        raise InputError(Problem(f"The Prefect server did not start: {cause}.", remedy))

    def _environment(self, full: bool) -> dict[str, str]:
        """Only its owner can read a process's environment, unlike its arguments."""
        return {
            **{name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")},
            **_SETTINGS,
            **dict.fromkeys(_OFF_IF_TEMPORARY, str(full)),
            "PREFECT_HOME": str(self.folder),
            "PREFECT_SERVER_API_AUTH_STRING": self.secret,
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{self.folder / DATABASE}",
            "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(self._first),
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self.folder / "ui"),
        }

    def _stop(self) -> None:
        """One that was used gets time to record the last tasks."""
        try:
            self._process.terminate()
            self._process.wait(_STOP_SECONDS if self._url else 0)
        except subprocess.TimeoutExpired:
            self._process.kill()


@contextmanager
def head_start() -> Iterator[OwnServer | None]:
    """A server in case one is needed. Only Prefect can tell that, and importing it takes a third as long as this."""
    if "prefect" in sys.modules:
        from prefect.settings import get_current_settings

        url, home = get_current_settings().api.url, get_current_settings().home
    else:
        url, home = (
            os.environ.get("PREFECT_API_URL"),
            Path(os.path.expanduser(os.environ.get("PREFECT_HOME", "~/.prefect"))),
        )
    if url:
        yield None
        return
    server = OwnServer(home)
    try:
        yield server
    finally:
        server.close()

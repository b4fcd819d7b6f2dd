"""Reaching a Prefect server: the user's own if one is configured, and otherwise one of ours on loopback."""

import logging
import os
import re
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import IO

import httpx
import prefect
from filelock import FileLock
from prefect.settings import PREFECT_API_URL, PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings

from ssdop.errors import InputError, Problem
from ssdop.running.children import last_words, start_child

_START_SECONDS = 300
_ANSWER_SECONDS = 8
_DRAIN_SECONDS = 10
_RETRIES = 2  # few, because our own server waits out a busy database itself, and never comes back once it has died


def configured_url() -> str | None:
    """From PREFECT_API_URL or the active profile."""
    return get_current_settings().api.url


@contextmanager
def connection(*, full: bool = False, port: int = 0) -> Iterator[str]:
    """Point Prefect at a server that answers, and give its API's address. A `full` one has a scheduler and the UI."""
    with ExitStack() as stack:
        if url := configured_url():
            check_server(url)
        else:
            url = stack.enter_context(own_server(full, port))
            stack.enter_context(temporary_settings({PREFECT_API_URL: url, PREFECT_CLIENT_MAX_RETRIES: _RETRIES}))
        stack.callback(_send_last_events)
        try:
            yield url
        except httpx.HTTPError as error:
            remedy = "What was solved is kept: run the sweep again when the server is back."
            lost = Problem(f"The Prefect server at {shown(url)} was lost: {_cause(error)}.", remedy)
            raise InputError(_refusal(url, error) or lost) from None  # the error's own words have the password


def check_server(url: str) -> None:
    """Fail at once, where Prefect's client would try for minutes."""
    from prefect.client.orchestration import get_client

    try:
        with (
            temporary_settings({PREFECT_API_URL: url, PREFECT_CLIENT_MAX_RETRIES: 0}),
            get_client({"timeout": _ANSWER_SECONDS}, sync_client=True) as client,
        ):
            client.read_flows(limit=1)
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        remedy = "Start it, or unset PREFECT_API_URL (also in your Prefect profile) to use a temporary server."
        if _status(error) in (404, 405):
            remedy = "PREFECT_API_URL has to be the address of its API, which on a server of your own ends in /api."
        silent = Problem(f"The Prefect server at {shown(url)} does not answer: {_cause(error)}.", remedy)
        raise InputError(_refusal(url, error) or silent) from None


def _refusal(url: str, error: Exception) -> Problem | None:
    """For a server that is up, and does not let us in."""
    if _status(error) not in (401, 403):
        return None
    api = get_current_settings().api
    if api.auth_string:  # Prefect sends this one if it has both
        remedy = "It does not accept your PREFECT_API_AUTH_STRING: correct that, or unset it to use a PREFECT_API_KEY."
    elif api.key:
        remedy = (
            "It does not accept your PREFECT_API_KEY: renew that. A server of your own takes PREFECT_API_AUTH_STRING."
        )
    else:
        remedy = "Set PREFECT_API_AUTH_STRING to its user:password, or for Prefect Cloud set PREFECT_API_KEY."
    return Problem(f"The Prefect server at {shown(url)} refuses access: {_cause(error)}.", remedy)


@contextmanager
def quiet_console() -> Iterator[None]:
    """Keep Prefect's log, a line for each state of each task, off the terminal. The server still gets it."""
    import_module("prefect.main")  # which sets up that log
    logger = logging.getLogger("prefect")
    propagate, silence = logger.propagate, logging.NullHandler()
    logger.propagate = "PREFECT_LOGGING_LEVEL" in os.environ
    logger.addHandler(silence)
    try:
        yield
    finally:
        logger.propagate = propagate
        logger.removeHandler(silence)


@contextmanager
def own_server(full: bool, port: int) -> Iterator[str]:
    """Prefect would start one by itself, but that one outlives a sweep that is killed."""
    with ExitStack() as stack:
        stack.enter_context(_bypassing_proxy())
        home = _home(stack)
        log = stack.enter_context(tempfile.TemporaryFile())
        # Two first starts would race to set up the database, and one that was killed leaves it half made.
        with FileLock(home / "start.lock") as lock:
            if first := not (ready := home / "ready").exists():
                for leftover in home.glob("prefect.db*"):
                    leftover.unlink()
            else:
                lock.release()
            kind, environment = "full" if full else "temporary", _environment(home, full, first)
            process = start_child(f"{__package__}.prefect_server", str(port), kind, env=environment, log=log)
            stack.enter_context(process)
            stack.callback(_stop, process)
            url = _wait_for(process, log, home)
            ready.touch()
        yield url


def _home(stack: ExitStack) -> Path:
    """A folder for each version of Prefect, so that no database of the user's or ours is ever migrated."""
    home = get_current_settings().home / "ssdop" / prefect.__version__
    try:
        home.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=home).close()
    except OSError:
        return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ssdop-prefect-")))
    return home


def _environment(home: Path, full: bool, first: bool) -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return inherited | {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{home / 'prefect.db'}",
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(first),
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
        # Recording each state of each task by itself takes a seventh of two cores.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "2",
        "PREFECT_SERVER_UI_ENABLED": str(full),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
    }


def _wait_for(process: "subprocess.Popen[bytes]", log: IO[bytes], home: Path) -> str:
    assert process.stdout
    if port := process.stdout.read().decode():
        url = f"http://127.0.0.1:{port}/api"
        import_module("prefect.main")  # while the server starts
        try:
            # The socket listens already, so this returns when the server is up, and fails if it has died.
            httpx.get(f"{url}/ready", timeout=_START_SECONDS, trust_env=False).raise_for_status()
            return url
        except httpx.HTTPError:
            _stop(process)
    process.wait()
    remedy = f"Its own files are in {home}, which is safe to delete."
    raise InputError(Problem(f"The Prefect server did not start: {last_words(log) or 'it did not answer'}.", remedy))


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(5)
    except subprocess.TimeoutExpired:
        process.kill()


@contextmanager
def _bypassing_proxy() -> Iterator[None]:
    """A company's proxy cannot reach this machine's loopback.

    Only for a time: on macOS, `no_proxy` also makes Python forget the system's proxy for every other host.
    """
    before = {name: os.environ.get(name) for name in ("no_proxy", "NO_PROXY")}
    hosts = before["no_proxy"] or before["NO_PROXY"] or ""
    if hosts == "*" or "127.0.0.1" in hosts.split(","):
        yield
        return
    os.environ.update(dict.fromkeys(before, f"{hosts},127.0.0.1".lstrip(",")))
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def _send_last_events() -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    # In a thread with an event loop, such as a notebook's, `drain_all` would not wait.
    with ThreadPoolExecutor(2) as threads:
        for worker in (EventsWorker, APILogWorker):
            threads.submit(worker.drain_all, _DRAIN_SECONDS, False)


def shown(url: str) -> str:
    """Without a user and a password, whatever characters they have."""
    return re.sub(r"^(\w+://)?.*@", r"\1", url, flags=re.DOTALL)


def _status(error: Exception) -> int | None:
    return error.response.status_code if isinstance(error, httpx.HTTPStatusError) else None


def _cause(error: Exception) -> str:
    if isinstance(error, httpx.HTTPStatusError):
        return f"HTTP {error.response.status_code} {error.response.reason_phrase}"
    if isinstance(error, httpx.InvalidURL):  # its words may quote a part of the password
        return "that is not a web address"
    return (str(error).splitlines() or [type(error).__name__])[0].rstrip(".")

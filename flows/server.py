"""Reaching a Prefect server: the user's own if one is configured, and otherwise one of ours on loopback."""

import logging
import os
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from importlib import import_module
from typing import Any

import httpx
from prefect import settings
from prefect.settings import get_current_settings, temporary_settings

from ssdop.core.errors import InputError, Problem

from .own_server import OwnServer
from .server_files import make_private

_ANSWER_SECONDS = 8
_DRAIN_SECONDS = 10
_AS_OUR_OWN_CLIENT: dict[Any, object] = {
    # Few, because it waits out a busy database itself, and never comes back once it has died.
    settings.PREFECT_CLIENT_MAX_RETRIES: 2,
    settings.PREFECT_CLIENT_CSRF_SUPPORT_ENABLED: False,  # no page can send the secret
    settings.PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED: False,
}


def configured_url() -> str | None:
    """From PREFECT_API_URL or the active profile."""
    return get_current_settings().api.url


@contextmanager
def connection(started: OwnServer | None = None) -> Iterator[str]:
    """Point Prefect at a server that answers, and give its API's address. `started` is ended if it is not the one."""
    url, home = configured_url(), get_current_settings().home
    if started and (url or started.prefect_home != home):
        started.close()
        started = None
    with ExitStack() as stack:
        if url:
            make_private(home)
            check_server(url)
        else:
            server = stack.enter_context(closing(started or OwnServer(home)))
            import_module("prefect.main")  # while the server starts
            url = server.wait()
            stack.enter_context(_bypassing_proxy())
            login: dict[Any, object] = {settings.PREFECT_API_URL: url, settings.PREFECT_API_AUTH_STRING: server.secret}
            stack.enter_context(temporary_settings(login | _AS_OUR_OWN_CLIENT))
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
            temporary_settings({settings.PREFECT_API_URL: url, settings.PREFECT_CLIENT_MAX_RETRIES: 0}),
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
            logging.getLogger(worker.__name__).addFilter(_is_no_countdown)
            threads.submit(worker.drain_all, _DRAIN_SECONDS, False)


def _is_no_countdown(record: logging.LogRecord) -> bool:
    return not record.getMessage().startswith("Still processing items")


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

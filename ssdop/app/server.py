"""Starting and ending the server, and opening a browser on it."""

import os
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import uvicorn

from ssdop.app.answers import Answers, Terms
from ssdop.app.desk import Desk
from ssdop.app.guard import Guard
from ssdop.app.routes import make_app
from ssdop.core.errors import InputError, Problem
from ssdop.store import Warehouse

HOST = "127.0.0.1"
LAST_PAGES_SECONDS = 3  # for which a page that is being sent is waited for at the end


@contextmanager
def serving(warehouse: Warehouse, terms: Terms, port: int | None = None) -> Iterator[str]:
    """Gives the address, which has the secret. Leaving it ends the questions, the solver children and the server."""
    with _listener(port) as listener:
        answers, desk = Answers(warehouse, terms), Desk()
        guard = Guard(make_app(warehouse, desk, answers), f"{HOST}:{listener.getsockname()[1]}")
        config = uvicorn.Config(
            guard,
            http="h11",  # which bounds the size of a request's head
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,  # it would show the secret
            proxy_headers=False,
            server_header=False,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), name="ssdop-server", daemon=True)
        thread.start()
        try:
            with closing(answers), closing(desk):
                yield guard.address
        finally:
            server.should_exit = True
            thread.join(LAST_PAGES_SECONDS)


@contextmanager
def in_browser(address: str) -> Iterator[None]:
    """Every user can read a browser's arguments, so it gets a private file that leads on to the address."""
    with tempfile.TemporaryDirectory(prefix="ssdop-") as folder:
        start = Path(folder, "start.html")
        start.write_text(f'<!DOCTYPE html><meta http-equiv="refresh" content="0;url={address}">', encoding="utf-8")
        webbrowser.open(start.as_uri())
        yield


def _listener(port: int | None) -> socket.socket:
    try:
        return socket.create_server((HOST, port or 0))
    except OSError as error:
        message = f"Port {port or 0} cannot be used: {os.strerror(error.errno or 0)}."
        raise InputError(Problem(message, "Name another, or leave --port out to get a free one.")) from None

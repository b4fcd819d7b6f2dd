"""The program of our own Prefect server: Prefect's application on a loopback socket, ending when its parent does.

Arguments: the port (0 for any), and `temporary` or `full`. It writes the port to its parent as soon as it listens.
"""

import asyncio
import gc
import os
import socket
import sys
import time
from typing import TYPE_CHECKING

from ssdop.running.children import become_child

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Message, Receive, Scope, Send

_PATIENCE_SECONDS = 50  # a client waits for 60
_PAUSE_SECONDS = 0.1


def main(port: int, temporary: bool) -> None:
    parent = become_child()
    os.umask(0o077)
    os.chdir(os.environ["PREFECT_HOME"])  # Prefect takes settings from the working directory's files
    listener = socket.create_server(("127.0.0.1", port))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    os.environ["PREFECT_UI_API_URL"] = f"http://127.0.0.1:{port}/api"
    os.environ["PREFECT_SERVER_CORS_ALLOWED_ORIGINS"] = f"http://127.0.0.1:{port},http://localhost:{port}"
    with parent:
        parent.write(str(port).encode())

    # Starting up makes millions of objects and little garbage.
    gc.disable()
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=temporary, final=False)
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    config = uvicorn.Config(patient(app), log_level="error", lifespan="on", timeout_keep_alive=3600)
    uvicorn.Server(config).run([listener])


def patient(app: "ASGIApp") -> "ASGIApp":
    """Try a request again while it is answered with 503.

    Prefect answers so, at once, if SQLite is being written, which is most of the time while it records thousands of
    tasks. The client's few retries would then fail a sweep.
    """

    async def serve(scope: "Scope", receive: "Receive", send: "Send") -> None:
        if scope["type"] != "http":
            return await app(scope, receive, send)
        request = [await receive()]
        while request[-1].get("more_body"):
            request.append(await receive())
        end = time.monotonic() + _PATIENCE_SECONDS
        while not await attempt(scope, list(request), receive, send, last=time.monotonic() > end):
            await asyncio.sleep(_PAUSE_SECONDS)

    async def attempt(scope: "Scope", request: "list[Message]", receive: "Receive", send: "Send", last: bool) -> bool:
        busy = False

        async def replay() -> "Message":
            return request.pop(0) if request else await receive()

        async def answer(message: "Message") -> None:
            nonlocal busy
            busy = busy or (message.get("status") == 503 and not last)
            if not busy:
                await send(message)

        try:
            await app(dict(scope), replay, answer)
        except Exception:
            if not busy:
                raise
        return not busy

    return serve


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "temporary")

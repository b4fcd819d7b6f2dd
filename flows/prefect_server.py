"""The program of our own Prefect server: Prefect's application on a loopback socket, ending when its parent does.

Arguments: the port (0 for any), and `temporary` or `full`. It writes the port to its parent as soon as it listens.
"""

import gc
import os
import socket
import sys

from ssdop.running.children import become_child


def main(port: int, temporary: bool) -> None:
    parent = become_child()
    listener = socket.create_server(("127.0.0.1", port))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    os.environ["PREFECT_UI_API_URL"] = f"http://127.0.0.1:{port}/api"
    with parent:
        parent.write(str(port).encode())

    # Starting up makes millions of objects and little garbage.
    gc.disable()
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=temporary, final=True)
    gc.freeze()
    gc.enable()
    uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on", timeout_keep_alive=3600)).run([listener])


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "temporary")

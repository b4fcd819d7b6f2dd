"""Commands as real processes, and a listener for the webhook."""

import json
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx
import psutil

from ssdop.store import Warehouse
from tests.running.works import wait_for

BIN = Path(sys.executable).parent


class Command:
    def __init__(self, process, log):
        self.process, self.pid, self._log = process, process.pid, log

    @property
    def output(self):
        return self._log.read_text()

    def wait_for(self, text):
        wait_for(lambda: text in self.output or self.process.poll() is not None)
        assert text in self.output, self.output

    def wait(self):
        return self.process.wait(180)

    def family(self):
        return psutil.Process(self.pid).children(recursive=True)


@contextmanager
def started(folder, *arguments, program="ssdop", env=None):
    """A command in a process group of its own, as a shell would start it."""
    folder.mkdir(exist_ok=True)
    log = folder / f"command-{len(list(folder.glob('command-*')))}.log"
    command = [BIN / program, *map(str, arguments)]
    with log.open("w") as out:
        process = subprocess.Popen(command, cwd=folder, env=env, stdout=out, stderr=out, start_new_session=True)
    try:
        yield Command(process, log)
    finally:
        process.kill()
        process.wait()


@contextmanager
def listener(statuses=()):
    """An address, and the list of what was posted to it. It answers with `statuses`, and then with 200."""
    posts, answers = [], list(statuses)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(answers.pop(0) if answers else 200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/secret", posts
        server.shutdown()


def ask_prefect(api, collection, **filters):
    return httpx.post(f"{api}/{collection}/filter", json=filters, timeout=60).raise_for_status().json()


def scenarios(folder, sweep_id=None):
    warehouse = Warehouse(folder / "warehouse")
    return warehouse.read(warehouse.resolve(sweep_id), "scenarios").set_index("scenario")

"""Commands as real processes, and a client of the Prefect server."""

import subprocess
import sys
from contextlib import contextmanager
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


class Api(httpx.Client):
    def __init__(self, url, secret):
        super().__init__(base_url=url, auth=tuple(secret.split(":")), timeout=60, trust_env=False)

    def all(self, collection, **filters):
        return self.post(f"/{collection}/filter", json=filters).raise_for_status().json()


def scenarios(folder, sweep_id=None):
    warehouse = Warehouse(folder / "warehouse")
    return warehouse.read(warehouse.resolve(sweep_id), "scenarios").set_index("scenario")

import queue
import shutil
import threading

import pytest

from ssdop.app import answers
from ssdop.app.answers import Terms
from ssdop.app.server import serving
from ssdop.running.open_sweep import Cancelled
from ssdop.store import Warehouse
from tests.app.client import Client
from tests.report.conftest import _no_catalog, browser  # noqa: F401
from tests.what_if.conftest import here  # noqa: F401


@pytest.fixture(scope="module")
def served(works, tmp_path_factory):
    """A server on its own copy of `works`."""
    warehouse = Warehouse(shutil.copytree(works[0].path, tmp_path_factory.mktemp("served") / "warehouse"))
    with serving(warehouse, Terms(workers=1)) as address, Client(address, warehouse, works[1]) as client:
        yield client


class Hold:
    """Keeps each question unfinished, with its real answer told, until it is cancelled or `release` is set."""

    def __init__(self, ask):
        self._ask, self.release, self.cancelled = ask, threading.Event(), queue.SimpleQueue()

    def __call__(self, sweep, what_if, seconds, tell, cancel):
        option = self._ask(sweep, what_if, seconds, None, None)
        tell(option, 7)
        while not self.release.wait(0.01):
            if cancel.is_set():
                self.cancelled.put(what_if.as_written())
                raise Cancelled
        return option


@pytest.fixture
def hold(monkeypatch):
    monkeypatch.setattr(answers, "ask", held := Hold(answers.ask))
    yield held
    held.release.set()

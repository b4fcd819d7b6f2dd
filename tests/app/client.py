"""Using the server as its page does."""

import json
from contextlib import contextmanager

import httpx
from bs4 import BeautifulSoup

from tests.report.works import NEW, SITE

OPEN_NEW, OPEN_HUGE = f"open {SITE}/{NEW}", f"open {SITE}/huge"
PATIENCE = 90


def text_of(html):
    return " ".join(BeautifulSoup(html, "html.parser").get_text().split())


def until(lines, key):
    """All that has been told up to the line that has this key."""
    told = {}
    for line in lines:
        told |= json.loads(line)
        if key in told:
            return told
    raise AssertionError(f"no {key} in {told}")


class Client(httpx.Client):
    def __init__(self, address, warehouse, sweep_id):
        super().__init__(base_url=address, timeout=PATIENCE, trust_env=False)
        self.address, self.warehouse, self.sweep_id = address, warehouse, sweep_id

    def page(self, path=""):
        response = self.get(path, follow_redirects=True)
        assert response.status_code == 200
        return BeautifulSoup(response.text, "html.parser")

    def answers(self):
        return self.page(f"sweeps/{self.sweep_id}").form["data-answers"].removeprefix("../")

    @contextmanager
    def asking(self, question, at=None):
        with self.stream("GET", at or self.answers(), params=question) as response:
            yield response.iter_lines()

    def ask(self, question, at=None):
        with self.asking(question, at) as lines:
            return until(lines, "done")

import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
import yaml

from ssdop.app.answers import Terms
from ssdop.app.desk import MOST_QUESTIONS
from ssdop.app.server import serving
from ssdop.report.write import write_report
from ssdop.store import Warehouse
from tests.app.client import OPEN_HUGE, OPEN_NEW, PATIENCE, Client, text_of, until
from tests.cli.conftest import ssdop  # noqa: F401
from tests.report.works import sweep, works_grid

REFUSAL = "Open the address that `ssdop serve` printed. It is new at each start."


def files_of(warehouse):
    return {path: path.read_bytes() for path in warehouse.path.rglob("*") if path.is_file()}


def test_a_request_without_the_secret_or_from_elsewhere_gets_nothing(served):
    host, secret = urlsplit(served.address).netloc, urlsplit(served.address).path.strip("/")
    paths = ["", "sweeps", f"sweeps/{served.sweep_id}", f"{served.answers()}?forbid={OPEN_NEW}", "bridge"]
    roots = ["", f"{secret[:-1]}/", f"{secret}x/", f"{secret.swapcase()}/", f"{'é' * 32}/"]
    strangers = [
        {"host": "example.com"},
        {"host": host.replace("127.0.0.1", "localhost")},
        {"host": "127.0.0.1"},
        {"origin": "http://example.com"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
        {"sec-fetch-site": "same-site", "sec-fetch-dest": "script"},
        {"sec-fetch-site": "cross-site", "sec-fetch-dest": "iframe"},
    ]
    for path in paths:
        responses = [served.get(f"http://{host}/{root}{path}") for root in roots]
        responses += [served.get(path, headers=headers) for headers in strangers]
        assert {(one.status_code, one.text) for one in responses} == {(403, REFUSAL)}
    assert served.get("sweeps", headers={"origin": f"http://{host}"}).status_code == 200


def test_no_response_gives_the_secret_away_or_can_be_framed(served):
    secret = urlsplit(served.address).path.strip("/")
    for path in ("", "sweeps", f"sweeps/{served.sweep_id}", "nothing"):
        response = served.get(path)
        assert secret not in response.text + str(response.headers) and "set-cookie" not in response.headers
        assert response.headers["referrer-policy"] == "no-referrer" and response.headers["cache-control"] == "no-store"
        assert "frame-ancestors 'none'" in response.headers["content-security-policy"]


def test_it_has_no_other_page_and_takes_no_large_request(served):
    for path in ("docs", "redoc", "openapi.json", "ssdop.duckdb", "sweeps/%2E%2E", "sweeps/..%2Fssdop.duckdb"):
        response = served.get(path)
        assert response.status_code == 404 and "This page cannot be shown" in response.text
    assert served.post("sweeps").status_code == 405
    assert served.post("sweeps", content=b"x").status_code == 413
    assert served.get("sweeps", params={"require": "x" * 33_000}).status_code == 414


def test_the_stored_report_has_no_panel_and_may_call_nobody(served, tmp_path):
    stored = write_report(served.warehouse, served.sweep_id, tmp_path / "paper.html").read_text("utf-8")
    page = served.get(f"sweeps/{served.sweep_id}").text
    for mark in ("connect-src", "data-answers", "fetch(`"):
        assert mark in page and mark not in stored


@pytest.mark.slow
def test_the_answer_is_that_of_the_copied_command_while_a_sweep_is_written(served, ssdop, request):  # noqa: F811
    with served.warehouse.begin(works_grid()):
        before = files_of(served.warehouse)
        told = served.ask({"forbid": OPEN_NEW, "forecast.demand": "+10%"})
        listed = served.page("sweeps").select("tbody tr")
        assert files_of(served.warehouse) == before
    assert [("still running" in row.text, bool(row.a)) for row in listed] == [(True, False), (False, True)]
    assert told["problems"] == []
    (entry,) = yaml.safe_load(told["option"])["options"].values()
    assert entry == {"forbid": [OPEN_NEW], "forecast": {"demand": "+10%"}}
    request.getfixturevalue("here")
    code, out, _ = ssdop(*shlex.split(told["command"])[1:], "--warehouse", served.warehouse.path, "--workers", 1)
    said = " ".join(out.split())
    sentences = told["html"].partition('class="lines key">')[2].partition("</div>")[0].split("</p>")[:-1]
    assert code == 0 and len(sentences) == 3 and all(text_of(one) in said for one in sentences)


@pytest.mark.parametrize(
    ("question", "said"),
    [
        ({"require": "open nothing"}, "matches no decision"),
        ({"forecast.demand": "10%"}, "Write +10%"),
        ({"forecast.objective": "sales"}, "cannot change objective"),
        ({"overlay": "case", "forbid": OPEN_NEW}, "'overlay' in the address is no part of a question"),
        ({}, "This asks nothing"),
    ],
)
def test_a_bad_question_gets_its_remedy_and_no_answer(served, question, said):
    told = served.ask(question)
    assert said in told["problems"][0] and "html" not in told


def test_a_full_queue_says_so_and_a_question_that_is_left_makes_room(served, hold):
    with ExitStack() as first, ExitStack() as others:
        lines = first.enter_context(served.asking({"require": OPEN_HUGE}))
        assert "may still change" in until(lines, "html")["status"]
        waiting = []
        for ahead in range(1, MOST_QUESTIONS):
            waiting.append(others.enter_context(served.asking({"forbid": OPEN_NEW})))
            assert until(waiting[-1], "status")["status"].startswith(f"Waiting behind {ahead} other question")
        assert served.ask({"forbid": OPEN_NEW})["problems"][0].startswith("The queue is full")
        first.close()
        assert hold.cancelled.get(timeout=PATIENCE) == {"require": [OPEN_HUGE]}
        hold.release.set()
        assert all("What if we never open" in until(one, "done")["html"] for one in waiting)


@pytest.mark.usefixtures("here")
def test_an_answer_that_is_not_proven_in_time_says_so(served):
    with (
        serving(served.warehouse, Terms(0, 1)) as address,
        Client(address, served.warehouse, served.sweep_id) as client,
    ):
        told = client.ask({"forecast.price": "-7%"})
    assert "has been found yet" in told["html"] and "“ssdop serve --time-limit” sets that" in told["problems"][0]


def test_a_fault_ends_only_its_own_question(served, monkeypatch, caplog):
    with monkeypatch.context() as patch:
        patch.setattr("ssdop.app.answers.ask", lambda *_: 1 / 0)
        assert "a fault in ssdop" in served.ask({"forbid": OPEN_NEW})["problems"][0]
    assert "ZeroDivisionError" in caplog.text and served.ask({"forbid": OPEN_NEW})["problems"] == []


def test_a_page_is_not_answered_from_a_later_analysis_than_its_own(served):
    old = served.answers()
    with served.warehouse.reopen(served.sweep_id) as writer:
        writer.finish("finished")
    assert "Reload the page" in served.ask({"forbid": OPEN_NEW}, old)["problems"][0]


def test_a_sweep_that_cannot_be_asked_has_its_paper_and_the_reason(served, warehouse, monkeypatch):
    idle = sweep(warehouse, works_grid("design: current"))
    with serving(warehouse, Terms()) as address, Client(address, warehouse, idle) as client:
        page = client.page()
    assert not page.form and page.h1.text in page.aside.text and "design was given" in page.h1.text
    assert urlsplit(address).path != urlsplit(served.address).path
    monkeypatch.setattr("ssdop.running.open_sweep.MODEL_VERSION", -1)
    with serving(served.warehouse, Terms()) as address, Client(address, warehouse, idle) as client:
        page = client.page()
    assert not page.form and "another version of the model" in page.aside.text and "Approve" in page.h1.text


def test_a_taken_port_and_a_missing_warehouse_are_told_at_once(served, ssdop, monkeypatch):  # noqa: F811
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, err = ssdop("serve", "--warehouse", served.warehouse.path, "--port", taken.getsockname()[1])
    assert code == 2 and "leave --port out" in err
    code, _, err = ssdop("serve")
    assert code == 2 and "There is no warehouse here" in err


def once(look):
    end = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return found


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_command_opens_a_browser_in_private_and_ends_with_its_children(works, tmp_path, stop):
    warehouse = Warehouse(shutil.copytree(works[0].path, tmp_path / "warehouse"))
    program, noted = tmp_path / "browser", tmp_path / "arguments"
    program.write_text('#!/bin/sh\necho $$ "$@" > given && mv given arguments\n')
    program.chmod(0o700)
    command = [sys.executable, "-c", "from ssdop.cli import main; main()", "serve", "--workers", "1"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | {"BROWSER": str(program)}, **pipes) as server:
        try:
            address, process = server.stdout.readline().split()[1], psutil.Process(server.pid)
            once(noted.exists)
            pid, link = noted.read_text().split()
            browser, start = int(pid), Path(link.removeprefix("file://"))
            assert address in start.read_text() and start.parent.stat().st_mode & 0o077 == 0
            assert {one.laddr.ip for one in process.net_connections()} == {"127.0.0.1"}
            with Client(address, warehouse, works[1]) as client:
                client.page()
                children = once(lambda: [one for one in process.children() if one.pid != browser])
            server.send_signal(stop)
            _, err = server.communicate(timeout=PATIENCE)
        finally:
            server.kill()
    assert server.returncode == 0 and err == "" and not start.exists()
    assert not any(child.is_running() for child in children)

"""One real sweep on a server of its own: who can read that, and what is in it."""

import contextlib
import json
import re
import sqlite3
import stat
from uuid import uuid4

import httpx
import psutil
import pytest
from prefect.settings import get_current_settings, temporary_settings
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from ssdop.core.errors import InputError
from ssdop.flows import run_sweep
from ssdop.flows.discretion import task_names
from ssdop.flows.own_server import OwnServer, head_start
from ssdop.flows.server_files import make_private
from ssdop.grid import load_grid
from ssdop.report.words.paper import paper_of
from ssdop.store import Warehouse
from tests.flows.harness import Api, scenarios
from tests.report.forms import summary_of
from tests.running.receivers import receiver
from tests.running.works import PROFITS, WORKS, children, write_grid

# The works with all its money times this, so that no figure turns up by chance.
SCALE = 79_193
RICH = WORKS | {
    "reactors": WORKS["reactors"].replace("150", str(150 * SCALE)).replace("9000", str(9000 * SCALE)),
    "demand": WORKS["demand"].replace("100,10", f"100,{10 * SCALE}"),
}


def contents(folder):
    """Without two words of Prefect's random names for runs, which hold those of our reactors."""
    stored = b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())
    return re.sub(b"transparent|vastness", b"", stored)


def open_to_others(home):
    paths = (home / "ssdop", *(home / "ssdop").rglob("*"))
    return [path.name for path in paths if stat.S_IMODE(path.stat().st_mode) & 0o077]


def ask_as_a_stranger(url, secret):
    with httpx.Client(base_url=url, trust_env=False) as stranger, Api(url, secret) as owner:
        assert owner.all("flow_runs")
        for collection in ("flow_runs", "task_runs", "artifacts", "logs", "events"):
            for login in (None, ("ssdop", "wrong")):
                answer = stranger.post(f"/{collection}/filter", json={}, auth=login)
                assert (answer.status_code, answer.json()) == (401, {"exception_message": "Unauthorized"})
        for origin, allowed in (("https://example.com", False), ("null", False), (url.removesuffix("/api"), True)):
            asking = {"Origin": origin, "Access-Control-Request-Method": "POST"}
            for answer in (stranger.options("/flows/filter", headers=asking), owner.get("/health", headers=asking)):
                assert ("access-control-allow-origin" in answer.headers) == allowed
    with connect(f"ws{url[4:]}/events/in", subprotocols=["prefect"], proxy=None) as socket:
        socket.send(json.dumps({"type": "auth"}))
        with pytest.raises(ConnectionClosed, match="1008"):
            socket.recv(30)
    assert not any(secret in " ".join(child.cmdline()) for child in psutil.Process().children(recursive=True))


def leave_as_an_earlier_release(folder, advice):
    """Its server was killed, so some of what it wrote is only in the write-ahead log."""
    with contextlib.closing(sqlite3.connect(folder / "prefect.db")) as database:
        for statement in (
            "UPDATE artifact SET data = ?, description = 'The advice, and which decisions hold'",
            "UPDATE artifact_collection SET data = ?",
            "UPDATE task_run SET name = ?",
            "UPDATE task_run_state SET message = ?",
            "UPDATE flow_run_state SET message = ?",
            "UPDATE log SET message = ?",
            f"INSERT INTO artifact (id, key, data) VALUES ('{uuid4()}', 'stability', ?)",
        ):
            assert database.execute(statement, [json.dumps(advice)]).rowcount
        database.commit()
        files = {path: path.read_bytes() for path in folder.glob("prefect.db*")}
    for path, content in (files | {folder / "ready": b""}).items():
        path.write_bytes(content)
        path.chmod(0o644)
    folder.chmod(0o755)
    folder.parent.chmod(0o755)


def test_a_sweeps_own_server_tells_strangers_nothing_and_holds_no_figure(tmp_path):
    shared = children("temporary")  # the server of the slow tests, if they run in this process
    home, secrets = tmp_path / "prefect", []

    def watch(update):
        print("Works/spare", 150 * SCALE)  # which a profile with `log_prints` would send
        if update.finished and not secrets:
            api = get_current_settings().api
            secrets.append(api.auth_string.get_secret_value())
            ask_as_a_stranger(api.url, secrets[0])

    with temporary_settings({"home": home, "logging.log_prints": True}), receiver() as (url, posts):
        grid = write_grid(tmp_path, tables=RICH)
        outcome = run_sweep(grid, tmp_path / "warehouse", workers=1, webhook=url, watcher=watch)
    assert (outcome.state, outcome.exit_code, outcome.reused, posts) == ("finished", 0, 0, [])
    profits = {name: SCALE * profit for name, profit in PROFITS.items()}
    assert scenarios(tmp_path)["objective_value"].to_dict() == pytest.approx(profits)
    verdicts = outcome.stability.set_index("reactor")["verdict"]
    assert (verdicts["spare"], verdicts["vast"]) == ("depends", "never")
    assert not children() and children("temporary") == shared

    assert open_to_others(home) == []
    shown = re.findall(
        r"\d+(?:,\d{3})+|\d+\.\d+\sM", summary_of(paper_of(Warehouse(outcome.warehouse), outcome.sweep_id))
    )
    assert len(shown) >= 3
    private = [*secrets, *shown, *map(str, [*profits.values(), 150 * SCALE]), "Works/", "spare", "vast"]
    stored = contents(home)
    assert [one for one in private if one.encode() in stored or json.dumps(one)[1:-1].encode() in stored] == []

    (folder,) = (home / "ssdop").iterdir()
    make_private(home)  # which leaves this sweep's history alone
    with contextlib.closing(sqlite3.connect(folder / "prefect.db")) as database:
        tasks = {name: rest for name, *rest in database.execute("SELECT name, state_name, run_count FROM task_run")}
        ((key, text),) = database.execute("SELECT key, data FROM artifact")
    assert tasks.items() >= {name: ["Completed", 1] for name in [*PROFITS, "worker 1"]}.items()
    assert key == "stability-paint"
    assert json.loads(text).replace("\\", "").split("\n\n") == [outcome.headline, f"Report: {outcome.report}\n"]

    leave_as_an_earlier_release(folder, "Open Works/spare (capital 11.9 M)")
    assert b"spare" in contents(home) and open_to_others(home)
    again = OwnServer(home)
    again.close()
    assert again.secret not in secrets
    assert b"spare" not in contents(home) and open_to_others(home) == []
    with contextlib.closing(sqlite3.connect(folder / "prefect.db")) as database:
        assert database.execute("SELECT state_name FROM flow_run").fetchall() == [("Completed",)] * 2


def test_a_database_that_cannot_be_cleared_is_closed_to_others_and_named(tmp_path, caplog):
    (folder := tmp_path / "ssdop" / "3.0.0").mkdir(parents=True)
    (folder / "ready").touch()
    (folder / "prefect.db").write_text("damaged" * 999)
    make_private(tmp_path)
    assert open_to_others(tmp_path) == [] and f"may be left in {tmp_path}" in caplog.text


def test_a_server_that_dies_says_so_and_none_starts_beside_the_users_own(tmp_path):
    with temporary_settings({"home": tmp_path}):
        with head_start() as server, pytest.raises(InputError, match=r"did not start.*safe to delete"):
            (child,) = [one for one in children("temporary") if one.environ()["PREFECT_HOME"] == str(server.folder)]
            child.kill()
            server.wait()
        with temporary_settings({"api.url": "http://127.0.0.1/api"}), head_start() as server:
            assert server is None


def test_a_tasks_name_keeps_changes_and_hides_amounts(tmp_path):
    axes = "grid: {demand: [+2.5%], discount_rate: [9%], capex: {table: reactors, column: opening_cost, set: [70, 80]}}"
    names = task_names(load_grid(write_grid(tmp_path, f"{axes}\ncombine: one_at_a_time")))
    assert list(names.values()) == ["base", "demand +2.5%", "discount_rate … (3)", "capex … (4)", "capex … (5)"]
    drawn = task_names(load_grid(write_grid(tmp_path, "grid: {demand: [-9%, +9%]}\ncombine: {sample: 2}")))
    assert list(drawn.values()) == ["base", "sample 1", "sample 2"]

import re
import signal
import sqlite3
import stat
import time
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import pytest
from filelock import FileLock

from ssdop.core.errors import InputError
from ssdop.flows.nightly import _lock_file, nightly, serve
from tests.flows.harness import Api, scenarios, started
from tests.running.receivers import receiver
from tests.running.works import WORKS, is_gone, wait_for, write_grid

TOKYO = ZoneInfo("Asia/Tokyo")


@pytest.mark.slow
def test_a_schedule_is_a_deployment_whose_runs_read_the_files_anew(ready_home, tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_RUNNER_POLL_FREQUENCY", "1")
    grid = write_grid(tmp_path, "")
    due = datetime.now(TOKYO) + timedelta(hours=12)  # whenever the test runs, none falls due during it
    options = ["--cron", f"30 {due.hour} * * *", "--timezone", "Asia/Tokyo", "--workers", 1, "--port", 0]
    with receiver() as (url, posts), started(tmp_path, "schedule", "grid.yaml", *options, "--webhook", url) as schedule:
        schedule.wait_for("Ctrl-C stops")
        ui, path = re.search(r"Prefect UI: (\S+)\nIts password.*: cat (.+)", schedule.output).groups()
        secret = (password_file := Path(path)).read_text()
        assert stat.S_IMODE(password_file.stat().st_mode) == 0o600
        assert httpx.get(f"{ui}/ui-settings", trust_env=False).json()["auth"] == "BASIC"
        assert httpx.post(f"{ui}/api/deployments/filter", json={}, trust_env=False).status_code == 401
        with Api(f"{ui}/api", secret) as api:
            (deployment,) = wait_for(lambda: api.all("deployments"))
            assert deployment["parameters"]["grid"] == str(grid) and url not in str(deployment)

            write_grid(tmp_path, "", WORKS | {"demand": WORKS["demand"].replace("100,10", "100,11")})
            run = api.post(f"/deployments/{deployment['id']}/create_flow_run", json={}).json()
            wait_for(lambda: time.sleep(0.3) or api.get(f"/flow_runs/{run['id']}").json()["end_time"])
            assert api.get(f"/flow_runs/{run['id']}").json()["state_name"] == "Completed"
            assert scenarios(tmp_path)["objective_value"].tolist() == pytest.approx([1100])

            planned = wait_for(lambda: api.all("flow_runs", flow_runs={"state": {"type": {"any_": ["SCHEDULED"]}}}))[0]
        start = datetime.fromisoformat(planned["expected_start_time"]).astimezone(TOKYO)
        assert (start.hour, start.minute) == (due.hour, 30)

        family = schedule.family()
        schedule.process.send_signal(signal.SIGTERM)
        assert schedule.wait() == 0
    wait_for(lambda: all(map(is_gone, family)), 20)
    assert posts == [] and "Traceback" not in schedule.output
    assert secret.partition(":")[2] not in schedule.output and not password_file.exists()
    with closing(sqlite3.connect(ready_home / "prefect.db")) as database:
        assert database.execute("SELECT paused FROM deployment").fetchall() == [(True,)]
        assert secret not in "".join(database.iterdump())


@pytest.mark.slow
def test_a_run_is_skipped_while_the_last_goes_on_and_bad_files_fail_it(prefect_server, tmp_path, monkeypatch, capsys):
    grid = str(write_grid(tmp_path, "grid: {demnad: [+20%]}"))
    with receiver() as (url, posts):
        monkeypatch.setenv("SSDOP_WEBHOOK", url)
        with FileLock(_lock_file(grid, tmp_path)):
            assert nightly(grid, str(tmp_path), return_state=True).name == "Skipped"
        assert posts == []
        state = nightly(grid, str(tmp_path), return_state=True)
    assert state.is_failed() and "demnad" not in state.message
    assert "demnad" in capsys.readouterr().err and "demnad" in posts[0].json["text"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cron": "nightly"}, "not a cron expression"),
        ({"cron": "0 2 30 2 *"}, "not a cron expression"),
        ({"cron": "0 0 2 * * *"}, "has 6 fields"),
        ({"cron": "CRON_TZ=UTC 0 2 * * *"}, "a zone with --timezone"),
        ({"timezone": "Mars/Olympus"}, "no time zone"),
        ({"deadline": "2999-01-01T06:00"}, "cannot be a date"),
        ({"webhook": "nowhere"}, "not a web address"),
    ],
)
def test_a_schedule_that_cannot_work_is_refused_at_once(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        serve(write_grid(tmp_path), tmp_path / "warehouse", **{"cron": "0 2 * * *"} | options)


@pytest.mark.parametrize(
    ("zone", "offered"), [("Etc/Unknown", "Europe/Berlin or UTC"), ("posix/Asia/Tokyo", "Asia/Tokyo")]
)
def test_a_machines_odd_time_zone_is_not_blamed_on_the_cron_expression(tmp_path, monkeypatch, zone, offered):
    monkeypatch.setattr("tzlocal.get_localzone_name", lambda: zone)
    with pytest.raises(InputError, match=f"time zone '{zone}' .* such as {offered}.$"):
        serve(write_grid(tmp_path), tmp_path / "warehouse", "0 2 * * *")

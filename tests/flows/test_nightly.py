import signal
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import httpx
import pytest
from filelock import FileLock

from ssdop.errors import InputError
from ssdop.flows.nightly import _lock_file, nightly, serve
from tests.flows.harness import ask_prefect, listener, scenarios, started
from tests.running.works import WORKS, is_gone, wait_for, write_grid

TOKYO = ZoneInfo("Asia/Tokyo")


def test_a_schedule_is_a_deployment_whose_runs_read_the_files_anew(prefect_server, tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_RUNNER_POLL_FREQUENCY", "1")
    grid = write_grid(tmp_path, "")
    due = datetime.now(TOKYO) + timedelta(hours=12)  # whenever the test runs, none falls due during it
    options = ["--cron", f"30 {due.hour} * * *", "--timezone", "Asia/Tokyo", "--workers", 1]
    with listener() as (url, posts), started(tmp_path, "schedule", "grid.yaml", *options, "--webhook", url) as schedule:
        schedule.wait_for("Ctrl-C stops")
        (deployment,) = wait_for(lambda: ask_prefect(prefect_server, "deployments"))
        assert deployment["parameters"]["grid"] == str(grid) and url not in str(deployment)
        ours = {"deployments": {"id": {"any_": [deployment["id"]]}}}
        planned = wait_for(lambda: ask_prefect(prefect_server, "flow_runs", **ours))[0]
        start = datetime.fromisoformat(planned["expected_start_time"]).astimezone(TOKYO)
        assert (start.hour, start.minute) == (due.hour, 30)

        write_grid(tmp_path, "", WORKS | {"demand": WORKS["demand"].replace("100,10", "100,11")})
        run = httpx.post(f"{prefect_server}/deployments/{deployment['id']}/create_flow_run", json={}).json()
        wait_for(lambda: httpx.get(f"{prefect_server}/flow_runs/{run['id']}").json()["end_time"])
        assert httpx.get(f"{prefect_server}/flow_runs/{run['id']}").json()["state_name"] == "Completed"
        assert scenarios(tmp_path)["objective_value"].tolist() == pytest.approx([1100])

        family = schedule.family()
        schedule.process.send_signal(signal.SIGTERM)
        assert schedule.wait() == 0
    wait_for(lambda: all(map(is_gone, family)), 20)
    assert posts == [] and "Traceback" not in schedule.output
    assert ask_prefect(prefect_server, "deployments")[0]["paused"]


def test_a_run_is_skipped_while_the_last_goes_on_and_bad_files_fail_it(prefect_server, tmp_path, monkeypatch):
    grid = str(write_grid(tmp_path, "grid: {demnad: [+20%]}"))
    with listener() as (url, posts):
        monkeypatch.setenv("SSDOP_WEBHOOK", url)
        with FileLock(_lock_file(grid, tmp_path)):
            assert nightly(grid, str(tmp_path), return_state=True).name == "Skipped"
        assert posts == []
        state = nightly(grid, str(tmp_path), return_state=True)
    assert state.is_failed() and "demnad" in state.message and "demnad" in posts[0]["text"]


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

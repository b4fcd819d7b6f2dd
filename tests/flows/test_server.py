"""What is said of a Prefect server that does not let us in, and what our own leaves behind."""

import os

import httpx
import pytest
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_KEY, PREFECT_API_URL, temporary_settings

from ssdop.core.errors import InputError
from ssdop.flows import server
from tests.running.receivers import receiver


@pytest.mark.parametrize(
    ("status", "settings", "said"),
    [
        (401, {}, "refuses access: HTTP 401 Unauthorized. Set PREFECT_API_AUTH_STRING to its user:password, or for"),
        (401, {PREFECT_API_AUTH_STRING: "me:hush"}, "does not accept your PREFECT_API_AUTH_STRING"),
        (403, {PREFECT_API_KEY: "hush"}, "does not accept your PREFECT_API_KEY"),
        (404, {}, "ends in /api"),
    ],
)
def test_a_server_that_is_up_is_not_to_be_started(status, settings, said):
    with (
        receiver(lambda _: (status, "{}")) as (url, _),
        temporary_settings(settings),
        pytest.raises(InputError) as error,
    ):
        server.check_server(f"{url}/api")
    assert said in str(error.value) and "Start it" not in str(error.value) and "hush" not in str(error.value)


def test_a_key_that_expires_during_a_sweep_is_no_lost_server(monkeypatch):
    monkeypatch.setattr(server, "check_server", lambda _: None)
    monkeypatch.setattr(server, "_send_last_events", lambda: None)
    with (
        receiver(lambda _: (401, "")) as (url, _),
        temporary_settings({PREFECT_API_URL: url}),
        pytest.raises(InputError, match="refuses access"),
        server.connection(),
    ):
        httpx.post(url, trust_env=False).raise_for_status()


@pytest.mark.parametrize("password", ["hush", "hu/sh", "hu@sh#"])
def test_no_part_of_a_password_is_shown(password):
    assert server.shown(f"https://me:{password}@127.0.0.1/api") == "https://127.0.0.1/api"


def test_our_own_server_leaves_the_proxy_settings_as_they_were(monkeypatch):
    monkeypatch.delenv("no_proxy", raising=False)
    monkeypatch.setenv("NO_PROXY", "intranet")
    with server._bypassing_proxy():
        assert os.environ["no_proxy"] == "intranet,127.0.0.1"
    assert (os.environ.get("no_proxy"), os.environ["NO_PROXY"]) == (None, "intranet")

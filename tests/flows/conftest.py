import pytest


@pytest.fixture(scope="package")
def prefect_api():
    """One Prefect server on loopback for this folder's tests: it is slow to start, and busy even when it is unused."""
    from ssdop.flows.server import _send_last_events, own_server

    with own_server(full=True, port=0) as url:
        yield url
        _send_last_events()


@pytest.fixture
def prefect_server(prefect_api, monkeypatch):
    """Makes sweeps use that server, in this process and in commands."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    monkeypatch.setenv("PREFECT_API_URL", prefect_api)
    with temporary_settings({PREFECT_API_URL: prefect_api}):
        yield prefect_api

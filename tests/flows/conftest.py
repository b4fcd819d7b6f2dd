import pytest


@pytest.fixture(scope="package")
def _shared_server():
    """One Prefect server on loopback for this folder's slow tests, since it takes seconds to start."""
    from prefect.settings import get_current_settings

    from ssdop.flows.own_server import OwnServer
    from ssdop.flows.server import _send_last_events

    server = OwnServer(get_current_settings().home)
    try:
        yield server, server.wait()
        _send_last_events()
    finally:
        server.close()


@pytest.fixture
def ready_home(_shared_server):
    """For a test that starts a server of its own, and need not wait for a new database."""
    return _shared_server[0].folder


@pytest.fixture
def prefect_server(_shared_server, monkeypatch):
    """Makes sweeps use that server, in this process and in commands. Gives a client of it."""
    from prefect.settings import temporary_settings

    from tests.flows.harness import Api

    server, url = _shared_server
    monkeypatch.setenv("PREFECT_API_URL", url)
    monkeypatch.setenv("PREFECT_API_AUTH_STRING", server.secret)
    with temporary_settings({"api.url": url, "api.auth_string": server.secret}), Api(url, server.secret) as api:
        yield api

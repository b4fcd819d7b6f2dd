import os
from pathlib import Path

import pytest

SHARED_CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"


@pytest.fixture(scope="session")
def shared_cases():
    if not SHARED_CASES.is_dir():
        pytest.skip("the reference cases (../shared/cases) are not beside this checkout")
    return SHARED_CASES


@pytest.fixture(scope="session", autouse=True)
def _own_prefect_home(tmp_path_factory):
    """No test reads the developer's Prefect profile or writes to their server."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("PREFECT_", "SSDOP_"))]:
            patch.delenv(name)
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        yield


@pytest.fixture(scope="session")
def prefect_api():
    """One Prefect server on loopback for all tests of this process, because a start takes ten seconds or more."""
    from ssdop.flows.server import own_server

    with own_server(full=True, port=0) as url:
        yield url


@pytest.fixture
def prefect_server(prefect_api, monkeypatch):
    """Makes sweeps use that server, in this process and in commands."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    monkeypatch.setenv("PREFECT_API_URL", prefect_api)
    with temporary_settings({PREFECT_API_URL: prefect_api}):
        yield prefect_api

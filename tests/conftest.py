import gc
import os
import shutil
import signal
import tempfile
from pathlib import Path

import pytest

SHARED_CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"


def pytest_configure(config):
    """No test reads the developer's Prefect profile or writes to their server.

    A fixture would come too late: Prefect reads its settings when collecting the tests imports it.
    """
    patch, home = pytest.MonkeyPatch(), tempfile.TemporaryDirectory(prefix="ssdop-tests-", ignore_cleanup_errors=True)
    config.add_cleanup(home.cleanup)
    config.add_cleanup(patch.undo)
    for name in [name for name in os.environ if name.startswith(("PREFECT_", "SSDOP_WEBHOOK"))]:
        patch.delenv(name)
    patch.setenv("PREFECT_HOME", home.name)
    # Without bytecode, each child process compiles ssdop anew.
    patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    # A job in the background ignores Ctrl-C, and the commands to which tests send one would inherit that.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    """The manual's examples take longest, and at the end would leave the other worker idle."""
    items.sort(key=lambda item: item.path.name != "test_manual.py")


def pytest_collection_finish():
    """The libraries are imported by now, and the garbage collector need not look through them again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def shared_cases():
    if not SHARED_CASES.is_dir():
        pytest.skip("the reference cases (../shared/cases) are not beside this checkout")
    return SHARED_CASES


@pytest.fixture(scope="session")
def _empty_warehouse(tmp_path_factory):
    from ssdop.store import Warehouse

    path = tmp_path_factory.mktemp("store") / "warehouse"
    Warehouse(path).prepare()
    return path, shutil.copytree(path, path.with_name("as new"))


@pytest.fixture
def warehouse(_empty_warehouse):
    """A warehouse with no sweep. It is always in the same place, so that its catalog need not be made again."""
    from ssdop.store import Warehouse

    path, as_new = _empty_warehouse
    shutil.rmtree(path)
    return Warehouse(shutil.copytree(as_new, path))


@pytest.fixture(scope="session")
def works(tmp_path_factory):
    """A warehouse and its sweep over three demands, with everything proven. Tests only read it."""
    from ssdop.store import Warehouse
    from tests.report.works import sweep, works_grid

    warehouse = Warehouse(tmp_path_factory.mktemp("works"))
    return warehouse, sweep(warehouse, works_grid())


@pytest.fixture(scope="session")
def annex(tmp_path_factory):
    """A warehouse with one sweep of the case in tests/report/annex.py. Tests only read it."""
    from ssdop.store import Warehouse
    from tests.report.annex import annex_grid
    from tests.report.works import sweep

    warehouse = Warehouse(tmp_path_factory.mktemp("annex"))
    sweep(warehouse, annex_grid())
    return warehouse

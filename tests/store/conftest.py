import multiprocessing
import shutil

import pytest

from ssdop.store import Warehouse


@pytest.fixture(scope="session")
def _empty_warehouse(tmp_path_factory):
    path = tmp_path_factory.mktemp("store") / "warehouse"
    Warehouse(path).prepare()
    return path, shutil.copytree(path, path.with_name("as new"))


@pytest.fixture
def warehouse(_empty_warehouse):
    """A warehouse with no sweep. It is always in the same place, so that its catalog need not be made again."""
    path, as_new = _empty_warehouse
    shutil.rmtree(path)
    return Warehouse(shutil.copytree(as_new, path))


@pytest.fixture
def spawn():
    """Run a function of tests/store/actors.py in a real process. Gives the process and a pipe to it."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["pyscipopt", "tests.store.actors"])
    processes = []

    def start(function, *arguments):
        ours, theirs = context.Pipe()
        process = context.Process(target=function, args=(theirs, *arguments))
        process.start()
        theirs.close()
        processes.append(process)
        return process, ours

    yield start
    for process in processes:
        process.kill()
        process.join()

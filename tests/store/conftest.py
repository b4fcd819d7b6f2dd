import multiprocessing

import pytest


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

"""What Prefect alone costs in processor time: starts of a sweep's own server, a flow, and tasks that do nothing."""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil

TASKS = 300
_RECORDING_SECONDS = 3  # the server writes tasks down a little later


def measure(home: Path, tasks: int) -> None:
    spent = [time.process_time(), 0.0]

    def tell(what: str, count: int = 1) -> None:
        now = [time.process_time(), sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())]
        print(f"{what:<24}" + "".join(f"{(new - old) / count:>10.3f}" for new, old in zip(now, spent, strict=True)))
        spent[:] = now

    from prefect import flow, task
    from prefect.cache_policies import NO_CACHE
    from prefect.settings import PREFECT_HOME, temporary_settings

    from ssdop.flows.server import connection, quiet_console

    @task(cache_policy=NO_CACHE, persist_result=False)
    def nothing() -> None:
        pass

    @flow(persist_result=False)
    def many(count: int) -> None:
        for _ in range(count):
            nothing.submit().result()

    with temporary_settings({PREFECT_HOME: home}), connection(), quiet_console():
        many(0)
        tell("a later start" if tasks else "the first start")
        if tasks:
            many(0)
            tell("one more flow")
            many(tasks)
            time.sleep(_RECORDING_SECONDS)
            tell("a task", tasks)


def main() -> None:
    import ssdop.flows  # noqa: F401  (which switches Prefect's telemetry off)

    print(f"{'processor s':<24}{'driver':>10}{'server':>10}", flush=True)
    with tempfile.TemporaryDirectory() as home:
        for tasks in (0, TASKS):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                process.submit(measure, Path(home), tasks).result()


if __name__ == "__main__":
    main()

"""A stored sweep that is opened for questions. It starts no Prefect, and writes nothing."""

import pickle
import threading
import time
from collections.abc import Callable, Coroutine
from contextlib import closing
from dataclasses import replace
from typing import Any, Self, TypeVar

from ssdop.analysis.evidence import Evidence
from ssdop.analysis.queue import Query, Queue
from ssdop.analysis.run import MORE_EFFORT, MOST_EFFORT
from ssdop.analysis.study import LEAST_SECONDS, Context, Question, Study
from ssdop.core.design import FREE
from ssdop.core.result import MODEL_VERSION
from ssdop.report.sweep import StoredSweep
from ssdop.running.children import usable_cores
from ssdop.running.dispatch import Dispatcher
from ssdop.running.memory import StoredMemory
from ssdop.running.pool import Pool
from ssdop.running.requirements import check_solver
from ssdop.running.resume import stored_results
from ssdop.running.workers import LastingWorkers
from ssdop.store import Warehouse, WarehouseError

T = TypeVar("T")

DEFAULT_SECONDS = 50.0  # for a question, so that a command ends within a minute
LAST_ANSWERS_SECONDS = 0.5  # for which running solves are waited for, since ending them loses their loaded models
LOADING_SECONDS = 5.0  # the same in a warm-up: the question that interrupts it needs those very models
LOOK_SECONDS = 0.1  # between two looks at whether a question is cancelled
MOST_WARMED, WARM_UP_SECONDS = 40, 30.0
MOST_SOLVES_KEPT = 20_000  # after which it starts again from what is stored, so that a long meeting fills no memory


class Cancelled(Exception):
    """The question was withdrawn."""


class OpenSweep:
    """It takes one question at a time. Each builds on what is stored, and on earlier ones that ended in time."""

    def __init__(self, warehouse: Warehouse, sweep_id: str, workers: int | None = None) -> None:
        self.warehouse, self.stored = warehouse, StoredSweep.open(warehouse, sweep_id)
        self.grid, self._count = self.stored.grid, workers or usable_cores()
        check_solvable(self.stored)
        self.ran_out = False  # whether its time limit ended the last question
        self._study: Study | None = None
        self._start_solvers()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._pool.close()

    def warm_up(self, cancel: threading.Event | None = None) -> None:
        """Has the workers load the first scenarios' models, so that a question need not wait for that."""

        async def load(study: Study) -> None:
            first = dict.fromkeys(map(study.evidence, study.base_first(study.voters)[:MOST_WARMED]))
            for query in [study.queue.ask(_loading(study, evidence)) for evidence in first]:
                await query

        self.work_out(load, WARM_UP_SECONDS, cancel=cancel, grace=LOADING_SECONDS)

    def work_out(
        self,
        find: Callable[[Study], Coroutine[Any, Any, T]],
        seconds: float,
        on_turn: Callable[[Study], None] = lambda study: None,
        cancel: threading.Event | None = None,
        grace: float = LAST_ANSWERS_SECONDS,
    ) -> T:
        """What `find` gives within so many seconds. It starts again for more effort, or after a better plan.

        `on_turn` is called at least once a second. Raises Cancelled soon after `cancel` is set. Running solves get
        `grace` seconds to end.
        """
        until, study = time.monotonic() + seconds, self._study_for(seconds)
        queue, task = study.queue, study.queue.start(find(study))
        revisions = study.revisions

        def run() -> None:
            """With hundreds of scenarios, the tasks can be busy for many seconds."""
            while not (cancel and cancel.is_set()):
                queue.run(min(until, time.monotonic() + LOOK_SECONDS))
                if not queue.is_ready or time.monotonic() >= until:
                    return
            raise Cancelled

        def advance() -> bool:
            nonlocal task, revisions
            study.seconds_left = until - time.monotonic()
            run()
            while task.is_done:
                if study.wants_effort and study.effort < MOST_EFFORT:
                    study.effort *= MORE_EFFORT
                elif study.revisions == revisions:
                    break
                study.wants_effort, revisions = False, study.revisions
                queue.clear()
                task = queue.start(find(study))
                run()
            return task.is_done

        self._dispatcher.on_turn = lambda: on_turn(study)
        try:
            self._serve(queue, advance, until, grace)
            if not task.is_done:  # once more, with what is known
                study.effort = 0
                queue.clear()
                task = queue.start(find(study))
                queue.close()
                queue.run()
            return task.value
        finally:
            queue.clear()
            self.ran_out = time.monotonic() >= until
            if self.ran_out:  # a solve that the deadline cut short would pass for all that can be had
                self._study = None

    def _serve(self, queue: Queue, advance: Callable[[], bool], until: float, grace: float) -> None:
        is_stopped = False

        def stop() -> None:
            nonlocal is_stopped
            is_stopped = True
            self._pool.close()

        try:
            with closing(LastingWorkers(self._count, self._pool.solve, stop)) as workers:
                try:
                    self._dispatcher.serve(queue, workers, advance, until, grace)
                except Cancelled:
                    self._dispatcher.serve(queue, workers, lambda: True, time.monotonic(), grace)
                    raise
        finally:
            if is_stopped:
                self._start_solvers()

    def _start_solvers(self) -> None:
        self._pool, self._dispatcher = Pool(pickle.dumps(self.grid)), Dispatcher(self.grid)
        self._pool.warm_up(min(self._count, len(self.grid.scenarios)))

    def _study_for(self, seconds: float) -> Study:
        if self._study is None or len(self._study.ledger) > MOST_SOLVES_KEPT:
            context = Context(StoredMemory(self.warehouse), workers=self._count)
            self._study = Study(self.grid, stored_results(self.warehouse, self.stored.sweep_id), context)
        study = self._study
        study.context.seconds = study.seconds_left = seconds
        study.queue, study.effort, study.wants_effort = Queue(), 1.0, False
        return study


def _loading(study: Study, evidence: Evidence) -> Query:
    """A solve of its best design, which is known. So it may stop at once."""
    best = evidence.best()
    question = Question(evidence, evidence.dates.fixed(best.design) if best else FREE, is_counted=False)
    request = replace(study.request(question, LEAST_SECONDS), gap=1.0)
    return Query(evidence, (evidence.scenario,), lambda: request, is_alone=False)


def check_solvable(sweep: StoredSweep) -> None:
    row, which = sweep.row("sweeps"), f"Sweep {sweep.sweep_id}"
    if row["state"] == "running":
        raise WarehouseError(f"{which} is still running.", "Wait for its end, or name an earlier one.")
    if row["model_version"] != MODEL_VERSION:
        message = f"{which} was solved with another version of the model, so none of its bounds holds."
        raise WarehouseError(message, "`ssdop analyse` makes a new sweep from its stored inputs.")
    if not sweep.analysis or sweep.is_outdated:
        raise WarehouseError(f"{which} has not been analysed to its end.", "Run `ssdop analyse`.")
    check_solver(sweep.grid.request.solver)

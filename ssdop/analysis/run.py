"""An analysis from start to end: passes over all findings, until nothing is left to ask or the time is up.

A pass starts every finding, and their solves are served by rank. Starting again costs little, since the evidence is
kept. The last pass solves nothing new, so that all tables show the same evidence.
"""

import copy
import importlib
import pkgutil
from collections.abc import Iterable

import pandas as pd

from ssdop.analysis import findings
from ssdop.analysis.advice import AGAINST, advice_search, advised, approved, compared, first_policy
from ssdop.analysis.frames import Tables, frame, joined
from ssdop.analysis.later import later_steps
from ssdop.analysis.problem import Conditions
from ssdop.analysis.queue import Queue, Rank, Task
from ssdop.analysis.stored import drop_false_bounds
from ssdop.analysis.study import Study
from ssdop.schema.advice import ANALYSIS_TABLES

MORE_EFFORT = 4
MOST_EFFORT = MORE_EFFORT**8

# Each module in findings/ has a `RANK`, and a coroutine `find` that gives the rows of its tables.
FINDINGS = {
    one.name: importlib.import_module(f"{findings.__name__}.{one.name}")
    for one in pkgutil.iter_modules(findings.__path__)
}


class Analysis:
    """Whoever has the workers answers the queries of `study.queue`, and calls `advance` after each."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.advice_stands = False  # it has its values, in the pass under way
        self._advice: Conditions | None = None  # that pass's, and the revisions on which it rests
        self._revisions = self._refuted = 0
        self._pass = self._begin()

    @property
    def is_done(self) -> bool:
        return self._pass.is_done and not self.study.effort

    def advance(self, until: float) -> None:
        """Lets the findings go on, but not past `until`, as `time.monotonic()`."""
        study, queue = self.study, self.study.queue
        if len(study.refuted) != self._refuted:
            self._refuted = len(study.refuted)
            drop_false_bounds(study)
        queue.run(until)
        while study.effort and not queue.is_ready:
            is_revised = study.revisions != self._revisions and (queue.first_rank or 0) > Rank.VERDICTS
            is_outdated = self._advice is not None and advice_search(study).held is not self._advice
            if self._pass.is_done and study.revisions == self._revisions and not is_outdated:
                study.effort *= MORE_EFFORT if study.wants_effort and study.effort < MOST_EFFORT else 0
            elif not (self._pass.is_done or is_revised or is_outdated):
                return
            self._pass = self._begin()
            queue.run(until)

    def wrap_up(self) -> None:
        """The time for questions is over. What is left goes into the tables of the plans."""
        if self.study.effort:
            self.study.effort, self.study.is_cut_short = 0, True
            self._pass = self._begin()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Ends it with what is known."""
        self.wrap_up()
        self.study.queue.close()
        self.study.queue.run()
        return _frames(self._pass.value)

    def preview(self) -> dict[str, pd.DataFrame]:
        """The tables of the advice and its values as they stand, without disturbing the pass under way."""
        study = copy.copy(self.study)
        study.queue, study.effort, study.is_preview = Queue(is_closed=True), 0, True
        task = study.queue.start(self._find(study, [name for name, one in FINDINGS.items() if one.RANK <= Rank.VALUES]))
        study.queue.run()
        return _frames(task.value)

    def _begin(self) -> Task[list[Tables]]:
        study = self.study
        study.queue.clear()
        study.wants_effort, self._revisions, self._advice = False, study.revisions, None
        if study.effort:
            study.queue.start(self._watch_advice(), Rank.VALUES)
        return study.queue.start(self._find(study, FINDINGS), Rank.POLICY)

    async def _watch_advice(self) -> None:
        study, self.advice_stands = self.study, False
        await first_policy(study)
        self._revisions = study.revisions
        advice = await advised(study)
        self._advice = advice.held if advice else None
        if advice and advice.exists:
            if study.focus.prices_design:
                for task in [compared(study, (step.decision,), one) for step in approved(advice) for one in AGAINST]:
                    await task
            await later_steps(study)
            self.advice_stands = True

    @staticmethod
    async def _find(study: Study, names: Iterable[str]) -> list[Tables]:
        await first_policy(study)
        tasks = [study.queue.start(FINDINGS[name].find(study), FINDINGS[name].RANK) for name in names]
        return [await task for task in tasks]


def _frames(found: list[Tables]) -> dict[str, pd.DataFrame]:
    tables = dict(joined(found))
    tables["analysis"] = [{name: value for row in tables.get("analysis", ()) for name, value in row.items()}]
    return {name: frame(name, tables.get(name, ())) for name in ANALYSIS_TABLES}

"""An analysis from start to end: passes over all findings, until nothing is left to ask or the time is up.

A pass starts every finding, and their solves are served by rank. Starting again costs little, since the evidence is
kept. The last pass solves nothing new, so that all tables show the same evidence.
"""

import importlib
import pkgutil
from collections.abc import Callable

import pandas as pd

from ssdop.analysis import findings
from ssdop.analysis.advice import advice_search, advised, first_policy
from ssdop.analysis.findings.advice import first_word
from ssdop.analysis.frames import Tables, frame, joined
from ssdop.analysis.problem import Conditions
from ssdop.analysis.queue import Rank, Task
from ssdop.analysis.stored import drop_false_bounds
from ssdop.analysis.study import Study
from ssdop.core.design import Step
from ssdop.schema.advice import ANALYSIS_TABLES

OnAdvice = Callable[[dict[str, pd.DataFrame]], None]

MORE_EFFORT = 4
MOST_EFFORT = MORE_EFFORT**8

# Each module in findings/ has a `RANK`, and a coroutine `find` that gives the rows of its tables.
FINDINGS = {
    one.name: importlib.import_module(f"{findings.__name__}.{one.name}")
    for one in pkgutil.iter_modules(findings.__path__)
}


class Analysis:
    """Whoever has the workers answers the queries of `study.queue`, and calls `advance` after each."""

    def __init__(self, study: Study, on_advice: OnAdvice = lambda tables: None) -> None:
        """`on_advice` gets the tables of the commitment once there is one, and again if its steps or proof change."""
        self.study, self._on_advice = study, on_advice
        self._told: tuple[frozenset[Step], bool, bool] | None = None
        self._advice: Conditions | None = None  # of the pass under way, and the revisions on which it rests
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
        tables = dict(joined(self._pass.value))
        tables["analysis"] = [{name: value for row in tables.get("analysis", ()) for name, value in row.items()}]
        return {name: frame(name, tables.get(name, ())) for name in ANALYSIS_TABLES}

    def _begin(self) -> Task[list[Tables]]:
        study = self.study
        study.queue.clear()
        study.wants_effort, self._revisions, self._advice = False, study.revisions, None
        if study.effort:
            study.is_cut_short = False  # what an earlier pass had no time for may be needless now
            study.queue.start(self._watch_advice(), Rank.VALUES)
        return study.queue.start(self._find(), Rank.POLICY)

    async def _watch_advice(self) -> None:
        study = self.study
        await first_policy(study)
        self._revisions = study.revisions
        advice = await advised(study)
        self._advice = advice.held if advice else None
        if not (advice and (advice.exists or self._told)):
            return
        if (gist := (advice.commitment, advice.exists, advice.is_proven)) != self._told:
            self._told = gist
            self._on_advice({name: frame(name, rows) for name, rows in first_word(study, advice).items()})

    async def _find(self) -> list[Tables]:
        await first_policy(self.study)
        tasks = [self.study.queue.start(one.find(self.study), one.RANK) for one in FINDINGS.values()]
        return [await task for task in tasks]

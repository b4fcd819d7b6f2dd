"""Turns open questions into batches of jobs, within a budget of time."""

import math
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from ssdop.result import Request, Result
from ssdop.stability.evidence import FREE, Evidence, Question
from ssdop.stability.jobs import Hedge, Job
from ssdop.stability.knowledge import Knowledge
from ssdop.stability.ledger import SWEEP, TWO_STAGE, Solve
from ssdop.stability.refutation import Refutation, was_refuted

Runner = Callable[[Sequence[Job]], list[Result]]

JOB_OVERHEAD = 0.3  # seconds to hand a job to a worker, and its result back
JOBS_PER_WORKER = 4  # in a batch, at least: fewer would leave workers idle, and more would forgo reuse
MAX_BATCH = 256
SAFETY = 1.25
MOST_REFUTED = 3  # false proofs of one question, after which it stays open
FIRST_PACE = 0.4  # hopeful, as a scenario's first solve has no start and more to do, and one batch corrects it


@dataclass(frozen=True)
class Ask:
    """A question for a solver. It stops at `gap`, at a plan that scores `enough`, or at the bound `hopeless`."""

    evidence: Evidence
    question: Question
    gap: float
    enough: float | None = None
    hopeless: float | None = None

    @property
    def is_full_search(self) -> bool:
        return self.question.design is None and self.enough is None and self.hopeless is None


class Inquiry:
    def __init__(self, known: Knowledge, run: Runner, workers: int, on_refuted: Callable[[Refutation], None]) -> None:
        self.known = known
        self.workers = workers
        self.out_of_time = False
        self.refuted: Counter[tuple[Evidence, Question]] = Counter()  # how often each question got a false proof
        self.replacements: set[tuple[str, float, int]] = set()  # the attempts to store a better plan
        self._run = run
        self._on_refuted = on_refuted
        self._followed = 0  # of the refutations
        self._hedged_again = False
        self._pace = FIRST_PACE  # time taken over time expected
        self._hedges: set[Hedge | None] = set()
        self._answered: set[tuple[Evidence, Question, float, float | None, float | None]] = set()
        self._given: dict[tuple[Evidence, Question], float] = {}  # the longest time that proved too short
        first = {known.of(scenario): known.raw[scenario.name] for scenario in known.grid.scenarios}
        self._seconds = {evidence: result.seconds for evidence, result in first.items() if result.has_plan}
        self._typical = statistics.median(self._seconds.values() or [1.0])
        for solve in known.solves:
            ran_out = solve.result.status == "feasible" and not was_refuted(solve.result)
            if solve.step == SWEEP and solve.question == FREE and ran_out:
                self._given[known.of(solve.scenario), FREE] = solve.result.seconds
        self.follow_refutations()

    def follow_refutations(self) -> None:
        """Tell of each proof that was refuted since the last call, and count its question as not answered."""
        new, self._followed = self.known.refutations[self._followed :], len(self.known.refutations)
        for refutation in new:
            self._on_refuted(refutation)
        solves = [refutation.solve for refutation in new]
        for key in {(self.known.of(solve.scenario), solve.question) for solve in solves if solve.step != TWO_STAGE}:
            self._reopen(key)
        if any(solve.step == TWO_STAGE for solve in solves) and not self._hedged_again:
            self._hedges, self._hedged_again = set(), True

    def needs_plain(self, evidence: Evidence, question: Question) -> bool:
        """After a second false proof a question takes another way, without the cuts and the search."""
        return self.refuted[evidence, question] > 1

    def recall_choices(self, solves: Iterable[Solve], end: float) -> None:
        """The ledger keeps no choices. Asked for the same plans again, the warehouse has them at once."""
        solves = list(solves)
        asks = [Ask(self.known.of(s.scenario), s.question, 0.0, self.known.score(s.scenario, s.result)) for s in solves]
        jobs = [self._job(ask, max(end - time.monotonic(), 0)) for ask in asks]
        for solve, result in zip(solves, self.run(jobs, end) if jobs else (), strict=True):
            if result.has_plan:
                self.known.record(replace(solve, result=result))
        self.follow_refutations()

    def expected(self, evidence: Evidence) -> float:
        """Seconds for a solve, going by the scenario's first."""
        return self._seconds.get(evidence, self._typical)

    def affords(self, asks: Iterable[Ask], end: float) -> bool:
        """Whether these could be solved to their gaps by then, at the pace of the last such batch."""
        return SAFETY * self._pace * self._work(asks) <= end - time.monotonic()

    def is_spent(self, ask: Ask) -> bool:
        """Whether asking again would take a longer time limit, if anything could help."""
        return _identity(ask) in self._answered or (ask.evidence, ask.question) in self._given

    def is_new(self, job: Job) -> bool:
        """Whether this two-stage question is asked for the first time."""
        new = job.hedge not in self._hedges
        self._hedges.add(job.hedge)
        return new

    def pursue(self, step: str, wanted: Callable[[], Iterable[Ask]], end: float, rounds: int = 1) -> None:
        """Solve what is wanted, most urgent first, until nothing is or the clock reaches `end`.

        `wanted` is asked anew after each batch, since a batch answers more than its own questions. `rounds` says
        how many times over it will come up with new ones, so that the first do not take all the time.
        """
        while asks := self.still_open(wanted()):
            left = end - time.monotonic() - JOB_OVERHEAD
            limits = self._limits(asks, left, rounds)
            if not limits:
                self.out_of_time = True
                return
            batch = self._batch(limits, left)
            jobs = [self._job(ask, limits[ask]) for ask in batch]
            began = time.monotonic()
            results = self.run(jobs, end)
            if len(batch) >= JOBS_PER_WORKER * self.workers and all(ask.is_full_search for ask in batch):
                self._pace = (time.monotonic() - began) / self._work(batch)
            cut_short = time.monotonic() >= end - JOB_OVERHEAD
            for ask, job, result in zip(batch, jobs, results, strict=True):
                self._take_in(step, ask, job, result, min(result.seconds, limits[ask]) if cut_short else limits[ask])
            self.follow_refutations()
            rounds = max(rounds - 1, 1)

    def run(self, jobs: Sequence[Job], end: float) -> list[Result]:
        deadline = time.time() + end - time.monotonic() - JOB_OVERHEAD
        return self._run([replace(job, deadline=deadline) for job in jobs])

    def request(self, gap: float, time_limit: float) -> Request:
        """The grid's solver and memory, for the first goal alone."""
        effort = replace(self.known.grid.request, gap=gap, time_limit=time_limit)
        return replace(effort, design="optimise", first_goal_only=True, details=False)

    def still_open(self, asks: Iterable[Ask]) -> list[Ask]:
        """Each question once, without those to which another solve could add nothing."""
        found: dict[tuple[Evidence, Question], Ask] = {}
        for ask in asks:
            key = (ask.evidence, ask.question)
            if key in found or _identity(ask) in self._answered or self._given.get(key) == math.inf:
                continue
            if not ask.evidence.is_solved(ask.question, ask.gap):
                found[key] = ask
        return list(found.values())

    def _work(self, asks: Iterable[Ask]) -> float:
        return sum(self.expected(ask.evidence) + JOB_OVERHEAD for ask in asks) / self.workers

    def _limits(self, asks: list[Ask], left: float, rounds: int) -> dict[Ask, float]:
        """The time limits of those that are worth starting. Many solves end early, so each gets twice its share."""
        share = 2 * left * self.workers / (max(len(asks), self.workers) * rounds)
        least = {ask: self._least(ask) for ask in asks}
        even = {ask: min(max(share, self._shortest(ask.evidence)), left) for ask in asks}
        limits = {ask: limit for ask, limit in even.items() if limit >= least[ask]}
        # If an even share is too little for any, the time is better spent on a few than on none.
        return limits or {ask: limit for ask, limit in least.items() if limit <= left}

    def _take_in(self, step: str, ask: Ask, job: Job, result: Result, seconds_given: float) -> None:
        key = (ask.evidence, ask.question)
        if result.status == "failed":
            self._given[key] = math.inf
        elif was_refuted(result):  # by a plan that the warehouse had
            self._reopen(key)
        elif job.answered_by(result):
            self._answered.add(_identity(ask))
        elif seconds_given > 0:
            self._given[key] = max(seconds_given, self._given.get(key, 0))
        elif result.bound is None and not result.has_plan:
            return  # it never started
        self.known.record(Solve(step, job.scenario, ask.question, ask.gap, result))

    def _reopen(self, key: tuple[Evidence, Question]) -> None:
        self.refuted[key] += 1
        self._answered = {identity for identity in self._answered if identity[:2] != key}
        self._given.pop(key, None)
        if self.refuted[key] >= MOST_REFUTED:
            self._given[key] = math.inf

    def _shortest(self, evidence: Evidence) -> float:
        """The time limit below which a solve is unlikely to show anything."""
        expected = self.expected(evidence)
        return max(min(4 * expected + 1, 10), expected / 4)

    def _least(self, ask: Ask) -> float:
        """A solve starts from nothing but a plan, so a second try needs twice the time of the first."""
        return max(2 * self._given.get((ask.evidence, ask.question), 0), self._shortest(ask.evidence) / 5)

    def _batch(self, limits: dict[Ask, float], left: float) -> list[Ask]:
        """No more than is likely to fit, and few from each scenario, since their answers may spare the others."""
        asks = list(limits)
        each = math.ceil(JOBS_PER_WORKER * self.workers / len({ask.evidence for ask in asks}))
        taken: Counter[Evidence] = Counter()
        batch: list[Ask] = []
        work = 0.0
        # A question that is new to all scenarios goes to one of them first, whose plan is then the others' start.
        pioneers = {ask.question: ask for ask in reversed(asks) if not self.known.has_start(ask.question)}
        for ask in sorted(asks, key=lambda ask: pioneers.get(ask.question, ask) is not ask):
            if len(batch) >= self.workers and (len(batch) >= MAX_BATCH or work >= left * self.workers):
                break
            if taken[ask.evidence] < each:
                taken[ask.evidence] += 1
                batch.append(ask)
                work += min(self.expected(ask.evidence), limits[ask]) + JOB_OVERHEAD
        return batch

    def _job(self, ask: Ask, time_limit: float) -> Job:
        evidence, question, sense = ask.evidence, ask.question, ask.evidence.objective.sense
        request = replace(
            self.request(ask.gap, time_limit),
            design=question.design or "optimise",
            require=question.require,
            forbid=question.forbid,
            stop_at_value=None if ask.enough is None else sense * ask.enough,
            stop_at_bound=None if ask.hopeless is None else sense * ask.hopeless,
            start=self.known.start_for(evidence, question),
            plain=self.needs_plain(evidence, question),
        )
        return Job(evidence.scenario, request, expected_seconds=min(self.expected(evidence), time_limit))


def _identity(ask: Ask) -> tuple[Evidence, Question, float, float | None, float | None]:
    return ask.evidence, ask.question, ask.gap, ask.enough, ask.hopeless

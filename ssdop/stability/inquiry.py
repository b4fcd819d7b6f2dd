"""Turns open questions into batches of jobs, within a budget of time."""

import math
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from ssdop.result import Request, Result
from ssdop.stability.evidence import FREE, DesignSet, Evidence
from ssdop.stability.jobs import Job, TwoStage
from ssdop.stability.ledger import SWEEP, TWO_STAGE, Solve
from ssdop.stability.refutation import Refutation, was_refuted
from ssdop.stability.sweep_evidence import SweepEvidence

Runner = Callable[[Sequence[Job]], list[Result]]

JOB_OVERHEAD = 0.3  # seconds to hand a job to a worker, and its result back
JOBS_PER_WORKER = 4  # in a batch, at least: fewer would leave workers idle, and more would forgo reuse
MAX_BATCH = 256
SAFETY = 1.25
MOST_REFUTED = 3  # false proofs of one question, after which it stays open
FIRST_PACE = 0.4  # hopeful, as a scenario's first solve has no start and more to do, and one batch corrects it


@dataclass(frozen=True)
class Query:
    """The best plan of some designs. It stops at `gap`, at a plan that scores `target`, or at the bound `cutoff`."""

    evidence: Evidence
    designs: DesignSet
    gap: float
    target: float | None = None
    cutoff: float | None = None

    @property
    def is_full_search(self) -> bool:
        return self.designs.design is None and self.target is None and self.cutoff is None


class Inquiry:
    def __init__(
        self, known: SweepEvidence, run: Runner, workers: int, on_refuted: Callable[[Refutation], None]
    ) -> None:
        self.known = known
        self.workers = workers
        self.out_of_time = False
        self.refuted: Counter[tuple[Evidence, DesignSet]] = Counter()  # how often each question got a false proof
        self.replacements: set[tuple[str, float, int]] = set()  # the attempts to store a better plan
        self._run = run
        self._on_refuted = on_refuted
        self._followed = 0  # of the refutations
        self._two_stage_reopened = False
        self._pace = FIRST_PACE  # time taken over time expected
        self._two_stage_asked: set[TwoStage | None] = set()
        self._answered: set[tuple[Evidence, DesignSet, float, float | None, float | None]] = set()
        self._given: dict[tuple[Evidence, DesignSet], float] = {}  # the longest time that proved too short
        first = {known.of(scenario): known.raw[scenario.name] for scenario in known.grid.scenarios}
        self._seconds = {evidence: result.seconds for evidence, result in first.items() if result.has_plan}
        self._typical = statistics.median(self._seconds.values() or [1.0])
        for solve in known.solves:
            ran_out = solve.result.status == "feasible" and not was_refuted(solve.result)
            if solve.step == SWEEP and solve.designs == FREE and ran_out:
                self._given[known.of(solve.scenario), FREE] = solve.result.seconds
        self.follow_refutations()

    def follow_refutations(self) -> None:
        """Tell of each proof that was refuted since the last call, and count its question as not answered."""
        new, self._followed = self.known.refutations[self._followed :], len(self.known.refutations)
        for refutation in new:
            self._on_refuted(refutation)
        solves = [refutation.solve for refutation in new]
        for key in {(self.known.of(solve.scenario), solve.designs) for solve in solves if solve.step != TWO_STAGE}:
            self._reopen(key)
        if any(solve.step == TWO_STAGE for solve in solves) and not self._two_stage_reopened:
            self._two_stage_asked, self._two_stage_reopened = set(), True

    def needs_plain(self, evidence: Evidence, designs: DesignSet) -> bool:
        """After a second false proof a question takes another way, without the cuts and the search."""
        return self.refuted[evidence, designs] > 1

    def recall_choices(self, solves: Iterable[Solve], end: float) -> None:
        """The ledger keeps no choices. Asked for the same plans again, the warehouse has them at once."""
        solves = list(solves)
        queries = [
            Query(self.known.of(s.scenario), s.designs, 0.0, self.known.score(s.scenario, s.result)) for s in solves
        ]
        jobs = [self._job(query, max(end - time.monotonic(), 0)) for query in queries]
        for solve, result in zip(solves, self.run(jobs, end) if jobs else (), strict=True):
            if result.has_plan:
                self.known.record(replace(solve, result=result))
        self.follow_refutations()

    def expected(self, evidence: Evidence) -> float:
        """Seconds for a solve, going by the scenario's first."""
        return self._seconds.get(evidence, self._typical)

    def affords(self, queries: Iterable[Query], end: float) -> bool:
        """Whether these could be solved to their gaps by then, at the pace of the last such batch."""
        return SAFETY * self._pace * self._work(queries) <= end - time.monotonic()

    def is_spent(self, query: Query) -> bool:
        """Whether asking again would take a longer time limit, if anything could help."""
        return _identity(query) in self._answered or (query.evidence, query.designs) in self._given

    def is_new(self, job: Job) -> bool:
        """Whether this two-stage question is asked for the first time."""
        new = job.two_stage not in self._two_stage_asked
        self._two_stage_asked.add(job.two_stage)
        return new

    def pursue(self, step: str, wanted: Callable[[], Iterable[Query]], end: float, rounds: int = 1) -> None:
        """Solve what is wanted, most urgent first, until nothing is or the clock reaches `end`.

        `wanted` is asked anew after each batch, since a batch answers more than its own questions. `rounds` says
        how many times over it will come up with new ones, so that the first do not take all the time.
        """
        while queries := self.still_open(wanted()):
            left = end - time.monotonic() - JOB_OVERHEAD
            limits = self._limits(queries, left, rounds)
            if not limits:
                self.out_of_time = True
                return
            batch = self._batch(limits, left)
            jobs = [self._job(query, limits[query]) for query in batch]
            began = time.monotonic()
            results = self.run(jobs, end)
            if len(batch) >= JOBS_PER_WORKER * self.workers and all(query.is_full_search for query in batch):
                self._pace = (time.monotonic() - began) / self._work(batch)
            cut_short = time.monotonic() >= end - JOB_OVERHEAD
            for query, job, result in zip(batch, jobs, results, strict=True):
                self._take_in(
                    step, query, job, result, min(result.seconds, limits[query]) if cut_short else limits[query]
                )
            self.follow_refutations()
            rounds = max(rounds - 1, 1)

    def run(self, jobs: Sequence[Job], end: float) -> list[Result]:
        deadline = time.time() + end - time.monotonic() - JOB_OVERHEAD
        return self._run([replace(job, deadline=deadline) for job in jobs])

    def request(self, gap: float, time_limit: float) -> Request:
        """The grid's solver and memory, for the first goal alone."""
        effort = replace(self.known.grid.request, gap=gap, time_limit=time_limit)
        return replace(effort, design="optimise", first_goal_only=True, details=False)

    def still_open(self, queries: Iterable[Query]) -> list[Query]:
        """Each question once, without those to which another solve could add nothing."""
        found: dict[tuple[Evidence, DesignSet], Query] = {}
        for query in queries:
            key = (query.evidence, query.designs)
            if key in found or _identity(query) in self._answered or self._given.get(key) == math.inf:
                continue
            if not query.evidence.is_solved(query.designs, query.gap):
                found[key] = query
        return list(found.values())

    def _work(self, queries: Iterable[Query]) -> float:
        return sum(self.expected(query.evidence) + JOB_OVERHEAD for query in queries) / self.workers

    def _limits(self, queries: list[Query], left: float, rounds: int) -> dict[Query, float]:
        """The time limits of those that are worth starting. Many solves end early, so each gets twice its share."""
        share = 2 * left * self.workers / (max(len(queries), self.workers) * rounds)
        least = {query: self._least(query) for query in queries}
        even = {query: min(max(share, self._shortest(query.evidence)), left) for query in queries}
        limits = {query: limit for query, limit in even.items() if limit >= least[query]}
        # If an even share is too little for any, the time is better spent on a few than on none.
        return limits or {query: limit for query, limit in least.items() if limit <= left}

    def _take_in(self, step: str, query: Query, job: Job, result: Result, seconds_given: float) -> None:
        key = (query.evidence, query.designs)
        if result.status == "failed":
            self._given[key] = math.inf
        elif was_refuted(result):  # by a plan that the warehouse had
            self._reopen(key)
        elif job.answered_by(result):
            self._answered.add(_identity(query))
        elif seconds_given > 0:
            self._given[key] = max(seconds_given, self._given.get(key, 0))
        elif result.bound is None and not result.has_plan:
            return  # it never started
        self.known.record(Solve(step, job.scenario, query.designs, query.gap, result))

    def _reopen(self, key: tuple[Evidence, DesignSet]) -> None:
        self.refuted[key] += 1
        self._answered = {identity for identity in self._answered if identity[:2] != key}
        self._given.pop(key, None)
        if self.refuted[key] >= MOST_REFUTED:
            self._given[key] = math.inf

    def _shortest(self, evidence: Evidence) -> float:
        """The time limit below which a solve is unlikely to show anything."""
        expected = self.expected(evidence)
        return max(min(4 * expected + 1, 10), expected / 4)

    def _least(self, query: Query) -> float:
        """A solve starts from nothing but a plan, so a second try needs twice the time of the first."""
        return max(2 * self._given.get((query.evidence, query.designs), 0), self._shortest(query.evidence) / 5)

    def _batch(self, limits: dict[Query, float], left: float) -> list[Query]:
        """No more than is likely to fit, and few from each scenario, since their answers may spare the others."""
        queries = list(limits)
        each = math.ceil(JOBS_PER_WORKER * self.workers / len({query.evidence for query in queries}))
        taken: Counter[Evidence] = Counter()
        batch: list[Query] = []
        work = 0.0
        # A question that is new to all scenarios goes to one of them first, whose plan is then the others' start.
        pioneers = {query.designs: query for query in reversed(queries) if not self.known.has_start(query.designs)}
        for query in sorted(queries, key=lambda query: pioneers.get(query.designs, query) is not query):
            if len(batch) >= self.workers and (len(batch) >= MAX_BATCH or work >= left * self.workers):
                break
            if taken[query.evidence] < each:
                taken[query.evidence] += 1
                batch.append(query)
                work += min(self.expected(query.evidence), limits[query]) + JOB_OVERHEAD
        return batch

    def _job(self, query: Query, time_limit: float) -> Job:
        evidence, designs, sense = query.evidence, query.designs, query.evidence.objective.sense
        request = replace(
            self.request(query.gap, time_limit),
            design=designs.design or "optimise",
            require=designs.require,
            forbid=designs.forbid,
            stop_at_value=None if query.target is None else sense * query.target,
            stop_at_bound=None if query.cutoff is None else sense * query.cutoff,
            start=self.known.start_for(evidence, designs),
            plain=self.needs_plain(evidence, designs),
        )
        return Job(evidence.scenario, request, expected_seconds=min(self.expected(evidence), time_limit))


def _identity(query: Query) -> tuple[Evidence, DesignSet, float, float | None, float | None]:
    return query.evidence, query.designs, query.gap, query.target, query.cutoff

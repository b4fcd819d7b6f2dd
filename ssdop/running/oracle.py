"""Answers the analysis's queries with batches of jobs, within a budget of time."""

import math
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from ssdop.design import Design
from ssdop.grid import Scenario
from ssdop.result import Request, Result
from ssdop.running.jobs import Job
from ssdop.running.neighbours import Neighbours
from ssdop.stability.evidence import FREE, DesignSet, Evidence
from ssdop.stability.ledger import SWEEP, TWO_STAGE, Solve
from ssdop.stability.queries import Query, TwoStage
from ssdop.stability.refutation import Refutation, was_refuted
from ssdop.stability.sweep_evidence import SweepEvidence

Runner = Callable[[Sequence[Job]], list[Result]]

JOB_OVERHEAD = 0.3  # seconds to hand a job to a worker, and its result back
JOBS_PER_WORKER = 4  # in a batch, at least: fewer would leave workers idle, and more would forgo reuse
ESTIMATE_EFFORT = 3
ESTIMATES_PER_WORKER = 4  # in a batch, all of one scenario, since a worker has to load it
MAX_BATCH = 256
SAFETY = 1.25
MOST_REFUTED = 3  # false proofs of one question, after which it stays open
TWO_STAGE_EFFORT = 2  # the two-stage model is tried if there is time to solve its scenarios so many times over
TWO_STAGE_SHARE = 0.75  # of the time; the rest is for valuing its design
FIRST_PACE = 0.4  # hopeful, as a scenario's first solve has no start and more to do, and one batch corrects it
HARD_SECONDS = 2.0  # a scenario whose first solve was quicker has both sides of its values solved outright


class BatchOracle:
    """An `Oracle` that makes a job of each query. `run` solves a batch of them on `workers` workers."""

    def __init__(
        self, known: SweepEvidence, run: Runner, workers: int, on_refuted: Callable[[Refutation], None]
    ) -> None:
        self.known = known
        self.workers = workers
        self.out_of_time = False
        self.refuted: Counter[tuple[Evidence, DesignSet]] = Counter()  # how often each question got a false proof
        self.replacements: set[tuple[str, float, int]] = set()  # the attempts to store a better plan
        self.fetched: set[tuple[Evidence, Design, float, bool]] = set()  # the attempts to get a plan's tables
        self._run = run
        self._neighbours = Neighbours(known.grid)
        self._on_refuted = on_refuted
        self._followed = 0  # of the refutations
        self._two_stage_reopened = False
        self._pace = FIRST_PACE  # time taken over time expected
        self._two_stage_asked: set[TwoStage] = set()
        self._answered: set[tuple[Evidence, DesignSet, float, float | None, float | None]] = set()
        self._given: dict[tuple[Evidence, DesignSet], float] = {}  # the longest time that proved too short
        self._estimated: dict[tuple[Evidence, DesignSet], float] = {}  # the best score when it was last tried
        self._hard: dict[Evidence, bool] = {}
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

    def _expected(self, evidence: Evidence) -> float:
        """Seconds for a solve, going by the scenario's first."""
        return self._seconds.get(evidence, self._typical)

    def is_hard(self, evidence: Evidence) -> bool:
        if evidence not in self._hard:
            is_open, request = not evidence.is_solved(FREE, self.known.tight_gap), self.known.grid.request
            can_pair = request.solver.upper() == "SCIP" and not request.plain  # only our own search makes paired plans
            self._hard[evidence] = can_pair and is_open and self._expected(evidence) >= HARD_SECONDS
        return self._hard[evidence]

    def affords(self, queries: Iterable[Query], end: float) -> bool:
        """At the pace of the last batch of full searches. A hard scenario's gap is no use to a value."""
        queries = list(queries)
        if any(self.is_hard(query.evidence) for query in queries):
            return False
        return SAFETY * self._pace * self._work(queries) <= end - time.monotonic()

    def affords_two_stage(self, scenarios: Sequence[Scenario], end: float) -> bool:
        work = sum(self._expected(self.known.of(scenario)) for scenario in scenarios)
        return TWO_STAGE_EFFORT * work + 2 * JOB_OVERHEAD <= end - time.monotonic()

    def answer_two_stage(self, problem: TwoStage, start: Design, gap: float, end: float) -> Result | None:
        if problem in self._two_stage_asked:
            return None
        self._two_stage_asked.add(problem)
        plans = [self.known.of(scenario).plans.get(start) for scenario in problem.scenarios]
        choices = tuple(f"{at}:{name}" for at, plan in enumerate(plans) if plan for name in plan.choices)
        request = replace(self._request(gap, TWO_STAGE_SHARE * (end - time.monotonic())), start=choices)
        (result,) = self.run([Job(problem.scenarios[0], request, two_stage=problem)], end)
        self.known.record(Solve(TWO_STAGE, problem.scenarios[0], FREE, gap, result))
        return result

    def answer(
        self, step: str, wanted: Callable[[], Iterable[Query]], end: float, *, rounds: int = 1, shortlist: bool = False
    ) -> None:
        while queries := self.unanswered(self._shortlist(wanted()) if shortlist else wanted()):
            left = end - time.monotonic() - JOB_OVERHEAD
            limits = self._limits(queries, left, rounds)
            if not limits:
                self.out_of_time = True
                return
            batch = self._batch(limits, left)
            began = time.monotonic()
            self._solve(step, {query: limits[query] for query in batch}, end)
            if len(batch) >= JOBS_PER_WORKER * self.workers and all(_is_full_search(query) for query in batch):
                self._pace = (time.monotonic() - began) / self._work(batch)
            rounds = max(rounds - 1, 1)

    def answer_once(self, step: str, queries: Sequence[Query], end: float) -> None:
        turns = math.ceil(len(queries) / self.workers)
        limit = (end - time.monotonic()) / max(turns, 1) - JOB_OVERHEAD
        if queries := [query for query in queries if limit >= self._least(query)]:
            self._solve(step, dict.fromkeys(queries, limit), end)

    def _solve(self, step: str, limits: dict[Query, float], end: float) -> None:
        jobs = [self._job(query, limit) for query, limit in limits.items()]
        tops, ended = [query.evidence.top for query in limits], time.monotonic()
        results = self.run(jobs, end)
        cut_short = time.monotonic() >= end - JOB_OVERHEAD
        for (query, limit), job, result, top in zip(limits.items(), jobs, results, tops, strict=True):
            ended += (result.seconds + JOB_OVERHEAD) / self.workers
            if query.estimate and result.status == "no_plan" and result.bound is None:  # it never started
                if not cut_short:  # and would not the next time either
                    self._estimated[query.evidence, query.designs] = top
            elif query.estimate:
                self._take_in_estimate(step, query, job, result, top, in_time=ended + result.seconds < end)
            else:
                self._take_in(step, query, job, result, min(result.seconds, limit) if cut_short else limit)
        self.follow_refutations()

    def _take_in_estimate(self, step: str, query: Query, job: Job, result: Result, top: float, in_time: bool) -> None:
        """One that ran out of time is not paired. If it was the deadline that ended it, it gets another try."""
        is_over = in_time or query.designs == FREE
        if is_over:
            self._estimated[query.evidence, query.designs] = top
        is_whole = query.designs == FREE or result.seconds < 0.8 * (job.request.time_limit or math.inf)
        paired_with = top if is_over and is_whole and result.has_plan and job.request.near else None
        self.known.record(Solve(step, query.evidence.scenario, query.designs, query.gap, result, paired_with))

    def run(self, jobs: Sequence[Job], end: float) -> list[Result]:
        deadline = time.time() + end - time.monotonic() - JOB_OVERHEAD
        return self._run([replace(job, deadline=deadline) for job in jobs])

    def _request(self, gap: float, time_limit: float) -> Request:
        """The grid's solver and memory, for the first goal alone."""
        effort = replace(self.known.grid.request, gap=gap, time_limit=time_limit)
        return replace(effort, design="optimise", first_goal_only=True, details=False)

    def unanswered(self, queries: Iterable[Query]) -> list[Query]:
        found: dict[tuple[Evidence, DesignSet], Query] = {}
        for query in queries:
            key = (query.evidence, query.designs)
            if key in found or _identity(query) in self._answered or self._given.get(key) == math.inf:
                continue
            if query.estimate and self._estimated.get(key) == query.evidence.top:
                continue
            if not query.evidence.is_solved(query.designs, query.gap):
                found[key] = query
        return list(found.values())

    def _shortlist(self, queries: Iterable[Query]) -> list[Query]:
        """As many as keep the workers busy, without those that would need a longer time limit than they have had."""
        untried = [
            query
            for query in queries
            if _identity(query) not in self._answered and (query.evidence, query.designs) not in self._given
        ]
        return untried[: JOBS_PER_WORKER * self.workers]

    def _work(self, queries: Iterable[Query]) -> float:
        return sum(self._expected(query.evidence) + JOB_OVERHEAD for query in queries) / self.workers

    def _limits(self, queries: list[Query], left: float, rounds: int) -> dict[Query, float]:
        """The time limits of those that are worth starting. Many solves end early, so each gets twice its share."""
        share = 2 * left * self.workers / (max(len(queries), self.workers) * rounds)
        least = {query: self._least(query) for query in queries}
        even = {
            query: min(
                self._for_estimate(query) if query.estimate else max(share, self._shortest(query.evidence)), left
            )
            for query in queries
        }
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
        expected = self._expected(evidence)
        return max(min(4 * expected + 1, 10), expected / 4)

    def _for_estimate(self, query: Query) -> float:
        """Enough to load the scenario too. An estimate ends by itself, unless its side is hard to find a plan for."""
        return ESTIMATE_EFFORT * max(self._expected(query.evidence), self._shortest(query.evidence))

    def _least(self, query: Query) -> float:
        """A second try may find its tree gone with another worker, so it needs twice the time of the first."""
        given = 0 if query.estimate else self._given.get((query.evidence, query.designs), 0)
        return max(2 * given, self._shortest(query.evidence) / (2.5 if self.is_hard(query.evidence) else 5))

    def _batch(self, limits: dict[Query, float], left: float) -> list[Query]:
        """No more than is likely to fit, and few from each scenario, since their answers may spare the others."""
        queries = list(limits)
        each = math.ceil(JOBS_PER_WORKER * self.workers / len({query.evidence for query in queries}))
        taken: Counter[Evidence] = Counter()
        batch: list[Query] = []
        work = 0.0
        # A question that is new to all scenarios goes to one of them first, whose plan is then the others' start.
        pioneers = {query.designs: query for query in reversed(queries) if query.designs not in self.known.solved_in}
        for query in sorted(queries, key=lambda query: pioneers.get(query.designs, query) is not query):
            if len(batch) >= self.workers and (len(batch) >= MAX_BATCH or work >= left * self.workers):
                break
            if query.estimate:
                if query.evidence is queries[0].evidence and len(batch) < ESTIMATES_PER_WORKER * self.workers:
                    batch.append(query)
            elif taken[query.evidence] < each:
                taken[query.evidence] += 1
                batch.append(query)
                work += min(self._expected(query.evidence), limits[query]) + JOB_OVERHEAD
        order = list(dict.fromkeys(query.evidence for query in batch))
        return sorted(batch, key=lambda query: order.index(query.evidence) if self.is_hard(query.evidence) else -1)

    def _job(self, query: Query, time_limit: float) -> Job:
        evidence, designs, sense = query.evidence, query.designs, query.evidence.objective.sense
        request = replace(
            self._request(query.gap, time_limit),
            design=designs.design or "optimise",
            require=designs.require,
            forbid=designs.forbid,
            events=designs.events,
            barred=designs.barred,
            stop_at_value=None if query.target is None else sense * query.target,
            stop_at_bound=None if query.cutoff is None else sense * query.cutoff,
            start=self._start(evidence, designs),
            near=best.choices
            if (best := evidence.best(query.near) or evidence.best()) and self.is_hard(evidence)
            else (),
            estimate=query.estimate,
            plain=self.needs_plain(evidence, designs),
        )
        return Job(evidence.scenario, request)

    def _start(self, evidence: Evidence, designs: DesignSet) -> tuple[str, ...]:
        """The choices of the best plan of these designs in the most alike scenario, which may be this one."""
        solved = list(self.known.solved_in.get(designs, ()))
        if evidence.best(designs):
            solved.append(evidence)
        nearest = evidence
        if solved:
            nearest = solved[self._neighbours.nearest(evidence.scenario, [one.scenario for one in solved])]
        plan = nearest.best(designs) or evidence.best()
        return plan.choices if plan else ()


def _is_full_search(query: Query) -> bool:
    return not query.estimate and query.designs.design is None and query.target is None and query.cutoff is None


def _identity(query: Query) -> tuple[Evidence, DesignSet, float, float | None, float | None]:
    return query.evidence, query.designs, query.gap, query.target, query.cutoff

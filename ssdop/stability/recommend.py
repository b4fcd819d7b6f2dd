"""The design with the least regret: by the two-stage model where time allows, and by a search where it does not."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from ssdop.design import Design
from ssdop.grid import Scenario
from ssdop.stability.evidence import CONTRADICTION, FREE, Question
from ssdop.stability.inquiry import JOB_OVERHEAD, JOBS_PER_WORKER, Ask, Inquiry
from ssdop.stability.jobs import Hedge, Job
from ssdop.stability.knowledge import Knowledge
from ssdop.stability.ledger import TWO_STAGE, Solve
from ssdop.stability.neighbours import neighbours
from ssdop.stability.regret import Record, named_designs, regret_of, shares

SEARCH = "search"
TWO_STAGE_EFFORT = 2  # the two-stage model is tried if there is time to solve its scenarios so many times over


@dataclass(frozen=True)
class Recommendation:
    design: Design
    record: Record  # over the voting scenarios of the focus's objective
    method: Literal["two_stage", "search", "known_designs", "fixed"]
    bound: float | None = None  # infinite if no design serves all of them
    proven: bool = False
    foresight: float | None = None


class Contest:
    """Designs held against each other over the voting scenarios of one objective."""

    def __init__(self, known: Knowledge) -> None:
        self.known = known
        self.criterion = known.grid.analysis.recommend
        focus = known.focus
        self.scenarios = [scenario for scenario in known.voters if known.grid.objective_of(scenario) == focus]

    @property
    def threshold(self) -> float:
        return max(self.known.of(scenario).threshold for scenario in self.scenarios)

    @property
    def noise(self) -> float:
        return max(self.known.of(scenario).noise for scenario in self.scenarios)

    def record(self, design: Design) -> Record:
        return Record([regret_of(self.known, scenario, design) for scenario in self.scenarios])

    def designs(self) -> list[Design]:
        """All that have a plan somewhere; those with a name first, so that they win ties."""
        named = named_designs(self.known, self.known.best_designs()).values()
        found = (design for scenario in self.scenarios for design in self.known.of(scenario).plans)
        return list(dict.fromkeys([*named, *found]))

    def leader(self) -> tuple[Design, Record]:
        """The best design known to serve every scenario; failing that, the one that comes closest."""
        evidence = [self.known.of(scenario) for scenario in self.scenarios]
        complete = [design for design in self.designs() if all(design in one.plans for one in evidence)]
        if not complete:
            named = named_designs(self.known, self.known.best_designs()).values()
            return min(((d, self.record(d)) for d in named), key=lambda pair: (pair[1].infeasible, pair[1].unvalued))
        records = [(design, self.record(design)) for design in complete]
        for criterion in (self.criterion, "mean" if self.criterion == "worst_regret" else "worst_regret"):
            least = min(record.total(criterion) for _, record in records) + self.noise
            records = [(design, record) for design, record in records if record.total(criterion) <= least]
        return records[0]

    def loss(self, record: Record) -> float:
        return record.total(self.criterion) if record.is_complete else math.inf

    def bound(self) -> float:
        """No design has less regret. A two-stage solve bounds it even if it had only some of the scenarios."""
        results = [solve.result for solve in self.known.solves if solve.step == TWO_STAGE]
        return max([0.0, *(math.inf if r.status == "infeasible" else r.bound or 0.0 for r in results)])

    def is_decided(self) -> bool:
        loss, bound = self.loss(self.leader()[1]), self.bound()
        return bound == math.inf or loss - bound <= self.noise + 2 * self.known.tight_gap * self._size()

    def _size(self) -> float:
        return max(abs(self.known.of(scenario).top) for scenario in self.scenarios)


def recommendation(known: Knowledge) -> Recommendation:
    contest = Contest(known)
    if not contest.scenarios:
        given = known.given_design(known.grid.base)
        return Recommendation(given or Design(), Record([]), "known_designs" if given is None else "fixed")
    (design, record), bound = contest.leader(), contest.bound()
    steps = {solve.step for solve in known.solves if solve.result.status != "failed"}
    from_model = any(solve.step == TWO_STAGE and solve.result.design == design for solve in known.solves)
    method: Literal["two_stage", "search", "known_designs"] = "search" if SEARCH in steps else "known_designs"
    if TWO_STAGE in steps and (from_model or contest.is_decided()):
        method = "two_stage"
    if not record.is_complete:
        return Recommendation(design, record, method, bound)
    records = [one for one in map(contest.record, contest.designs()) if one.is_complete]
    loss = contest.loss(record)
    bound = min(bound, loss) if bound <= loss + CONTRADICTION * contest.noise else 0.0  # audited plans outweigh it
    proven = record.total(contest.criterion, "high") - bound <= contest.threshold
    return Recommendation(design, record, method, bound, proven, min(one.total("mean") for one in records))


def recommend(inquiry: Inquiry, end: float) -> None:
    contest = Contest(inquiry.known)
    if not contest.scenarios:
        return
    _solve_two_stage(inquiry, contest, time.monotonic() + 0.7 * (end - time.monotonic()))
    if not contest.is_decided():
        inquiry.pursue(SEARCH, lambda: _challenges(contest, JOBS_PER_WORKER * inquiry.workers, inquiry), end, rounds=6)


def _solve_two_stage(inquiry: Inquiry, contest: Contest, end: float) -> None:
    """For the worst regret, it starts with the two hardest scenarios and adds each one that its answer fails."""
    known = inquiry.known

    def sharpen(design: Design) -> None:
        """The model's targets, and the figures of the design that it has to beat, to the gap of the proof."""
        asks = [
            Ask(known.of(s), q, known.tight_gap) for q in (FREE, Question(design=design)) for s in contest.scenarios
        ]
        inquiry.pursue("recommendation", lambda: asks, end)

    def fits(scenarios: list[Scenario]) -> bool:
        work = sum(inquiry.expected(known.of(scenario)) for scenario in scenarios)
        return TWO_STAGE_EFFORT * work + 2 * JOB_OVERHEAD <= end - time.monotonic()

    def hardest(design: Design) -> list[Scenario]:
        return [regret.scenario for regret in contest.record(design).hardest_first]

    chosen = contest.scenarios
    if contest.criterion == "worst_regret":
        chosen = hardest(contest.leader()[0])[:1]
        best_there = known.of(chosen[0]).best()
        chosen += [s for s in hardest(best_there.design if best_there else Design()) if s not in chosen][:1]
    if not fits(chosen):
        return
    sharpen(contest.leader()[0])
    while not contest.is_decided() and fits(chosen):
        job = _two_stage_job(inquiry, contest, chosen, end - time.monotonic())
        if not inquiry.is_new(job):
            return
        (result,) = inquiry.run([job], end)
        known.record(Solve(TWO_STAGE, job.scenario, FREE, job.request.gap, result))
        if result.design is None:
            return
        sharpen(result.design)
        worst = hardest(result.design)[0]
        if worst in chosen or result.status != "optimal":
            return
        chosen = [*chosen, worst]


def _two_stage_job(inquiry: Inquiry, contest: Contest, scenarios: list[Scenario], left: float) -> Job:
    known, leader = inquiry.known, contest.leader()[0]
    evidence = [known.of(scenario) for scenario in scenarios]
    plans = [one.plans.get(leader) for one in evidence]
    start = tuple(f"{at}:{name}" for at, plan in enumerate(plans) if plan for name in plan.choices)
    request = replace(inquiry.request(known.tight_gap, 0.75 * left), start=start)  # the rest is for valuing its design
    targets = tuple(one.objective.sense * one.top for one in evidence)
    weights = tuple(shares(scenarios)) if contest.criterion == "mean" else None
    return Job(scenarios[0], request, hedge=Hedge(tuple(scenarios), targets, weights))


def _challenges(contest: Contest, count: int, inquiry: Inquiry) -> Iterator[Ask]:
    """For the designs likeliest to beat the leader, the one scenario likeliest to show that they do not."""
    known, criterion = contest.known, contest.criterion
    leader, standing = contest.leader()
    loss, designs = contest.loss(standing), contest.designs()
    hardest = {regret.scenario.name: place for place, regret in enumerate(standing.hardest_first)}
    ranked = []
    for design in dict.fromkeys([*designs, *neighbours(leader, designs, known.grid.case)]):
        record = contest.record(design)
        if record.is_complete or record.total(criterion, "low") >= loss - contest.noise:
            continue
        if record.total(criterion) >= loss - contest.noise:
            continue  # not ruled out by bounds, but its plans so far lose
        unvalued = [regret.scenario for regret in record.regrets if regret.regret is None]
        evidence = known.of(min(unvalued, key=lambda scenario: hardest[scenario.name]))
        hopeless = evidence.top - loss if criterion == "worst_regret" and loss < math.inf else None
        ask = Ask(evidence, Question(design=design), known.grid.request.gap, hopeless=hopeless)
        if not inquiry.is_spent(ask):
            ranked.append((len(unvalued), record.total(criterion), ask))
    return (entry[-1] for entry in sorted(ranked, key=lambda entry: entry[:-1])[:count])

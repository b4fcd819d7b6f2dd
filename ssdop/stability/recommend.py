"""The design with the least regret: by the two-stage model where time allows, and by a search where it does not."""

import math
import time
from dataclasses import dataclass
from typing import Literal

from ssdop.design import Design
from ssdop.grid import Scenario
from ssdop.grid.grid import Criterion
from ssdop.result import refutes
from ssdop.stability.evidence import FREE, DesignSet
from ssdop.stability.ledger import TWO_STAGE
from ssdop.stability.neighbours import neighbours
from ssdop.stability.queries import Oracle, Query, TwoStage
from ssdop.stability.regret import Regrets, named_designs, regret_among, shares
from ssdop.stability.sweep_evidence import SweepEvidence

SEARCH = "search"


@dataclass(frozen=True)
class Recommendation:
    design: Design
    record: Regrets  # over the voting scenarios of the focus's objective
    method: Literal["two_stage", "search", "known_designs", "fixed"]
    bound: float | None = None  # infinite if no design serves all of them
    proven: bool = False
    foresight: float | None = None


class RegretProblem:
    """Choosing the design with the least regret over the voting scenarios of one objective."""

    def __init__(self, known: SweepEvidence) -> None:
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

    def held(self, design: Design, scenario: Scenario) -> DesignSet:
        return self.known.held(design, scenario)

    def record(self, design: Design) -> Regrets:
        return Regrets([regret_among(self.known, one, self.held(design, one)) for one in self.scenarios])

    def near(self, design: Design, others: list[Design]) -> list[Design]:
        known = self.known
        return list(map(known.approvals.redated, dict.fromkeys(neighbours(design, others, known.grid.case))))

    def designs(self) -> list[Design]:
        """All that have a plan somewhere; those with a name first, so that they win ties."""
        named = named_designs(self.known, self.known.best_designs()).values()
        portable = self.known.approvals.portable
        found = (portable(design, scenario) for scenario in self.scenarios for design in self.known.of(scenario).plans)
        return list(dict.fromkeys([*named, *found]))

    def incumbent(self) -> tuple[Design, Regrets]:
        """The best design known to serve every scenario; failing that, the one that comes closest."""
        evidence, placed = [self.known.of(scenario) for scenario in self.scenarios], self.known.approvals.placed
        complete = [d for d in self.designs() if all(placed(d, one.scenario) in one.plans for one in evidence)]
        if not complete:
            named = named_designs(self.known, self.known.best_designs()).values()
            return min(((d, self.record(d)) for d in named), key=lambda pair: (pair[1].infeasible, pair[1].unvalued))
        records = [(design, self.record(design)) for design in complete]
        second: Criterion = "worst_regret" if self.criterion == "mean" else "mean"
        for criterion in (self.criterion, second):
            least = min(record.total(criterion) for _, record in records) + self.noise
            records = [(design, record) for design, record in records if record.total(criterion) <= least]
        return records[0]

    def loss(self, record: Regrets) -> float:
        return record.total(self.criterion) if record.is_complete else math.inf

    def bound(self) -> float:
        """No design has less regret. A two-stage solve bounds it even if it had only some of the scenarios."""
        results = [solve.result for solve in self.known.solves if solve.step == TWO_STAGE]
        return max([0.0, *(math.inf if r.status == "infeasible" else r.bound or 0.0 for r in results)])

    def is_decided(self) -> bool:
        loss, bound = self.loss(self.incumbent()[1]), self.bound()
        return bound == math.inf or loss - bound <= self.noise + 2 * self.known.tight_gap * self._size()

    def is_refuted(self, bound: float, loss: float) -> bool:
        """Whether a design with this regret beats the bound. Regrets are rounded as profits are."""
        return refutes(self._size() - loss, self._size() - bound)

    def two_stage(self, scenarios: list[Scenario]) -> TwoStage:
        targets = tuple(evidence.objective.sense * evidence.top for evidence in map(self.known.of, scenarios))
        weights = None if self.criterion == "worst_regret" else tuple(shares(scenarios))
        return TwoStage(tuple(scenarios), targets, weights, None if isinstance(self.criterion, str) else self.criterion)

    def _size(self) -> float:
        return max(abs(self.known.of(scenario).top) for scenario in self.scenarios)


def recommendation(known: SweepEvidence) -> Recommendation:
    problem = RegretProblem(known)
    if not problem.scenarios:
        given = known.given_design(known.grid.base)
        design = known.approvals.portable(given or Design(), known.grid.base)
        return Recommendation(design, Regrets([]), "known_designs" if given is None else "fixed")
    (design, record), bound = problem.incumbent(), problem.bound()
    steps = {solve.step for solve in known.solves if solve.result.status != "failed"}
    from_model = any(
        solve.step == TWO_STAGE and solve.result.design == known.approvals.placed(design, solve.scenario)
        for solve in known.solves
    )
    method: Literal["two_stage", "search", "known_designs"] = "search" if SEARCH in steps else "known_designs"
    if TWO_STAGE in steps and (from_model or problem.is_decided()):
        method = "two_stage"
    if not record.is_complete:
        return Recommendation(design, record, method, bound)
    records = [one for one in map(problem.record, problem.designs()) if one.is_complete]
    loss = problem.loss(record)
    bound = 0.0 if problem.is_refuted(bound, loss) else min(bound, loss)  # it gives way by no more than rounding
    proven = record.total(problem.criterion, "high") - bound <= problem.threshold
    return Recommendation(design, record, method, bound, proven, min(one.total("mean") for one in records))


def recommend(oracle: Oracle, end: float) -> None:
    problem = RegretProblem(oracle.known)
    if not problem.scenarios:
        return
    if not oracle.known.approvals.differ(problem.scenarios):  # that model gives all scenarios the same start-ups
        _solve_two_stage(oracle, problem, time.monotonic() + 0.7 * (end - time.monotonic()))
    if not problem.is_decided():
        oracle.answer(SEARCH, lambda: candidates(problem), end, rounds=6, shortlist=True)


def _solve_two_stage(oracle: Oracle, problem: RegretProblem, end: float) -> None:
    """For the worst regret, it starts with the two hardest scenarios and adds each one that its answer fails."""
    known = oracle.known

    def sharpen(design: Design) -> None:
        """The model's targets, and the figures of the design that it has to beat, to the gap of the proof."""
        queries = [Query(known.of(s), FREE, known.tight_gap) for s in problem.scenarios]
        queries += [Query(known.of(s), known.held(design, s), known.tight_gap) for s in problem.scenarios]
        oracle.answer("recommendation", lambda: queries, end)

    def hardest(design: Design) -> list[Scenario]:
        return [regret.scenario for regret in problem.record(design).hardest_first]

    chosen = problem.scenarios
    if problem.criterion == "worst_regret":
        chosen = hardest(problem.incumbent()[0])[:1]
        best_there = known.of(chosen[0]).best()
        rival = known.approvals.portable(best_there.design if best_there else Design(), chosen[0])
        chosen += [s for s in hardest(rival) if s not in chosen][:1]
    if not oracle.affords_two_stage(chosen, end):
        return
    sharpen(problem.incumbent()[0])
    while not problem.is_decided() and oracle.affords_two_stage(chosen, end):
        start = known.approvals.placed(problem.incumbent()[0], chosen[0])
        result = oracle.answer_two_stage(problem.two_stage(chosen), start, known.tight_gap, end)
        if result is None or result.design is None:
            return
        sharpen(found := known.approvals.portable(result.design, chosen[0]))
        worst = hardest(found)[0]
        if worst in chosen or result.status != "optimal":
            return
        chosen = [*chosen, worst]


def candidates(problem: RegretProblem) -> list[Query]:
    """For the designs likeliest to beat the incumbent, the one scenario likeliest to show that they do not."""
    known, criterion = problem.known, problem.criterion
    incumbent, standing = problem.incumbent()
    loss, designs = problem.loss(standing), problem.designs()
    hardest = {regret.scenario.name: place for place, regret in enumerate(standing.hardest_first)}
    ranked = []
    for design in dict.fromkeys([*designs, *problem.near(incumbent, designs)]):
        record = problem.record(design)
        if record.is_complete or record.total(criterion, "low") >= loss - problem.noise:
            continue
        if record.total(criterion) >= loss - problem.noise:
            continue  # not ruled out by bounds, but its plans so far lose
        unvalued = [regret.scenario for regret in record.regrets if regret.regret is None]
        evidence = known.of(min(unvalued, key=lambda scenario: hardest[scenario.name]))
        cutoff = evidence.top - loss if criterion == "worst_regret" and loss < math.inf else None
        query = Query(evidence, problem.held(design, evidence.scenario), known.grid.request.gap, cutoff=cutoff)
        ranked.append((len(unvalued), record.total(criterion), query))
    return [entry[-1] for entry in sorted(ranked, key=lambda entry: entry[:-1])]

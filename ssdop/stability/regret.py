"""Named designs, and how far each falls short in each scenario."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ssdop.design import Design
from ssdop.grid import Scenario
from ssdop.grid.grid import Criterion
from ssdop.result import Status
from ssdop.stability.evidence import DesignSet
from ssdop.stability.interval import tail_mean
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.sweep_evidence import SweepEvidence

MAX_REGRET_ROWS = 250_000  # beyond this, the scenarios' rarest designs are left out of `regret`


@dataclass(frozen=True)
class Regret:
    """Without a plan `regret` is None, and `high` is infinite."""

    scenario: Scenario
    status: Status
    value: float | None = None  # in the goal's own sense
    regret: float | None = None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Regrets:
    """A design's regrets over scenarios of one objective. `worst` and `mean` count only those where it has a plan."""

    regrets: Sequence[Regret]

    @property
    def infeasible(self) -> int:
        return sum(regret.status == "infeasible" for regret in self.regrets)

    @property
    def unvalued(self) -> int:
        return sum(regret.regret is None for regret in self.regrets) - self.infeasible

    @property
    def is_complete(self) -> bool:
        return bool(self.regrets) and all(regret.regret is not None for regret in self.regrets)

    @property
    def weights(self) -> list[float]:
        return shares([regret.scenario for regret in self.regrets])

    @property
    def hardest_first(self) -> list[Regret]:
        return sorted(self.regrets, key=lambda r: (r.status != "infeasible", -(r.regret or r.low or 0)))

    def total(self, criterion: Criterion, figure: str = "regret") -> float:
        """The worst, the weighted mean, or that of the worst share, of `regret`, `low`, `high` or `value`."""
        figures = [getattr(regret, figure) or 0.0 for regret in self.regrets]
        if criterion == "mean" and math.inf not in figures:
            return sum(weight * figure for weight, figure in zip(self.weights, figures, strict=True))
        if not isinstance(criterion, str) and figures and math.inf not in figures:
            return tail_mean(figures, self.weights, criterion)
        return max(figures, default=0.0)


def shares(scenarios: Sequence[Scenario]) -> list[float]:
    """Weights that sum to 1; equal ones where all are 0."""
    total = sum(scenario.weight for scenario in scenarios)
    return [scenario.weight / total if total else 1 / len(scenarios) for scenario in scenarios]


def named_designs(
    known: SweepEvidence, own: Mapping[str, Design], recommended: Design | None = None
) -> dict[str, Design]:
    """The portable designs of `regret`, the most telling first. Each of `own` has its first scenario's name."""
    grid, own = known.grid, known.portable(own)
    compared = {name: known.approvals.portable(design, grid.base) for name, design in grid.compare.items()}
    leading = {"base": own.get(grid.base.name), "recommended": recommended, "current": Design(), **compared}
    named = {name: design for name, design in leading.items() if design is not None}
    first = {design: name for name, design in reversed(list(own.items()))}
    room = max(MAX_REGRET_ROWS // len(grid.scenarios), 1)
    common = {design for design, _ in Counter(own.values()).most_common(room)}
    return named | {name: design for name, design in own.items() if first[design] == name and design in common}


def regret_of(known: SweepEvidence, scenario: Scenario, design: Design, rivals: Collection[Design] = ()) -> Regret:
    """A scenario that could not choose its design has no best of its own, so there the best of `rivals` stands in."""
    return regret_among(known, scenario, known.held(design, scenario), rivals)


def regret_among(
    known: SweepEvidence, scenario: Scenario, designs: DesignSet, rivals: Collection[Design] = ()
) -> Regret:
    """Of the best of these designs."""
    if not is_valued(known, scenario):
        return Regret(scenario, known.results[scenario.name].status)
    evidence = known.of(scenario)
    lower, upper = evidence.lower(designs), evidence.upper(designs)
    if upper == -math.inf:
        return Regret(scenario, "infeasible", None, None, math.inf, math.inf)
    if known.grid.chooses_design(scenario):
        best, best_at_most = evidence.top, evidence.upper()
    else:
        others = [designs, *(known.held(rival, scenario) for rival in rivals)]
        best, best_at_most = max(map(evidence.lower, others)), max(map(evidence.upper, others))

    def shortfall(one: float, other: float) -> float:
        return one - other if one - other > evidence.noise else 0.0

    low = shortfall(best, upper)
    if lower == -math.inf:
        return Regret(scenario, "failed" if (evidence, designs) in known.failed else "no_plan", low=low, high=math.inf)
    status: Status = "optimal" if evidence.is_solved(designs, known.grid.request.gap) else "feasible"
    value = evidence.objective.sense * lower + 0.0
    return Regret(scenario, status, value, shortfall(best, lower), low, shortfall(best_at_most, lower))


def is_valued(known: SweepEvidence, scenario: Scenario) -> bool:
    """A scenario that failed or ran out of time has no best against which a design could be held."""
    result = known.results[scenario.name]
    return result.has_plan or result.status == "infeasible"


def remove_noise(oracle: Oracle, end: float) -> None:
    """Try each scenario's design wherever the bounds leave room for it to beat the best plan."""
    known = oracle.known

    def wanted() -> Iterator[Query]:
        open_ = [known.of(s) for s in known.voters if not known.of(s).is_solved(DesignSet(), known.tight_gap)]
        for design in dict.fromkeys(named_designs(known, known.best_designs()).values()) if open_ else ():
            for evidence in open_:
                held = known.held(design, evidence.scenario)
                if evidence.upper(held) > evidence.top + evidence.threshold:
                    yield Query(evidence, held, known.tight_gap, cutoff=evidence.top)

    oracle.answer("noise", wanted, end)


def value_designs(oracle: Oracle, end: float, recommended: Design | None = None) -> None:
    """Value every named design in every scenario: first wherever it has no plan yet, and in the focus's objective."""
    known = oracle.known
    scenarios = [scenario for scenario in known.grid.scenarios if is_valued(known, scenario)]
    focus = known.focus

    def wanted() -> list[Query]:
        named = dict.fromkeys(named_designs(known, known.best_designs(), recommended).values())
        queries = [Query(known.of(s), known.held(one, s), known.grid.request.gap) for one in named for s in scenarios]
        return sorted(
            queries,
            key=lambda query: (query.evidence.best(query.designs) is not None, query.evidence.objective != focus),
        )

    oracle.answer("regret", wanted, end)

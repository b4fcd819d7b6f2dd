"""What is asked of a solve, and what comes of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from ssdop.core.design import FREE, Design, Event, Restriction
from ssdop.schema.objectives import NET_PROFIT, Goal, Objective

if TYPE_CHECKING:
    import pandas as pd

    from ssdop.core.cash_flows import CashFlows

# Raise this with any change that can alter a result for the same input: stored results are then not reused.
MODEL_VERSION = 4

SMALL_MODEL = 4000  # columns
GAP_TOLERANCE = 1e-6  # the solvers' own precision, below which a gap says nothing

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "no_plan", "failed"]
DesignChoice = Literal["optimise", "current"] | Design


@dataclass(frozen=True)
class Request:
    """How to solve a case. The objective is one of the case's settings."""

    # The question: these decide which plans count, and which is best.
    design: DesignChoice | None = None  # None: the objective's own default
    restriction: Restriction[Event] = FREE  # where the design is otherwise free
    first_goal_only: bool = False  # no second goal, and no tie-break

    # The effort: these decide only how good the answer is.
    gap: float = 1e-4
    time_limit: float | None = None  # seconds, for building, solving and auditing together
    memory_mb: float | None = None
    solver: str = "SCIP"
    plain: bool = False  # the formulation without strengthening, on the solver's default settings
    stop_at_value: float | None = None  # stop once a plan is at least this good in the first goal
    stop_at_bound: float | None = None  # stop once the bound shows that no plan is better than this
    start: tuple[str, ...] = ()  # `Result.choices` of a like case; a hint that need not be feasible
    near: tuple[str, ...] = ()  # the choices of this case's best known plan, from which a large case's plans are made
    estimate: bool = False  # only make a plan from `near`, or improve that, and leave the bound
    details: bool = True  # work out the bottlenecks of a plan, and the conflicts of an infeasible case
    audit: bool = True  # read out the plan's tables, and audit them. A search needs only its design and its value

    def goals(self, objective: Objective) -> tuple[Goal, ...]:
        """The objective's goals, and net profit as a tie-break where they leave costs or the design arbitrary."""
        if self.first_goal_only:
            return objective.goals[:1]
        ignores_cost = "production" not in objective.goals[0].items
        ignores_design = (self.design or objective.design) == "optimise" and not objective.prices_design
        return (*objective.goals, NET_PROFIT) if ignores_cost or ignores_design else objective.goals


class Link(NamedTuple):
    """An event of a case in an extensive form happens if one of these choices is made, and else only if `is_free`."""

    case: int
    event: Event
    choices: tuple[int, ...]
    is_free: bool


class Choice(NamedTuple):
    """A step that several cases of an extensive form take together, or not at all."""

    is_required: bool
    is_allowed: bool
    is_now: bool  # of equal policies, one with fewer of these is taken


@dataclass(frozen=True)
class ExtensiveForm:
    """Several cases as one model, for the least regret. Its result has regrets, and as `choices` their numbers."""

    effort: Request
    restrictions: tuple[Restriction[Event], ...]  # this and the next two are by case
    optima: tuple[float, ...]  # the first goal times its sense
    shares: tuple[float, ...]
    criterion: str | float  # as `analysis.recommend`
    cap: float | None  # with one on the criterion, it is the mean regret that is made least
    links: tuple[Link, ...]
    choices: tuple[Choice, ...]


Work = Request | ExtensiveForm


@dataclass(frozen=True)
class Result:
    """The outcome of a solve. Values and bounds are in the first goal's own sense: a cost is positive."""

    status: Status
    objective: str
    objective_value: float | None = None
    bound: float | None = None  # no plan is better than this; it may be known without a plan
    goals: tuple[float, ...] = ()
    net_profit: float | None = None
    seconds: float = 0.0
    message: str | None = None
    design: Design | None = None
    plan: Mapping[str, "pd.DataFrame"] = field(default_factory=dict, repr=False)  # the tables of schema/plan.py
    conflicts: "pd.DataFrame | None" = field(default=None, repr=False)
    choices: tuple[str, ...] = field(default=(), repr=False)  # the names of the binary columns that are 1
    least_conflicts: bool = field(default=True, repr=False)  # False if the search for `conflicts` was cut short
    interrupted: bool = field(default=False, repr=False)  # by Ctrl-C
    alternatives: "tuple[Alternative, ...]" = field(default=(), repr=False)  # if asked for; this plan is the first
    flows: "CashFlows | None" = field(default=None, repr=False, compare=False)  # in place of `plan`, for the analysis
    columns: int = field(default=0, repr=False, compare=False)  # of the model
    model_hash: str | None = field(default=None, repr=False, compare=False)  # of the problem that was solved

    @property
    def has_plan(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective_value, self.bound)


@dataclass(frozen=True)
class Alternative:
    """One of several plans that take different decisions. Its bound holds for all decisions but those ranked above it.

    `loss` is against the first plan, in the first goal. The true loss of this rank lies between the two ends.
    """

    rank: int
    result: Result
    loss: float
    loss_low: float
    loss_high: float


@dataclass(frozen=True)
class Progress:
    """Where a running solve stands in the goal that it is working on."""

    seconds: float
    goal: str
    value: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.value, self.bound)


def refutes(score: float, bound: float) -> bool:
    """Whether a plan's score beats a bound by more than rounding, where more is better. The bound was then wrong."""
    return score > -math.inf and score - bound > GAP_TOLERANCE * (abs(score) + 10)


def relative_gap(value: float | None, bound: float | None) -> float | None:
    if value is None or bound is None:
        return None
    if value == bound:
        return 0.0
    return abs(bound - value) / abs(value) if value else math.inf

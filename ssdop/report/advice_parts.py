"""The advice as a reader gets it: each figure with its bounds, beside the words that say it.

A text is a whole sentence where it ends in a full stop, and otherwise fits a cell. It is empty if there is nothing
to say.
"""

import math
from dataclasses import dataclass

from ssdop.analysis.interval import Interval
from ssdop.core.design import Decision, Event

AGAINST = {"nothing": "Stand-alone NPV", "never": "Against the next best", "waiting": "Against waiting"}


@dataclass(frozen=True)
class Value:
    """A gain. `outcome` is a key of `PAYS`, and only a proven verdict is `take`, `skip` or `tie`."""

    figure: Interval
    outcome: str
    text: str


@dataclass(frozen=True)
class ScenarioValue:
    scenario: str  # as in the warehouse
    name: str  # in a planner's words
    is_base: bool
    counted: bool  # the commitment was chosen for it
    repeats: bool  # its model is that of another scenario, so no sentence counts it
    nothing: Value | None
    never: Value | None
    waiting: Value | None


@dataclass(frozen=True)
class Flow:
    """A row of a business case's flows."""

    period: str
    item: str
    amount: float
    present_value: float
    from_day: float
    to_day: float
    slices_before: tuple[tuple[float, int], ...] | None  # where (88) discounts it: days, and how many such slices


@dataclass(frozen=True)
class CashLine:
    item: str
    name: str
    amounts: tuple[float, ...]  # by period, not discounted


@dataclass(frozen=True)
class BusinessCase:
    """In one scenario, against `nothing` or against `never`. Without flows, `note` says why."""

    scenario: str
    capital: float | None  # against `nothing` the whole, and against `never` the difference
    capital_later: float  # of the whole
    npv: Interval
    npv_text: str
    irr: float | None
    irr_text: str
    payback_day: float | None
    payback_text: str
    periods: tuple[str, ...]
    lines: tuple[CashLine, ...]
    net: tuple[float, ...]  # by period
    present: tuple[float, ...]  # the same, discounted: it sums to the NPV
    flows: tuple[Flow, ...]
    note: str

    @property
    def has_npv(self) -> bool:
        """If not, `npv_text` says why, as in "no plan without it"."""
        return self.npv.value is None or math.isfinite(self.npv.value)


@dataclass(frozen=True)
class BreakEven:
    """A crossing, or with `low` and `high` missing an axis that has none."""

    axis: str
    name: str
    point: float | None
    low: float | None
    high: float | None
    pays_above: bool | None
    is_factor: bool
    proven: bool
    text: str


@dataclass(frozen=True)
class Step:
    event: Event
    name: str  # with its dates
    approval: str
    start_up: str
    capital: float
    walk_away_capital: float | None


@dataclass(frozen=True)
class Proposal:
    """A step to approve now, or a package of steps that lean on each other, with the package's figures."""

    package: int
    name: str  # without dates
    title: str  # with them
    steps: tuple[Step, ...]
    dates: str
    capital: float  # the whole, also of the later steps that cannot stand without it
    capital_text: str
    equals: tuple[Decision, ...]  # the dropped decisions that are as good
    either: str
    goes_with: str
    case: BusinessCase  # the stand-alone one
    mean: str  # of its NPV, only where the advice goes by that
    next_best: str  # by how much it is better than that, and what that is
    next_best_case: BusinessCase
    next_best_figures: str  # that case in a sentence, only where it is not the stand-alone one
    displaces: str  # the steps of the next best, if it has any others
    beats: str
    putting_off: str
    walk_away: str
    worst: Value | None  # its least stand-alone NPV in the scenarios of the commitment
    worst_scenario: str  # in a planner's words
    values: tuple[ScenarioValue, ...]
    against_nothing: str
    against_never: str
    against_waiting: str
    other_aims: str  # how it fares in the scenarios of other objectives
    loses_elsewhere: str  # only where it loses in some of those
    approved_for: str  # only where it does not pay in the scenario whose figures are quoted
    reservation: str  # only where waiting would be better in that scenario, although it pays there
    break_evens: tuple[BreakEven, ...]
    pays_unless: str
    holds_over: str  # the axes without a crossing
    untested: str  # those that time did not allow

    @property
    def risk(self) -> str:
        """In short, what would make it a mistake."""
        return f"{self.pays_unless or self.holds_over} {self.untested}".strip()

    @property
    def outlay(self) -> str:
        """What `capital` is."""
        return "closing costs" if all(step.event.action == "close" for step in self.steps) else "capital"


@dataclass(frozen=True)
class Taker:
    """A scenario that takes a decision later, with its stand-alone NPV there."""

    scenario: str
    name: str
    repeats: bool
    event: Event
    approval: str
    start_up: str
    value: Value | None


@dataclass(frozen=True)
class Waiting:
    decision: Decision
    name: str
    capital: float | None
    capital_text: str
    equals: tuple[Decision, ...]
    either: str
    trigger: str  # such as "approve in 2028 if it is known by then that demand is 7% or more above the forecast"
    taken: str  # by how many scenarios, when at the earliest, and for what gain
    case: BusinessCase | None  # the stand-alone one, in the quoted scenario or else the first to take it
    case_text: str
    takers: tuple[Taker, ...]
    proven: bool

    @property
    def outlay(self) -> str:
        """What `capital` is."""
        return "closing costs" if self.decision.action == "close" else "capital"

    @property
    def title(self) -> str:
        return self.name + f" ({self.outlay} {self.capital_text})" * bool(self.capital)


@dataclass(frozen=True)
class Dropped:
    decision: Decision
    name: str
    reason: str  # as in `advice.reason`
    cause: str  # the same in words, such as "it is beaten by “buy India”"
    why: str  # that, with what it would lose
    value: Value | None  # of taking it later all the same, in the scenario whose figures are quoted
    remark: str  # where it would pay, were the scenario known today
    proven: bool


@dataclass(frozen=True)
class Commitment:
    """All that is approved now, as one."""

    capital: float
    capital_text: str
    values: tuple[ScenarioValue, ...]  # against approving nothing now, under `waiting`
    value: Value | None  # that of the scenario whose figures are quoted
    value_text: str
    regret: Interval
    bound: float | None
    proven: bool
    regret_text: str
    method_text: str
    proof_text: str  # the last two in short, to follow `Advice.assurance`
    recommended_regret: Interval | None
    waiting_value: Interval
    waiting_text: str
    gains: tuple[tuple[str, Interval], ...]  # by scenario: the advised plan's first goal over that of doing nothing
    gain_text: str


@dataclass(frozen=True)
class Doubt:
    text: str
    is_warning: bool  # it could change the advice


@dataclass(frozen=True)
class Advice:
    """Without a `commitment` there is no advice, and `headline` says why."""

    headline: str
    basis: str = ""
    scope: str = ""  # which scenarios the advice is for, and what "now" is
    scenario: str = ""  # whose figures are quoted: by default the base, if that counts for the advice
    scenario_name: str = ""
    commitment: Commitment | None = None
    limits: tuple[str, ...] = ()  # the budgets and limits that decide
    proposals: tuple[Proposal, ...] = ()
    waiting: tuple[Waiting, ...] = ()
    dropped: tuple[Dropped, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    assurance: str = ""  # stands in for the warnings if there are none
    changes: tuple[str, ...] = ()  # of the advice since the previous sweep, or that it is too early to tell

    @property
    def marks_unproven(self) -> bool:
        """Whether a decision that waits or is dropped needs a mark. If nothing is proven, one warning says so."""
        return any(one and one.proven for one in (self.commitment, *self.waiting, *self.dropped))

"""What has a business case and break-evens: an approved step, a package, or a step of the recommended design."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from ssdop.design import Decision, Event
from ssdop.grid import Scenario
from ssdop.stability.advice.commitments import Commitments
from ssdop.stability.advice.packages import packages
from ssdop.stability.advice.proposals import single_steps
from ssdop.stability.comparison import Comparison
from ssdop.stability.recommend import RegretProblem
from ssdop.stability.steps import steps_of


@dataclass(frozen=True)
class Subject:
    plan: Literal["adaptive", "recommended"]
    steps: tuple[Event, ...]  # portable
    comparison: Callable[[Scenario], Comparison]  # against never
    package: int | None = None  # if it is a whole package, which may be of one step

    @property
    def decisions(self) -> tuple[Decision, ...]:
        return tuple(step.decision for step in self.steps)


def approved_subjects(commitments: Commitments) -> list[Subject]:
    """The packages, and then the single steps of those that have several."""
    numbered = [Subject("adaptive", one.steps, one.comparison, n) for n, one in enumerate(packages(commitments), 1)]
    members = {step for one in numbered if one.steps[1:] for step in one.steps}
    singles = (one for one in single_steps(commitments) if one.steps[0] in members)
    return numbered + [Subject("adaptive", one.steps, one.comparison) for one in singles]


def recommended_subjects(commitments: Commitments) -> list[Subject]:
    known = commitments.known
    if not commitments.problem.scenarios:
        return []
    steps = steps_of(RegretProblem(known).incumbent()[0], commitments.dependents)
    return [Subject("recommended", (step.event,), partial(step.comparison, known)) for step in steps]

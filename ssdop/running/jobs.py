"""One solve of a sweep or its analysis, in a form that can travel to another process."""

import time
from dataclasses import dataclass, field, replace

from ssdop.grid import Grid, Scenario
from ssdop.result import Request, Result, refutes
from ssdop.schema.objectives import OBJECTIVES
from ssdop.stability.queries import TwoStage

CASH = "cash_flows"


@dataclass(frozen=True)
class Job:
    """A solve of `scenario`, which the grid need not have, or with `two_stage` of several scenarios at once."""

    scenario: Scenario
    request: Request
    keep_plan: bool = False  # all its tables; otherwise only the cash flows
    two_stage: TwoStage | None = None
    reaches: float | None = None  # the score of its start: a stored plan may be within the gap and still fall short
    deadline: float | None = field(default=None, compare=False)  # as `time.time()`; it cuts the time limit short
    worker: int = field(default=0, compare=False)  # the one that should get it, if it is idle

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The scenarios whose cases it reads."""
        return self.two_stage.scenarios if self.two_stage else (self.scenario,)

    @property
    def terms(self) -> str:
        """What decides the answer besides those cases and the request."""
        if self.two_stage:
            return repr((self.two_stage.targets, self.two_stage.weights, *filter(None, [self.two_stage.worst_share])))
        return "" if self.reaches is None else f"reaches {self.reaches:.10g}"

    @property
    def label(self) -> str:
        if self.two_stage:
            return f"one design for {len(self.scenarios)} scenarios"
        parts = [f"must {decision}" for decision in self.request.require]
        parts += [f"may not {decision}" for decision in self.request.forbid]
        return "; ".join([self.scenario.name, *sorted(parts)])

    def is_missed_by(self, result: Result) -> bool:
        """Whether the result falls short of the plan that the job starts from, and so is no answer to keep."""
        if self.reaches is None:
            return False
        value = result.objective_value
        return value is None or refutes(self.reaches, OBJECTIVES[result.objective].sense * value)

    def answered_by(self, result: Result) -> bool:
        """Whether the solve ended because it had what was asked for, so that more time would not change it."""
        if result.status in ("optimal", "infeasible", "unbounded"):
            return True
        if result.status == "failed":
            return False
        sense = OBJECTIVES[result.objective].sense
        value, target = result.objective_value, self.request.stop_at_value
        bound, cutoff = result.bound, self.request.stop_at_bound
        if value is not None and target is not None and sense * value >= sense * target:
            return True
        return bound is not None and cutoff is not None and sense * bound <= sense * cutoff


def run_job(grid: Grid, job: Job) -> Result:
    """Solve in this process."""
    # Imported here, so that a process that only plans jobs or reads tables does not load CVXPY.
    from ssdop.engine import serves
    from ssdop.planning import solve
    from ssdop.running.engines import ENGINES

    request = job.request
    if job.deadline is not None:
        left = job.deadline - time.time()
        if left <= 0:
            return Result("no_plan", grid.objective_of(job.scenario).name, message="No time was left to start it.")
        request = replace(request, time_limit=min(left, request.time_limit or left))
    if job.two_stage:
        from ssdop.solver.two_stage import solve_two_stage

        cases = [grid.case_of(scenario) for scenario in job.scenarios]
        return solve_two_stage(cases, job.two_stage.targets, job.two_stage.weights, request, job.two_stage.worst_share)
    result = (
        ENGINES.solve(grid, job.scenario, request)
        if serves(request, grid.objective_of(job.scenario))
        else solve(grid.case_of(job.scenario), request)
    )
    return replace(result, plan={name: rows for name, rows in result.plan.items() if job.keep_plan or name == CASH})

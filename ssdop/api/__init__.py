"""The functions behind `import ssdop`, and behind the commands `solve` and `export`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path

from ssdop import planning
from ssdop.core.case import Case
from ssdop.core.design import Design
from ssdop.core.errors import InputError, Problem, issue_warning
from ssdop.core.result import DesignChoice, Progress, Request, Result
from ssdop.inputs import load_case, load_design, new_warnings, parse_setting, validate
from ssdop.inputs.decision_rules import Phrases, describe_requirements, with_requirements
from ssdop.inputs.designs import describe_held
from ssdop.inputs.spelling import keyword
from ssdop.planning.alternatives import best_alternatives
from ssdop.solver.others import require_solver


def solve(
    case: Case | str | Path,
    *,
    objective: str | int | None = None,
    settings: Mapping[str, object] | None = None,
    design: Design | str | Path | None = None,
    require: Phrases = (),
    forbid: Phrases = (),
    alternatives: int | None = None,
    gap: float = Request.gap,
    time_limit: float | None = None,
    solver: str = Request.solver,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solves one case in this process, and returns its audited plan as DataFrames in `Result.plan`.

    `design` is "current", "optimise", a design or a design file; by default it is the objective's own.
    A design or a file is held whole: what it does not list is ruled out, and `Result.message` says so.
    `require` and `forbid` take phrases such as "buy India" or "open Texas/new in 2030", and leave the rest free.
    With `alternatives`, `Result.alternatives` ranks so many of the best plans that take different decisions.
    Bad input raises InputError. An infeasible case, or a limit that comes first, is a result with that status.
    What the command line prints as a warning is issued as a CaseWarning.
    """
    case = with_requirements(given_case(case, objective, settings or {}), require, forbid)
    design = free_design(design, require, forbid, alternatives)
    request = make_request(case, design, gap=gap, time_limit=time_limit, solver=solver, warn=issue_warning)
    result = solve_request(case, request, alternatives, progress)
    issue_plan_warnings(result)
    return result


def given_case(case: Case | str | Path, objective: str | int | None, settings: Mapping[str, object]) -> Case:
    """The case that a caller from Python means. One that is loaded already has had its own warnings."""
    loaded = case if isinstance(case, Case) else load_case(case, issue_warning)
    changed = with_overrides(loaded, objective, settings)
    for problem in new_warnings(loaded, changed) if settings else ():
        issue_warning(problem)
    return changed


def issue_plan_warnings(result: Result) -> None:
    for message in result.plan["warnings"]["message"] if "warnings" in result.plan else ():
        issue_warning(Problem(message, severity="warning"))


def solve_request(
    case: Case, request: Request, alternatives: int | None, progress: Callable[[Progress], None] | None
) -> Result:
    if alternatives is None:
        return with_what_was_held(planning.solve(case, request, progress), case, request)
    if isinstance(alternatives, bool) or not isinstance(alternatives, Integral) or alternatives < 1:
        raise InputError(Problem(f"{alternatives!r} is not a number of alternatives.", "Give a whole number from 1."))
    if request.design != "optimise":
        remedy = "Leave the design out. To hold only some decisions, require or forbid them."
        raise InputError(Problem("A design that is held has no alternatives.", remedy))
    return with_what_was_held(best_alternatives(case, request, alternatives, progress), case, request)


def free_design(
    design: Design | str | Path | None, require: Phrases, forbid: Phrases, alternatives: int | None = None
) -> Design | str | Path | None:
    """A question about decisions frees the design, also under an objective that holds today's by default."""
    return "optimise" if design is None and (require or forbid or alternatives is not None) else design


def with_what_was_held(result: Result, case: Case, request: Request) -> Result:
    """The result, with a message that says what a given design and the case's requirements held."""
    held = describe_held(request.design) if isinstance(request.design, Design) else ""
    return replace(result, message=" ".join(filter(None, (result.message, held, describe_requirements(case)))) or None)


def with_overrides(case: Case, objective: str | int | None, settings: Mapping[str, object]) -> Case:
    given = {**settings, **({} if objective is None else {"objective": objective})}
    if not given:
        return case
    case = case.with_settings(**{keyword(name): parse_setting(name, value, case) for name, value in given.items()})
    if errors := [problem for problem in validate(case, changed=()) if problem.severity == "error"]:
        raise InputError(errors)
    return case


def make_request(
    case: Case,
    design: Design | str | Path | None,
    *,
    gap: float = Request.gap,
    time_limit: float | None = None,
    solver: str = Request.solver,
    warn: Callable[[Problem], object] | None = None,
) -> Request:
    if isinstance(gap, str) or isinstance(time_limit, str):
        raise InputError(Problem("The gap and the time limit are numbers here.", "Give 0.01 for 1%, and seconds."))
    if not 0 <= gap <= 1:
        raise InputError(Problem(f"The gap {gap:g} is not a share.", "Give it as 0.01 for 1%."))
    if time_limit is not None and not 0 < time_limit <= math.inf:
        raise InputError(Problem(f"The time limit {time_limit:g} is not above 0.", "Give it in seconds."))
    return Request(design=_design(case, design, warn), gap=gap, time_limit=time_limit, solver=require_solver(solver))


def _design(
    case: Case, design: Design | str | Path | None, warn: Callable[[Problem], object] | None
) -> DesignChoice | None:
    if design is None or isinstance(design, Design):
        return design
    word = design.strip().lower() if isinstance(design, str) else None
    if word == "current":
        return "current"
    if word in ("optimise", "optimize"):
        return "optimise"
    return load_design(Path(design), case, warn)

"""Solves a case from start to end: the model, its goals, the audit, and the bottlenecks or the conflicts."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from ssdop.audit import audit
from ssdop.core.case import Case
from ssdop.core.design import Design
from ssdop.core.errors import InputError
from ssdop.core.result import Progress, Request, Result
from ssdop.diagnose.bottlenecks import bottlenecks
from ssdop.diagnose.conflicts import NO_PLAN, Explanation, explain
from ssdop.diagnose.event_limits import with_event_prices
from ssdop.diagnose.marginal_costs import marginal_costs
from ssdop.diagnose.unbounded import endless_flows
from ssdop.diagnose.warnings import warnings
from ssdop.model.arrays import Floats
from ssdop.model.build import build
from ssdop.model.compiled import Compiled
from ssdop.model.magnitudes import outlier
from ssdop.model.plan import read_design, read_plan
from ssdop.schema.objectives import NET_PROFIT
from ssdop.solver.backend import describe
from ssdop.solver.goals import GoalSearch
from ssdop.solver.search import LoadedSolver

_DEFAULTS = Request()
_SENSITIVITIES = {"marginal_costs": marginal_costs, "bottlenecks": bottlenecks}


def solve(
    case: Case,
    request: Request = _DEFAULTS,
    progress: Callable[[Progress], None] | None = None,
    compiled: Compiled | None = None,
    loaded: LoadedSolver | None = None,
) -> Result:
    """Solves a case in this process. Ctrl-C ends the search and returns the best plan so far.

    `compiled` is its model for this request, if that is at hand, and `loaded` a solver that has it already.
    """
    started = time.monotonic()
    end = started + (math.inf if request.time_limit is None else request.time_limit)
    search = GoalSearch(request, started, progress, loaded)
    model_hash, columns = None, 0
    with _on_interrupt(search.interrupt):
        try:
            compiled = compiled or build(case, request)
            model_hash, columns = compiled.hash(request) if request.details else None, len(compiled.program.lower)
            # What follows the search takes a few times as long as building the model did.
            reserve = (5 if request.details else 2) * (time.monotonic() - started)
            result, x = search.run(compiled, end - min(reserve, 0.2 * (end - started)))
            details = request.details and not search.interrupted
            if x is not None and not request.audit:
                result = _with_design(compiled, result, x)
            elif x is not None:
                result = _audited(compiled, request, result, x, warn=request.details or not loaded)
                for name in _SENSITIVITIES if details and result.has_plan else ():
                    result = _with_sensitivity(result, name, compiled, x, end)
                if "bottlenecks" in result.plan and not compiled.own_rows:
                    result = _with_event_prices(case, request, result, started, end)
            elif result.status == "infeasible":
                found = _explanation(compiled, request, end) if details else Explanation(NO_PLAN)
                result = replace(
                    result, message=found.message, conflicts=found.conflicts, least_conflicts=found.smallest
                )
            elif result.status == "unbounded" and not search.interrupted:
                result = replace(result, message=f"{result.message} {endless_flows(compiled, end) or ''}".strip())
        except InputError:
            raise
        except Exception as fault:
            result = Result("failed", case.settings.objective, message=f"The solve failed: {describe(fault)}")
    if search.imprecise or result.status == "failed":
        result = replace(result, message=" ".join(filter(None, (result.message, outlier(case)))))
    seconds = time.monotonic() - started
    return replace(result, seconds=seconds, interrupted=search.interrupted, model_hash=model_hash, columns=columns)


def _with_design(compiled: Compiled, result: Result, x: Floats) -> Result:
    design, net_profit = read_design(compiled.model, x), float(compiled.measure(NET_PROFIT) @ x)
    return replace(result, net_profit=net_profit, design=design, choices=compiled.choices(x))


def _audited(compiled: Compiled, request: Request, result: Result, x: Floats, warn: bool) -> Result:
    """The result with its plan, or a failure. The analysis reads no tables, and so needs no warnings."""
    model = compiled.model
    plan = read_plan(compiled, x)
    result = replace(_with_design(compiled, result, x), plan=plan)
    findings = audit(model.case, result, request)
    if not compiled.keeps_own_rows(x):
        findings.append("It breaks an added constraint, such as one that rents more or bills otherwise than it needs.")
    if findings:
        return Result("failed", result.objective, message="The plan did not pass the audit: " + " ".join(findings[:5]))
    if not warn:
        return result
    return replace(result, plan=plan | {"warnings": warnings(model.case, result.design or Design(), plan)})


def _with_sensitivity(result: Result, name: str, compiled: Compiled, x: Floats, end: float) -> Result:
    words = name.replace("_", " ")
    try:
        table, why = _SENSITIVITIES[name](compiled, x, end), f"The {words} were not worked out in time."
    except Exception as fault:  # the plan is sound all the same
        table, why = None, f"The {words} could not be worked out: {describe(fault)}"
    if table is None:
        return replace(result, message=f"{result.message or ''} {why}".strip())
    return replace(result, plan={**result.plan, name: table})


def _with_event_prices(case: Case, request: Request, result: Result, started: float, end: float) -> Result:
    try:
        return with_event_prices(case, request, result, time.monotonic() - started, end, solve)
    except Exception as fault:  # the plan is sound all the same
        why = f"The limits on events could not be priced: {describe(fault)}"
        return replace(result, message=f"{result.message or ''} {why}".strip())


def _explanation(compiled: Compiled, request: Request, end: float) -> Explanation:
    if compiled.own_rows:
        return Explanation("No plan meets all requirements together with the added constraints.")
    try:
        with _on_interrupt(None):
            return explain(compiled.model.case, request, end)
    except (Exception, KeyboardInterrupt) as fault:  # it is proven infeasible all the same
        return Explanation(f"{NO_PLAN} The cause could not be worked out: {describe(fault)}")


@contextmanager
def _on_interrupt(action: Callable[[], None] | None) -> Iterator[None]:
    """Makes Ctrl-C call `action`; with None, it raises as usual."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        yield
        return
    before = signal.signal(signal.SIGINT, (lambda *_: action()) if action else signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)

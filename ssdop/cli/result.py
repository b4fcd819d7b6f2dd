"""Prints the result of one solve for a planner."""

import math

from rich import box
from rich.console import Console
from rich.table import Table

from ssdop.core.case import Case
from ssdop.core.design import Decision, Design
from ssdop.core.result import Request, Result
from ssdop.diagnose.conflicts import CUT_SHORT, NO_PLAN
from ssdop.inputs.designs import describe_held
from ssdop.inputs.spelling import printable
from ssdop.report.render.plan_files import tax_of_result, warnings_of
from ssdop.schema.objectives import ITEMS, OBJECTIVES


def print_result(case: Case, request: Request, result: Result) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    currency = printable(case.settings.currency or "")
    console.print(
        f"{printable(case.settings.name)}: {result.objective}, {result.status} ({result.seconds:.1f} s)", style="bold"
    )
    for line in _message_lines(result):
        console.print(printable(line), soft_wrap=True)
    if not result.has_plan or result.design is None:
        return

    for number, (goal, value) in enumerate(zip(OBJECTIVES[result.objective].goals, result.goals, strict=False)):
        line = f"{_label(goal.name)}: {_figure(value, value)} {currency if goal.items else 't'}".rstrip()
        if number == 0 and result.bound is not None:
            line += f" (bound {_figure(result.bound, value)}, gap {result.gap:.2%})"
        console.print(line, soft_wrap=True)

    console.print(tax_of_result(case, result), soft_wrap=True)
    for warning in warnings_of(result):
        console.print(f"Warning: {printable(warning['message'])}", soft_wrap=True)

    is_built = any(event.approval_day < event.day for event in result.design.events)
    columns = ("Period", "Day", "Action", "Site", "Reactor", *["Approval day"] * is_built)
    decisions = _table("Decisions", *columns, right={"Day", "Approval day"})
    for event in result.design.events:
        cells = (event.period, f"{event.day:g}", event.action, event.site, event.reactor or "")
        decisions.add_row(*map(printable, cells), *[f"{event.approval_day:g}"] * is_built)
    if (request.design or OBJECTIVES[result.objective].design) == "current":
        console.print(f"\n{describe_held(Design())} `--design optimise` chooses it.", soft_wrap=True)
    else:
        console.print(decisions if result.design.events else "\nNothing is opened, closed or bought.")

    totals = result.plan["cash_flows"].groupby("item")[["amount", "present_value"]].sum()
    largest = totals.abs().to_numpy().max(initial=0)
    title = f"Money ({currency})" if currency else "Money"
    money = _table(title, "Item", "Amount", "Present value", right={"Amount", "Present value"})
    for item in (item for item in ITEMS if item in totals.index):
        money.add_row(_label(item), *(_figure(value, largest) for value in totals.loc[item]))
    money.add_section()
    money.add_row("Net profit", *(_figure(value, largest) for value in totals.sum()), style="bold")
    console.print(money)
    if result.alternatives:
        console.print(_alternatives(result))


def _alternatives(best: Result) -> Table:
    """Each plan by how it differs from the first. A loss that the bounds leave open is given with its range."""
    goal, first, scale = OBJECTIVES[best.objective].goals[0], best.design or Design(), best.objective_value or 0
    value = _label(goal.name)
    table = _table("Alternatives", "Rank", value, "Loss", "Status", "Against the first", right={"Rank", value, "Loss"})
    for one in best.alternatives:
        design, loss = one.result.design or Design(), _figure(one.loss, scale)
        low, high = (_figure(end, scale) if end < math.inf else "any" for end in (one.loss_low, one.loss_high))
        loss += f"\n({low} to {high})" * (one.rank > 1 and low != high)
        changes = [f"{event.decision} in {event.period}" for event in design.events if event not in first.events]
        changes += [f"do not {decision}" for decision in sorted(first.decisions - design.decisions, key=str)]
        again = (
            event for event in first.events if _times(design, event.decision) in range(1, _times(first, event.decision))
        )
        changes += [f"do not {event.decision} in {event.period}" for event in again if event not in design.events]
        figure = _figure(one.result.objective_value or 0, scale)
        table.add_row(str(one.rank), figure, loss, one.result.status, "\n".join(map(printable, changes)))
    return table


def _times(design: Design, decision: Decision) -> int:
    return sum(event.decision == decision for event in design.events)


def _message_lines(result: Result) -> list[str]:
    """The message, with each of several conflicts on a line of its own."""
    message = result.message or ""
    if result.conflicts is None or len(result.conflicts) < 2:
        return [message] if message else []
    headline = NO_PLAN if result.least_conflicts else f"{NO_PLAN} {CUT_SHORT}"
    return [headline, *(f"  {conflict}" for conflict in result.conflicts["message"])]


def _table(title: str, *columns: str, right: set[str]) -> Table:
    table = Table(title=f"\n{title}", title_justify="left", title_style="bold", box=box.SIMPLE_HEAD, show_edge=False)
    for name in columns:
        table.add_column(name, justify="right" if name in right else "left", overflow="fold")
    return table


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _figure(value: float, beside: float) -> str:
    return f"{value:z,.0f}" if abs(beside) >= 1e5 else f"{value:z,.2f}"

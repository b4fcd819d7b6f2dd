"""The advice of a sweep from its stored tables, for the summary, the page, the workbook and `ssdop explain`."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from ssdop.report.advice_commitment import commitment
from ssdop.report.advice_doubts import doubts
from ssdop.report.advice_later import dropped, waiting
from ssdop.report.advice_others import deciding_limits
from ssdop.report.advice_parts import Advice, Proposal
from ssdop.report.advice_proposals import proposals
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.claims import changed_advice, unfinished
from ssdop.report.words import aim_name, capital, counted, percent, series
from ssdop.schema.objectives import OBJECTIVES

_NOT_WORKED_OUT = "There is no advice yet: it has not been worked out. The command “ssdop analyse” does that."


def read_advice(tables: Mapping[str, pd.DataFrame], *, plain: bool = False, scenario: str | None = None) -> Advice:
    """`tables` has the ADVICE_VIEWS. `plain` is for the terminal, and `scenario` is quoted in place of the base."""
    if tables["analysis"].empty:
        return Advice(_NOT_WORKED_OUT)
    stored = AdviceTables(tables, plain=plain, scenario=scenario)
    changes = tuple(map(changed_advice, stored.rows("changes", kind="advice")))
    changes += tuple(capital(unfinished(row)) for row in stored.rows("changes", kind="unfinished"))
    if not stored.commitment.get("serves_all") or not stored.rows("advice"):
        return Advice(_why_none(stored), _basis(stored), changes=changes)
    whole, approved, waits, drops = commitment(stored), proposals(stored), waiting(stored), dropped(stored)
    found = doubts(stored, whole, approved, [*waits, *drops])
    assurance = f"The advice is proven best for {stored.out_of(len(stored.evidence)).replace('the advice', 'it')}."
    return Advice(
        headline=_headline(stored, approved, len(waits), len(drops)),
        basis=_basis(stored),
        scope=" ".join(_scope(stored)),
        scenario=stored.quoted,
        scenario_name=stored.name(stored.quoted),
        commitment=whole,
        limits=tuple(deciding_limits(stored)),
        proposals=approved,
        waiting=waits,
        dropped=drops,
        doubts=found,
        assurance="" if any(one.is_warning for one in found) else assurance,
        changes=changes,
    )


def _why_none(tables: AdviceTables) -> str:
    row = tables.commitment
    if not tables.rows("stability"):
        return "There is nothing to decide: no reactor can be opened or closed, and no site is for sale."
    if not any(vote["voting"] for vote in tables.votes.values()):
        if any(vote["objective_value"] is not None for vote in tables.votes.values()):
            return "There is no advice, since the design was given: no scenario with a plan was free to choose its own."
        if all(vote["status"] == "infeasible" for vote in tables.votes.values()):
            return "There is no advice, since no scenario has a plan."
        return "There is no advice, since no scenario has been solved to a plan."
    if not row:
        return _NOT_WORKED_OUT
    names = tables.named(json.loads(row["unserved"] or "[]"), 5)
    if row["bound"] == math.inf:
        return (
            "There is no advice: whatever is approved now, some scenario is left without a plan."
            + f" The best try has none in {names}." * bool(names)
        )
    return (
        "There is no advice yet: no choice of steps to approve now is known to leave every scenario a plan."
        + f" For the best so far, none has been found in {names}." * bool(names)
        + " The command “ssdop analyse --time-limit SECONDS” goes on from there."
    )


def _headline(tables: AdviceTables, approved: Sequence[Proposal], waits: int, drops: int) -> str:
    steps, total = sum(len(one.steps) for one in approved), sum(step.capital for one in approved for step in one.steps)
    now = f"Approve {counted(steps, 'step')} now" if steps else "Approve nothing now"
    closing = sum(step.capital for one in approved for step in one.steps if step.event.action == "close")
    if total:
        now += f", for {tables.money(total)} of {'closing costs' if closing == total else 'capital'}"
        now += f" ({tables.money(closing)} of it closing costs)" * (0 < closing < total)
    rest = [f"wait with {counted(waits, 'decision')}"] * bool(waits)
    rest += [f"drop {drops:,}" if waits else f"drop {counted(drops, 'decision')}"] * bool(drops)
    return f"{now}{'; ' * bool(rest)}{series(rest)}."


def _basis(tables: AdviceTables) -> str:
    name, dates = tables.quoted, tables.dates
    vote, periods = tables.votes[name], dates.periods
    goal = OBJECTIVES[vote["objective"]].goals[0]
    parts = [f"In {tables.currency}" if tables.currency else "In the case's money"]
    parts.append("after tax" if vote["tax_rate"] and "tax" in goal.items else "before tax")
    rates = [row["discount_rate"] for row in tables.rows("scenarios", scenario=name)]
    if not goal.discounted or rates == [0]:
        parts.append("not discounted")
    else:
        parts.append(f"discounted at {percent(rates[0])} a year" if rates else "discounted")
    if periods:
        years = f"{dates.years:.1f}".removesuffix(".0")
        span = " to ".join(dict.fromkeys([periods[0], periods[-1]]))
        parts.append(f"over {years} year{'s' * (years != '1')} ({span})")
    return f"{', '.join(parts)}; {counted(len(tables.votes), 'scenario')}.{_rests_on(tables)}"


def _rests_on(tables: AdviceTables) -> str:
    """Accounts for each scenario for which the advice is not chosen."""
    if not 0 < len(tables.counted) < len(tables.votes):
        return ""
    aim = tables.commitment["objective"]
    left_out = Counter(
        "another aim"
        if vote["objective"] != aim
        else "a given design"
        if vote["objective_value"] is not None
        else "no plan"
        if vote["status"] == "infeasible"
        else "not been solved"
        for vote in tables.votes.values()
        if vote["objective"] != aim or not vote["voting"]
    )
    whose = f", whose aim is {aim_name(aim)}" * ("another aim" in left_out)
    others = series(f"{count:,} {'has' if count == 1 else 'have'} {what}" for what, count in left_out.items())
    return f" The advice rests on {len(tables.counted):,} of them{whose}; {others}."


def _scope(tables: AdviceTables) -> Iterator[str]:
    row = tables.commitment
    yield f"“Now” is up to the end of {row['commit_until']}."
    if row["steps"] and not tables.analysis.is_outdated:
        where = tables.where(tables.quoted) + " (the forecast)" * (tables.quoted == tables.base)
        yield (
            "A step's NPV is stand-alone: against not taking it, with the other openings and purchases as advised."
            + f" Its figures are those of {where}." * (len(tables.votes) > 1)
        )

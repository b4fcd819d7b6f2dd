"""What one analysis keeps for the next: its answers by case, and its policies by problem, as plain records."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Protocol

from ssdop.analysis.evidence import Answer, Plan
from ssdop.analysis.steps import Dates
from ssdop.core.cash_flows import CashFlows
from ssdop.core.design import Decision, Design, Event, Restriction, Step, by_approval, in_order

Record = dict[str, Any]  # as JSON can hold it


class Memory(Protocol):
    def recall(self, key: str) -> list[Record]:
        """All that was kept under this key, in that order."""

    def keep(self, key: str, record: Record) -> None: ...


class NoMemory:
    def recall(self, key: str) -> list[Record]:
        return []

    def keep(self, key: str, record: Record) -> None:
        pass


def answer_record(answer: Answer, dates: Dates) -> Record:
    """An event is its number among those of the case."""
    given, plan = answer.restriction, answer.plan
    events = map(dates.numbers, (given.events, given.barred, *given.any_of))
    record = vars(answer) | {"restriction": [_names(given.require), _names(given.forbid), *events]}
    if plan:
        flows = plan.flows and plan.flows.as_lists()
        record["plan"] = [plan.score, dates.numbers(plan.design.events), flows, plan.choices, plan.is_audited]
    return record


def answer_from(record: Record, dates: Dates) -> Answer:
    require, forbid, *numbered = record["restriction"]
    events, barred, *any_of = (_events(numbers, dates) for numbers in numbered)
    restriction = Restriction(_decisions(require), _decisions(forbid), events, barred, frozenset(any_of))
    plan = None
    if record["plan"]:
        score, design, flows, choices, is_audited = record["plan"]
        flows = flows and CashFlows.from_lists(flows)
        plan = Plan(score, Design(_events(design, dates)), flows, tuple(choices), is_audited)
    return replace(Answer(**record), restriction=restriction, plan=plan)


def steps_record(steps: Iterable[Step]) -> list[list[Any]]:
    return [[*vars(step.decision).values(), step.approval_day, step.turn] for step in sorted(steps, key=by_approval)]


def steps_from(record: list[list[Any]]) -> frozenset[Step]:
    return frozenset(Step(Decision(site, reactor, action), day, turn) for site, reactor, action, day, turn in record)


def conditions_record(given: Restriction[Step]) -> list[Any]:
    any_of = sorted(sorted(f"{event.decision} {event.day}" for event in group) for group in given.any_of)
    return [_names(given.require), _names(given.forbid), *map(steps_record, (given.events, given.barred)), *any_of]


def _names(decisions: Iterable[Decision]) -> list[list[Any]]:
    return [list(vars(decision).values()) for decision in sorted(decisions, key=in_order)]


def _decisions(names: list[list[Any]]) -> frozenset[Decision]:
    return frozenset(Decision(*one) for one in names)


def _events(numbers: list[int], dates: Dates) -> frozenset[Event]:
    return frozenset(dates.in_order[number] for number in numbers)

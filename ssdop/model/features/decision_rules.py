"""Decisions that every plan has to take, or may not take."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ssdop.core.design import Action
from ssdop.inputs.decision_rules import NO_ROW, requirements
from ssdop.model.algebra import Term
from ssdop.model.features.given_design import matches
from ssdop.model.model import Model
from ssdop.model.statements import Conflict, Rank, Relax, Rule, Statements
from ssdop.model.variables import Variable

_TIMING = "its cost, for_sale, its earliest, latest and last days, build_days, design_timing and last_decision_day"


def decision_rules(model: Model, buy: Variable, open: Variable, close: Variable) -> Statements:
    """A rule counts its decision's events: in its period, or with none over the horizon."""
    rules, given = model.table("decision_rules"), requirements(model.case)
    wordings = [f"the requirement {'to' if rule == 'require' else 'not to'} {phrase}" for rule, phrase in given]
    rules.columns |= {"wording": np.array(wordings, dtype=object), "has_day": np.zeros(len(rules), dtype=bool)}
    worded = dict(zip(given, wordings, strict=True))
    forbidding = {
        wording: [worded["forbid", phrase]]
        for (rule, phrase), wording in worded.items()
        if rule == "require" and ("forbid", phrase) in worded
    }

    def happens(action: Action, variable: Variable) -> Term:
        events = variable.table
        flags = np.zeros((len(rules), len(events)), dtype=bool)
        for number, (_, phrase) in enumerate(given):
            flags[number] = matches(model, phrase.decision, action, events)
            flags[number] &= phrase.period is None or events["period"] == phrase.period
        rules.columns["has_day"] |= flags.any(axis=1)
        which, rows = np.nonzero(flags)
        meaning = f"A row of `decision_rules`, and a date on which to {action} counts for it."
        own = {"rule": rules["rule"][which], "action": rules["action"][which], "when": rules["period"][which]}
        own["named"] = rules["reactor"][which]
        ways = events.take(rows, f"ruled_{action}", meaning, ["rule", "when", "named", *events.keys], **own)
        return variable.at(ways).sum_by(rules, period="when", reactor="named")

    count = happens("buy", buy) + happens("open", open) + happens("close", close)
    taken = model.define("times_taken", count, "How often the rule's decision is taken, in its period if it has one.")

    def explained(conflict: Conflict, row: Mapping[str, Any]) -> list[Conflict]:
        fault = f"{row['wording']} cannot be met: {_cause(model, row, forbidding.get(row['wording'], wordings))}"
        if row["row"] == NO_ROW:
            return [Conflict("decision rule", fault, 1.0, "rule", remedy="Drop it, or change what stands in its way.")]
        return [replace(conflict, fault=fault, shortfall=1.0, location=None, subject=None, period=None)]

    # Against an event of a given design, it is the rule that gives way and is named.
    relax = Relax("decision_rules", "decision rule", "", unit="rule", rank=Rank.EVENTS, weight=1.0, revise=explained)
    required = rules.rule == "require"
    yield Rule("required", says="a required decision is taken", holds=taken >= 1, where=required, relax=relax)
    yield Rule("forbidden", says="a forbidden decision is not taken", holds=taken <= 0, where=~required, relax=relax)


def _cause(model: Model, row: Mapping[str, Any], wordings: list[str]) -> str:
    if row["rule"] == "require" and not row["has_day"]:
        return f"the case allows it on no day{' of that period' * bool(row['period'])}; check {_TIMING}"
    if (model.request.design or model.objective.design) != "optimise":
        return "the design is held, and rules it out"
    others = [wording for wording in wordings if wording != row["wording"]]
    if model.request.restriction.require or model.request.restriction.forbid:
        others.append("the decisions that this solve was asked about")
    if not others:
        return "the events that it needs first have no day; check their dates, min_open_days and min_closed_days"
    return f"the case does not allow it together with {' and '.join(others)}"

"""Cutting off the plans that take just the same decisions as one that is known."""

from collections.abc import Sequence

import numpy as np

from ssdop.core.design import Action, Decision
from ssdop.model.algebra import Term
from ssdop.model.model import Feature, Model
from ssdop.model.program import Role
from ssdop.model.statements import Rule, Statements
from ssdop.model.tables import Table
from ssdop.model.variables import Variable


def other_decisions_than(known: Sequence[frozenset[Decision]]) -> Feature:
    """A no-good cut for each known set: a plan drops one of its decisions, or takes one that it lacks."""

    def other_decisions(model: Model, buy: Variable, open: Variable, close: Variable) -> Statements:
        plans = Table("known_plans", "A plan that is known.", ["plan"], {"plan": np.arange(len(known))})
        size = plans.define("size", np.array([len(one) for one in known], dtype=float), "Its number of decisions.")
        differences = Term.of(size)
        events: dict[Action, Variable] = {"buy": buy, "open": open, "close": close}
        for action, event in events.items():
            dates = event.table
            things = dates.distinct([key for key in dates.keys if key in ("site", "reactor")], "decisions", "")
            taken = model.variable(f"ever_{action}", things, "It is done at least once.", role=Role.IMPLIED)
            yield Rule(f"ever_{action}", says="a decision is taken by an event", holds=taken <= event.sum_by(things))
            yield Rule(f"never_{action}", says="an event takes its decision", holds=event <= taken.at(dates))

            reactors = [None] * len(things) if action == "buy" else things["reactor"]
            decisions = [Decision(*names, action) for names in zip(things["site"], reactors, strict=True)]
            plan, rows = np.divmod(np.arange(len(known) * len(things)), max(len(things), 1))
            pairs = things.take(rows, "pairs", "A known plan and a decision.", ["plan", *things.keys], plan=plan)
            signs = np.array([-1.0 if one in its else 1.0 for its in known for one in decisions])
            sign = pairs.define("sign", signs, "-1 if the plan takes the decision, else 1.")
            differences = differences + (sign * taken.at(pairs)).sum_by(plans)
        yield Rule("other_decisions", says="the decisions differ from those of plan {plan}", holds=differences >= 1)

    return other_decisions

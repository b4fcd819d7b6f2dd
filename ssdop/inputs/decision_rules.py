"""Required and forbidden decisions. They are rows of a case, so every solve of it keeps them, and its hash has them."""

from collections.abc import Iterable
from typing import Literal

import pandas as pd

from ssdop.core.case import Case
from ssdop.core.design import Decision
from ssdop.core.errors import InputError, Problem
from ssdop.inputs.phrases import Phrase, parse_phrase
from ssdop.inputs.spelling import printable

Phrases = str | Iterable[str]
NO_ROW = 0  # of a rule that no file gave


def with_requirements(case: Case, require: Phrases = (), forbid: Phrases = ()) -> Case:
    """The case with these rules beside its own. Raises InputError with every phrase that names nothing in it.

    A phrase may name a decision for which the case has no day: the solve then says why it cannot be taken.
    """
    rules = requirements(case)
    problems: list[Problem] = []
    known = len(rules)
    for rule, texts in (("require", require), ("forbid", forbid)):
        for text in [texts] if isinstance(texts, str) else texts or ():
            try:
                rules.append((rule, parse_rule(case, text)))  # type: ignore[arg-type]
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(problems)
    rows = [
        {"rule": rule, **vars(phrase.decision), "period": phrase.period, "row": NO_ROW}
        for rule, phrase in list(dict.fromkeys(rules))[known:]
    ]
    if not rows:
        return case
    return case.with_tables(decision_rules=pd.DataFrame([*case.tables["decision_rules"].to_dict("records"), *rows]))


def requirements(case: Case) -> list[tuple[Literal["require", "forbid"], Phrase]]:
    """In the order of the filled table."""
    rules = case.columns("decision_rules")
    rows = zip(*(rules[name] for name in ("rule", "site", "reactor", "action", "period")), strict=True)
    return [
        (rule, Phrase(Decision(site, reactor or None, action), period or None))
        for rule, site, reactor, action, period in rows
    ]


def describe_requirements(case: Case) -> str:
    """What was held is easily taken for a result. Empty if the case has no rules."""
    rules, sentences = requirements(case), []
    for kind, label in (("require", "Required"), ("forbid", "Forbidden")):
        if phrases := [str(phrase) for rule, phrase in rules if rule == kind]:
            sentences.append(f"{label}: {'; '.join(phrases)}.")
    return printable(" ".join(sentences))


def parse_rule(case: Case, text: object) -> Phrase:
    if not isinstance(text, str):
        raise InputError(Problem(f"{text!r} is not a phrase.", 'Give text, such as "open Texas/new".'))
    priced = {Decision(site.site, None, "buy"): site.for_sale for site in case["sites"].itertuples()}
    for row in case.written_out["reactors"].itertuples():
        for name in (row.project, row.reactor):
            priced[Decision(row.site, name, "open")] = pd.notna(row.opening_cost)
            priced[Decision(row.site, name, "close")] = pd.notna(row.closing_cost)
    return parse_phrase(text, priced, case["periods"]["period"], offer=[one for one in priced if priced[one]])

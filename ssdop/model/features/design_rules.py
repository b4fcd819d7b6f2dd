"""Reactors that require or exclude each other (§1.2)."""

from dataclasses import replace

from ssdop.model.algebra import Term, choose
from ssdop.model.arrays import ranges
from ssdop.model.model import Model
from ssdop.model.statements import Rank, Relax, Rule, Statements


def design_rules(model: Model, running: Term) -> Statements:
    """They hold in every stretch of time that a slice of the one reactor shares with a slice of the other."""
    time = model.time
    own = model.per_bucket(model.table("design_rules"), "site", "rule_slices", "A design rule in a slice.")
    at, other = own["bucket"], time.number(own["other_site"])
    first = time.bucket_at(other, time.start[at])
    rows, other_bucket = ranges(first, time.bucket_at(other, time.end[at] - 2 * time.tolerance) - first + 1)
    meaning = "A design rule, in a slice of each of its two sites that overlap."
    keys = ["rule", "site", "reactor", "other_site", "other_project", "other_bucket", "bucket"]
    by_size = "One of the `overlaps`, and the other reactor or each of its sizes."
    others = own.take(rows, "others", by_size, [*keys, "other_reactor"], other_bucket=other_bucket)
    pairs = others.distinct(keys, "overlaps", meaning)

    other_runs = running.at(others, site="other_site", reactor="other_reactor", bucket="other_bucket").sum_by(pairs)
    yield Rule(
        "design_rule",
        says="{reactor} at {site} runs only with, or never with, {other_project} at {other_site}",
        holds=running.at(pairs) <= choose(pairs.rule == "requires", other_runs, 1 - other_runs),
        relax=Relax(
            "design_rules",
            "design rule",
            "the rule that it {rule} {other_site}/{other_project} cannot hold",
            unit="rule",
            rank=Rank.RULES,
            most=1,
            per=tuple(keys[:-2]),
            revise=lambda conflict, _: [replace(conflict, shortfall=1.0)],
        ),
    )

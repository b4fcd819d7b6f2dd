"""The answer to a what-if, and a grid's options beside the advice."""

from collections.abc import Iterator

from ssdop.analysis.frames import Row
from ssdop.analysis.interval import Interval
from ssdop.grid.what_if import RELATIVE, WhatIf
from ssdop.report.findings.gains import interval_in
from ssdop.report.findings.options import Dates, Option, Range, loss_of_doing_nothing, options, plan_range
from ssdop.report.words.blocks import Block, Entry, Field, Lines, Section, Table, amounts, tabulated
from ssdop.report.words.figures import capital, in_quotes, joined, remarked, series
from ssdop.report.words.names import STATUSES, goal_of, item_name
from ssdop.report.words.others import instead, limit_name, missed
from ssdop.report.words.vocabulary import Vocabulary
from ssdop.schema.objectives import OBJECTIVES

_STATUSES = STATUSES | {"design_given": "its design is given", "left_out": "left out"}
_NO_ANSWER = {
    "no_plan": "No plan for this has been found yet.",
    "failed": "There is no answer, since a solve failed.",
}


def question(say: Vocabulary, what_if: WhatIf) -> str:
    """To follow "what if"."""
    moved = [say.value(value) for _, value in what_if.forecast]
    moved += [f"the overlay “{what_if.overlay.name}”"] if what_if.overlay else []
    parts = [f"the forecast has {series(moved)}"] if moved else []
    parts += [f"we {phrase}" for phrase in what_if.require]
    parts += [f"we {'do not' if phrase.period else 'never'} {phrase}" for phrase in what_if.forbid]
    return series(parts)


def answer(option: Option) -> Section:
    say = Vocabulary(option.sweep)
    said = [*_forecast(say, option), _cost(say, option), *(_limit(say, option, one) for one in option.limits)]
    tables = [_steps(say, option), _scenarios(say, option), _items(say, option)] if option.has_plan else []
    blocks: list[Block] = [Lines("", said, "key"), *tables, Lines("", _basis(say, option), "note")]
    return Section("what-if", f"What if {question(say, option.what_if)}?", blocks)


def _forecast(say: Vocabulary, option: Option) -> list[str]:
    if not option.keeping or option.is_beaten is None:
        return ["Whether the advice holds is not known yet."] if option.keeping and option.has_plan else []
    keeping, is_sure = option.keeping, option.keeping.outcome != "unproven"
    steps = instead(say, option.forecast_differences)
    better = f"The best plan{'' if is_sure else ' found'} {steps}." if steps else None
    if option.advice_holds:
        verdict = "The advice still holds: nothing better can be approved now."
    elif not option.is_beaten:
        verdict = "Whether the advice holds is not proven. Nothing better has been found so far."
    elif keeping.has_figure:
        loss = say.by_criterion(-keeping.figure)
        verdict = joined(
            f"The advice {'no longer holds' if is_sure else 'seems not to hold'}: keeping it loses {loss}.", better
        )
    else:
        verdict = joined("The advice no longer holds: with it, some scenario has no plan.", better)
    if not (option.advised and option.stored):
        return [verdict]
    goal = joined("mean" if len(say.sweep.evidence) > 1 else None, goal_of(say.sweep.objective))
    return [
        verdict,
        f"With the advice, the {goal} goes from {say.goal(option.stored.mean)} to {say.goal(option.advised.mean)}.",
    ]


def _cost(say: Vocabulary, option: Option) -> str:
    if option.status == "infeasible":
        return _cannot(say, option)
    if not option.loss:
        return _NO_ANSWER[option.status]
    if not option.what_if.has_conditions:
        return ""
    against = "the advice under that forecast" if option.what_if.has_forecast else "the advice"
    if option.total["is_met"] and not option.differences:
        return f"That costs nothing: {against} meets it already."
    figure, plan = option.loss.figure, "The best such plan" + ("" if option.is_exact else " found")
    if option.loss.outcome == "ruled out":
        return f"{plan} serves every scenario."
    if not option.loss.has_figure or figure.value is None:
        return f"{plan} serves every scenario, and {against} is not known to."
    if abs(figure.value) <= figure.threshold:
        return f"{plan} is {'' if option.loss.outcome == 'tie' else 'about '}as good as {against}."
    way, margin = ("worse", figure) if figure.value > 0 else ("better", -figure)
    return f"{plan} is {way} than {against} by {say.by_criterion(margin)}."


def _cannot(say: Vocabulary, option: Option) -> str:
    is_everywhere = 1 < len(option.unserved) == len(say.sweep.counted)
    where, cause = "any scenario" if is_everywhere else say.scenarios(option.unserved, 5), option.total["message"]
    lead = "That cannot be done" if option.what_if.has_conditions else "Whatever is decided, there is then no plan"
    if option.total["unserved"] is None:
        return f"{lead}."
    if cause:
        first = f"In {say.scenarios(option.unserved[:1])}:" if option.unserved[1:] else None
        return joined(f"{lead} in {where}.", first, cause)
    return joined(
        f"{lead}: the scenarios would need different steps before they can be told apart.",
        where and f"The best try has no plan in {where}.",
        "A period holds in every scenario, also in one that takes longer to build: try it without the period."
        if any(phrase.period for phrase in option.what_if.require)
        else None,
    )


def _limit(say: Vocabulary, option: Option, row: Row) -> str:
    name, rest = capital(limit_name(row)), interval_in(row, "loss")
    is_whole = (rest.value or 0) <= rest.threshold
    cost = f"would cost {'nothing' if is_whole else say.by_criterion(rest)}. {missed(say, row)}"
    if not option.has_plan:
        return f"{name} stands in the way: without that, it could be done, and {cost}"
    lead = f"{name} {'is' if row['proven'] else 'seems to be'} behind {'it' if is_whole else 'part of it'}"
    return f"{lead}: without that, it {cost}"


def _steps(say: Vocabulary, option: Option) -> Table:
    rows = [
        {"decision": capital(decision), "advice": _when(say, advised), "asked": _when(say, asked)}
        for decision, (advised, asked) in option.changed_steps().items()
    ]
    fields = [Field("decision", "Decision"), Field("advice", "Advice"), Field("asked", "What-if")]
    return Table(
        "what-if-steps", "Steps that change", fields, rows, "A date is that of the event itself, not of its approval."
    )


def _when(say: Vocabulary, dates: Dates) -> str:
    parts = []
    for (is_now, day), names in sorted(dates.items(), key=lambda entry: entry[0][1]):
        share = say.sweep.share(names)
        how_often = say.share(share) if share.count < share.total else None
        when = f"approve now, for {say.dates.day(day)}" if is_now else say.dates.at(day)
        parts.append(remarked(when, how_often))
    return "; ".join(parts) or "never"


def _scenarios(say: Vocabulary, option: Option) -> Table:
    sweep, rows = say.sweep, []
    if len(sweep.counted) > 1 and option.values:
        means = {"stored": option.stored, "advised": option.advised, "asked": option.values}
        row: Row = {key: one and one.mean for key, one in means.items()}
        row["difference"] = option.mean_difference and option.mean_difference.value
        rows.append(row | {"scenario": "Expected" if sweep.has_weights else "Mean", "marked": True})
    for name, own in sorted(option.scenarios.items(), key=lambda entry: not entry[1]["counted"]):
        has_plan = own["objective_value"] is not None
        row = {"scenario": say.names[name], "chance": sweep.share([name]).chance if own["counted"] else None}
        row |= {"stored": own["stored_value"], "advised": own["advised_value"]}
        row["asked"] = own["objective_value"] if has_plan else _STATUSES[own["status"]]
        rows.append(row | {"difference": own["difference"] if has_plan and own["advised_value"] is not None else None})
    headings = {"advised": "Advice", "asked": "What-if", "difference": _estimated("difference", option)}
    if option.what_if.has_forecast:
        headings = {"stored": "Advice, old forecast", **headings, "advised": "Advice, new forecast"}
    if option.is_beaten is False and not option.what_if.has_conditions:
        headings = {key: headings[key] for key in ("stored", "advised")}
    fields = [Field("scenario", "Scenario"), Field("chance", "Chance", "chance")]
    note = joined(
        "A difference is negative where the what-if is worse." if "difference" in headings else None,
        f"The advice is chosen for the first {len(sweep.counted):,} alone."
        if len(sweep.counted) < len(option.scenarios)
        else None,
        "One with another aim has the figure of that aim." if len(sweep.counted) < len(sweep.voters) else None,
    )
    title, unit = f"{capital(goal_of(sweep.objective))} in each scenario", say.unit_of(sweep.objective)
    return Table("what-if-scenarios", title, [*fields, *amounts(unit, **headings)], rows, note)


def _items(say: Vocabulary, option: Option) -> Table:
    headings: dict[str, str] = {"forecast_effect": "By the forecast"} if option.what_if.has_forecast else {}
    if option.what_if.has_conditions or option.is_beaten:
        headings["difference"] = "By deciding otherwise" if headings else _estimated("difference", option)
    rows: list[Row] = [
        row | {"item": item_name(row["item"])} for row in option.items() if any(row[key] for key in headings)
    ]
    if rows[1:]:
        rows.append({"item": "Total", "marked": True} | {key: sum(row[key] for row in rows) for key in headings})
    note = joined("Weighted means." if len(say.sweep.counted) > 1 else None, "More income, and less cost, is positive.")
    fields = [Field("item", "Item"), *amounts(say.sweep.currency, **headings)]
    return Table("what-if-items", "Where the difference comes from", fields, rows, note)


def _estimated(what: str, option: Option) -> str:
    return capital(what if option.is_exact else f"estimated {what}")


def _basis(say: Vocabulary, option: Option) -> list[str]:
    what_if, objective = option.what_if, say.sweep.objective
    error = option.loss and not what_if.has_forecast and option.loss.figure.error  # it is measured for no other
    under = "its conditions" if what_if.has_conditions else "its forecast"
    proof = {
        "optimal": f"The what-if is proven best under {under}.",
        "feasible": "These are estimates, from the best plans found.",
    }
    return [
        joined(
            proof.get(option.status),
            f"Such an estimate is typically off by up to {say.goal(error)}." if error and not option.is_exact else None,
            "The advice itself is not proven best." if option.has_plan and not say.sweep.commitment["proven"] else None,
            f"Only the first goal, {goal_of(objective)}, is compared." if OBJECTIVES[objective].goals[1:] else None,
            _left_out(say, option),
            *(_how_foreseen(what_if) if what_if.has_forecast else ()),
        )
    ]


def _left_out(say: Vocabulary, option: Option) -> str | None:
    names = option.left_out
    return f"Left out, for want of a plan in the sweep: {say.scenarios(names, 5)}." if names else None


def _how_foreseen(what_if: WhatIf) -> Iterator[str]:
    kinds = {axis.kind for axis, _ in what_if.forecast}
    if what_if.overlay:
        yield "Each scenario differs from the overlay as it did from the case, and keeps the figures that it sets."
    if kinds.intersection(RELATIVE):
        yield "The change comes on top of each scenario's own figures."
    if "setting" in kinds:
        yield "A setting holds in every scenario, unless a story gives its own."
    if kinds & {"set", "story"}:
        yield "A value that is set takes the place of each scenario's own on that axis."
    yield "Under the new forecast the advice keeps what it approves now, and chooses its later steps anew."


def options_section(say: Vocabulary, *, has_advice: bool) -> Section:
    if not has_advice:
        lines = [f"{in_quotes(say.sweep.grid.options)} cannot be weighed without an advice."]
        return Section("options", "The options", [Lines("", lines)])
    sweep, found = say.sweep, options(say.sweep)
    advised = {"now": sweep.commitment["capital"], "capital": found[0].total.get("advice_capital")}
    rows = [{"plan": "The advice", "marked": True, **advised, **_range(plan_range(sweep, None))}]
    for one in found:
        own = {"now": one.total.get("capital_now"), "capital": one.total.get("capital"), "loss": _loss(one)}
        rows.append({"plan": one.name + (" *" if one.what_if.has_forecast else ""), **own, **_range(one.values)})
    idle = loss_of_doing_nothing(sweep)
    loss = tabulated(idle) if isinstance(idle, Interval) else _STATUSES[idle]
    rows.append(
        {"plan": "Doing nothing", "now": 0.0, "capital": 0.0, "loss": loss, **_range(plan_range(sweep, "current"))}
    )
    goal, unit = goal_of(sweep.objective), say.unit_of(sweep.objective)
    results = {"mean": f"{'Expected' if sweep.has_weights else 'Mean'} {goal}", "worst": "Worst case"}
    fields = [
        Field("plan", "Plan"),
        *amounts(sweep.currency, now="Capital now", capital="Capital in all"),
        *amounts(unit, **(results if len(sweep.evidence) > 1 else {"mean": capital(goal)})),
        *amounts(unit, loss=joined("Loss against the advice", say.measure)),
    ]
    note = joined(
        f"Capital is that of {say.scenarios([sweep.reference])}, with closing costs.",
        "* Under its own forecast, and against the advice under that."
        if any(one.what_if.has_forecast for one in found)
        else None,
    )
    table = Table("option-table", "", fields, rows, note)
    return Section(
        "options", "The options", [table, Lines("", [Entry(one.name, _in_brief(say, one)) for one in found])]
    )


def _loss(option: Option) -> float | str | None:
    if not option.loss:
        return _STATUSES[option.status]
    return "the advice has no plan" if option.loss.outcome == "ruled out" else tabulated(option.loss)


def _range(found: Range | None) -> Row:
    return vars(found) if found else {}


def _in_brief(say: Vocabulary, option: Option) -> str:
    steps = instead(say, option.side_effects)
    is_in_table = option.loss and option.loss.has_figure and not option.total["is_met"]
    return joined(
        f"{capital(question(say, option.what_if))}.",
        *_forecast(say, option)[:1],
        None if is_in_table else _cost(say, option),
        steps and f"Besides, against the advice, this option {steps}.",
        *(_limit(say, option, one) for one in option.limits),
    )

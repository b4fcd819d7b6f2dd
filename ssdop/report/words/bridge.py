"""What changed between two sweeps, and why: the advice, each step's value, and a waterfall of the whole value."""

import math
from collections.abc import Iterable, Iterator, Sequence

from ssdop.analysis.frames import Row
from ssdop.analysis.interval import Interval
from ssdop.report.findings.bridge import Bridge, BridgePart, StepChange
from ssdop.report.words.blocks import Entry, Fall, Field, Lines, Section, Table, amounts, tabulated
from ssdop.report.words.figures import Show, capital, counted, in_quotes, joined, remarked, series, size, told
from ssdop.report.words.names import axis_name, goal_of
from ssdop.report.words.vocabulary import Vocabulary
from ssdop.schema.objectives import OBJECTIVES

KEY = "bridge"
_MOST_NAMED = 3
_NAMES = {
    "scenarios_gone": "scenarios that no longer count",
    "scenarios_added": "new scenarios",
    "search": "better operations found",
    "model": "the version of the model",
    "volumes": "sales volumes",
    "prices": "sales prices",
    "weights": "weights",
    "deciding": "deciding anew",
    "periods.capital_budget": "capital budget",
    "production.cost": "production costs",
    "production.rate": "production rates",
    "lanes.cost": "freight rates",
    "lanes.duty": "duties",
    "purchases.price": "prices of bought-in product",
    "reactors.opening_cost": "capital for reactors",
    "reactors.build_days": "building times",
    "sites.purchase_cost": "purchase prices of sites",
    "indices.value": "indices",
    "exchange_rates.rate": "exchange rates",
    "inflation.rate": "inflation",
    "carbon_prices.price": "carbon prices",
    "tax_regions.rate": "tax rates",
}
_NO_BRIDGE = {
    "no_advice_before": "the earlier sweep has no advice, or no value for it",
    "no_advice": "the later sweep has no advice, or no value for it",
    "other_goal": "the two sweeps have different aims, whose values cannot be compared",
    "other_currency": "the two sweeps are in different currencies",
    "other_scenarios": "no scenario counts in both sweeps",
    "out_of_time": "time ran out",
}
_OBSTACLES = {
    "invalid": "the case is not valid with only some of the changes",
    "impossible": "one of the old steps cannot be taken",
    "infeasible": "the old steps leave no plan",
    "periods_moved": "the periods have moved, so that the old steps cannot keep their dates",
    "out_of_time": "time ran out",
    "failed": "a solve failed",
}


def bridge_section(bridge: Bridge) -> Section:
    say = Vocabulary(bridge.sweep)
    lead = list(advice_changes(bridge).values()) or ([] if _lacks_advice(bridge) else ["The advice is unchanged."])
    said = [
        *lead,
        step_values(say, bridge),
        _not_compared(bridge),
        str(whole_value(say, bridge) or ""),
        _why_none(bridge),
    ]
    blocks = Lines("", said, "key"), _steps(say, bridge), _waterfall(say, bridge)
    title = "What changed since the previous sweep" if bridge.is_consecutive else "What changed between the two sweeps"
    return Section(KEY, title, [*blocks, Lines("", list(_remarks(say, bridge)), "note")])


def bridge_rows(bridge: Bridge) -> Iterator[tuple[str, str, float, float, float]]:
    """For a program: the kind, the subject, the figures before and after, and the change."""
    for name in ("value", "mean"):
        for one in (one for one in bridge.steps if one.has_other(name)):
            is_loose = any(figure and figure.is_loose for figure in one.figures(name))
            subject = remarked(str(one.decision), "estimate" if is_loose else None)
            yield f"step_{name}", subject, one.before[name], one.after[name], one.change(name)
    for part in bridge.parts if bridge.has_changed else ():
        subject = " + ".join(dict.fromkeys([*part.inputs, *([] if part.part == "several" else [part.part])]))
        subject = remarked(subject, "estimate" if part.figure.is_estimate else None)
        yield "bridge", subject, part.value - part.amount, part.value, part.amount


def advice_change(decision: object, before: str | None, after: str | None) -> str:
    return f"The advice on “{decision}” {was_and_is(before, after)}."


def was_and_is(before: str | None, after: str | None) -> str:
    was, now = (f"“{side}”" if side else "none" for side in (before, after))
    return f"was {was}, and is now {now}"


def advice_changes(bridge: Bridge) -> dict[str, str]:
    """By decision. Where a sweep has tested them, one that may be a swap of equals is said to be that."""
    said = {row["subject"]: advice_change(row["subject"], row["before"], row["after"]) for row in bridge.shown_advice}
    doubt = "The old advice on it is not shown to be worse." if bridge.is_consecutive else None
    for one in _moved(bridge):
        line = advice_change(one.decision, _advice(one.before), _advice(one.after))
        said.setdefault(str(one.decision), joined(line, doubt))
    return said


def _moved(bridge: Bridge) -> list[StepChange]:
    return [] if _lacks_advice(bridge) else [one for one in bridge.steps if one.has_other_advice]


def _lacks_advice(bridge: Bridge) -> bool:
    return bridge.reason in ("no_advice", "no_advice_before")


def _advice(row: Row) -> str | None:
    return f"approve now, for {row['date']}" if row["date"] else row["advice"]


def _mean(say: Vocabulary) -> str:
    return "expected" if say.sweep.has_weights else "mean"


def step_values(say: Vocabulary, bridge: Bridge) -> str:
    together = "; ".join(map(in_quotes, bridge.packages))
    differs = f"The advice gives one NPV for {together} together, which can differ from each step's own."
    return joined(value_changes(bridge.revalued, say.money), differs if together else None)


def value_changes(steps: Iterable[StepChange], money: Show = size) -> str:
    """Those of what is approved now first, and then the largest changes."""

    def move(one: StepChange, name: str) -> str:
        was, now = (_npv(figure, money) for figure in one.figures(name))
        verb = "rose" if one.change(name) > 0 else "fell"
        return joined(verb, "on average" if name == "mean" else None, f"from {was} to {now}")

    def change(one: StepChange) -> str:
        first = move(one, "value" if one.has_other("value") else "mean")
        other_way = f"but {move(one, 'mean')}" if one.change("value") * one.change("mean") < 0 else None
        return f"“{one.decision}” {joined(first, other_way, by=', ')}"

    def importance(one: StepChange) -> tuple[bool, float]:
        return bool(one.after["date"]), max(abs(one.change("value")), abs(one.change("mean")))

    found = sorted(steps, key=importance, reverse=True)
    if not found:
        return ""
    rest = f"{counted(len(found) - _MOST_NAMED, 'more step')} changed in value" if found[_MOST_NAMED:] else None
    changes = joined(*map(change, found[:_MOST_NAMED]), rest, by="; ")
    return f"The stand-alone NPV of {changes}."


def _not_compared(bridge: Bridge) -> str:
    """A sweep lacks a value if time ran out, or if it is older than stand-alone values are."""
    names = in_quotes(one.decision for one in bridge.unvalued)
    return names and f"The stand-alone NPV of {names} cannot be compared, since one of the sweeps does not have it."


def _npv(figure: Interval | None, money: Show) -> str:
    """One that is infinite has words."""
    return told(figure, money) if figure and math.isfinite(figure.firm or 0) else f"“{tabulated(figure)}”"


def whole_value(say: Vocabulary, bridge: Bridge) -> Entry | None:
    """With its largest parts."""
    before, after = (bridge.ends.get(name) for name in ("value_before", "value_after"))
    if before is None or after is None:
        return None
    subject = capital(_goal(say, bridge))
    if not bridge.has_changed:
        return Entry(subject, f"{say.goal(after)}, with no change that counts.", KEY)
    way = (
        "unchanged at"
        if after == before
        else f"{'up' if after > before else 'down'} by {say.goal(abs(after - before))} to"
    )
    matter = [one for one in bridge.parts if abs(one.amount) > one.figure.threshold]
    largest = sorted(matter, key=lambda one: -abs(one.amount))[:_MOST_NAMED]
    parts = [
        joined(_label(one), "about" if one.figure.is_estimate else None, _signed(one.amount))
        for one in matter
        if one in largest
    ]
    if len(matter) > len(largest):
        parts.append(f"the rest {_signed(after - before - sum(one.amount for one in largest))}")
    return Entry(subject, f"{remarked(f'{way} {say.goal(after)}', *parts)}.", KEY)


def _goal(say: Vocabulary, bridge: Bridge) -> str:
    is_mean = len(say.sweep.counted) > 1 or bridge.ends["scenarios_before"] > 1
    return joined(_mean(say) if is_mean else None, goal_of(say.sweep.objective))


def _signed(value: float) -> str:
    return f"+{size(value)}" if value > 0 else size(value)


def _why_none(bridge: Bridge) -> str:
    if bridge.refusal:
        return f"The change cannot be split by cause. {bridge.refusal}"
    if not bridge.reason:
        return ""
    return joined(f"The change cannot be split by cause: {_NO_BRIDGE[bridge.reason]}.", _more_time(bridge.reason))


def _more_time(reason: str) -> str | None:
    return "“ssdop diff” with a longer “--time-limit” works it out." if reason == "out_of_time" else None


def _steps(say: Vocabulary, bridge: Bridge) -> Table:
    names = ("value", "mean") if len(say.sweep.counted) > 1 else ("value",)
    steps, rows = [] if _lacks_advice(bridge) else bridge.steps, []
    for one in steps if bridge.revalued or _moved(bridge) else ():
        was, now = (row["advice"] or "none" for row in (one.before, one.after))
        row: Row = {"step": capital(one.decision), "advice": now if was == now else f"{now}, was {was}"}
        for name in names:
            row |= dict(zip((f"{name}_before", name), map(tabulated, one.figures(name)), strict=True))
        rows.append(row)
    mean, where = capital(_mean(say)), {row["scenario"] for one in steps for row in (one.before, one.after)} - {None}
    headings = {
        "value_before": "NPV before",
        "value": "NPV now",
        "mean_before": f"{mean} before",
        "mean": f"{mean} now",
    }
    fields = [Field("step", "Step"), Field("advice", "Advice"), *amounts(say.sweep.currency, **headings)]
    is_valued = any(row["value_before"] is not None or row["value"] is not None for row in rows)
    note = joined(
        "Each NPV is stand-alone, with the steps that cannot do without it, so they do not add up.",
        f"“NPV” is that of {_scenarios(say, sorted(where), 'or')}." if names[1:] else None,
        "A step that waits is valued where it is taken."
        if any("wait" in (one.before["advice"], one.after["advice"]) for one in steps)
        else None,
    )
    return Table("bridge-steps", "What each step is worth", fields, rows if is_valued else [], note)


def _scenarios(say: Vocabulary, names: Sequence[str], joint: str = "and") -> str:
    """Some may be the earlier sweep's alone."""
    return series((say.scenarios([one]) if one in say.names else f"“{one}”" for one in names), _MOST_NAMED, joint)


def _name(code: str) -> str:
    head, _, rest = code.partition(".")
    if code in _NAMES or head == "settings":
        return _NAMES.get(code) or axis_name(rest)
    return remarked(head, rest).replace("_", " ")


def _inputs(inputs: Sequence[str]) -> list[str]:
    """A table stands for its columns too."""
    lists = [_name(one.removeprefix("names.")) for one in inputs if one.startswith("names.")]
    others = [one for one in inputs if not one.startswith("names.") and one.rpartition(".")[0] not in inputs]
    return [*map(_name, others), *([f"{series(lists)} that came or went"] if lists else [])]


def _label(part: BridgePart) -> str:
    names = _inputs(part.inputs)
    if part.part == "deciding" and names:
        return f"{series(names, _MOST_NAMED)}, with deciding anew"
    return series(names, _MOST_NAMED) if names else _name(part.part)


def _waterfall(say: Vocabulary, bridge: Bridge) -> Table:
    fields = [
        Field("part", "Cause"),
        *amounts(say.unit_of(say.sweep.objective), amount="Amount"),
        Field("bar", "Running total", "bar"),
    ]
    if not (bridge.parts and bridge.has_changed):
        return Table("waterfall", "", fields, [])
    values = [bridge.ends["value_before"], *(one.value for one in bridge.parts)]
    low, high, sense = min(values), max(values), OBJECTIVES[say.sweep.objective].sense
    # Where the parts are small beside the whole, the bars of the whole are broken off.
    room = (high - low) / 2
    origin = low - room if low > 2 * room > 0 else high + room if high < -2 * room < 0 else 0.0
    left, width = min(low, origin), max(high, origin) - min(low, origin) or 1.0

    def whole(name: str, value: float) -> Row:
        bar = Fall((origin - left) / width, (value - left) / width, "broken" if origin else "whole")
        return {"part": name, "amount": value, "bar": bar, "marked": True}

    def change(part: BridgePart, start: float) -> Row:
        remark = "no change" if not part.changed else "estimate" if part.figure.is_estimate else None
        bar = Fall((start - left) / width, (part.value - left) / width, "good" if sense * part.amount >= 0 else "bad")
        return {"part": remarked(capital(_label(part)), remark), "amount": part.amount, "bar": bar}

    rows = [whole("Before", values[0]), *map(change, bridge.parts, values), whole("Now", values[-1])]
    note = joined(
        "Each cause comes on top of those above it, so another order would give other parts.",
        "Until “deciding anew”, the old steps keep their approval days, and only operations are planned anew.",
    )
    return Table("waterfall", f"From the old {_goal(say, bridge)} to the new", fields, rows, note)


def _remarks(say: Vocabulary, bridge: Bridge) -> Iterator[str]:
    if not (bridge.parts and bridge.has_changed):
        return
    for part in bridge.parts:
        if part.reason:
            yield _merged(say, part)
        elif part.part == "scenarios_gone":
            yield f"No longer counted: {_scenarios(say, part.scenarios)}."
        elif part.part == "scenarios_added":
            yield f"Newly counted: {_scenarios(say, part.scenarios)}, with the old approvals and free later steps."
    if any(one.startswith("names.") for part in bridge.parts for one in part.inputs):
        yield "What came, went or was renamed takes all its figures with it. The other causes leave those out."
    if loose := [one for one in bridge.parts if one.figure.is_estimate]:
        bounds = (f"{_label(one)} {_bounds(one)}" for one in loose)
        yield f"An estimate comes from the best plans found. What is proven: {'; '.join(bounds)}."
    yield _deciding(say, bridge)
    yield f"The earlier sweep is {bridge.before}."


def _bounds(part: BridgePart) -> str:
    low, high = part.figure.low, part.figure.high
    return "nothing" if math.isinf(high - low) else f"from {size(low)} to {size(high)}"


def _merged(say: Vocabulary, part: BridgePart) -> str:
    names, why = _inputs(part.inputs), _OBSTACLES[part.reason]
    is_named = part.scenarios and len(say.sweep.counted) > 1 and part.reason not in ("out_of_time", "invalid")
    why = joined(why, f"in {_scenarios(say, part.scenarios)}" if is_named else None)
    if part.part == "deciding":
        lead = f"Deciding anew cannot be told apart from {series(names)}, since {why}."
    elif names[1:]:
        lead = f"One part stands for {series(names)}, after the other inputs, since in their own turn {why}."
    else:
        lead = f"The part for {names[0]} comes after the other inputs, since in its own turn {why}."
    shared = "The parts above it are those of the periods that both sweeps have, on the old horizon."
    return joined(lead, shared if part.reason == "periods_moved" else _more_time(part.reason))


def _deciding(say: Vocabulary, bridge: Bridge) -> str:
    """Why it is not the gain that a reader expects."""
    last, sweep = bridge.parts[-1], say.sweep
    gain, threshold = OBJECTIVES[sweep.objective].sense * last.amount, last.figure.threshold
    is_by_mean = sweep.criterion == "mean" or len(sweep.counted) == 1
    lines = (
        ["Deciding anew includes the grid's change in how the advice is chosen."] if bridge.ends["other_rules"] else []
    )
    if last.reason or last.figure.is_estimate:
        return joined(*lines)
    if not is_by_mean and last.changed:
        lines.append(f"The advice has the least {say.regret}, so deciding anew need not improve the mean.")
    elif gain < -threshold and not lines:
        doubt = "" if sweep.commitment["proven"] else ", or the new advice, which is not proven, is not the best"
        lines.append(f"Deciding anew loses: the later steps that are held use news that nobody has in time{doubt}.")
    elif abs(gain) <= threshold and _moved(bridge):
        lines.append("Deciding anew gains next to nothing: the old steps are as good as the new.")
    elif gain > threshold and not _moved(bridge):
        lines.append("Deciding anew gains by when, and in which scenarios, the same decisions are taken.")
    return joined(*lines)

"""What has to be seen, and by when, for a decision that waits to be approved; and the tree of those decisions."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ssdop.analysis.frames import Row
from ssdop.inputs.checks.currencies import foreign_currencies
from ssdop.report.findings.advice import Advice
from ssdop.report.findings.crossings import scale_of
from ssdop.report.findings.tree import Fork, decision_tree
from ssdop.report.findings.waiting import Sign, Trigger, Waiting
from ssdop.report.words.blocks import Branch, Table, Tree, texts
from ssdop.report.words.crossings import caveats, on_scale, stretch
from ssdop.report.words.figures import amount, capital, in_quotes, joined, number, percent, remarked, series
from ssdop.report.words.names import axis_name, the_axis
from ssdop.report.words.vocabulary import Vocabulary
from ssdop.schema.inputs import INDEXED, INPUT_TABLES
from ssdop.schema.settings import SETTINGS

_FIGURES = {
    ("demand", "quantity"): "demand",
    ("demand", "price"): "the sales price",
    ("raw_materials", "price"): "the raw material price",
    ("carbon_prices", "price"): "the carbon price",
    ("exchange_rates", "rate"): "the exchange rate",
    ("lanes", "cost"): "the transport cost",
    ("lanes", "duty"): "the duty",
    ("purchases", "price"): "the price of bought-in product",
}
_IN_THE_CASES_CURRENCY = ("carbon_prices", "exchange_rates", "lanes", "transfer_prices")
_KEYS = {"origin": "from", "destination": "to", "site": "at", "location": "at", "demand_point": "in"}


@dataclass(frozen=True)
class Watch:
    """A sign as a sentence and as a row."""

    figure: str
    threshold: str
    forecast: str = ""
    caveats: Sequence[str] = ()
    verb: str = "is"

    @property
    def condition(self) -> str:
        return joined(self.figure, self.verb, self.threshold)


def trigger_text(say: Vocabulary, waits: Waiting, *, brief: bool = False) -> str:
    """It has a clause for each date. In `brief`, several stories are named without their figures."""
    if say.sweep.is_outdated:
        return "its trigger is left out"
    if waits.triggers:
        brief = brief and sum(len(one.signs) for one in waits.triggers) > 1
        return "approve " + "; otherwise ".join(_clause(say, one, brief) for one in waits.triggers)
    taking = say.sweep.distinct(waits.takers)
    others = [name for name in say.sweep.evidence if name not in waits.takers]
    if not taking:
        return "it is not yet known when it pays"
    if len(others) >= len(taking):
        return f"approve later only in {say.scenarios(taking)}"
    return f"approve later, except in {say.scenarios(others)}" if others else "approve later, whatever happens"


def _clause(say: Vocabulary, trigger: Trigger, brief: bool) -> str:
    when, word = f"by {say.dates.day(trigger.deadline)}", "unless" if trigger.unless else "if"
    if not trigger.signs:
        return f"{when}, whatever happens"
    known = "then" if trigger.deadline == trigger.known_on else say.dates.day(trigger.known_on)
    stories = [sign.row["story"] for sign in trigger.signs if sign.row["story"] and not sign.exceptions]
    if brief and len(stories) == len(trigger.signs):
        later = (f"{_later(say, sign)} in “{sign.row['story']}”" for sign in trigger.signs if sign.put_off_to)
        return remarked(f"{when} {word} there are signs of {in_quotes(stories, 4, 'or')} by {known}", *later)
    conditions = []
    for sign in trigger.signs:
        seen = watch(say, sign.row, sign)
        forecast = f"the forecast is {seen.forecast}" if seen.forecast and not sign.band else None
        conditions.append(remarked(seen.condition, forecast, *seen.caveats, *_remarks(say, sign), _later(say, sign)))
    return f"{when} {word} it is known by {known} that {', or that '.join(conditions)}"


def _later(say: Vocabulary, sign: Sign) -> str:
    return f"approve by {say.dates.day(sign.put_off_to)}" if sign.put_off_to else ""


def _remarks(say: Vocabulary, sign: Sign) -> list[str]:
    unless, swaps, story = sign.row["unless"], in_quotes(sign.swaps), sign.row["kind"] == "figure" and sign.row["story"]
    odd, where = say.scenarios(sign.exceptions), f"in {say.scenarios(sign.swaps_in)}," if sign.swaps_in else "then"
    return [
        f"as in “{story}”" if story else "",
        swaps and (f"{where} {swaps} instead" if unless else f"{where} it takes the place of {swaps}"),
        f"{where} it comes {'after' if unless else 'before'} {in_quotes(sign.reordered)}" if sign.reordered else "",
        odd and f"{'approve all the same' if unless else 'but not'} in {odd}",
    ]


def trigger_table(say: Vocabulary, waits: Waiting, key: str) -> Table:
    rows: list[Row] = []
    for trigger in waits.triggers if any(one.signs for one in waits.triggers) else ():
        known = _date(say, trigger.known_on)
        approve = "Approve" if trigger.deadline == trigger.known_on else f"Approve by {say.dates.day(trigger.deadline)}"
        for sign in trigger.signs:
            seen = watch(say, sign.row, sign)
            figure, threshold = seen.figure, seen.threshold
            if sign.band and sign.demand:
                tons = " to ".join(amount(end.middle * sign.demand[1], "t") for end in sign.band.ends)
                figure, threshold = f"demand in {say.dates.heading(sign.demand[0])}", remarked(threshold, tons)
            row = {"watch": capital(figure), "forecast": seen.forecast, "threshold": threshold, "known": known}
            row["then"] = (capital(_later(say, sign)) or "Do not approve") if trigger.unless else approve
            rows.append(row | {"remark": capital(joined(*seen.caveats, *_remarks(say, sign), by="; "))})
        if trigger.unless or not trigger.signs:
            rows.append({"watch": "Otherwise", "known": known, "then": approve})
    fields = texts(watch="Watch", forecast="Forecast", threshold="Threshold", known="Known by", then="Then")
    return Table(key, "", fields + texts(remark="Mind"), rows)


def _date(say: Vocabulary, day: float) -> str:
    return capital(say.dates.day(day).removeprefix("the "))


def watch(say: Vocabulary, row: Row, sign: Sign | None = None) -> Watch:
    if sign and sign.band:
        scale = sign.band.scale
        forecast = "as in the case" if scale.is_factor or scale.base is None else on_scale(scale, scale.base)
        forecast = amount(sign.demand[1], "t") if sign.demand else forecast
        return Watch(the_axis(scale.axis), stretch(sign.band), forecast, caveats(sign.band))
    if row["kind"] == "rule":
        ways = (" and ".join(_term(say, **one) for one in way) for way in json.loads(row["rule"]))
        accuracy = f"a rule that is right in {percent(row['accuracy'])} of the scenarios it was made from"
        return Watch(", or ".join(ways), "", caveats=[accuracy], verb="")
    if row["kind"] == "scenarios":
        return Watch("the scenario", say.scenarios(json.loads(row["scenarios"]), joint="or"))
    if row["kind"] == "figure":
        return _figure(say, row)
    if row["story"]:
        return _has_value(say, row["axis"], row["story"])
    return Watch(_watched(say, row) if row["figure_table"] else the_axis(row["axis"]), "not as forecast")


def _has_value(say: Vocabulary, axis: str | None, value: str, holds: bool = True) -> Watch:
    listed = {one.text for known in say.sweep.grid.axes if known.name == axis for one in (known.base, *known.values)}
    if axis and axis not in say.story_axes and value in listed:
        return Watch(the_axis(axis), value if holds else f"not {value}")
    return Watch(f"“{value}”", "comes true" if holds else "does not come true", verb="")


def _term(say: Vocabulary, axis: str, value: float | str, holds: bool) -> str:
    if isinstance(value, str):
        return _has_value(say, axis, value, holds).condition
    scale, side = scale_of(say.sweep, axis), "above" if holds else "below"
    if not scale.is_factor:
        return f"{the_axis(axis)} is {side} {percent(value, 10) if scale.is_share else number(value, 10)}"
    way = "above" if value > 1 else "below"
    change = f"{'more' if way == side else 'less'} than {percent(abs(value - 1), 10)} {way}"
    return f"{the_axis(axis)} is {side if value == 1 else change} the forecast"


def _figure(say: Vocabulary, row: Row) -> Watch:
    """The figure is that of the story. It is no crossing, so a smaller move may do as well."""
    table, column, point, forecast = row["figure_table"], row["figure_column"], row["point"], row["forecast"]
    declared = SETTINGS[column] if table == "settings" else INPUT_TABLES[table][column]
    where = _where(row)
    own = say.sweep.units.get(where.get("product", [""])[0])
    unit = {"t": own or "tons", "t/period": own or "tons", "money/t": f"a {own or 'ton'}"}.get(declared.unit)
    currency = _currency(say, table, where) if declared.unit.startswith("money") else None

    def show(value: float) -> str:
        return percent(value, 4) if declared.kind == "share" else joined(currency, number(value, 4), unit)

    if forecast is None:
        return Watch(_watched(say, row), show(point), verb="was")
    side, rounded = ("more", math.floor) if point > forecast else ("less", math.ceil)
    digit = 10.0 ** (math.floor(math.log10(abs(point) or 1)) - 3)
    threshold = rounded(round(point / digit, 6)) * digit  # towards the forecast, so that the story itself meets it
    return Watch(_watched(say, row), f"{show(threshold)} or {side}", show(forecast), verb="was")


def _where(row: Row) -> dict[str, list]:
    """It leaves out a key that singles nothing out."""
    stored = json.loads(row["figure_where"] or "{}")
    return {key: values if isinstance(values, list) else [values] for key, values in stored.items()}


def _currency(say: Vocabulary, table: str, where: dict[str, list]) -> str | None:
    """None where it is in doubt. An index is in that of the rows which follow it one to one."""
    case, foreign = say.sweep.grid.case, foreign_currencies(say.sweep.grid.case)
    if not foreign or table in _IN_THE_CASES_CURRENCY:
        return say.sweep.currency
    places = where.get("site") or where.get("demand_point") or where.get("location") or []
    for name in INDEXED if table == "indices" else ():
        follows = case[name]["index"].isin(where.get("index") or case["indices"]["index"])
        places += case[name].loc[follows & (case[name]["index_weight"] == 1), INPUT_TABLES[name].key[0]].tolist()
    currencies = {foreign.get(place, say.sweep.currency) for place in places}
    return currencies.pop() if len(currencies) == 1 else None


def _watched(say: Vocabulary, row: Row) -> str:
    table, column, where = row["figure_table"], row["figure_column"], _where(row)
    if table == "settings":
        return f"the {axis_name(column)}"
    if table == "indices":
        names = where.get("index") or say.sweep.grid.case["indices"]["index"].unique()
        return f"the {series(names, 3)} index in {row['figure_period']}"
    parts = [_FIGURES.get((table, column)) or f"the {column or 'entry'} in “{table}”".replace("_", " ")]
    for key, values in where.items():
        if named := [one for one in values if one not in (None, "")]:
            lead = _KEYS.get(key, "for") if isinstance(named[0], str) else f"for {key.replace('_', ' ')}"
            parts.append(f"{lead} {series(named, 3)}")
    return f"{' '.join(parts)} in {row['figure_period']}"


def tree(say: Vocabulary, advice: Advice) -> Tree | None:
    forks, beyond = decision_tree(say.sweep, advice.waiting)
    dates = {}

    def branch(fork: Fork, siblings: list[Fork]) -> Branch:
        dates[fork.period.start] = date = _date(say, fork.period.start)
        marks = [say.scenarios([one]) if isinstance(one, str) else say.value(one) for one in fork.marks]
        if not siblings[1:]:
            news = "Whatever happens"
        elif say.sweep.base in fork.scenarios:
            news = "As forecast, or any other news"
        else:
            news = "Otherwise" if fork.decisions is None else f"If {series(marks, 3, 'or')}"
        steps = ["Other steps: see the triggers"] if fork.decisions is None else _listed(fork.decisions)
        share = capital(say.share(say.sweep.share(fork.scenarios))) if siblings[1:] else ""
        return Branch(date, news, share, steps, [branch(one, fork.forks) for one in fork.forks])

    now = _listed([decision for one in advice.proposals for decision in one.decisions])
    root = Branch("Now", "", "", now, [branch(one, forks) for one in forks])
    note = "What a box names is decided on that date, on what is known by then."
    later = f"Steps from {say.dates.day(beyond[0].start)} on are not drawn." if beyond else None
    return Tree(["Now", *(dates[day] for day in sorted(dates))], root, joined(note, later)) if forks else None


def _listed(decisions: Sequence[object]) -> list[str]:
    names = [capital(one) for one in decisions]
    return [*names[:4], f"and {len(names) - 4:,} more"] if len(names) > 5 else names

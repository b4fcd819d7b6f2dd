"""The controls with which a what-if is put together. A value is as `ssdop what-if` takes it."""

from dataclasses import dataclass

from ssdop.grid.axes import AS_IN_CASE
from ssdop.grid.what_if import RELATIVE
from ssdop.inputs.phrases import Phrase
from ssdop.report.findings.offers import AxisOffer, DecisionOffer, axis_offers, decision_offers
from ssdop.report.sweep import StoredSweep
from ssdop.report.words.figures import capital, joined
from ssdop.report.words.names import axis_name

_ADVICE = {"approve": "advice: approve now", "wait": "advice: wait", "drop": "advice: drop", None: ""}


@dataclass(frozen=True)
class ControlValue:
    """`key` is `require`, `forbid`, or `forecast.` and an axis. With no `value`, it leaves things as they are."""

    text: str
    key: str = ""
    value: str = ""


@dataclass(frozen=True)
class Control:
    label: str
    note: str
    choices: list[ControlValue]
    is_slider: bool = False


FORECAST = "forecast."


def decision_controls(sweep: StoredSweep) -> list[Control]:
    return list(map(_decision, decision_offers(sweep)))


def axis_controls(sweep: StoredSweep) -> list[Control]:
    return list(map(_axis, axis_offers(sweep.grid)))


def _decision(offer: DecisionOffer) -> Control:
    decision = offer.decision
    choices = [
        ControlValue("Left free"),
        ControlValue("Required, any time", "require", str(decision)),
        *(ControlValue(f"Required in {period}", "require", str(Phrase(decision, period))) for period in offer.periods),
        ControlValue("Forbidden", "forbid", str(decision)),
    ]
    return Control(capital(decision) + (", in any size" if offer.is_project else ""), _ADVICE[offer.advice], choices)


def _axis(offer: AxisOffer) -> Control:
    axis, key = offer.axis, FORECAST + offer.axis.name
    choices = [ControlValue(one.text, key, one.text) for one in offer.values]
    choices.insert(offer.below_base, ControlValue("no change" if axis.is_numeric else "No change", key))
    if axis.kind in RELATIVE:
        how = {"scale": None, "growth": "a year", "add": joined(axis.column.unit, "more")}[axis.kind]
        note = joined(how, "on top of each scenario", by=", ")
    else:
        has_own = axis.kind != "story" and axis.base.text != AS_IN_CASE
        note = joined("holds in every scenario", f"the case has {axis.base.text}" if has_own else None, by="; ")
    return Control(capital(axis_name(axis.name)), note, choices, axis.is_numeric)

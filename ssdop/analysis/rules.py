"""A rule on at most two axes that tells the scenarios of a sample which take a decision from those which do not."""

import itertools
import json
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ssdop.analysis.frames import Row
from ssdop.grid import Axis, Scenario

MOST_AXES = 6  # of which pairs are tried: those that do best alone
WORTH_A_SECOND_AXIS = 0.03  # in the share of scenarios that the rule gets right


class Condition(NamedTuple):
    """A numeric axis is above a number, or another has a value. Without `holds`, it is below or has another."""

    axis: str
    value: float | str
    holds: bool

    def is_met_by(self, scenario: Scenario) -> bool:
        own = next(one for one in scenario.values if one.axis == self.axis)
        return self.holds == (own.text == self.value if isinstance(self.value, str) else (own.number or 0) > self.value)


@dataclass(frozen=True)
class Rule:
    """It is met if all the conditions of one of its ways are."""

    ways: tuple[tuple[Condition, ...], ...]
    accuracy: float

    def is_met_by(self, scenario: Scenario) -> bool:
        return any(all(one.is_met_by(scenario) for one in way) for way in self.ways)

    def columns(self) -> Row:
        axes = [*dict.fromkeys(one.axis for way in self.ways for one in way), None]
        rule = json.dumps([[one._asdict() for one in way] for way in self.ways], ensure_ascii=False)
        return {"rule": rule, "axis": axes[0], "other_axis": axes[1], "accuracy": self.accuracy}


@dataclass(frozen=True)
class _Feature:
    """A numeric axis, or whether another has this value."""

    axis: Axis
    text: str | None
    values: np.ndarray


def fit_rule(axes: Sequence[Axis], scenarios: Sequence[Scenario], taking: Collection[str]) -> Rule | None:
    """A classification tree of depth 1 or 2. None if it does no better than guessing the commoner answer."""
    takes = np.array([scenario.name in taking for scenario in scenarios])
    features = {axis.name: found for axis in axes if (found := _features(axis, scenarios))}
    singles = {name: _fit(found, takes, depth=1) for name, found in features.items()}
    best = max(singles.values(), key=lambda rule: rule.accuracy, default=None)
    if best is None:
        return None
    leading = sorted(singles, key=lambda name: -singles[name].accuracy)[:MOST_AXES]
    groups = [*([name] for name in leading), *itertools.combinations(leading, 2)]
    deeper = [_fit([one for name in group for one in features[name]], takes, depth=2) for group in groups]
    if (other := max(deeper, key=lambda rule: rule.accuracy)).accuracy >= best.accuracy + WORTH_A_SECOND_AXIS:
        best = other
    is_telling = any(best.ways) and best.accuracy > max(takes.mean(), 1 - takes.mean())
    return _shortest(best, scenarios) if is_telling else None


def _shortest(rule: Rule, scenarios: Sequence[Scenario]) -> Rule:
    """A tree may split an axis twice where once would do. This has no way or condition that changes no answer."""
    for at, way in enumerate(rule.ways):
        for instead in ((), *((tuple(one for one in way if one != dropped),) for dropped in way)):
            shorter = Rule((*rule.ways[:at], *instead, *rule.ways[at + 1 :]), rule.accuracy)
            if all(shorter.is_met_by(one) == rule.is_met_by(one) for one in scenarios):
                return _shortest(shorter, scenarios)
    return rule


def _features(axis: Axis, scenarios: Sequence[Scenario]) -> list[_Feature]:
    values = [next(value for value in scenario.values if value.axis == axis.name) for scenario in scenarios]
    if len(set(values)) < 2:
        return []
    if all(value.number is not None and math.isfinite(value.number) for value in values):
        return [_Feature(axis, None, np.array([value.number for value in values]))]
    texts = np.array([value.text for value in values])
    return [_Feature(axis, str(text), (texts == text).astype(float)) for text in dict.fromkeys(texts)]


def _fit(features: list[_Feature], takes: np.ndarray, depth: int) -> Rule:
    from sklearn.tree import DecisionTreeClassifier  # slow to import

    data = np.column_stack([feature.values for feature in features])
    model = DecisionTreeClassifier(max_depth=depth, random_state=0).fit(data, takes)
    paths = _taking_paths(model.tree_, 0, ())
    ways = tuple(tuple(_condition(features[at], cut, above) for at, cut, above in path) for path in paths)
    return Rule(ways, float(model.score(data, takes)))


def _taking_paths(tree: Any, node: int, path: tuple[tuple[int, float, bool], ...]) -> Iterator[tuple[Any, ...]]:
    """The splits that lead to each largest part of the tree in which all leaves say "take"."""
    if tree.children_left[node] < 0:
        yield from [path] if tree.value[node][0].argmax() else []
        return
    split = tree.feature[node], tree.threshold[node]
    halves = [(*path, (*split, False)), (*path, (*split, True))]
    children = tree.children_left[node], tree.children_right[node]
    found = [one for child, half in zip(children, halves, strict=True) for one in _taking_paths(tree, child, half)]
    yield from [path] if found == halves else found


def _condition(feature: _Feature, cut: float, above: bool) -> Condition:
    """With the roundest cut that parts the same scenarios."""
    if feature.text is not None:
        return Condition(feature.axis.name, feature.text, above)
    low, high = float(feature.values[feature.values <= cut].max()), float(feature.values[feature.values > cut].min())
    rounded = (round((low + high) / 2, digits) for digits in range(-15, 13))
    return Condition(feature.axis.name, next((one for one in rounded if low < one < high), low), above)

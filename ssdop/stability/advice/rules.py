"""A rule on at most two axes that tells the scenarios of a sample which take a decision from those which do not."""

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssdop.grid import Axis, Scenario
from ssdop.stability.switching import roundest

MOST_AXES = 6  # of which pairs are tried: those that do best alone
WORTH_A_SECOND_AXIS = 0.03  # in the share of scenarios that the rule gets right


@dataclass(frozen=True)
class Rule:
    text: str
    axes: tuple[str, ...]
    accuracy: float


@dataclass(frozen=True)
class _Feature:
    """A numeric axis, or whether another has this value."""

    axis: Axis
    text: str | None
    values: np.ndarray


def fit_rule(axes: Sequence[Axis], scenarios: Sequence[Scenario], taking: Collection[Scenario]) -> Rule | None:
    """A classification tree of depth 1 or 2. None if it does no better than guessing the commoner answer."""
    takes = np.array([scenario in taking for scenario in scenarios])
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
    return best if best.text and best.accuracy > max(takes.mean(), 1 - takes.mean()) else None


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
    paths = list(_taking_paths(model.tree_, 0, ()))
    conditions = [" and ".join(_condition(features[at], cut, above) for at, cut, above in path) for path in paths]
    names = dict.fromkeys(features[at].axis.name for path in paths for at, _, _ in path)
    return Rule(", or ".join(filter(None, conditions)), tuple(names), float(model.score(data, takes)))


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


def _condition(feature: _Feature, cut: float, above: bool) -> str:
    """The roundest cut that parts the same scenarios."""
    axis, values = feature.axis, feature.values
    if feature.text is not None:
        return f"{axis.name} {'is' if above else 'is not'} {feature.text}"
    low, high = values[values <= cut].max(), values[values > cut].min()
    room = (high - low) / 100
    return f"{axis.name} {'above' if above else 'below'} {axis.at(roundest(low + room, high - room)).text}"

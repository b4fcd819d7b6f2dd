"""The axes that drive a decision's verdict."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ssdop.analysis.comparison import Value
from ssdop.analysis.frames import Row
from ssdop.grid import Axis, Scenario

SIGNIFICANCE = 0.01
LEAST_SHARE = 0.02  # of the variance, for an axis to be named
_SIGNS = {"take": 1, "tie": 0, "skip": -1}


@dataclass(frozen=True)
class Driver:
    axis: str
    strength: float | None
    method: str
    favoured_by: str
    story: str | None = None


def drivers(
    axes: Sequence[Axis],
    votes: Mapping[Scenario, Value],
    flips: Collection[Row],
    sampled: bool,
    idle: Collection[str] = (),
) -> list[Driver]:
    """For a decision that depends, the strongest first. An `idle` axis does not change the model, and is none."""
    signs = {scenario: _SIGNS[value.verdict or "tie"] for scenario, value in votes.items()}
    # A story is set against the scenarios that lack only it. A sample has those for none but the named stories.
    paired = [at for at, axis in enumerate(axes) if axis.kind == "story" and not (sampled and axis.values)]
    found = [driver for at in paired for driver in _stories(at, axes[at], signs)]
    told = {driver.axis for driver in found}
    if sampled:
        drawn = {one: vote for one, vote in votes.items() if all(one.values[at] == axes[at].base for at in paired)}
        drawn_signs = {one: signs[one] for one in drawn}
        is_settled = bool(found) and len(set(drawn_signs.values())) < 2
        strengths = {} if is_settled or not drawn else _sampled(len(axes), drawn, drawn_signs)
    else:
        strengths = {at: _pairs(at, signs) for at, axis in enumerate(axes) if axis.name not in told}
    method = "regression" if sampled else "pairs"
    found += [
        Driver(axes[at].name, strength, method, _favoured_by(at, signs))
        for at, strength in strengths.items()
        if strength > 0
    ]
    found = sorted((one for one in found if one.axis not in idle), key=lambda one: -(one.strength or 0))
    for flip in flips:
        if flip["axis"] not in {driver.axis for driver in found}:
            found.append(Driver(flip["axis"], None, "bisection", "high" if flip["taken_above"] else "low"))
    if found:
        return found
    active = [at for at, axis in enumerate(axes) if axis.name not in idle]
    return [Driver(axes[at].name, None, "nearest", _favoured_by(at, signs)) for at in _nearest(active, signs, sampled)]


def _stories(at: int, axis: Axis, signs: Mapping[Scenario, int]) -> Iterator[Driver]:
    """Each story that changes the verdict, with the share of the scenarios in which it does."""
    by_point = {scenario.values: sign for scenario, sign in signs.items()}
    shifts: dict[str, list[int]] = defaultdict(list)
    for point, sign in by_point.items():
        if point[at] != axis.base and (without := (*point[:at], axis.base, *point[at + 1 :])) in by_point:
            shifts[point[at].text].append(sign - by_point[without])
    for story, moves in shifts.items():
        if any(moves):
            favoured_by = story if sum(moves) > 0 else axis.base.text
            yield Driver(axis.name, sum(map(bool, moves)) / len(moves), "pairs", favoured_by, story)


def _pairs(at: int, signs: Mapping[Scenario, int]) -> float:
    """Of the pairs of scenarios that differ in this axis alone, the share with different verdicts."""
    lines: dict[tuple[object, ...], Counter[int]] = defaultdict(Counter)
    for scenario, sign in signs.items():
        lines[scenario.values[:at] + scenario.values[at + 1 :]][sign] += 1
    pairs = sum(math.comb(line.total(), 2) for line in lines.values())
    alike = sum(math.comb(count, 2) for line in lines.values() for count in line.values())
    return 1 - alike / pairs if pairs else 0.0


def _sampled(axes: int, votes: Mapping[Scenario, Value], signs: Mapping[Scenario, int]) -> dict[int, float]:
    """By the verdicts. Where too few of them differ to tell, the one axis that moves the value most."""
    values = {scenario: vote.value for scenario, vote in votes.items() if vote.value is not None}
    if (shares := _regression(axes, signs)) or not values:
        return shares
    return dict(sorted(_regression(axes, values).items(), key=lambda entry: entry[1])[-1:])


def _regression(axes: int, outcome: Mapping[Scenario, float]) -> dict[int, float]:
    """The share of the variance of ranks that each axis alone explains, where an F test tells it from chance."""
    ranks = pd.Series(list(outcome.values())).round(6).rank().to_numpy()
    blocks = [_regressors(at, outcome) for at in range(axes)]

    def unexplained(without: int | None) -> tuple[float, int]:
        columns = np.hstack([np.ones((len(ranks), 1)), *(block for at, block in enumerate(blocks) if at != without)])
        fit, _, rank, _ = np.linalg.lstsq(columns, ranks)
        return float(np.sum((ranks - columns @ fit) ** 2)), int(rank)

    (rest, used), total = unexplained(None), float(np.var(ranks)) * len(ranks)
    shares = {}
    for at in range(axes):
        more, fewer = unexplained(at)
        if len(ranks) > used > fewer and more - rest >= LEAST_SHARE * total > 0:
            ratio = ((more - rest) / (used - fewer)) / max(rest / (len(ranks) - used), 1e-12)
            if fdtrc(used - fewer, len(ranks) - used, ratio) < SIGNIFICANCE:
                shares[at] = min((more - rest) / total, 1.0)
    return shares


def _regressors(at: int, scenarios: Collection[Scenario]) -> np.ndarray:
    numbers = pd.Series([scenario.values[at].number for scenario in scenarios], dtype="float64")
    if numbers.notna().all():
        return numbers.rank().to_numpy()[:, None]
    return pd.get_dummies([scenario.values[at].text for scenario in scenarios]).to_numpy(float)


def _nearest(axes: Sequence[int], signs: Mapping[Scenario, int], sampled: bool) -> list[int]:
    """The axes in which the most alike take and skip differ. In a sample that would be all of them."""
    takes, skips = ([scenario for scenario, sign in signs.items() if sign == wanted][:200] for wanted in (1, -1))
    differences = ([at for at in axes if take.values[at] != skip.values[at]] for take in takes for skip in skips)
    fewest = min(differences, key=len)
    return [] if sampled and len(fewest) > 1 else fewest


def _favoured_by(at: int, signs: Mapping[Scenario, int]) -> str:
    values = [scenario.values[at] for scenario in signs]
    votes = pd.Series(list(signs.values()), dtype="float64")
    if all(value.number is not None for value in values):
        return "high" if votes.cov(pd.Series([value.number for value in values])) > 0 else "low"
    return str(votes.groupby([value.text for value in values], sort=False).mean().idxmax())

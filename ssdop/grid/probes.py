"""Changes that the analysis tries on a case although they are no axes of its grid, as for a break-even.

A scenario carries them after its values on the grid's axes, so that it needs nothing else to be solved or stored.
"""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ssdop.core.case import Case
from ssdop.core.design import Decision
from ssdop.grid.axes import READY_AXES, Axis, AxisValue, apply, named_axis, story_of
from ssdop.grid.mixing import Mixed
from ssdop.grid.stories import Story
from ssdop.inputs.decision_rules import with_requirements

OWN_CAPITAL = "own_capital"
_WITHOUT = "without the limit"
_RULES = "with the rules"


@dataclass(frozen=True)
class Rewrite(AxisValue):
    """The probe of another forecast. One part changes the case `before` a scenario does, and one acts with that."""

    before: Story = field(default=Story(), repr=False)
    on_top: Story = field(default=Story(), repr=False)


@lru_cache(maxsize=8)
def rewritten(case: Case, story: Story) -> Case:
    return story.applied_to(case)


def ready_probe(name: str) -> Axis:
    return Axis(name, "scale", AxisValue(name, "0%", 1.0), targets=READY_AXES[name])


def standard_probes(case: Case) -> list[Axis]:
    """The axes on which every step gets a break-even."""
    indices = (named_axis(f"index.{name}") for name in dict.fromkeys(case.columns("indices")["index"]))
    return [*map(ready_probe, ("demand", "price", "raw_material_price")), *indices]


def without_limit(name: str | None) -> AxisValue:
    """The probe that lifts a limit, or with no name the capital budget."""
    return AxisValue(_WITHOUT, json.dumps(name, ensure_ascii=False))


def with_rules(require: Iterable[object], forbid: Iterable[object]) -> AxisValue:
    """The probe that writes conditions into the case, where the diagnosis can name them."""
    return AxisValue(_RULES, json.dumps([list(map(str, require)), list(map(str, forbid))], ensure_ascii=False))


def probed(case: Case, axes: Sequence[Axis], point: Sequence[AxisValue]) -> Case:
    """The case at a point on a grid's axes, with the probes that follow those values."""
    if point and isinstance(point[-1], Mixed):
        return point[-1].applied_to(probed(case, axes, point[:-1]), case)
    own, values = point[: len(axes)], [value for value in point[len(axes) :] if not isinstance(value, Rewrite)]
    story = story_of(zip(axes, own, strict=True))
    for rewrite in (value for value in point if isinstance(value, Rewrite)):
        case, story = rewritten(case, rewrite.before), Story.joined([story, rewrite.on_top])
    case = story.applied_to(case)
    for rules in (json.loads(value.text) for value in values if value.axis == _RULES):
        case = with_requirements(case, *rules)
    for name in (json.loads(value.text) for value in values if value.axis == _WITHOUT):
        if name is None:
            case = case.with_tables(periods=case.tables["periods"].assign(capital_budget=math.nan))
        else:
            tables = {table: case.tables[table] for table in ("limits", "limit_terms")}
            case = case.with_tables(**{table: rows[rows["limit"] != name] for table, rows in tables.items()})
    moved = [(_probe_named(value.axis, case), value) for value in values if value.axis not in (_WITHOUT, _RULES)]
    return apply(case, moved) if moved else case


def capital_probes(decisions: Iterable[Decision]) -> list[Axis]:
    """For the opening or purchase cost of each of these that has one."""
    units = dict.fromkeys((one.site, one.reactor) for one in decisions if one.action != "close")
    names = (f"{OWN_CAPITAL} {json.dumps(unit, ensure_ascii=False)}" for unit in units)
    return [Axis(name, "scale", AxisValue(name, "0%", 1.0), targets=(("reactors", "opening_cost"),)) for name in names]


def _probe_named(name: str, case: Case) -> Axis:
    """Only the case tells which cell holds a decision's capital."""
    if name in READY_AXES:
        return ready_probe(name)
    if not name.startswith(OWN_CAPITAL):
        return named_axis(name)
    site, reactor = json.loads(name.removeprefix(OWN_CAPITAL))
    target, keys = ("sites", "purchase_cost"), {"site": site}
    if reactor:
        reactors = case.written_out.columns("reactors")
        (row,) = np.flatnonzero((reactors["site"] == site) & (reactors["reactor"] == reactor))
        target, keys = ("reactors", "opening_cost"), keys | {"reactor": reactors["project"][row]}
        if reactors["size"][row]:
            target, keys = ("sizes", "opening_cost"), keys | {"size": reactors["size"][row]}
    where = tuple((column, (value,)) for column, value in keys.items())
    return Axis(name, "scale", AxisValue(name, "0%", 1.0), targets=(target,), where=where)

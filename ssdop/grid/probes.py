"""Changes that the analysis tries on a case although they are no axes of its grid, as for a break-even.

A scenario carries them after its values on the grid's axes, so that it needs nothing else to be solved or stored.
"""

import json
from collections.abc import Iterable

from ssdop.design import Decision
from ssdop.grid.axes import READY_AXES, Axis, AxisValue

OWN_CAPITAL = "own_capital"


def ready_probe(name: str) -> Axis:
    return Axis(name, "scale", AxisValue(name, "0%", 1.0), targets=READY_AXES[name])


def capital_probes(decisions: Iterable[Decision]) -> list[Axis]:
    """For the opening or purchase cost of each of these that has one."""
    units = dict.fromkeys((one.site, one.reactor) for one in decisions if one.action != "close")
    return [probe_named(f"{OWN_CAPITAL} {json.dumps(unit, ensure_ascii=False)}") for unit in units]


def probe_named(name: str) -> Axis:
    if name in READY_AXES:
        return ready_probe(name)
    site, reactor = json.loads(name.removeprefix(OWN_CAPITAL))
    target = ("reactors", "opening_cost") if reactor else ("sites", "purchase_cost")
    where = (("site", (site,)), ("reactor", (reactor,))) if reactor else (("site", (site,)),)
    return Axis(name, "scale", AxisValue(name, "0%", 1.0), targets=(target,), where=where)

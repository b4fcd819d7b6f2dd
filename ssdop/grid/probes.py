"""Changes that the analysis tries on a case although they are no axes of its grid, as for a break-even.

A scenario carries them after its values on the grid's axes, so that it needs nothing else to be solved or stored.
"""

import json
import math
from collections.abc import Iterable, Sequence

from ssdop.core.case import Case
from ssdop.core.design import Decision
from ssdop.grid.axes import READY_AXES, Axis, AxisValue, apply

OWN_CAPITAL = "own_capital"
_WITHOUT = "without the limit"


def ready_probe(name: str) -> Axis:
    return Axis(name, "scale", AxisValue(name, "0%", 1.0), targets=READY_AXES[name])


def standard_probes(case: Case) -> list[Axis]:
    """The axes on which every step gets a break-even."""
    return [ready_probe(name) for name in ("demand", "price", "raw_material_price")]


def without_limit(name: str | None) -> AxisValue:
    """The probe that lifts a limit, or with no name the capital budget."""
    return AxisValue(_WITHOUT, json.dumps(name, ensure_ascii=False))


def probed(case: Case, values: Sequence[AxisValue]) -> Case:
    for name in (json.loads(value.text) for value in values if value.axis == _WITHOUT):
        if name is None:
            case = case.with_tables(periods=case.tables["periods"].assign(capital_budget=math.nan))
        else:
            tables = {table: case.tables[table] for table in ("limits", "limit_terms")}
            case = case.with_tables(**{table: rows[rows["limit"] != name] for table, rows in tables.items()})
    return apply(case, [(probe_named(value.axis), value) for value in values if value.axis != _WITHOUT])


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

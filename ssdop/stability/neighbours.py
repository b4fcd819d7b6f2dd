"""Designs one step from a given one. Some cannot be carried out, which a solve then shows at once."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ssdop.case import Case
from ssdop.design import Design, Event

Unit = tuple[str, str | None]  # a reactor, or a site


def neighbours(design: Design, others: Iterable[Design], case: Case) -> Iterator[Design]:
    """The design with one unit left alone, treated as another design treats it, or changed a period sooner or later."""
    own = _by_unit(design)
    for site, reactor in own:
        yield Design(e for e in design.events if e.site != site or reactor not in (None, e.reactor))
    for other in map(_by_unit, others):
        for (site, reactor), events in other.items():
            purchase: dict[Unit, list[Event]] = {(site, None): other[site, None]} if (site, None) in other else {}
            yield _design({**purchase, **own, (site, reactor): events})
    if case.settings.design_timing == "any_time":
        periods = case["periods"]
        starts = list(zip(periods["period"], periods["days"].cumsum() - periods["days"], strict=True))
        for event in design.events:
            earlier = [start for start in starts if start[1] < event.day][-1:]
            later = [start for start in starts if start[1] > event.day][:1]
            for period, day in earlier + later:
                yield Design(replace(e, period=period, day=float(day)) if e == event else e for e in design.events)


def _by_unit(design: Design) -> dict[Unit, list[Event]]:
    units: dict[Unit, list[Event]] = {}
    for event in design.events:
        units.setdefault((event.site, event.reactor), []).append(event)
    return units


def _design(units: dict[Unit, list[Event]]) -> Design:
    return Design(event for events in units.values() for event in events)

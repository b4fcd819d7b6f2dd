"""The analysis itself: its solves, and what came of them."""

import json
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from ssdop.analysis.findings.verdicts import overall, votes
from ssdop.analysis.frames import Row, Tables
from ssdop.analysis.queue import Rank
from ssdop.analysis.study import Study
from ssdop.core.calendar import calendar_rows
from ssdop.core.design import Design, in_order
from ssdop.grid import AxisValue
from ssdop.schema.advice import ANALYSIS_VERSION

RANK = Rank.DETAIL


async def find(study: Study) -> Tables:
    found = await votes(study)
    ledger = cache(lambda: list(_ledger(study)))

    def solves() -> Iterator[Row]:
        yield from ledger()

    def counts() -> Iterator[Row]:
        solves = [row for row in ledger() if row["step"] != "sweep"]
        raw = [(study.raw[one.name].design or Design()).decisions for one in study.voters]
        flipping = [decision for decision in study.decisions if len({decision in taken for taken in raw}) > 1]
        values = [value for some in found.values() for value in some.values()]
        yield {
            "materiality": study.grid.analysis.materiality,
            "currency": study.grid.case.settings.currency,
            "solves": len(solves),
            "solves_saved": study.recalled,
            "solves_failed": sum(row["status"] == "failed" for row in solves),
            "verdicts": len(values),
            "verdicts_proven": sum(value.proven for value in values),
            "plans_replaced": sum(
                study.results[name].objective_value != one.objective_value for name, one in study.raw.items()
            ),
            "raw_flips": len(flipping),
            "noise_flips": sum(overall(found[decision].values()) != "depends" for decision in flipping),
            "version": ANALYSIS_VERSION,
            "out_of_time": study.is_cut_short,
            "refuted_in": json.dumps(sorted({one.name for one in study.refuted}), ensure_ascii=False)
            if study.refuted
            else None,
        }

    return {"analysis": counts(), "analysis_solves": solves(), "calendar": calendar_rows(study.grid.case)}


def _ledger(study: Study) -> Iterator[Row]:
    earlier = study.context.earlier
    yield from earlier
    new = (solve for solve in study.ledger if not (earlier and solve.purpose == "sweep"))
    for number, solve in enumerate(new, len(earlier) + 1):
        given, result = solve.request.restriction, solve.result
        is_fixed = bool(given.barred) and given.events | given.barred >= study.evidence(solve.scenario).dates.events
        events = _json(Design(given.events).events)
        yield {
            "number": number,
            "step": solve.purpose,
            "scenario": solve.scenario.name,
            "point": _json(AxisValue(one.axis, one.text, one.number) for one in solve.scenario.values),
            "required": _json(sorted(given.require, key=in_order)),
            "forbidden": _json(sorted(given.forbid, key=in_order)),
            "fixed_design": events if is_fixed else None,
            "required_events": events if given.events and not is_fixed else None,
            "barred_events": _json(Design(given.barred).events) if given.barred and not is_fixed else None,
            "asked_gap": solve.request.gap,
            **{
                name: getattr(result, name)
                for name in ("status", "objective_value", "bound", "net_profit", "seconds", "message")
            },
            "found_design": result.design and _json(result.design.events),
            "paired_with": solve.paired_with,
        }


def _json(values: Iterable[Any]) -> str:
    return json.dumps(
        [[getattr(value, name) for name in value.__dataclass_fields__] for value in values], ensure_ascii=False
    )

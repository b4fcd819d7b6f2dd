"""Effects of the horizon in the recommended design and the scenarios' own: steps that pay only by residual value."""

from collections.abc import Iterator

from ssdop.analysis.comparison import compare
from ssdop.analysis.dependents import Dependents
from ssdop.analysis.findings.recommended import recommended, steps_of
from ssdop.analysis.flips import avoiding
from ssdop.analysis.frames import Row, Tables, event_columns
from ssdop.analysis.money.business_case import capital_of
from ssdop.analysis.queue import Rank
from ssdop.analysis.stored import own_designs, stored_plans
from ssdop.analysis.study import Study
from ssdop.core.design import Design, Event
from ssdop.grid import Scenario

RANK = Rank.DETAIL


async def find(study: Study) -> Tables:
    steps = steps_of(await recommended(study)) or frozenset()
    await stored_plans(study)
    own = own_designs(study)

    def late_steps() -> Iterator[tuple[str, Scenario, Design, Event]]:
        for plan in ("recommended", "own"):
            for scenario in study.priced:
                dates = study.evidence(scenario).dates
                events = (
                    [dates.dated(step) for step in steps if not dates.is_needless(step, steps)]
                    if plan == "recommended"
                    else own[scenario.name].events
                )
                if None not in events:
                    design = Design(filter(None, events))
                    yield from (
                        (plan, scenario, design, one) for one in design.events if one.period == study.tree.periods[-1]
                    )

    found = await study.queue.together(_effect(study, *one) for one in late_steps())
    return {"horizon_effects": [row for row in found if row]}


async def _effect(study: Study, plan: str, scenario: Scenario, design: Design, event: Event) -> Row | None:
    """A design that has no plan without the step needs something in its place, so the best other way is the measure."""
    evidence, dependents = study.evidence(scenario), study.keep(Dependents, lambda: Dependents(study.grid.case))
    rest = dependents.without(design, event, evidence.dates)
    capital, threshold = capital_of(study, evidence), evidence.threshold
    least, most = capital.added_residual_value(design, rest)
    if most <= evidence.noise:
        return None
    sides = evidence.dates.fixed(design), evidence.dates.fixed(rest)
    value = await compare(study, "horizon", evidence, *sides)
    if evidence.is_infeasible(sides[1]):
        sides = sides[0], avoiding(event.decision)
        value = await compare(study, "horizon", evidence, *sides)
        if instead := evidence.best(sides[1]):  # that may have a residual value of its own
            net = capital.added_residual_value(design, instead.design)
            least = min(least, net[0])
            most = min(most, net[1]) if evidence.is_solved(sides[1], study.grid.request.gap) else most
    if (
        value.high <= threshold
        or any(map(evidence.is_infeasible, sides))
        or most <= evidence.noise
        or value.low - most > threshold
    ):
        return None
    proven = value.low > threshold and value.high - least <= threshold
    return {
        "plan": plan,
        "scenario": scenario.name,
        **event_columns(event),
        **value.columns(),
        "residual_value": least,
        "proven": proven,
    }

"""Named designs, and how far each falls short in each scenario."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

from ssdop.analysis.advice import counted
from ssdop.analysis.comparison import Outcome
from ssdop.analysis.findings.recommended import fixed, recommended, steps_of
from ssdop.analysis.frames import Row, Tables, criterion_columns, event_columns
from ssdop.analysis.interval import shares
from ssdop.analysis.money.taxes import highest_tax_rates
from ssdop.analysis.policy import Policy
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import cash_flow_rows
from ssdop.analysis.stored import own_designs, stored_plans
from ssdop.analysis.study import Question, Study
from ssdop.core.design import Design, Event, Restriction, Step
from ssdop.grid import Scenario

RANK = Rank.DETAIL
MOST_ROWS = 100_000  # beyond this, the scenarios' rarest designs are left out of `regret`
DESIGNS_AT_ONCE = 16

# By its steps. One that the base has no days for stays as it was written.
Portable = frozenset[Step] | Design


async def find(study: Study) -> Tables:
    policy = await recommended(study)
    await stored_plans(study)
    grid, own = study.grid, own_designs(study)
    portable = {one.name: _portable(study, own[one.name], one) for one in grid.scenarios if one.name in own}
    named = _named(study, portable, policy)
    # A scenario that failed or ran out of time has no best against which a design could be held.
    valued = [one for one in study.base_first(grid.scenarios) if study.results[one.name].has_plan]
    designs = list(dict.fromkeys(named.values()))
    for first in range(0, len(designs), DESIGNS_AT_ONCE):
        some = designs[first : first + DESIGNS_AT_ONCE]
        await study.solve(
            "regret", [Question(study.evidence(one), _placed(study, design, one)) for one in valued for design in some]
        )
    if study.effort:
        return {}

    by_scenario = [_regrets(study, scenario, designs) for scenario in grid.scenarios]
    regrets = {name: [one[design] for one in by_scenario] for name, design in named.items()}
    if "base" not in named:  # a base with no plan has no design, and keeps its rows all the same
        status = study.results[grid.base.name].status
        regrets = {
            "base": [_about(study, one) | {"status": status if one.is_base else "no_plan"} for one in grid.scenarios]
        } | regrets
    names = {design: name for name, design in reversed(named.items()) if name in own}
    return {
        "votes": _votes(study, {name: names.get(design) for name, design in portable.items()}),
        "designs": (
            {"design": name, **event_columns(event)} for name in named for event in _events(study, name, named, own)
        ),
        "regret": (row | {"design": name} for name, rows in regrets.items() for row in rows),
        "regret_summary": _summary(study, {name: regrets[name] for name in named}),
        "recommendation": [_recommendation(study, policy, named, regrets)],
        "plan_cash_flows": _cash_flows(study, named),
        "analysis": [{"designs_left_out": len(set(portable.values()) - set(designs))}],
    }


def _portable(study: Study, design: Design, origin: Scenario) -> Portable:
    dates = study.evidence(origin).dates
    return frozenset(map(dates.steps.__getitem__, design.events)) if design.event_set <= dates.events else design


def _placed(study: Study, design: Portable, scenario: Scenario) -> Restriction[Event]:
    return (
        study.evidence(scenario).dates.fixed(design) if isinstance(design, Design) else fixed(study, design, scenario)
    )


def _named(study: Study, own: Mapping[str, Portable], policy: Policy | None) -> dict[str, Portable]:
    """The most telling first. Each of `own` has its first scenario's name."""
    grid = study.grid
    best: Portable | None = steps_of(policy)
    leading = {
        "base": own.get(grid.base.name),
        "recommended": best if best is not None else own.get(grid.base.name, frozenset()),
        "current": frozenset(),
        **{name: _portable(study, design, grid.base) for name, design in grid.compare.items()},
    }
    first = {design: name for name, design in reversed(list(own.items()))}
    common = dict(Counter(own.values()).most_common(max(MOST_ROWS // len(grid.scenarios), 1)))
    others = {name: design for name, design in own.items() if first[design] == name and design in common}
    return {name: design for name, design in leading.items() if design is not None} | others


def _events(study: Study, name: str, named: Mapping[str, Portable], own: Mapping[str, Design]) -> tuple[Event, ...]:
    """A scenario's own design has its own days. Any other has the base's, or those of a scenario that has a day."""
    design = named[name]
    if name in own or isinstance(design, Design):
        return (design if isinstance(design, Design) else own[name]).events
    everywhere = dict.fromkeys(study.evidence(one).dates for one in study.grid.scenarios)
    return Design(next(filter(None, (dates.dated(step) for dates in everywhere))) for step in design).events


def _about(study: Study, scenario: Scenario) -> Row:
    return {"scenario": scenario.name, "objective": study.evidence(scenario).objective.name}


def _regrets(study: Study, scenario: Scenario, designs: list[Portable]) -> dict[Portable, Row]:
    """A scenario that could not choose its design has no best of its own, so the best of the named ones stands in."""
    evidence, about, result = study.evidence(scenario), _about(study, scenario), study.results[scenario.name]
    if not (result.has_plan or result.status == "infeasible"):
        return dict.fromkeys(designs, about | {"status": result.status})
    outcomes = {design: Outcome.of(evidence, _placed(study, design, scenario)) for design in designs}
    best, best_at_most = evidence.top, evidence.upper()
    if not study.grid.chooses_design(scenario):
        best_at_most = max(one.high for one in outcomes.values())
    return {design: about | one.short_of(best, best_at_most) for design, one in outcomes.items()}


def _summary(study: Study, regrets: Mapping[str, list[Row]]) -> Iterator[Row]:
    served: dict[str, list[int]] = {}
    for at, scenario in enumerate(study.grid.scenarios):
        if any("regret" in rows[at] for rows in regrets.values()):
            served.setdefault(study.evidence(scenario).objective.name, []).append(at)
    for objective, positions in served.items():
        weights = shares([study.grid.scenarios[at].weight for at in positions])
        for name, every in regrets.items():
            rows = [every[at] for at in positions]
            infeasible, lacking = (
                sum(row["status"] == "infeasible" for row in rows),
                sum("regret" not in row for row in rows),
            )
            worst = min(
                rows,
                key=lambda row: (row["status"] != "infeasible", -(row.get("regret") or row.get("regret_low") or 0)),
            )
            summary = {
                "design": name,
                "objective": objective,
                "scenarios": len(rows),
                "infeasible": infeasible,
                "unvalued": lacking - infeasible,
                "worst_scenario": worst["scenario"],
                **{
                    f"worst_{end}": max(row.get(end, math.inf) for row in rows) for end in ("regret_low", "regret_high")
                },
            }
            if not lacking:
                summary["worst_regret"] = worst["regret"]
                for column, figure in (("mean_regret", "regret"), ("mean_value", "objective_value")):
                    summary[column] = sum(weight * row[figure] for weight, row in zip(weights, rows, strict=True))
            yield summary


def _recommendation(
    study: Study, policy: Policy | None, named: Mapping[str, Portable], regrets: Mapping[str, list[Row]]
) -> Row:
    same = (name for name, design in named.items() if design == named["recommended"] and name != "recommended")
    row = {
        "objective": study.focus.name,
        **criterion_columns(study.grid.analysis.recommend),
        "method": "known_designs" if study.given_design(study.grid.base) is None else "fixed",
        "scenarios": len(counted(study)),
        "serves_all": bool(policy and policy.exists),
        "proven": bool(policy and policy.exists and policy.is_proven),
        "same_as": next(same, None),
        "first_period": study.tree.periods[0],
    }
    if policy is None:
        return row
    methods = {"known_plans": "known_designs", "search": "search"}
    row |= {"method": methods.get(policy.method, "two_stage"), "bound": max(policy.bound, 0.0)}
    if not policy.exists:
        return row
    problem, figures = policy.problem, policy.regret_columns()
    own = {name: [row for row in rows if row["scenario"] in policy.outcomes] for name, rows in regrets.items()}
    whole = {
        name: [row["regret"] for row in rows] for name, rows in own.items() if all("regret" in row for row in rows)
    }
    row["foresight_value"] = min([figures["mean_regret"], *map(problem.mean, whole.values())])
    if "base" in whole:
        row["gain_over_base"] = max(problem.total(whole["base"]) - figures["regret"], 0.0)
    elif "base" in named and any(one["status"] == "infeasible" for one in own["base"]):
        row["gain_over_base"] = math.inf
    return row | figures


def _votes(study: Study, designs: Mapping[str, str | None]) -> Iterator[Row]:
    voters, tax_rates = {scenario.name for scenario in study.voters}, highest_tax_rates(study.grid)
    for scenario in study.grid.scenarios:
        result, raw = study.results[scenario.name], study.raw[scenario.name]
        yield {
            **_about(study, scenario),
            "is_base": scenario.is_base,
            "weight": scenario.weight,
            "status": result.status,
            "voting": scenario.name in voters,
            "design": designs.get(scenario.name),
            "objective_value": result.objective_value,
            "bound": result.bound,
            "raw_value": raw.objective_value,
            "replaced": result.objective_value != raw.objective_value,
            "tax_rate": tax_rates[scenario.name],
        }


def _cash_flows(study: Study, named: Mapping[str, Portable]) -> Iterator[Row]:
    for scenario in study.voters:
        for name in ("recommended", "current"):
            yield from cash_flow_rows(
                name, scenario, study.evidence(scenario).best(_placed(study, named[name], scenario))
            )

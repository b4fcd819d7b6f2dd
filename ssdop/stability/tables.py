"""The tables of `schema/stability.py`, from what is known."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import cached_property
from typing import Any

import pandas as pd

from ssdop.design import Decision, Design
from ssdop.stability import ledger
from ssdop.stability.advice.cash_tables import cash_tables
from ssdop.stability.advice.tables import AdviceTables
from ssdop.stability.changes import input_hashes
from ssdop.stability.dates import calendar_rows
from ssdop.stability.dependents import Dependents
from ssdop.stability.drivers import drivers
from ssdop.stability.evidence import DesignSet, avoiding, in_order, taking
from ssdop.stability.frames import Rows, criterion_columns, frame
from ssdop.stability.groups import groups
from ssdop.stability.horizon import horizon_effects
from ssdop.stability.interval import Interval
from ssdop.stability.recommend import recommendation
from ssdop.stability.regret import Regret, Regrets, is_valued, named_designs, regret_of
from ssdop.stability.rivals import is_settled, rivalries
from ssdop.stability.rows import decision_of
from ssdop.stability.steps import dated_names, steps_of
from ssdop.stability.sweep_evidence import SweepEvidence
from ssdop.stability.switching import flips
from ssdop.stability.taxes import highest_tax_rates
from ssdop.stability.values import Gain, other_side, overall, priced_voters, votes_on


def _figures(value: Gain | Interval) -> dict[str, float | None]:
    return {"value": value.value, "value_low": value.low, "value_high": value.high}


class AnalysisTables:
    """Each method named after a table gives its rows."""

    def __init__(self, known: SweepEvidence) -> None:
        self.known, self.grid = known, known.grid
        self.values = {decision: votes_on(known, decision) for decision in known.decisions}
        self.verdicts = {decision: overall(votes.values()) for decision, votes in self.values.items()}
        self.flips = flips(known)
        self.choice = recommendation(known)
        self.own = known.stored_designs()
        self.portable = known.portable(self.own)
        self.named = named_designs(known, self.own, self.choice.design)

    def tables(self) -> dict[str, pd.DataFrame]:
        """All but `analysis` and `changes`."""
        rivals = list(self.rivals())
        beaten_by: dict[Decision, set[Decision]] = {}
        for row in rivals:
            beaten_by.setdefault(decision_of(row), set()).add(decision_of(row, "rival_"))
        advice = AdviceTables(self.known, self.choice, beaten_by)
        rows: dict[str, Iterable[Mapping[str, Any]]] = {
            **advice.rows(),
            "votes": self.votes(),
            "decisions": self.decisions(),
            "stability": self.stability(),
            "decision_values": self.decision_values(),
            "step_values": [*self.step_values(), *advice.step_values()],
            "horizon_effects": self.horizon_effects(),
            "rivals": rivals,
            "decision_groups": self.decision_groups(),
            "drivers": self.drivers(),
            "switching_points": self.switching_points(),
            "calendar": calendar_rows(self.grid.case),
            "designs": self.designs(),
            "regret": self.regret(),
            "regret_summary": self.regret_summary(),
            "recommendation": self.recommendation(),
            "input_hashes": ({"input": name, "hash": digest} for name, digest in input_hashes(self.grid).items()),
            "analysis_solves": ledger.to_rows(self.known.solves),
        }
        tables = {name: frame(name, content) for name, content in rows.items()}
        return tables | cash_tables(self.known, self.choice.design)

    @cached_property
    def regrets(self) -> dict[str, list[Regret]]:
        rivals = set(self.named.values())
        found = {design: [regret_of(self.known, s, design, rivals) for s in self.grid.scenarios] for design in rivals}
        # A base with no plan has no design, and keeps its rows all the same.
        no_base = [
            Regret(s, self.known.results[s.name].status if s.is_base else "no_plan") for s in self.grid.scenarios
        ]
        return {"base": no_base} | {name: found[design] for name, design in self.named.items()}

    @property
    def designs_left_out(self) -> int:
        """How many of the scenarios' designs `regret` has no room for."""
        return len(set(self.portable.values()) - set(self.named.values()))

    def votes(self) -> Rows:
        names = {design: name for name, design in reversed(self.named.items()) if name in self.own}
        voters, tax_rates = {scenario.name for scenario in self.known.voters}, highest_tax_rates(self.grid)
        for scenario in self.grid.scenarios:
            result, raw = self.known.results[scenario.name], self.known.raw[scenario.name]
            yield {
                "scenario": scenario.name,
                "is_base": scenario.is_base,
                "objective": result.objective,
                "weight": scenario.weight,
                "status": result.status,
                "voting": scenario.name in voters,
                "design": names.get(self.portable[scenario.name]) if scenario.name in self.own else None,
                "objective_value": result.objective_value,
                "bound": result.bound,
                "raw_value": raw.objective_value,
                "replaced": result.objective_value != raw.objective_value,
                "tax_rate": tax_rates[scenario.name],
            }

    def decisions(self) -> Rows:
        for scenario in self.known.voters:
            raw = (self.known.raw[scenario.name].design or Design()).decisions
            for decision in self.known.decisions:
                event = self.own[scenario.name].first(decision)
                when = {name: getattr(event, name, None) for name in ("period", "day", "approval_day")}
                taken = {"taken": bool(event), "raw_taken": decision in raw}
                yield {"scenario": scenario.name, **asdict(decision), **when, **taken}

    def stability(self) -> Rows:
        for decision, votes in self.values.items():
            found = (self.own[scenario.name].first(decision) for scenario in votes)
            events = sorted((event for event in found if event), key=lambda event: event.day)
            base = votes.get(self.grid.base)
            yield {
                **asdict(decision),
                "verdict": self.verdicts[decision][0],
                "proven": self.verdicts[decision][1],
                "voting": len(votes),
                "taken": len(events),
                "missing": len(self.grid.scenarios) - len(votes),
                "share": len(events) / len(votes) if votes else None,
                "first_day": events[0].day if events else None,
                "last_day": events[-1].day if events else None,
                "first_period": events[0].period if events else None,
                "last_period": events[-1].period if events else None,
                "proven_votes": sum(value.proven for value in votes.values()),
                "base_value": base and base.value,
                "recommended": decision in self.choice.design.decisions,
                "first_approval_day": min((event.approval_day for event in events), default=None),
            }

    def decision_values(self) -> Rows:
        for scenario in self.known.voters:
            for decision, votes in self.values.items():
                value, evidence = votes[scenario], self.known.of(scenario)
                found = {**vars(decision), **vars(value), **_figures(value)}
                estimate = value.is_estimate(evidence.is_paired(other_side(evidence, decision)))
                yield {"scenario": scenario.name, **found, "estimate": estimate}

    def step_values(self) -> Rows:
        for portable in steps_of(self.choice.design, Dependents(self.grid.case)):
            shared = {
                "plan": "recommended",
                "against": "never",
                "goes_with": dated_names(self.known, portable.goes_with),
            }
            for scenario in priced_voters(self.known):
                event = self.known.approvals.placed_event(portable.event, scenario)
                value = portable.comparison(self.known, scenario).columns(self.known)
                yield {**shared, "scenario": scenario.name, **vars(event), **value}

    def horizon_effects(self) -> Rows:
        for effect in horizon_effects(self.known, self.choice.design, self.own):
            yield {
                **vars(effect),
                "scenario": effect.scenario.name,
                **asdict(effect.step.event),
                **_figures(effect.value),
            }

    def rivals(self) -> Rows:
        losers = [decision for decision, (verdict, _) in self.verdicts.items() if verdict == "never"]
        for scenario in priced_voters(self.known):
            evidence = self.known.of(scenario)
            for rivalry in rivalries(evidence, losers):
                if rivalry.proven or is_settled(self.known, evidence, rivalry.rival):
                    rival = {f"rival_{name}": part for name, part in asdict(rivalry.rival).items()}
                    found = {**asdict(rivalry.decision), **rival, **_figures(rivalry.value)}
                    yield {"scenario": scenario.name, **found, "proven": rivalry.proven}

    def decision_groups(self) -> Rows:
        for number, group in enumerate(groups(self.known), 1):
            counts = [len(group.members & self.known.taken(scenario)) for scenario in self.known.voters]
            shared = {"group_id": number, "voting": len(counts), "fewest": min(counts), "most": max(counts)}
            yield from ({**shared, **vars(group), **asdict(one)} for one in sorted(group.members, key=in_order))

    def drivers(self) -> Rows:
        for decision, votes in self.values.items():
            if self.verdicts[decision][0] == "depends":
                along = [flip for flip in self.flips if flip.decision == decision]
                for driver in drivers(self.grid.axes, votes, along, self.grid.sampled, self.known.idle_axes):
                    yield {**asdict(decision), **asdict(driver)}

    def switching_points(self) -> Rows:
        for flip in sorted(self.flips, key=lambda flip: in_order(flip.decision)):
            yield {**asdict(flip.decision), **vars(flip), "axis": flip.axis.name, "description": flip.description}

    def designs(self) -> Rows:
        """The recommended design has the days of the base, unless it has no plan there."""
        base = self.grid.base
        at_base = self.known.held(self.choice.design, base)
        moved = {} if self.known.of(base).is_infeasible(at_base) else {"recommended": at_base.design}
        for name, design in self.named.items():
            yield from ({"design": name, **asdict(event)} for event in (moved.get(name) or design).events)

    def regret(self) -> Rows:
        for name, regrets in self.regrets.items():
            for regret in regrets:
                yield {
                    "design": name,
                    "scenario": regret.scenario.name,
                    "objective": self.grid.objective_of(regret.scenario).name,
                    "status": regret.status,
                    "objective_value": regret.value,
                    "regret": regret.regret,
                    "regret_low": None if regret.status == "infeasible" else regret.low,
                    "regret_high": None if regret.status == "infeasible" else regret.high,
                }

    def regret_summary(self) -> Rows:
        served: dict[str, list[int]] = {}
        for at, scenario in enumerate(self.grid.scenarios):
            if any(regrets[at].regret is not None for regrets in self.regrets.values()):
                served.setdefault(self.grid.objective_of(scenario).name, []).append(at)
        for objective, positions in served.items():
            for name in self.named:
                record = Regrets([self.regrets[name][at] for at in positions])
                complete = record.is_complete
                yield {
                    "design": name,
                    "objective": objective,
                    "scenarios": len(positions),
                    "infeasible": record.infeasible,
                    "unvalued": record.unvalued,
                    "worst_regret": record.total("worst_regret") if complete else None,
                    "worst_regret_low": record.total("worst_regret", "low"),
                    "worst_regret_high": record.total("worst_regret", "high"),
                    "worst_scenario": record.hardest_first[0].scenario.name,
                    "mean_regret": record.total("mean") if complete else None,
                    "mean_value": record.total("mean", "value") if complete else None,
                }

    def recommendation(self) -> Rows:
        choice, criterion = self.choice, self.grid.analysis.recommend
        record, gain = choice.record, None
        if record.is_complete and "base" in self.named:
            base = Regrets([regret_of(self.known, regret.scenario, self.named["base"]) for regret in record.regrets])
            if base.is_complete or base.infeasible:
                gain = math.inf if base.infeasible else max(base.total(criterion) - record.total(criterion), 0.0)
        names = (name for name, design in self.named.items() if design == choice.design and name != "recommended")
        yield {
            "objective": self.known.focus.name,
            **criterion_columns(criterion),
            "method": choice.method,
            "scenarios": len(record.regrets),
            "serves_all": record.is_complete,
            "regret": record.total(criterion) if record.is_complete else None,
            "bound": choice.bound,
            "proven": choice.proven,
            "worst_regret": record.total("worst_regret") if record.is_complete else None,
            "mean_regret": record.total("mean") if record.is_complete else None,
            "gain_over_base": gain,
            "foresight_value": choice.foresight,
            "same_as": next(names, None),
            "first_period": self.grid.case["periods"]["period"].iloc[0],
        }

    def counts(self) -> dict[str, Any]:
        """The columns of `analysis` that say what came of it."""
        known = self.known
        solves = [solve for solve in known.solves if solve.step != ledger.SWEEP]
        raw = [(known.raw[scenario.name].design or Design()).decisions for scenario in known.voters]
        flipping = [decision for decision in known.decisions if len({decision in taken for taken in raw}) > 1]
        values = [value for votes in self.values.values() for value in votes.values()]
        return {
            "solves": len(solves),
            "solves_saved": self._saved({(solve.scenario.name, solve.designs) for solve in solves}),
            "solves_failed": sum(solve.result.status == "failed" for solve in solves),
            "verdicts": len(values),
            "verdicts_proven": sum(value.proven for value in values),
            "plans_replaced": sum(row["replaced"] for row in self.votes()),
            "raw_flips": len(flipping),
            "noise_flips": sum(self.verdicts[decision][0] != "depends" for decision in flipping),
        }

    def _saved(self, solved: set[tuple[str, DesignSet]]) -> int:
        """Proven verdicts, and regrets of other scenarios' designs, for which no solve was made."""
        saved = sum(
            value.proven and solved.isdisjoint({(s.name, taking(decision)), (s.name, avoiding(decision))})
            for decision, votes in self.values.items()
            for s, value in votes.items()
        )
        for design, name in {design: name for name, design in self.named.items()}.items():
            for regret in self.regrets[name]:
                scenario = regret.scenario
                if is_valued(self.known, scenario) and regret.status in ("optimal", "infeasible"):
                    saved += (
                        self.portable.get(scenario.name) != design
                        and (scenario.name, self.known.held(design, scenario)) not in solved
                    )
        return saved

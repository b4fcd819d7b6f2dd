"""The tables of `schema/advice.py` that say what to do, and what that is worth."""

import json
import math
from dataclasses import asdict
from typing import Any

from ssdop.design import Decision, Design, Event
from ssdop.grid import Scenario
from ssdop.stability.advice.break_evens import Lines, break_evens
from ssdop.stability.advice.choose import choice
from ssdop.stability.advice.commitments import commitments_of
from ssdop.stability.advice.crossings import Crossing
from ssdop.stability.advice.later import Later, later_decisions, rivalries
from ssdop.stability.advice.packages import packages
from ssdop.stability.advice.proposals import Against, single_steps, whole
from ssdop.stability.advice.subjects import approved_subjects, recommended_subjects
from ssdop.stability.advice.triggers import trigger_lines, triggers, waiting_decisions
from ssdop.stability.capital import Capital
from ssdop.stability.evidence import in_order
from ssdop.stability.frames import Rows, criterion_columns
from ssdop.stability.recommend import Recommendation
from ssdop.stability.regret import regret_among
from ssdop.stability.steps import dated_names
from ssdop.stability.sweep_evidence import SweepEvidence
from ssdop.stability.values import priced_voters

_AGAINST: tuple[Against, ...] = ("waiting", "never")
_NO_CROSSING = dict.fromkeys(Crossing.__dataclass_fields__)


class AdviceTables:
    """Each method named after a table gives its rows. `rivals` are those that beat a decision at any time."""

    def __init__(
        self, known: SweepEvidence, recommended: Recommendation, rivals: dict[Decision, set[Decision]]
    ) -> None:
        self.known, self.grid, self.recommended, self.rivals = known, known.grid, recommended, rivals
        self.commitments = commitments = commitments_of(known)
        self.choice, self.chosen, self.base = choice(commitments), commitments.chosen, commitments.base
        self.laters, self.waiting = later_decisions(commitments), waiting_decisions(commitments)
        lines = trigger_lines(commitments) if self.waiting else []
        self.found_triggers = {one: triggers(commitments, takers, lines) for one, takers in self.waiting.items()}
        self.packages = packages(commitments)
        self._capitals: dict[Scenario, Capital] = {}
        self.missing = sum(
            self.grid.chooses_design(one) and self.grid.objective_of(one) == known.focus
            for one in self.grid.scenarios
            if not known.results[one.name].has_plan
        )

    def rows(self) -> dict[str, Rows]:
        found = list(self._break_evens())
        return {
            "commitment": self.commitment(),
            "advice": self.advice(),
            "approved_steps": self.approved_steps(),
            "advice_outcomes": self.advice_outcomes(),
            "adaptive_events": self.adaptive_events(),
            "later_values": self.later_values(),
            "package_values": self.package_values(),
            "break_evens": (row for row in found if "site" in row),
            "package_break_evens": (row for row in found if "site" not in row),
            "triggers": self.triggers(),
        }

    def commitment(self) -> Rows:
        if self.choice is None:
            return
        found, criterion = self.choice, self.grid.analysis.recommend
        record = found.record
        totals = {
            "regret": record.total(criterion),
            "regret_low": record.total(criterion, "low"),
            "regret_high": record.total(criterion, "high"),
            "worst_regret": record.total("worst_regret"),
            "mean_regret": record.total("mean"),
            "capital": sum(self._capital(step, self.base) for step in self._placed(found.commitment).events),
        }
        unserved = [one.scenario.name for one in record.regrets if one.regret is None]
        yield {
            "objective": self.known.focus.name,
            **criterion_columns(criterion),
            "commit_until": self.commitments.period,
            "until_day": self.commitments.until,
            "method": found.method,
            "scenarios": len(record.regrets),
            "missing": self.missing,
            "serves_all": record.is_complete,
            "unserved": json.dumps(unserved, ensure_ascii=False) if unserved else None,
            "bound": found.bound,
            "proven": found.proven,
            "threshold": self.commitments.problem.threshold,
            "steps": len(found.commitment.events) if record.is_complete else 0,
            **(totals if record.is_complete else dict.fromkeys(totals)),
            **self._waiting_value(),
        }

    def advice(self) -> Rows:
        if self.chosen is None or self.choice is None:
            return
        commitment, proven = self._placed(self.chosen), self.choice.proven
        dropped = set(self.known.decisions) - commitment.decisions - self.waiting.keys()
        beaten_by = self._beaten_by(dropped)
        for decision in self.known.decisions:
            takers = self.waiting.get(decision, [])
            row = {**asdict(decision), "later": len(takers), "trigger": None, "reason": None, "beaten_by": None}
            if step := commitment.first(decision):
                yield {**row, "advice": "approve", **self._dated(step, self.base), "proven": proven}
            elif takers:
                firsts = [(step, later.scenario) for later in takers if (step := later.step)]
                earliest = min(firsts, key=lambda pair: (pair[0].approval_day, pair[0].day))
                trigger = ", or ".join(one.description for one in self.found_triggers[decision])
                is_proven = proven and any(later.is_proven for later in takers)
                yield {**row, "advice": "wait", **self._dated(*earliest), "trigger": trigger, "proven": is_proven}
            else:
                laters = [Later(self.commitments, self.chosen, s, decision) for s in self.commitments.problem.scenarios]
                yield {
                    **row,
                    **dict.fromkeys(("period", "day", "approval_day", "capital")),
                    "advice": "drop",
                    "reason": self._why_dropped(laters, bool(beaten_by[decision])),
                    "beaten_by": "; ".join(map(str, sorted(beaten_by[decision], key=in_order))) or None,
                    "proven": proven and not self.missing and all(later.is_proven for later in laters),
                }

    def approved_steps(self) -> Rows:
        for number, package in enumerate(self.packages, 1):
            for step in map(self._placed_step, package.steps):
                yield {**vars(step), "capital": self._capital(step, self.base), "package": number}

    def advice_outcomes(self) -> Rows:
        if self.chosen is None:
            return
        counted = set(self.commitments.problem.scenarios)
        for scenario in filter(self.grid.chooses_design, self.grid.scenarios):
            evidence, held = self.known.of(scenario), self.commitments.held(self.chosen, scenario)
            found, upper = regret_among(self.known, scenario, held), evidence.upper(held)
            is_feasible = found.status != "infeasible"
            yield {
                "scenario": scenario.name,
                "objective": self.grid.objective_of(scenario).name,
                "counted": scenario in counted,
                "status": found.status,
                "objective_value": found.value,
                "bound": evidence.objective.sense * upper if math.isfinite(upper) else None,
                "regret": found.regret,
                "regret_low": found.low if is_feasible else None,
                "regret_high": found.high if is_feasible else None,
                "has_tables": self.commitments.whole_plan(scenario) is not None,
            }

    def adaptive_events(self) -> Rows:
        for scenario in self.known.voters:
            if self.chosen is not None and (plan := self.commitments.plan(scenario)):
                approved = self.known.approvals.placed(self.chosen, scenario).event_set
                yield from (
                    {"scenario": scenario.name, **vars(e), "approved": e in approved} for e in plan.design.events
                )

    def later_values(self) -> Rows:
        for later in self.laters if self.known.focus.prices_design else ():
            yield {
                "scenario": later.scenario.name,
                **asdict(later.decision),
                "taken": later.is_taken,
                "counts": later.counts,
                "horizon_effect": later.comparison.value.verdict == "take" and later.is_horizon_effect,
                **later.comparison.columns(self.known),
                "stand_ins": "; ".join(map(str, later.stand_ins)) or None,
            }

    def step_values(self) -> Rows:
        for proposal in single_steps(self.commitments):
            shared = {"plan": "adaptive", "goes_with": dated_names(self.known, proposal.goes_with)}
            for against in _AGAINST:
                for scenario in priced_voters(self.known):
                    step = self.known.approvals.placed_event(proposal.steps[0], scenario)
                    value = proposal.comparison(scenario, against).columns(self.known)
                    yield {**shared, "against": against, "scenario": scenario.name, **vars(step), **value}

    def package_values(self) -> Rows:
        if self.chosen is None or not self.chosen.events:
            return
        for number, package in enumerate([whole(self.commitments, self.chosen), *self.packages]):
            for against in _AGAINST if number else _AGAINST[:1]:
                for scenario in priced_voters(self.known):
                    value = package.comparison(scenario, against).columns(self.known)
                    yield {"package": number, "against": against, "scenario": scenario.name, **value}

    def triggers(self) -> Rows:
        for decision, found in self.found_triggers.items():
            for trigger in found:
                yield {
                    **asdict(decision),
                    **(vars(trigger.crossing) if trigger.crossing else _NO_CROSSING),
                    **vars(trigger),
                }

    def _break_evens(self) -> Rows:
        subjects = [*approved_subjects(self.commitments), *recommended_subjects(self.commitments)]
        for found in break_evens(self.commitments, subjects, Lines(self.commitments)) if subjects else ():
            subject, search = found.subject, found.search
            if len(search.valued) < 2:
                continue
            shared = {
                **({} if subject.steps[1:] else vars(self._placed_step(subject.steps[0]))),
                "plan": subject.plan,
                "package": subject.package,
                "axis": search.line.name,
                "searched_low": search.valued[0],
                "searched_high": search.valued[-1],
                "pays_at_base": found.pays_at_base,
                "is_factor": search.line.is_factor,
            }
            is_over = not search.unscanned and next(search.next_numbers(), None) is None
            none = _NO_CROSSING | {"proven": all(one.proven for one in search.samples.values()), "narrowed": is_over}
            yield from ({**shared, **crossing} for crossing in [*map(vars, search.crossings)] or [none])

    def _waiting_value(self) -> dict[str, float | None]:
        """Of two optima, each between its bound and the regret of its best plans."""
        assert self.choice
        criterion, fixed, own = self.grid.analysis.recommend, self.recommended, self.choice.record
        figures: tuple[float | None, ...] = (None, None, None)
        if own.is_complete and fixed.bound == math.inf:
            figures = (math.inf,) * 3
        elif own.is_complete and fixed.record.is_complete:
            value = max(fixed.record.total(criterion) - own.total(criterion), 0.0)
            low = max((fixed.bound or 0.0) - own.total(criterion, "high"), 0.0)
            figures = value, min(low, value), max(fixed.record.total(criterion, "high") - self.choice.bound, value)
            if not any(map(self.commitments.can_wait, self.commitments.problem.scenarios)):
                figures = (0.0,) * 3
        return dict(zip(("waiting_value", "waiting_value_low", "waiting_value_high"), figures, strict=True))

    def _beaten_by(self, dropped: set[Decision]) -> dict[Decision, set[Decision]]:
        """A rival counts only if the advice takes it."""
        found = {decision: self.rivals.get(decision, set()) - dropped for decision in dropped}
        for decision, rival, comparison in rivalries(self.commitments, dropped):
            if comparison.is_answered(self.known) and comparison.value.verdict == "take":
                found[decision].add(rival)
        return found

    @staticmethod
    def _why_dropped(laters: list[Later], is_beaten: bool) -> str:
        if any(later.is_taken and later.is_horizon_effect for later in laters):
            return "horizon"
        if is_beaten:
            return "beaten"
        return "no_gain" if any(later.is_possible for later in laters) else "too_late"

    def _dated(self, step: Event, scenario: Scenario) -> dict[str, Any]:
        return {**vars(step), "capital": self._capital(step, scenario)}

    def _capital(self, step: Event, scenario: Scenario) -> float:
        if scenario not in self._capitals:
            self._capitals[scenario] = Capital(self.grid.case_of(scenario))
        return sum(self._capitals[scenario].payments(step).values())

    def _placed(self, commitment: Design) -> Design:
        return self.known.approvals.placed(commitment, self.base)

    def _placed_step(self, step: Event) -> Event:
        return self.known.approvals.placed_event(step, self.base)

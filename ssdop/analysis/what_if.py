"""A what-if against the advice: the best policy under its conditions and its forecast.

Under a changed forecast the advice keeps its commitment and chooses its later steps anew, and the what-if is compared
with that. So what the forecast does, and what deciding otherwise does, are never mixed up.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ssdop.analysis.advice import Outcomes, elsewhere, unconditional
from ssdop.analysis.comparison import Outcome, Value, difference
from ssdop.analysis.conditions import conditions_of, why_not
from ssdop.analysis.flips import flip_all
from ssdop.analysis.frames import Row, Tables, joined
from ssdop.analysis.lifting import largest, lifted, limit_names, misses
from ssdop.analysis.money.business_case import paid_for
from ssdop.analysis.policy import Policy, gain
from ssdop.analysis.problem import Problem
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import comparison_key, comparison_row, other_steps, reference
from ssdop.analysis.search import Search, best_policy, search_for
from ssdop.analysis.steps import Steps
from ssdop.analysis.study import Question, Study
from ssdop.analysis.tree import ScenarioTree
from ssdop.grid import Scenario
from ssdop.grid.what_if import WhatIf

PURPOSE = "what-if"


class Weighing:
    """`tables` has what is known so far, at any time. `share` is of the solvers' time, for each search."""

    def __init__(self, study: Study, advice: Policy, name: str, what_if: WhatIf, share: float) -> None:
        self.study, self.name, self.what_if, self._share = study, name, what_if, share
        self._searches: dict[str, Search] = {}  # those under way
        self._policies = {} if what_if.has_forecast else {"kept": advice, "free": advice}
        self._advice = advice
        self._is_met = False  # by the best policy without its conditions
        self._other_aims: dict[str, Outcomes] = {}
        self._limits: list[Row] = []
        self._conflict: Row = {}

    def policy(self, side: str) -> Policy | None:
        """`kept` has the advice's commitment, `free` has no conditions, and `asked` has the what-if's.

        It is a copy, with the figures of the moment: one side's solves may find better optima for the regrets of all.
        """
        side = "free" if side == "asked" and not self.what_if.has_conditions else side
        if side in self._policies:
            return replace(self._policies[side])
        return self._searches[side].policy if side in self._searches else None

    async def run(self) -> None:
        study, problem = self.study, await self._posed(self._advice.problem)
        if problem and self.what_if.has_forecast:
            problem = await self._foresee(problem)
        if problem is None:
            return
        if self.what_if.has_conditions:
            await self._impose(problem)
        asked = self.policy("asked")
        assert asked
        if asked.is_infeasible:
            self._conflict = await why_not(study, self.what_if, asked)
        await study.queue.together([self._ask_other_aims(asked), self._lift_limits(asked)])
        if self.what_if.has_forecast and problem.is_hard:
            await study.queue.start(self._challenge(problem), Rank.DETAIL)

    async def _posed(self, problem: Problem) -> Problem | None:
        """With the scenarios, the tree and the steps of the forecast."""
        study, what_if = self.study, self.what_if
        if not what_if.has_forecast:
            return problem
        scenarios = [what_if.scenario(member.scenario) for member in problem.members]
        if (changed := await problem.changed(study, scenarios)) is None:
            return None
        nodes = study.keep((ScenarioTree, what_if), lambda: ScenarioTree(study.grid.under(what_if)).nodes)
        dates = frozenset(member.evidence.dates for member in changed.members)
        pairs = zip(changed.members, scenarios, strict=True)
        return replace(
            changed,
            members=tuple(replace(member, scenario=one, nodes=nodes[one.name]) for member, one in pairs),
            steps=study.keep((Steps, dates), lambda: study.steps.including(dates)),
        )

    async def _finish(self, side: str, like: Policy) -> Policy:
        search = self._searches[side]
        found = await best_policy(self.study, PURPOSE, search.problem, search.conditions, like, self._share)
        self._policies[side] = found
        return found

    async def _foresee(self, posed: Problem) -> Problem | None:
        """Each policy that keeps the commitment is a start for the free one, so there is a first answer soon.

        Gives the problem with the regrets of the forecast.
        """
        study, advice, free = self.study, self._advice, unconditional(posed)
        held = tuple(posed.steps.holding(one, advice.commitment, posed.now) for one in free)
        rows = zip(posed.members, posed.placed(held), advice.outcomes.values(), strict=True)
        await study.queue.together(
            study.estimate_from(PURPOSE, Question(member.evidence, one), old.plan)
            for member, one, old in rows
            if old.plan
        )
        if (problem := await posed.foreseen(study, PURPOSE, [member.scenario for member in posed.members])) is None:
            return None
        if problem.is_hard and all(member.evidence.best() for member in problem.members):
            # Also in a mean, since a search that has ended goes on only when one of its optima has risen.
            problem = replace(problem, members=tuple(replace(one, own=one.evidence) for one in problem.members))
        self._searches["kept"] = search_for(study, PURPOSE, problem, held)
        await self._searches["kept"].begin(advice)
        self._searches["free"] = search = search_for(study, PURPOSE, problem, free)
        if (first := self._searches["kept"].policy).exists:
            search.offer(first.taken)
        if (kept := await self._finish("kept", advice)).exists:
            search.offer(kept.taken)
        best = await self._finish("free", kept if kept.exists else advice)
        kept = replace(kept)
        if kept.exists and kept.loss.regret - best.loss.regret <= problem.threshold:  # a tie changes no step
            self._policies["free"] = replace(best, held=kept.held, bound=min(best.bound, kept.loss.regret))
        return problem

    async def _challenge(self, problem: Problem) -> None:
        """A hard scenario's plan is made from the advice's, so only turning its decisions round can beat that."""
        hard = dict.fromkeys(member.evidence for member in problem.members if member.evidence.is_hard)
        tops = [one.top for one in hard]
        await self.study.queue.together(flip_all(self.study, one) for one in hard if one.best())
        self.study.revisions += tops != [one.top for one in hard]

    async def _impose(self, problem: Problem) -> None:
        free, conditions = self._policies["free"], conditions_of(self.study, self.what_if, problem)
        if free.exists:
            held = problem.held(conditions, free.taken)
            pairs = zip(problem.scores(held), free.outcomes.values(), strict=True)
            if all(score >= outcome.score - problem.noise for score, outcome in pairs):
                self._policies["asked"], self._is_met = replace(free, conditions=conditions, held=held), True
                return
        self._searches["asked"] = search_for(self.study, PURPOSE, problem, conditions)
        await self._finish("asked", free if free.exists else self._advice)

    async def _ask_other_aims(self, asked: Policy) -> None:
        study = self.study
        if not (asked.exists and (others := [one for one in study.voters if one.name not in asked.outcomes])):
            return
        stored = Problem.of(study, others)
        if (problem := await self._posed(stored)) is None:
            return
        sides = {
            "advice": elsewhere(study, "advice", stored, self._advice, unconditional),
            "kept": elsewhere(study, PURPOSE, problem, self._advice, unconditional),
            "asked": elsewhere(study, PURPOSE, problem, asked, partial(conditions_of, study, self.what_if)),
        }
        for side, policies in zip(sides, await study.queue.together(sides.values()), strict=True):
            self._other_aims[side] = {name: one for policy in policies for name, one in policy.outcomes.items()}

    async def _lift_limits(self, asked: Policy) -> None:
        """A limit is behind a loss if the conditions would cost less without it.

        Both sides are then free to use the room, so that what it would gain anyway is not credited to the conditions.
        """
        study = self.study
        loss = self._loss(replace(self._policies["kept"]), asked)
        if not (self.what_if.has_conditions and study.focus.prices_design and loss.verdict == "take"):
            return

        async def without(name: str | None) -> None:
            eased = await lifted(study, asked, name)
            if not (eased and eased.exists and (missed := misses(study, eased, name))):
                return
            if free := await lifted(study, self._policies["free"], name):
                rest = gain(free, eased, is_given=False)
                if rest.value is not None and rest.value < (loss.value or 0) - asked.problem.threshold:
                    self._limits.append({"option": self.name, **largest(missed), **rest.columns("loss")})

        await study.queue.together(map(without, limit_names(study, asked)))
        self._limits.sort(key=lambda row: (row["loss"], row["name"]))

    def _loss(self, kept: Policy, other: Policy) -> Value:
        return gain(kept, other, is_given=not self.what_if.has_forecast)

    # Its tables

    def tables(self) -> Tables:
        advice, (kept, free, asked) = replace(self._advice), map(self.policy, ("kept", "free", "asked"))
        total = {"option": self.name, "status": self._status(kept, asked), "is_met": self._is_met}
        total |= self._conflict | {"advice_capital": self._capital(advice)["capital"]}
        rows = list(self._scenario_rows(advice, kept, asked))
        parts: list[Tables] = [{"options": rows, "option_limits": self._limits}]
        if kept and free and self.what_if.has_forecast:
            parts.append(self._compared("forecast", kept, free))
        if kept and asked:
            parts.append(self._compared("option", kept, asked))
        if kept and asked and asked.exists:
            total |= self._capital(asked)
            parts.append({"option_items": list(self._item_rows(advice, kept, asked))})
        return joined([*parts, {"option_totals": [total]}])

    def _status(self, kept: Policy | None, asked: Policy | None) -> str:
        if not (kept and asked):
            return "no_plan"
        if asked.exists:
            return "optimal" if asked.is_exact and (kept.is_exact or not self.what_if.has_forecast) else "feasible"
        if asked.is_infeasible:
            return "infeasible"
        return "failed" if any(one.has_failed for one in asked.outcomes.values()) else "no_plan"

    def _compared(self, against: str, kept: Policy, other: Policy) -> Tables:
        key = comparison_key(plan="adaptive", against=against, name=self.name)
        steps = other_steps(self.study, key, kept if kept.exists else self._advice, other)
        return {"comparisons": [comparison_row(key, self._loss(kept, other), kept, other)], "other_steps": steps}

    def _capital(self, policy: Policy) -> Row:
        scenario = reference(self.study, policy)
        evidence, steps = self.study.evidence(scenario), policy.outcomes[scenario.name].steps
        sets = {"capital_now": policy.commitment, "capital": steps}
        return {name: paid_for(self.study, evidence, map(evidence.dates.event, some)) for name, some in sets.items()}

    def _scenario_rows(self, advice: Policy, kept: Policy | None, asked: Policy | None) -> Iterator[Row]:
        old, new, own = (
            {**outcomes, **self._other_aims.get(side, {})}
            for side, outcomes in (
                ("advice", advice.outcomes),
                ("kept", kept.outcomes if kept else {}),
                ("asked", asked.best_outcomes if asked else {}),
            )
        )
        for scenario in self.study.grid.scenarios:
            name = scenario.name
            row: Row = {"option": self.name, "scenario": name, "counted": name in advice.outcomes}
            row |= {"advised_value": _value(new.get(name)), "stored_value": _value(old.get(name))}
            if name not in own:
                yield row | {"status": self._not_asked(scenario, asked)}
                continue
            row |= {"status": _scenario_status(own[name]), "objective_value": _value(own[name])}
            yield row | (difference(own[name], new[name]).columns("difference") if name in new else {})

    def _not_asked(self, scenario: Scenario, asked: Policy | None) -> str:
        """What has no plan without conditions has none with them."""
        result = self.study.results[scenario.name]
        if not self.study.grid.chooses_design(scenario):
            return "design_given"
        if not result.has_plan:
            return "infeasible" if result.status == "infeasible" and not self.what_if.has_forecast else "left_out"
        return "infeasible" if asked and asked.is_infeasible else "no_plan"

    def _item_rows(self, advice: Policy, kept: Policy, asked: Policy) -> Iterator[Row]:
        for name, outcome in asked.outcomes.items():
            old, new, own = map(_by_item, (advice.outcomes[name], kept.outcomes[name], outcome))
            if old is None or new is None or own is None:
                yield {"option": self.name, "scenario": name}
                continue
            for item in self.study.focus.goals[0].items:
                figures = {"difference": own[item] - new[item], "forecast_effect": new[item] - old[item]}
                if any(abs(figure) > outcome.evidence.noise for figure in figures.values()):
                    yield {"option": self.name, "scenario": name, "item": item, **figures}


def _scenario_status(outcome: Outcome) -> str:
    if outcome.plan:
        return "optimal" if outcome.high - outcome.low <= outcome.evidence.threshold else "feasible"
    return "failed" if outcome.has_failed else "infeasible" if outcome.is_infeasible else "no_plan"


def _value(outcome: Outcome | None) -> float | None:
    return outcome.objective_value if outcome else None


def _by_item(outcome: Outcome) -> dict[str, float] | None:
    """None until the plan's cash flows are known."""
    if not (outcome.plan and outcome.plan.flows):
        return None
    sums: dict[str, float] = defaultdict(float)
    is_discounted = outcome.evidence.objective.goals[0].discounted
    for _, _, item, amount, present in outcome.plan.flows.rows():
        sums[item] += present if is_discounted else amount
    return sums

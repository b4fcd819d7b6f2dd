"""The bridge from an earlier sweep's value to this one's: by input with the old steps held, and then by deciding anew.

A part whose mixed case is not valid, or leaves the old steps no plan, is put off. All such parts are then tried as
one, which gives the new case. If that has no plan either, they cannot be told from deciding anew.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from ssdop.analysis.evidence import NOISE, Evidence, Plan
from ssdop.analysis.frames import Row, Tables, event_of
from ssdop.analysis.interval import Interval, shares, typical_error
from ssdop.analysis.policy import Policy
from ssdop.analysis.steps import ROUNDING, Dates
from ssdop.analysis.study import LEAST_SECONDS, Question, Study
from ssdop.core.case import Case
from ssdop.core.design import Design, Event, Restriction, Step
from ssdop.core.result import MODEL_VERSION
from ssdop.grid import Grid, Scenario
from ssdop.grid.axes import story_of
from ssdop.grid.mixing import FIRST, FormerCase, Mixed, Mixing, Part, parts_of, place
from ssdop.grid.scenarios import SAMPLE
from ssdop.grid.stories import Story
from ssdop.schema.objectives import OBJECTIVES

PURPOSE = "bridge"
END_TABLES = ("sweeps", "commitment", "advice_outcomes", "adaptive_events")
QUICKEST_SECONDS = 0.2  # to make, check and solve a small mixed case
_GONE = "\0"  # before the name of a scenario that went, which another may have now
_NOTHING: Part = frozenset()
_NO_INPUTS = ("search", "model", "deciding")  # parts that are a change only by what they amount to
_WORST_FIRST = ("invalid", "impossible", "infeasible", "failed", "out_of_time")


@dataclass(frozen=True)
class Level:
    """A scenario's score with some steps, and the most that it can be with them."""

    score: float
    high: float = field(compare=False)
    plan: Plan | None = field(default=None, compare=False)


Levels = Mapping[str, Level]  # by scenario


@dataclass(frozen=True)
class End:
    """A sweep's advice in the scenarios that count. With no advice it has none."""

    grid: Grid
    objective: str | None = None
    levels: Levels = field(default_factory=dict)
    events: Mapping[str, Iterable[Event]] = field(default_factory=dict)
    until_day: float = 0.0  # what is approved before it is approved now
    is_of_this_model: bool = True

    @classmethod
    def stored(cls, grid: Grid, tables: Mapping[str, list[Row]]) -> "End":
        """From the rows of `END_TABLES`."""
        rows = [row for row in tables["advice_outcomes"] if row["counted"]]
        if not rows or any(row["objective_value"] is None for row in rows):
            return cls(grid)
        (commitment,), (sweep,) = tables["commitment"], tables["sweeps"]
        sense, events = OBJECTIVES[commitment["objective"]].sense, defaultdict(list)
        levels = {
            row["scenario"]: Level(
                sense * row["objective_value"], math.inf if row["bound"] is None else sense * row["bound"]
            )
            for row in rows
        }
        for row in tables["adaptive_events"]:
            events[row["scenario"]].append(event_of(row))
        is_of_this_model = sweep["model_version"] == MODEL_VERSION
        return cls(grid, commitment["objective"], levels, events, commitment["until_day"], is_of_this_model)

    @classmethod
    def advised(cls, study: Study, advice: Policy | None) -> "End":
        if not (advice and advice.exists):
            return cls(study.grid)
        levels = {name: Level(one.score, one.high, one.plan) for name, one in advice.outcomes.items()}
        events = {name: one.plan.design.events for name, one in advice.outcomes.items() if one.plan}
        return cls(study.grid, study.focus.name, levels, events)

    @property
    def scenarios(self) -> list[Scenario]:
        return [one for one in self.grid.scenarios if one.name in self.levels]

    @property
    def weights(self) -> dict[str, float]:
        return {one.name: one.weight for one in self.scenarios}

    @property
    def stage(self) -> "_Stage":
        return _Stage("", self.levels, self.weights)

    def story(self, scenario: Scenario) -> Story:
        return story_of(zip(self.grid.axes, scenario.values, strict=True))


def why_no_bridge(before: End, after: End) -> str | None:
    if not (before.objective and after.objective):
        return "no_advice_before" if after.objective else "no_advice"
    if OBJECTIVES[before.objective].goals[0] != OBJECTIVES[after.objective].goals[0]:
        return "other_goal"
    currencies = {end.grid.case.settings.currency for end in (before, after)} - {""}
    return "other_currency" if len(currencies) > 1 and OBJECTIVES[after.objective].goals[0].items else None


def ends_row(before: End, after: End) -> Row:
    """Of `bridge_ends`, as far as it needs no solve."""
    rules = {(one.recommend, one.commit_until, one.known_from) for one in (before.grid.analysis, after.grid.analysis)}
    row: Row = {"objective": after.objective, "other_rules": len(rules) > 1, "reason": why_no_bridge(before, after)}
    row["scenarios_before"] = len(before.levels)
    if row["reason"] or not after.objective:
        return row | {"changed": bool(before.objective and after.objective)}
    was, now = (OBJECTIVES[after.objective].sense * _mean(end.stage) for end in (before, after))
    return row | {"value_before": was, "value_after": now, "changed": not math.isclose(was, now, rel_tol=NOISE)}


class _Obstacle(NamedTuple):
    reason: str
    scenarios: tuple[str, ...] = ()


class _Stage(NamedTuple):
    """Where a part leads."""

    part: str
    levels: Levels
    weights: Mapping[str, float]
    inputs: tuple[str, ...] = ()
    changed: bool = True
    reason: str | None = None
    scenarios: tuple[str, ...] = ()


@dataclass(eq=False)
class _Pair:
    """A scenario that counts in both sweeps. It is kept from pass to pass."""

    old: Scenario
    new: Scenario
    inputs: Part  # that differ
    steps: frozenset[Step] | None  # of the old advice; None if this version of the model does not have them
    has_moved: bool = False  # its days now count from another date, or fall into other periods
    mixed: dict[Part, Evidence | None] = field(default_factory=dict)  # by the inputs that are new; None if not valid


class Walk:
    """From `before` to `after`, which is the study's own sweep. The mixed cases get about `seconds` of one worker."""

    def __init__(self, study: Study, before: End, after: End, seconds: float = math.inf) -> None:
        self.study, self.before, self.after = study, before, after
        self._spare = seconds
        self._pairs: list[_Pair] = []
        self._stages: list[_Stage] = []

    async def tables(self) -> Tables:
        """`bridge` and `bridge_ends`."""
        before, after = self.before, self.after
        ends = ends_row(before, after)
        if ends["reason"]:
            return {"bridge_ends": [ends]}
        if reason := await self._walk():
            return {"bridge_ends": [ends | {"reason": reason, "changed": True}]}
        values = _summable([self._sense * _mean(one) for one in self._stages])
        has_cause = any(one.changed and (one.reason or one.part not in _NO_INPUTS) for one in self._stages[1:])
        ends |= {"value_before": values[0], "value_after": values[-1], "changed": has_cause or self._ends_differ()}
        return {"bridge_ends": [ends], "bridge": [self._row(at, values) for at in range(1, len(values))]}

    # The way

    async def _walk(self) -> str | None:
        """Fills the stages, or says why there are none."""
        before, after, matches = self.before, self.after, self._matches()
        pairs = await self.study.queue.together(self._pair(*one) for one in matches)
        self._pairs = [one for one in pairs if one]
        if not matches or len(self._pairs) < len(matches):
            return "out_of_time" if matches else "other_scenarios"
        names = {old.name: new.name for old, new in matches}
        keys = {name: names.get(name, _GONE + name) for name in before.levels}
        levels = {keys[name]: one for name, one in before.levels.items()}
        weights = {keys[name]: one for name, one in before.weights.items()}
        self._stages = [_Stage("", levels, weights)]
        if gone := tuple(name for name in before.levels if name not in names):
            self._add("scenarios_gone", weights={new.name: old.weight for old, new in matches}, scenarios=gone)

        lost, obstacle = await self._replace_inputs()

        weights = {new.name: new.weight for _, new in matches}
        old_shares, new_shares = (
            shares([one[name] for name in weights]) for one in (self._stages[-1].weights, weights)
        )
        is_same = all(math.isclose(*pair, rel_tol=1e-12) for pair in zip(old_shares, new_shares, strict=True))
        self._add("weights", weights=None if is_same else weights, changed=not is_same)
        if added := [one for one in after.scenarios if one.name not in weights]:
            found = obstacle or await self._commit(added)
            if isinstance(found, _Obstacle):
                lost, obstacle = (*lost, "scenarios_added"), found
            else:
                everywhere = {**self._stages[-1].levels, **found}
                self._add("scenarios_added", everywhere, after.weights, scenarios=tuple(found))
        last = self._stages[-1]
        is_same = not lost and all(last.levels[name] == one for name, one in after.levels.items())
        self._add("deciding", after.levels, None if is_same else after.weights, lost, not is_same, *obstacle or ())
        return None

    def _add(
        self,
        part: str,
        levels: Levels | None = None,
        weights: Mapping[str, float] | None = None,
        inputs: tuple[str, ...] = (),
        changed: bool = True,
        reason: str | None = None,
        scenarios: tuple[str, ...] = (),
    ) -> None:
        last = self._stages[-1]
        stage = _Stage(part, levels or last.levels, weights or last.weights, inputs, changed, reason, scenarios)
        self._stages.append(stage)

    async def _replace_inputs(self) -> tuple[tuple[str, ...], _Obstacle | None]:
        """Gives those that cannot be told from deciding anew, and why."""
        everything = _NOTHING.union(*(one.inputs for one in self._pairs))
        has_moved = any(one.has_moved for one in self._pairs)
        if everything and not has_moved:  # first, as it is enough to tell the inputs from deciding anew
            await self._held(everything, everything)
        first = await self._begin()
        model, taken = ("model",) if first else (), _NOTHING
        for part in parts_of({*FIRST, *everything}):
            if not part & everything:
                self._add(_name(inputs := _in_order(part)), inputs=inputs, changed=False)
            elif not model and (part <= set(FIRST) or not has_moved):
                found = await self._held(taken | part, part)
                if isinstance(found, _Obstacle):
                    first = first or found
                else:
                    taken |= part
                    self._add(_name(inputs := _in_order(part)), found, inputs=inputs)
        if not (rest := (*model, *_in_order(everything - taken))):
            return (), None
        found = _Obstacle("periods_moved") if has_moved else await self._held(everything, everything)
        if isinstance(found, _Obstacle):
            return rest, found
        self._add(_name(rest), found, None, rest, True, *first or ())
        return (), None

    async def _begin(self) -> _Obstacle | None:
        """The old inputs and steps may be worth something else today, which is no input's doing."""
        stored = self._stages[-1].levels
        if not self.before.is_of_this_model:
            found = await self._held(_NOTHING, _NOTHING)
            if isinstance(found, _Obstacle):
                return found
            self._add("model", found, inputs=("model",))
            return None
        levels = dict(stored)
        for pair in self._pairs:
            name, evidence = pair.new.name, pair.mixed[_NOTHING]
            held = evidence and _placed(pair.steps, evidence.dates)
            if evidence and held and (plan := evidence.best(held)):
                is_same = abs(plan.score - stored[name].score) <= evidence.noise
                levels[name] = Level(stored[name].score if is_same else plan.score, evidence.upper(held), plan)
        if levels == stored:
            self._stages[-1] = self._stages[-1]._replace(levels=levels)
        else:
            self._add("search", levels)
        return None

    # The scenarios

    def _matches(self) -> list[tuple[Scenario, Scenario]]:
        """By name, and one that was renamed by what it does to the case. A sample that is drawn anew is another."""
        before, after = self.before, self.after
        new = {one.name: one for one in after.scenarios}

        def stays(old: Scenario) -> bool:
            is_drawn = before.grid.sampled and old.name.startswith(SAMPLE)
            return old.name in new and not (is_drawn and before.story(old) != after.story(new[old.name]))

        named = {one.name: one for one in before.scenarios if stays(one)}
        left = {before.story(one): one for one in before.scenarios if one.name not in named}
        found = ((named.get(name) or left.pop(after.story(one), None), one) for name, one in new.items())
        return [(was, one) for was, one in found if was]

    async def _pair(self, old: Scenario, new: Scenario) -> _Pair | None:
        """As a task, since a thousand of them take seconds. None if there is no time for it."""
        study, before = self.study, self.before
        key = _Pair, before.grid, new.name
        is_same = before.grid.case.hash == study.grid.case.hash and before.story(old) == self.after.story(new)
        if key not in study.kept and (is_same or study.effort):
            pair = _Pair(old, new, _NOTHING, None)
            if not is_same:
                cases = before.grid.case_of(old), study.case_of(new)
                pair.inputs, pair.has_moved = Mixing(*cases).inputs, _has_moved(*cases)
            if evidence := await self._evidence(pair, _NOTHING, _NOTHING):
                pair.steps = _steps(before.events.get(old.name, ()), evidence.dates)
            study.kept[key] = pair
        return study.kept.get(key)

    async def _evidence(self, pair: _Pair, taken: Part, part: Part) -> Evidence | None:
        """On the scenario with these inputs new, of which `part` are the last. Also None if there is no time for it."""
        study, before, taken = self.study, self.before, taken & pair.inputs
        if taken == pair.inputs:
            pair.mixed[taken] = study.evidence(pair.new)
        elif taken not in pair.mixed and study.effort:
            former = study.keep((FormerCase, before.grid), partial(FormerCase.of, before.grid.case, study.grid.case))
            scenario = replace(pair.new, values=(*pair.new.values, Mixed.of(former, before.story(pair.old), taken)))
            is_valid = not taken or Mixing(before.grid.case_of(pair.old), study.case_of(pair.new)).is_valid(
                study.case_of(scenario), part
            )
            pair.mixed[taken] = study.evidence(scenario) if is_valid else None
        return pair.mixed.get(taken)

    async def _held(self, taken: Part, part: Part) -> Levels | _Obstacle:
        """The old steps with these inputs new. Only the scenarios in which `part` differs are solved."""
        queue, last = self.study.queue, self._stages[-1].levels
        is_stale = not (self.before.is_of_this_model or any(one.part == "model" for one in self._stages))
        pairs = [one for one in self._pairs if is_stale or one.inputs & part]
        if not self._set_time_aside(one.new for one in pairs if not one.inputs <= taken):
            return _Obstacle("out_of_time")
        cases = await queue.together(self._evidence(one, taken, part) for one in pairs)
        questions: dict[str, Question | str] = {}
        for pair, evidence in zip(pairs, cases, strict=True):
            if evidence is None:
                questions[pair.new.name] = "invalid" if taken & pair.inputs in pair.mixed else "out_of_time"
            else:
                held = _placed(pair.steps, evidence.dates)
                questions[pair.new.name] = Question(evidence, held) if held else "impossible"
        found = await self._levels(questions)
        return found if isinstance(found, _Obstacle) else {**last, **found}

    def _set_time_aside(self, mixed: Iterable[Scenario]) -> bool:
        """Whether there is enough, by their own solves. A part is of no use until all of its scenarios are solved."""
        needed = sum(min(max(self.study.evidence(one).seconds, QUICKEST_SECONDS), LEAST_SECONDS) for one in mixed)
        if needed > self._spare:
            return False
        self._spare -= needed
        return True

    async def _commit(self, added: list[Scenario]) -> Levels | _Obstacle:
        """A scenario that the old advice did not have gets what that approved now, and chooses its later steps."""
        steps, until = self._pairs[0].steps, self.before.until_day - ROUNDING
        now = None if steps is None else frozenset(step for step in steps if step.approval_day < until)
        questions: dict[str, Question | str] = {}
        for scenario in added:
            evidence = self.study.evidence(scenario)
            held = _placed(now, evidence.dates)
            barred = frozenset(one for one in held.barred if one.approval_day < until) if held else frozenset()
            questions[scenario.name] = Question(evidence, replace(held, barred=barred)) if held else "impossible"
        return await self._levels(questions)

    async def _levels(self, questions: Mapping[str, Question | str]) -> Levels | _Obstacle:
        """In place of a question or a level stands the reason why there is none."""
        asked = {name: one for name, one in questions.items() if isinstance(one, Question)}
        found: Mapping[str, Question | Level | str] = questions
        if len(asked) == len(questions):
            found = dict(
                zip(asked, await self.study.queue.together(map(self._level, asked, asked.values())), strict=True)
            )
        for reason in _WORST_FIRST:
            if names := tuple(name for name, one in found.items() if one == reason):
                return _Obstacle(reason, names)
        return {name: one for name, one in found.items() if isinstance(one, Level)}

    async def _level(self, name: str, question: Question) -> Level | str:
        study, (evidence, held, *_) = self.study, question
        advised = frozenset(self.after.events.get(name, ()))
        is_new_case = evidence is study.evidence(self._scenario(name))
        if is_new_case and held.events <= advised and held.barred.isdisjoint(advised):
            return self.after.levels[name]
        if (last := self._stages[-1].levels.get(name)) and last.plan:
            await study.estimate_from(PURPOSE, question, last.plan)
        await study.solve(PURPOSE, [question])
        if plan := evidence.best(held):
            return Level(plan.score, evidence.upper(held), plan)
        return "infeasible" if evidence.is_infeasible(held) else "failed" if held in evidence.failed else "out_of_time"

    def _scenario(self, name: str) -> Scenario:
        return self.study.keep(Walk, lambda: {one.name: one for one in self.study.grid.scenarios})[name]

    # The figures

    @property
    def _sense(self) -> int:
        return self.study.focus.sense

    def _typical(self, figure: str) -> float:
        """The weighted mean of the scenarios' `threshold` or `error`."""
        scenarios = self.after.scenarios
        pairs = zip(scenarios, shares([one.weight for one in scenarios]), strict=True)
        return sum(share * getattr(self.study.evidence(one), figure) for one, share in pairs)

    def _row(self, at: int, values: list[float]) -> Row:
        stage, amount = self._stages[at], values[at] - values[at - 1] + 0.0
        low, high = sorted(self._sense * end for end in _range(self._stages[at - 1], stage))
        figure = Interval(amount, min(low, amount), max(high, amount), self._typical("threshold"), is_paired=True)
        return {
            "position": at,
            "part": stage.part,
            "inputs": json.dumps(stage.inputs),
            "changed": stage.changed,
            "amount": amount,
            "amount_low": figure.low,
            "amount_high": figure.high,
            "value": values[at],
            "threshold": figure.threshold,
            "estimate": figure.is_estimate,
            "reason": stage.reason,
            "scenarios": json.dumps(stage.scenarios, ensure_ascii=False) if stage.scenarios else None,
        }

    def _ends_differ(self) -> bool:
        """A search that finds better plans for the same inputs is no change, unless it gains more than its error."""
        first, last = self.before.stage, self.after.stage
        amount, (low, high) = _mean(last) - _mean(first), _range(first, last)
        threshold, error = self._typical("threshold"), self._typical("error")
        return max(low, -high) > threshold or bool(error and abs(amount) > threshold + 2 * typical_error(amount, error))


def _in_order(inputs: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(inputs, key=place))


def _name(inputs: tuple[str, ...]) -> str:
    """A table's rows stand for its columns too."""
    return inputs[0] if all(one.startswith(f"{inputs[0]}.") for one in inputs[1:]) else "several"


def _has_moved(old: Case, new: Case) -> bool:
    """Whether the periods differ by more than at their end."""
    was, now = (list(zip(one["periods"]["period"], one["periods"]["days"], strict=True)) for one in (old, new))
    last = min(len(was), len(now)) - 1
    return was[:last] != now[:last] or was[last][0] != now[last][0]


def _steps(events: Iterable[Event], dates: Dates) -> frozenset[Step] | None:
    events = list(events)
    return frozenset(map(dates.step, events)) if dates.events.issuperset(events) else None


def _placed(steps: frozenset[Step] | None, dates: Dates) -> Restriction[Event] | None:
    """Just these steps, unless the case cannot have one of them."""
    if steps is None:
        return None
    events = [dates.event(step) for step in steps if not dates.is_needless(step, steps)]
    return None if None in events else dates.fixed(Design(filter(None, events)))


def _shares(stage: _Stage) -> dict[str, float]:
    return dict(zip(stage.weights, shares(list(stage.weights.values())), strict=True))


def _mean(stage: _Stage) -> float:
    return math.fsum(share * stage.levels[name].score for name, share in _shares(stage).items())


def _range(before: _Stage, after: _Stage) -> tuple[float, float]:
    """Of the exact gain in the mean. What is open of a level that they share counts once."""
    old, new = _shares(before), _shares(after)
    terms = []
    for name in old | new:
        if name in old and name in new and before.levels[name] == after.levels[name]:
            terms.append((new[name] - old[name], after.levels[name]))
        else:
            terms += [(-old[name], before.levels[name])] if name in old else []
            terms += [(new[name], after.levels[name])] if name in new else []
    ends = [sorted((share * level.score, share * level.high)) for share, level in terms if share]
    return math.fsum(low for low, _ in ends), math.fsum(high for _, high in ends)


def _summable(values: list[float]) -> list[float]:
    """Without their last few bits, so that their differences add up with no rounding, in any order."""
    unit = math.ulp(2 * len(values) * max(map(abs, values)) or 1.0)
    return [round(value / unit) * unit for value in values]

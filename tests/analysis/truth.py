"""The truth from valuing every design, and checks of an analysis against it."""

import math
import random
from collections import Counter
from functools import cache

import pandas as pd
import pytest

from ssdop.analysis.frames import decisions_in, event_of
from ssdop.core.design import Design, Event
from ssdop.grid import Scenario
from tests.analysis.plants import Plant

SLACK = 0.02  # money
AXES = (
    "demand: [-30%, 0%, +30%]",
    "demand: [-20%, +20%], objective: [net_profit, net_profit_min_demand, min_net_cost]",
    "price: [-30%, +30%], discount_rate: [30%]",
    "demand: [-40%, +25%], objective: [min_net_cost]",
)


def drawn_grid(seed, folder, gap, axes=None, kind=Plant.drawn):
    draw, plant = random.Random(seed), kind(seed)
    analysis = f"materiality: {draw.choice(['0.01%', '2%', '0'])}, recommend: {draw.choice(['worst_regret', 'mean'])}"
    text = f"solver: {{gap: {gap}}}\nanalysis: {{{analysis}}}\ngrid: {{{axes or draw.choice(AXES)}}}\n"
    return plant, plant.grid(folder, text + "scenarios: {base: {weight: 3}}")


class Truth:
    """`compared` counts the claims of each kind that were held against it and could have been false."""

    def __init__(self, plant, grid):
        self.plant, self.grid, self.compared = plant, grid, Counter()
        self.scores = {scenario.name: plant.scores(scenario) for scenario in grid.scenarios}
        self._by_decisions = cache(lambda name: [(plant.taken[d], score) for d, score in self.scores[name].items()])

    def best(self, scenario, wanted=lambda taken: True):
        return max((score for taken, score in self._by_decisions(scenario) if wanted(taken)), default=-math.inf)

    def threshold(self, scenario):
        return self.grid.analysis.materiality * abs(self.best(scenario)) + SLACK

    def value(self, scenario, decision):
        return self.best(scenario, lambda taken: decision in taken) - self.best(scenario, lambda t: decision not in t)

    def verdict(self, scenario, decision):
        value = self.value(scenario, decision)
        return "tie" if abs(value) <= self.threshold(scenario) else "take" if value > 0 else "skip"

    def regret(self, scenario, design):
        return self.best(scenario) - self.scores[scenario].get(design, -math.inf)

    def loss(self, design, scenarios):
        regrets = [self.regret(scenario.name, design) for scenario in scenarios]
        if self.grid.analysis.recommend == "worst_regret":
            return max(regrets)
        return sum(s.weight * r for s, r in zip(scenarios, regrets, strict=True)) / sum(s.weight for s in scenarios)


def rows_by_decision(table):
    return zip(decisions_in(table), table.itertuples(), strict=True)


def design_named(run, name):
    table = run.tables["designs"][run.tables["designs"]["design"] == name]
    return Design(Event(d.site, d.reactor, d.action, row.period, row.day) for d, row in rows_by_decision(table))


def without_step(run, row):
    """The recommended design less the step of this row of `step_values`, and all that is said to go with it."""
    gone = {event_of(one) for one in run.rows("other_steps", comparison=row.comparison, change="goes")}
    design = design_named(run, "recommended")
    assert event_of(row) in gone <= design.event_set
    return Design(design.event_set - gone)


def contested(run, grid):
    voting = set(run.tables["votes"].query("voting")["scenario"])
    objective = run.one("recommendation").objective
    return [one for one in grid.scenarios if one.name in voting and grid.objective_of(one).name == objective]


def check_sound(run, truth):
    """What must hold however poor the solves were."""
    voters, compared = list(run.tables["votes"].query("voting")["scenario"]), truth.compared
    for decision, row in rows_by_decision(run.tables["decision_values"]):
        assert row.value_low - SLACK <= truth.value(row.scenario, decision) <= row.value_high + SLACK, row
        assert pd.isna(row.value) or row.value_low <= row.value <= row.value_high, row
        assert not row.proven or (row.verdict == truth.verdict(row.scenario, decision) and pd.notna(row.value)), row
        compared["intervals"] += row.value_low > -math.inf or row.value_high < math.inf
        compared["verdicts"] += row.proven
    for decision, row in rows_by_decision(run.tables["stability"]):
        sides = frozenset(truth.verdict(scenario, decision) for scenario in voters) - {"tie"}
        exact = "depends" if len(sides) == 2 else "always" if "take" in sides else "never" if sides else "indifferent"
        assert not row.proven or row.verdict == exact, row
        compared["overall verdicts"] += row.proven
    designs = {name: design_named(run, name) for name in run.tables["regret"]["design"].unique()}
    for row in run.tables["regret"][run.tables["regret"]["scenario"].isin(voters)].itertuples():
        exact = truth.regret(row.scenario, designs[row.design])
        if row.status == "infeasible":
            assert exact == math.inf, row
            compared["infeasible designs"] += 1
        elif pd.notna(row.regret_low):
            assert row.regret_low - SLACK <= exact <= row.regret_high + SLACK, row
            assert not row.regret < 0, row
            compared["regrets"] += row.regret_low > 0 or row.regret_high < math.inf
    for name in voters:
        result, sense = run.results[name], -1 if run.results[name].objective == "min_net_cost" else 1
        assert sense * result.objective_value == pytest.approx(truth.scores[name][result.design], abs=SLACK)
        assert result.bound is None or sense * result.bound >= truth.best(name) - SLACK
        compared["bounds"] += result.bound is not None
    check_groups(run, truth, voters)
    check_flips(run, truth)
    if scenarios := contested(run, truth.grid):
        choice, least = run.one("recommendation"), min(truth.loss(design, scenarios) for design in truth.plant.designs)
        assert choice.bound <= least + SLACK
        threshold = max(truth.threshold(scenario.name) for scenario in scenarios)
        assert not choice.proven or truth.loss(designs["recommended"], scenarios) <= least + threshold
        compared["recommendations"] += choice.proven


def check_groups(run, truth, voters):
    for _, group in run.tables["decision_groups"].query("proven").groupby("group_id"):
        members = set(decisions_in(group))
        truth.compared[group["kind"].iloc[0]] += 1
        if group["kind"].iloc[0] == "substitutes":
            losses = [truth.best(s) - truth.best(s, members.isdisjoint) - truth.threshold(s) for s in voters]
            assert sum(loss > 0 for loss in losses) >= group["needed"].iloc[0]
        else:
            for scenario in voters:
                parted = truth.best(scenario, lambda taken, members=members: 0 < len(members & taken) < len(members))
                assert truth.best(scenario) - parted > truth.threshold(scenario)


def check_flips(run, truth):
    grid, objective = truth.grid, run.one("recommendation").objective
    for decision, row in rows_by_decision(run.tables["switching_points"].query("proven")):
        for number, pays in ((row.low, not row.taken_above), (row.high, row.taken_above)):
            given = {row.axis: number, "objective": objective}
            point = tuple(axis.at(given[axis.name]) if axis.name in given else axis.base for axis in grid.axes)
            truth.scores[point] = truth.plant.scores(Scenario("point", False, 1, point))
            assert truth.verdict(point, decision) != ("skip" if pays else "take"), row
        truth.compared["flips"] += 1


def check_exact(run, truth):
    check_sound(run, truth)
    values = run.tables["decision_values"]
    assert len(values) and values["proven"].all()
    assert list(values["value"]) == pytest.approx(
        [truth.value(row.scenario, decision) for decision, row in rows_by_decision(values)], abs=SLACK
    )
    regrets = run.tables["regret"][run.tables["regret"]["scenario"].isin(values["scenario"])]
    if run.results["base"].has_plan:
        exact = [truth.regret(row.scenario, design_named(run, row.design)) for row in regrets.itertuples()]
        assert list(regrets["regret"].fillna(math.inf)) == pytest.approx(exact, abs=SLACK)
        assert set(regrets["status"]) <= {"optimal", "infeasible"}
    scenarios = contested(run, truth.grid)
    least = min(truth.loss(design, scenarios) for design in truth.plant.designs)
    assert truth.loss(design_named(run, "recommended"), scenarios) == pytest.approx(least, abs=SLACK)
    assert run.one("recommendation").proven
    assert run.tables["switching_points"][["proven", "narrowed"]].all(axis=None)
    assert not run.one("analysis").out_of_time

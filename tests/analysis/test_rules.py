"""The rule that tells which scenarios of a sample take a decision."""

import json

import pytest

from ssdop.analysis.rules import Condition, Rule, _shortest, fit_rule
from tests.analysis.runs import Run
from tests.analysis.works import OLD, case_of, grid_of

AXES = "grid: {demand: [-30%, +30%], price: [-30%, +30%], discount_rate: [0%, 9%]}"
CASE = case_of([OLD, {"reactor": "new", "tons": 500, "opening_cost": 7000}], [700, 1000])


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    return grid_of(tmp_path_factory.mktemp("sample"), CASE, f"{AXES}\ncombine: {{sample: 200}}")


def rule(sample, takes):
    taking = {one.name for one in sample.scenarios if takes(**{value.axis: value.number for value in one.values})}
    return fit_rule([axis for axis in sample.axes if axis.name != "objective"], sample.scenarios, taking)


@pytest.mark.slow
def test_one_axis_is_enough_where_it_tells_all(sample):
    found = rule(sample, lambda demand, **_: demand > 1.1)
    assert (found.ways, found.accuracy) == (((("demand", pytest.approx(1.1, abs=0.005), True),),), 1)


@pytest.mark.slow
def test_a_second_axis_is_named_where_it_helps(sample):
    found = rule(sample, lambda demand, price, **_: demand > 1 and price < 1.1)
    (way,) = found.ways
    assert sorted(way) == [("demand", pytest.approx(1, abs=0.01), True), ("price", pytest.approx(1.1, abs=0.01), False)]
    assert found.accuracy == 1


@pytest.mark.slow
def test_a_third_axis_costs_accuracy(sample):
    found = rule(
        sample, lambda demand, price, discount_rate, **_: demand > 0.9 and price > 0.9 and discount_rate < 0.06
    )
    assert len({one.axis for way in found.ways for one in way}) == 2 and 0.7 < found.accuracy < 0.95


def test_two_ways_that_meet_are_one(sample):
    ways = (Condition("demand", 1.1, False), Condition("demand", 0.9, True)), (Condition("demand", 1.1, True),)
    assert _shortest(Rule(ways, 1), sample.scenarios).ways == ((("demand", 0.9, True),),)


@pytest.mark.slow
def test_a_sampled_sweep_stores_its_rule(tmp_path):
    run = Run(grid_of(tmp_path, CASE, "grid: {demand: [-20%, +30%]}\ncombine: {sample: 5}"), only=["triggers"])
    trigger = run.one("triggers")
    assert (trigger.kind, trigger.axis, trigger.accuracy, trigger.proven) == ("rule", "demand", 1, False)
    [[condition]] = json.loads(trigger.rule)
    above = [one for one in run.grid.scenarios if one.values[0].number > condition["value"]]
    assert condition["holds"] and above == [one for one in run.grid.scenarios if one.values[0].number > 1.07]

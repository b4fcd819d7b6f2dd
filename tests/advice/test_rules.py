"""The rule that tells which scenarios of a sample take a decision."""

import re

import pytest

from ssdop.analysis.rules import fit_rule
from tests.advice.works import OLD, advised, case_of, grid_of

AXES = "grid: {demand: [-30%, +30%], price: [-30%, +30%], discount_rate: [0%, 9%]}"
CASE = case_of([OLD, {"reactor": "new", "tons": 500, "opening_cost": 7000}], [700, 1000])


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    return grid_of(tmp_path_factory.mktemp("sample"), CASE, f"{AXES}\ncombine: {{sample: 200}}")


def rule(sample, takes):
    taking = {one for one in sample.scenarios if takes(**{value.axis: value.number for value in one.values})}
    return fit_rule([axis for axis in sample.axes if axis.name != "objective"], sample.scenarios, taking)


def test_one_axis_is_enough_where_it_tells_all(sample):
    found = rule(sample, lambda demand, **_: demand > 1.1)
    assert (found.text, found.axes, found.accuracy) == ("demand above +10%", ("demand",), 1)


def test_a_second_axis_is_named_where_it_helps(sample):
    found = rule(sample, lambda demand, price, **_: demand > 1 and price < 1.1)
    assert (found.axes, found.accuracy) == (("demand", "price"), 1)
    assert re.fullmatch(r"demand above \S+ and price below \+10%", found.text)


def test_a_third_axis_costs_accuracy(sample):
    found = rule(
        sample, lambda demand, price, discount_rate, **_: demand > 0.9 and price > 0.9 and discount_rate < 0.06
    )
    assert len(found.axes) == 2 and 0.7 < found.accuracy < 0.95


def test_a_sampled_sweep_stores_its_rule(tmp_path):
    run = advised(tmp_path, CASE, "grid: {demand: [-20%, +30%]}\ncombine: {sample: 5}")
    trigger = run.one("triggers")
    assert (trigger.kind, trigger.axis, trigger.accuracy, trigger.proven) == ("rule", "demand", 1, False)
    assert run.one("advice").trigger.startswith("demand above")

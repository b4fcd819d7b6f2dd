"""What the panel offers, which the command has to accept."""

from pathlib import Path

import pytest

from ssdop.grid import load_grid
from ssdop.grid.read_what_if import read_what_if
from ssdop.report.sweep import StoredSweep
from ssdop.report.words.offers import FORECAST, axis_controls, decision_controls
from tests.app.client import OPEN_HUGE, OPEN_NEW
from tests.report.works import works_grid

SCENARIOS = Path(__file__).resolve().parents[2] / "scenarios"
AXES = """
combine: one_at_a_time
grid:
  demand: [-80%, +12%]
  discount_rate: [5%, 8%]
  objective: [net_profit, min_net_cost]
  demand_growth: [+2%]
  build_delay: [90]
  terminal_years: [2]
  last_decision_day: [100]
  transport_time: [round]
  running: {table: reactors, column: initially_open, where: {reactor: old}, set: [no]}
  rate: {table: production, column: rate, set: [50]}
  law: {one_of: {none: {}, dear: {production_cost: +10%}}}
"""


def controls_by_label(controls):
    return {one.label: one for one in controls}


def values_of(control):
    return [one.value for one in control.choices]


def test_decisions_come_by_their_advice_with_the_periods_that_the_case_allows(works):
    first, *rest = decision_controls(StoredSweep.open(*works))
    assert first.note == "advice: approve now" and [one.note for one in rest] == ["advice: drop"] * 2
    assert [(one.key, one.value) for one in first.choices] == [
        ("", ""),
        *(("require", OPEN_NEW + when) for when in ("", " in 2027", " in 2028")),
        ("forbid", OPEN_NEW),
    ]
    late = decision_controls(StoredSweep.of(works_grid(earliest={"huge": 360}), {}))
    assert ["", OPEN_HUGE, f"{OPEN_HUGE} in 2028", OPEN_HUGE] in map(values_of, late)


def test_a_project_with_sizes_is_also_offered_as_a_whole():
    grid = load_grid(SCENARIOS / "default.yaml")
    controls = decision_controls(StoredSweep.of(grid, {}))
    sizes = grid.case["sizes"]
    wholes = {f"Open {row.site}/{row.reactor}, in any size" for row in sizes.itertuples()}
    each = {f"Open {row.site}/{row.reactor} ({row.size})" for row in sizes.itertuples()}
    assert wholes and wholes | each <= controls_by_label(controls).keys()
    for control in controls:
        assert read_what_if(grid, values_of(control)[1:-1], values_of(control)[-1:]).has_conditions


@pytest.fixture(scope="module")
def axes():
    grid = works_grid(AXES)
    return grid, controls_by_label(axis_controls(StoredSweep.of(grid, {})))


def test_numbers_have_a_slider_and_words_a_choice(axes):
    _, controls = axes
    assert {label for label, one in controls.items() if not one.is_slider} == {"Transport time", "Running", "Law"}
    assert list(controls)[:2] == ["Demand", "Sales price"] and len(controls) == 11  # no aim, and no raw materials
    assert values_of(controls["Sales price"]) == [f"{n:+}%" if n else "" for n in range(-50, 51, 5)]
    demand, rates = values_of(controls["Demand"]), values_of(controls["Discount rate"])
    assert (demand[0], demand[-1]) == ("-80%", "+50%") and "+10% +12% +15%" in " ".join(demand)
    assert rates[:3] == ["", "0%", "0.5%"] and rates[-1] == "12%"
    assert values_of(controls["Terminal years"]) == ["", "0", "1", "2", "3"]
    assert values_of(controls["Law"]) == ["", "none", "dear"]
    assert values_of(controls["Transport time"]) == ["", "split", "round", "ignore"]


def test_the_command_takes_the_ends_and_the_middle_of_each_control_as_they_are_written(axes):
    grid, controls = axes
    for control in controls.values():
        offered = [one for one in control.choices if one.value]
        for one in {offered[0], offered[len(offered) // 2], offered[-1]}:
            axis = one.key.removeprefix(FORECAST)
            assert read_what_if(grid, forecast=[(axis, one.value)]).as_written() == {"forecast": {axis: one.value}}

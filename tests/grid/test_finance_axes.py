"""Axes on the settings and tables for projects, money, tax, carbon and limits."""

import pytest

from ssdop.grid import Grid, check_grid, load_grid
from ssdop.inputs import write_case
from tests.inputs.group import group


@pytest.fixture(scope="module")
def group_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("group") / "case"
    write_case(group(), folder)
    return folder


@pytest.fixture
def group_grid(grid_file, group_folder, case_folder):
    def write(text):
        path = grid_file(text)
        path.write_text(path.read_text().replace(str(case_folder), str(group_folder)))
        return path

    return write


def test_an_own_axis_wins_over_the_setting_of_its_name(grid):
    made = grid("""
        combine: one_at_a_time
        grid:
          tax_rate: {table: production, column: cost, change: [0%, +25%]}
          Discount rate: {table: demand, column: price, change: [-5%]}
        scenarios:
          both: {Tax Rate: +10%, Discount rate: -10%}
    """)
    assert [one.name for one in made.scenarios] == ["base", "tax_rate +25%", "Discount rate -5%", "both"]
    both = made.case_of(made.scenarios[-1])
    assert (both.settings, both["demand"]["price"][0]) == (made.case.settings, 135)
    assert both["production"]["cost"][0] == pytest.approx(44)


def test_the_settings_about_money_are_axes(grid):
    made = grid("""
        combine: one_at_a_time
        grid: {tax_rate: [25%], tax_losses: [carry_forward], working_capital_days: [45], discounting: [even],
          last_decision_day: [None, 0]}
    """)
    made = Grid.from_json(made.to_json(), made.case)
    assert [list(made.case_of(one).settings.in_use().items())[-1] for one in made.scenarios[1:]] == [
        ("tax_rate", 0.25),
        ("tax_losses", "carry_forward"),
        ("working_capital_days", 45),
        ("discounting", "even"),
        ("last_decision_day", 0),
    ]
    assert [axis.only_revalues for axis in made.axes] == [True, True, True, True, False]


def test_a_scenario_can_lift_the_last_decision_day(grid_file, read_once, case_folder, monkeypatch):
    case = read_once(case_folder)
    monkeypatch.setattr("ssdop.grid.load.load_case", lambda path, warn: case.with_settings(last_decision_day=0.0))
    made = load_grid(grid_file("grid: {last_decision_day: [none]}"))
    assert made.scenarios[1].name == "last_decision_day none"
    assert made.case_of(made.scenarios[1]).hash == case.hash


def test_own_axes_on_the_tables_about_money(group_grid):
    made = load_grid(
        group_grid("""
            combine: one_at_a_time
            grid:
              rupee: {table: exchange_rates, column: rate, change: [-10%]}
              duty: {table: lanes, column: duty, change: [+100%]}
              prices: {table: inflation, column: rate, where: {item: revenue, location: Lyon}, set: [-3%]}
              green: {table: production, column: emissions, change: [-100%]}
              projects: {table: limits, column: at_most, where: {limit: projects}, set: [0]}
        """)
    )
    assert [axis.only_revalues for axis in made.axes] == [True, True, True, False, False]
    inflation = made.case_of(made.scenarios[3])["inflation"]
    assert list(inflation.query("item == 'revenue' and period == '2030'")["rate"]) == [
        -0.01,
        -0.03,
        -0.01,
    ]  # Ghent, Lyon and Pune
    assert list(made.case_of(made.scenarios[5])["limits"]["at_most"]) == [800, 800, 600, 0, 0, 0]


@pytest.mark.parametrize(
    ("axis", "words"),
    [
        ("npv_convention: [paper]", "With npv_convention paper, the case is not valid"),
        ("tax_rate: [0%, 25%]", "changes nothing, as every location has a tax_region"),
        ("x: {table: reactors, column: build_days, change: [-50%]}", "after the build_days"),
        ("x: {table: sites, column: currency, where: {site: Ghent}, set: [USD]}", "no exchange rate"),
        ("x: {table: sites, column: tax_region, where: {site: Ghent}, set: [BE]}", "'BE' is not a tax region"),
        ("x: {table: limits, column: at_most, where: {limit: projects, period: 2031}, set: [2]}", "over the horizon"),
    ],
)
def test_a_scenario_is_checked_like_a_case(group_grid, axis, words):
    assert words in str(check_grid(group_grid(f"grid:\n  {axis}"))[0])


def test_a_duty_that_only_a_scenario_has_needs_its_transfer_price(grid_file):
    [error] = check_grid(grid_file("grid:\n  tariff: {table: lanes, column: duty, set: [10%]}"))
    assert "'resin' can be shipped" in error.message


def test_two_settings_that_are_wrong_only_together_are_found_in_a_large_grid(grid_file):
    days = list(range(101))
    axes = f"grid: {{npv_convention: [paper, cash_flow], discounting: [even, start], last_decision_day: {days}}}"
    [error] = check_grid(grid_file(axes))
    assert "paper is not possible with discounting even" in error.message


def test_a_warning_that_only_scenarios_have_is_given_once(group_grid):
    [warning] = check_grid(group_grid("grid: {last_decision_day: [0, 180, 360]}"))
    assert (warning.severity, warning.row, warning.column) == ("warning", 3, "build_days")
    assert warning.message.startswith("With last_decision_day 0: ")

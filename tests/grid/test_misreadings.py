"""What a case may not leave in doubt, a scenario may not either."""

import pytest

from ssdop.grid import check_grid, load_grid
from ssdop.inputs import write_case
from tests.inputs.test_misreadings import BUILT, DATED, LONG, MILL, mill, periods

PEAK = DATED + "Town,resin,,1000,200\nTown,resin,2029,1500,"
TIERS = "site,product,period,up_to,price\nMill,resin,,,5\n"


@pytest.fixture
def study(tmp_path):
    def write(text, overlay=None, **tables):
        for folder, files in (("case", MILL | tables), ("low", overlay or {})):
            (tmp_path / folder).mkdir(exist_ok=True)
            for name, content in files.items():
                (tmp_path / folder / f"{name}.csv").write_text(content)
        (tmp_path / "grid.yaml").write_text(f"case: case\n{text or 'scenarios: {low: {overlay: low}}'}")
        return tmp_path / "grid.yaml"

    return write


def errors_of(path):
    return [problem for problem in check_grid(path) if problem.severity == "error"]


def last_case(path):
    grid = load_grid(path)
    return grid.case_of(grid.scenarios[-1])


@pytest.mark.parametrize(("remedy", "tons"), [(400, [400, 400, 400]), (1500, [400, 400, 1500])])
def test_an_overlays_general_row_must_not_lose_to_a_period_of_the_case(study, remedy, tons):
    low = DATED + "Town,resin,,400,"
    [error] = errors_of(study("", {"demand": low}, demand=PEAK))
    assert (error.file, error.row, error.column, "'2029'" in error.message) == ("low/demand.csv", 2, "quantity", True)
    mended = study("", {"demand": f"{low}\nTown,resin,2029,{remedy},"}, demand=PEAK)
    assert last_case(mended)["demand"]["quantity"].tolist() == tons


def test_nor_to_a_periods_own_tiers(study):
    tiered = {"raw_materials": "site,product,rule\nMill,resin,tiered", "price_tiers": TIERS + "Mill,resin,2028,50,4"}
    [error] = errors_of(study("", {"price_tiers": TIERS.replace("5", "9")}, **tiered))
    assert "'2028'" in error.message


def test_it_may_change_what_that_period_leaves_blank(study):
    path = study("", {"demand": DATED + "Town,resin,,,150"}, demand=PEAK)
    assert last_case(path)["demand"]["price"].tolist() == [150] * 3


def test_an_exception_for_one_product_is_pointed_out(study):
    lanes = "origin,destination,product,cost\nMill,Town,,{}\n"
    case = {"products": "product\nresin\nacid", "lanes": lanes.format(5) + "Mill,Town,acid,9"}
    [warning] = [
        one for one in check_grid(study("", {"lanes": lanes.format(7)}, **case)) if one.file == "low/lanes.csv"
    ]
    assert (warning.severity, "the product 'acid'" in warning.message) == ("warning", True)


def test_a_day_may_be_given_by_a_period_in_an_axis_a_story_and_an_overlay(study):
    text = """
grid:
  last_decision_day: [end of 2028]
  ready: {table: reactors, column: earliest_day, where: {earliest_day: start of 2027}, set: [start of 2029]}
  fire: {one_of: {"yes": {overlay: low}}}
"""
    case = last_case(study(text, {"outages": "site,reactor,day,days\nMill,R1,end of 2027,9"}, reactors=BUILT + "0,"))
    assert (case.settings.last_decision_day, case["reactors"]["earliest_day"][0], case["outages"]["day"][0]) == (
        720,
        720,
        360,
    )


def test_the_year_follows_an_overlays_periods(study):
    assert last_case(study("", periods("2027|2028|2029", 365))).settings.days_per_year == 365


NOMINAL = {"demand": f"Nominal prices\n{MILL['demand']}"}


@pytest.mark.parametrize(
    ("text", "overlay", "tables", "words"),
    [
        ("grid: {last_decision_day: [2028]}", None, {}, "start of 2028"),
        (
            "grid: {x: {table: reactors, column: earliest_day, set: [2028]}}",
            None,
            {"reactors": BUILT + "0,"},
            "'day 2028'",
        ),
        ("", {"reactors": "site,reactor,earliest_day\nMill,R1,2028"}, {"reactors": BUILT + "0,"}, "start of 2028"),
        ("grid: {build_delay: [365]}", None, {"reactors": BUILT + "0,"}, "make build_days 360"),
        ("grid: {discount_rate: [8%]}", None, LONG, "discounting is not stated"),
        ("", {"inflation": "rate\n3%"}, NOMINAL, "nominal"),
        ("", NOMINAL, {"inflation": "rate\n3%"}, "nominal"),
        ("grid: {x: {table: inflation, column: rate, set: [2%]}}", None, NOMINAL | {"inflation": "rate\n0"}, "nominal"),
        ("", {"exchange_rates": "currency,rate (per EUR)\nUSD,1.1"}, {}, "other way round"),
    ],
)
def test_a_scenario_is_refused_like_a_case(study, text, overlay, tables, words):
    [error] = errors_of(study(text, overlay, **tables))
    assert words in str(error)


def test_a_building_time_that_is_drawn_is_no_slip(tmp_path):
    write_case(mill(reactors=BUILT + "360,"), tmp_path / "case")
    grid = "case: case\ncombine: {sample: 4}\ngrid: {build_delay: [0, 10]}\nanalysis: {known_from: {build_delay: 2028}}"
    (tmp_path / "grid.yaml").write_text(grid)
    assert min(one.values[0].number for one in load_grid(tmp_path / "grid.yaml").scenarios[1:]) < 3


def test_a_story_may_move_a_tier_in_one_period(tmp_path):
    tiers = "site,product,up_to,price\nMill,resin,100,5\nMill,resin,,4"
    write_case(mill(raw_materials="site,product,rule\nMill,resin,tiered", price_tiers=tiers), tmp_path / "case")
    change = "{table: price_tiers, column: up_to, where: {period: 2028}, change: +50%}"
    (tmp_path / "grid.yaml").write_text(f"case: case\nscenarios: {{later: {{changes: [{change}]}}}}")
    grid = load_grid(tmp_path / "grid.yaml")
    rows = grid.case_of(grid.scenarios[1])["price_tiers"].query("price == 5")
    assert dict(zip(rows["period"], rows["up_to"], strict=True)) == {"2027": 100, "2028": 150, "2029": 100}

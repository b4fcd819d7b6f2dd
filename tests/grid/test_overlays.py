import textwrap

import openpyxl
import pytest

from ssdop.core.errors import InputError
from ssdop.grid import Grid, check_grid, load_grid
from ssdop.grid.describe import changed_cells

TALE = "scenarios: {tale: {overlay: over}}"


@pytest.fixture
def overlay(tmp_path):
    def write(name="over", **tables):
        (tmp_path / name).mkdir(exist_ok=True)
        for table, text in tables.items():
            (tmp_path / name / f"{table}.csv").write_text(textwrap.dedent(text))

    return write


def last_case(grid):
    return Grid.from_json(grid.to_json(), grid.case).case_of(grid.scenarios[-1])


def test_an_overlay_overrides_cell_by_cell_and_adds_rows_before_general_rows_are_filled_in(grid, overlay):
    overlay(
        products="product\nwax",
        demand="demand_point,product,category,period,quantity,price\nMarket,resin,standard,,,170\nMarket,resin,,2028,400,",
        purchases="location,product,price\nMarket,wax,9",
        price_tiers="site,product,up_to,price\n1e3,gas,,7",
        settings="setting,value\ndiscount_rate,3%",
    )
    made = grid(TALE)
    case = last_case(made)
    assert case["demand"][["quantity", "price", "min_quantity"]].values.tolist() == [[1000, 170, 200], [400, 170, 200]]
    assert case["purchases"]["price"].tolist() == [140, 140, 9, 9]
    assert case["price_tiers"]["price"].tolist() == [12, 7, 12, 7]
    assert (case.settings.discount_rate, len(case["lanes"])) == (0.03, 2 * 3 * 2)
    assert (case.source("demand"), case["demand"]["row"].tolist()) == ("demand.csv with over", [2, 3])
    assert made.case["demand"]["price"].tolist() == [150, 150]
    lines = list(changed_cells(made.axes[0].stories["tale"], made.case))
    assert {
        "discount_rate: 8% -> 3%",
        "demand.quantity, 1 cell: Market, resin, 2028: 1,000 -> 400",
        "purchases, 2 new rows: Market, wax, 2027; Market, wax, 2028",
    } < set(lines)


def test_a_workbook_is_read_as_forgivingly_as_a_case(grid_file, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "_notes"
    sheet = book.create_sheet("Demand")
    for row in (["Tight market"], [], ["Demand Point", "Product", "Price 2028"], ["Market", "resin", "175,5"]):
        sheet.append(row)
    book.save(tmp_path / "tight.xlsx")
    path = grid_file("scenarios: {tight: {overlay: tight.xlsx}}")
    assert check_grid(path) == []
    assert last_case(load_grid(path))["demand"]["price"].tolist() == [150, 175.5]


def test_where_sees_an_overlays_rows_and_set_comes_after_it(grid, overlay):
    overlay(demand="demand_point,product,category,quantity,price\nMarket,resin,spot,100,90\nMarket,resin,,,160")
    made = grid("""
        grid:
          market: {one_of: {today: {}, spot: {overlay: over}}}
          spot: {table: demand, column: quantity, where: {category: spot}, change: [0%, +50%]}
          flat: {table: demand, column: price, where: {category: standard}, set: [150]}
    """)
    assert made.scenarios[-1].name == "market spot, spot +50%, flat 150"
    assert last_case(made)["demand"][["quantity", "price"]].values.tolist()[1:3] == [[150, 90], [1000, 150]]


def test_an_axis_on_an_overlays_rows_is_refused_in_a_story_without_it(grid_file, overlay):
    overlay(carbon_prices="location,price\nno,30", production="site,reactor,product,emissions\nno,old,resin,1")
    [error] = check_grid(
        grid_file("""
            grid: {carbon_price: [2]}
            scenarios:
              a: {overlay: over, carbon_price: 3}
              b: {carbon_price: 3}
        """)
    )
    assert (error.row, "touches no cell" in error.message) == (5, True)


def test_a_blank_setting_keeps_the_cases(grid, overlay):
    overlay(settings="setting,value\ndiscount_rate,\ndepreciation_years,3")
    found = grid(TALE)
    assert last_case(found).settings == found.case.with_settings(depreciation_years=3).settings


def test_an_overlays_warning_is_given_once_at_its_own_cell(grid_file, overlay):
    overlay(
        tax_regions="tax_region,rate\nHome,20%",
        sites="site,tax_region\nno,Home\n1e3,Home",
        demand_points="demand_point,latitude\nMarket,1",
        transfer_prices="product,price\nresin,5\ngas,1",
    )
    found = [one for one in check_grid(grid_file(TALE)) if "'Market' has no tax_region" in one.message]
    assert [(one.file, one.row) for one in found] == [("over/demand_points.csv", 2)]


def test_an_edited_overlay_is_another_scenario(grid, overlay):
    hashes = []
    for price in (160, 161, 160):
        overlay(demand=f"demand_point,product,price\nMarket,resin,{price}")
        made = grid(TALE)
        hashes.append(made.case_of(made.scenarios[1]).hash)
    assert hashes[0] == hashes[2] != hashes[1]


@pytest.mark.parametrize(
    ("table", "text", "row", "column", "words"),
    [
        ("demand", "demand_point,product,price\nMarket,resin,dear", 2, "price", "'dear'"),
        ("reactors", "site,reactor,closing_cost\nno,old,dear", 2, "closing_cost", "a blank keeps the case's value."),
        ("demand", "demand_point,product,price\nMarket,resin,-1", 2, "price", "negative"),
        ("demand", "demand_point,product,prize\nMarket,resin,1", 1, "prize", "Did you mean 'price'?"),
        ("demand", "product,price\nresin,1", 1, "demand_point", "is missing"),
        ("demand", "demand_point,product,price\nMarket,resin,1\nMarkt,resin,1", 3, "demand_point", "'Market'?"),
        ("demand", "demand_point,product,price\nMarket,resin,1\nMarket,resin,2", 3, None, "also in row 2"),
        ("demand", "demand_point,product,price\nMarket,resin,1\nMarket,gas,1", 3, "quantity", "is blank"),
        ("periods", "period,days\n2028,365\n2029,360", 3, "period", "may not add"),
        ("sites", "site\nElsewhere", 2, "site", "may not add"),
        ("reactors", "site,reactor\nno,new", 2, "reactor", "no reactor 'new' at 'no', and an overlay may not"),
        ("downtime", "site,reactor,days\nno,old,1\n1e3,new,400", 3, "days", "longer than the period"),
        ("raw_materials", "site,product,rule\nno,gas,tiered", 2, "rule", "has no tiers"),
        ("settings", "setting,value\ndiscounting,even\nnpv_convention,paper", 2, "value", "paper is not possible"),
        ("demnad", "product\nresin", None, None, "like the case"),
    ],
)
def test_an_error_has_its_cell_in_the_overlay(grid, overlay, table, text, row, column, words):
    overlay(**{table: text})
    with pytest.raises(InputError) as caught:
        grid(TALE)
    problem = caught.value.problems[0]
    assert words in str(problem)
    assert (problem.file, problem.row) == (f"over/{table}.csv" if row else "over", row)
    assert column in (None, problem.column)


def test_an_error_that_an_overlay_causes_in_the_case_names_both(grid_file, overlay):
    overlay(raw_materials="site,product,rule,price\n1e3,gas,fixed_price,5")
    error = check_grid(grid_file(TALE))[0]
    assert (error.file, error.row) == ("price_tiers.csv", 2)
    assert error.message.startswith("With the overlay 'over': The tier has no effect")


def test_an_overlays_own_rows_may_override_its_general_row(grid_file, overlay):
    overlay(demand="demand_point,product,period,price\nMarket,resin,,100\nMarket,resin,2027,120")
    assert check_grid(grid_file(TALE)) == []


def test_two_overlays_may_share_a_row_but_no_cell(grid, grid_file, overlay):
    axes = "grid:\n  a: {one_of: {x: {overlay: over}}}\n  b: {one_of: {y: {overlay: other}}}"
    overlay(demand="demand_point,product,price\nMarket,resin,160")
    overlay("other", demand="demand_point,product,price,quantity\nMarket,resin,,900")
    assert last_case(grid(axes))["demand"][["quantity", "price"]].values.tolist() == [[900, 160]] * 2
    overlay("other", demand="demand_point,product,price\nMarket,resin,170")
    [error] = check_grid(grid_file(axes))
    assert (error.row, "(over/demand.csv, row 2, and other/demand.csv, row 2)" in error.message) == (4, True)
    assert len(grid(f"{axes}\ncombine: one_at_a_time").scenarios) == 3


@pytest.mark.parametrize(("path", "words"), [("missing", "does not exist"), ("over/demand.csv", "neither a folder")])
def test_a_wrong_path_is_an_error_of_the_grid(grid_file, overlay, path, words):
    overlay(demand="demand_point,product,price\nMarket,resin,160")
    [error] = check_grid(grid_file(f"scenarios:\n  a: {{overlay: {path}}}"))
    assert (error.row, words in error.message) == (3, True)


@pytest.mark.parametrize(
    ("table", "text", "severity", "words"),
    [
        ("demand", "Demand in kt\ndemand_point,product,quantity\nMarket,resin,2", "error", "names a unit"),
        ("lanes", ",,Max tonnage\norigin,destination,2027\nno,Market,5", "error", "may mean max_quantity"),
        ("demand", "demand_point,product,category,quantity\nMarket,resin,Summe,1000", "error", "row of totals"),
        ("lanes", "origin,destination,max_quantity\nno,Market,-", "error", "a blank keeps the case's value"),
        ("products", "product\nPłock", "warning", "garbled"),
    ],
)
def test_an_overlay_gets_the_same_care_as_a_case(grid_file, tmp_path, table, text, severity, words):
    (tmp_path / "over").mkdir()
    (tmp_path / "over" / f"{table}.csv").write_text(text, encoding="cp1250")
    (problem,) = (one for one in check_grid(grid_file(TALE)) if words in str(one))
    assert (problem.file, problem.severity) == (f"over/{table}.csv", severity)

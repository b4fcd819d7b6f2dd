"""Folders of CSV files, as people save and type them."""

import pytest

from ssdop.core.errors import InputError
from ssdop.inputs import check_case, load_case
from ssdop.inputs.files.decoding import decode
from tests.inputs.works import TABLES, clean_hash, errors, place, works, write_folder

DEMAND = "demand_point,product,period,quantity,price\n"


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: ("sep=;\n" + text.replace(",", " ; ")).encode("utf-8-sig"),
        lambda text: "Plan 2030, draft\n\n" + "".join(f",{line},,\n,,\n" for line in text.splitlines()),
        lambda text: "".join('"' + line.replace(",", '" , "') + '"\n' for line in text.splitlines()),
    ],
    ids=["german", "unicode-text", "old-mac", "sep-line", "title-and-gaps", "quotes"],
)
def test_every_way_of_saving_gives_the_same_case(tmp_path, save):
    folder = write_folder(tmp_path, **{name: save(text) for name, text in TABLES.items()})
    assert load_case(folder).hash == clean_hash()


@pytest.mark.parametrize(
    "demand",
    [
        " Demand Point ,PRODUCT,Period,Quantity [t/a],price in €/t\nNA,wax,2030.0,1200,940.5\nNA,wax,2031,34500,940.5",
        DEMAND + 'NA,wax,2030,"1,200",$940.50\nNA,wax,2031,"34,500",$940.50',
        "demand_point;product;period;quantity;price\nNA;wax;2030;1.200;940,5\nNA;wax;2031;34.500;940,5",
        DEMAND + ",,-,t,€/t\nNA,wax,2030,1200,940.5\nNA,wax,2031,34500,940.5",
        "demand_point,product,price,2030.0,2031 (t),_growth\nNA,wax,940.5,1200,34500,#N/A",
        "demand_point,product,2030,2031,price 2030,2031 Price (EUR/t)\nNA,wax,1200,34500,940.5,940.5",
        "demand_point,product,quantity,price,quantity_2031\nNA,wax,1200,940.5,34500",
        ",,quantity,,price\ndemand_point,product,2030,2031,2030,2031\nNA,wax,1200,34500,940.5,940.5",
    ],
)
def test_every_layout_gives_the_same_demand(demand):
    assert works(demand=demand).hash == clean_hash()


def test_a_blank_under_a_period_means_that_there_is_no_row_for_it():
    lanes = works(lanes="origin,destination,days,2030,2031\n007,NA,3,19,\n")["lanes"]
    assert set(zip(lanes["period"], lanes["cost"], lanes["days"], strict=True)) == {("2030", 19, 3)}


@pytest.mark.parametrize(
    ("table", "text", "row", "column", "words"),
    [
        ("demand", DEMAND + 'NA,wax,2030,"1,200",940', 2, "quantity", "ambiguous"),
        ("demand", DEMAND.replace(",", ";") + "NA;wax;2030;1.200;940", 2, "quantity", "ambiguous"),
        ("demand", DEMAND + "NA,wax,2030,1,200,940", 2, "F", "needs quotes"),
        ("demand", DEMAND + "NA,wax,2030,0,\nNA,wax,2031,1,200,", 3, None, "split a number"),
        ("demand", "Title\n\n" + DEMAND + "NA,wax,2030,5,1\n,wax,2031,5,1", 5, "demand_point", "blank"),
        ("demand", DEMAND + "NA,wax,2030,,1\nNA,wax,2031,1,1", 2, "quantity", "blank"),
        ("demand", "NA,wax,2030,5,1\n" + DEMAND + "NA,wax,2031,5,1", 1, None, "above the header"),
        ("demand", "NA,wax,2030,5,1", 1, None, "No header"),
        ("demand", DEMAND + 'NA,wax,2030,5,"1\nNA,wax,2031,5,1', 2, None, "quotation mark"),
        ("demand", DEMAND + "NA,Wax,2030,5,1", 2, "product", "differ only in letter case"),
        ("demand", DEMAND + "NA,wax,all,5,1", 2, "period", "leave the cell blank"),
        (
            "demand",
            DEMAND + "NA,wax,2030,5,1\nNA,wax,2030.0,5,1",
            3,
            "demand_point, product, category, period",
            "row 2",
        ),
        (
            "demand",
            "demand_point,product,category,quantity\nNA,wax,,1\nNA,None,Standard,1",
            3,
            "category",
            "letter case",
        ),
        ("demand", "demand_point,product,quantity (kt)\nNA,wax,1", 1, "quantity", "'kt' does not fit"),
        ("demand", "demand_point,product,quantiy\nNA,wax,1", 1, "quantiy", "Did you mean 'quantity'?"),
        ("demand", "demand_point,product,price\nNA,wax,1", 1, "quantity", "missing"),
        ("demand", "demand_point,product,quantity,Quantity\nNA,wax,1,2", 1, "quantity", "twice"),
        ("demand", "demand_point,product,2030,2032\nNA,wax,1,2", 1, "2032", "nor a period"),
        ("demand", "demand_point,product,2030,#REF!\nNA,wax,1,2", 1, "#REF!", "spreadsheet error"),
        ("demand", "demand_point,product,2030,2031\nNA,wax,1,x", 2, "2031", "not a number"),
        ("demand", "demand_point,product,quantity,2030\nNA,wax,1,2", 1, "2030", "'price 2030'"),
        ("demand", "demand_point,product,category,quantity\nNA,wax,1,5\nNA,wax,1.0,5", 3, "category", "number format"),
        ("lanes", "origin,destination,days,2030,2031\n007,NA,3,,", 2, None, "no value in any period"),
        ("lanes", "origin,destination,cost\nMálaga,NA,€4\n007,NA,£3", 3, "cost", "one currency"),
        ("lanes", "origin,destination\nMalaga,NA", 2, "origin", "Did you mean 'Málaga'?"),
        ("products", "product\nNone\nwax\nWAX", 4, "product", "differ only in letter case"),
        ("periods", "period,days\n2030,360\n2031,360\nTotal,720", 4, "period", "totals"),
    ],
)
def test_a_fault_gives_one_error_at_its_place(table, text, row, column, words):
    (error,) = errors(**{table: text})
    assert place(error) == (table, row, column)
    assert words in str(error)


def test_files_of_one_regional_dialect_settle_the_decimal_mark_for_each_other(tmp_path):
    lanes = "origin;destination;cost\nMálaga;NA;44,5\n007;NA;19\n"
    reactors = "site;reactor;initially_open;opening_cost\nMálaga;kettle;ja;\n007;kettle;nein;250.000\n"
    assert load_case(write_folder(tmp_path, lanes=lanes, reactors=reactors))["reactors"]["opening_cost"][0] == 250_000


def test_other_files_beside_the_tables_are_left_alone(tmp_path):
    folder = write_folder(tmp_path, _scratch="x", settings="Setting,Value\nDiscount rate (%),7.5")
    (folder / "demand_points.csv").rename(folder / "Demand Points .CSV")
    (folder / "lanes.csv").rename(folder / "lanes.csv.txt")
    for name in ("~$demand.xlsx", ".DS_Store", "._demand.csv", "README.txt", "demand.ods", "grid.yaml", "storage.png"):
        (folder / name).write_bytes(b"\x00\x01")
    case = load_case(folder)
    assert (case.hash, case.skipped, case.settings.name) == (clean_hash(), ("_scratch.csv",), tmp_path.name)


def test_no_table_is_ever_ignored(tmp_path):
    folder = write_folder(tmp_path, demand=None, demands=TABLES["demand"], pipes=b"", sites=None)
    for name in ("storage.xls", "lanes.parquet"):
        (folder / name).write_bytes(b"x")
    found = {problem.file: str(problem) for problem in check_case(folder)}
    assert len(found) == 5
    assert "Did you mean 'demand'?" in found["demands.csv"]
    assert "empty" in found["pipes.csv"]
    assert "cannot be read in this form" in found["storage.xls"]
    assert "also in lanes.csv" in found["lanes.parquet"]
    assert "sites is missing" in found[str(folder)]


def test_errors_of_all_kinds_are_listed_at_once_and_repeats_are_grouped(tmp_path):
    folder = write_folder(
        tmp_path,
        settings="setting,value\ndiscount_rate,8\nobjektive,margin\n",
        in_transit="destination,product,day,quantity\n" + "".join(f"NA,wax,{day},?{day}\n" for day in range(40)),
        reactors="site,reactor,opening_cost\nMálaga,kettle,\n007,kettle,5\n",
        lanes="origin,destination,cost\nNA,007,1\nCadiz,NA,2\n",
    )
    with pytest.raises(InputError) as caught:
        load_case(folder)
    assert [place(problem) for problem in caught.value.problems] == [
        ("in_transit.csv", 2, "quantity"),
        ("lanes.csv", 2, "origin"),
        ("lanes.csv", 3, "origin"),
        ("reactors.csv", 3, "initially_open"),
        ("settings.csv", 2, "value"),
        ("settings.csv", 3, "setting"),
    ]
    assert caught.value.problems[0].rows == tuple(range(2, 42))
    assert "10 ('?8') and 31 more" in str(caught.value)


def test_what_is_read_on_an_assumption_gets_a_warning(tmp_path):
    folder = write_folder(
        tmp_path,
        lanes='origin,destination,cost (gross)\nMálaga,NA,"44,5"\n7,NA,19.0\n',
        demand="Converted from kt\ndemand_point,product,price,2030\nNA,wax,1,5\n",
    )
    warnings = []
    assert set(load_case(folder, warn=warnings.append)["lanes"]["origin"]) == {"Málaga", "007"}
    expected = ["names a unit", "'2031' has no column", "decimal comma", "not known as a unit", "is read as '007'"]
    assert [words in str(warning) for words, warning in zip(expected, warnings, strict=True)] == [True] * 5


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_the_shortest_text_is_read_as_it_was_written(encoding):
    texts = [f"{before}{name}" for name in ("Köln", "Öl", "ß", "€", "5°C", "£", "x") for before in ("", "site\r\n")]
    texts.append("site\n" + "Works\n" * 5000 + "Köln\n" + "Mill\n" * 2000)
    assert [decode(text.encode(encoding)) for text in texts] == texts


@pytest.mark.parametrize(
    "data", ["site\nKöln".encode("utf-16-le"), "site\nPlzeň Žďár ť".encode("cp1250"), b"\xef\xbb\xbfsite\nK\xf6ln\x81"]
)
def test_other_bytes_are_refused_and_not_guessed_at(data):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        decode(data)

"""What stands above and beside a table: labels, units, titles, and headings in several rows."""

import random
from collections import Counter

import pandas as pd
import pytest

from ssdop.core.errors import InputError
from ssdop.inputs import check_case
from ssdop.inputs.checks.names import NameList
from ssdop.inputs.files.sheet import MERGED_SIDEWAYS, Footnoted, Percent, Sheet, Unreadable, WithUnit, is_filled
from ssdop.inputs.findings import Findings
from ssdop.inputs.layout.find import find_layout
from ssdop.inputs.layout.read_table import TableReader
from ssdop.inputs.sources import CASE_TABLES
from ssdop.inputs.values.periods import Horizon
from tests.inputs.works import TABLES, clean_hash, errors, place, warnings_of, works, write_folder

FOUR = "\nNA,wax,1200,34500,940.5,940.5"
YEARS = "\ndemand_point,product,price,2030,2031\nNA,wax,940.5,1200,34500"
LANE_YEARS = "\norigin,destination,2030,2031\nMálaga,NA,44.5,44.5\n007,NA,19,19"
RATE_YEARS = "\nsite,reactor,product,2030,2031\nMálaga,kettle,wax,12.5,12.5\n007,kettle,wax,8,8"


def titled(table, title):
    return {table: f"{title}\n{TABLES[table]}"}


@pytest.mark.parametrize(
    "demand",
    [
        "demand_point,product,quantity,,price,\n,,2030,2031,2030,2031" + FOUR,
        "demand_point,product,quantity,,price,\n,,t,t,€/t,€/t\n,,2030,2031,2030,2031" + FOUR,
        "demand_point,product,quantity,,price,\n,,2030,2031,2030,2031\n,,t,t,€/t,€/t" + FOUR,
        "demand_point,product,price,quantity (t),\n,,€/t,2030,2031\nNA,wax,940.5,1200,34500",
        ",,quantity,,price\n,,t/a,,€/t\ndemand_point,product,2030,2031,2030,2031" + FOUR,
        ",,,quantity,,price\ndemand_point,product,2030,2031,2030,2031" + FOUR,
        ",,quantity,quantity,price,price\n,,2030,2031,2030,2031\ndemand_point,product,,,," + FOUR,
        ",,price,quantity\ndemand_point,product,,2030,2031\nNA,wax,940.5,1200,34500",
        ",Year,2030,,2031\ndemand_point,product,quantity,price,quantity,price\nNA,wax,1200,940.5,34500,940.5",
        "demand_point,product,2030,,2031,\n,,quantity,price,quantity,price\nNA,wax,1200,940.5,34500,940.5",
        "demand,,,,\npoint,product,period,quantity,price\nNA,wax,2030,1200,940.5\nNA,wax,2031,34500,940.5",
        *(f",,,{label}{YEARS}" for label in ("Year", "Actual,Plan", "Sales forecast (t)", "Volume in t/a", "FY")),
        "demand_point,product,price,2030,2031\nUnit,,EUR/t,t,t\nNA,wax,940.5,1200,34500",
        f",,,Sales,as of 2026-05-01\n{TABLES['demand']}",
        "Demand and prices for the board,,,,2026-05-01" + YEARS,
    ],
)
def test_a_header_in_several_rows_is_read_whole(demand):
    assert works(demand=demand).hash == clean_hash()
    assert warnings_of(demand=demand) == []


@pytest.mark.parametrize(
    ("table", "text", "column", "values"),
    [
        ("lanes", ",,Max quantity\n,,t,t" + LANE_YEARS, "max_quantity", {19, 44.5}),
        ("lanes", ",,Maximum\n,,quantity" + LANE_YEARS, "max_quantity", {19, 44.5}),
        ("lanes", "days" + LANE_YEARS, "days", {19, 44.5}),
        ("lanes", ",,Freight rates (EUR/t)" + LANE_YEARS, "cost", {19, 44.5}),
        ("storage", ",,,rent,\nlocation,product,capacity,capacity,cost\n007,wax,5,7,2", "rent_capacity", {7}),
        ("storage", "location,product,safety,initial\n,,stock,stock\n007,wax,5,7", "initial_stock", {7}),
        ("lanes", ",,2031\norigin,destination,cost\nMálaga,NA,4", "period", {"2031"}),
        ("tax_regions", "tax_region,% rate\nES,25", "rate", {0.25}),
        ("tax_regions", ",%\ntax_region,rate\nES,25", "rate", {0.25}),
    ],
)
def test_a_cell_above_a_heading_decides_its_meaning(table, text, column, values):
    assert set(works(**{table: text})[table][column]) == values


@pytest.mark.parametrize(
    ("table", "text", "row", "column", "words"),
    [
        ("lanes", ",,Max tonnage" + LANE_YEARS, 1, "C", "may mean max_quantity"),
        ("lanes", "Strecken,,,Höchstmenge" + LANE_YEARS, 1, "D", "may mean max_quantity"),
        ("lanes", ",,Wagons\n,,Year" + LANE_YEARS, 1, "C", "'Wagons' is not a column of lanes"),
        ("lanes", ",,t" + LANE_YEARS[:24] + "\n007,NA,19", 1, "C", "would be read as cost"),
        ("production", "Production costs" + RATE_YEARS, 1, "A", "may mean cost"),
        ("demand", ",,,Minimum demand" + YEARS, 1, "D", "may mean min_quantity"),
        ("demand", f",,,kt,EUR/t\n{TABLES['demand']}", 1, "quantity", "'kt' does not fit"),
        ("demand", ",,,kt" + YEARS, 1, "D", "'kt' does not fit"),
        ("lanes", "Délai" + LANE_YEARS, 1, "A", "may mean days"),
        ("demand", f"Unit,,,[t/month]\n{TABLES['demand']}", 1, "quantity", "'t/month' does not fit"),
        ("demand", "demand_point,product,quantity\n,,1000 t\nNA,wax,1", 2, "quantity", "'1000 t' does not fit"),
        ("demand", "demand_point,product,quantity,Unit\nNA,wax,1,kt", 1, "Unit", "No unit or currency is converted"),
        ("production", f",,,days/t\n{TABLES['production']}", 1, "rate", "wrong way round"),
        ("production", f"Utilisation in %\n{TABLES['production']}", 1, "A", "says percent"),
        ("demand", ",,[drums]\ndemand_point,product,quantity,price\nNA,wax,1,2", 1, "quantity", "says 'drums'"),
        ("lanes", "origin,destination,cost (EUR/truck)\nMálaga,NA,900", 1, "cost", "says '/truck'"),
    ],
)
def test_one_that_cannot_be_followed_is_named(table, text, row, column, words):
    (error,) = errors(**{table: text})
    assert place(error) == (table, row, column)
    assert words in str(error)


@pytest.mark.parametrize(
    ("table", "title"),
    [
        *(("demand", title) for title in ("Demand in kt", "Demand 2030 kt/a", "Absatz [Tsd. t]", "Unit:,1000 t")),
        *(("demand", title) for title in ("Volumes in t/month for Europe", "Prices in €/kg", "単位\uff1a千トン")),
        *(("reactors", title) for title in ("Capex EURm", "All figures in thousands", "EUR '000", "Angaben in T€")),
        *(("demand", title) for title in ("Demanda (miles de toneladas)", "Demanda em mil toneladas", "Mengen in Tto")),
        *(("demand", title) for title in ("Popyt w tys. ton", "Domanda in migliaia di tonnellate", "Demand in Gt")),
        ("production", "Capacities (t/year)"),
        ("demand", "Demand per month"),
        ("production", "Cycle times in days per ton"),
    ],
)
def test_a_title_that_states_another_unit_is_an_error(table, title):
    (error,) = errors(**titled(table, title))
    assert (error.file, error.row, "names a unit" in error.message) == (table, 1, True)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (titled("demand", "Converted from kt"), "names a unit"),
        (titled("production", "Annual capacity"), "names a unit"),
        ({"demand": "Demand in kt\ndemand_point,product,quantity (t),price\nNA,wax,1,2"}, "names a unit"),
        ({"demand": "demand_point,product,quantity,price,note\nNA,wax,1,2,in kt"}, "names a unit"),
        ({"demand": ",,[gross]\ndemand_point,product,quantity,price\nNA,wax,1,2"}, "not known as a unit"),
        ({"demand": ",,,Demand Iberia" + YEARS}, "are read as quantity"),
        ({"lanes": "Weight limits on the Rhine" + LANE_YEARS}, "may mean max_quantity"),
        (titled("lanes", "Freight tariff,,2030"), "taken for a title"),
        *(
            (titled("demand", title), "quantity is read as t/period")
            for title in ("Sales in pounds", "Demand (pallets)")
        ),
        *((titled("lanes", title), "cost is read as money/t") for title in ("Freight in EUR per truck", ",,EUR/tkm")),
        (titled("demand", ",,,cumulative"), "column D: 'cumulative' is not understood"),
    ],
)
def test_one_that_only_may_change_the_meaning_gets_a_warning(changes, words):
    (warning,) = warnings_of(**changes)
    assert words in str(warning)


def test_harmless_titles_get_none():
    titles = (
        *("Plan 2030", "The 50 kt plant", "Plant (1000)", "Scenario (A)", "Customers in MN", "Monthly report"),
        *("Quantities in t and prices in EUR/t", "Budget of EUR 5 million", "Prepared in May", "Costs per year"),
        *("Freight by truck", "Tariffs (container)", "Prices in pounds", "Zakład w Płocku", "2030年 計画", "Plan mil"),
    )
    title = "\n".join(titles)
    changes = {table: f"{title}\n{text}" for table, text in TABLES.items()}
    assert warnings_of(**changes) == []


def test_a_title_names_the_column_that_it_speaks_of():
    assert "price is in" in errors(**titled("demand", "Prices per kg"))[0].message
    assert "quantity is in" in errors(**titled("demand", "Demand (000s)"))[0].message


def test_a_title_over_the_settings_speaks_of_the_whole_case(tmp_path):
    (warning,) = check_case(write_folder(tmp_path, **titled("settings", "Money in kEUR")))
    assert (warning.file, warning.row, warning.severity) == ("settings.csv", 1, "warning")


def test_the_currency_of_a_title_counts():
    (error,) = errors(**titled("demand", "Prices in USD"), **titled("lanes", "Freight (EUR)"))
    assert (error.file, error.row, "is in USD" in error.message) == ("lanes", 1, True)


PIECES = [
    *(None, None, None, None, MERGED_SIDEWAYS, MERGED_SIDEWAYS, "2030", "2031", 2030, 2031.0, "2032", "2030 (kt)"),
    *("t", "kt", "EUR/t", "days/t", "%", "-", "(", "[]", "/", "in", "Year", "min", "rent", "Max tonnage", "1000"),
    *("Demand in kt", "in 1,000 t per", "a / a", "to a", "Total", "note", "_own", "Unit", "#N/A", "\x1b", "x" * 400),
    *("per truck", "% rate", "w t", "Maximum", "万吨", WithUnit(2030, "kt"), WithUnit(5, "", 1)),
    *(1.5, 0, True, Percent(0.1), WithUnit(1500, "kt", 1), Footnoted("2030"), Unreadable("=A1", "No value.", "Fix.")),
]


def random_sheet(table, rng):
    """A sound table, with rows and cells of all kinds put above and into it."""
    columns = [column for column in table.columns if column.required or rng.random() < 0.2]
    header, figures = [column.name for column in columns], [rng.choice(column.choices or [1]) for column in columns]
    if "period" in table.general and "period" not in header and rng.random() < 0.6:
        header, figures = [*header[:-1], "2030", "2031"], [*figures, 1]
    rows, pieces = [header, figures], [*PIECES, *table.names]
    for _ in range(rng.randint(0, 3)):
        cells = [rng.choice(pieces) if rng.random() < 0.4 else None for _ in range(rng.randint(1, len(header) + 1))]
        rows.insert(rng.choice([0, 0, rows.index(header) + 1]), cells)
    for _ in range(rng.choice([0, 0, 1, 2])):
        row = rng.choice(rows)
        row[rng.randrange(len(row))] = rng.choice(pieces)
    kept = [(number, cells) for number, cells in enumerate(rows, 1) if any(map(is_filled, cells))]
    return Sheet("sheet", kept, rng.choice([",", "workbook"]))


def test_any_header_ends_in_a_table_or_a_clear_error(seeds=range(600)):
    outcomes, tables = Counter(), [*CASE_TABLES.values(), *[CASE_TABLES["demand"], CASE_TABLES["lanes"]] * 8]
    horizon = Horizon(pd.DataFrame({"period": ["2030", "2031"], "days": 360}))
    for seed in seeds:
        rng, findings = random.Random(seed), Findings()
        sheet = random_sheet(table := rng.choice(tables), rng)
        as_given = repr(sheet)
        try:
            layout = find_layout(sheet, table, NameList(["2030", "2031"]), findings)
            reader = TableReader([layout], findings, horizon)
            (reader.settings if table.name == "settings" else reader.table)(layout)
        except InputError as error:
            findings.extend(error.problems)
            assert findings.has_errors, seed
        assert repr(sheet) == as_given, seed
        for problem in findings.problems:
            assert problem.file and problem.row and problem.message and str(problem).isprintable(), seed
        outcomes["refused" if findings.has_errors else "read"] += 1
    assert min(outcomes["refused"], outcomes["read"]) > len(seeds) / 5

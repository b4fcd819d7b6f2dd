"""Planners' habits with units, totals, time, dashes and code pages."""

import pytest

from ssdop.core.errors import InputError
from ssdop.inputs import check_case, parse_value
from ssdop.inputs.files.sheet import CellError
from ssdop.inputs.values.units import check_unit, read_unit
from ssdop.schema.inputs import INPUT_TABLES
from tests.inputs.works import errors, place, warnings_of, write_folder

GENERAL = {"demand": "demand_point,product,quantity,price\nNA,wax,1200,940"}
THREE_YEARS = {"periods": "period,days\n2030,360\n2031,360\n2032,360", **GENERAL}
CATEGORIES = "demand_point,product,category,quantity,price\nNA,wax,contract,600,9\nNA,wax,spot,400,8\nNA,wax,"


def column(name):
    table, _, column = name.partition(".")
    return INPUT_TABLES[table][column]


@pytest.mark.parametrize(
    ("name", "fitting", "unfitting"),
    [
        ("demand.quantity", ("MT", "mt/a", "metric tons", "/ t"), ("Mt", "Mt/a", "Mtpa", "MMT", "megatonnes", "10³ t")),
        ("demand.quantity", ("tpa", "t p.a."), ("Mio. t", "kilotonnes", "short tons", "m³", "万吨", "ktpy")),
        ("demand.price", ("USD/MT", "$/Mt", "per t", "/ EUR/t"), ("t/EUR", "tons per dollar", "ct/t", "T€/t")),
        ("production.rate", ("t/d", "MTPD", "per day"), ("d/t", "days per ton", "Tage je t", "days", "h/t")),
        ("production.rate", ("t/giorno", "tato", "т/сутки"), ("giorni/t", "min/t", "päivää/t", "jato", "t/rok")),
    ],
)
def test_a_unit_must_have_its_columns_size_and_direction(name, fitting, unfitting):
    for text in fitting:
        assert read_unit(text).understood, text
        check_unit(read_unit(text), column(name), [360])
    for text in unfitting:
        with pytest.raises(CellError, match=r"does not fit|wrong way round"):
            check_unit(read_unit(text), column(name), [360])


def test_the_figures_tell_whether_mt_may_be_millions():
    demand = "demand_point,product,price,quantity (MT)\nNA,wax,9,"
    assert warnings_of(demand=demand + "1500") == []
    assert "millions of tons" in warnings_of(demand=demand + "1.5")[0].message
    assert "millions of tons" in errors(demand=demand + "0.0015")[0].message


@pytest.mark.parametrize(
    "name",
    ["Total", "Sub-total", "Gesamtergebnis", "Total général", "Razem", "Итого", "合計", "wax Summe", "All", "樹脂計"],
)
def test_a_row_of_totals_is_no_category(name):
    (error,) = errors(demand=f"{CATEGORIES}{name},1000,8.6")
    assert (*place(error), error.value) == ("demand", 4, "category", name)


@pytest.mark.parametrize(
    ("table", "text", "row"),
    [
        ("periods", "period,days\nTotaal,720\n2030,360\n2031,360", 2),
        ("periods", "period,days\n2029,360\n2030,360\nTotal to 2030,720\n2031,360", 4),
        ("reactors", "site,reactor,annual_fixed_cost\n007,kettle,2\nMálaga,kettle,5\nMálaga,b,6\nMálaga,Suma,11", 5),
    ],
)
def test_nor_any_other_name(table, text, row):
    (error,) = errors(**{table: text})
    assert (error.file, error.row, "row of totals" in error.message) == (table, row, True)


@pytest.mark.parametrize("name", ["Horizon", "2030-2031"])
def test_a_last_period_as_long_as_all_others_is_their_total(name):
    (error,) = errors(periods=f"period,days\n2030,360\n2031,360\n{name},720")
    assert (error.row, "row of totals" in error.message) == (4, True)


@pytest.mark.parametrize(("name", "tons", "warned"), [("2032-2033", 10, 0), ("Beyond", 12, 0), ("Beyond", 10, 1)])
def test_unless_it_stands_for_the_years_that_follow(name, tons, warned):
    demand = f"demand_point,product,price,2030,2031,{name}\nNA,wax,9,5,5,{tons}"
    found = warnings_of(periods=f"period,days\n2030,360\n2031,360\n{name},720", demand=demand)
    assert ["row of totals" in warning.message for warning in found] == [True] * warned


def test_without_the_sum_a_category_gets_a_warning_and_a_customer_none():
    assert "row of totals" in warnings_of(demand=CATEGORIES + "Total,900,8")[0].message
    customers = {
        "demand_points": "demand_point\nNA\nEU\nTotal",
        "lanes": "origin,destination\nMálaga,NA\nMálaga,EU\n007,Total",
        "demand": "demand_point,product,quantity,price\nNA,wax,600,9\nEU,wax,400,9\nTotal,wax,",
    }
    assert warnings_of(**customers | {"demand": customers["demand"] + "600,9"}) == []
    assert errors(**customers | {"demand": customers["demand"] + "1000,9"})[0].value == "Total"


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        ("raw_materials", "site,product,period,price,available\n" + "Málaga,None,{},3,{}\n" * 3, "means no limit"),
        ("periods", "period,days,capital_budget\n2030,360,5\n2031,360,\n2032,360,5", "means no limit"),
    ],
)
def test_a_blank_limit_between_two_years_gets_a_warning(table, text, words):
    (warning,) = warnings_of(**THREE_YEARS | {table: text.format(2030, 7, 2031, "", 2032, 7)})
    assert (warning.file, words in warning.message, "'2031'" in warning.message) == (table, True, True)


@pytest.mark.parametrize(
    "demand",
    [
        "demand_point,product,price,2030,2031,2032\nNA,wax,9,,5,",
        "demand_point,product,price,quantity,quantity 2030,quantity 2031,quantity 2032\nNA,wax,9,4,5,,6",
        "demand_point,product,period,quantity,price\nNA,wax,2030,5,9\nNA,wax,2031,0,\nNA,wax,2032,5,9",
    ],
)
def test_a_blank_that_means_what_it_seems_gets_none(demand):
    assert warnings_of(**THREE_YEARS | {"demand": demand}) == []


@pytest.mark.parametrize(
    ("names", "days", "words"),
    [
        ("2025|2027", 500, "years later"),
        ("2030|2031", 1, "named like a year"),
        *((names, 30, "later period") for names in ("P1|P10|P2", "Jan|Mar|Feb", "Dec FY30|Jan FY30")),
        *((names, 1800, None) for names in ("2025|2030", "2025-2029|2030-2034")),
        ("Y1|Y2|Y3", 360, None),
        *((names, 90, None) for names in ("Q3|Q4|Q1", "Q4/30|Q1/31", "Dez 2030|Jan 2031", "2030/31|2031/32")),
        *((names, 30, None) for names in ("Nov|Dec|Jan", "28.02.2030|01.03.2030", "2030-12|2031-01", "Start|Market")),
    ],
)
def test_the_names_of_periods_agree_with_their_order_and_length(names, days, words):
    found = warnings_of(periods="period,days\n" + "".join(f"{name},{days}\n" for name in names.split("|")), **GENERAL)
    assert [words in warning.message for warning in found] == [True] * bool(words)


@pytest.mark.parametrize(
    ("names", "day", "warned"), [("2030|2035", 2033, 1), ("2030|2035", 2000, 0), ("A|B", 2029, 1), ("A|B", 2040, 0)]
)
def test_a_year_typed_as_a_day_gets_a_warning(names, day, warned):
    periods = "period,days\n" + "".join(f"{name},1800\n" for name in names.split("|"))
    found = warnings_of(periods=periods, in_transit=f"destination,product,day,quantity\nNA,wax,{day},5", **GENERAL)
    assert ["looks like a year" in warning.message for warning in found] == [True] * warned


@pytest.mark.parametrize(
    ("name", "text", "remedy"),
    [
        *(("lanes.max_quantity", dash, "0 if the dash stands for zero") for dash in ("-", "\u2013", "€ -", "--")),
        *(("storage.capacity", text, "A blank means no limit") for text in ("-", "n/a", "-1", "1e30")),
        ("reactors.closing_cost", "-", "A blank means that it cannot be closed"),
    ],
)
def test_a_remedy_says_what_a_blank_would_mean(name, text, remedy):
    with pytest.raises(InputError, match=remedy):
        parse_value(column(name), text)


@pytest.mark.parametrize("text", ["1e30", "never"])
def test_no_blank_is_advised_for_a_cost_that_is_meant_to_forbid(text):
    with pytest.raises(InputError) as caught:
        parse_value(column("lanes.cost"), text)
    assert "blank" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "encoding", "named"),
    [
        *((name, "cp1250", True) for name in ("Płock", "Gdańsk", "Łask")),
        *(("千葉", "cp932", True), ("東京", "cp932", True), ("Омск", "cp1251", True), ("Köln", "cp850", True)),
        *((name, "cp1252", False) for name in ("Köln", "A Coruña", "Größe £5 \u2013 „alt“")),
    ],
)
def test_a_name_in_another_code_page_is_not_read_silently(tmp_path, name, encoding, named):
    found = check_case(write_folder(tmp_path, products=f"product\nNone\nwax\n{name}\n".encode(encoding)))
    assert [(problem.file, "UTF-8" in problem.remedy) for problem in found] == [("products.csv", True)] * named

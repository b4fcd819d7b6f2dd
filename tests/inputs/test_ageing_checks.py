"""Errors and warnings about ages, deadlines, sizes, indices, inflation by period and terminal years."""

import pytest

from ssdop.core.errors import InputError
from ssdop.inputs import check_case, load_case, load_design, make_case, validate, write_case

TABLES = {
    "periods": "period,days\n2027,360\n2028,360\n2029,360",
    "products": "product,unit\nresin,tonnes\npower,MWh",
    "sites": "site,for_sale,earliest_day,latest_day,currency\nHome,no,,,\nOffer,yes,,start of 2028,USD",
    "demand_points": "demand_point\nCity",
    "demand": "demand_point,product,quantity,price,index,index_weight\nCity,resin,1000,100,oil,0.5",
    "reactors": "site,reactor,initially_open,closing_cost,last_day,life_days,latest_day,earliest_closing_day,"
    "opening_cost\n"
    "Home,old,yes,5,start of 2033,,,start of 2028,\nHome,new,no,,,7200,start of 2029,,\nOffer,theirs,yes,,,,,,",
    "sizes": "site,reactor,size,scale,opening_cost,build_days\nHome,new,small,1,500,\nHome,new,large,2,800,360",
    "production": "site,reactor,product,rate\nHome,old,resin,2\nHome,new,resin,2\nOffer,theirs,resin,1",
    "raw_materials": "site,product,rule,price,index\nHome,power,fixed_price,0,oil",
    "lanes": "origin,destination\nHome,City\nOffer,City",
    "indices": "index,2027,2028,2029\noil,60,70,80",
    "inflation": "item,2027,2028,2029\n,3%,2%,2%",
    "exchange_rates": "currency,rate\nUSD,0.9",
}


def case_with(table=None, old=None, new=None, settings=None, **tables):
    if table:
        assert TABLES[table].count(old) == 1
        tables[table] = TABLES[table].replace(old, new)
    return make_case({"currency": "EUR", "terminal_years": 10, **(settings or {})}, **TABLES | tables)


@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_a_sound_case_has_no_warning_and_is_written_as_it_is_read(tmp_path, name):
    case = case_with()
    assert validate(case) == []
    assert list(case["products"]["unit"]) == ["MWh", "t"]
    assert case["reactors"]["last_day"].max() == 6 * 360
    write_case(case, tmp_path / name)
    assert load_case(tmp_path / name).hash == case.hash


@pytest.mark.parametrize(
    ("change", "place", "words"),
    [
        (("reactors", "start of 2033,,", "2033,,"), ("reactors", 2, "last_day"), "start of 2033"),
        (("reactors", "start of 2033,,", ",7200,"), ("reactors", 2, "life_days"), "give last_day"),
        (("reactors", "start of 2033,,", ",,720"), ("reactors", 2, "latest_day"), "give last_day"),
        (("reactors", "new,no", "new,"), ("reactors", 3, "initially_open"), "has sizes"),
        (("reactors", "Offer,theirs", "Home,new (large),,,,,,,\nOffer,theirs"), ("sizes", 3, "size"), "Rename"),
        (("sizes", "new,small", "neu,small"), ("sizes", 2, "reactor"), "Did you mean 'new'"),
        (("sizes", "small,1", "small,"), ("sizes", 2, "scale"), "blank"),
        (("sizes", "800,360", "800,365"), ("sizes", 3, "build_days"), "would stand idle"),
        (("demand", "oil", "Oil"), ("demand", 2, "index"), "is not an index"),
        (("demand", "oil", ""), ("demand", 2, "index_weight"), "without an index"),
        (("demand", "0.5", "-1.3"), ("demand", 2, "index_weight"), "in '2029' comes to '-4'"),
        (("indices", "70", ""), ("demand", 2, "index"), "no value in '2028'"),
        (("raw_materials", "fixed_price,0", "free,"), ("raw_materials", 2, "index"), "no effect with the rule"),
        (("raw_materials", "0,oil", ",oil"), ("raw_materials", 2, "price"), "0 if the index is the whole price"),
        (("inflation", "3%,2%", "3%,"), ("inflation", 2, "period"), "prices would stand still"),
    ],
)
def test_errors(change, place, words):
    with pytest.raises(InputError) as error:
        case_with(*change)
    (problem,) = [one for one in error.value.problems if (one.file, one.row, one.column) == place]
    assert words in str(problem)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"spending": "site,reactor,day,share\nHome,new,300,100%"}, "build_days of 'new (small)'"),
        ({"settings": {"terminal_growth": "1"}}, "1% for one percent"),
        ({"indices": "index,value (nominal)\noil,60"}, "calls value nominal"),
        ({"settings": {"terminal_years": 2}}, "no period '2033'"),
    ],
)
def test_errors_across_tables(tables, words):
    with pytest.raises(InputError) as error:
        case_with(**tables)
    assert words in str(error.value)


PERIODS = "demand_point,product,period,quantity,price,index\n"
RULE = "rule,site,reactor,other_site,other_reactor\n"


@pytest.mark.parametrize(
    ("change", "tables", "words"),
    [
        (("reactors", "start of 2033", "end of 2039"), {}, "last_day has no effect"),
        (("reactors", "7200", "20"), {}, "If years are meant"),
        (("reactors", "yes,5", "yes,"), {}, "earliest_closing_day has no effect"),
        (("reactors", "no,,,", "no,,0,"), {}, "its last_day comes before"),
        (("reactors", "start of 2029,,", "start of 2029,,600"), {}, "has its own"),
        (("sites", "yes,,", "yes,start of 2029,"), {}, "can never be bought"),
        (("sites", "no,,", "no,,5"), {}, "not for sale"),
        (("indices", "80", "80\ngas,1,1,1"), {}, "No row follows the index 'gas'"),
        (("raw_materials", "oil", "oil\nOffer,power,fixed_price,0,oil"), {}, "read as 'USD' here"),
        (("inflation", "2%,2%", "2%,"), {}, "no rate for the next period, '2029'"),
        ((), {"inflation": "period,item,rate\n,,2%\n,revenue,0\n2028,,5%"}, "overrides the rate of 'revenue'"),
        ((), {"design_rules": f"{RULE}requires,Home,new,Home,old"}, "cannot close then"),
        ((), {"settings": {"objective": "sales"}}, "counted in 'MWh'"),
        (
            (),
            {"limits": "limit,at_most,per\ncap,9,horizon", "limit_terms": "limit,quantity\ncap,sales"},
            "count towards",
        ),
        (("reactors", "start of 2033", ""), {"settings": {"terminal_years": 0, "terminal_growth": "2%"}}, "no effect"),
        (
            (),
            {"demand": PERIODS + "City,resin,2027,9,9,oil\nCity,resin,2028,9,9,\nCity,resin,2029,9,9,oil"},
            "index is blank in '2028'",
        ),
        (
            (),
            {"exchange_rates": "currency,2027,2028,2029\nUSD,0.9,0.8,0.7", "inflation": "location,rate\nOffer,9%"},
            "stops falling",
        ),
    ],
)
def test_warnings(change, tables, words):
    (problem,) = validate(case_with(*change, **tables))
    assert (problem.severity, words in str(problem)) == ("warning", True), str(problem)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Offer,,buy,720", "latest_day is 360"),
        ("Home,old,close,0", "earliest_closing_day is 360"),
        ("Home,old,close,720", "last_day is 720"),
    ],
)
def test_a_design_keeps_the_deadlines(tmp_path, row, words):
    (tmp_path / "design.csv").write_text(f"site,reactor,action,day\n{row}")
    with pytest.raises(InputError, match=words):
        load_design(tmp_path / "design.csv", case_with("reactors", "start of 2033", "start of 2029"))


def test_a_deadline_at_the_end_of_a_period_is_said_to_allow_the_next(tmp_path):
    write_case(case_with(), tmp_path)
    (tmp_path / "sites.csv").write_text(TABLES["sites"].replace("start of 2028", "end of 2027"))
    (problem,) = check_case(tmp_path)
    assert (problem.severity, problem.row, problem.column) == ("warning", 3, "latest_day")
    assert "write 'day 359'" in problem.remedy

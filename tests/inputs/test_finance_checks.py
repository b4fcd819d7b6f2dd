"""Errors and warnings about finance. Each has a case just outside its rule, and one just inside."""

import random
from functools import cache

import pytest

from ssdop.api import with_overrides
from ssdop.core.errors import InputError
from ssdop.inputs import check_case, make_case, new_warnings, parse_setting, validate
from ssdop.inputs.checks.slips import finance_slips, find_slips
from ssdop.inputs.checks.timing import Timing
from ssdop.model.chances import chances
from ssdop.model.time import Time
from tests.inputs.group import TABLES, group
from tests.inputs.works import place

clean = cache(group)
OPTIONAL = (
    {"spending"},
    {"ramp_up"},
    {"outages"},
    {"inflation"},
    {"carbon_prices"},
    {"limits", "limit_terms"},
)


def lean(changes, *needed):
    """The case without the optional tables that a test is not about, which halves its time."""
    unused = {name: None for names in OPTIONAL if names.isdisjoint({*changes, *needed}) for name in names}
    return group(**unused, **changes)


def warnings(changes, *needed):
    find = find_slips if {"exchange_rates", "limits"} & {*changes, *needed} else finance_slips  # the slower of the two
    return list(find(lean(changes, *needed)))


def edit(table, old, new):
    assert TABLES[table].count(old) == 1
    return {table: TABLES[table].replace(old, new)}


def add(table, row):
    return {table: TABLES[table] + row}


def term(**cells):
    cells = {"limit": "CO2", **cells}
    other = {**dict.fromkeys(cells, ""), "limit": "projects", "quantity": "open"}
    return {"limit_terms": "\n".join(",".join(row) for row in (cells, cells.values(), other.values()))}


def setting(**values):
    return {"settings": values}


NO_BUILDING = {**edit("reactors", "900000,200", "900000,"), "spending": None}
UNTAXED = {"tax_regions": "tax_region,rate\nEU,0\nIN,0"}
PAPER = {"npv_convention": "paper", "discounting": "start"}
SIX_YEARS = "period,days\n" + "\n".join(f"{year},360" for year in range(2030, 2036))
LONG = edit("periods", "2031,360,2", "2031,401,2")
LEAST = "site,reactor,product,rate,min_utilisation,emissions\nGhent,kiln,lime,1,,1\nPune,kiln,lime,2,"
LEAST_IN_PERIOD = (
    "site,reactor,initially_open,opening_cost,build_days,min_period_utilisation\nGhent,kiln,yes,,,\nPune,kiln,no,1,200,"
)

# The file, row and column of the only error, words of its text, what is outside the rule, and what is inside it.
ERRORS = [
    (
        "reactors",
        2,
        "build_days",
        "no opening_cost",
        edit("reactors", "yes,,", "yes,,1"),
        edit("reactors", "yes,,", "yes,,0"),
    ),
    ("spending", 4, "reactor", "no opening_cost", add("spending", "Ghent,kiln,0,1"), None),
    ("ramp_up", 3, "reactor", "no opening_cost", add("ramp_up", "Ghent,kiln,9,1"), None),
    ("spending", 3, "day", "after the build_days", edit("spending", "200", "201"), None),
    (
        "spending",
        2,
        "share",
        "sum to '99.99%'",
        edit("spending", "70%", "69.99%"),
        edit("spending", "70%", "0.6999999"),
    ),
    ("ramp_up", 2, "share", "min_utilisation '0.51'", {"production": LEAST + "51%,"}, {"production": LEAST + "50%,"}),
    (
        "ramp_up",
        2,
        "share",
        "min_period_utilisation",
        {"reactors": LEAST_IN_PERIOD + "51%"},
        {"reactors": LEAST_IN_PERIOD + "50%"},
    ),
    (
        "reactors",
        3,
        "build_days",
        "paper",
        {**setting(**PAPER), **UNTAXED},
        {**setting(**PAPER), **UNTAXED, **NO_BUILDING},
    ),
    ("tax_regions", 3, "rate", "paper", {**setting(**PAPER), **NO_BUILDING, **edit("tax_regions", "25%", "0")}, None),
    (
        "settings",
        7,
        "value",
        "paper is not possible with a tax_rate",
        {**setting(**PAPER, tax_rate="1%"), **UNTAXED, **NO_BUILDING},
        None,
    ),
    ("settings", 5, "value", "discounting even", {**setting(npv_convention="paper"), **UNTAXED, **NO_BUILDING}, None),
    ("periods", 3, "slices", "over 400 days", LONG, edit("periods", "2031,360", "2031,400")),
    (
        "periods",
        3,
        "slices",
        "over 400 days",
        {**LONG, "slices": "site,slices\nGhent,1"},
        {**LONG, "slices": "site,slices\nGhent,1\nPune,1"},
    ),
    (
        "slices",
        2,
        "slices",
        "'2032' has over 400",
        {**edit("periods", "2032,360", "2032,719"), "slices": "site,slices\nPune,2"},
        {**LONG, **setting(discounting="start")},
    ),
    ("sites", 3, "currency", "no exchange rate in '2031'", edit("exchange_rates", "INR,,", "INR,2030,"), None),
    (
        "sites",
        3,
        "currency",
        "Did you mean 'INR'?",
        edit("sites", "INR", "inr"),
        edit("sites", "Ghent,,", "Ghent,EUR,"),
    ),
    (
        "sites",
        2,
        "currency",
        "name it in the setting",
        {**edit("sites", "Ghent,,", "Ghent,EUR,"), **setting(currency=None)},
        None,
    ),
    ("exchange_rates", 4, "rate", "can only be 1", add("exchange_rates", "EUR,,1.1"), add("exchange_rates", "EUR,,1")),
    ("exchange_rates", 3, "rate", "more than 0", edit("exchange_rates", "2032,0.01", "2032,0"), None),
    (
        "exchange_rates",
        1,
        "rate",
        "both ways",
        edit("exchange_rates", "rate", "rate (INR/EUR)"),
        edit("exchange_rates", "rate", "rate (EUR)"),
    ),
    (
        "production",
        1,
        "cost",
        "'Pune' is read as 'INR'",
        edit("production", "cost", "cost (EUR/t)"),
        edit("lanes", "cost", "cost (EUR/t)"),
    ),
    (
        "production",
        3,
        "cost",
        "'Pune' is read as 'INR'",
        edit("production", "2000", "€2000"),
        edit("production", "2000", "₹2000"),
    ),
    ("lanes", 3, "cost", "the case's currency", edit("lanes", "60", "60 INR"), None),
    (
        "production",
        1,
        "emissions",
        "does not fit",
        edit("production", "emissions", "emissions (kg CO2/t)"),
        edit("production", "emissions", "emissions (tCO2e/t)"),
    ),
    ("inflation", 5, "item", "tax does not inflate", add("inflation", "Tax,,2%"), add("inflation", "carbon,,2%")),
    ("inflation", 3, "rate", "fall of 100%", edit("inflation", "-1%", "-100%"), edit("inflation", "-1%", "-99%")),
    ("inflation", 3, "rate", "write -2%", edit("inflation", "-1%", "-2"), None),
    ("tax_regions", 2, "rate", "write 25%", edit("tax_regions", "25%", "25"), None),
    ("lanes", 3, "duty", "write 5%", edit("lanes", "5%", "5"), None),
    ("settings", 6, "value", "write 25%", setting(tax_rate=25), None),
    ("settings", 6, "value", "write none", setting(last_decision_day=" "), setting(last_decision_day="None")),
    ("demand_points", 2, "tax_region", "Did you mean 'EU'?", edit("demand_points", "EU", "eu"), None),
    (
        "lanes",
        3,
        "product",
        "'lime' can be shipped from 'Pune' to 'Lyon', under a duty",
        {"transfer_prices": None},
        None,
    ),
    (
        "lanes",
        3,
        "product",
        "another tax region",
        {"transfer_prices": None, **edit("lanes", "5%", "")},
        {"transfer_prices": None, **edit("lanes", "5%", ""), **edit("sites", "INR,IN", "INR,EU")},
    ),
    (
        "lanes",
        3,
        "product",
        "no transfer price in '2032'",
        {"transfer_prices": "product,2030,2031,2032\nlime,1,1,"},
        None,
    ),
    ("limits", 5, "limit", "has no term", add("limits", "water,,,1,"), None),
    ("limit_terms", 4, "limit", "Did you mean 'CO2'?", add("limit_terms", "C02,sales,,"), None),
    (
        "limits",
        4,
        "at_most",
        "has no end",
        edit("limits", ",1,horizon", ",,horizon"),
        edit("limits", ",,1,horizon", ",-1,,horizon"),
    ),
    (
        "limits",
        3,
        "at_least",
        "'700' is above at_most '600'",
        edit("limits", "CO2,,,", "CO2,,700,"),
        edit("limits", "CO2,,,", "CO2,,600,"),
    ),
    ("limits", 4, "period", "once over the horizon", edit("limits", "projects,,", "projects,2030,"), None),
    ("limits", 5, "period", "once over the horizon", add("limits", "projects,2030,,0,period"), None),
    ("limit_terms", 2, "product", "no filter product", term(quantity="emissions", product="lime"), None),
    (
        "limit_terms",
        2,
        "destination",
        "no filter",
        term(quantity="sales", destination="Lyon"),
        term(quantity="shipments", destination="Lyon", product="lime"),
    ),
    (
        "limit_terms",
        2,
        "location",
        "matches nothing",
        term(quantity="sales", location="Ghent"),
        term(quantity="sales", location="Lyon"),
    ),
    ("limit_terms", 2, "location", "no lane", term(quantity="shipments", location="Lyon"), None),
    ("limit_terms", 2, "location", "gives emissions", term(quantity="emissions", location="Lyon"), None),
    (
        "limit_terms",
        2,
        "reactor",
        "Did you mean 'kiln'?",
        term(quantity="production", reactor="klin"),
        term(quantity="production", reactor="kiln"),
    ),
    (
        "limit_terms",
        2,
        "product",
        "raw_materials",
        term(quantity="raw_materials", product="lime"),
        term(quantity="raw_materials", product="rock"),
    ),
    ("limit_terms", 2, "location", "opening_cost", term(quantity="open", location="Ghent"), None),
    ("limit_terms", 2, "quantity", "closing_cost", term(quantity="close"), None),
    ("limit_terms", 2, "quantity", "no site for sale", term(quantity="buy"), None),
    ("limit_terms", 2, "quantity", "no row of purchases", term(quantity="purchases"), None),
    ("limit_terms", 2, "location", "leave the cell blank", term(quantity="sales", location="all"), None),
]


@pytest.mark.parametrize(("file", "row", "column", "words", "outside", "inside"), ERRORS, ids=[e[3] for e in ERRORS])
def test_an_error_has_its_place_and_a_remedy(file, row, column, words, outside, inside):
    with pytest.raises(InputError) as caught:
        lean(outside, file)
    [error] = caught.value.problems
    assert place(error) == (file, row, column)
    assert words in str(error) and error.remedy
    if inside:
        lean(inside, file)


def test_the_sound_case_has_no_warning():
    assert validate(clean()) == []


FOR_SALE = "site,currency,tax_region,for_sale,earliest_day\nGhent,,EU,,\nPune,INR,IN,yes,"
TERMINAL = {
    **edit("periods", "2032,360", "2032,1801"),
    "demand": "demand_point,product,price,2030,2031,2032\nLyon,lime,300,9,9,9",
}
INFLATING = {"inflation": "rate\n2%"}
UNEQUAL = {"periods": "period,days,slices\n2030,360,4\n2031,360,1\n2032,360,1", **edit("reactors", ",200", ",280")}

WARNINGS = [
    (
        "demand_points",
        2,
        "tax_region",
        "taxed at a rate of 0",
        edit("demand_points", "EU", ""),
        {**edit("demand_points", "EU", ""), **setting(tax_rate="1%")},
    ),
    (
        "reactors",
        3,
        "build_days",
        "would not be ready",
        edit("reactors", ",200", ",735"),
        edit("reactors", ",200", ",720"),
    ),
    ("reactors", 3, "build_days", "would not be ready", setting(last_decision_day=359), setting(last_decision_day=360)),
    ("reactors", 3, "build_days", "when the site is ours", {"sites": FOR_SALE + "361"}, {"sites": FOR_SALE + "360"}),
    (
        "reactors",
        3,
        "build_days",
        "design_timing start",
        {**UNEQUAL, **setting(design_timing="start"), **edit("reactors", ",200", ",368")},
        {**UNEQUAL, **setting(design_timing="start")},
    ),
    (
        "periods",
        4,
        "days",
        "inflation stands still",
        {**TERMINAL, **UNTAXED, **INFLATING, **setting(discounting="start")},
        {**TERMINAL, **UNTAXED, **INFLATING},
    ),
    (
        "periods",
        4,
        "days",
        "rise at different rates",
        {**TERMINAL, **UNTAXED, "inflation": "item,rate\nrevenue,2%"},
        {**TERMINAL, **UNTAXED, "inflation": "item,rate\nrevenue,2%", **edit("periods", "2032,360", "2032,1800")},
    ),
    (
        "periods",
        4,
        "days",
        "tax on residual value",
        {**TERMINAL, "inflation": None},
        {**TERMINAL, "inflation": None, **setting(depreciation_years=5)},
    ),
    ("settings", 6, "value", "last_decision_day has no effect", setting(last_decision_day="end of 2032"), None),
    ("outages", 2, "day", "no effect", edit("outages", "400", "1080"), edit("outages", "400", "1079")),
    (
        "exchange_rates",
        4,
        "currency",
        "No location has",
        add("exchange_rates", "USD,,0.9"),
        add("exchange_rates", "EUR,,1"),
    ),
    ("settings", None, None, "the case names none", setting(currency=None), None),
    (
        "raw_materials",
        3,
        "price",
        "which way round",
        {"exchange_rates": "currency,rate\nINR,90", **edit("production", "2000", "")},
        {
            "exchange_rates": "currency,rate\nINR,0.00006",
            **edit("raw_materials", "500", "170000"),
            **edit("production", "2000", ""),
        },
    ),
    ("inflation", 2, "rate", "'50%' a year", edit("inflation", "2%", "0.5"), None),
    (
        "inflation",
        3,
        "location",
        "belongs to demand points",
        edit("inflation", "revenue,", "revenue,Ghent"),
        edit("inflation", "revenue,", "revenue,Lyon"),
    ),
    ("inflation", 3, "location", "belongs to the origin", edit("inflation", "revenue,", "freight,Lyon"), None),
    ("inflation", 3, "location", "belongs to sites", edit("inflation", "revenue,", "fixed,Lyon"), None),
    ("tax_regions", 4, "tax_region", "No location is in", add("tax_regions", "US,21%,,"), None),
    ("lanes", 3, "duty", "For one percent", edit("lanes", "5%", "1"), None),
    ("settings", 6, "value", "tax_rate has no effect", setting(tax_rate="25%"), None),
    ("settings", 6, "value", "tax_losses has no effect", setting(tax_losses="carry_forward"), None),
    ("lanes", 3, "duty", "duty has no effect", edit("transfer_prices", "180", "0"), None),
    (
        "transfer_prices",
        2,
        "price",
        "no effect",
        {**edit("lanes", "5%", ""), **edit("sites", "INR,IN", "INR,EU"), "tax_regions": "tax_region,rate\nEU,0.2"},
        None,
    ),
    (
        "carbon_prices",
        3,
        "price",
        "nothing emits at 'Lyon'",
        add("carbon_prices", "Lyon,70"),
        add("carbon_prices", "Pune,70"),
    ),
    (
        "carbon_prices",
        2,
        "period",
        "next period, '2032'",
        {"carbon_prices": "location,2030,2031,2032\nGhent,70,80,"},
        {"carbon_prices": "location,2030,2031,2032\nGhent,,70,80"},
    ),
    ("limit_terms", 3, "weight", "counts nothing", edit("limit_terms", "Pune,", "Pune,0"), None),
    ("limits", 2, "at_most", "different length", {**TERMINAL, **edit("periods", "2031,360", "2031,180")}, None),
    ("limits", 4, "per", "each period on its own", edit("limits", "horizon", ""), edit("limits", "horizon", "period")),
    (
        "outages",
        2,
        "day",
        "looks like a year",
        {"periods": SIX_YEARS, **edit("outages", "400", "2029")},
        {"periods": SIX_YEARS, **edit("outages", "400", "2020")},
    ),
]


@pytest.mark.parametrize(
    ("file", "row", "column", "words", "outside", "inside"), WARNINGS, ids=[w[3] for w in WARNINGS]
)
def test_a_warning_has_its_place_and_a_remedy(file, row, column, words, outside, inside):
    [warning] = warnings(outside, file)
    assert (*place(warning), warning.severity) == (file, row, column, "warning")
    assert words in str(warning) and warning.remedy
    if inside:
        assert warnings(inside, file) == []


def test_a_year_in_place_of_any_day_is_refused():
    reactors = "site,reactor,initially_open,opening_cost,earliest_day\nGhent,kiln,yes,,\nPune,kiln,no,1,2031"
    changes = {"periods": SIX_YEARS, "sites": FOR_SALE + "2031", "reactors": reactors}
    with pytest.raises(InputError) as caught:
        lean({**changes, **setting(last_decision_day=2033)})
    found = [(one.file, one.column) for one in caught.value.problems if "looks like the period" in one.message]
    assert found == [("reactors", "earliest_day"), ("settings", "value"), ("sites", "earliest_day")]


def test_what_last_decision_day_alone_rules_out():
    found = warnings({"sites": FOR_SALE + "1", **setting(last_decision_day=359), **NO_BUILDING})
    assert [place(warning) for warning in found] == [("reactors", 3, "reactor"), ("sites", 3, "earliest_day")]
    assert all("after last_decision_day" in warning.message for warning in found)


ONLY_LIME = "origin,destination,product,period,duty,max_quantity\nGhent,Lyon,lime,,,\nPune,Lyon,lime,,,\n"
NO_ROCK_AT_PUNE = {"raw_materials": "site,product,price\nGhent,rock,10"}
PUNE_USES_NO_ROCK = edit("recipes", "Pune,kiln,lime,rock,2\n", "")
SAND = {"products": TABLES["products"] + "sand", "lanes": ONLY_LIME + "Ghent,Pune,sand,,1%,\nPune,Ghent,sand,,,"}


def shipped(end):
    return {"limits": f"limit,{end}\nshipped,1", "limit_terms": "limit,quantity,location\nshipped,shipments,Pune"}


def rock_prices(*periods):
    return {"transfer_prices": "product,period,price\nlime,,180\n" + "\n".join(f"rock,{p},9" for p in periods)}


@pytest.mark.parametrize(
    ("changes", "lacking"),
    [
        ({"lanes": ONLY_LIME + "Ghent,Pune,,,,"}, {"rock"}),
        ({"lanes": ONLY_LIME + "Ghent,Pune,,,,0"}, set()),
        ({"lanes": ONLY_LIME + "Pune,Ghent,,,,", **NO_ROCK_AT_PUNE}, set()),
        ({"lanes": ONLY_LIME + "Ghent,Pune,,,,", **PUNE_USES_NO_ROCK}, set()),
        ({"lanes": ONLY_LIME + "Ghent,Pune,,,,\nPune,Ghent,,,,", **PUNE_USES_NO_ROCK}, {"rock"}),  # there and back
        ({"storage": "location,product,capacity,disposal_cost\nLyon,rock,0,"}, set()),
        ({"storage": "location,product,capacity,disposal_cost\nLyon,rock,0,0"}, {"rock"}),  # to be dumped
        ({"lanes": ONLY_LIME + "Ghent,Pune,,2031,,", **rock_prices(2031)}, set()),
        ({"lanes": ONLY_LIME + "Ghent,Pune,,,,", **rock_prices(2031, 2032)}, {"rock"}),
        (
            {
                "lanes": ONLY_LIME + "Ghent,Pune,,,,",
                **rock_prices(2031, 2032),
                "raw_materials": "site,product,period,price\nGhent,rock,2031,1",
            },
            set(),
        ),
        (
            {
                "lanes": ONLY_LIME + "Ghent,Pune,,,,",
                **rock_prices(2031),
                "raw_materials": "site,product,period,price\nGhent,rock,2031,1",
            },
            {"rock"},
        ),
        ({**SAND, **shipped("at_most")}, set()),
        ({**SAND, **shipped("at_least")}, {"sand"}),  # there is none, but it can go round to meet the limit
    ],
)
def test_a_transfer_price_is_needed_for_just_what_can_travel(changes, lacking):
    try:
        lean(changes)
        found = set()
    except InputError as error:
        assert all("transfer price" in problem.message for problem in error.problems)
        found = {problem.value for problem in error.problems}
    assert found == lacking


def test_the_days_of_openings_are_those_of_the_model():
    draw, barred, compared = random.Random(0), 0, 0
    base = make_case(
        periods="period,days\na,1\nb,1\nc,1",
        products="product\np",
        sites="site\nS",
        demand_points="demand_point\nD",
        demand="demand_point,product,quantity",
        reactors="site,reactor,initially_open,opening_cost\nS,1,no,1\nS,2,no,1\nS,3,no,1",
    )

    def days(count):
        return [float(draw.choice([0, 0, 30, 60, 100, 120, 240])) for _ in range(count)]

    for _ in range(30):
        case = base.with_tables(
            periods=base["periods"].assign(days=[d + 60 for d in days(3)], slices=draw.choices([1, 2, 3], k=3)),
            sites=base["sites"].assign(for_sale=draw.random() < 0.4, earliest_day=days(1)),
            reactors=base["reactors"].assign(build_days=days(3), earliest_day=days(3)),
        ).with_settings(
            design_timing=draw.choice(["start", "any_time"]), last_decision_day=draw.choice([None, 120.0, 240.0])
        )
        time = Time(case)
        when = chances(case, time)
        for row, found in enumerate(Timing(case).opening_days(case["reactors"])):
            can_open = when.can_open[when.reactor == row]
            assert list(found) == pytest.approx(list(time.start[: len(can_open)][can_open]))
            compared, barred = compared + 1, barred + (len(found) == 0)
    assert 15 < barred < compared - 15


@pytest.mark.parametrize(
    ("values", "words"),
    [({"npv_convention": "paper"}, "paper is not possible"), ({"currency": "INR"}, "can only be 1")],
)
def test_a_replaced_setting_is_checked_against_the_tables(values, words):
    with pytest.raises(InputError, match=words):
        with_overrides(clean(), None, values)


def test_a_replaced_setting_brings_its_warnings():
    early = with_overrides(clean(), None, {"last_decision_day": "0"})
    assert [place(warning) for warning in new_warnings(clean(), early)] == [("reactors", 3, "build_days")]
    assert new_warnings(early, early) == []
    assert with_overrides(early, None, {"last_decision_day": "none"}).hash == clean().hash != early.hash
    with pytest.raises(InputError, match="blank"):
        parse_setting("last_decision_day", "")


@pytest.mark.slow
def test_a_damaged_cell_gives_problems_and_never_a_traceback(tmp_path):
    draw, refused = random.Random(1), 0
    for name, text in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    for name, text in list(TABLES.items())[-10:]:
        rows = [line.split(",") for line in text.splitlines()]
        row = draw.choice(rows)
        row[draw.randrange(len(row))] = draw.choice(["", "{x}", "-3", "Pune"])
        (tmp_path / f"{name}.csv").write_text("\n".join(map(",".join, rows)))
        refused += any(problem.severity == "error" for problem in check_case(tmp_path))
        (tmp_path / f"{name}.csv").write_text(text)
    assert refused > 5

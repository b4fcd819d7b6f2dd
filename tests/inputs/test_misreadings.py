"""Readings that are surely not meant. Each is refused, its remedies work, and what merely looks alike is read."""

import pytest

from ssdop.core.errors import InputError
from ssdop.inputs import load_case, load_design, make_case, write_case
from ssdop.inputs.write.explicit import made_explicit

MILL = {
    "periods": "period,days\n2027,360\n2028,360\n2029,360",
    "products": "product\nresin",
    "sites": "site\nMill",
    "demand_points": "demand_point\nTown",
    "demand": "demand_point,product,quantity,price\nTown,resin,1000,200",
}
KILN = {"reactors": "site,reactor\nMill,R1"}
LONG = {"periods": "period,days\n2027,360\n2028-32,1800", "demand": "demand_point,product,quantity"}
DATED = "demand_point,product,period,quantity,price\n"
CATEGORIES = (
    "demand_point,product,category,quantity,price,note\nTown,resin,A,600,150,\nTown,resin,B,400,100,\nTown,resin,"
)
BUILT = "site,reactor,initially_open,opening_cost,build_days,earliest_day\nMill,R1,no,5,"


def mill(settings=None, **tables):
    return make_case(settings, **MILL | tables)


def refusal(settings=None, **tables):
    with pytest.raises(InputError) as caught:
        mill(settings, **tables)
    (error,) = caught.value.problems
    assert error.row and error.remedy
    return error


def periods(names, days=360):
    lengths = days if isinstance(days, tuple) else [days] * len(names.split("|"))
    return {"periods": "period,days\n" + "".join(f"{n},{d}\n" for n, d in zip(names.split("|"), lengths, strict=True))}


# The table, its text with a hole, what is refused there, words of the message, what each remedy writes, other tables.
MISREAD = [
    ("demand", "demand_point,product,price,2027,2028,2029\nTown,resin,9,5,{},6", "", "'2028'", ["5", "0"], {}),
    ("demand", DATED + "Town,resin,2027,5,9\n{}\nTown,resin,2029,5,9", "", "no demand", ["Town,resin,2028,0,"], {}),
    ("demand", DATED + "Town,resin,Q1,5,9\n{}\nTown,resin,Q3,5,9", "", "'Q2'", [], periods("Q1|Q2|Q3", 90)),
    (
        "demand",
        "demand_point,product,quantity,price 2027,price 2028,price 2029\nTown,resin,5,9,{},9",
        "",
        "means 0",
        ["0"],
        {},
    ),
    ("demand", DATED + "Town,resin,2027,5,9\nTown,resin,2028,5,{}", "", "means 0", ["9", "0"], {}),
    ("production", "site,reactor,product,2027,2028,2029\nMill,R1,resin,5,{},5", "", "not be made", ["0"], KILN),
    ("lanes", "origin,destination,2027,2028,2029,max_quantity 2028\nMill,Town,4,{},5,{}", "", "closed", ["0"], {}),
    (
        "lanes",
        "origin,destination,period,cost\nMill,Town,2027,4\nMill,Town,2028,{}\nMill,Town,2029,5",
        "",
        "means 0",
        ["0"],
        {},
    ),
    (
        "purchases",
        "location,product,period,price,available\nTown,resin,2027,4,\n{}\nTown,resin,2029,4,",
        "",
        "for sale",
        ["Town,resin,2028,1,0"],
        {},
    ),
    (
        "raw_materials",
        "site,product,period,rule,price,available\nMill,resin,2027,free\n{}\nMill,resin,2029,free",
        "",
        "for sale",
        ["Mill,resin,2028,fixed_price,1,0"],
        {},
    ),
    ("carbon_prices", "location,2027,2028,2029\nMill,70,{},90", "", "free", ["0"], {}),
    (
        "price_tiers",
        "site,product,up_to,2027,2028,2029\nMill,resin,100,5,{},6\nMill,resin,,4,4,4",
        "",
        "tier",
        ["5"],
        {"raw_materials": "site,product,rule\nMill,resin,tiered"},
    ),
    (
        "demand",
        DATED + "Town,resin,,1000,9\n{}",
        "",
        "'2028-32'",
        ["Town,resin,2028-32,5000,", "Town,resin,2028-32,1000,"],
        LONG,
    ),
    (
        "raw_materials",
        "site,product,period,price,contract_cost\nMill,resin,,1,50\n{}",
        "",
        "contract_cost",
        ["Mill,resin,2028-32,,250"],
        LONG,
    ),
    (
        "limits",
        "limit,period,at_most\ncap,,50\n{}",
        "",
        "at_most",
        ["cap,2028-32,250"],
        LONG | {"lanes": "origin,destination\nMill,Town", "limit_terms": "limit,quantity\ncap,shipments"},
    ),
    (
        "price_tiers",
        "site,product,period,up_to,price\nMill,resin,,100,5\n{}",
        "",
        "up_to",
        ["Mill,resin,2028-32,500,5"],
        LONG | {"raw_materials": "site,product,rule\nMill,resin,tiered"},
    ),
    ("demand", CATEGORIES + "Yhteismäärä,1000,130,{}", "", "row of totals", ["not a total"], {}),
    ("demand", CATEGORIES + ",1000,,{}", "", "row of totals", ["not a total"], {}),
    (
        "reactors",
        "site,reactor,annual_fixed_cost,note\nMill,R1,5,\nMill,R2,7,\nMill,Werk,12,{}",
        "",
        "'Werk'",
        ["not a total"],
        {},
    ),
    ("periods", "period,days,note\nYear 1,360,\nYear 2,360,\nLaufzeit,720,{}", "", "row of totals", [], LONG),
    ("reactors", BUILT + "{}", "365,", "idle until day '720'", ["360,", "365,720"], {}),
    ("reactors", BUILT + "{}", "730,", "build_days", ["720,", "730,1080"], {}),
    ("reactors", BUILT + "0,{}", "2028", "'start of 2028'", ["start of 2028", "end of 2028", "day 2028"], {}),
    ("reactors", BUILT + "0,{}", "2030", "'start of 2028-32'", ["start of 2028-32", "day 2030"], LONG),
    ("reactors", BUILT + "0,{}", "2028", "'start of 2028'", ["start of 2028"], periods("FY27|FY28")),
    ("reactors", BUILT + "0,{}", "2", "'start of 2'", ["start of 2", "day 2"], periods("1|2|3")),
    ("reactors", BUILT + "0,{}", "P2", "'start of P2'", ["start of P2"], periods("P1|P2")),
    ("reactors", BUILT + "0,{}", "start of 2031", "no period '2031'", [], {}),
    ("tax_regions", "tax_region,rate\nEU,{}", "1", "would be 100%", ["1%", "100%"], {}),
]


@pytest.mark.parametrize(("table", "text", "slip", "words", "remedies", "others"), MISREAD, ids=range(len(MISREAD)))
def test_a_misreading_is_refused_and_each_remedy_works(table, text, slip, words, remedies, others):
    error = refusal(**others | {table: text.replace("{}", slip)})
    assert (error.file, words in str(error)) == (table, True)
    for remedy in remedies:
        assert len(mill(**others | {table: text.replace("{}", remedy)})[table])


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": DATED + "Town,resin,W1,5,9\nTown,resin,W3,5,9", **periods("W1|W2|W3", 7)},
        {"demand": CATEGORIES + "export,1000,90,"},
        {"demand": CATEGORIES + "export,1001,130,"},
        {"lanes": "origin,destination,period,cost\nMill,Town,2027,\nMill,Town,2028,4\nMill,Town,2029,4"},
        {"purchases": "location,product,price,min_order\nTown,resin,5,10", **LONG},
        {
            "raw_materials": "site,product,period,rule,price,available\nMill,resin,,,1,9\nMill,resin,2028-32,free",
            **LONG,
        },
        periods("2027|2028-29", (360, 719)),
        periods("2027-28|2029-30", 720),
        periods("2027-28|2028-29|2029-30"),
        periods("1890|1920|1950", 30),
        {"reactors": BUILT + "368,"},
        {"reactors": BUILT + "365,", "slices": "site,slices\nMill,4"},
        {"reactors": BUILT + "365,", **periods("2027|2028|2029", 365)},
        {"reactors": BUILT + "0,3", **periods("1|2|3|4", 1)},
        {"in_transit": "destination,product,day,quantity\nTown,resin,2,5", **periods("1|2|3", 30)},
    ],
)
def test_what_merely_looks_alike_is_read(tables):
    assert len(mill(**tables)["periods"]) > 1


@pytest.mark.parametrize(
    ("names", "days", "words"),
    [
        *((names, 360, "years later") for names in ("2025|2030", "FY25|FY27", "2030|2035|Rest", "Year 0|Year 5")),
        ("2025年|2027年", 366, "years later"),
        ("2025-2029", 360, "several years"),
        *((names, 90, "later period") for names in ("2031|2030", "FY28|FY27", "Q2 2030|Q1 2030", "Jahr 2|Jahr 1")),
        *((names, 30, "later period") for names in ("Jan-31|Feb-30", "2030-10|2030-09", "2031|Pause|2030")),
        ("2030|2031", (1, 360), "named like a year"),
    ],
)
def test_periods_must_agree_with_the_years_in_their_names(names, days, words):
    assert words in refusal({"discount_rate": "8%"}, **periods(names, days), demand=LONG["demand"]).message


def test_a_long_period_that_is_discounted_needs_its_discounting():
    assert "discounting" in refusal({"discount_rate": "8%"}, **LONG).message
    for settings in (
        {"discount_rate": "8%", "discounting": "start"},
        {"discount_rate": "8%", "discounting": "even"},
        {},
    ):
        assert mill(settings, **LONG).settings.discounting == settings.get("discounting", "start")


@pytest.mark.parametrize(
    ("days", "stated", "year"),
    [
        *((days, None, 365) for days in [(365, 366), (90, 91, 92), (31, 28, 31), (181, 184), (100, 365, 1826)]),
        *((days, None, 360) for days in [(360, 360), (90, 90), (30, 30), (28, 28), (31, 360)]),
        ((365, 365), 360, 360),
    ],
)
def test_the_year_follows_calendar_periods(days, stated, year):
    tables = periods("|".join("ABC"[: len(days)]), days) | {"demand": LONG["demand"]}
    assert mill({"days_per_year": stated} if stated else {}, **tables).settings.days_per_year == year


def test_every_day_of_the_horizon_may_be_given_by_a_period(tmp_path):
    case = mill(
        {"last_decision_day": "End of 2028"},
        **periods("2027 H1|2027 H2|2028|2029", (181, 184, 366, 365)),
        sites="site,for_sale,earliest_day\nMill,yes,start of 2027 H2",
        reactors=BUILT + "0,end of 2027",
        outages="site,reactor,day,days\nMill,R1,start of 2029,5",
        in_transit="destination,product,day,quantity\nTown,resin,start of 2027,5",
    )
    places = [("sites", "earliest_day"), ("reactors", "earliest_day"), ("outages", "day"), ("in_transit", "day")]
    assert [case[table][column][0] for table, column in places] == [181, 365, 731, 0]
    assert case.settings.last_decision_day == 731
    design = tmp_path / "design.csv"
    design.write_text("site,reactor,action,day,approval_day\nMill,,buy,start of 2027 H2,\nMill,R1,open,,end of 2028")
    assert [event.day for event in load_design(design, case).events] == [181, 731]
    design.write_text("site,action,day\nMill,buy,2028")
    with pytest.raises(InputError, match="start of 2028"):
        load_design(design, case)


@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_what_is_written_is_not_taken_for_a_slip(tmp_path, name):
    settings = {"discount_rate": "100%", "last_decision_day": "day 2028", "days_per_year": 360}
    case = mill(settings, **periods("2027|2028", 365), reactors=BUILT + "0,day 2027")
    write_case(case, tmp_path / name)
    assert load_case(tmp_path / name).hash == case.hash


def test_a_template_leaves_the_year_to_the_periods(tmp_path):
    write_case(mill(), tmp_path, template=True)
    (tmp_path / "periods.csv").write_text(periods("2027|2028", 365)["periods"])
    assert load_case(tmp_path).settings.days_per_year == 365


def test_a_sound_case_is_explicit_as_it_is():
    case = mill()
    assert made_explicit(case) is case


def abroad(rates, currency="EUR"):
    return {"settings": {"currency": currency} if currency else {}, "exchange_rates": rates}


@pytest.mark.parametrize(
    "rates",
    [
        *(f"currency,rate ({unit})\nUSD,1.25" for unit in ("per EUR", "USD per EUR", "USD", "je Euro", "units/€")),
        *(
            f"{title}\ncurrency,rate\nUSD,1.25"
            for title in (
                *("Units per EUR", "1 EUR = x units", "Kurse für 1 EUR", "Cours pour un euro", "EUR to USD"),
                *("EUR 1 = USD 1.25", "Mengennotierung", "1ユーロあたり", "Rates in USD", "EUR/USD"),
                *("Local currency per group currency", "EUR to local currency"),
            )
        ),
        ",per EUR\ncurrency,2027,2028,2029\nUSD,1.25,1.2,1.2",
        "currency,rate,note\nUSD,1.25,1 EUR = 1.25 USD",
    ],
)
def test_a_rate_that_is_said_to_be_the_other_way_round_is_refused(rates):
    error = refusal(**abroad(rates))
    assert error.file == "exchange_rates" and "1 USD = 0.8 EUR" in error.remedy


def test_also_where_the_case_names_no_currency():
    assert "other way round" in refusal(**abroad("currency,rate (per EUR)\nUSD,1.25", None)).message


@pytest.mark.parametrize(
    "rates",
    [
        *(f"currency,rate ({unit})\nUSD,0.8" for unit in ("EUR", "EUR per USD", "EUR per unit", "per USD")),
        *(
            f"{title}\ncurrency,rate\nUSD,0.8"
            for title in (
                "Rates in EUR",
                "1 USD = x EUR",
                "USD to EUR",
                "Converted from rates per EUR",
                "As per EUR budget",
            )
        ),
        "currency,rate,note\nUSD,0.8,1 EUR = 1.25 USD",
    ],
)
def test_one_that_is_the_right_way_round_is_read(rates):
    assert set(mill(**abroad(rates))["exchange_rates"]["rate"]) == {0.8}


@pytest.mark.parametrize(
    "demand",
    [
        "demand_point,product,quantity,price (nominal EUR/t)\nTown,resin,5,9",
        "demand_point,product,quantity,price,note\nTown,resin,5,9,incl. inflation",
        ",,,price (nominal)\ndemand_point,product,quantity,2027,2028,2029\nTown,resin,5,9,9,9",
        *(
            f"{title}\n{MILL['demand']}"
            for title in ("Nominal prices", "Demand (nominal)", "Absatz zu laufenden Preisen", "名目価格")
        ),
    ],
)
def test_nominal_figures_are_not_inflated_again(demand):
    error = refusal(demand=demand, inflation="rate\n3%")
    assert error.file == "demand" and "the item revenue" in error.remedy


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": f"Nominal prices\n{MILL['demand']}", "inflation": "item,rate\n,3%\nrevenue,0"},
        {"demand": f"Nominal prices\n{MILL['demand']}", "inflation": "location,rate\nMill,3%"},
        {"demand": f'"Real prices, not nominal"\n{MILL["demand"]}'},
        {"demand": "demand_point,product,quantity,price (real EUR/t)\nTown,resin,5,9"},
        {"production": "Nominal capacity\nsite,reactor,product,rate,cost\nMill,R1,resin,5,9", **KILN},
        {"production": "site,reactor,product,rate (nominal t/day),cost\nMill,R1,resin,5,9", **KILN},
    ],
)
def test_other_figures_may_be(tables):
    assert mill(**{"inflation": "rate\n3%"} | tables)["inflation"]["rate"].max() == 0.03

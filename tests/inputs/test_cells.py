import datetime

import pytest

from ssdop.core.errors import InputError
from ssdop.inputs import parse_setting, parse_share, parse_value
from ssdop.inputs.files.sheet import CellError, Percent
from ssdop.inputs.values.cells import Style, parse_cell
from ssdop.inputs.values.units import check_unit, read_unit
from ssdop.schema.inputs import INPUT_TABLES


def column(name):
    table, _, column = name.partition(".")
    return INPUT_TABLES[table][column]


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        *(("demand.price", text, 1234.5) for text in ("1,234.5", "1.234,50", "1 234,5", "1'234.5", "1\u202f234.5")),
        *(("demand.price", text, 12.5) for text in ("12,5", "€12.5", "12,50 €", "USD 12.5", "12.5 EUR/t", "1,25E+01")),
        ("demand.price", "\uff11\uff12", 12),
        ("demand.price", "1.234", 1.234),
        ("demand.price", "0,125", 0.125),
        ("demand.quantity", "1,234,567 t", 1234567),
        ("demand.quantity", "12,34,567", 1234567),
        ("raw_materials.burn_value", "(40)", -40),
        ("raw_materials.burn_value", "\u2212€40", -40),
        ("production.min_utilisation", "8,125 %", 0.08125),
        ("production.min_utilisation", "100%", 1),
        ("recipes.quantity", "105%", 1.05),
        ("periods.slices", "4.0", 4),
        *(("sites.for_sale", text, True) for text in ("Yes", "TRUE", "1", 1.0, "WAHR")),
        *(("sites.for_sale", text, False) for text in (" no ", False, "0.0")),
        ("raw_materials.rule", "Take or Pay", "take_or_pay"),
        ("raw_materials.rule", 2, "tiered"),
        ("storage.final_rule", "4", "at_least"),
        *(("sites.site", text, text) for text in ("NA", "007", "None", "2.0", "1e3", "#1", "=A1", "1,234")),
        ("sites.site", " Ma\u0301laga\xa0", "Málaga"),
        ("products.product", "4711.0", "4711"),
        *(("periods.period", text, "2027") for text in (2027.0, "2027.0", "2027,00", "2,027", "2.027E+03")),
        ("periods.period", "2027.1", "2027.1"),
        ("periods.period", datetime.datetime(2027, 4, 1), "2027-04-01"),
    ],
)
def test_a_cell_with_one_meaning_is_read(name, text, value):
    assert parse_value(column(name), text) == value


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("demand.price", "1,234", "ambiguous"),
        *(
            ("demand.price", text, "not a number")
            for text in ("nan", "inf", "-", "12-15", "ca. 12", "1,2,3", "1_0", "10²")
        ),
        ("demand.price", "1e999", "too large"),
        ("demand.price", float("inf"), "too large"),
        ("demand.price", True, "not a number"),
        ("demand.price", "-1", "negative"),
        ("demand.price", "=B2*2", "formula"),
        ("demand.price", datetime.date(2027, 5, 12), "date"),
        *(("demand.price", text, "does not fit") for text in ("8%", Percent(0.08), "1.2M", "3 EUR/kg")),
        ("demand.quantity", "€5", "does not fit"),
        ("production.min_utilisation", "8", "write 8%"),
        ("production.min_utilisation", "101%", "more than 100%"),
        ("periods.days", "0", "more than 0"),
        ("periods.slices", "1.5", "whole"),
        ("sites.latitude", "91", "out of range"),
        ("sites.for_sale", "maybe", "yes or no"),
        ("raw_materials.rule", "teired", "Did you mean 'tiered'?"),
        ("raw_materials.rule", "4", "take_or_pay"),
        *(("sites.site", text, "spreadsheet error") for text in ("#N/A", "#REF!", "#NV", "#WERT!", "Err:502")),
        ("sites.site", "a\x1b[2J", r"'a\x1b[2J' contains a control character"),
        ("sites.site", "x" * 256, "too long"),
    ],
)
def test_any_other_cell_is_refused_with_its_cause(name, text, words):
    with pytest.raises(InputError) as caught:
        parse_value(column(name), text)
    assert words in str(caught.value)


def test_a_heading_in_percent_settles_8_but_not_a_fraction():
    share, percent = column("production.min_utilisation"), read_unit("%")
    assert [parse_cell(cell, share, Style(), percent) for cell in ("8", "8%", Percent(0.08))] == [0.08] * 3
    with pytest.raises(CellError, match=r"could be 0\.4% or 40%"):
        parse_cell("0.4", share, Style(), percent)


@pytest.mark.parametrize(
    ("name", "fitting", "unfitting"),
    [
        ("production.rate", "tonnes per day", "t/year"),
        ("production.rate", "tpd", "kg/day"),
        ("demand.quantity", "t p.a.", "t/month"),
        ("demand.quantity", "t", "'000 t"),
        ("reactors.opening_cost", "EUR", "kEUR"),
        ("reactors.opening_cost", "€", "T€"),
        ("reactors.opening_cost", "US$", "USD million"),
        ("lanes.days", "d", "weeks"),
    ],
)
def test_a_unit_must_be_that_of_its_column(name, fitting, unfitting):
    check_unit(read_unit(fitting), column(name), period_days=[365, 366])
    with pytest.raises(CellError, match="does not fit"):
        check_unit(read_unit(unfitting), column(name), period_days=[365, 366])


def test_settings_and_shares():
    assert parse_setting("Objective", "3") == "min_cost"
    assert parse_setting("discount_rate", "8.1%") == parse_share(0.081) == 0.081
    for name, text, words in (
        ("objective", "9", "not a known"),
        ("discount", "1%", "discount_rate"),
        ("name", "", "blank"),
    ):
        with pytest.raises(InputError, match=words):
            parse_setting(name, text)

"""Figures that a heading, a title or a note calls nominal, and that must not be inflated a second time."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from ssdop.core.case import Case, Nominal
from ssdop.core.errors import Problem
from ssdop.inputs.checks.captions import Caption, is_denied
from ssdop.inputs.checks.common import Rules
from ssdop.inputs.layout.synonyms import hinted
from ssdop.inputs.spelling import quote
from ssdop.schema.inputs import INDEXED, INPUT_TABLES

READINGS = Rules()

# The columns that inflate, each with its item of the cash flows.
_ITEMS = {
    "demand": {"price": "revenue"},
    "production": {"cost": "production"},
    "changeovers": {"cost": "changeover"},
    "raw_materials": {
        "price": "raw_material",
        "burn_value": "burn",
        "contract_cost": "contract",
        "unused_penalty": "unused_penalty",
    },
    "price_tiers": {"price": "raw_material"},
    "purchases": {"price": "external_purchase"},
    "lanes": {"cost": "freight"},
    "storage": {"holding_cost": "holding", "value": "holding", "rent_cost": "rent", "disposal_cost": "disposal"},
    "reactors": {"annual_fixed_cost": "fixed", "opening_cost": "opening", "closing_cost": "closing"},
    "sizes": {"annual_fixed_cost": "fixed", "opening_cost": "opening"},
    "indices": {"value": ""},  # that of each row that follows it
    "sites": {"purchase_cost": "site_purchase", "annual_cost": "site_annual"},
    "carbon_prices": {"price": "carbon"},
}
_NOMINAL = re.compile(
    r"\b(nomina[lu]\w*|nominell\w*|nominaal|nom\.|номинальн\w*|(?<!be )(inflated|escalated)|inflationiert\w*"
    r"|then.year"
    r"|money of the day|(incl\w*|inkl\w*|with|mit|avec|con|com)\.? infla\w+|(at|in) current (prices|euros|dollars)"
    r"|(prix|euros|dollars) courants|precios corrientes|prezzi correnti|preços correntes|lopende prijzen"
    r"|(laufende|jeweilige)n? preisen?|cen\w* bieżąc\w*|текущих ценах)(?!\w)|名目|名[义義]|명목",
    re.IGNORECASE,
)
_OTHERWISE_NOMINAL = re.compile(
    r"(?i)discount|wacc|interest|zins|taux|tasa|tasso|size|load|yield|volum"
    r"|capaci|kapaz|\brates?\b|put\b|leistung|quantit"
)


def nominal_figures(case: Case, captions: Iterable[Caption]) -> tuple[Nominal, ...]:
    """The figures after the first period that are called nominal."""
    found, periods = [], case.tables["periods"]["period"]
    for caption in captions if len(periods) > 1 else ():
        for table, column in _called_nominal(caption):
            rows = case.tables[table]
            rows = rows[(rows[column].abs() > 0) & (rows["row"].isin(caption.rows) | (caption.table == "settings"))]
            later = rows[rows["period"] != periods.iloc[0]] if "period" in rows else rows
            place = replace(caption.place, value=caption.text)
            found += [
                Nominal(column, item, where, place) for item, where in _items(case, table, column, later) if where
            ]
    return tuple(found)


def _items(case: Case, table: str, column: str, rows: pd.DataFrame) -> Iterator[tuple[str, frozenset[str]]]:
    """The items of cash flow that these cells go into, each with its locations."""
    if table != "indices":
        yield _ITEMS[table][column], frozenset(rows[INPUT_TABLES[table].key[0]])
        return
    for name, price in INDEXED.items():
        yield from _items(case, name, price, case.tables[name][case.tables[name]["index"].isin(rows["index"])])


def _called_nominal(caption: Caption) -> Iterator[tuple[str, str]]:
    for phrase in re.split(r"[;,]", caption.text) if _NOMINAL.search(caption.text) else ():
        if not _NOMINAL.search(phrase) or is_denied(phrase):
            continue
        is_about_all = caption.table == "settings" and not caption.is_a_note
        for table in (table for table in _ITEMS if is_about_all or table == caption.table):
            money = [INPUT_TABLES[table][name] for name in _ITEMS[table]]
            words = _NOMINAL.sub("", phrase)
            is_about_money = re.search(r"(?i)\b(in|at) nominal|nominal [€$£]|pri[cxj]|prei|pre[cçz]|cen|цен", phrase)
            if caption.column:
                money = [column for column in money if column.name == caption.column]
            elif named := hinted(words, money):
                money = named
            elif not is_about_money and _OTHERWISE_NOMINAL.search(words):
                money = []
            yield from ((table, column.name) for column in money)


@READINGS.reading("inflation.rate", "inflation.item", "inflation.location")
def _nominal_figures_do_not_inflate(case: Case) -> Iterator[Problem]:
    for nominal in case.nominal:
        rates = case["inflation"]
        rates = rates[
            (rates["item"] == nominal.item) & rates["location"].isin(nominal.locations) & (rates["rate"] != 0)
        ]
        if len(rates):
            location, rate = quote(rates["location"].iloc[0]), rates["rate"].iloc[0]
            message = (
                f"{quote(nominal.place.value or '')} calls {nominal.column} nominal, "
                f"but inflation of {rate * 100:g}% a year would be added to it at {location}."
            )
            remedy = (
                f"If the figures include inflation, give the item {nominal.item} a rate of 0 in inflation, wherever "
                "they do. If they are at the prices of day 0, call them real."
            )
            yield replace(nominal.place, message=message, remedy=remedy)

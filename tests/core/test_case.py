import math
import pickle
from dataclasses import make_dataclass, replace

import pytest

from ssdop.inputs import validate
from ssdop.schema.input_columns import amount, optional
from ssdop.schema.inputs import INPUT_TABLES
from ssdop.schema.settings import SETTINGS, Settings
from tests.inputs.works import clean_hash, works


@pytest.fixture(scope="module")
def case():
    return works(
        periods="period,days\nspring,90\nautumn,90\n",
        demand="demand_point,product,period,quantity,price\nNA,wax,autumn,7,\nNA,wax,,5,20\nNA,None,autumn,1,\n",
        lanes="""
            origin,destination,product,period,cost,days,max_quantity
            007,NA,wax,autumn,4,,
            007,NA,wax,,3,30,
            007,NA,,autumn,2,20,200
            007,NA,,,1,10,
        """,
        raw_materials="site,product,period,rule,available\nMálaga,None,,tiered,50\n007,None,,tiered,9\n007,None,autumn,free,",
        price_tiers="""
            site,product,period,up_to,price
            Málaga,None,,,1
            Málaga,None,,10,2
            Málaga,None,autumn,30,3
            007,None,,5,4
        """,
    )


def rows(frame, *columns):
    return frame[list(columns)].fillna(-1).to_numpy().tolist()


def test_a_period_overrides_the_general_row_cell_by_cell(case):
    assert rows(case["demand"], "product", "category", "period", "quantity", "price", "row") == [
        ["None", "standard", "autumn", 1, 0, 4],
        ["wax", "standard", "spring", 5, 20, 3],
        ["wax", "standard", "autumn", 7, 20, 2],
    ]


def test_in_lanes_the_product_takes_precedence_over_the_period(case):
    assert rows(case["lanes"], "product", "period", "cost", "days", "max_quantity") == [
        ["None", "spring", 1, 10, -1],
        ["None", "autumn", 2, 20, 200],
        ["wax", "spring", 3, 30, -1],
        ["wax", "autumn", 4, 30, 200],
    ]


def test_a_period_replaces_the_whole_list_of_tiers(case):
    assert rows(case["price_tiers"], "site", "period", "up_to", "price") == [
        ["007", "spring", 5, 4],
        ["Málaga", "spring", 10, 2],
        ["Málaga", "spring", math.inf, 1],
        ["Málaga", "autumn", 30, 3],
    ]


def test_a_period_does_not_inherit_what_its_rule_cannot_use(case):
    assert rows(case["raw_materials"].query("site == '007'"), "rule", "available") == [["tiered", 9], ["free", -1]]


def test_a_case_of_filled_tables_is_valid_and_the_same(case):
    again = case.with_tables(**{name: case[name] for name in INPUT_TABLES})
    assert again.hash == case.hash
    assert [problem for problem in validate(again) if problem.severity == "error"] == []


def test_the_hash_is_blind_to_row_order_notes_and_labels():
    lanes = "origin,destination,cost,days,note\n007,NA,19,0,by sea\nMálaga,NA,44.5,,\n"
    settings = {"discount_rate": "7.5%", "name": "other", "currency": "EUR"}
    assert works(lanes=lanes, products="product\nwax\nNone\n", settings=settings).hash == clean_hash()


def test_the_hash_sees_values_settings_and_the_order_of_periods(case):
    dearer = case.with_tables(lanes=case["lanes"].assign(cost=lambda lanes: lanes["cost"] + 1e-9))
    reversed_time = case.with_tables(periods=case["periods"][::-1])
    assert len({case.hash, dearer.hash, reversed_time.hash, case.with_settings(discount_rate=0.1).hash}) == 4
    assert [name for name in case.table_hashes if dearer.table_hashes[name] != case.table_hashes[name]] == ["lanes"]


def test_changing_a_filled_table_leaves_the_case_alone(case):
    lanes = case["lanes"]
    lanes.loc[0, "cost"] = 99
    assert case["lanes"]["cost"][0] == 1


def test_a_case_survives_pickling(case):
    copy = pickle.loads(pickle.dumps(case))
    assert (copy.hash, copy.source("lanes")) == (case.hash, case.source("lanes"))


def test_a_new_column_table_or_setting_changes_no_hash(monkeypatch):
    before = works().hash, works().written_hash
    lanes = INPUT_TABLES["lanes"]
    wider = (*lanes.columns, optional("toll", "money/t", ""), amount("loss", "t/t", ""))
    monkeypatch.setitem(INPUT_TABLES, "lanes", replace(lanes, columns=wider))
    monkeypatch.setitem(INPUT_TABLES, "tolls", replace(lanes, name="tolls"))
    monkeypatch.setitem(SETTINGS, "fee", amount("fee", "money", ""))
    monkeypatch.setattr("ssdop.core.case._FILLED_EMPTY", {})
    settings = make_dataclass("Later", [("fee", float, 0.0)], bases=(Settings,), frozen=True)
    monkeypatch.setattr("ssdop.inputs.load.Settings", settings)
    case = works()
    assert (case.hash, case.written_hash) == before and set(case["lanes"]["loss"]) == {0}
    tolled = case.with_tables(lanes=case["lanes"].assign(toll=0.0))
    assert len({case.hash, tolled.hash, case.with_settings(fee=1.0).hash}) == 3

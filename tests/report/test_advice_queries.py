"""The ready queries on the advice, against the sums in annex.py."""

import re
import shutil

import pandas as pd
import pytest

from ssdop.schema.advice import ADAPTIVE_PLAN, ADVICE_TABLES
from ssdop.store import Warehouse
from ssdop.store.ready import ready_queries
from tests.report.annex import EXTRA
from tests.store.commands import table

pytestmark = pytest.mark.slow

PACKAGE = "buy Annex; open Annex/line"
HIGH = ["--set", "scenario=demand +20%"]
TESTED_ELSEWHERE = ("walk_away_capital", "limits_that_decide", "options_against_advice", "value_bridge")
# For each: its arguments, the columns to look at, and what they hold.
ANSWERS = {
    "what_to_approve": (HIGH, [1, 3, 4], [("buy Annex in 2027; open Annex/line in 2027", 10_000, 38_000)]),
    "wait_or_drop": (
        [],
        [1, 3, 5, 7, 11],
        [(EXTRA, "wait", 7000, "demand above +7%", ""), ("huge", "drop", "", "", "no_gain")],
    ),
    "advice_proof": ([], [5, 6, 8, 9, 10, 11], [("exact", "true", 0, 0, 7000, 7000)]),
    "advised_regret": ([], [0, 4, 7], [("base", 0, 7000), ("demand +20%", 0, 0), ("demand -20%", 0, 7000)]),
    "approved_values": (
        [],
        [1, 2, 4],
        [
            *(("all that is approved", "waiting", value) for value in (16_000, 20_000, 24_000)),
            *((PACKAGE, "never", value) for value in (22_000, 30_000, 38_000)),
            *((PACKAGE, "nothing", value) for value in (22_000, 30_000, 38_000)),
            *((PACKAGE, "waiting", value) for value in (16_000, 20_000, 24_000)),
        ],
    ),
    "step_returns": (
        HIGH,
        [0, 2, 5, 14],
        [
            *(("nothing", *step) for step in (("", 38_000, 10_000), ("line", 40_000, 8000), (EXTRA, 13_000, 7000))),
            *(("never", *step) for step in (("", 38_000, 10_000), ("line", 38_000, 10_000))),
        ],
    ),
    "next_best": (HIGH, [0, 1, 5, 6], [(1, 38_000, 10_000, 38_000)]),
    "known_when": ([], [0, 1], [("demand +20%", 2028), ("demand -20%", 2028)]),
    "package_cash_flows": (
        [],
        [1, 2, 3],
        [
            (2027, "opening", -8000),
            (2027, "revenue", 20_000),
            (2027, "site_purchase", -2000),
            (2028, "revenue", 20_000),
        ],
    ),
    "safety_margins": (
        [],
        [1, 2, 3, 7, 8, 9],
        [
            (PACKAGE, axis, "", "true", *tried)
            for axis, tried in (("demand", (0.5, 2)), ("own_capital", (1, 3)), ("price", (0.5, 2)))
        ],
    ),
    "later_steps": ([], [1, 3, 4, 6, 8], [(EXTRA, "demand +20%", 2028, 13_000, "true")]),
    "plan_comparison": (
        [],
        [0, 1, 2, 3],
        [
            ("revenue", 240_000, 240_000, 200_000),
            ("site_purchase", -2000, -2000, 0),
            ("opening", -8000, -15_000, 0),
            ("net_profit", 230_000, 223_000, 200_000),
        ],
    ),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_a_ready_query_gives_the_answer_worked_out_on_paper(annex, name):
    arguments, columns, expected = ANSWERS[name]
    assert [tuple(row[index] for index in columns) for row in table(annex, "query", name, *arguments)] == expected


def test_every_view_of_the_advice_is_in_a_ready_query_that_is_tested_here():
    queries = ready_queries()
    sql = " ".join(queries[name].sql for name in (*ANSWERS, "step_cash_flows", "advised_plan", *TESTED_ELSEWHERE))
    assert set(re.findall(r"latest\.(\w+)", sql)) >= set(ADVICE_TABLES) - {"adaptive_yearly_cash_flows"}


def test_the_flows_of_a_step(annex):
    rows = table(annex, "query", "step_cash_flows", *HIGH)
    assert [row[5:8] for row in rows if row[2] == EXTRA] == [(2028, "opening", -7000), (2028, "revenue", 20_000)]


def test_a_step_that_is_a_package_by_itself_has_its_margins(works):
    """NEW earns 7.8 M for its 6 M."""
    margins = {row[2]: row[4:6] for row in table(works[0], "query", "safety_margins")}
    assert margins["own_capital"][0] <= 7.8 / 6 <= margins["own_capital"][1] < 1.31


def test_the_advised_plan_has_each_of_its_tables(annex, tmp_path):
    """The case has no use for most of them, so each that is empty gets a row."""
    copy, sweep_id = Warehouse(shutil.copytree(annex.path, tmp_path / "copy")), annex.resolve()
    row = {"scenario": "demand +20%", "period": "2027", "signed": True, "binds": True}
    row |= dict.fromkeys(("quantity", "disposed", "tax", "depreciation"), 1.0)
    row["product"] = copy.read(sweep_id, "adaptive_sales")["product"].iloc[0]
    empty = [one for one in ADAPTIVE_PLAN.values() if copy.read(sweep_id, one.name).empty]
    with copy.reopen(sweep_id) as writer:
        writer.put_tables({one.name: pd.DataFrame([{name: row.get(name) for name in one.names}]) for one in empty})
    found = {(what, period): amount for what, period, amount in table(copy, "query", "advised_plan", *HIGH)}
    assert [found[what, year] for what in ("tons made", "tons sold") for year in (2027, 2028)] == [1240, 1440] * 2
    assert len({what for what, _ in found}) == len(ADAPTIVE_PLAN) - 1  # the cash by year is only for discounting

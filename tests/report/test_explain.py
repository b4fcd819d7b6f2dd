"""The closing summary and `ssdop explain`, against the sums in annex.py."""

import io
import json

import openpyxl
import pytest
from rich.console import Console

from ssdop.cli.summary import print_summary
from ssdop.core.errors import InputError
from ssdop.report.markdown import as_markdown
from ssdop.report.stored import Stored
from ssdop.report.summary import summarise
from ssdop.report.write import write_report
from tests.report.annex import EXTRA
from tests.store.commands import ssdop
from tests.store.test_format_1 import unpacked


@pytest.fixture(scope="module")
def tables(annex):
    return Stored(annex, annex.resolve()).summary_tables


def explained(warehouse, *arguments):
    return " ".join(ssdop(warehouse, "explain", *arguments).split())


def test_the_summary_ends_with_the_advice_on_one_screen(tables):
    screen = io.StringIO()
    print_summary(tables, Console(file=screen, width=80, height=24, force_terminal=True, color_system=None))
    text = screen.getvalue()[screen.getvalue().index("Approve 2 steps now, for 10,000 of capital") :]
    lines = text.splitlines()
    assert len(lines) <= 42 and max(map(len, lines)) <= 80
    said = (
        "Approve now Buy Annex and open Annex/line in 2027: capital 10,000; stand-alone NPV 30,000;",
        "worst case 22,000 (demand -20%). It is better than the next best by 38,000 in worst regret.",
        "It pays for itself at every point tried with demand from -50% to +100%",
        f"Wait Open Works/{EXTRA} (capital 7,000): approve in 2028 if it is known by then that demand is 7% or more",
        "Drop Open Works/huge: nothing that is known in time makes it worth taking later",
        "being able to wait is worth 7,000.",
        "The advice is proven best for all 3 scenarios.",
        "against hindsight) is 0.",
    )
    places = [" ".join(text.split()).index(one) for one in said]
    assert places == sorted(places)


def test_a_small_screen_keeps_every_piece_of_advice_and_the_proof(tables):
    whole, short = summarise(tables), summarise(tables).shortened(5)
    assert [one.key for one in short.sections] == ["approve", "wait", "drop", "whole", "doubts"]
    assert "It pays for itself" in str(whole) and "It pays for itself" not in str(short)
    assert all(words in str(short) for words in ("NPV 30,000", "7% or more above", "Works/huge", "wait is worth 7,000"))


def test_the_artifact_has_the_verdicts_and_the_workbook_the_advice(annex, tables, tmp_path):
    assert r"| Works | \[red\]extra | open |" in as_markdown(["A sweep."], tables["stability"])
    book = openpyxl.load_workbook(write_report(annex, annex.resolve(), tmp_path / "report.xlsx"))
    rows = {row[0]: row[1:] for row in book["Answer"].values if row[0]}
    assert rows["Buy Annex and open Annex/line in 2027"][:2] == pytest.approx((10_000, 30_000))
    assert any(one.startswith(f"Open Works/{EXTRA} (capital EUR\xa07,000): approve in 2028 if") for one in rows)
    assert any(one.startswith("Open Works/huge: nothing that is known in time") for one in rows)
    advised = {row["scenario"]: row["objective_value"] for row in tables["advice_outcomes"].to_dict("records")}
    assert {row[0]: row[1] for row in book["Advised plan"].values if row[0] in advised} == pytest.approx(advised)
    nets = {row[0]: row[-1] for row in book["Advised cash flow"].values if row[1] == "Net cash flow"}
    assert nets == pytest.approx(advised)


def test_an_approved_step_has_its_business_case_in_the_scenario_asked_for(annex):
    text = explained(annex, "BUY  annex", "--scenario", "demand +20%")
    assert text.startswith("Buy Annex: approve now") and "package with “open Annex/line”" in text
    assert "NPV: 38,000." in text and "Net cash flow 14,000 24,000 38,000" in text
    assert "demand -20% 22,000 22,000 16,000" in text and "its capital from 0% to +200%" in text


def test_a_decision_that_waits_has_its_trigger_and_its_value_at_a_fixed_date(annex):
    text = explained(annex, f"open Works/{EXTRA}")
    assert text.startswith(f"Open Works/{EXTRA}: wait Approve in 2028 if it is known by then that demand is 7% or")
    assert "demand +20% 2028 2028 13,000" in text and "Net cash flow 13,000 13,000" in text
    assert "against the same design without it, it pays in 1 of 3 scenarios" in text


def test_json_has_the_figures_with_their_bounds(annex):
    found = {one["decision"]: one for one in json.loads(ssdop(annex, "explain", "--json"))["decisions"]}
    assert [one["advice"] for one in found.values()] == ["approve", "approve", "wait", "drop"]
    npv = found["buy Annex"]["package"]["npv"]
    assert (npv["low"], npv["value"], npv["high"]) == pytest.approx([30_000] * 3)
    (only,) = json.loads(ssdop(annex, "explain", "open Works/huge", "--json"))["decisions"]
    assert only == found["open Works/huge"] and only["value"]["value"] == pytest.approx(-90_000)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["buy Anex"], "nearest are 'buy Annex'"),
        (["buy Annex", "--scenario", "demand +2%"], r"demand \+20%"),
        (["--scenario", "base"], "Name the decision"),
    ],
)
def test_a_name_that_matches_nothing_gets_the_nearest(annex, arguments, remedy):
    with pytest.raises(InputError, match=remedy):
        ssdop(annex, "explain", *arguments)


def test_a_sweep_of_an_earlier_release_is_not_said_to_have_advice(tmp_path):
    old = unpacked(tmp_path)
    whole, one = explained(old), explained(old, "open Mill/small")
    assert all("no advice yet" in text and "ssdop analyse" in text for text in (whole, one))
    assert "open Mill/huge: loses 4,690 to 5,000" in whole and "Approve" not in whole

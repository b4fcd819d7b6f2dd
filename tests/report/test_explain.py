"""The closing summary and `ssdop explain`, against the sums in annex.py."""

import io
import json

import pytest
from rich.console import Console

from ssdop.cli.summary import print_summary
from ssdop.core.errors import InputError
from ssdop.report.render.markdown import as_markdown
from ssdop.report.words.paper import paper_of
from tests.report.annex import EXTRA
from tests.report.forms import book_of
from tests.store.commands import ssdop
from tests.store.test_format_1 import unpacked


@pytest.fixture(scope="module")
def paper(annex):
    return paper_of(annex, annex.resolve())


def explained(warehouse, *arguments):
    return " ".join(ssdop(warehouse, "explain", *arguments).split()).replace("EUR ", "")


def on_a_terminal(paper, width):
    screen = io.StringIO()
    print_summary(paper, Console(file=screen, width=width, height=24, force_terminal=True, color_system=None))
    return screen.getvalue()[screen.getvalue().index("Approve 2 steps now") :]


def test_the_summary_ends_with_the_advice_on_one_screen(paper):
    text = on_a_terminal(paper, 80)
    assert len(text.splitlines()) <= 42 and max(map(len, text.splitlines())) <= 80 and "EUR\n" not in text
    said = (
        "for 10,000 of capital",
        "Approve now Buy Annex and open Annex/line. Buy Annex at the start of 2027",
        "Capital 10,000; stand-alone NPV 30,000;",
        "worst NPV 22,000 (in “demand -20%”). It is better by 38,000 in worst regret",
        "It pays for itself at every point tried for demand",
        f"Wait Open Works/{EXTRA}: approve by the start of 2028 if it is known by then that demand is 7% or more",
        "Drop Open Works/huge: nothing that is known in time makes it worth taking",
        "The advice is proven to have the least worst regret",
    )
    places = [" ".join(text.split()).replace("EUR ", "").index(one) for one in said]
    assert places == sorted(places)


def test_a_small_screen_keeps_every_piece_of_advice_and_the_proof(paper):
    short = " ".join(on_a_terminal(paper, 40).split())
    assert "It pays for itself" not in short
    assert all(words in short for words in ("NPV EUR 30,000", "7% or more above", "Works/huge", "advice is proven"))


def test_the_artifact_has_the_verdicts_and_the_workbook_the_advice(paper):
    assert r"| Works | \[red\]extra | open |" in as_markdown(["A sweep."], paper.sweep.read("stability"))
    book = book_of(paper)
    rows = {row[0]: row[1:] for row in book["Answer"].values if row[0]}
    assert rows["Buy Annex and open Annex/line"][:2] == pytest.approx((10_000, 30_000))
    assert any(one.startswith(f"Open Works/{EXTRA}: approve by the start of 2028 if") for one in rows)
    advised = {row["scenario"]: row["objective_value"] for row in paper.sweep.rows("advice_outcomes")}
    assert {row[0]: row[2] for row in book["Advised plan"].values if row[0] in advised} == pytest.approx(advised)
    nets = {row[0]: row[-1] for row in book["Advised cash flow"].values if row[1] == "Net cash flow"}
    assert nets == pytest.approx(advised)


def test_an_approved_step_has_its_business_case_in_the_scenario_asked_for(annex):
    text = explained(annex, "BUY  annex", "--scenario", "demand +20%")
    assert text.startswith("Buy Annex: approve now Buy Annex and open Annex/line.")
    assert "stand-alone NPV 38,000;" in text and "Net cash flow 14.0 24.0 38.0" in text
    assert "demand -20% 22,000 22,000 16,000" in text and "its capital from 0% to +200%" in text


def test_a_decision_that_waits_has_its_trigger_and_its_case(annex):
    text = explained(annex, f"open Works/{EXTRA}")
    assert text.startswith(f"Open Works/{EXTRA}: wait")
    assert "Demand in 2027 1,200 tons 7% or more above the forecast (1,284 tons) Start of 2028" in text
    assert "approve by then 13,000" in text and "Net cash flow \N{EN DASH} 13.0 13.0" in text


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
    assert "Open Mill/huge Never nowhere -5,000 -5,000 -4,690" in whole and "Approve" not in whole

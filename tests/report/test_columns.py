"""The stored columns that hold words, and what is said of an analysis that did not finish."""

import pandas as pd
import pytest

from ssdop.analysis.frames import records
from ssdop.report.sweep import StoredSweep
from ssdop.report.words.columns import with_sentences
from ssdop.report.words.paper import Paper, paper_of
from ssdop.schema.advice import ANALYSIS_TABLES
from tests.report.annex import EXTRA
from tests.report.forms import changed, everywhere, summary_of


@pytest.fixture(scope="module")
def stored(annex):
    return StoredSweep.open(annex, annex.resolve())


def changes(*rows):
    return pd.DataFrame(rows, columns=["kind", "subject", "before", "after"], dtype="str")


def filled(stored, previous=None, **replaced):
    return with_sentences(stored.grid, {name: stored.read(name) for name in ANALYSIS_TABLES} | replaced, previous)


def test_one_threshold_is_one_number_in_every_view(stored):
    assert list(stored.read("switching_points")["description"]) == ["above demand +7%"]
    assert list(stored.read("triggers")["description"]) == ["demand above +7%"]
    (trigger,) = stored.read("advice")["trigger"].dropna()
    assert trigger == "approve by the start of 2028 if it is known by then that demand is 7% or more above the forecast"


def test_a_crossing_without_a_point_is_a_range(stored):
    wide = stored.read("switching_points").assign(low=1.0, high=1.2, point=float("nan"))
    assert list(filled(stored, switching_points=wide)["switching_points"]["description"]) == [
        "above demand at a point between 0% and +20%"
    ]


def test_a_purchase_is_valued_with_the_reactor_that_needs_it(stored):
    rows = [row for row in stored.rows("step_values") if row["against"] != "waiting"]
    assert {(row["plan"], row["action"], row["goes_with"]) for row in rows} == {
        (plan, *step)
        for plan in ("adaptive", "recommended")
        for step in (("buy", "open Annex/line in 2027"), ("open", None))
    }


def test_a_change_has_the_date_or_the_design_of_each_sweep(stored):
    previous = {view: stored.rows(view) for view in ("advice", "calendar", "votes")} | {"designs": []}
    previous["advice"] = [row | {"period": "2028", "day": 360.0} for row in previous["advice"]]
    rows = changes(("advice", "buy Annex", "approve", "approve"), ("recommendation", "recommended", None, None))
    moved, design = records(filled(stored, previous, changes=rows)["changes"])
    assert (moved["before"], moved["after"]) == ("approve on day 0, for 2028", "approve now, for 2027")
    assert design["before"] == "change nothing" and design["after"].endswith(f"; open Works/{EXTRA} in 2028")


def test_the_message_of_the_analysis_is_made_from_its_figures(stored):
    assert stored.analysis["message"] is None
    troubled = stored.read("analysis").assign(
        refuted_in='["base"]', designs_left_out=4, solves_failed=2, out_of_time=True
    )
    tables = filled(stored, analysis=troubled)
    (message,) = tables["analysis"]["message"]
    said = ("2 solves of the analysis failed", "In “base” a bound", "The 4 rarest designs", "ran out of time")
    assert all(words in message for words in said)
    assert summary_of(Paper(StoredSweep.of(stored.grid, tables))).count("The 4 rarest designs") == 1


def test_an_analysis_that_did_not_finish_is_neither_a_change_nor_the_same(annex, tmp_path):
    copy = changed((annex, annex.resolve()), tmp_path, changes=lambda _: changes(("unfinished", "analysis", None, "2")))
    for text in everywhere(paper_of(*copy)):
        assert "The analysis did not finish, so it is open whether 2 differences" in text
        assert not any(words in text for words in ("advice is changed", "is the same,", "Nothing has changed"))

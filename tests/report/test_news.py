"""What is said of the cases in shared/cases/news, against the answers in their README."""

import json
from functools import cache

import pytest

from ssdop.grid import load_grid
from ssdop.report.words.paper import paper_of
from ssdop.store import Warehouse
from tests.analysis.runs import Run
from tests.conftest import SHARED_CASES
from tests.report.forms import book_of, everywhere, flowing, paper_of_run, summary_of
from tests.report.works import sweep
from tests.store.commands import ssdop, table

NEWS = SHARED_CASES / "news"
pytestmark = pytest.mark.skipif(not NEWS.is_dir(), reason="../shared/cases is absent")


@cache
def analysed(name):
    return paper_of_run(Run(load_grid(NEWS / name / "grid.yaml")))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    @cache
    def warehouse_of(name):
        warehouse = Warehouse(tmp_path_factory.mktemp(name))
        sweep(warehouse, load_grid(NEWS / name / "grid.yaml"))
        return warehouse

    return warehouse_of


SAID = {
    "fire": (
        "Capital 20,000; stand-alone NPV -20,000;",
        "It is approved for “fire”, where its stand-alone NPV is 80,000.",
        "better by 10,000 in worst regret (10,000 in the base) than the next best, which takes “open Works/fast” later",
        "Open Works/fast: it is beaten by “open Works/slow”",
    ),
    "late-boom": ("approve by the start of 2028, whatever happens.", "expected NPV 5,000; chance of a loss 50%"),
    "announced-boom": (
        "approve by the start of 2028 if it is known by then that “boom” comes true. Capital 20,000 in “boom”.",
        "Capital 20,000; stand-alone NPV 30,000; IRR 150%;",
    ),
    "twins": (
        "To “open Works/right” instead is equally good.",
        "It is no better than the next best, which approves “open Works/right” now.",
        "Putting it off costs 13,000",
        "Open Works/right: it is as good as “open Works/left”",
    ),
}


@pytest.mark.parametrize("name", SAID)
def test_the_summary_says_what_each_value_is_compared_with(name):
    text = summary_of(analysed(name)).replace("EUR ", "")
    assert [words for words in SAID[name] if words not in text] == []


def test_the_columns_that_hold_words_are_filled(stored):
    def column(paper, view, name):
        return {row[name] for row in paper.sweep.rows(view)} - {None}

    second = paper_of(stored("next-best"), stored("next-best").resolve())
    assert column(second, "advice", "beaten_by") == {"open Works/large"}
    assert column(second, "business_cases", "displaces") == column(second, "package_cases", "displaces")
    assert column(second, "business_cases", "displaces") == {"open Works/small"}
    assert "own_capital below +67%" in column(second, "break_evens", "description")
    assert column(analysed("announced-boom"), "triggers", "description") == {"“boom” comes true"}
    assert column(analysed("late-boom"), "advice", "trigger") == {"approve by the start of 2028, whatever happens"}


def forms(warehouse, decision):
    """The explanation, the summary, the page and the workbook."""
    texts = flowing(ssdop(warehouse, "explain", decision)), *everywhere(paper_of(warehouse, warehouse.resolve()))
    return [text.replace("EUR ", "") for text in texts]


def test_only_the_stand_alone_case_stands_beside_the_whole_capital(stored):
    warehouse = stored("next-best")
    texts = explained, summary, page, _ = forms(warehouse, "open Works/large")
    for text in texts:
        assert "It is better by 10,000 than the next best, which approves “open Works/small” now." in text
        assert all(one in text for one in ("off costs 40,000", "its capital rises 67%", "walk-away capital is 70,000"))
    assert "Capital 60,000; stand-alone NPV 40,000; IRR 66.7%" in summary
    for text in (explained, page):
        assert "40,000 more capital. Difference in NPV 10,000; IRR 25%" in text
        assert "70,000; above that, the best plan approves “open Works/small” now" in text
    rows = list(book_of(paper_of(warehouse, warehouse.resolve()))["Answer"].values)
    assert ("Step", "Capital (EUR)", "Stand-alone NPV (EUR)", "IRR") in [row[:4] for row in rows]
    (figures,) = (row[1:4] for row in rows if row[0] == "Open Works/large")
    assert figures == pytest.approx((60_000, 40_000, 2 / 3))
    (large,) = json.loads(ssdop(warehouse, "explain", "open Works/large", "--json"))["decisions"]
    cases = [(one["capital"], round(one["npv"]["value"])) for one in (large["package"], large["package"]["next_best"])]
    assert (cases, large["walk_away_capital"]) == ([(60_000, 40_000), (40_000, 10_000)], pytest.approx(70_000))
    ((*_, limit, _, _, _, _, _, instead),) = table(warehouse, "query", "walk_away_capital")
    assert (limit, instead) == (pytest.approx(70_000), "open Works/small")


def test_a_budget_that_decides_is_said_with_its_gain_its_steps_and_the_miss(stored):
    warehouse = stored("budget")
    for text in forms(warehouse, "open Works/large"):
        assert "The capital budget decides the advice. Without it, the best plan gains 10,000: it approves" in text
        assert "That misses the budget of 50,000 by 10,000 (in 2027)." in text
        assert "he best plan would take it but for the capital budget" in text
    (miss,) = table(warehouse, "query", "limits_that_decide")
    assert miss == ("capital_budget", 10_000, 10_000, 10_000, "base", 2027, 50_000, 10_000)

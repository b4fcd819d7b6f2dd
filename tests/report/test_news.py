"""What is said of the cases in shared/cases/news, against the answers in their README."""

import json
from functools import cache

import openpyxl
import pytest

from ssdop.analysis.frames import records
from ssdop.grid import load_grid
from ssdop.report.sentences import with_sentences
from ssdop.report.stored import Stored
from ssdop.report.summary import summarise
from ssdop.report.write import write_report
from ssdop.store import Warehouse
from tests.analysis.runs import Run
from tests.conftest import SHARED_CASES
from tests.report.works import sweep
from tests.store.commands import ssdop, table

NEWS = SHARED_CASES / "news"
pytestmark = pytest.mark.skipif(not NEWS.is_dir(), reason="../shared/cases is absent")


@cache
def analysed(name):
    grid = load_grid(NEWS / name / "grid.yaml")
    return with_sentences(grid, Run(grid).tables)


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
        "capital 20,000; stand-alone NPV -20,000;",
        "It is approved for “fire”, where its stand-alone NPV is 80,000.",
        "better than the next best by 10,000 in worst regret. The next best takes “open Works/fast” later in all 2",
        "Open Works/fast: it is beaten by “open Works/slow”",
        "being able to wait is worth next to nothing",
    ),
    "late-boom": ("approve in 2028, whatever happens.", "its stand-alone NPV is -20,000 to 30,000; the mean is 5,000."),
    "announced-boom": (
        "approve in 2028 if it is known by then that “boom” comes true.",
        "In “boom”, approved in 2028: capital 20,000; stand-alone NPV 30,000; IRR 150%;",
    ),
    "twins": (
        "Open Works/left or open Works/right: they are equally good",
        "It is no better than the next best. The next best approves “open Works/right” now.",
        "Putting it off costs 13,000",
        "Open Works/right: it is as good as “open Works/left”",
    ),
}


@pytest.mark.parametrize("name", SAID)
def test_the_summary_says_what_each_value_is_compared_with(name):
    text = "\n".join(line for section in summarise(analysed(name)).sections for line in section.lines)
    assert [words for words in SAID[name] if words not in text] == []


def test_the_columns_that_hold_words_are_filled(stored):
    def column(tables, view, name):
        return {row[name] for row in records(tables[view])} - {None}

    second = Stored(stored("next-best"), stored("next-best").resolve())
    assert column(second, "advice", "beaten_by") == {"open Works/large"}
    assert column(second, "business_cases", "displaces") == column(second, "package_cases", "displaces")
    assert column(second, "business_cases", "displaces") == {"open Works/small"}
    assert "own_capital below +67%" in column(second, "break_evens", "description")
    assert column(analysed("announced-boom"), "triggers", "description") == {"“boom” comes true"}
    assert column(analysed("late-boom"), "advice", "trigger") == {"approve in 2028, whatever happens"}


def everywhere(warehouse, decision, folder):
    """The summary, the explanation, the page and the workbook."""
    page, book = (write_report(warehouse, warehouse.resolve(), folder / name) for name in ("r.html", "r.xlsx"))
    cells = (str(cell) for row in openpyxl.load_workbook(book)["Answer"].values for cell in row)
    files = (
        text.replace("EUR\xa0", "").replace(".0\xa0k", ",000") for text in (page.read_text("utf-8"), " ".join(cells))
    )
    return [
        " ".join(text.split()) for text in (ssdop(warehouse, "explain"), ssdop(warehouse, "explain", decision), *files)
    ]


def test_only_the_stand_alone_case_stands_beside_the_whole_capital(stored, tmp_path):
    warehouse = stored("next-best")
    texts = summary, explained, page, _ = everywhere(warehouse, "open Works/large", tmp_path)
    for text in texts:
        assert "It is better than the next best by 10,000. The next best approves “open Works/small” now." in text
        assert "Putting it off costs 40,000" in text and "its capital rises 67%" in text
        assert "Its walk-away capital is 70,000; above that, the best plan approves “open Works/small” now" in text
    assert "capital 60,000; stand-alone NPV 40,000; IRR 66.7%" in summary
    assert all("40,000 more capital; NPV 10,000; IRR 25%" in text for text in (explained, page))
    rows = openpyxl.load_workbook(tmp_path / "r.xlsx")["Answer"].values
    (figures,) = (row[1:4] for row in rows if str(row[0]).startswith("Open Works/large (approve"))
    assert figures == pytest.approx((60_000, 40_000, 2 / 3))
    (large,) = json.loads(ssdop(warehouse, "explain", "open Works/large", "--json"))["decisions"]
    cases = [(one["capital"], round(one["npv"]["value"])) for one in (large["package"], large["package"]["next_best"])]
    assert (cases, large["walk_away_capital"]) == ([(60_000, 40_000), (40_000, 10_000)], pytest.approx(70_000))
    ((*_, limit, _, _, _, _, _, instead),) = table(warehouse, "query", "walk_away_capital")
    assert (limit, instead) == (pytest.approx(70_000), "open Works/small")


def test_a_budget_that_decides_is_said_with_its_gain_its_steps_and_the_miss(stored, tmp_path):
    warehouse = stored("budget")
    for text in everywhere(warehouse, "open Works/large", tmp_path):
        assert "The capital budget decides the advice. Without it, the best plan gains 10,000: it approves" in text
        assert "That misses the budget of 50,000 by 10,000 in 2027." in text
        assert "he best plan would take it but for the capital budget" in text
    (miss,) = table(warehouse, "query", "limits_that_decide")
    assert miss == ("capital_budget", 10_000, 10_000, 10_000, "base", 2027, 50_000, 10_000)

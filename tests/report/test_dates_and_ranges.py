"""A date stands only beside what was worked out for it, and a loose value is a range in every format."""

import io
import math
import re
import shutil

import openpyxl
import pytest
from rich.console import Console

from ssdop.analysis.interval import Interval, least, mean, most
from ssdop.cli.summary import print_summary
from ssdop.report.content import gather
from ssdop.report.stored import Stored
from ssdop.report.words import bounded
from ssdop.report.write import write_report
from ssdop.store import Warehouse
from tests.report.works import OPEN_NEW
from tests.running.works import analyse_here


def plain(text):
    return text.replace("\xa0", " ").replace("\N{MINUS SIGN}", "-")


def printed(stored):
    screen = io.StringIO()
    print_summary(stored.summary_tables, Console(file=screen), in_full=True)
    return screen.getvalue()


@pytest.mark.parametrize(
    ("interval", "firm"),
    [
        (Interval(100, 99, 103), 100),
        (Interval(-100, -106, -100), None),
        (Interval(100, 10), None),
        (Interval(None, 10, 10.1), None),
        (Interval(math.inf, math.inf, math.inf), math.inf),
        (Interval(1, -9, 9, threshold=10), 1),
        (Interval(29, 11, 29, threshold=10), None),
    ],
)
def test_a_figure_is_loose_if_its_bounds_are_wide_for_its_size(interval, firm):
    assert interval.firm == firm


def test_a_loose_figure_makes_loose_what_it_could_decide():
    figures = [Interval(100, 100, 100), Interval(725, 199, 725), Interval(300, 300, 300)]
    assert (least(figures).firm, most(figures).firm, mean(figures, [1, 1, 1]).firm) == (100, None, None)
    assert (most(figures).low, mean(figures, [3, 0, 1]).firm) == (300, 150)


def test_a_step_is_shown_with_its_own_values_and_a_decision_with_no_date(works):
    stored = Stored(*works)
    content = gather(stored)
    (step,) = content.answer.steps.rows
    assert plain(step["firmness"]) == (
        "Pays in 2 of 3 scenarios (worth EUR 1.80 M to EUR 8.40 M); loses in 1 (by EUR 6.00 M, in “demand -20%”)."
    )
    assert [column.name for column in content.step_values.columns] == [f"{OPEN_NEW} in 2027"]
    values = {name: cell.value for name, (cell,) in content.step_values.rows.items()}
    assert values == pytest.approx({"base": 1.8e6, "demand -20%": -6e6, "demand +20%": 8.4e6})
    table = printed(stored).partition("Approve 1 step now")[0]
    assert "value at base" in table
    undated = [content.decisions.rows, content.values, content.other_decisions, table]
    assert not re.search(r"\b202[78]\b", repr(undated))
    assert [field.key for field in content.timing.fields] == ["decision", "strip", "timing"]


@pytest.mark.slow
def test_an_analysis_without_step_values_claims_none_and_the_next_one_adds_them(works, tmp_path):
    warehouse, sweep_id = Warehouse(shutil.copytree(works[0].path, tmp_path / "copy")), works[1]
    before = {name: warehouse.read(sweep_id, name) for name in ("step_values", "recommendation")}
    with warehouse.reopen(sweep_id) as writer:
        choice = before["recommendation"].assign(first_period=None)
        writer.put_tables({"step_values": before["step_values"].head(0), "recommendation": choice})
    stored = Stored(warehouse, sweep_id)
    content = gather(stored)
    assert (content.answer.steps.rows[0]["firmness"], content.step_values) == ("Not valued at this date.", None)
    assert "Its steps in" not in printed(stored)

    analyse_here(warehouse, sweep_id, time_limit=600)
    again = warehouse.read(sweep_id, "step_values").query("plan == 'recommended'")
    assert list(again["value"]) == pytest.approx([1.8e6, -6e6, 8.4e6])


def test_a_loose_value_sets_no_colour_bar_or_figure(loose):
    content = gather(Stored(*loose))
    for heat in (content.values, content.step_values):
        cell = heat.rows["demand +20%"][0]
        assert (cell.value, cell.shade, plain(cell.text)) == (None, 0, "5.00 M to 725 M")
    assert (max(content.values.steps), max(content.step_values.steps)) == (3e8, 3e6)
    row = content.decisions.rows[0]
    assert (row["low"], plain(row["high"]), row.get("range")) == (pytest.approx(-6e6), "5.00 M to 725 M", None)
    assert content.values.columns[0].stake == pytest.approx(6e6)
    assert "(worth at least EUR 1.80 M and at most EUR 725 M)" in plain(content.answer.steps.rows[0]["firmness"])
    assert sum("only a range is known" in doubt for doubt in content.doubts) == 2


@pytest.mark.slow
def test_an_estimate_is_called_one_and_sets_no_colour_or_bar(loose, tmp_path):
    warehouse, sweep_id = Warehouse(shutil.copytree(loose[0].path, tmp_path / "copy")), loose[1]
    tables = {name: warehouse.read(sweep_id, name) for name in ("decision_values", "step_values")}
    for values in tables.values():
        values.loc[values["value"] == 725e6, ["value", "estimate"]] = 9e6, True
    with warehouse.reopen(sweep_id) as writer:
        writer.put_tables(tables)
    content, bare = gather(Stored(warehouse, sweep_id)), gather(Stored(*loose))
    words = "estimated at 9.00 M (5.00 M to 725 M)"
    for heat, other in ((content.values, bare.values), (content.step_values, bare.step_values)):
        cell = heat.rows["demand +20%"][0]
        assert (cell.value, cell.shade, plain(cell.text), heat.steps) == (None, 0, words, other.steps)
    row = next(row for row in content.decisions.rows if row["decision"] == OPEN_NEW)
    assert (plain(row["high"]), row.get("range")) == (words, None)

    text = printed(Stored(warehouse, sweep_id))
    assert text.count("worth an estimated 1.80 M to 9.00 M, and proven to be between 1.80 M and 725 M") == 2
    page = write_report(warehouse, sweep_id, tmp_path / "report.html").read_text()
    book = openpyxl.load_workbook(write_report(warehouse, sweep_id, tmp_path / "report.xlsx"))
    cells = [cell for sheet in book for row in sheet.values for cell in row]
    assert 9e6 not in cells and [plain(str(cell)) for cell in cells].count(words) == 3 == plain(page).count(words)
    assert [whole.count("An estimate compares") for whole in (text, page, repr(cells))] == [1, 1, 1]
    assert "estimate" not in printed(Stored(*loose))


def test_an_estimate_does_not_speak_for_a_scenario_that_has_none():
    estimate, firm, bare = Interval(2, -3, 6, is_paired=True), Interval(4, 4, 4), Interval(50, -1, 60)
    assert bounded([estimate, firm]) == "estimated at 2 to 4, and proven to be between -3 and 6"
    assert bounded([estimate, bare]) == "estimated at 2 in 1 of 2 scenarios, and between -3 and 60 in all"
    assert bounded([firm, bare]) == "at least -1 and at most 60"
    assert (most([estimate, firm]).likely, most([estimate, bare]).likely, (-estimate).likely) == (4, None, -2)
    assert mean([estimate, firm], [1, 1]).is_estimate and mean([estimate, bare], [1, 1]).likely is None


def test_a_loose_regret_is_a_range_and_so_is_what_follows_from_it(loose):
    content = gather(Stored(*loose))
    figures = {figure.label: (figure.value, plain(figure.text)) for figure in content.answer.figures}
    assert figures["Gain over doing nothing"] == (None, "EUR 1.00 M to EUR 1.80 M")
    assert figures["Worst regret"] == (None, "EUR 2.00 M to EUR 6.00 M")
    (comparison,) = content.comparisons
    recommended = comparison.summary.rows[0]
    assert (plain(recommended["worst"]), plain(recommended["mean"]), recommended["bar"]) == (
        "2.00 M to 6.00 M",
        "667 k to 2.00 M",
        None,
    )
    assert comparison.by_scenario.rows["demand -20%"][0].shade == 0


def test_the_summary_and_the_workbook_give_the_range(loose, tmp_path):
    text = printed(Stored(*loose))
    assert text.count("worth at least 1.80 M and at most 725 M") == 2
    assert "Its regret is at least 2.00 M and at most 6.00 M at worst" in text
    book = openpyxl.load_workbook(write_report(*loose, tmp_path / "report.xlsx"))
    for name in ("Values", "Decisions", "Step values"):
        cells = [cell for row in book[name].values for cell in row]
        assert "5.00\xa0M to 725\xa0M" in cells
        assert 725e6 not in cells

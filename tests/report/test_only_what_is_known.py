"""The summary, the page and the workbook say no more than was worked out."""

import html
import io
import re
import shutil
from dataclasses import replace

import openpyxl
import pytest
from rich.console import Console

from ssdop.cli.summary import print_summary
from ssdop.report import claims
from ssdop.report.content import gather
from ssdop.report.stored import Stored
from ssdop.report.write import write_report
from ssdop.result import MODEL_VERSION
from ssdop.stability.rows import StoredAnalysis
from ssdop.store import Warehouse
from tests.report.works import NEW, sweep, works_grid


def everywhere(warehouse, sweep_id, folder):
    """The text of the summary, of the page and of the workbook."""
    screen = io.StringIO()
    print_summary(Stored(warehouse, sweep_id).summary_tables, Console(file=screen, width=2000))
    page = html.unescape(write_report(warehouse, sweep_id, folder / "report.html").read_text())
    book = openpyxl.load_workbook(write_report(warehouse, sweep_id, folder / "report.xlsx"))
    cells = " | ".join(str(cell) for sheet in book for row in sheet.values for cell in row if cell is not None)
    return [text.replace("\xa0", " ") for text in (screen.getvalue(), page, cells)]


def changed(works, folder, **edits):
    """A copy of the sweep, with a function applied to each of these tables."""
    warehouse = Warehouse(shutil.copytree(works[0].path, folder / "copy"))
    tables = {name: edit(warehouse.read(works[1], name)) for name, edit in edits.items()}
    with warehouse.reopen(works[1]) as writer:
        writer.put_tables(tables)
    return warehouse, works[1]


def test_a_step_in_a_later_slice_has_its_day(tmp_path):
    """From day 180 NEW makes 3,600 t and then 4,000 t. Each earns 1,000, or 900 where it replaces one bought in."""
    grid = works_grid("", earliest={NEW: 180})
    grid = replace(grid, case=grid.case.with_tables(periods=grid.case["periods"].assign(slices=2)))
    warehouse = Warehouse(tmp_path / "warehouse")
    texts = everywhere(warehouse, sweep(warehouse, grid), tmp_path)
    assert re.search(r"in 2027 \(day 180\): pays in the only scenario \(worth 1.44 M\)", texts[0])
    for text in texts:
        assert f"{NEW} in 2027 (day 180)" in text
        assert not re.search(re.escape(NEW) + r" in 2027(?! \(day 180\))", text)


def test_a_wide_switching_point_of_an_earlier_release_is_a_range(works, tmp_path):
    copy = changed(works, tmp_path, switching_points=lambda flips: flips.assign(low=0.9, high=1.0))
    for text in everywhere(*copy, tmp_path):
        assert "above a demand between -10% and 0%" in text and "above demand" not in text


def test_no_decision_is_said_never_to_be_worth_taking(works, tmp_path):
    copy = changed(works, tmp_path, analysis=lambda run: run.assign(out_of_time=True))
    for text in everywhere(*copy, tmp_path):
        assert "never worth" not in text.lower()
        assert "may still pay where better ones are ruled out: the search for its rivals may not have ended" in text


@pytest.mark.parametrize(
    ("high", "room"), [(9e6, ": another might have up to EUR 8.00 M less worst regret"), (float("inf"), "")]
)
def test_the_room_for_a_better_design_comes_from_the_bounds(high, room, works, tmp_path):
    """The recommended design's worst regret is 6 M by the plans found."""

    def widened(regret):
        regret.loc[(regret["design"] == "recommended") & (regret["scenario"] == "base"), "regret_high"] = high
        return regret

    copy = changed(works, tmp_path, regret=widened, recommendation=lambda one: one.assign(proven=False, bound=1e6))
    doubts = [doubt.replace("\xa0", " ") for doubt in gather(Stored(*copy)).doubts]
    assert f"The recommended design is not proven best{room}." in doubts


def test_the_most_that_foresight_is_worth_comes_from_the_bounds(works, tmp_path):
    """The mean regret of 2 M may be 2.06 M, which is not loose."""
    copy = changed(works, tmp_path, regret=lambda regret: regret.assign(regret_high=regret["regret"] + 60_000))
    assert not StoredAnalysis(Stored(*copy).summary_tables).voting_regret("recommended", "mean").is_loose
    assert "Perfect foresight is worth up to 2.06 M." in everywhere(*copy, tmp_path)[0]


def test_a_sweep_of_another_version_of_the_model_says_so(works, tmp_path, monkeypatch):
    warning = f"solved with version {MODEL_VERSION} of the model, and this is version {MODEL_VERSION + 1}"
    assert not any("of the model, and this is" in text for text in everywhere(*works, tmp_path))
    monkeypatch.setattr(claims, "MODEL_VERSION", MODEL_VERSION + 1)
    assert all(warning in text for text in everywhere(*works, tmp_path))

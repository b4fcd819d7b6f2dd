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
from ssdop.core.result import MODEL_VERSION
from ssdop.report import claims
from ssdop.report.content import gather
from ssdop.report.decisions import findings
from ssdop.report.doubts import doubts
from ssdop.report.page import as_page
from ssdop.report.stored import Stored
from ssdop.report.workbook import as_workbook
from ssdop.store import Warehouse
from tests.report.works import NEW, sweep, works_grid


def everywhere(warehouse, sweep_id):
    """The text of the summary, of the page and of the workbook."""
    content, screen = gather(Stored(warehouse, sweep_id)), io.StringIO()
    print_summary(content.stored.summary_tables, Console(file=screen, width=2000), in_full=True)
    book = openpyxl.load_workbook(io.BytesIO(as_workbook(content)))
    cells = " | ".join(str(cell) for sheet in book for row in sheet.values for cell in row if cell is not None)
    return [text.replace("\xa0", " ") for text in (screen.getvalue(), html.unescape(as_page(content).decode()), cells)]


def changed(works, folder, **edits):
    """A copy of the sweep, with a function applied to each of these tables."""
    warehouse = Warehouse(shutil.copytree(works[0].path, folder / "copy"))
    tables = {name: edit(warehouse.read(works[1], name)) for name, edit in edits.items()}
    with warehouse.reopen(works[1]) as writer:
        writer.put_tables(tables)
    return warehouse, works[1]


@pytest.mark.slow
def test_a_step_in_a_later_slice_has_its_day(tmp_path):
    """From day 180 NEW makes 3,600 t and then 4,000 t. Each earns 1,000, or 900 where it replaces one bought in."""
    grid = works_grid("", earliest={NEW: 180})
    grid = replace(grid, case=grid.case.with_tables(periods=grid.case["periods"].assign(slices=2)))
    warehouse = Warehouse(tmp_path / "warehouse")
    texts = everywhere(warehouse, sweep(warehouse, grid))
    assert re.search(r"in 2027 \(day 180\): pays in the only scenario \(worth 1.44 M\)", texts[0])
    for text in texts:
        assert re.search(re.escape(NEW) + r" in 2027 \((day 180|month 7)\)", text)
        assert not re.search(re.escape(NEW) + r" in 2027(?! \((day 180|month 7)\))", text)


@pytest.fixture(scope="module")
def doubtful(works, tmp_path_factory):
    """As if another version had made it and run out of time. The regrets found, 6 M at worst, may be 60,000 more."""
    copy = changed(
        works,
        tmp_path_factory.mktemp("doubtful"),
        analysis=lambda run: run.assign(out_of_time=True),
        regret=lambda regret: regret.assign(regret_high=regret["regret"] + 60_000),
        recommendation=lambda choice: choice.assign(proven=False, bound=1e6),
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(claims, "MODEL_VERSION", MODEL_VERSION + 1)
        return everywhere(*copy)


def test_no_decision_is_said_never_to_be_worth_taking(doubtful):
    for text in doubtful:
        assert "never worth" not in text.lower()
        assert "may still pay where better ones are ruled out: the search for its rivals may not have ended" in text


def test_the_room_for_a_better_design_and_the_worth_of_foresight_come_from_the_bounds(doubtful):
    summary, *reports = doubtful
    assert "Perfect foresight is worth up to 2.06 M." in summary
    assert all("not proven best: another might have up to EUR 5.06 M less worst regret." in text for text in reports)


def test_a_regret_with_no_upper_bound_gives_no_figure_for_that_room(works, tmp_path):
    copy = changed(
        works,
        tmp_path,
        regret=lambda regret: regret.assign(regret_high=float("inf")),
        recommendation=lambda choice: choice.assign(proven=False),
    )
    stored = Stored(*copy)
    assert doubts(stored, findings(stored)) == ["The best design found with fixed dates is not proven best."]


def test_a_sweep_of_another_version_of_the_model_says_so(doubtful):
    warning = f"solved with version {MODEL_VERSION} of the model, and this is version {MODEL_VERSION + 1}"
    assert all(warning in text for text in doubtful)


def first_screen_and_rest(warehouse, sweep_id):
    page = html.unescape(as_page(gather(Stored(warehouse, sweep_id))).decode()).replace("\xa0", " ")
    first, _, rest = page.partition('<section id="advice">')[2].partition("</section>")
    return first, rest


@pytest.mark.parametrize("is_proven", [True, False])
@pytest.mark.slow
def test_running_out_of_time_is_on_the_first_screen_only_if_it_could_change_the_advice(works, tmp_path, is_proven):
    edits = {
        "analysis": lambda rows: rows.assign(out_of_time=True),
        "recommendation": lambda rows: rows.assign(proven=False, bound=0.0),
        "commitment": lambda rows: rows if is_proven else rows.assign(proven=False, bound=0.0),
    }
    first, rest = first_screen_and_rest(*changed(works, tmp_path, **edits))
    assert ("ran out of time" in first, "Before you act" in first) == (not is_proven, not is_proven)
    risks, _, details = rest.partition('<section id="details">')
    assert "not proven best" not in risks and "with fixed dates is not proven best" in details


@pytest.mark.slow
def test_a_step_that_loses_in_the_base_says_for_which_scenarios_it_is_approved(works, tmp_path):
    def losing(rows):
        rows.loc[rows["scenario"] == "base", ["value", "value_low", "value_high"]] = -1e6
        rows.loc[rows["scenario"] == "base", "verdict"] = "skip"
        return rows

    first, _ = first_screen_and_rest(*changed(works, tmp_path, package_values=losing))
    assert "It loses in the base scenario. It is approved for “demand +20%”" in first

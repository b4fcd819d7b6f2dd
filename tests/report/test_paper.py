"""What the paper says of real sweeps, against the figures worked out in works.py."""

import re
import shutil
from dataclasses import replace

import pytest

from ssdop.core.result import MODEL_VERSION
from ssdop.report.findings.plans import PlanTables
from ssdop.report.words.figures import plain
from ssdop.report.words.paper import paper_of
from ssdop.store import Warehouse
from tests.report.forms import block, book_of, changed, everywhere, summary_of
from tests.report.works import MARKET, NEW, OPEN_NEW, PRODUCT, SITE, sweep, works_grid
from tests.sharing import whole_result


def swept(warehouse, grid, **options):
    return paper_of(warehouse, sweep(warehouse, grid, **options))


@pytest.fixture(scope="module")
def paper(works):
    return paper_of(*works)


def test_the_controller_has_doing_nothing_beside_the_advice(paper):
    table = block(paper.money(), "results")
    found = {row["scenario"]: [row[key] / 1e6 for key in ("idle", "advised", "gain", "regret")] for row in table.rows}
    assert found == {
        "base": pytest.approx([72.2, 74, 1.8, 0]),
        "demand -20%": pytest.approx([64, 58, -6, 6]),
        "demand +20%": pytest.approx([72.2, 80.6, 8.4, 0]),
    }
    assert table.note.startswith("Net profit is a present value")


def test_a_decisions_values_stand_beside_no_date_and_the_fixed_design_is_no_second_advice(paper):
    table = block(paper.stability(), "decisions")
    row = next(row for row in table.rows if row["decision"] == OPEN_NEW)
    assert (row["low"], row["base"], row["high"]) == pytest.approx((-6e6, 1.8e6, 8.4e6))
    assert (row["verdict"], row["pays"]) == ("Depends", "in 2 of 3 scenarios")
    assert re.match(r"Pays if demand is no more than 2\.\d% below", row["remarks"])  # at 39,100 t
    assert not re.search(r"\b202[78]\b", repr([table.rows, block(paper.stability(), "values").columns]))
    assert "it may be only third best" in table.note
    assert [str(one) for one in block(paper.stability(), "when").filled[0].said] == [f"{OPEN_NEW}: The start of 2027."]
    regrets = {row["plan"]: row["worst_regret"] for row in block(paper.comparisons(), "regret").rows}
    assert (regrets["The best with all dates fixed today"], regrets["Doing nothing"]) == pytest.approx((6e6, 8.4e6))
    assert not any("the best design is to" in text for text in everywhere(paper))


def test_the_tornado_moves_one_axis_from_the_base(paper):
    (row,) = block(paper.comparisons(), "tornado").rows
    assert (row["at_low"], row["at_high"]) == ("-20%", "+20%")
    assert (row["low"], row["high"]) == pytest.approx((-10e6, 6.6e6))


def test_a_plan_is_added_up(paper):
    tables = PlanTables(paper.sweep, advised=False)
    cash, reactors, demand, flows = (
        one().loc["demand +20%"] for one in (tables.cash, tables.reactors, tables.demand, tables.flows)
    )
    assert cash.loc["net"].tolist() == pytest.approx([37.3e6, 43.3e6, 80.6e6, 80.6e6])
    assert demand.loc[PRODUCT, 0].to_dict() == pytest.approx({"served": 43_200, "bought": 1000, "lost": 3800})
    assert flows.loc[SITE, MARKET, PRODUCT].tolist() == pytest.approx([43_200, 43_200, 86_400])
    assert reactors.loc[SITE, "huge"].isna().all()
    assert tables.reactors().loc["demand -20%", SITE, "old"].tolist() == pytest.approx([8 / 9] * 3)


def test_everything_that_went_wrong_is_in_every_form(troubled):
    paper = paper_of(*troubled)
    for text in everywhere(paper):
        for expected in (
            "The deadline cut this sweep short.",
            "Failed (1 of 5): “demand -20%”. The advice leaves it out, and might change with it. The solver <crashed>.",
            "Not solved in time (1 of 5): “demand -10%”",
            "Infeasible (1 of 5): “glut”",
            "not proven in “demand +20%”. The gap is up to 5%.",
            "(unproven)",
            "The analysis ran out of time.",
        ):
            assert expected in text
    heat = block(paper.stability(), "values")
    assert heat.rows["glut"] == "No vote: infeasible" and any(cell.unproven for cell in heat.rows["base"])
    assert block(paper.comparisons(), "tornado").rows[0]["remark"] == "-20%: failed; -10%: not solved in time"


@pytest.mark.parametrize("estimate", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_loose_value_is_a_range_in_every_form_and_sets_no_colour(loose, estimate, tmp_path):
    def paired(rows):
        rows.loc[rows["value"] == 725e6, ["value", "estimate"]] = 9e6, True
        return rows

    paper = paper_of(*(changed(loose, tmp_path, decision_values=paired) if estimate else loose))
    words = "estimated at 9.00 M (5.00 M to 725 M)" if estimate else "5.00 M to 725 M"
    heat = block(paper.stability(), "values")
    cell = heat.rows["demand +20%"][0]
    assert (cell.value, cell.shade, plain(cell.text), max(heat.steps)) == (None, 0, words, 3e8)
    regrets = {row["plan"]: row for row in block(paper.comparisons(), "regret").rows}
    assert plain(regrets["The best with all dates fixed today"]["worst_regret"]) == "2.00 M to 6.00 M"
    assert plain(block(paper.money(), "results").rows[0]["gain"]) == "1.00 M to 1.80 M"
    for text in everywhere(paper):
        assert words in text and ("An estimate compares" in text) == estimate
    assert not {725e6, 9e6} & {cell for sheet in book_of(paper) for row in sheet.values for cell in row}


def test_another_version_of_the_model_and_an_unfinished_search_for_rivals_are_said(works, tmp_path, monkeypatch):
    monkeypatch.setattr("ssdop.report.words.doubts.MODEL_VERSION", MODEL_VERSION + 1)
    for text in everywhere(paper_of(*changed(works, tmp_path, analysis=lambda run: run.assign(out_of_time=True)))):
        assert f"solved with version {MODEL_VERSION} of the model, and this is version {MODEL_VERSION + 1}" in text
        assert "may pay where better ones are ruled out: the search for its rivals may not have ended" in text


@pytest.mark.slow
def test_a_step_in_a_later_slice_has_its_day(warehouse):
    """From day 180 NEW makes 3,600 t and then 4,000 t. Each earns 1,000, or 900 where it replaces one bought in."""
    grid = works_grid("", earliest={NEW: 180})
    grid = replace(grid, case=grid.case.with_tables(periods=grid.case["periods"].assign(slices=2)))
    for text in everywhere(swept(warehouse, grid)):
        assert "Start up on 1 July 2027, approve by then." in text and re.search(r"1\.44 M|1440000", text)


@pytest.mark.slow
def test_changes_since_the_last_sweep(works, tmp_path):
    warehouse, grid = Warehouse(shutil.copytree(works[0].path, tmp_path / "copy")), works_grid("", price=900)
    assert "There is no earlier sweep to compare with." in summary_of(paper_of(*works))
    for text in everywhere(swept(warehouse, grid)):  # NEW gains 5.6 M for its 6 M
        assert f"The advice on “open {SITE}/{NEW}” was “approve now, for 2027”, and is now “drop”." in text
        assert f"{OPEN_NEW}, at some time, was “depends”, and is now “never”." in text
        assert "net profit fell by EUR 23.6 M to EUR 50.4 M." in text and "Changed input: demand" in text
    assert "Nothing has changed." in summary_of(swept(warehouse, grid))


def test_a_case_without_decisions_by_quarter(warehouse):
    quarters = {f"Q{number}": 90 for number in range(1, 19)}
    paper = swept(warehouse, works_grid("", candidates=False, periods=quarters, discount_rate="10%"))
    assert paper.headline.startswith("There is nothing to decide") and not paper.stability().filled
    cash, profit = PlanTables(paper.sweep, advised=False).cash(), sum(9.1e6 * 1.1 ** (-at / 4) for at in range(18))
    assert cash.loc["base", "net"].tolist() == pytest.approx([*[36.4e6] * 4, 18.2e6, 163.8e6, profit])
    assert cash.loc["base", "discounted"]["total"] == pytest.approx(profit)


def test_a_given_design_is_not_called_advice_and_tons_are_not_money(warehouse):
    paper = swept(warehouse, works_grid("grid: {objective: [margin]}", objective="sales"))
    assert paper.headline == "There is no advice, since the design was given."
    assert "Tons sold 74,000 tons." in summary_of(paper)
    assert [row["plan"] for row in block(paper.comparisons(), "regret").rows] == ["Doing nothing"]
    assert block(paper.comparisons(), "tornado").rows[0]["remark"] == "most margin: another goal"


def test_an_interrupted_sweep_is_reported_as_far_as_it_came(warehouse):
    grid = works_grid()
    for solved, headline in ((0, "no scenario has been solved"), (1, "has not been analysed")):
        writer = warehouse.begin(grid)
        for scenario in grid.scenarios[:solved]:
            writer.put_scenario(scenario, grid.case, whole_result(grid, scenario))
        writer.finish("interrupted")
        said = f"This sweep was interrupted.( \\|)? It did not get to {3 - solved} of its 3 scenarios."
        for text in everywhere(paper_of(warehouse, writer.sweep_id)):
            assert headline in text and re.search(said, text)

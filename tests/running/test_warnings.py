"""Every warning is stored with the sweep, and reaches the summary, the page and the workbook."""

from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

from ssdop.cli.sweep import print_outcome
from ssdop.core.errors import Problem
from ssdop.grid import load_grid
from ssdop.grid.load import check_grid
from ssdop.running.sweep import Sweep
from tests.report.forms import text_of
from tests.running.works import WORKS, Bench, analyse_here, run_here, write_grid
from tests.sharing import solve_once
from tests.store.commands import ssdop, table

pytestmark = pytest.mark.slow

GRID = """
grid:
  demand: [+20%, +20%]
  discount_rate: [10%]
combine: one_at_a_time
compare: {board: board.csv}
scenarios:
  Moved: {overlay: overlay}
"""
TABLES = WORKS | {
    "sites": "site\nWorks\n<b>Idle</b>",
}
REMARK = "Its <bottlenecks> are unknown."
ON_THE_PLAN = ["Paint goes round in a circle.", "So does thinner."]


def remarking(grid, job):
    results = solve_once(grid, job)
    if not (job.scenarios[0].is_base and job.keep_plan):
        return results
    on_the_plan = pd.DataFrame({"kind": "loop", "message": ON_THE_PLAN})
    return [replace(one, message=REMARK, plan=one.plan | {"warnings": on_the_plan}) for one in results]


def write_files(folder, more=""):
    (folder / "overlay").mkdir()
    (folder / "overlay" / "sites.csv").write_text("site,latitude,longitude\nWorks,50,4\n")
    (folder / "board.csv").write_text("site,reactor,action,day,approval_day\nWorks,spare,open,0,50\n")
    return write_grid(folder, GRID + more, TABLES)


def forms(warehouse, folder):
    """The texts of the summary, the page and the workbook of the latest sweep."""
    for name in ("report.html", "report.xlsx"):
        ssdop(warehouse, "report", "--out", folder / name)
    cells = (cell for sheet in openpyxl.load_workbook(folder / "report.xlsx") for row in sheet.values for cell in row)
    page = text_of((folder / "report.html").read_text(encoding="utf-8"))
    return [" ".join(text.split()) for text in (ssdop(warehouse, "explain"), page, " ".join(map(str, cells)))]


@pytest.mark.parametrize(
    "kind", ["advice", *(pytest.param(kind, marks=pytest.mark.slow) for kind in ("no advice", "not analysed"))]
)
def test_each_kind_reaches_each_form_also_from_a_loaded_grid(kind, warehouse, tmp_path, capsys):
    path = write_files(tmp_path, "design: current" if kind == "no advice" else "")
    grid, given = load_grid(path), check_grid(path)
    assert {"sites.csv", "grid.yaml", "board.csv"} <= {one.file.rpartition("/")[2] for one in given}
    expected = [*map(str, given), "no effect on the model: “discount rate” and “Moved”", REMARK, *ON_THE_PLAN]
    path.unlink()
    if kind == "not analysed":
        with warehouse.begin(grid) as writer:
            Sweep(grid, warehouse, writer).solve_scenarios(Bench(grid, solve=remarking))
        texts = forms(warehouse, tmp_path)
        print_outcome(analyse_here(warehouse, writer.sweep_id))
    else:
        print_outcome(run_here(grid, warehouse, solve=remarking))
        texts = forms(warehouse, tmp_path)
    for text in (" ".join(capsys.readouterr().out.split()), *texts):
        assert [one for one in expected if one not in text] == []
    assert texts[1].index("Before you act") < texts[1].index(str(given[0])) < texts[1].index("How it was run")
    assert list(map(str, warehouse.load_grid(warehouse.resolve()).warnings)) == list(map(str, given))
    assert {row[0] for row in table(warehouse, "query", "all_warnings")} == {"input", "axis", "plan", "solve"}


@pytest.mark.slow
def test_the_closing_summary_counts_the_warnings_that_it_has_no_room_for(warehouse, tmp_path, capsys):
    many = tuple(Problem(f"Slip {number}.", severity="warning") for number in range(30))
    print_outcome(run_here(replace(load_grid(write_grid(tmp_path, "")), warnings=many), warehouse))
    assert "Slip 8.\n  and 21 more: see ssdop explain" in capsys.readouterr().out
    assert all(str(one) in text for text in forms(warehouse, tmp_path) for one in many)

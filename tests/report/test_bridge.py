"""The bridge between stored sweeps of the works: in the views, the summary, the paper and `ssdop diff`.

The first builds NEW, which gives 74.0 M in the base and 80.6 M at +20%, with equal weights. The second and the third
have a price of 1,300, and three times the weight on +20%. The last has a price of 600, at which NEW is dropped.
"""

import io
import re
import shutil
import threading
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest
from openpyxl import load_workbook
from pytest import approx

from ssdop.report.findings.bridge import Bridge
from ssdop.report.render.page import as_page
from ssdop.report.render.text import as_lines
from ssdop.report.render.workbook import as_workbook
from ssdop.report.sweep import StoredSweep
from ssdop.report.words.blocks import Entry
from ssdop.report.words.bridge import bridge_section
from ssdop.report.words.figures import SPACE, plain
from ssdop.report.words.news import changes
from ssdop.report.words.paper import paper_of
from ssdop.running.bridge import bridge_between
from ssdop.running.open_sweep import Cancelled
from ssdop.store import Warehouse
from tests.report.works import NEW, SITE, sweep, works_grid
from tests.store.commands import ssdop, table
from tests.store.test_format_1 import unpacked
from tests.what_if.conftest import here  # noqa: F401

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("here")]

WEIGHTS = "scenarios: {{base: {{weight: 1}}, high: {{weight: {}, demand: +20%}}}}"
STEP = f"open {SITE}/{NEW}"


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("nights") / "warehouse")
    forecasts = ((1200, 1), (1300, 3), (1300, 3), (600, 3))
    return warehouse, [sweep(warehouse, works_grid(WEIGHTS.format(one), price=price)) for price, one in forecasts]


def spaced(text):
    return text.replace("~", SPACE)


def test_a_sweep_stores_its_bridge(nights):
    warehouse, (first, second, *_) = nights
    assert warehouse.read(first, "bridge_ends").empty
    (ends,) = warehouse.read(second, "bridge_ends").itertuples()
    assert (ends.previous_sweep, ends.value_before, ends.value_after) == (first, approx(77.3e6), approx(87.58e6))
    parts = warehouse.read(second, "bridge").set_index("part")["amount"]
    expected = {"volumes": 0, "prices": 8.42e6, "raw_materials": 0, "weights": 1.86e6, "deciding": 0}
    assert parts.to_dict() == approx(expected) and parts.sum() == ends.value_after - ends.value_before


def test_the_ready_query(nights):
    rows = table(nights[0], "query", "value_bridge")
    assert [(row[1], row[4]) for row in rows if row[4]] == [("prices", -59.66e6), ("deciding", 880_000)]
    assert (rows[0][3], rows[-1][5]) == (87.58e6, 28.8e6)


def test_the_summary_leads_with_a_steps_value_where_the_advice_stays(nights):
    warehouse, ids = nights
    parts = "sales prices +8.42~M; weights +1.86~M"
    assert changes(paper_of(warehouse, ids[1]).say, about_the_advice=True) == [
        "No earlier advice is changed.",
        spaced(f"The stand-alone NPV of “{STEP}” rose from EUR~1.80~M to EUR~2.40~M."),
        Entry("Expected net profit", spaced(f"up by EUR~10.3~M to EUR~87.6~M ({parts})."), "bridge"),
        spaced("Changed input: demand and grid. The base's best net profit rose by EUR~8.00~M to EUR~82.0~M."),
    ]


def test_an_unchanged_night_solves_nothing_and_has_no_waterfall(nights):
    warehouse, ids = nights
    paper = paper_of(warehouse, ids[2])
    assert paper.sweep.analysis["solves"] == 0 and len(paper.sweep.rows("bridge")) == 5
    assert changes(paper.say, about_the_advice=True) == [] and b'id="bridge"' not in as_page(paper)
    assert ssdop(warehouse, "diff", *ids[1:3]).endswith(": no difference.\n")


def test_the_diff_of_consecutive_sweeps_reads_the_stored_bridge(nights, monkeypatch):
    monkeypatch.setattr("ssdop.running.bridge.OpenSweep", None)
    text = " ".join(ssdop(nights[0], "diff").split())
    told = (
        f"The advice on “{STEP}” was “approve now, for 2027”, and is now “drop”.",
        "drop, was approve 2.40 M 7.98 M",
        "Before 87.6 M Sales volumes (no change) 0 Sales prices -59.7 M",
        "Deciding anew 880 k Now 28.8 M",
        "What else differs",
        "demand.price",
    )
    assert sorted(told, key=text.index) == list(told)


def test_any_other_pair_is_worked_out_and_nothing_is_written(nights):
    """At 600, NEW loses 2.8 M in the base and 0.24 M at +20%."""
    warehouse, (first, *_, last) = nights

    def files():
        return {path: path.stat().st_mtime_ns for path in warehouse.path.rglob("*") if path.is_file()}

    stored, bridge = files(), bridge_between(warehouse, first, last, workers=1)
    assert {one.part: one.amount for one in bridge.parts if one.changed} == approx(
        {"prices": 27.28e6 - 77.3e6, "weights": 0.25 * (2.8e6 - 0.24e6), "deciding": 0.25 * 2.8e6 + 0.75 * 0.24e6}
    )
    assert (bridge.before, bridge.is_consecutive, files()) == (first, False, stored)


def test_it_can_be_cancelled_and_says_when_time_ran_out(nights):
    warehouse, (first, *_, last) = nights
    (cancel := threading.Event()).set()
    with pytest.raises(Cancelled):
        bridge_between(warehouse, first, last, workers=1, cancel=cancel)
    said = bridge_section(bridge_between(warehouse, first, last, seconds=0, workers=1)).filled[0].said
    assert said[-2] == spaced("Expected net profit: down by EUR~48.5~M to EUR~28.8~M.")
    assert said[-1].startswith("The change cannot be split by cause: time ran out.")


def test_a_cancel_is_noticed_while_the_mixed_cases_are_made(nights, monkeypatch):
    """The clock moves only when a scenario's cases are compared, which also cancels."""
    warehouse, (first, *_, last) = nights
    cancel, compared = threading.Event(), []
    for module in ("analysis.queue", "running.open_sweep"):
        monkeypatch.setattr(f"ssdop.{module}.time", SimpleNamespace(monotonic=lambda: len(compared)))
    monkeypatch.setattr("ssdop.analysis.bridge._has_moved", lambda *cases: compared.append(cancel.set()))
    with pytest.raises(Cancelled):
        bridge_between(warehouse, first, last, workers=1, cancel=cancel)
    assert len(compared) == 1


def test_a_bridge_that_a_sweep_had_no_time_for_is_worked_out_if_time_is_given(nights, tmp_path):
    warehouse, before = Warehouse(shutil.copytree(nights[0].path, tmp_path / "copy")), nights[1][-1]
    after = sweep(warehouse, works_grid(WEIGHTS.format(3), price=650), time_limit=0)
    assert bridge_between(warehouse, before, after).reason == "out_of_time"
    assert ("bridge", "prices", 28.8e6, 32.4e6, 3.6e6) in table(warehouse, "diff", "--time-limit", 600)


def test_a_sweep_of_another_version_of_the_model_says_why_it_has_no_waterfall(nights, monkeypatch):
    warehouse, (first, *_, last) = nights
    monkeypatch.setattr("ssdop.running.open_sweep.MODEL_VERSION", -1)
    text = " ".join(ssdop(warehouse, "diff", first, last).split())
    assert "is now “drop”" in text and "Sales prices" not in text
    assert f"cannot be split by cause. Sweep {last} was solved with another version of the model" in text


def test_a_bridge_from_a_sweep_of_the_first_release(tmp_path):
    warehouse = unpacked(tmp_path, "grid-format-2")
    grid = warehouse.load_grid(before := warehouse.resolve())
    demand = grid.case.tables["demand"]
    dearer = grid.case.with_tables(demand=demand.assign(price=1.1 * demand["price"]))
    after = sweep(warehouse, replace(grid, case=dearer))
    parts = {one.part: one.amount for one in bridge_between(warehouse, before, after).parts if one.changed}
    revenue = warehouse.read(before, "plan_cash_flows").query("plan == 'adaptive' and item == 'revenue'")
    assert list(parts) == ["model", "prices"] and parts["model"] == approx(0, abs=1e-3)
    assert 0 < parts["prices"] < 0.1 * revenue.groupby("scenario")["present_value"].sum().max()  # there is tax
    assert "“open Quarry/new” cannot be compared, since one of the sweeps" in ssdop(warehouse, "diff", before, after)


def said(nights, night, **changed):
    """All the sentences and causes of a stored bridge in which some views have other cells."""
    stored = StoredSweep.open(nights[0], nights[1][night])
    tables = {view: change(stored.read(view)) for view, change in changed.items()}
    return " ".join(plain(line.text) for line in as_lines([bridge_section(Bridge(stored.with_tables(tables)))]))


def in_part(part, **cells):
    return lambda rows: rows.assign(**{name: rows[name].mask(rows["part"] == part, cells[name]) for name in cells})


def test_merged_parts_estimates_and_swaps_of_equals_are_said_to_be_that(nights):
    merged = in_part(
        "deciding", inputs='["periods.capital_budget", "names.sites"]', reason="infeasible", scenarios='["high"]'
    )
    text = said(nights, 3, bridge=merged)
    assert "Capital budget and sites that came or went, with deciding anew" in text
    assert "cannot be told apart from capital budget and sites that came or went, " in text
    assert "since the old steps leave no plan in “high”." in text and "renamed takes all its figures with it" in text
    text = said(nights, 1, bridge=in_part("prices", estimate=True, amount_low=1e6, amount_high=9e6))
    assert "sales prices about +8.42 M" in text and "Sales prices (estimate)" in text
    assert "What is proven: sales prices from 1.00 M to 9.00 M." in text
    doubt = "The old advice on it is not shown to be worse."
    assert doubt in said(nights, 3, changes=lambda rows: rows[rows["kind"] != "advice"]) and doubt not in said(
        nights, 3
    )


def test_a_step_of_a_package_is_said_to_have_another_value_than_that(nights):
    def with_another(rows):
        return pd.concat([rows, rows.assign(reactor="huge")])

    remark = f"one NPV for “{STEP}” and “open {SITE}/huge” together, which can differ from each step's own."
    assert remark in said(nights, 1, approved_steps=with_another) and "together" not in said(nights, 1)


def test_the_waterfall_is_on_the_page_and_in_the_workbook(nights):
    warehouse, ids = nights
    paper = paper_of(warehouse, ids[3])
    page = as_page(paper).decode()
    bars = re.findall(r'class="fall (\w+)"[^>]*--start:([\d.]+)%;--end:([\d.]+)%', page)
    assert [tone for tone, *_ in bars] == ["whole", "good", "bad", "good", "good", "good", "whole"]
    assert [start for _, start, _ in bars[1:-1]] == [end for *_, end in bars[:-2]]
    assert float(bars[-1][2]) == approx(100 * 28.8 / 87.58, abs=0.01)
    assert 'href="#bridge"' in page and 'id="bridge"' in page
    sheets = load_workbook(io.BytesIO(as_workbook(paper)))
    cells = {row[0]: row[1] for sheet in sheets for row in sheet.iter_rows(max_col=2, values_only=True)}
    assert cells["Before"] + cells["Sales prices"] + cells["Deciding anew"] == approx(cells["Now"])
    assert cells["Now"] == approx(28.8e6)


def test_a_case_with_nothing_to_decide_has_a_waterfall_unless_its_currency_changes(tmp_path):
    warehouse, papers = Warehouse(tmp_path / "warehouse"), []
    for price, currency in ((1200, "EUR"), (1300, "EUR"), (1400, "USD")):
        grid = works_grid("", price=price, candidates=False, currency=currency)
        papers.append(paper_of(warehouse, sweep(warehouse, grid)))
    assert [b'class="fall ' in as_page(one) for one in papers] == [False, True, False]
    assert changes(papers[2].say, about_the_advice=True) == [
        "Changed input: demand. The previous sweep is in another currency, so no values are compared."
    ]

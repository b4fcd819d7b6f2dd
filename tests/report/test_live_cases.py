"""The formulas of a business case's sheet against the model's own discounting. LibreOffice recalculates them."""

import io
import shutil
import subprocess
from types import SimpleNamespace

import openpyxl
import pytest

from ssdop.analysis.money.returns import Timeline
from ssdop.core.cash_flows import CashFlows
from ssdop.core.design import Design
from ssdop.core.result import Request
from ssdop.inputs.write.workbook import workbook
from ssdop.planning import solve
from ssdop.report.findings.business_case import Flow
from ssdop.report.render.live_case import LiveCase
from ssdop.report.render.sheet import Sheet
from ssdop.report.write import write_report
from ssdop.schema.objectives import ITEMS
from tests.report.annex import annex_grid

RATE = 0.09
FINANCE = {"depreciation_years": "5", "working_capital_days": "30"}
CONVENTIONS = {
    "start": FINANCE | {"tax_rate": "25%"},
    "even": FINANCE | {"tax_rate": "25%", "discounting": "even"},
    "paper": FINANCE | {"npv_convention": "paper", "depreciation_years": "1.6", "last_decision_day": "180"},
}
YEARLY = {  # amounts a year apart, and their IRR
    "twice": ((-100, 230, -132), "not unique"),
    "final cost": ((-150, 100, 100, 100, -20), pytest.approx(0.4201, abs=1e-4)),
    "twice below 0": ((-100, 30, 30, -1), "not unique"),
    "loss": ((-100, 60), pytest.approx(-0.4)),
    "loan": ((100, -110), "none"),
    "income first": ((1, -100_000, 150_000), "none"),
    "off the scale": ((-1, 100_000, -20_000), "none"),
}


def case_at(convention, rate):
    """`line` can open from the middle of 2027."""
    case = annex_grid(line=30_000, discount_rate=repr(rate), **CONVENTIONS[convention]).case
    reactors = case["reactors"].copy()
    reactors.loc[reactors["reactor"] == "line", "earliest_day"] = 180.0
    return case.with_tables(periods=case["periods"].assign(slices=2), reactors=reactors)


def plans(case, design=None):
    return [solve(case, Request(design=one, gap=0, time_limit=60, details=False)) for one in (design, Design())]


def sheet_of(flows):
    """The formulas need only the flows."""
    case = SimpleNamespace(flows=list(flows), rate=RATE, days_per_year=360)
    file = io.BytesIO()
    with workbook(file) as book:
        LiveCase(Sheet(book, "Case", [20] * 9), case).write()
    return file


def yearly_sheet(amounts):
    return sheet_of(
        Flow("2027", "revenue", 360 * n, 360 * n, amount=one, present_value=0) for n, one in enumerate(amounts)
    )


@pytest.fixture(scope="module")
def modelled():
    """By convention: the sheet, the design, and what the model says that this gains."""
    found = {}
    for convention in CONVENTIONS:
        case = case_at(convention, RATE)
        best, idle = plans(case)
        assert max(event.day for event in best.design.events) > 0
        timeline = Timeline(case)
        amounts = timeline.difference(*((one.design, CashFlows.of(one.plan)) for one in (best, idle)), ITEMS)
        flows = [Flow(**vars(one), amount=amount, present_value=0) for one, amount, _ in timeline.discounted(amounts)]
        found[convention] = sheet_of(flows), best.design, best.net_profit - idle.net_profit
    return found


def figures(sheet):
    return {row[0]: row[1] for row in sheet.values}


def recalculated(books, folder):
    """openpyxl drops the stored results as it saves, so what comes back was calculated."""
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    paths = {name: folder / f"{name}.xlsx" for name in books}
    for name, book in books.items():
        book.save(paths[name])
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out", *paths.values()]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return {name: openpyxl.load_workbook(folder / "out" / path.name, data_only=True) for name, path in paths.items()}


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_the_stored_results_are_the_models_gain_and_the_rate_at_which_that_is_nothing(modelled, convention):
    file, design, gain = modelled[convention]
    shown = figures(openpyxl.load_workbook(file, data_only=True).active)
    assert shown["NPV"] == pytest.approx(gain, rel=1e-7)
    if convention == "paper":  # its first year's sales are dated before the opening, so it pays at any rate
        assert shown["IRR"] == "none"
        return
    best, idle = plans(case_at(convention, shown["IRR"]), design)
    assert gain > 1000 and best.net_profit - idle.net_profit == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("name", YEARLY)
def test_the_stored_irr_needs_an_outlay_first_and_is_the_only_positive_one(name):
    amounts, irr = YEARLY[name]
    assert figures(openpyxl.load_workbook(yearly_sheet(amounts), data_only=True).active)["IRR"] == irr


@pytest.mark.slow
def test_the_formulas_give_those_results_and_follow_a_change(modelled, works, tmp_path):
    """NEW costs 6 M and earns 3.9 M on days 0 and 360."""
    files = {name: file for name, (file, _, _) in modelled.items()}
    files |= {name: yearly_sheet(amounts) for name, (amounts, _) in YEARLY.items()}
    files["report"] = write_report(*works, tmp_path / "whole.xlsx")
    books = {name: openpyxl.load_workbook(file) for name, file in files.items()}
    books["edited"] = openpyxl.load_workbook(files["report"])
    for label, cell, *rest in books["edited"]["Business case 1"].iter_rows():
        if label.value == "Discount rate, a year":
            cell.value = 0.3
        if rest[0].value == -6e6:
            rest[0].value = -6.5e6
    found = recalculated(books, tmp_path)
    for name in modelled:
        stored, live = figures(openpyxl.load_workbook(files[name], data_only=True).active), figures(found[name].active)
        assert live["NPV"] == pytest.approx(stored["NPV"], rel=1e-7)
        assert live["IRR"] == ("none" if name == "paper" else pytest.approx(stored["IRR"], rel=1e-7))
    for name, (_, irr) in YEARLY.items():
        assert figures(found[name].active)["IRR"] == irr, name
    report, edited = (figures(found[name]["Business case 1"]) for name in ("report", "edited"))
    assert (report["NPV"], report["IRR"]) == pytest.approx((1.8e6, 3.9 / 2.1 - 1))
    assert (edited["NPV"], edited["IRR"]) == pytest.approx((4e5, 0.5))

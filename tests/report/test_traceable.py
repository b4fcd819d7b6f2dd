"""Each figure that a reader is shown is one that the warehouse holds, and a calculator gives the NPV from the page."""

import html
import re

import pytest

from ssdop.report.render.page import as_page
from ssdop.report.words.paper import paper_of
from ssdop.running.outcome import Outcome
from ssdop.running.webhook import Webhook
from ssdop.store import Warehouse
from tests.analysis.works import OLD, case_of, grid_of
from tests.report.forms import book_of, summary_of, text_of
from tests.report.works import sweep
from tests.running.receivers import receiver

pytestmark = pytest.mark.slow

GRID = "name: nightly\nscenarios: {base: {weight: 5}, low: {demand: -35%, weight: 2}, high: {demand: +40%, weight: 3}}"
SETTINGS = {"discount_rate": 0.07, "discounting": "even", "working_capital_days": 45.0, "tax_rate": 0.2}
NEW = {"reactor": "new", "tons": 400, "opening_cost": 41_000, "build_days": 270}
LATE = {"reactor": "late", "tons": 500, "opening_cost": 80_000, "earliest_day": 360}
IN_BASE = "FROM latest.standalone_package_cases WHERE scenario = 'base'"
WEIGHED = "FROM latest.package_values JOIN latest.votes USING (scenario) WHERE package"
# What the first screen has to say, with the query behind each figure.
CLAIMS = {
    "Approve {} step now, for {} of capital": "SELECT steps, capital FROM latest.commitment",
    "wait with {} decision and drop {}": "SELECT count_if(advice = 'wait'), count_if(advice = 'drop') "
    "FROM latest.advice",
    "discounted at {}% a year, over {} years": "SELECT 100 * discount_rate, "
    "(SELECT sum(days) / 360 FROM latest.calendar) FROM latest.scenarios WHERE is_base",
    "; {} scenarios.": "SELECT planned FROM latest.sweeps",
    "request gains {} on average": "SELECT gain FROM latest.comparisons WHERE package = 0",
    "better with a chance of {}% (by {})": f"SELECT 10 * sum(weight), max(value) {WEIGHED} = 0 AND verdict = 'take'",
    "worse with a chance of {}% (by {},": f"SELECT 10 * weight, -value {WEIGHED} = 0 AND verdict = 'skip'",
    "Capital {} Stand-alone NPV {} IRR {}%": f"SELECT capital, npv, 100 * irr {IN_BASE}",
    "Payback {} years": f"SELECT (payback_day - 90) / 360 {IN_BASE}",
    "Expected NPV {}": "SELECT mean FROM latest.comparisons WHERE package = 1 AND against = 'nothing'",
    "Chance of a loss {}% lowest NPV {}": f"SELECT 10 * weight, value {WEIGHED} = 1 AND against = 'nothing' "
    "AND verdict = 'skip'",
    "better by {} on average than": "SELECT gain FROM latest.comparisons WHERE package = 1 AND against = 'never'",
    "Putting it off costs {}": "SELECT gain FROM latest.comparisons WHERE package = 1 AND against = 'waiting'",
    "later (with a chance of {}%": "SELECT 10 * sum(weight) FROM latest.other_steps JOIN latest.votes USING (scenario) "
    "JOIN latest.comparisons c USING (comparison) WHERE package = 1 AND against = 'never' AND change = 'added'",
    "walk-away capital is {}": "SELECT walk_away_capital FROM latest.walk_aways",
    "demand falls {}%": "SELECT 100 - 100 * point FROM latest.break_evens WHERE axis = 'demand'",
    "price falls {}%": "SELECT 100 - 100 * point FROM latest.break_evens WHERE axis = 'price'",
    "capital rises {}%": "SELECT 100 * point - 100 FROM latest.break_evens WHERE axis = 'own_capital'",
    "demand is {}% or more above": "SELECT 100 * point - 100 FROM latest.triggers",
    "Capital {} in “high”": "SELECT capital FROM latest.standalone_cases WHERE reactor = 'late'",
    "over the {} scenarios counted": "SELECT scenarios FROM latest.commitment",
    "mean regret is {}": "SELECT regret FROM latest.commitment",
    "rose by {} to {}": "SELECT after::DOUBLE - before::DOUBLE, after::DOUBLE FROM latest.changes "
    "WHERE kind = 'base_value'",
    "rose on average from {} to {}": "SELECT min(mean), max(mean) FROM latest.bridge_steps WHERE reactor = 'late'",
    "up by {} to {}": "SELECT value_after - value_before, value_after FROM latest.bridge_ends",
    "deciding anew +{}": "SELECT amount FROM latest.bridge WHERE part = 'deciding'",
}
NUMBER = r"(-?\d[\d,]*(?:\.\d+)?(?: k| M)?)"


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """The second of two sweeps. In the first, `new` cost too much."""
    folder = tmp_path_factory.mktemp("traceable")
    warehouse = Warehouse(folder / "warehouse")
    for cost in (900_000, NEW["opening_cost"]):
        reactors = [OLD, NEW | {"opening_cost": cost}, LATE, {"reactor": "vast", "tons": 9, "opening_cost": 90_000}]
        case = case_of(reactors, [1400] * 4).with_settings(**SETTINGS)
        sweep_id = sweep(warehouse, grid_of(folder / str(cost), case, GRID))
    return warehouse, sweep_id


def rounds_to(shown, stored):
    digits, _, suffix = shown.replace(",", "").partition(" ")
    step = {"": 1, "k": 1e3, "M": 1e6}[suffix]
    return abs(float(digits) * step - stored) <= 0.5001 * step / 10 ** len(digits.partition(".")[2])


def unaccounted(warehouse, text):
    """What is left of the digits once each claim has been checked and taken out. Years are checked elsewhere."""
    for claim, sql in CLAIMS.items():
        pattern = r"\W*".join(map(re.escape, re.split(r"[ ;()]+", claim))).replace(r"\{\}", NUMBER)
        found = re.search(pattern.replace(r"\W*(-?", r"[^\w-]*(-?"), text, re.IGNORECASE)
        assert found, f"{claim}: {text}"
        (stored,) = warehouse.query_rows(sql)[1]
        assert all(map(rounds_to, found.groups(), map(float, stored))), (claim, found.groups(), stored)
        text = text.replace(found[0], " ", 1)
    return re.findall(r"\S* \S*\d\S*", re.sub(r"(1 April )?\b20[23]\d\b", "", text))


def test_each_figure_of_the_first_screen_the_summary_the_workbook_and_the_webhook_is_the_warehouses(swept):
    warehouse, paper = swept[0], paper_of(*swept)
    first_screen = text_of(as_page(paper).decode().partition('<section id="case-1">')[0])
    summary = summary_of(paper, in_full=False)
    assert unaccounted(warehouse, first_screen) == unaccounted(warehouse, summary[summary.index("Approve 1") :]) == []

    rows = [[cell for cell in row if cell is not None] for row in book_of(paper)["Answer"].values]
    at = next(at for at, row in enumerate(rows) if row[:1] == ["Step"])
    shares = {"IRR": "{:.3%}", "Chance of a loss": "{:.0%}"}
    tiles = [
        f"{name.partition(' (')[0]} {cell if isinstance(cell, str) else shares.get(name, '{:.2f}').format(cell)}"
        for name, cell in zip(rows[at], rows[at + 1], strict=True)
    ]
    end = rows.index(["What waits, and for which news"])
    before, after = (" ".join(str(cell) for row in part for cell in row) for part in (rows[1:at], rows[at + 2 : end]))
    worst = re.search(r"Chance of a loss: (lowest NPV [^.]*)\.", after)
    sheet = " ".join([before, *tiles, worst[1], after.replace(worst[0], "")]).replace("\N{MINUS SIGN}", "-")
    assert unaccounted(warehouse, " ".join(sheet.split())) == []

    with receiver() as (url, received):
        tables = {name: warehouse.read(swept[1], name) for name in ("changes", "bridge_steps")}
        Webhook(url).tell_outcome(Outcome(swept[1], "nightly", warehouse.path, "finished", {}, 0, {}, tables))
    (alert,) = (one.json for one in received)
    stored = warehouse.query("SELECT subject, before, after FROM latest.changes WHERE kind = 'advice'")
    (period,) = warehouse.query("SELECT period FROM latest.approved_steps")["period"]
    of_advice = alert["text"].partition("a step is worth")[0]
    assert alert["advice"] == stored.to_dict("records") and set(re.findall(r"\d+", of_advice)) == {period}
    means = warehouse.query("SELECT mean FROM latest.bridge_steps WHERE reactor = 'late' ORDER BY side DESC")["mean"]
    assert [[one["before"], one["after"]] for one in alert["values"]] == [means.tolist()]


def test_the_workbook_has_the_flows_of_a_step_that_waits(swept):
    rows = {
        row[0]: [cell for cell in row if cell is not None] for row in book_of(paper_of(*swept))["Later case 1"].values
    }
    (stored,) = swept[0].query("SELECT npv FROM latest.standalone_cases WHERE reactor = 'late'")["npv"]
    assert rows["Discounted"][-1] == pytest.approx(stored) and rows["NPV"][1].startswith("=SUM(")


def test_a_calculator_gives_the_npv_from_the_page_alone(swept):
    page = as_page(paper_of(*swept)).decode()
    table = page.partition('id="case-1-cash"')[2].partition("</div>\n<")[0]

    def cells(line):
        texts = [html.unescape(re.sub("<[^>]*>", "", one)) for one in re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", line)]
        figures = [one.replace(",", "").replace("\N{MINUS SIGN}", "-").strip("\N{EN DASH}") for one in texts[1:-1]]
        return texts[0], [float(one or 0) for one in figures]

    rows = [cells(line) for line in re.findall(r'<tr class=".*?</tr>', table, re.S)]
    pairs = {rows[at - 1][0]: (rows[at - 1][1], one) for at, (name, one) in enumerate(rows) if name.endswith("factor")}
    assert list(pairs) == ["through the period", "on its first day", "on other days", "on its last day"]
    npv = 1000 * sum(cash * factor for pair in pairs.values() for cash, factor in zip(*pair, strict=True))
    (stored,) = swept[0].query(f"SELECT npv {IN_BASE}")["npv"]
    assert "In thousands" in table and npv == pytest.approx(stored, abs=300)

    text = text_of(f"<main>{table}")
    assert "1/1.07^t" in text and "evenly from 1 April 2027 to the start of 2028" in text

    def mean_factor(start, end):
        return sum(1.07 ** -(start + (end - start) * (step + 0.5) / 100) for step in range(100)) / 100

    assert pairs["on other days"][1][0] == pytest.approx(mean_factor(0.25, 1), abs=1e-4)
    assert pairs["through the period"][1][1:] == pytest.approx([mean_factor(at, at + 1) for at in (1, 2, 3)], abs=1e-4)
    assert (pairs["on its first day"][1][1], pairs["on its last day"][1][3]) == (round(1 / 1.07, 4), round(1.07**-4, 4))

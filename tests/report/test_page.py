"""The page in a real browser, with the network off."""

import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.report import made_up_sweep
from ssdop.report import page as page_module
from ssdop.report.write import write_report
from ssdop.stability.rows import decision_of, records, value_in
from tests.report.works import MARKET, NEW, OPEN_NEW, PRODUCT, SITE

HEAT = '[data-heat="values"]'
SHOWN_VALUES = """heat => Object.fromEntries([...heat.querySelectorAll("tbody tr")].filter(row => row.checkVisibility())
    .map(row => [row.dataset.name, Object.fromEntries([...row.querySelectorAll("td[data-value]")]
        .filter(cell => cell.checkVisibility() && !cell.matches(".loose"))
        .map(cell => [heat.querySelector("thead tr").cells[cell.cellIndex].dataset.name, +cell.dataset.value]))]))"""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("there is no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def report(works, tmp_path_factory):
    return write_report(*works, tmp_path_factory.mktemp("page") / "report.html")


@contextmanager
def opened(browser, path, *, scripts=True):
    """Fails on anything in the console, any dialog, and any request but for the file."""
    faults = []
    with browser.new_context(offline=True, java_script_enabled=scripts) as context:
        page = context.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda ask: ask.url.startswith((path.as_uri(), "data:")) or faults.append(ask.url))
        page.goto(path.as_uri())
        if scripts:
            page.wait_for_selector("#plan[data-name]")
        yield page
    assert faults == []


def pick(page, scenario):
    page.select_option("#pick", label=scenario)
    expect(page.locator("#plan")).to_have_attribute("data-name", scenario.removesuffix(" (no plan)"), timeout=30_000)


def shown(page, heat=HEAT):
    return page.eval_on_selector(heat, SHOWN_VALUES)


def figures(page, table):
    rows = page.eval_on_selector_all(
        f'#plan [data-table="{table}"] tbody tr',
        """rows => rows.map(row => [[...row.querySelectorAll("th")].map(key => key.textContent).join(" | "),
            [...row.querySelectorAll("td[data-value]")].map(cell => +cell.dataset.value)])""",
    )
    return dict(rows)


def stored_values(warehouse, sweep_id):
    rows = [row for row in records(warehouse.read(sweep_id, "decision_values")) if not value_in(row).is_loose]
    return {(row["scenario"], "O" + str(decision_of(row))[1:]): row["value"] for row in rows}


def flat(heat):
    return {(scenario, column): value for scenario, row in heat.items() for column, value in row.items()}


def test_its_figures_are_the_warehouses(browser, works, report):
    warehouse, sweep_id = works
    with opened(browser, report) as page:
        assert flat(shown(page)) == pytest.approx(stored_values(*works))
        assert page.locator(f"{HEAT} tr.base td").all_inner_texts() == ["1.80\xa0M", "tie", "\N{MINUS SIGN}494\xa0M"]
        regret = warehouse.read(sweep_id, "regret").query("design == 'current'").set_index("scenario")["regret"]
        on_page = shown(page, '[data-heat="regrets-net_profit"]')
        assert {name: row["Current (do nothing)"] for name, row in on_page.items()} == pytest.approx(regret.to_dict())
        for scenario in warehouse.read(sweep_id, "scenarios").itertuples():
            pick(page, scenario.scenario)
            *items, net, _ = figures(page, "cash").values()
            assert sum(item[-1] for item in items) == pytest.approx(scenario.net_profit) == net[-1]
        pick(page, "demand +20%")
        expect(page.locator("#plan .lead")).to_contain_text("net profit EUR 80.6 M")
        assert figures(page, "demand") == {
            "Served by the network": [43_200, 43_200, 86_400],
            "Bought in": [1000, 1000, 2000],
            "Lost": [3800, 3800, 7600],
            "Demand": [48_000, 48_000, 96_000],
        }
        assert figures(page, "reactors") == {f"{SITE} | {NEW}": [1, 1, 1], f"{SITE} | old": [1, 1, 1]}
        assert figures(page, "flows") == {f"{SITE} | {MARKET}": [43_200, 43_200, 86_400]}


def test_the_controls_sort_and_filter(browser, works, report):
    with opened(browser, report) as page:
        heat = page.locator(HEAT)
        heat.locator("th.column", has_text=NEW).click()
        assert list(shown(page)) == ["demand +20%", "base", "demand -20%"]
        heat.locator("th.column", has_text=NEW).click()
        assert list(shown(page)) == ["demand -20%", "base", "demand +20%"]
        heat.get_by_label("Order decisions by").select_option("stake")
        assert next(iter(shown(page)["base"])) == f"Open {SITE}/huge"
        assert flat(shown(page)) == pytest.approx(stored_values(*works))
        heat.locator("[data-axis]").select_option(label="+20%")
        heat.locator('[name="group"]').select_option("Depends")
        assert shown(page) == {"demand +20%": {OPEN_NEW: pytest.approx(8.4e6)}}
        expect(heat.get_by_role("status")).to_have_text("Showing 1 of 3 scenarios and 1 of 3 decisions.")
        heat.get_by_role("button", name="Reset").click()
        heat.get_by_label("Find a decision").fill("SPARE")
        assert {column for _, column in flat(shown(page))} == {f"Open {SITE}/spare"}
        assert list(shown(page)) == ["base", "demand -20%", "demand +20%"]
        heat.locator("tbody th", has_text="-20%").click()
        expect(page.locator("#plan .lead")).to_contain_text("demand -20%: net profit EUR 64.0 M")
        page.select_option('[name="flow-period"]', label="2028")
        expect(page.locator(".flow title")).to_have_text(f"{SITE} to {MARKET}: 32.0 k tons")


def test_names_stay_text(browser, report):
    with opened(browser, report) as page:
        assert page.inner_text("h1") == f"Recommended: open {SITE}/{NEW} in 2027."
        assert page.title().startswith("Works <b>&amp;")
        assert page.locator("svg.map text.place").first.text_content() == SITE
        assert (page.locator("script").count(), page.locator("img").count()) == (3, 0)
        assert page.evaluate("window.hit") is None
        expect(page.locator("#plan")).to_contain_text("Natural Earth")
        expect(page.locator("#plan")).to_contain_text(PRODUCT)


def test_all_but_the_plans_can_be_read_without_scripts(browser, report):
    with opened(browser, report, scripts=False) as page:
        for part in ("h1", f"{HEAT} td.tie", '[data-table="decisions"] .bar', '[data-table="tornado"]', ".unscripted"):
            assert page.locator(part).first.is_visible(), part
        assert not page.locator("#pick").is_visible()


def test_a_loose_value_is_a_range_without_colour_on_paper_too(browser, loose, tmp_path):
    with opened(browser, write_report(*loose, tmp_path / "report.html"), scripts=False) as page:
        page.emulate_media(media="print")
        for heat in (HEAT, '[data-heat="step-values"]'):
            cell = page.locator(f"{heat} td.loose")
            assert (cell.inner_text(), cell.get_attribute("data-value")) == ("5.00\xa0M to 725\xa0M", "")
            expect(cell).to_have_css("background-color", "rgb(248, 249, 250)")
        assert not re.search(r"(?<!to )(?<!most EUR\xa0)725", page.inner_text("main"))


def test_troubles_are_marked_and_places_without_coordinates_are_a_schematic(browser, troubled, tmp_path):
    with opened(browser, write_report(*troubled, tmp_path / "report.html")) as page:
        expect(page.locator("#answer .doubts")).to_contain_text("The solver <crashed>.")
        assert page.locator(f"{HEAT} td.unproven").first.inner_text().endswith("?")
        page.locator(f"{HEAT} th.column").first.click()
        assert page.locator(f"{HEAT} tbody tr").last.locator("td").inner_text().startswith("No vote")
        expect(page.locator("#plan")).to_contain_text("This is a schematic")
        pick(page, "glut (no plan)")
        expect(page.locator("#plan")).to_contain_text("infeasible, so there is no plan to show")


def test_many_scenarios_and_decisions(browser, warehouse, monkeypatch):
    """benchmarks/report.py measures the size for 200 scenarios. Here the limit is lowered until plans are left out."""
    sweep_id = made_up_sweep(warehouse, scenarios=20, markets=3, years=4)
    monkeypatch.setattr(page_module, "MOST_BYTES", write_report(warehouse, sweep_id).stat().st_size - 10_000)
    path = write_report(warehouse, sweep_id)
    assert path.stat().st_size <= page_module.MOST_BYTES
    with opened(browser, path) as page:
        assert flat(shown(page)) == pytest.approx(stored_values(warehouse, sweep_id))
        price = page.locator('[data-table="tornado"] tbody tr').first
        expect(price).to_contain_text("Estimated by a linear fit")
        highest = warehouse.read(sweep_id, "scenario_axes").query("axis == 'price'")["number"].max()
        expect(price.locator(".f-high")).to_have_text(f"{900 * (highest - 1):.0f} M")
        page.select_option('[name="flow-product"]', label="P1")
        sent = warehouse.read(sweep_id, "shipments").query("scenario == 'base' and product == 'P1'")["quantity"].sum()
        assert sum(lane[-1] for lane in figures(page, "flows").values()) == pytest.approx(sent, rel=1e-4)
        pick(page, "sample 19")
        expect(page.locator("#plan")).to_contain_text("left out to keep the file small")
        page.set_viewport_size({"width": 718, "height": 1000})  # A4, less its margins
        page.emulate_media(media="print")
        assert page.evaluate("document.documentElement.scrollWidth") <= 718

"""The page in a real browser: what it says, that it can be read, and that it keeps the reader's place."""

import base64
import html
import re
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from benchmarks.report import made_up_sweep
from ssdop.analysis.frames import decision_of, records
from ssdop.report.findings.gains import interval_in
from ssdop.report.render import page as page_module
from ssdop.report.write import write_report
from ssdop.store import Warehouse
from tests.report.advice_rows import advice_rows, paper_of_rows
from tests.report.browser import (
    DESK,
    LEAST_POINTS,
    PAPER,
    PHONE,
    UNREADABLE,
    inaccessible,
    opened,
    printed,
    resize,
    settle,
    sheets_of,
    squeezed,
    unfold,
    unreadable,
    unreadable_on_paper,
)
from tests.report.firefox import started
from tests.report.works import MARKET, NEW, SITE, sweep, works_grid
from tests.store.test_format_1 import unpacked

pytestmark = pytest.mark.slow

HEAT = "#values-map"
# A band's cell belongs to the heading that stands over it on the screen.
SHOWN_VALUES = """heat => {
  const found = {};
  for (const cell of heat.querySelectorAll("td[data-value]:not(.loose)")) {
    const left = (node) => Math.round(node.getBoundingClientRect().left);
    const heading = [...cell.closest("table").tHead.rows[0].cells].find((one) => left(one) === left(cell));
    (found[cell.parentNode.querySelector("a").textContent] ??= {})[heading.dataset.name] = +cell.dataset.value;
  }
  return found;
}"""
# No plan is unpacked until release() is called.
HOLD_PLANS = """() => {
  const { json } = Response.prototype, held = new Promise((done) => (window.release = done));
  Response.prototype.json = function () { return held.then(() => json.call(this)) };
}"""


@pytest.fixture(scope="module")
def report(works, tmp_path_factory):
    return write_report(*works, tmp_path_factory.mktemp("page") / "report.html")


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """More scenarios than a table shows at first, and more decisions and years than fit side by side."""
    warehouse = Warehouse(tmp_path_factory.mktemp("large"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("benchmarks.report.DECISIONS", 14)
        patch.setattr("benchmarks.report.REACTORS", 16)
        patch.setattr("benchmarks.report.MOST_ROWS", 33 * 4)
        sweep_id = made_up_sweep(warehouse, scenarios=33, markets=3, years=12)
    return warehouse, sweep_id, write_report(warehouse, sweep_id)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """It has something to approve, to wait with and to drop, and names that only a modeller knows."""
    axes = "{price: [-5%], objective: [net_profit_min_demand], inventory_interest_rate: [9%]}"
    text = f"combine: one_at_a_time\ngrid: {axes}\nscenarios: {{Boom: {{demand: +20%, note: A new customer}}}}"
    warehouse = Warehouse(tmp_path_factory.mktemp("mixed"))
    grid = works_grid(text, earliest={"later": 360}, discount_rate="5%")
    sweep_id = sweep(warehouse, grid, compare_models=True)
    return warehouse, sweep_id, write_report(warehouse, sweep_id)


def shown(page, heat=HEAT):
    settle(page)
    return page.eval_on_selector(heat, SHOWN_VALUES)


def figures(page, table):
    """The rows of a table of the plan, with its bands joined."""
    settle(page)
    found = {}
    for name, values in page.eval_on_selector_all(
        f'#plan [data-table="{table}"] tbody tr',
        """rows => rows.map(row => [row.cells[0].textContent,
            [...row.querySelectorAll("td[data-value]")].map(cell => +cell.dataset.value)])""",
    ):
        found.setdefault(name, []).extend(values)
    return found


def stored_values(warehouse, sweep_id):
    rows = [row for row in records(warehouse.read(sweep_id, "decision_values")) if not interval_in(row).is_loose]
    return {(row["scenario"], "O" + str(decision_of(row))[1:]): row["value"] for row in rows}


def flat(heat):
    return {(scenario, column): value for scenario, row in heat.items() for column, value in row.items()}


def pick(page, name, label):
    page.select_option(f'[data-choice="{name}"]', label=label)
    settle(page)


def test_the_first_screen_needs_no_script_and_the_page_uses_the_planners_words(browser, mixed):
    with opened(browser, mixed[2], scripts=False) as page:
        expect(page.locator("#advice .lines.note")).to_be_in_viewport()
        unfold(page)
        text = page.inner_text("main").replace(page.inner_text("#grid pre"), "")
        assert not re.findall(r"\w+_\w+|Design \d|\b[Dd]ay \d+|story base", text)
        assert page.locator('[data-table="tornado"] tbody th').all_inner_texts() == ["Boom", "Sales price"]
        assert "It is not moved by aim and interest on stock." in text
        assert "A new customer" in page.inner_text('[data-table="tornado"]')
        assert re.search(r"If “Boom”\s*Open <script>/later", page.inner_text(".tree"))
        for rows in (HEAT, "#approvals-map", "#results-table"):
            assert set(page.locator(f"{rows} tbody th a").all_inner_texts()) == {"base", "sales price -5%", "Boom"}


def test_a_search_finds_a_value_on_its_own_axis_also_at_base(browser, warehouse):
    grid = works_grid("grid: {demand: [-20%, 0%, +20%], discount_rate: [5%, 8%, 18%]}", discount_rate="8%")
    with opened(browser, write_report(warehouse, sweep(warehouse, grid, time_limit=0))) as page:

        def found(query):
            page.locator(HEAT).get_by_label("Find a scenario").fill(query)
            settle(page)
            return set(page.locator(f"{HEAT} tbody th a").all_inner_texts())

        assert found("demand 0%") == {"base", "discount rate 5%", "discount rate 18%"}
        assert found("discount rate 8%") == found("Discount_Rate 8 %") == {"base", "demand -20%", "demand +20%"}
        assert found("demand \N{MINUS SIGN}20% rate 5%") == {"demand -20%, discount rate 5%"}
        assert found("rate 8%, demand 20%") == {"demand -20%", "demand +20%"} and found("demand 5%") == set()


def test_a_business_case_and_the_plans_have_the_warehouses_figures(browser, works, report):
    with opened(browser, report) as page:
        net = (
            page.locator("#case-1 .total").first.locator("td").evaluate_all("all => all.map(one => +one.dataset.value)")
        )
        assert net == pytest.approx([-2.1e6, 3.9e6, 1.8e6])
        drawn = page.evaluate("Chart.getChart(document.querySelector('#case-1 canvas')).data.datasets.at(-1).data")
        assert drawn == pytest.approx([-2.1e6, 1.8e6])
        assert flat(shown(page)) == pytest.approx(stored_values(*works))

        pick(page, "scenario", "demand -20%")  # where the advised plan builds, and the scenario's own does not
        for plan, profit, steps in (("the advised plan", 58e6, 1), ("the scenario's own plan", 64e6, 0)):
            pick(page, "plan", plan)
            expect(page.locator("#plan .lead")).to_contain_text(
                f"net profit of EUR {profit / 1e6:.1f} M (a present value"
            )
            assert figures(page, "reactors")[f"{SITE}/old"][0] in (0.89, 0.69)  # 8 / 9, or that less what NEW makes
            *items, net, _ = figures(page, "cash").values()
            assert sum(item[-1] for item in items) == pytest.approx(profit) == net[-1]
            assert page.locator(".timeline .track").count() == steps
        pick(page, "scenario", "demand +20%")
        assert figures(page, "demand") == {
            "Served by the network": [43_200, 43_200, 86_400],
            "Bought in": [1000, 1000, 2000],
            "Lost": [3800, 3800, 7600],
            "Demand": [48_000, 48_000, 96_000],
        }
        assert figures(page, "reactors") == {f"{SITE}/{NEW}": [1, 1, 1], f"{SITE}/old": [1, 1, 1]}
        assert figures(page, "flows") == {f"{SITE} to {MARKET}": [43_200, 43_200, 86_400]}
        assert page.locator(".map .tons").text_content() == "86,400"

        assert page.title().startswith("Works <b>&amp;")
        assert page.locator(".map .place").first.text_content() == SITE
        assert (page.locator("script").count(), page.locator("img").count(), page.evaluate("window.hit")) == (
            4,
            0,
            None,
        )
        assert "Permission is hereby granted" in page.content() and "Natural Earth" in page.inner_text("#plan")


def test_nothing_is_cut_off_or_small_on_a_phone_at_a_desk_or_on_paper(browser, large):
    with opened(browser, large[2], PHONE) as page:
        unfold(page)
        assert unreadable(page) == []
        on_phone = flat(shown(page))
        resize(page, DESK)
        assert unreadable(page) == []
        assert flat(shown(page)) == on_phone and len(on_phone) > 300
        assert unreadable_on_paper(page) == []
        page.add_style_tag(content="#advice h1 { font-size: 10px } .tiles dd { white-space: nowrap; width: 50px }")
        assert {fault.split(":")[0] for fault in unreadable(page)} >= {"small", "cut off"}


def test_without_scripts_all_but_the_plans_can_be_read_on_a_phone(browser, large):
    with opened(browser, large[2], PHONE, scripts=False) as page:
        unfold(page)
        assert unreadable(page) == []
        for part in (f"{HEAT} td", ".tree .node", "#case-1 .hidden", '[data-table="tornado"]', "#plans .unscripted"):
            assert page.locator(part).first.is_visible(), part
        assert not page.locator("select").first.is_visible()


def test_the_paper_prints_on_few_sheets_and_the_annex_only_on_request(browser, mixed, large):
    for (*_, path), most in ((mixed, 4), (large, 12)):
        with opened(browser, path, PHONE) as page:
            headings = {
                squeezed(one).lower() for one in page.locator(":is(main h2, main h3):not(.card *)").all_text_contents()
            }
            paper, smallest = printed(page)
            page.get_by_label("Print the annex too").check()
            whole, _ = printed(page)
            assert page.locator("details[open]").count() == 0 and unreadable(page) == []
        assert len(paper) <= most and len(paper) < len(whole) and smallest >= LEAST_POINTS
        for words in ("Does a decision pay", "Reactor utilisation", "How it was run", "Its own plan reaches"):
            assert [squeezed(words) in "".join(sheets) for sheets in (paper, whole)] == [False, True]
        ends = [re.sub(r"\d+/\d+$|^\d+/\d+", "", sheet).lower() for sheet in whole]
        assert [one for one in headings if any(end.endswith(one) for end in ends)] == []


def test_the_cases_of_many_steps_print_only_with_the_annex(browser, tmp_path):
    rows = advice_rows() | {"stability": []}
    for view in ("approved_steps", "standalone_package_cases", "standalone_package_flows"):
        rows[view] = [row | {"package": package} for package in range(1, 6) for row in rows[view]]
    (tmp_path / "many.html").write_bytes(page_module.as_page(paper_of_rows(rows)))
    with opened(browser, tmp_path / "many.html") as page:
        page.emulate_media(media="print")
        assert page.locator("#approve .card:visible").count() == 5
        expect(page.get_by_text("The 5 business cases are printed with the annex.")).to_be_visible()
        expect(page.locator("[id$='-cash']:visible")).to_have_count(0)
        page.emulate_media(media="screen")
        page.get_by_label("Print the annex too").check()
        page.emulate_media(media="print")
        expect(page.locator("[id$='-cash']:visible")).to_have_count(5)


def test_every_view_has_a_true_address(browser, large):
    """Each is opened anew, as in another tab, and so without the history that remembers the place."""

    def elsewhere(address, script):
        with opened(browser, large[2], address="#" + address.partition("#")[2]) as other:
            settle(other)
            return other.evaluate(script)

    with opened(browser, large[2]) as page:
        link = page.locator(f"{HEAT} tbody a").nth(4).get_attribute("href")
        assert elsewhere(link, "[plan.dataset.shown, plans.getBoundingClientRect().top < 60]") == ["own 4", True]
        hidden = page.locator("#case-1 .hidden")
        assert hidden.count() == 0
        page.locator("#case-1 .opens button").first.click()
        expect(hidden.first).to_be_visible()
        page.evaluate("scrollTo(0, document.getElementById('values-map').offsetTop + 700)")
        expect(page).to_have_url(re.compile("#values-map"))
        where, rows = elsewhere(page.url, "[scrollY, document.querySelectorAll('#case-1 .hidden').length]")
        assert (where, rows) == (pytest.approx(page.evaluate("scrollY"), abs=5), hidden.count())


def test_a_long_annex_is_laid_out_when_the_reader_first_moves(browser, large):
    is_laid_out = f"document.querySelector('{HEAT} table').checkVisibility({{contentVisibilityAuto: true}})"
    with opened(browser, large[2]) as page:
        settle(page)
        assert not page.evaluate(is_laid_out)
        page.emulate_media(media="print")
        assert page.evaluate("getComputedStyle(document.getElementById('values-map')).contentVisibility") == "visible"
        page.emulate_media(media="screen")
        page.evaluate("scrollTo(0, 1)")
        expect(page.locator("[data-deferred]")).to_have_count(0)
        assert page.evaluate(is_laid_out)


def test_firefox_shows_and_prints_the_same(browser, large, tmp_path):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("there is no Firefox on PATH")
    values, frame = stored_values(*large[:2]), tmp_path / "phone.html"  # no window of it is as narrow as a phone
    address = large[2].as_uri() + "#plans?scenario=4&plan=own&values-map.find=sample+1"
    frame.write_text(f'<iframe src="{html.escape(address)}" width="{PHONE}" height="700"></iframe>')
    with started(program, tmp_path) as firefox:
        firefox.ask("SetWindowRect", width=DESK, height=900)
        for width, opens in ((PHONE, frame.as_uri()), (DESK, address)):
            firefox.open(opens, in_frame=width == PHONE)
            assert firefox.evaluate("innerWidth") == width
            assert firefox.evaluate(UNREADABLE, 11) == []
            assert firefox.evaluate("[plan.dataset.shown, plans.getBoundingClientRect().top < 60]") == ["own 4", True]
            assert firefox.evaluate("document.querySelectorAll('.map .flow').length") > 10
            found = flat(firefox.evaluate(f"({SHOWN_VALUES})(document.querySelector('{HEAT}'))"))
            assert found == pytest.approx(
                {key: value for key, value in values.items() if "sample 1" in key[0] or key[0] == "sample 01"}
            )
        firefox.evaluate("document.querySelector('#approve a').click()")
        firefox.wait_until("location.hash.startsWith('#case-1')")
        firefox.ask("Back")
        firefox.wait_until("Math.abs(plans.getBoundingClientRect().top) < 60")
        text = "".join(sheets_of(base64.b64decode(firefox.ask("Print", page={"width": 21, "height": 29.7})))[0])
    assert squeezed("Net cash flow") in text and squeezed("Does a decision pay") not in text


def test_the_accessibility_checker_finds_nothing_on_a_phone_at_a_desk_or_on_paper(browser, mixed):
    with opened(browser, mixed[2]) as page:
        unfold(page)
        for width, medium in ((DESK, "screen"), (PHONE, "screen"), (PAPER, "print")):
            page.emulate_media(media=medium)
            resize(page, width)
            assert unreadable(page) == []
            assert inaccessible(page) == []


def test_back_and_forward_restore_the_view_and_no_filter_resets_itself(browser, large):
    def view():
        settle(page)
        return page.evaluate(
            """() => ({
                scroll: Math.round(scrollY), plan: plan.dataset.shown,
                folds: document.querySelectorAll("details[open]").length,
                controls: [...document.querySelectorAll("[data-choice]")].map((control) => control.value),
                rows: document.querySelector("#values-map tbody")?.textContent,
                map: document.querySelector(".map").textContent,
            })"""
        )

    with opened(browser, large[2]) as page:
        heat, views = page.locator(HEAT), []

        def step(control, action, *arguments, **options):
            control.scroll_into_view_if_needed()
            views.append(view())
            getattr(control, action)(*arguments, **options)

        step(page.locator("#approve a").first, "click")
        expect(page.locator("#case-1 h2")).to_be_in_viewport()
        page.click("#when summary")
        step(heat.get_by_label("Find a scenario"), "press_sequentially", "sample 1")
        step(heat.locator("thead button").nth(1), "click")
        step(page.locator('[data-choice="shipped"]'), "select_option", label="P2")
        step(heat.locator("tbody a").first, "click")
        views.append(view())
        assert views[-1]["plan"].startswith("own") and {"sample 1", "P2"} <= set(views[-1]["controls"])
        expect(page.locator("#plans h2")).to_be_in_viewport()
        for earlier in reversed(views[:-1]):
            page.go_back()
            assert view() == earlier
        for later in views[1:]:
            page.go_forward()
            assert view() == later
        page.reload()
        page.wait_for_selector("#plan[data-shown]")
        assert view() == views[-1]


def test_a_link_arrives_although_the_page_comes_to_rest_while_its_plan_loads(browser, large):
    with opened(browser, large[2], address="#stability") as page:
        page.evaluate(HOLD_PLANS)
        page.locator(HEAT).locator("tbody a").nth(1).click()
        page.evaluate("dispatchEvent(new Event('scroll')), new Promise(done => setTimeout(done, 300))")
        page.evaluate("release()")
        expect(page.locator("#plan")).to_have_attribute("data-shown", re.compile("^own"))
        expect(page.locator("#plans h2")).to_be_in_viewport()
        expect(page).to_have_url(re.compile(r"#plans\?"))


def test_a_plan_that_loads_late_does_not_undo_a_later_step_back(browser, large):
    with opened(browser, large[2], address="#money") as page:
        for address in ("#stability?scenario=3", "#method"):
            page.evaluate("address => { location.hash = address }", address)
            settle(page)
            page.evaluate("history.replaceState({ scroll: scrollY }, '')")  # as when the page is at rest
        page.evaluate(HOLD_PLANS)
        for _ in range(2):  # the first waits for scenario 3, and the second finds the base's plan still there
            page.evaluate("new Promise(done => (addEventListener('popstate', () => done()), history.back()))")
        page.evaluate("release()")
        settle(page)
        expect(page.locator("#money h2")).to_be_in_viewport()
        expect(page.locator("#plan")).to_have_attribute("data-shown", "advised 0")


def test_search_sorting_and_the_keyboard_reach_every_row(browser, large):
    warehouse, sweep_id, path = large
    values = stored_values(warehouse, sweep_id)
    with opened(browser, path, address="#stability") as page:
        heat = page.locator(HEAT)
        expect(heat.get_by_role("status")).to_have_text("Showing 30 of 33 scenarios.")
        heat.get_by_label("Find a scenario").fill("SAMPLE_32")
        assert "sample 32" in shown(page) and "base" not in shown(page)
        heat.get_by_label("Find a decision").fill("r14")
        assert {column for _, column in flat(shown(page))} == {"Open Site 6/R14"}
        heat.get_by_label("Find a scenario").fill("")
        heat.locator("thead button").last.focus()
        ranked = sorted((value, name) for (name, column), value in values.items() if column == "Open Site 6/R14")
        for end in (-1, 0):
            page.keyboard.press("Enter")
            assert next(iter(shown(page))) == ranked[end][1]
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        expect(page.locator("#plan .lead")).to_contain_text(f"{ranked[0][1]}: its own plan")
        heat.get_by_role("button", name="Reset").press("Enter")
        heat.get_by_role("button", name="Show more").press("Enter")
        assert flat(shown(page)) == pytest.approx(values)
        heat.get_by_label("Order decisions by").select_option("name")
        assert flat(shown(page)) == pytest.approx(values) and next(iter(shown(page)["base"])) == "Open Site 1/R1"

        page.locator("#plans").get_by_label("Find a scenario").fill("sample 31")
        pick(page, "scenario", "sample 31")
        pick(page, "shipped", "P1")
        sent = warehouse.read(sweep_id, "shipments").query("scenario == 'sample 31' and product == 'P1'")["quantity"]
        assert sum(lane[-1] for lane in figures(page, "flows").values()) == pytest.approx(sent.sum(), rel=1e-4)
        emitted = warehouse.read(sweep_id, "emissions").query("scenario == 'sample 31'")["quantity"].sum()
        assert figures(page, "emissions")["All"][-1] == pytest.approx(emitted, rel=1e-4)
        page.locator("#case-1 canvas").press("ArrowRight")
        expect(page.locator("#case-1 .spoken")).to_contain_text(re.compile("2027. .*Running total"))

        price = page.locator('[data-table="tornado"] tbody tr').first
        expect(price).to_contain_text("Estimated by a linear fit")
        highest = warehouse.read(sweep_id, "scenario_axes").query("axis == 'price'")["number"].max()
        expect(price.locator('[data-label="Up, USD"]')).to_have_text(f"{900 * (highest - 1):.0f} M")


def test_the_map_shows_a_short_flow_and_plans_are_left_out_of_a_file_that_is_too_large(browser, large, tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page_module, "MOST_BYTES", large[2].stat().st_size - 20_000)
        path = write_report(*large[:2], tmp_path / "report.html")
        assert path.stat().st_size <= page_module.MOST_BYTES
    places = iter(re.findall(r'"at": \[[^]]*\]', path.read_text(encoding="utf-8")))
    first, text = next(places), path.read_text(encoding="utf-8")
    for place in list(places)[:-1]:  # all but one market now lie on the same spot
        text = text.replace(place, first)
    path.write_text(text, encoding="utf-8")
    with opened(browser, path, PHONE) as page:
        lengths = page.locator(".flow path:first-of-type").evaluate_all("all => all.map(one => one.getTotalLength())")
        assert len(lengths) == len(figures(page, "flows")) + int(page.inner_text("#plan button").split()[2])
        assert min(lengths) > 30 and page.locator(".map .tons").count() > 3
        pick(page, "plan", "the scenario's own plan")
        pick(page, "scenario", "sample 32")
        expect(page.locator("#plan")).to_contain_text("left out to keep the file small")


def test_a_loose_value_is_a_range_without_colour_that_sorts_among_the_figures(browser, loose, tmp_path):
    with opened(browser, write_report(*loose, tmp_path / "report.html")) as page:
        page.locator(f"{HEAT} thead button").nth(1).click()
        cell = page.locator(f"{HEAT} tbody tr").first.locator("td").first
        expect(cell).to_have_text("5.00\xa0M to 725\xa0M")
        expect(cell).to_have_css("background-color", "rgb(248, 249, 250)")
        assert not re.search(r"(?<!to )(?<!most EUR\xa0)725", page.inner_text("main"))


def test_a_period_moves_the_map_and_leaves_every_lane_in_the_table(browser, warehouse):
    grid = works_grid("", candidates=False)
    demand = grid.case["demand"].assign(quantity=[0.0, 40_000.0])
    grid = replace(grid, case=grid.case.with_tables(demand=demand))
    with opened(browser, write_report(warehouse, sweep(warehouse, grid))) as page:
        pick(page, "period", "2027")
        assert (page.locator(".map .flow").count(), list(figures(page, "flows").values())) == (0, [[0, 36_000, 36_000]])


def test_failed_scenarios_are_a_warning_and_places_without_coordinates_a_schematic(browser, troubled, tmp_path):
    with opened(browser, write_report(*troubled, tmp_path / "report.html"), PHONE) as page:
        unfold(page)
        expect(page.locator("#advice .warning")).to_contain_text("The deadline cut this sweep short.")
        expect(page.locator("#advice .warning")).to_contain_text("demand -20%")
        expect(page.locator("main")).to_contain_text("The solver <crashed>.")
        assert page.locator(f"{HEAT} td.unproven").first.inner_text().endswith("?")
        page.locator(f"{HEAT} thead button").nth(1).click()
        expect(page.locator(f"{HEAT} tbody tr").last).to_contain_text("No vote")
        pick(page, "plan", "the scenario's own plan")
        expect(page.locator("#plan")).to_contain_text("This is a schematic")
        assert unreadable(page) == []
        pick(page, "scenario", "glut (no plan)")
        expect(page.locator("#plan")).to_contain_text("there is no plan to show (infeasible)")


@pytest.mark.parametrize(
    ("kind", "said", "unsaid"),
    [
        ("one scenario", ["Approve 1 step now", "EUR 1.80 M", "1 scenario."], "Worst NPV"),
        ("no decision", ["There is nothing to decide", "The base, with its own plan"], "ssdop analyse"),
        ("last release", ["the best design is to change nothing.", "“ssdop analyse” does that"], "Approve"),
    ],
)
def test_a_small_or_an_old_sweep_makes_sense(browser, warehouse, tmp_path, kind, said, unsaid):
    if kind == "last release":
        warehouse = unpacked(tmp_path / "old")
    else:
        sweep(warehouse, works_grid("", candidates=kind == "one scenario"))
    with opened(browser, write_report(warehouse, warehouse.resolve(), tmp_path / "report.html"), PHONE) as page:
        unfold(page)
        for text in said:
            expect(page.locator("#advice")).to_contain_text(text)
        assert unsaid not in page.inner_text("#advice") and unreadable(page) == []
        links = page.eval_on_selector_all(
            "a", "all => all.map(link => !!document.getElementById(link.hash.match(/[\\w-]+/)[0]))"
        )
        assert len(links) > 3 and all(links) and figures(page, "cash")

"""In `works`, the advice opens NEW, and so has a regret of 6 M where demand is low. Without NEW it is 8.4 M."""

from contextlib import contextmanager
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from ssdop.app.answers import Terms
from ssdop.app.server import in_browser, serving
from ssdop.report.words.offers import Control, ControlValue
from tests.app.client import OPEN_HUGE, OPEN_NEW, PATIENCE
from tests.report.browser import DESK, PHONE, inaccessible, resize, settle, unreadable
from tests.report.works import sweep, works_grid

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("here")]

NEVER_NEW = "The best such plan is worse than the advice by EUR 2.40 M in worst regret."
WITH_HUGE = f"What if we {OPEN_HUGE} in 2028?"
# The paper notes a scroll in the address 150 ms later, which could cross a step back. Timers fire in order.
AT_REST = """async () => {
  let moves = true;
  addEventListener("scroll", () => (moves = true));
  while (moves) {
    moves = Boolean(document.querySelector("main[aria-busy]"));
    await new Promise((done) => requestAnimationFrame(() => setTimeout(() => requestAnimationFrame(done), 200)));
  }
}"""


@contextmanager
def tabs(browser, address, width):
    """Fails on anything in the console, any dialog, and any request to another address."""
    faults = []
    expect.set_options(timeout=PATIENCE * 1000)  # here, since starting the browser sets it too
    with browser.new_context(viewport={"width": width, "height": 844}) as context:
        context.grant_permissions(["clipboard-read", "clipboard-write"])
        context.set_default_timeout(PATIENCE * 1000)
        context.on("console", lambda message: faults.append(message.text))
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        context.on("request", lambda ask: ask.url.startswith((address, "data:", "file:")) or faults.append(ask))
        yield context.new_page
    assert faults == []


def control(page, decision):
    return page.get_by_role("combobox", name=decision.replace("open", "Open", 1))


def press(page, name):
    page.locator("form").get_by_role("button", name=name, exact=True).click()


def question_in(page):
    return parse_qsl(urlsplit(page.url).query)


def go_back(page):
    page.evaluate(AT_REST)
    page.go_back()


def open_panel(page, width):
    page.wait_for_selector("#plan[data-shown]")
    if width == PHONE:
        page.get_by_text("What if …").click()


def expect_answer(page, text, status="Done."):
    expect(page.locator(".answer")).to_contain_text(text)
    expect(page.locator(".output .status")).to_have_text(status)


@pytest.mark.parametrize("width", [PHONE, DESK])
def test_asking_cancelling_reloading_going_back_and_two_tabs(browser, served, hold, width, monkeypatch):
    with tabs(browser, served.address, width) as new_tab:
        page = new_tab()
        monkeypatch.setattr("webbrowser.open", lambda start: page.goto(start, wait_until="commit"))
        with in_browser(served.address):
            page.wait_for_url(f"**/sweeps/{served.sweep_id}*")
        open_panel(page, width)

        control(page, OPEN_NEW).select_option(label="Forbidden")
        press(page, "Ask")
        expect_answer(page, NEVER_NEW, "Solving: figures may still change.")
        expect(page.locator(".spent")).to_contain_text("7 solves")
        expect(page.locator(".answer .key")).to_be_in_viewport()
        advice, answer, controls = (
            page.locator(one).first.bounding_box() for one in ("#advice", ".answer", "fieldset")
        )
        assert answer["y"] > controls["y"] and (answer["x"] > advice["x"] + advice["width"]) == (width == DESK)

        other = new_tab()
        other.goto(served.address)
        open_panel(other, width)
        control(other, OPEN_HUGE).select_option(label="Required in 2028")
        press(other, "Ask")
        expect(other.locator(".output .status")).to_have_text("Waiting behind 1 other question.")
        press(page, "Cancel")
        expect_answer(page, NEVER_NEW, "Cancelled: this is as far as it got.")
        assert hold.cancelled.get(timeout=PATIENCE) == {"forbid": [OPEN_NEW]}
        expect_answer(other, WITH_HUGE, "Solving: figures may still change.")
        other.close()
        assert hold.cancelled.get(timeout=PATIENCE) == {"require": [f"{OPEN_HUGE} in 2028"]}

        hold.release.set()
        page.reload()
        expect_answer(page, NEVER_NEW)
        expect(control(page, OPEN_NEW)).to_have_value(OPEN_NEW)
        page.get_by_text("Copy this question").click()
        page.get_by_role("button", name="Copy").first.click()
        expect(page.get_by_role("button", name="Copied")).to_be_visible()
        copied = page.evaluate("navigator.clipboard.readText()")
        assert copied == f"ssdop what-if --forbid '{OPEN_NEW}' --sweep {served.sweep_id}"
        page.wait_for_selector("#plan[data-shown]")
        settle(page)
        assert unreadable(page) == [] and inaccessible(page) == []

        press(page, "Change question")
        control(page, OPEN_NEW).select_option(label="Left free")
        for _ in range(4):
            page.get_by_role("slider", name="Demand").press("ArrowLeft")
        expect_answer(page, NEVER_NEW, "This answers the last question. Ask again for the new one.")
        press(page, "Ask")
        expect_answer(page, "The advice no longer holds")
        page.get_by_role("link", name="Money").click()
        expect(page.locator("#money")).to_be_focused()
        assert question_in(page) == [("forecast.demand", "-20%")]

        go_back(page)
        expect_answer(page, "The advice no longer holds")
        go_back(page)
        expect_answer(page, NEVER_NEW)
        assert question_in(page) == [("forbid", OPEN_NEW)]
        expect(page.get_by_role("textbox", name="Demand")).to_have_value("")
        go_back(page)
        expect(page.locator(".output")).to_be_hidden()
        expect(control(page, OPEN_NEW)).to_have_value("")
        assert page.evaluate("window.hit") is None


def test_a_long_list_is_searched_and_hides_nothing_that_is_asked(browser, served, monkeypatch):
    monkeypatch.setattr("ssdop.app.pages.decision_controls", many_decisions)
    with serving(served.warehouse, Terms()) as address, tabs(browser, address, DESK) as new_tab:
        page = new_tab()
        page.goto(f"{address}?forbid=buy+site+200&require=<b>+in+2028&forecast.price=-12.5%25")
        expect(page.locator(".problems")).to_contain_text("'<b> in 2028' matches no decision")
        shown = page.locator("[data-noun=decisions] .control:visible")
        expect(shown).to_have_count(7)
        expect(page.get_by_role("checkbox", name="require: <b> in 2028")).to_be_checked()
        expect(page.get_by_role("slider", name="Sales price")).to_have_attribute("aria-valuetext", "-12.5%")
        page.get_by_role("searchbox", name="Find among the decisions").fill("site 137")
        expect(shown.locator("label")).to_have_text(["Buy site 137", "Buy site 200"])
        press(page, "Reset")
        expect(shown).to_have_count(6)
        assert question_in(page) == []
        press(page, "Show all 261 decisions")
        expect(shown).to_have_count(261)


def test_the_past_sweeps_lead_to_their_papers_and_to_a_bridge(browser, served):
    """At 100 more a ton, the 32,000, 40,000 and 44,200 t of two years bring a mean of 7.75 M more."""
    later = sweep(served.warehouse, works_grid(price=1300))
    with tabs(browser, served.address, DESK) as new_tab:
        page = new_tab()
        page.goto(served.address + "sweeps")
        press(page, "Compare")
        expect_answer(page, "sales prices +7.75 M")
        assert question_in(page) == [("before", served.sweep_id), ("after", later)]
        assert unreadable(page) == [] and inaccessible(page) == []
        resize(page, PHONE)
        assert unreadable(page) == []
        page.get_by_role("combobox", name="From").select_option(later)
        press(page, "Compare")
        expect(page.locator(".problems")).to_contain_text("A bridge needs two sweeps.")
        page.get_by_role("row", name=served.sweep_id).get_by_role("link").click()
        page.wait_for_url(f"**/sweeps/{served.sweep_id}*")
        page.get_by_role("link", name="Past sweeps").click()
        page.get_by_role("link", name="Latest paper").click()
        page.wait_for_url(f"**/sweeps/{later}*")
    served.warehouse.remove([later])


def many_decisions(_sweep):
    values = ([ControlValue("Left free"), ControlValue("Forbidden", "forbid", f"buy site {n}")] for n in range(261))
    return [Control(one[1].value.capitalize(), "", one) for one in values]

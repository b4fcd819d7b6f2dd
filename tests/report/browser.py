"""Opening a page in a real browser with the network off, and finding what a reader could not read in it."""

import io
from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from pypdf import PdfReader

PHONE, DESK, PAPER = 390, 1280, 703  # the last is A4 less the page's margins
LEAST_PIXELS, LEAST_POINTS = 11, 8.9

# Each text that is too small or reaches out of the window, its cell or its drawing, and all that scrolls sideways.
UNREADABLE = """least => {
  const faults = new Set(), range = document.createRange(), edge = document.documentElement.clientWidth;
  const isShown = (node) => node.checkVisibility() && !node.closest(".spoken, .date, select, title");
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  let seen = 0;
  while (texts.nextNode()) {
    const node = texts.currentNode, parent = node.parentElement, text = node.data.trim();
    if (!text || !isShown(parent)) continue;
    seen++;
    const scale = parent.getScreenCTM?.().a ?? parent.currentCSSZoom ?? 1;
    if (parseFloat(getComputedStyle(parent).fontSize) * scale < least) faults.add(`small: ${text}`);
    range.selectNodeContents(node);
    const box = range.getBoundingClientRect();
    const frame = parent.closest("td, th, dd, li, svg, body").getBoundingClientRect();
    if (box.left < Math.max(frame.left, 0) - 1 || box.right > Math.min(frame.right, edge) + 1) {
      faults.add(`cut off: ${text}`);
    }
  }
  for (const node of document.querySelectorAll("html, .fit, table")) {
    if (isShown(node) && node.scrollWidth > node.clientWidth + 1) faults.add(`scrolls: ${node.closest("[id]")?.id}`);
  }
  for (const row of [...document.querySelectorAll("tbody tr, .tiles")].filter(isShown)) {
    const boxes = [...row.children].map((cell) => (range.selectNodeContents(cell), range.getBoundingClientRect()));
    const filled = boxes.filter((box) => box.width);
    const touch = (one, next) => Math.abs(one.top - next.top) < 2 && next.left > one.left && next.left - one.right < 4;
    if (filled.some((box, at) => at && touch(filled[at - 1], box))) faults.add(`run together: ${row.textContent}`);
  }
  for (const whole of [...document.querySelectorAll(".whole")].filter(isShown)) {
    if (whole.getClientRects().length > 1) faults.add(`broken: ${whole.textContent}`);
  }
  for (const heading of [...document.querySelectorAll("h1, h2, h3, thead th")].filter(isShown)) {
    const letter = parseFloat(getComputedStyle(heading).fontSize);
    if (heading.getBoundingClientRect().height > 10 * letter) faults.add(`tall: ${heading.textContent}`);
  }
  for (const cell of document.querySelectorAll("td[data-label]")) {
    if (parseFloat(getComputedStyle(cell, "::before").fontSize) < least) faults.add(`small: ${cell.dataset.label}`);
  }
  for (const chart of Object.values(window.Chart?.instances ?? {})) {
    const { width, right } = chart.canvas.getBoundingClientRect(), name = chart.canvas.ariaLabel;
    if (!width) continue;
    if (right > edge + 1) faults.add(`cut off: ${name}`);
    for (const axis of Object.values(chart.scales)) {
      const letter = Chart.helpers.toFont(axis.options.ticks.font).size;
      if ((letter * width) / chart.width < least) faults.add(`small: ${name}`);
      if (!axis.isHorizontal() && axis._getLabelSizes().widest.width > axis.width) faults.add(`cut off: ${name}`);
    }
  }
  return seen > 20 ? [...faults] : ["there is hardly any text"];
}"""


@contextmanager
def opened(browser, path, width=DESK, *, scripts=True, address=""):
    """Fails on anything in the console, any dialog, and any request but for the file."""
    faults, viewport = [], {"width": width, "height": 844}
    with browser.new_context(offline=True, java_script_enabled=scripts, viewport=viewport) as context:
        page = context.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda ask: ask.url.startswith((path.as_uri(), "data:")) or faults.append(ask.url))
        page.goto(path.as_uri() + address)
        if scripts:
            page.wait_for_selector("#plan[data-shown]")
        yield page
    assert faults == []


def settle(page):
    """Until what was asked for is drawn."""
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done))))")
    page.wait_for_selector("main:not([aria-busy])")


def unfold(page):
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    if page.locator("html.js").count():
        settle(page)


def resize(page, width):
    page.set_viewport_size({"width": width, "height": 844})
    page.evaluate("async width => { while (innerWidth !== width) await new Promise(requestAnimationFrame) }", width)
    settle(page)


def unreadable(page, least=LEAST_PIXELS):
    return page.evaluate(UNREADABLE, least)


def unreadable_on_paper(page):
    page.emulate_media(media="print")
    resize(page, PAPER)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    faults = unreadable(page, LEAST_POINTS * 4 / 3)
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    page.emulate_media(media="null")
    return faults


def printed(page):
    settle(page)
    pdf = page.pdf(prefer_css_page_size=True)
    settle(page)
    return sheets_of(pdf)


def sheets_of(pdf):
    """The text of each sheet of the PDF without its white space, and the size of the smallest letter in points."""
    sizes = []

    def measure(text, page_matrix, text_matrix, _font, size):
        if text.strip():
            sizes.append(abs(size * text_matrix[0] * page_matrix[0]))

    sheets = PdfReader(io.BytesIO(pdf)).pages
    assert all(abs(one.mediabox.width - 595) + abs(one.mediabox.height - 842) < 2 for one in sheets)
    return [squeezed(sheet.extract_text(visitor_text=measure)) for sheet in sheets], min(sizes)


def squeezed(text):
    return "".join(
        text.replace("\N{LATIN SMALL LIGATURE FI}", "fi").replace("\N{LATIN SMALL LIGATURE FL}", "fl").split()
    )


def inaccessible(page):
    """All that axe-core finds, of any gravity."""
    found = Axe().run(page).response["violations"]
    return [(one["id"], one["impact"], one["nodes"][0]["html"]) for one in found]

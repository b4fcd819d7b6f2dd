"""A sweep's report in each of its forms, as text that a test can search."""

import html
import io
import re
import shutil

import openpyxl
from rich.console import Console

from ssdop.cli.summary import print_summary
from ssdop.report.render.page import as_page
from ssdop.report.render.workbook import as_workbook
from ssdop.report.sweep import StoredSweep
from ssdop.report.words.blocks import Section
from ssdop.report.words.columns import with_sentences
from ssdop.report.words.figures import plain
from ssdop.report.words.paper import Paper
from ssdop.store import Warehouse


def flowing(text):
    return " ".join(plain(text).split())


def paper_of_run(run):
    return Paper(StoredSweep.of(run.grid, with_sentences(run.grid, run.tables)))


def summary_of(paper, *, in_full=True):
    screen = io.StringIO()
    print_summary(paper, Console(file=screen, width=5000), in_full=in_full)
    return flowing(screen.getvalue())


def text_of(page):
    body = page.partition("<main>")[2].partition("</main>")[0]
    return flowing(html.unescape(re.sub(r"<[^>]*>", " ", re.sub(r"</?(span|wbr|a|b)\b[^>]*>", "", body))))


def book_of(paper):
    return openpyxl.load_workbook(io.BytesIO(as_workbook(paper)))


def everywhere(paper):
    """The text of the summary, of the page and of the workbook."""
    cells = (str(cell) for sheet in book_of(paper) for row in sheet.values for cell in row if cell is not None)
    return summary_of(paper), text_of(as_page(paper).decode()), flowing(" | ".join(cells))


def block(section, key):
    """The first with that key, however deep."""
    for one in section.filled:
        if getattr(one, "key", None) == key:
            return one
        if isinstance(one, Section) and (found := block(one, key)):
            return found
    return None


def changed(swept, folder, **edits):
    """A copy of a sweep, with a function applied to each of these tables."""
    warehouse = Warehouse(shutil.copytree(swept[0].path, folder / "copy"))
    tables = {name: edit(warehouse.read(swept[1], name)) for name, edit in edits.items()}
    with warehouse.reopen(swept[1]) as writer:
        writer.put_tables(tables)
    return warehouse, swept[1]

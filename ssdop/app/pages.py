"""The pages, drawn with the report's own templates."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import jinja2

from ssdop.analysis.frames import records
from ssdop.core.errors import InputError
from ssdop.report.render.page import Panel, as_page, script_hash, templates
from ssdop.report.sweep import StoredSweep
from ssdop.report.words.blocks import Section
from ssdop.report.words.offers import axis_controls, decision_controls
from ssdop.report.words.paper import paper_of
from ssdop.report.words.past import past_sweeps
from ssdop.running.open_sweep import check_solvable
from ssdop.running.what_if import check_advised
from ssdop.store import Warehouse


@dataclass(frozen=True)
class Edition:
    """A sweep as it was last written. `ssdop analyse` may change its advice while a page shows it."""

    sweep_id: str
    written: str


@dataclass(frozen=True)
class ServedPaper:
    page: bytes
    can_be_asked: bool


def edition_of(warehouse: Warehouse, sweep_id: str) -> Edition:
    written = records(warehouse.read(sweep_id, "sweeps"))[0]["updated_at"]
    return Edition(sweep_id, f"{written:%Y%m%d-%H%M%S-%f}" if written else "unknown")


def paper_page(warehouse: Warehouse, edition: Edition) -> ServedPaper:
    paper = paper_of(warehouse, edition.sweep_id)
    reasons = _why_not(paper.sweep)
    decisions, axes = ([], []) if reasons else (decision_controls(paper.sweep), axis_controls(paper.sweep))
    html = _render("panel.html", edition=edition, reasons=reasons, decisions=decisions, axes=axes)
    return ServedPaper(as_page(paper, Panel(html, _source("app.css"), _source("ask.js"))), not reasons)


def sweeps_page(warehouse: Warehouse) -> str:
    return _own_page("sweeps.html", sweeps=past_sweeps(warehouse))


def problem_page(problems: Iterable[object], root: str) -> str:
    return _own_page("problem.html", problems=as_shown(problems), root=root)


def section_html(section: Section) -> str:
    return _render("answer.html", section=section)


def as_shown(problems: Iterable[object]) -> list[str]:
    """A terminal has a command in backticks, and a paper in quotes."""
    return [re.sub("`(ssdop [^`]*)`", r"“\1”", str(one)) for one in problems]


def _why_not(sweep: StoredSweep) -> list[str]:
    try:
        check_solvable(sweep)
        check_advised(sweep)
    except InputError as error:
        return as_shown(error.problems)
    return []


def _own_page(name: str, **given: object) -> str:
    script = _source("ask.js")
    return _render(
        name, style=_source("page.css") + _source("app.css"), script=script, hash=script_hash(script), **given
    )


def _render(name: str, **given: object) -> str:
    return _templates().get_template(name).render(given)


def _source(name: str) -> str:
    environment = _templates()
    assert environment.loader
    return environment.loader.get_source(environment, name)[0]


@cache
def _templates() -> jinja2.Environment:
    environment = templates()
    assert environment.loader
    environment.loader = jinja2.ChoiceLoader([jinja2.PackageLoader("ssdop.app", "assets"), environment.loader])
    return environment

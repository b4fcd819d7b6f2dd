"""The report as one HTML file that needs nothing else.

All but the plans is plain HTML and CSS, because mail programs show an attachment without its scripts.
"""

import base64
import hashlib
import json
import math
import re
from dataclasses import dataclass
from importlib.resources import files

import jinja2
from markupsafe import Markup

from ssdop.report.render.page_plans import PagePlans
from ssdop.report.words.blocks import Field, Table
from ssdop.report.words.figures import size
from ssdop.report.words.paper import Paper

# The page says what these limits leave to the workbook.
MOST_CELLS = 60_000  # of a heat map
MOST_BYTES = 9_000_000  # the scenarios' plans get what the rest leaves of these, and at least a fifth

_PLANS = b"<!-- plans -->"  # escaping keeps a name from looking like this
_SCRIPTS = ("figures.js", "view.js", "tables.js", "charts.js", "map.js", "plan.js")
_HYPHENATED = re.compile(r"(\b\w{1,12}-\w{1,5}\b|(?<!\w)-\d[\d.,]*%?|1/[\d.]+\^t)")  # 2027-28, AA-old, -20%, 1/1.08^t
_LETTER, _PADDING, _BAR = 8, 16, 56  # pixels in a table on the screen, for the widest common font


@dataclass(frozen=True)
class Panel:
    """What a server adds to a page. With it, and only then, the page may call that server."""

    html: str
    style: str
    script: str


def as_page(paper: Paper, panel: Panel | None = None) -> bytes:
    plans = PagePlans(paper)
    library = f"/*!\n{_asset('chart.LICENSE.txt')}*/\n{_asset('chart.umd.min.js').partition('//# source')[0]}"
    scripts, data = [library, "\n".join(map(_asset, _SCRIPTS))], plans.data()
    scripts += [panel.script] if panel else []
    environment = templates()
    environment.globals |= {"paper": paper, "plans": plans}
    page = environment.get_template("page.html").render(
        data=data,
        panel=panel,
        scripts=scripts,
        hashes=list(map(script_hash, scripts)),
        style=_asset("page.css"),
        countries=_asset("countries.svg") if any(place["at"] for place in data["places"]) else "",
    )
    before, _, after = page.encode().partition(_PLANS)
    room = max(MOST_BYTES - len(before) - len(after), MOST_BYTES // 5)
    return before + json.dumps(dict(plans.packed(room))).encode() + after


def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"size": size, "exact": _exact, "whole": _whole}
    environment.globals |= {"least_width": _least_width, "most_cells": MOST_CELLS}
    return environment


def script_hash(script: str) -> str:
    """By which a page's policy allows it."""
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()


def _asset(name: str) -> str:
    return (files("ssdop.report.render") / "assets" / name).read_text(encoding="utf-8")


def _exact(value: float | None) -> str:
    """As a script reads a number."""
    return "" if value is None or math.isnan(value) else f"{value + 0.0:.8g}".replace("inf", "Infinity")


def _whole(text: object) -> Markup:
    """A line may break after a slash, and not at the hyphen of a period or a name."""
    parts = enumerate(_HYPHENATED.split(str(text)))
    span, slash = Markup('<span class="whole">{}</span>'), Markup("/<wbr>")
    return Markup().join(span.format(part) if at % 2 else slash.join(part.split("/")) for at, part in parts)


def _least_width(table: Table, fields: list[Field]) -> int:
    """In pixels. With less room, the page sets each row as a block of its own."""

    def width(field: Field) -> int:
        if field.kind == "bar":
            return _BAR
        texts = [field.show(row.get(field.key)) for row in table.rows]
        longest_word = max(len(word) for text in (field.heading, *texts) for word in re.split("[ /]", text))
        return _LETTER * min(max(longest_word, min(max(map(len, texts)) // 3, 20)), 30) + _PADDING

    return sum(map(width, fields))

"""The report as one HTML file that needs nothing else.

All but the plans is plain HTML and CSS, because mail programs show an attachment without its scripts.
"""

import base64
import hashlib
import json
from dataclasses import dataclass, replace
from functools import partial
from importlib.resources import files

import jinja2

from ssdop.grid import Grid
from ssdop.report import words
from ssdop.report.cases import outcome_table, proposal_map, sheets, taker_table
from ssdop.report.content import Content
from ssdop.report.page_plans import PagePlans
from ssdop.report.run import varied
from ssdop.report.stored import Stored
from ssdop.report.tables import Field, HeatMap, Table

# The page says what these limits leave to the workbook.
MOST_CELLS = 60_000  # of a heat map
MOST_BYTES = 9_500_000  # the scenarios' plans get what the rest leaves of these, and at least a fifth

_PLANS = b"<!-- plans -->"  # escaping keeps a name from looking like this
_SCRIPTS = ("figures.js", "view.js", "tables.js", "charts.js", "map.js", "plan.js")
_MOST_LEVELS = 12  # of an axis that has a filter
_LETTER, _PADDING, _BAR = 8, 12, 56  # pixels in a table on the screen, for the widest common font


@dataclass(frozen=True)
class Filter:
    """An axis by which scenarios can be chosen."""

    name: str
    texts: list[str]
    levels: dict[str, int]  # by scenario, its place in `texts`

    def used_by(self, scenarios: list[str]) -> list[int]:
        return sorted({self.levels[name] for name in scenarios})


def as_page(content: Content) -> bytes:
    stored, advice = content.stored, content.advice
    plans, cases = PagePlans(content), sheets(stored, advice)
    data = plans.data()
    data["cases"] = [{"net": one.net, "cumulative": one.cumulative} for one in cases]
    library = f"/*!\n{_asset('chart.LICENSE.txt')}*/\n{_asset('chart.umd.min.js').partition('//# source')[0]}"
    scripts = [library, "\n".join(map(_asset, _SCRIPTS))]
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"size": words.size, "exact": _exact, "capital": words.capital}
    environment.globals |= {
        "stored": stored,
        "filters": _filters(stored.grid),
        "places": {name: place for place, name in enumerate(stored.scenarios)},
        "fit": partial(_fit, stored),
        "money": partial(words.amount, unit=stored.currency),
        "bounds": lambda figure: words.quoted(replace(figure, is_paired=False), words.size) or "no bounds",
        "least_width": _least_width,
        "taker_table": partial(taker_table, stored),
    }
    page = environment.get_template("page.html").render(
        content=content,
        advice=advice,
        sheets=cases,
        outcomes=outcome_table(stored, advice),
        approvals=proposal_map(stored, advice),
        varied=varied(stored) if advice.commitment else "",
        plans=plans,
        data=data,
        scripts=scripts,
        hashes=[base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts],
        style=_asset("page.css"),
        countries=_asset("countries.svg") if any(place["at"] for place in data["places"]) else "",
    )
    before, _, after = page.encode().partition(_PLANS)
    room = max(MOST_BYTES - len(before) - len(after), MOST_BYTES // 5)
    return before + json.dumps(dict(plans.packed(room))).encode() + after


def _asset(name: str) -> str:
    return (files("ssdop.report") / "assets" / name).read_text(encoding="utf-8")


def _exact(value: float | None) -> str:
    """As a script reads a number."""
    return "" if value is None else f"{value + 0.0:.10g}".replace("inf", "Infinity")


def _filters(grid: Grid) -> list[Filter]:
    found = []
    for position, axis in enumerate(grid.axes):
        values = sorted(dict.fromkeys(one.values[position] for one in grid.scenarios), key=lambda one: one.number or 0)
        if 1 < len(values) <= _MOST_LEVELS or (len(values) > 1 and not axis.is_numeric):
            texts = [words.value_name(axis.name, value.text) for value in values]
            levels = {one.name: values.index(one.values[position]) for one in grid.scenarios}
            found.append(Filter(words.capital(words.axis_name(axis.name)), texts, levels))
    return found


def _fit(stored: Stored, heat: HeatMap, most_columns: int | None) -> HeatMap:
    columns = heat.columns[:most_columns]
    distinct = [(name, cells) for name, cells in heat.rows.items() if name not in stored.repeats]
    kept = (distinct or list(heat.rows.items()))[: max(MOST_CELLS // len(columns), 1)]
    rows = {name: cells if isinstance(cells, str) else cells[: len(columns)] for name, cells in kept}
    return replace(heat, columns=columns, rows=rows)


def _least_width(table: Table, fields: list[Field]) -> int:
    """In pixels. With less room, the page sets each row as a block of its own."""

    def width(field: Field) -> int:
        if field.is_drawn:
            return _BAR
        texts = [field.show(row.get(field.key)) for row in table.rows]
        longest_word = max(len(word) for text in (field.heading, *texts) for word in text.split(" "))
        return _LETTER * min(max(longest_word, min(max(map(len, texts)) // 3, 24)), 30) + _PADDING

    return sum(map(width, fields))

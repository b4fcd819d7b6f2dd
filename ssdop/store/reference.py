"""The reference page of the views: `python -m ssdop.store.reference > docs/views.md`."""

from collections.abc import Iterable, Iterator

from ssdop.schema.advice import ADAPTIVE_PLAN
from ssdop.schema.columns import Column
from ssdop.schema.inputs import INPUT_TABLES
from ssdop.schema.warehouse import INPUT_VIEWS, VIEWS
from ssdop.store.ready import ready_queries
from ssdop.store.views import SQL_TYPES

_HEAD = """# Views and ready queries

Made by `python -m ssdop.store.reference > docs/views.md` from the declarations that also give the catalog its
comments. [The warehouse](warehouse.md) says how to open it.

Every view starts with `sweep_id`, and `latest.NAME` is the same view for the last finished sweep. *Money* is in
`sweeps.currency`. A *goal's unit* is money or tons, as the scenario's objective has it. A *share* of 1 is 100%.
"""
_INPUTS = """
### input_TABLE

A table of the case as a scenario's solve saw it, with general rows and defaults filled in: {names}.

Each has the columns of [its table](case-format.md), and these:
"""
_ADAPTIVE = """
### adaptive_TABLE

The advised plan in each scenario. Each has the columns of the view of the scenario's own plan: {names}.
"""


def page() -> str:
    return "\n".join([_HEAD, *_queries(), *_views()])


def _queries() -> Iterator[str]:
    yield "## Ready queries\n\n`ssdop query NAME [--set PARAMETER=VALUE]` runs one on the latest sweep.\n"
    yield "| name | question | parameters |\n| --- | --- | --- |"
    for query in ready_queries().values():
        defaults = ", ".join(f"`{name}={value}`" for name, value in query.defaults.items())
        yield _row(f"`{query.name}`", query.question, defaults)


def _views() -> Iterator[str]:
    mirrors = {*INPUT_VIEWS, *(view.name for view in ADAPTIVE_PLAN.values())}
    views = [view for view in VIEWS.values() if view.name not in mirrors]
    yield "\n## Views\n"
    yield ", ".join(f"[{name}](#{name})" for name in (*(view.name for view in views), "input_table", "adaptive_table"))
    for view in views:
        yield f"\n### {view.name}\n\n{view.meaning}\n"
        yield from _columns(view.columns)
    yield _INPUTS.format(names=", ".join(f"`{name}`" for name in INPUT_VIEWS))
    name, view = next(iter(INPUT_VIEWS.items()))
    own = {column.name for column in INPUT_TABLES[name.removeprefix("input_")].columns}
    yield from _columns(column for column in view.columns if column.name not in own)
    yield _ADAPTIVE.format(names=", ".join(f"[{view.name}](#{name})" for name, view in ADAPTIVE_PLAN.items()))


def _columns(columns: Iterable[Column]) -> Iterator[str]:
    yield "| column | type | unit | meaning |\n| --- | --- | --- | --- |"
    for column in columns:
        yield _row(f"`{column.name}`", SQL_TYPES[column.kind].lower(), column.full_unit, column.meaning)


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


if __name__ == "__main__":
    print(page(), end="")

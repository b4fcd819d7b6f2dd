"""The reference page of the views: `python -m ssdop.store.reference > docs/views.md`."""

from collections.abc import Iterator

from ssdop.schema.warehouse import VIEWS
from ssdop.store.ready import ready_queries
from ssdop.store.views import SQL_TYPES

_HEAD = """# Views and ready queries

Made by `python -m ssdop.store.reference > docs/views.md` from the declarations that also give the catalog its
comments. [The warehouse](warehouse.md) says how to open it.

Every view starts with `sweep_id`, and `latest.NAME` is the same view for the last finished sweep. *Money* is in
`sweeps.currency`. A *goal's unit* is money or tons, as the scenario's objective has it. A *share* of 1 is 100%.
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
    yield "\n## Views\n"
    yield ", ".join(f"[{name}](#{name})" for name in VIEWS) + "\n"
    for view in VIEWS.values():
        yield f"### {view.name}\n\n{view.meaning}\n"
        yield "| column | type | unit | meaning |\n| --- | --- | --- | --- |"
        for column in view.columns:
            yield _row(f"`{column.name}`", SQL_TYPES[column.kind].lower(), column.full_unit, column.meaning)
        yield ""


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


if __name__ == "__main__":
    print(page(), end="")

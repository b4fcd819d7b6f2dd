"""Writes the manual's reference of columns: `python -m ssdop.inputs.write.reference docs/case-format.md`."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from ssdop.core.atomic import write_atomically
from ssdop.inputs.write.wording import describe, when_blank
from ssdop.schema.inputs import DESIGN_TABLE, INPUT_TABLES, InputColumn, InputTable
from ssdop.schema.settings import SETTINGS

MARKER = "<!-- The rest of this page is written by: python -m ssdop.inputs.write.reference docs/case-format.md -->"


def with_reference(page: str) -> str:
    """The page, with all after the marker written anew."""
    return "\n".join([page.partition(MARKER)[0] + MARKER, *_sections()]) + "\n"


def _sections() -> Iterator[str]:
    yield "\n## Settings"
    yield "\nThe table `settings` has the columns `setting` and `value`, and a row for each one that you set."
    yield from _rows("setting", "default", SETTINGS.values())
    yield "\n## Tables\n\nKey columns are in bold."
    for table in INPUT_TABLES.values():
        yield from _table(table)
    yield "\n## The design table"
    yield f"\nEach row: {DESIGN_TABLE.meaning}"
    yield from _rows("column", "if blank", DESIGN_TABLE.columns)


def _table(table: InputTable) -> Iterator[str]:
    yield f"\n### {table.name}"
    across = f" Periods as headings stand for `{table.across}`." if table.across else ""
    yield f"\n{'Required. ' * table.required}Each row: {table.meaning}{across}"
    yield from _rows("column", "if blank", table.columns)


def _rows(first: str, third: str, columns: Iterable[InputColumn]) -> Iterator[str]:
    yield f"\n| {first} | unit | {third} | meaning |\n| --- | --- | --- | --- |"
    for column in columns:
        name = f"**`{column.name}`**" if column.key else f"`{column.name}`"
        yield f"| {name} | {column.full_unit} | {when_blank(column)} | {describe(column)} |"


if __name__ == "__main__":
    manual = Path(sys.argv[1])
    write_atomically(manual, with_reference(manual.read_text("utf-8")).encode())

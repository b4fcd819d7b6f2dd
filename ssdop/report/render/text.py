"""Blocks as the lines of a terminal."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from rich.cells import cell_len

from ssdop.report.words.blocks import Block, Card, Lines, Matrix, Section, Table, Tree
from ssdop.report.words.cases import in_words
from ssdop.report.words.figures import counted, joined, plain

_MOST_LINES, _MOST_ROWS = 10, 60


@dataclass(frozen=True)
class Line:
    """A `row` of a table is not to be wrapped."""

    text: str
    indent: int = 0
    kind: Literal["text", "title", "row"] = "text"


def as_lines(blocks: Iterable[Block], *, cut: bool = False, brief: bool = False, indent: int = 0) -> Iterator[Line]:
    """`cut` shortens long lists, and `brief` also leaves out the remarks on a step. Pictures are for the page."""
    for block in Section("", "", list(blocks)).filled:
        if isinstance(block, Section) and block.is_folded:
            continue
        title = "" if isinstance(block, Card | Tree) else block.title
        yield from [Line(title, indent, "title")] if title else []
        inner = indent + 2 if title else indent
        if isinstance(block, Section):
            yield from as_lines(block.filled, cut=cut, brief=brief, indent=inner)
        elif isinstance(block, Lines):
            lines = list(map(str, block.said))
            if cut and lines[_MOST_LINES:]:
                lines[_MOST_LINES - 1 :] = [f"and {len(lines) - _MOST_LINES + 1:,} more: see ssdop explain"]
            yield from (Line(text, inner) for text in lines)
        elif isinstance(block, Card):
            yield Line(joined(f"{block.title}.", block.subtitle), indent)
            said = (in_words(block.tiles), block.alert, "" if brief else block.remarks)
            yield from (Line(text, indent + 2) for text in said if text)
        elif isinstance(block, Table | Matrix):
            yield from (Line(text, inner, "row") for text in _aligned(*_cells(block)))
            yield from [Line(block.note, inner)] if block.note else []


def _cells(block: Table | Matrix) -> tuple[list[list[str]], list[bool]]:
    """With the headings, and for each column whether it holds numbers."""
    if isinstance(block, Matrix):
        shown = (row for row in block.rows if row.kind != "opens")
        rows = [[row.name, *(block.unit.show(one, row.kind) for one in row.figures)] for row in shown]
        return [[block.unit.heading, *block.columns], *rows], [False, *(True for _ in block.columns)]
    fields = [one for one in block.used_fields if one.kind != "bar"]
    rows = [[one.show(row.get(one.key)) for one in fields] for row in block.rows[:_MOST_ROWS]]
    if rest := block.rows[_MOST_ROWS:]:
        rows.append([f"and {counted(len(rest), 'more row')}", *("" for _ in fields[1:])])
    return [[one.heading for one in fields], *rows], [one.is_number for one in fields]


def _aligned(rows: Sequence[Sequence[str]], is_number: Sequence[bool]) -> Iterator[str]:
    widths = [max(cell_len(plain(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        pads = [" " * (width - cell_len(plain(cell))) for cell, width in zip(row, widths, strict=True)]
        cells = (pad + cell if right else cell + pad for cell, pad, right in zip(row, pads, is_number, strict=True))
        yield plain("  ".join(cells)).rstrip()

"""Prints the stability table, the closing summary, and the reasons for one decision."""

import textwrap
from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from ssdop.inputs.spelling import printable
from ssdop.report.render.text import Line, as_lines
from ssdop.report.words.figures import SPACE, plain
from ssdop.report.words.paper import Paper
from ssdop.report.words.summary import summary, verdicts

SCREEN_LINES = 42  # or the terminal's height, if that is more
_BELOW = 7  # lines that follow the summary
PIPED_WIDTH = 240  # a log should not break a sentence at column 80
_MORE = 'For the reasons: ssdop explain "DECISION". For the whole analysis: ssdop explain.'


def print_summary(paper: Paper, console: Console, *, in_full: bool = False) -> None:
    """The table comes first, so that the last screen has the advice."""
    if (table := verdicts(paper)).rows:
        print_lines([*as_lines([table]), Line("")], console)
    head = [Line(paper.headline, kind="title"), Line(paper.basis)]
    blocks = summary(paper, in_full=in_full)
    lines = [*head, *as_lines(blocks, cut=not in_full)]
    rows = sum(len(line.text) // max(console.width - 6, 1) + 1 for line in lines)
    if not in_full and console.is_terminal and rows > max(SCREEN_LINES, console.height - _BELOW):
        lines = [*head, *as_lines(blocks, cut=True, brief=True)]
    print_lines(lines if in_full or not table.rows else [*lines, Line(_MORE)], console)


def print_lines(lines: Iterable[Line], console: Console) -> None:
    """A line keeps its indent, is never broken between a figure and its size, and cannot steer the terminal."""
    width = console.width if console.is_terminal else max(console.width, PIPED_WIDTH)
    for line in lines:
        indent = " " * line.indent
        if line.kind == "row":
            text = indent + printable(line.text)
        else:
            parts = (printable(" ".join(plain(part).split())) for part in line.text.split(SPACE))
            wrapper = textwrap.TextWrapper(width, indent, indent and f"{indent}  ", break_on_hyphens=False)
            text = wrapper.fill(SPACE.join(parts)).replace(SPACE, " ")
        console.print(Text(text, style="bold" if line.kind == "title" else ""), soft_wrap=True)

"""Prints the stability table, the closing summary, and the reasons for one decision."""

import re
import textwrap
from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from ssdop.inputs.spelling import printable
from ssdop.report.render.text import Line, as_lines
from ssdop.report.words.figures import plain
from ssdop.report.words.paper import Paper
from ssdop.report.words.summary import summary, verdicts

SCREEN_LINES = 42  # or the terminal's height, if that is more
_BELOW = 7  # lines that follow the summary
PIPED_WIDTH = 240  # a log should not break a sentence at column 80
_MORE = 'For the reasons: ssdop explain "DECISION". For the whole analysis: ssdop explain.'


def print_summary(paper: Paper, console: Console, *, in_full: bool = False) -> None:
    """The table comes first, so that the last screen has the advice."""
    if table := verdicts(paper):
        print_lines([*as_lines([table]), Line("")], console)
    head = [Line(plain(paper.headline), kind="title"), Line(plain(paper.basis))]
    blocks = summary(paper, in_full=in_full)
    lines = [*head, *as_lines(blocks, cut=not in_full)]
    rows = sum(len(line.text) // max(console.width - 6, 1) + 1 for line in lines)
    if not in_full and console.is_terminal and rows > max(SCREEN_LINES, console.height - _BELOW):
        lines = [*head, *as_lines(blocks, cut=True, brief=True)]
    print_lines(lines if in_full or not table else [*lines, Line(_MORE)], console)


def print_lines(lines: Iterable[Line], console: Console) -> None:
    """A line keeps its indent, is never broken between a figure and its size, and cannot steer the terminal."""
    width = console.width if console.is_terminal else max(console.width, PIPED_WIDTH)
    for line in lines:
        indent = " " * line.indent
        text = indent + printable(line.text)
        if line.kind != "row":
            joined = re.sub(r"(?<=\d) (?=(k|M|bn)\b)", "\0", printable(" ".join(line.text.split())))
            wrapper = textwrap.TextWrapper(width, indent, indent and f"{indent}  ", break_on_hyphens=False)
            text = wrapper.fill(joined).replace("\0", " ")
        console.print(Text(text, style="bold" if line.kind == "title" else ""), soft_wrap=True)

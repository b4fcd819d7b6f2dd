"""Prints the stability table and the closing summary."""

import re
import textwrap
from collections.abc import Iterable, Mapping

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ssdop.analysis.frames import decision_of, decisions_in, records
from ssdop.inputs.spelling import printable
from ssdop.report.rows import value_in
from ssdop.report.summary import summarise
from ssdop.report.words import quoted

SCREEN_LINES = 42  # or the terminal's height, if that is more
_BELOW = 7  # lines that follow the summary
PIPED_WIDTH = 240  # a log should not break a sentence at column 80


def print_summary(tables: Mapping[str, pd.DataFrame], console: Console, *, in_full: bool = False) -> None:
    """The table comes first, so that the last screen has the advice."""
    widen_if_piped(console)
    if tables["stability"]["voting"].any():
        console.print(_table(tables["stability"], tables["decision_values"]))
    whole = summarise(tables)
    summary = whole if in_full else whole.shortened(max(SCREEN_LINES, console.height - _BELOW), console.width)
    print_wrapped(summary.headline, console, style="bold" if whole.details else "")
    for section in (*summary.sections, *summary.details):
        print_section(section.title, section.lines, console)
    if whole.details and not in_full:
        print_wrapped('For the reasons: ssdop explain "DECISION". For the whole analysis: ssdop explain.', console)


def widen_if_piped(console: Console) -> None:
    if not console.is_terminal:
        console.width = max(console.width, PIPED_WIDTH)


def print_section(title: str, lines: Iterable[str], console: Console) -> None:
    print_wrapped(title, console, style="bold")
    for line in lines:
        print_wrapped(f"  {line}", console)


def print_wrapped(line: str, console: Console, style: str = "") -> None:
    """It keeps its indent, is never broken between a figure and its size, and cannot steer the terminal."""
    text = line.lstrip(" ")
    indent = " " * (len(line) - len(text))
    joined = re.sub(r"(?<=\d) (?=(M|bn)\b)", "\0", printable(" ".join(text.split())))
    lines = textwrap.fill(
        joined, console.width, initial_indent=indent, subsequent_indent=indent and f"{indent}  ", break_on_hyphens=False
    )
    console.print(Text(lines.replace("\0", " "), style=style), soft_wrap=True)


def _table(stability: pd.DataFrame, values: pd.DataFrame) -> Table:
    """It has no dates, since its verdicts and values are for whichever date suits each scenario."""
    at_base = {decision_of(row): quoted(value_in(row)) for row in records(values[values["scenario"] == "base"])}
    table = Table(
        title="Stability: does a decision pay at some time?",
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        padding=(0, 1, 0, 0),
    )
    for heading in ("decision", "verdict", "proven", "taken", "missing", "value at base"):
        is_figure = heading in ("taken", "missing", "value at base")
        table.add_column(heading, justify="right" if is_figure else "left", overflow="fold")
    for decision, row in zip(decisions_in(stability), stability.itertuples(), strict=True):
        value = at_base.get(decision, "")
        proven, taken = "yes" if row.proven else "no", f"{row.taken}/{row.voting}"
        table.add_row(*(Text(str(cell)) for cell in (decision, row.verdict, proven, taken, row.missing, value)))
    return table

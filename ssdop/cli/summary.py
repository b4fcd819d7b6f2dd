"""Prints the stability table and the closing summary."""

import re
import textwrap
from collections.abc import Mapping

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ssdop.report.summary import summarise
from ssdop.report.words import quoted
from ssdop.stability.rows import decision_of, decisions_in, records, value_in

SCREEN_LINES = 36
PIPED_WIDTH = 240  # a log should not break a sentence at column 80


def print_summary(tables: Mapping[str, pd.DataFrame], console: Console) -> None:
    if not console.is_terminal:
        console.width = max(console.width, PIPED_WIDTH)
    if tables["stability"]["voting"].any():
        console.print(_table(tables["stability"], tables["decision_values"]))
    summary = summarise(tables).shortened(SCREEN_LINES)
    console.print(Text(summary.headline))
    for section in summary.sections:
        console.print(Text(section.title, style="bold"))
        for line in section.lines:
            console.print(Text(_wrapped(line, console.width)), soft_wrap=True)


def _wrapped(line: str, width: int) -> str:
    """Indented, and never broken between a figure and its size."""
    joined = re.sub(r"(?<=\d) (?=(M|bn)\b)", "\0", line)
    lines = textwrap.fill(joined, width, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False)
    return lines.replace("\0", " ")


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

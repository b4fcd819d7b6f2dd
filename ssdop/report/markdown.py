"""The advice and the stability table as Markdown, for Prefect's UI."""

import re
from collections.abc import Mapping

import pandas as pd

from ssdop.report.summary import summarise

_ROOM = 60


def as_markdown(headline: str, tables: Mapping[str, pd.DataFrame]) -> str:
    lines, summary, stability = [headline, ""], summarise(tables), tables["stability"]
    if summary.details:
        lines += [_plain(summary.headline), ""]
        for section in summary.shortened(_ROOM).sections:
            lines += [f"### {section.title}", "", *(f"- {_plain(line)}" for line in section.lines), ""]
    lines += [
        "A verdict says whether a decision pays at some time, not on any one date.",
        "",
        "| site | reactor | action | verdict | proven | taken | voting | missing |",
        "| --- | --- | --- | --- | --- | --: | --: | --: |",
    ]
    columns = ["site", "reactor", "action", "verdict", "proven", "taken", "voting", "missing"]
    for row in stability[columns].itertuples(index=False):
        lines.append("| " + " | ".join("" if pd.isna(cell) else _plain(str(cell)) for cell in row) + " |")
    return "\n".join(lines)


def _plain(text: str) -> str:
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(text.split()))

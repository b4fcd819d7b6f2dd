"""Some lines and the stability table as Markdown, for Prefect's UI."""

import re
from collections.abc import Iterable

import pandas as pd


def as_markdown(paragraphs: Iterable[str], stability: pd.DataFrame | None = None) -> str:
    lines = [f"{_plain(paragraph)}\n" for paragraph in paragraphs]
    if stability is None:
        return "\n".join(lines)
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
    return re.sub(r"[!#$&*:<>@\[\\\]_`|~]", r"\\\g<0>", " ".join(text.split()))

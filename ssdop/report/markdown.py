"""The stability table as Markdown, for Prefect's UI."""

import re

import pandas as pd


def as_markdown(headline: str, stability: pd.DataFrame) -> str:
    lines = [
        headline,
        "",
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

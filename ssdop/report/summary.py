"""The analysis in a planner's words, from its stored tables alone."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ssdop.report.advice_tables import ADVICE_VIEWS
from ssdop.report.wording import Wording
from ssdop.report.words import HEADINGS

_ANALYSIS_VIEWS = (
    "sweeps",
    "votes",
    "stability",
    "decision_values",
    "step_values",
    "horizon_effects",
    "rivals",
    "decision_groups",
    "drivers",
    "switching_points",
    "calendar",
    "designs",
    "regret",
    "regret_summary",
    "recommendation",
    "changes",
    "analysis",
    "scenarios",
    "warnings",
)
SUMMARY_TABLES = tuple(dict.fromkeys((*_ANALYSIS_VIEWS, *ADVICE_VIEWS)))


@dataclass(frozen=True)
class Section:
    """`key` is stable; `view` is where the whole of it can be looked up."""

    key: str
    title: str
    view: str
    lines: tuple[str, ...]


@dataclass(frozen=True)
class Summary:
    headline: str
    sections: tuple[Section, ...]  # those that have anything to say

    def shortened(self, room: int) -> "Summary":
        """With at most about `room` lines, taken from the longest sections. Each says how many it leaves out."""
        most = max((len(section.lines) for section in self.sections), default=0)
        while most > 3 and sum(1 + min(len(section.lines), most) for section in self.sections) > room:
            most -= 1
        return Summary(self.headline, tuple(_cut(section, most) for section in self.sections))

    def __str__(self) -> str:
        blocks = ([section.title, *(f"  {line}" for line in section.lines)] for section in self.sections)
        return "\n".join([self.headline, *(line for block in blocks for line in block)])


def summarise(tables: Mapping[str, pd.DataFrame]) -> Summary:
    """`tables` has the SUMMARY_TABLES. A new analysis needs no `sweeps`, `scenarios` or `warnings`."""
    if tables["analysis"].empty:
        return Summary("This sweep has not been analysed: run `ssdop analyse`.", ())
    words = Wording(tables)
    sections = (
        Section("now", "Decide now", "step_values", tuple(words.due_now())),
        Section("later", "Later steps", "step_values", tuple(words.due_later())),
        Section("always", "Always worth taking, at some time", "stability", words.listed("always")),
        Section("substitutes", HEADINGS["substitutes"], "decision_groups", tuple(words.substitutes())),
        Section("depends", "Depends on the scenario, at some time", "stability", words.listed("depends")),
        Section("compromise", "Exceptions for the compromise", "stability", words.listed("compromise")),
        Section("beaten", HEADINGS["beaten"], "rivals", words.listed("beaten")),
        Section("never", HEADINGS["never"], "stability", words.listed("never")),
        Section("indifferent", HEADINGS["indifferent"], "stability", words.listed("indifferent")),
        Section("unproven", "Not yet proven", "decision_values", words.listed("unproven")),
        Section("companions", HEADINGS["companions"], "decision_groups", tuple(words.companions())),
        Section("recommendation", "Recommended design", "recommendation", tuple(words.recommendation())),
        Section("changes", "Since the previous sweep", "changes", tuple(words.changes())),
        Section("caveats", "Mind", "votes", tuple(words.caveats())),
    )
    return Summary(words.headline(), tuple(section for section in sections if section.lines))


def _cut(section: Section, most: int) -> Section:
    if len(section.lines) <= most or section.key in ("now", "recommendation", "caveats"):
        return section
    rest = f"and {len(section.lines) - most + 1} more: see latest.{section.view}"
    return Section(section.key, section.title, section.view, (*section.lines[: most - 1], rest))

"""The advice and the analysis behind it in a planner's words, from the stored tables alone."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from ssdop.analysis.frames import records
from ssdop.report import advice_lines
from ssdop.report.advice import read_advice
from ssdop.report.advice_doubts import without_effect
from ssdop.report.advice_tables import ADVICE_VIEWS
from ssdop.report.claims import grid_warnings, plan_warnings, solve_remarks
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
    "grid_warnings",
)
SUMMARY_TABLES = tuple(dict.fromkeys((*_ANALYSIS_VIEWS, *ADVICE_VIEWS)))
_NEVER_CUT = ("approve", "limits", "whole", "doubts", "now", "recommendation", "caveats")
_LEAST_LINES = 3
_MOST_WARNINGS = 10  # in a shortened summary, however much or little room it has
_ADVICE = (
    ("approve", "Approve now", "approved_steps", advice_lines.to_approve),
    ("limits", "Budgets and limits that decide", "deciding_limits", advice_lines.limits),
    ("wait", "Wait", "advice", advice_lines.to_wait),
    ("drop", "Drop", "advice", advice_lines.to_drop),
    ("whole", "The advice as a whole", "commitment", advice_lines.as_a_whole),
)
_FIXED = "For comparison: the best design with all dates fixed today"


@dataclass(frozen=True)
class Section:
    """`key` is stable; `view` is where the whole of it can be looked up. An indented line remarks on the one above."""

    key: str
    title: str
    view: str
    lines: tuple[str, ...]
    brief: tuple[str, ...] = ()  # stands in for `lines` where room is short


@dataclass(frozen=True)
class Summary:
    """`details` is the analysis behind the advice. Where there is no advice, that stands in `sections`."""

    headline: str
    sections: tuple[Section, ...]  # those that have anything to say
    details: tuple[Section, ...] = ()

    def shortened(self, room: int, width: int = 1000) -> "Summary":
        """For about `room` rows of this width: without details, then in brief, then with long sections cut."""

        def fits(sections: Iterable[Section]) -> bool:
            lines = [self.headline, *(line for one in sections for line in (one.title, *one.lines))]
            return sum(len(line) // max(width - 4, 1) + 1 for line in lines) <= room

        sections = self.sections
        for key in ("drop", "wait", "whole", "approve"):
            if not fits(sections):
                sections = tuple(replace(one, lines=one.brief) if one.key == key else one for one in sections)
        most = max((len(section.lines) for section in sections), default=0)
        while most > _LEAST_LINES and not fits(_cut(section, most) for section in sections):
            most -= 1
        return Summary(self.headline, tuple(_cut(section, most) for section in sections if section.lines))

    def __str__(self) -> str:
        blocks = ([one.title, *(f"  {line}" for line in one.lines)] for one in (*self.sections, *self.details))
        return "\n".join([self.headline, *(line for block in blocks for line in block)])


def summarise(tables: Mapping[str, pd.DataFrame]) -> Summary:
    """`tables` has the SUMMARY_TABLES. A new analysis needs none but its own."""
    given = grid_warnings(records(tables["grid_warnings"])) if "grid_warnings" in tables else []
    warnings = Section("warnings", "Warnings on the input", "grid_warnings", tuple(given))
    if tables["analysis"].empty:
        on_plans = plan_warnings(records(tables["warnings"]), list(tables["scenarios"]["scenario"]))
        found = (*solve_remarks(records(tables["scenarios"])), *without_effect(records(tables["axis_effects"])))
        caveats = Section("caveats", "Mind", "warnings", (*on_plans, *found))
        return Summary("This sweep has not been analysed: run `ssdop analyse`.", _filled((warnings, caveats)))
    words, advice = Wording(tables), read_advice(tables, plain=True)
    if advice.commitment is None:
        why = (advice.headline,) if words.rows and words.votes["voting"].any() else ()
        sections = (
            Section("no_advice", "What to approve now", "commitment", why),
            *_analysis(words),
            Section("changes", "Since the previous sweep", "changes", (*advice.changes, *words.changes())),
            warnings,
            Section("caveats", "Mind", "votes", (*words.cautions(), *words.notes())),
        )
        return Summary(words.headline(), _filled(sections))
    changes = tuple(words.changes(("input", "base_value")))
    same = ("No earlier advice is changed.",) if len(tables["changes"]) and not advice.changes else ()
    sections = (
        *(
            Section(key, title, view, tuple(lines(advice, brief=False)), tuple(lines(advice, brief=True)))
            for key, title, view, lines in _ADVICE
        ),
        Section("doubts", "Proof" if advice.assurance else "Still unproven", "commitment", advice_lines.proof(advice)),
        Section("changes", "Since the previous sweep", "changes", (*advice.changes, *same, *changes)),
        warnings,
        Section("caveats", "Mind", "votes", tuple(words.cautions(beside=tables["commitment"]["objective"].iloc[0]))),
    )
    details = (
        Section("commitment", "Terms of the advice", "commitment", (advice.scope, advice.commitment.regret_text)),
        Section("basis", "Each decision at its best date, were the scenario known", "stability", (words.headline(),)),
        *_analysis(words),
        Section("changes", "Changes in these", "changes", tuple(words.changes(("recommendation", "verdict")))),
        Section("caveats", "Notes", "analysis", tuple(words.notes())),
    )
    return Summary(f"{advice.headline} {advice.basis}", _filled(sections), _filled(details))


def _analysis(words: Wording) -> tuple[Section, ...]:
    return (
        Section("always", "Always worth taking, at some time", "stability", words.listed("always")),
        Section("substitutes", HEADINGS["substitutes"], "decision_groups", tuple(words.substitutes())),
        Section("depends", "Depends on the scenario, at some time", "stability", words.listed("depends")),
        Section("compromise", "Exceptions for the compromise", "stability", words.listed("compromise")),
        Section("beaten", HEADINGS["beaten"], "rivals", words.listed("beaten")),
        Section("never", HEADINGS["never"], "stability", words.listed("never")),
        Section("indifferent", HEADINGS["indifferent"], "stability", words.listed("indifferent")),
        Section("unproven", "Not yet proven", "decision_values", words.listed("unproven")),
        Section("companions", HEADINGS["companions"], "decision_groups", tuple(words.companions())),
        Section("recommendation", _FIXED, "recommendation", tuple(words.recommendation())),
        Section("now", "Its steps in the first period", "step_values", tuple(words.due_now())),
        Section("later", "Its later steps", "step_values", tuple(words.due_later())),
    )


def _filled(sections: Iterable[Section]) -> tuple[Section, ...]:
    return tuple(section for section in sections if section.lines)


def _cut(section: Section, most: int) -> Section:
    most = _MOST_WARNINGS if section.key == "warnings" else most
    if len(section.lines) <= most or section.key in _NEVER_CUT:
        return section
    rest = f"and {len(section.lines) - most + 1} more: see latest.{section.view}"
    return replace(section, lines=(*section.lines[: most - 1], rest))

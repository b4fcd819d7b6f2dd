"""Reading an overlay with the readers of a case, and checking the case that it makes."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdop.case import Case
from ssdop.errors import InputError, Problem
from ssdop.grid.overlay import Overlay, merge_table
from ssdop.inputs import validate
from ssdop.inputs.checks.currencies import check_named_currencies
from ssdop.inputs.checks.names import NameChecker, NameList
from ssdop.inputs.findings import Findings, RepeatedProblem
from ssdop.inputs.layout.find import Layout, find_layout
from ssdop.inputs.layout.read_table import TableReader
from ssdop.inputs.sources import CASE_TABLES, WORKBOOK_SUFFIXES, Sources, find_sources
from ssdop.inputs.spelling import quote, suggest
from ssdop.schema.inputs import INPUT_TABLES, InputTable

_SHARED = ("periods", "sites", "reactors")  # all scenarios share their decisions, and so the rows of these
_DECLARING = ("periods", "products", "sites", "demand_points", "reactors", "production")
_OFFSET = 9_000_000_000  # added to an overlay's row numbers while the merged case is checked, to tell whose a row is
_BLANK_REMEDY = re.compile(r"A blank means .*")
_OFFSET_ROW = re.compile(r"\b900\d{7}\b")


def read_overlay(path: Path, name: str, case: Case, warn: Callable[[Problem], object]) -> Overlay:
    """Raises InputError with all errors, each at its cell if it has one."""
    findings = Findings()
    sources = _sources(path, name, findings)
    layouts = _layouts(sources, case, findings)
    reader = TableReader(list(layouts.values()), findings, overlay=True)
    reader.period_days = case.tables["periods"]["days"].tolist()
    settings, _, setting_rows = (
        reader.settings(_given(layouts.pop("settings"))) if "settings" in layouts else ({}, {}, {})
    )
    merger = _Merger(case, {table: sheet.source for table, sheet in sources.sheets.items()}, findings)
    for table in sorted(layouts, key=[*_DECLARING, *INPUT_TABLES].index):
        merger.add(INPUT_TABLES[table], reader.table(layouts[table]))
    if errors := [_for_overlay(one) for one in findings.problems if one.severity == "error"]:
        raise InputError(errors)
    if not merger.rows and not settings:
        raise InputError(Problem("The overlay has no row.", "Give it the cells that differ from the case.", name))

    trial = case.with_tables(**merger.merged).with_settings(**settings)
    rows = {**trial.setting_rows, **{setting: _OFFSET + row for setting, row in setting_rows.items()}}
    trial = replace(trial, setting_rows=rows)
    known = _problems_of(case)
    problems = [_placed(one, case, name, merger.sources) for one in validate(trial) if _kind(one) not in known]
    if not any(problem.severity == "error" for problem in problems):
        named = (replace(one, rows=tuple(_OFFSET + row for row in one.rows)) for one in reader.currencies)
        findings.extend(check_named_currencies(trial, named))
        findings.extend(merger.hidden_cells(trial))
    problems += findings.problems
    if errors := [problem for problem in problems if problem.severity == "error"]:
        raise InputError(errors)
    for problem in problems:
        warn(problem)
    return Overlay.of(name, merger.rows, merger.sources, settings)


def _sources(path: Path, name: str, findings: Findings) -> Sources:
    """Its files are named with their folder, since the case has files of the same names."""
    if not path.is_dir() and path.suffix.lower() not in WORKBOOK_SUFFIXES:
        remedy = "Name the folder that holds its tables, or save the workbook as .xlsx."
        raise InputError(Problem(f"The overlay {quote(name)} is neither a folder nor an .xlsx workbook.", remedy))

    def in_full(source: str) -> str:
        return f"{name.rstrip('/')}/{source}" if path.is_dir() else name + source.removeprefix(path.name)

    found = Findings()
    try:
        sources = find_sources(path, found)
    except InputError as error:
        remedy = "Name its files like the case's tables, such as demand.csv."
        renamed = (replace(one, file=name, remedy=remedy if path.is_dir() else one.remedy) for one in error.problems)
        raise InputError(renamed) from None
    findings.extend(replace(problem, file=in_full(problem.file or "")) for problem in found.problems)
    for table, sheet in sources.sheets.items():
        warnings = tuple(replace(one, file=in_full(sheet.source)) for one in sheet.warnings)
        sources.sheets[table] = replace(sheet, source=in_full(sheet.source), warnings=warnings)
    return sources


def _layouts(sources: Sources, case: Case, findings: Findings) -> dict[str, Layout]:
    """An overlay needs only the columns of the key, and only the periods that it changes."""
    periods, layouts, found = NameList(case.tables["periods"]["period"]), {}, Findings()
    for name, sheet in sources.sheets.items():
        table = CASE_TABLES[name]
        columns = tuple(column if column.key else replace(column, required=False) for column in table.columns)
        with found.catching(table):
            layout = find_layout(
                sheet, table if name == "settings" else replace(table, columns=columns), periods, found
            )
            layouts[name] = replace(layout, table=table)
    findings.extend(one for one in found.problems if one.severity == "error" or "has no column" not in one.message)
    return layouts


def _given(settings: Layout) -> Layout:
    """Without the rows whose value is blank, as those keep the case's."""
    value = next((heading for heading in settings.headings if heading.column.name == "value"), None)
    return replace(settings, body=[row for row in settings.body if not value or value.cell(row[1]) is not None])


def _for_overlay(problem: Problem) -> Problem:
    """A blank is not the column's default here."""
    return replace(problem, remedy=_BLANK_REMEDY.sub("A blank keeps the case's value.", problem.remedy))


class _Merger:
    """Puts an overlay's tables over the case's, each after those that declare its names."""

    def __init__(self, case: Case, sources: Mapping[str, str], findings: Findings) -> None:
        self.sources = sources
        self.rows: dict[str, pd.DataFrame] = {}  # the overlay's own, with their names as the case spells them
        self.merged: dict[str, pd.DataFrame] = {}
        self._positions: dict[str, NDArray[np.intp]] = {}
        self._case, self._findings = case, findings

    def add(self, table: InputTable, rows: pd.DataFrame) -> None:
        name, written = table.name, self._case.tables[table.name]
        if name in _SHARED:  # no other check looks up these names, as they are the ones that declare them
            own = table.key[-1]
            declared = NameList(written[own])
            rows = rows.assign(**{own: pd.array([declared.find(text) or text for text in rows[own]], dtype="str")})
        names = NameChecker({**self._case.tables, **self.merged, name: rows}, self.sources, self._findings)
        names.check_table(table)
        if (rows := names.tables[name].reset_index(drop=True)).empty:
            return
        frame, positions = merge_table(table, written, rows)
        if name in _SHARED and len(frame) > len(written):
            self._findings.extend(self._not_shared(table, rows[positions >= len(written)]))
            return
        frame.loc[positions, "row"] = _OFFSET + rows["row"].to_numpy()
        self.rows[name], self.merged[name], self._positions[name] = rows, frame, positions

    def hidden_cells(self, trial: Case) -> Iterator[Problem]:
        """The cells of general rows that more specific rows override, so that a planner's figure is not used."""
        for name, rows in self.rows.items():
            table, origins = INPUT_TABLES[name], trial.origins(name)
            for column in (column.name for column in table.columns if table.general and not column.key):
                hidden = rows[column].notna() & ~np.isin(self._positions[name], origins[column])
                for row in rows["row"][hidden].tolist():
                    message = f"This {column} is never used, as more specific rows of {name} give their own."
                    remedy = f"Give it for each {table.general[-1]}."
                    yield Problem(message, remedy, self.sources[name], row, column, severity="warning")

    def _not_shared(self, table: InputTable, rows: pd.DataFrame) -> Iterator[Problem]:
        column = table.key[-1]
        written = self._case.tables[table.name]
        for cells in rows.to_dict("records"):
            text, row, known, place = cells[column], cells["row"], written[column], ""
            if table.name == "reactors":
                known, place = known[written["site"] == cells["site"]], f" at {quote(cells['site'])}"
            message = f"The case has no {column} {quote(text)}{place}, and an overlay may not add one."
            hint = suggest(text, known[known != text]) or "Add it to the case."
            remedy = f"{hint} All scenarios share their periods, sites and reactors."
            yield Problem(message, remedy, self.sources[table.name], row, column, text)


@lru_cache(maxsize=1)
def _problems_of(case: Case) -> set[tuple[object, ...]]:
    return {_kind(problem) for problem in validate(case)}


def _kind(problem: Problem) -> tuple[object, ...]:
    """What stays of a warning of the case when an overlay has other cells of its row."""
    return problem.file, problem.column, problem.message


def _placed(problem: Problem, case: Case, name: str, sources: Mapping[str, str]) -> Problem:
    """A problem of the merged case, in the overlay if its row is the overlay's, and otherwise in the case."""

    def plain(text: str) -> str:
        return _OFFSET_ROW.sub(lambda found: f"{int(found[0]) - _OFFSET} of the overlay", text)

    problem = replace(problem, message=plain(problem.message), remedy=plain(problem.remedy))
    if isinstance(problem, RepeatedProblem):
        alike = (row for row in problem.rows if (row >= _OFFSET) == ((problem.row or 0) >= _OFFSET))
        problem = replace(problem, rows=tuple(row % _OFFSET for row in alike))
    if problem.row is None or problem.row < _OFFSET:
        return replace(problem, message=f"With the overlay {quote(name)}: {problem.message}")
    file = next((source for table, source in sources.items() if case.source(table) == problem.file), name)
    return replace(problem, file=file, row=problem.row - _OFFSET)

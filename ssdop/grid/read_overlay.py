"""Reading an overlay with the readers of a case, and checking the case that it makes."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdop.core.case import TEXT, Case
from ssdop.core.errors import InputError, Problem
from ssdop.grid.overlay import Overlay, merge_table
from ssdop.inputs import validate
from ssdop.inputs.checks.currencies import check_named_currencies
from ssdop.inputs.checks.names import NameChecker, NameList
from ssdop.inputs.checks.nominal import nominal_figures
from ssdop.inputs.checks.rate_direction import check_rate_captions
from ssdop.inputs.findings import Findings, RepeatedProblem
from ssdop.inputs.layout.find import Layout, find_layout
from ssdop.inputs.layout.read_table import TableReader
from ssdop.inputs.sources import CASE_TABLES, WORKBOOK_SUFFIXES, Sources, find_sources
from ssdop.inputs.spelling import quote, suggest
from ssdop.inputs.values.periods import Horizon
from ssdop.schema.inputs import INPUT_TABLES, InputTable

_SHARED = ("periods", "sites", "reactors", "sizes")  # all scenarios share their decisions, and so these rows
_DECLARING = ("periods", "products", "sites", "demand_points", "reactors", "production")
_OFFSET = 9_000_000_000  # added to an overlay's row numbers while the merged case is checked, to tell whose a row is
_LISTED = 6
_BLANK_REMEDY = re.compile(r"A blank means .*")
_OFFSET_ROW = re.compile(r"\b900\d{7}\b")


def read_overlay(path: Path, name: str, case: Case, warn: Callable[[Problem], object]) -> Overlay:
    """Raises InputError with all errors, each at its cell if it has one."""
    findings = Findings()
    sources = _sources(path, name, findings)
    layouts = _layouts(sources, case, findings)
    reader = TableReader(list(layouts.values()), findings, Horizon(case.tables["periods"], case.settings), overlay=True)
    merger = _Merger(case, {table: sheet.source for table, sheet in sources.sheets.items()}, findings)
    for table in sorted(layouts.keys() - {"settings"}, key=[*_DECLARING, *INPUT_TABLES].index):
        merger.add(INPUT_TABLES[table], reader.table(layouts[table]))
        reader.horizon = Horizon(merger.merged.get("periods", case.tables["periods"]), case.settings)
    settings, _, setting_rows = reader.settings(_given(layouts["settings"])) if "settings" in layouts else ({}, {}, {})
    follows_the_periods = "periods" in merger.merged and "days_per_year" not in case.setting_notes
    if follows_the_periods and reader.horizon.days_per_year != case.settings.days_per_year:
        settings.setdefault("days_per_year", reader.horizon.days_per_year)
    if errors := [_for_overlay(one) for one in findings.problems if one.severity == "error"]:
        raise InputError(errors)
    if not merger.rows and not settings:
        raise InputError(Problem("The overlay has no row.", "Give it the cells that differ from the case.", name))

    trial = case.with_tables(**merger.merged).with_settings(**settings)
    rows = {**trial.setting_rows, **{setting: _OFFSET + row for setting, row in setting_rows.items()}}
    captions = [replace(one, rows=tuple(_OFFSET + row for row in one.rows)) for one in reader.captions]
    trial = replace(trial, setting_rows=rows, nominal=(*case.nominal, *nominal_figures(trial, captions)))
    known = _problems_of(case)
    problems = [_placed(one, case, name, merger.sources) for one in validate(trial) if _kind(one) not in known]
    if not any(problem.severity == "error" for problem in problems):
        named = (replace(one, rows=tuple(_OFFSET + row for row in one.rows)) for one in reader.currencies)
        findings.extend(check_named_currencies(trial, named))
        findings.extend(check_rate_captions(trial, captions))
        findings.extend(merger.hidden_cells(trial))
    problems += findings.problems
    if errors := [problem for problem in problems if problem.severity == "error"]:
        raise InputError(errors)
    for problem in problems:
        warn(problem)
    return Overlay.of(name, merger.rows, merger.sources, settings)


def is_overridden(overlay: Overlay, case: Case) -> bool:
    """Whether a case has rows of its own that would hide a general row of an overlay that was read for another."""
    merger = _Merger(case, {table.name: source for table, _, source in overlay.tables()}, Findings())
    for table, rows, _ in overlay.tables():
        merger.add(table, rows)
    return any(problem.severity == "error" for problem in merger.hidden_cells(case.with_tables(**merger.merged)))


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
            rows = rows.assign(**{own: pd.array([declared.find(text) or text for text in rows[own]], dtype=TEXT)})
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
        """The cells of general rows that the case's own rows override, so that a planner's figure is not used."""
        for name, rows in self.rows.items():
            table = INPUT_TABLES[name]
            if not rows[table.general].isna().any(axis=None):
                continue
            alone = _origins(trial.with_tables(**{name: rows}), table)
            both = alone.merge(_origins(trial, table), "left", table.key, suffixes=("", " merged"))
            for column in (column.name for column in table.columns if not column.key):
                given = both[both[column] >= 0]
                winners = trial.tables[name].reindex(given[f"{column} merged"])
                lost = winners[column].to_numpy(object) != rows[column].to_numpy(object)[given[column]]
                is_dated = winners["period"].notna() | winners["row"].isna() if "period" in winners else False
                for at, cells in given.assign(lost=lost, dated=np.array(is_dated) & lost).groupby(column):
                    if cells["lost"].any():
                        yield self._overridden(table, column, int(rows["row"][at]), cells)

    def _overridden(self, table: InputTable, column: str, row: int, cells: pd.DataFrame) -> Problem:
        """`cells` are those that a general row covers. A case's exception for one product may be meant to stay."""
        by = "period" if cells["dated"].any() else next(key for key in table.general if key != "period")
        names = [quote(name) for name in cells[by][cells["dated" if by == "period" else "lost"]].unique()]
        listed = ", ".join(names[:_LISTED]) + (f" and {len(names) - _LISTED} more" if len(names) > _LISTED else "")
        message = f"This {column} would not count for the {by} {listed}, where the case has rows of its own."
        remedy = (
            f"Give the overlay a row for each such {by} too: with this {column} if it holds there, "
            "or with the case's if that stays."
        )
        is_certain = cells["dated"].any() or cells["lost"].all()
        return Problem(
            message, remedy, self.sources[table.name], row, column, severity="error" if is_certain else "warning"
        )

    def _not_shared(self, table: InputTable, rows: pd.DataFrame) -> Iterator[Problem]:
        column = table.key[-1]
        written = self._case.tables[table.name]
        for cells in rows.to_dict("records"):
            text, row, known, place = cells[column], cells["row"], written[column], ""
            if owner := table.key[:-1]:
                known = known[(written[owner] == [cells[name] for name in owner]).all(axis="columns")]
                place = f" at {quote('/'.join(cells[name] for name in owner))}"
            message = f"The case has no {column} {quote(text)}{place}, and an overlay may not add one."
            hint = suggest(text, known[known != text]) or "Add it to the case."
            remedy = f"{hint} All scenarios share their periods, sites, reactors and sizes."
            yield Problem(message, remedy, self.sources[table.name], row, column, text)


def _origins(case: Case, table: InputTable) -> pd.DataFrame:
    """Those of each filled row, with its whole key."""
    origins, written = case.origins(table.name), case.tables[table.name]
    fixed = [table[name] for name in table.key if name not in table.general]
    blank = {one.name: np.inf if one.name == "up_to" else one.default or "" for one in fixed}
    return origins.assign(**{name: written[name].fillna(blank[name]).to_numpy()[origins["row"]] for name in blank})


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
    if problem.file in sources.values():  # at one of its headings
        return problem
    if problem.row is None or problem.row < _OFFSET:
        return replace(problem, message=f"With the overlay {quote(name)}: {problem.message}")
    file = next((source for table, source in sources.items() if case.source(table) == problem.file), name)
    return replace(problem, file=file, row=problem.row - _OFFSET)

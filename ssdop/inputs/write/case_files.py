"""Writing a case, as a folder of CSV files or as a workbook with help and drop-down lists."""

import io
import math
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ssdop.core.case import Case
from ssdop.core.errors import InputError, Problem
from ssdop.inputs import limits
from ssdop.inputs.checks.currencies import foreign_currencies, location_column
from ssdop.inputs.checks.money import needs_discounting
from ssdop.inputs.checks.names import DECLARED
from ssdop.inputs.layout.header import is_own
from ssdop.inputs.sources import CASE_TABLES, HELP_SHEET, is_readable, table_title
from ssdop.inputs.spelling import match, printable
from ssdop.inputs.values.cells import doubtful_day, is_never_whole
from ssdop.inputs.values.periods import Horizon
from ssdop.inputs.values.units import read_unit
from ssdop.inputs.write.files import csv_bytes, refusing_os_errors, wants_workbook, write_files
from ssdop.inputs.write.wording import describe, when_blank
from ssdop.inputs.write.workbook import LAST_ROW, Workbook, workbook, write_cell
from ssdop.schema.columns import Column, Table
from ssdop.schema.inputs import INPUT_TABLES, NOTE, InputColumn
from ssdop.schema.settings import NONE, SETTINGS

_HELP = Table(
    HELP_SHEET,
    "A column or a setting.",
    (
        Column("table", "text", "The sheet. One whose name starts with _, like this one, is not part of the case."),
        Column("column", "text", "The column or setting."),
        Column("unit", "text", "Its unit. Nothing is converted."),
        Column("if blank", "text", "What a blank cell means."),
        Column("meaning", "text", "What it is."),
    ),
)


def write_case(case: Case, path: str | Path, *, overwrite: bool = False, template: bool = False) -> None:
    """Write the tables as they were written. A `template` also has those tables and columns that are not used yet."""
    path = Path(path)
    with refusing_os_errors(path):
        files = case_files(case, path, template)
        old = [path] if path.is_file() else table_files(path)
        if old and not overwrite:
            remedy = "Choose another path, or let `ssdop convert --force` replace it."
            raise InputError(Problem("This exists already, and is left as it is.", remedy, printable(str(old[0]))))
        write_files(files)
        for stale in old:  # it would be read as part of the new case
            if not any(stale.samefile(new) for new in files):
                stale.unlink()


def case_files(case: Case, path: Path, template: bool) -> dict[Path, bytes]:
    frames = _frames(case, template)
    if wants_workbook(path):
        return {path: _workbook_bytes(case, frames, template)}
    return {path / f"{name}.csv": csv_bytes(frame) for name, frame in frames.items()}


def table_files(folder: Path) -> list[Path]:
    """The files of a folder that would be read as tables of a case."""
    files = sorted(folder.iterdir()) if folder.is_dir() else []
    readable = filter(is_readable, files)
    unmarked = (path for path in readable if not (is_own(path.name) or path.name.startswith((".", "~$"))))
    return [path for path in unmarked if match(table_title(path), CASE_TABLES)]


def _frames(case: Case, template: bool) -> dict[str, pd.DataFrame]:
    horizon = Horizon(case.tables["periods"], case.settings)
    frames = {"settings": _settings(case, horizon, template)}
    for name, table in INPUT_TABLES.items():
        if not (template or table.required or len(case.tables[name])):
            continue
        frame = case.tables[name].drop(columns="row")
        for column in table.columns:
            if column.kind == "flag":
                frame[column.name] = frame[column.name].map({True: "yes", False: "no"})
            elif column.name == "up_to":
                frame["up_to"] = frame["up_to"].replace(math.inf, math.nan)
            elif column.dated or is_never_whole(column):
                cells = [_unmistakable(value, column, horizon) for value in frame[column.name]]
                frame[column.name] = pd.Series(cells, frame.index, dtype=object if str in map(type, cells) else float)
        frames[name] = frame
    if template:
        return frames
    return {
        name: frame[[column for column in frame if CASE_TABLES[name][column].required or frame[column].notna().any()]]
        for name, frame in frames.items()
        if len(frame) or CASE_TABLES[name].required
    }


def _unmistakable(value: Any, column: InputColumn, horizon: Horizon) -> Any:
    """In words, where the bare number would be refused."""
    if column.dated and value is not None and doubtful_day(float(value), column, horizon):
        return f"day {value:g}"
    return NONE if value is None else "100%" if is_never_whole(column) and value == 1 else value


def _settings(case: Case, horizon: Horizon, template: bool) -> pd.DataFrame:
    """Those that were given, in their order, and then any other that is needed. A name from the path is not."""
    values = {name: getattr(case.settings, name) for name in SETTINGS}
    defaults = {name: column.default for name, column in SETTINGS.items()} | {"days_per_year": horizon.days_per_year}
    needed = {name for name in SETTINGS if values[name] != defaults[name]}
    needed |= {"discounting"} if case.settings.discount_rate and needs_discounting(case) else set()
    # A template does not state what has to follow from the periods, or to be stated for them.
    needed |= set(SETTINGS) - {"days_per_year", "discounting"} if template else set()
    others = [name for name in SETTINGS if name in needed - {"name"}]
    rows = [
        (name, _unmistakable(values[name], SETTINGS[name], horizon), case.setting_notes.get(name) or None)
        for name in dict.fromkeys([*case.setting_notes, *others])
        if values[name] != ""
    ]
    return pd.DataFrame(rows, columns=["setting", "value", "note"], dtype=object)


def _workbook_bytes(case: Case, frames: dict[str, pd.DataFrame], template: bool) -> bytes:
    file = io.BytesIO()
    with workbook(file) as book:
        for name, frame in frames.items():
            table = CASE_TABLES[name]
            columns = [table[column] for column in frame.columns]
            money = _money(case, name)
            formats = {column.name: _number_format(column) for column in columns if column.name != "value"}
            units = {column.name: column.unit.replace("money", money) for column in columns if template and column.unit}
            headings = {column: f"{column} ({unit})" for column, unit in units.items() if unit != column}
            explained = replace(table, columns=tuple(replace(column, meaning=_help(column)) for column in columns))
            sheet = book.add_table(explained, frame, formats, headings)
            for index, column in enumerate(columns):
                if choices := _choices(column, [*frames, HELP_SHEET] if template else frames):
                    _drop_down(sheet, (1, index, LAST_ROW, index), choices)
            if name == "settings":
                _finish_settings(book, sheet, frame)
        if template:
            book.add_table(_HELP, _help_rows(), {})
    return file.getvalue()


def _money(case: Case, table: str) -> str:
    if table in INPUT_TABLES and location_column(table) and foreign_currencies(case):
        return "local currency"
    return read_unit(case.settings.currency).currency or "money"


def _number_format(column: InputColumn) -> str:
    """Names are formatted as text, so that 007 can be typed."""
    return {"text": "@", "share": "0.0##%"}.get(column.kind, "General")


def _help(column: InputColumn) -> str:
    return f"{describe(column)} If blank: {when_blank(column)}.".replace("`", "")


def _choices(column: InputColumn, sheets: Collection[str]) -> list[str] | str | None:
    if column.kind == "flag":
        return ["yes", "no"]
    if column.name == "setting":  # their names are too long for a list of Excel's own
        return f"='{HELP_SHEET}'!$B$2:$B${len(SETTINGS) + 1}" if HELP_SHEET in sheets else None
    if column.refers in ("period", "product", "site", "demand_point", "tax_region", "limit", "index"):
        table = DECLARED[column.refers][0][0]
        return f"={table}!$A$2:$A${limits.MAX_SLICES + 1}" if table in sheets else None
    return list(column.choices)


def _drop_down(sheet: Any, cells: tuple[int, int, int, int], choices: list[str] | str) -> None:
    sheet.data_validation(*cells, {"validate": "list", "source": choices, "error_type": "warning"})


def _finish_settings(book: Workbook, sheet: Any, frame: pd.DataFrame) -> None:
    for row, (name, value) in enumerate(zip(frame["setting"], frame["value"], strict=True), 1):
        column = SETTINGS[name]
        write_cell(sheet, row, 1, value, book.style(num_format=_number_format(column), align="left"))
        sheet.write_comment(row, 0, describe(column).replace("`", ""), {"x_scale": 2, "y_scale": 1.3})
        if column.choices:
            _drop_down(sheet, (row, 1, row, 1), list(column.choices))


def _help_rows() -> pd.DataFrame:
    rows = [("settings", name, column.unit, when_blank(column), describe(column)) for name, column in SETTINGS.items()]
    for name, table in INPUT_TABLES.items():
        rows.append((name, "", "", "", f"Each row: {table.meaning}"))
        rows.extend((name, column.name, column.unit, when_blank(column), describe(column)) for column in table.columns)
    rows.append(("any", NOTE.name, "", "", NOTE.meaning))
    return pd.DataFrame([[text.replace("`", "") for text in row] for row in rows], columns=_HELP.names)

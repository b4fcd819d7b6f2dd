"""From files, or from tables in memory, to a case that has passed every check."""

import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ssdop.core.case import Case
from ssdop.core.errors import InputError, Problem
from ssdop.inputs.checks.currencies import check_named_currencies
from ssdop.inputs.checks.names import NameChecker, NameList
from ssdop.inputs.checks.nominal import nominal_figures
from ssdop.inputs.checks.rate_direction import check_rate_captions
from ssdop.inputs.checks.rules import check_rules
from ssdop.inputs.checks.size import enforce_size
from ssdop.inputs.checks.slips import finance_slips, find_slips
from ssdop.inputs.checks.totals import find_totals
from ssdop.inputs.files.frames import read_records, to_cell
from ssdop.inputs.files.sheet import CellError, shown
from ssdop.inputs.files.text import read_text
from ssdop.inputs.findings import Findings
from ssdop.inputs.layout.find import Layout, find_layout
from ssdop.inputs.layout.read_table import TableReader
from ssdop.inputs.sources import CASE_TABLES, Sources, find_sources
from ssdop.inputs.spelling import match, printable, quote, suggest_or_list
from ssdop.inputs.values.cells import NUMERIC, Style, check_range, parse_cell, parse_name, unsets
from ssdop.inputs.values.periods import Horizon
from ssdop.schema.inputs import INPUT_TABLES, InputColumn
from ssdop.schema.settings import NONE, SETTINGS, Settings

Rows: TypeAlias = pd.DataFrame | Iterable[Mapping[str, Any]] | str


def load_case(path: str | Path, warn: Callable[[Problem], object] | None = None) -> Case:
    """Read a folder of tables or a workbook. Raises InputError with all errors; `warn` is given each warning."""
    findings = Findings()
    return _accepted(_read(Path(path), findings), findings, warn)


def check_case(path: str | Path) -> list[Problem]:
    """Every error and warning."""
    return read_case(path)[1]


def read_case(path: str | Path) -> tuple[Case | None, list[Problem]]:
    """The case unless it has an error, and every error and warning."""
    case, findings = None, Findings()
    with findings.catching():
        case = _read(Path(path), findings)
        if findings.intact:
            findings.extend(find_slips(case))
    return None if findings.has_errors else case, findings.problems


def make_case(settings: Mapping[str, Any] | None = None, **tables: Rows) -> Case:
    """A case from data frames, lists of records or CSV texts, checked like one from files."""
    return case_from_tables(settings, tables)


def case_from_tables(
    settings: Mapping[str, Any] | None, tables: Mapping[str, Rows], warn: Callable[[Problem], object] | None = None
) -> Case:
    findings = Findings()
    sources = Sources("case")
    given = [
        {
            "setting": name,
            "value": NONE if value is None and name in SETTINGS and SETTINGS[name].default is None else value,
        }
        for name, value in (settings or {}).items()
    ]
    for title, rows in {"settings": given, **tables}.items():
        if table := sources.claim(title, title, findings):
            with findings.catching(table):
                sources.sheets[table.name] = (
                    read_text(textwrap.dedent(rows).lstrip("\n"), title, table)
                    if isinstance(rows, str)
                    else read_records(rows, title)
                )
    return _accepted(_build(sources, "case", findings), findings, warn)


def validate(case: Case, changed: Collection[str] | None = None, typed: bool = True) -> list[Problem]:
    """The errors and warnings of a case in memory.

    For a sound case in which only values have been changed, such as a scenario's, name the `changed` tables.
    That is much quicker, and finds errors only. Its settings are always checked. Values that were not `typed`, but
    drawn or stored, only have to make a case that can be solved.
    """
    findings = Findings()
    for name in INPUT_TABLES if changed is None else changed:
        _check_ranges(case, name, findings)
    if changed is None:
        case = _check(case, findings)
        if findings.intact:
            findings.extend(find_slips(case))
    elif not findings.has_errors:
        with findings.catching():
            if {"periods", "slices"} & set(changed):
                enforce_size(case)
            for name in changed:
                NameChecker(case.tables, case.sources, findings).check_values(name)
            check_rules(case, findings, changed, typed)
    return findings.problems


def new_warnings(case: Case, changed: Case) -> list[Problem]:
    """The warnings about projects, money and limits that a sound case gets only by a change of its values."""
    findings = Findings()
    if found := list(finance_slips(changed)):
        known = {(problem.file, problem.row, problem.column, problem.remedy) for problem in finance_slips(case)}
        findings.extend(one for one in found if (one.file, one.row, one.column, one.remedy) not in known)
    return findings.problems


def parse_setting(name: str, text: object, case: Case | None = None) -> Any:
    """A setting's value, from text or from a number. A day may name a period of the `case`."""
    known = match(name, SETTINGS)
    if known is None:
        raise InputError(Problem(f"There is no setting {quote(name)}.", suggest_or_list(name, SETTINGS), value=name))
    if unsets(to_cell(text), SETTINGS[known]) or (text is None and SETTINGS[known].default is None):
        return None
    return parse_value(SETTINGS[known], text, case, prefix=f"{known}: ")


def parse_share(text: object) -> float:
    """`8%` or `0.08`."""
    return parse_value(InputColumn("the share", "share", "", required=True), text)


def parse_value(column: InputColumn, text: object, case: Case | None = None, prefix: str = "") -> Any:
    """A value for a column of a case, by the rules for its cells."""
    cell = to_cell(text)
    try:
        if cell is None:
            raise CellError("The value is blank.", "Give one.")
        horizon = Horizon(case.tables["periods"], case.settings) if case and column.dated else Horizon()
        return parse_cell(cell, column, Style(horizon=horizon))
    except CellError as error:
        raise InputError(Problem(prefix + error.message, error.remedy, value=shown(cell))) from None


def _accepted(case: Case, findings: Findings, warn: Callable[[Problem], object] | None) -> Case:
    findings.raise_errors()
    if warn:
        findings.extend(find_slips(case))
        for warning in findings.problems:
            warn(warning)
    return case


def _read(path: Path, findings: Findings) -> Case:
    sources = find_sources(path, findings)
    return _build(sources, printable(path.resolve().name if path.is_dir() else path.stem), findings)


def _build(sources: Sources, name: str, findings: Findings) -> Case:
    """As much of the case as can be read. It is fit for use only if no error was found."""
    _require_tables(sources, findings)
    layouts = _layouts(sources, findings)
    reader = TableReader(list(layouts.values()), findings)
    own = [f"{layout.sheet.source}, column {heading}" for layout in layouts.values() for heading in layout.own]
    tables = {"periods": reader.table(layouts.pop("periods"))} if "periods" in layouts else {}
    reader.horizon = Horizon(tables.get("periods"))
    values, notes, rows = reader.settings(layouts.pop("settings")) if "settings" in layouts else ({}, {}, {})
    settings = Settings(**{"name": name, "days_per_year": reader.horizon.days_per_year, **values})
    reader.horizon = Horizon(tables.get("periods"), settings)
    tables |= {table: reader.table(layout) for table, layout in layouts.items()}
    case = Case(settings, tables, sources.seen, notes, (*sources.own, *own), rows)
    if nominal := nominal_figures(case, reader.captions):
        case = replace(case, nominal=nominal)
    case = _check(case, findings)
    findings.extend(check_named_currencies(case, reader.currencies))
    if findings.sound("exchange_rates.rate"):
        findings.extend(check_rate_captions(case, reader.captions))
    return case


def _require_tables(sources: Sources, findings: Findings) -> None:
    for required in (table for table in INPUT_TABLES.values() if table.required and table.name not in sources.seen):
        if findings.sound(f"{required.name}.{required.key[0]}"):  # otherwise it is there under a misspelt name
            columns = ", ".join(column.name for column in required.columns if column.required)
            message = f"The table {required.name} is missing."
            findings.add(Problem(message, f"Add it, with at least the columns {columns}.", sources.place))
            findings.damage(required, *required.names)


def _layouts(sources: Sources, findings: Findings) -> dict[str, Layout]:
    """Periods come first, as other tables may have them as headings."""
    layouts = {}
    periods = NameList()
    for name, table in CASE_TABLES.items():
        if name in sources.sheets:
            with findings.catching(table):
                layouts[name] = find_layout(sources.sheets[name], table, periods, findings)
                if name == "periods":
                    periods = _period_names(layouts[name])
    return layouts


def _period_names(layout: Layout) -> NameList:
    names = []
    for heading in (heading for heading in layout.headings if heading.column.key):
        for _, cells in layout.body:
            with suppress(CellError):  # it is reported when the table is read
                names.append(parse_name(heading.cell(cells), is_period=True))
    return NameList(filter(None, names))


def _check(case: Case, findings: Findings) -> Case:
    for name in ("periods", "products"):
        table = INPUT_TABLES[name]
        if case.tables[name].empty and findings.sound(f"{name}.{table.key[0]}"):
            findings.add(Problem(f"The table {name} has no rows.", "A case needs at least one.", case.source(name)))
            findings.damage(table, *table.names)
    names = NameChecker(case.tables, case.sources, findings)
    names.check_case()
    if mended := {name: rows for name, rows in names.tables.items() if rows is not case.tables[name]}:
        case = case.with_tables(**mended)
    for problem in find_totals(case):
        findings.add(problem)
        if (problem.file, problem.severity) == (case.source("periods"), "error"):
            findings.damage(INPUT_TABLES["periods"], "period")
    with findings.catching(*INPUT_TABLES.values()):
        enforce_size(case)
        check_rules(case, findings, INPUT_TABLES)
    return case


def _check_ranges(case: Case, name: str, findings: Findings) -> None:
    table, frame = INPUT_TABLES[name], case.tables[name]
    for column in (column for column in table.columns if column.kind in NUMERIC):
        values = frame[column.name].dropna()
        for label in {values.idxmin(), values.idxmax()} if len(values) else ():
            text = shown(float(values[label]))
            try:
                check_range(values[label], column, text)
            except CellError as error:
                row = int(frame["row"][label])
                findings.add(Problem(error.message, error.remedy, case.source(name), row, column.name, text))
                findings.damage(table, column.name)

"""Writing the whole of a plan, as a workbook or a folder of CSV files."""

import io
import os
from pathlib import Path
from typing import Any

import pandas as pd

from ssdop.analysis.frames import Row, records
from ssdop.analysis.money.taxes import highest_tax_rate
from ssdop.core.calendar import calendar_rows
from ssdop.core.case import Case
from ssdop.core.design import Design
from ssdop.core.errors import InputError, Problem
from ssdop.core.result import Result
from ssdop.inputs.designs import design_frame
from ssdop.inputs.sources import sheet_titles, table_title
from ssdop.inputs.spelling import match, printable
from ssdop.inputs.write.case_files import table_files
from ssdop.inputs.write.files import csv_bytes, refusing_os_errors, wants_workbook, write_files
from ssdop.inputs.write.workbook import Workbook, workbook, write_cell
from ssdop.report.words.names import tax_basis
from ssdop.schema.columns import Column, Table
from ssdop.schema.inputs import DESIGN_TABLE
from ssdop.schema.objectives import ITEMS, OBJECTIVES
from ssdop.schema.plan import CONFLICTS, PLAN_TABLES

_SUMMARY = Table(
    "summary",
    "A fact about the solve.",
    (Column("item", "text", "What it is."), Column("value", "text", "Its value."), Column("unit", "text", "Its unit.")),
)
_TABLES: dict[str, Table] = {"summary": _SUMMARY, "design": DESIGN_TABLE, **PLAN_TABLES, "conflicts": CONFLICTS}
_MONEY = "#,##0"


def check_plan_path(path: str | Path) -> None:
    """Raise InputError unless a plan can go there. It may replace an earlier plan, and nothing else."""
    path = Path(path)
    place = printable(str(path))
    with refusing_os_errors(path):
        if wants_workbook(path):
            foreign = path.exists() and path.stat().st_size > 0 and sheet_titles(path)[:1] != ["summary"]
        else:
            # Several tables of a plan have the names of tables of a case.
            is_case = any(not match(table_title(file), _TABLES) for file in table_files(path))
            in_the_way = any((path / f"{name}.csv").exists() for name in _TABLES)
            foreign = is_case or (in_the_way and not (path / "summary.csv").exists())
        if foreign:
            raise InputError(Problem("This holds something other than a plan.", "Choose another path.", place))
        folder = path if path.is_dir() else next(parent for parent in path.absolute().parents if parent.exists())
        if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
            raise InputError(Problem(f"Nothing can be written in {folder}.", "Choose another path.", place))


def write_plan(result: Result, case: Case, path: str | Path) -> None:
    """The summary, the design, and every table of the plan; without a plan, the summary and the conflicts."""
    path = Path(path)
    check_plan_path(path)
    frames = {"summary": _summary(result, case)}
    if result.has_plan:
        frames |= {"design": design_frame(result.design or Design()), **result.plan}
    if result.conflicts is not None and len(result.conflicts):
        frames["conflicts"] = result.conflicts
    if wants_workbook(path):
        write_files({path: _workbook_bytes(frames, case)})
        return
    write_files({path / f"{name}.csv": csv_bytes(frame) for name, frame in frames.items()})
    with refusing_os_errors(path):
        for name in _TABLES.keys() - frames.keys():  # left by an earlier plan
            (path / f"{name}.csv").unlink(missing_ok=True)


def tax_of_result(case: Case, result: Result) -> str:
    return tax_basis([{"scenario": "", "objective": result.objective, "tax_rate": highest_tax_rate(case)}])


def warnings_of(result: Result) -> list[Row]:
    return records(result.plan["warnings"]) if "warnings" in result.plan else []


def _summary(result: Result, case: Case) -> pd.DataFrame:
    money = case.settings.currency or "money"
    goals = OBJECTIVES[result.objective].goals
    units = [money if goal.unit == "money" else goal.unit for goal in goals]
    rows = [
        ("case", case.settings.name, ""),
        ("status", result.status, ""),
        ("objective", result.objective, ""),
        ("objective_value", result.objective_value, units[0]),
        ("bound", result.bound, units[0]),
        ("gap", result.gap, "share"),
        *((goal.name, value, unit) for goal, value, unit in list(zip(goals, result.goals, units, strict=False))[1:]),
        ("net_profit", result.net_profit, money),
        ("tax", tax_of_result(case, result) if result.has_plan else None, ""),
        ("discount_rate", case.settings.discount_rate, "share"),
        ("seconds", result.seconds, "s"),
        ("message", result.message, ""),
        *(("warning", row["message"], "") for row in warnings_of(result)),
        ("case_hash", case.hash, ""),
    ]
    return pd.DataFrame([row for row in rows if row[1] is not None], columns=_SUMMARY.names, dtype=object)


def _workbook_bytes(frames: dict[str, pd.DataFrame], case: Case) -> bytes:
    file = io.BytesIO()
    with workbook(file) as book:
        _add_summary(book, frames, case)
        for name, frame in list(frames.items())[1:]:
            table = _TABLES[name]
            book.add_table(table, frame, {column.name: _number_format(column) for column in table.columns})
    return file.getvalue()


def _number_format(column: Column) -> str:
    if column.kind != "number":
        return "@" if column.kind == "text" else "General"
    return {"money": _MONEY, "days": "#,##0.0", "t": "#,##0.0", "": "General"}.get(column.unit, "#,##0.00")


def _add_summary(book: Workbook, frames: dict[str, pd.DataFrame], case: Case) -> None:
    """The facts, then the decisions, then the money by item and period."""
    sheet = book.book.add_worksheet("summary")
    sheet.set_column(0, 0, 24)
    sheet.set_column(1, len(case.tables["periods"]) + 4, 16)
    sheet.freeze_panes(1, 0)
    heading = book.style(bold=True, bg_color="#DDE5F0", bottom=1)

    def put(row: int, values: list[Any], style: Any) -> None:
        for column, value in enumerate(values):
            write_cell(sheet, row, column, value, style)

    put(0, _SUMMARY.names, heading)
    for row, values in enumerate(frames["summary"].to_numpy().tolist(), 1):
        put(row, values, book.style(num_format={"share": "0.00%", "s": "0.0"}.get(values[2], _MONEY), align="left"))
    if "cash_flows" not in frames:
        return
    row = len(frames["summary"]) + 2
    put(row, DESIGN_TABLE.names, heading)
    for values in frames["design"].to_numpy().tolist() or [["Nothing is opened, closed or bought."]]:
        put(row := row + 1, values, book.style(align="left"))
    money = _money_by_period(frames["cash_flows"], case)
    put(row := row + 2, ["cash flow", *money.columns], heading)
    for item, values in zip(money.index, money.to_numpy().tolist(), strict=True):
        put(row := row + 1, [item, *values], book.style(num_format=_MONEY, bold=item == "net", top=int(item == "net")))


def _money_by_period(flows: pd.DataFrame, case: Case) -> pd.DataFrame:
    items = [item for item in ITEMS if item in set(flows["item"])]
    periods = [row["period"] for row in calendar_rows(case)]
    amounts = flows.groupby(["item", "period"])["amount"].sum().unstack().reindex(items, columns=periods)
    present = flows.groupby("item")["present_value"].sum().reindex(items).rename("present value")
    money = pd.concat([present, amounts], axis=1).astype(float).fillna(0.0)
    return pd.concat([money, money.sum().to_frame("net").T])

"""Grids, cases and results as rows of the stored tables, and back."""

import json
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, fields, replace
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any

import pandas as pd
import pyarrow as pa

from ssdop.core.case import Case
from ssdop.core.design import Design, Event
from ssdop.core.errors import Problem
from ssdop.core.result import MODEL_VERSION, Result
from ssdop.grid import Grid, Scenario
from ssdop.inputs.decision_rules import describe_requirements
from ssdop.inputs.designs import describe_held
from ssdop.inputs.spelling import printable
from ssdop.schema import warehouse as schema
from ssdop.schema.inputs import INPUT_TABLES
from ssdop.schema.objectives import OBJECTIVES
from ssdop.schema.plan import CONFLICTS, PLAN_TABLES
from ssdop.schema.settings import NONE, Settings
from ssdop.store.tables import arrow_schema, from_frame, from_plan, from_rows, to_frame

_VALUES_SHOWN = 8  # of an axis, in the short description of a grid


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def sweep_row(grid: Grid, started_at: datetime) -> dict[str, Any]:
    return {
        "name": grid.name,
        "state": "running",
        "started_at": started_at,
        "case_name": grid.case.settings.name,
        "case_hash": grid.case.hash,
        "currency": grid.case.settings.currency,
        "grid": _describe(grid),
        "planned": len(grid.scenarios),
        "gap_limit": grid.request.gap,
        "time_limit": grid.request.time_limit,
        "solver": _solver_version(grid.request.solver.upper()),
        "version": metadata.version("ssdop"),
        "model_version": MODEL_VERSION,
        "format_version": schema.FORMAT_VERSION,
    }


def has_results(statuses: Iterable[str]) -> bool:
    found = set(statuses)
    return found == {"infeasible"} or not found.isdisjoint(("optimal", "feasible"))


def _describe(grid: Grid) -> str:
    axes: dict[str, dict[str, float | None]] = defaultdict(dict)
    for scenario in grid.scenarios:
        for value in scenario.values:
            axes[value.axis][value.text] = value.number
    parts, stories = [], {axis.name: len(axis.stories) for axis in grid.axes}
    for axis, numbers in axes.items():
        texts = sorted(numbers, key=lambda text: (numbers[text] is None, numbers[text] or 0))
        shown = ", ".join(texts) if len(texts) <= _VALUES_SHOWN else f"{len(texts)} values, {texts[0]} to {texts[-1]}"
        if stories[axis] and len(texts) > _VALUES_SHOWN:  # they have no order
            shown = f"{stories[axis]} stories"
        parts.append(f"{axis}: {shown}")
    text = "; ".join(parts)
    held = [describe_held(grid.request.design)] if isinstance(grid.request.design, Design) else []
    notes = " ".join(filter(None, (*held, describe_requirements(grid.case))))
    return f"{text or 'The base alone'}. {notes}" if notes else text


@cache
def _solver_version(solver: str) -> str:
    if solver == "SCIP":
        from pyscipopt import Model

        model = Model()
        return f"SCIP {model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"
    return f"HiGHS {metadata.version('highspy')}" if solver == "HIGHS" else solver


def grid_tables(grid: Grid) -> dict[str, pa.Table]:
    axes = [
        {"scenario": scenario.name, "axis": value.axis, "value": value.text, "number": value.number}
        for scenario in grid.scenarios
        for value in scenario.values
    ]
    case = grid.case
    sources = {
        "grid": grid.to_json(),
        "settings": json.dumps({"values": asdict(case.settings), "notes": dict(case.setting_notes)}),
    }
    for name, frame in case.tables.items():
        if len(frame):
            used = frame.dropna(axis="columns", how="all")
            columns = pa.Table.from_pandas(used, preserve_index=False, nthreads=1).to_pydict()
            sources[name] = json.dumps({"file": case.source(name), "columns": columns})
    return {
        "scenario_axes": from_rows(schema.SCENARIO_AXES, axes),
        "grid_warnings": from_rows(schema.GRID_WARNINGS, list(map(_warning_row, grid.warnings))),
        "sources": from_rows(schema.SOURCES, [{"source": name, "content": text} for name, text in sources.items()]),
    }


def _warning_row(warning: Problem) -> dict[str, Any]:
    texts = {"message": warning.message, "remedy": warning.remedy, "file": warning.file, "input_column": warning.column}
    return {name: text and printable(text) for name, text in texts.items()} | {"input_row": warning.row}


def grid_from(read: Callable[[str], pa.Table]) -> Grid:
    texts = {row["source"]: row["content"] for row in read("sources").to_pylist()}
    settings = json.loads(texts["settings"])
    tables = {name: json.loads(texts[name]) for name in INPUT_TABLES if name in texts}
    case = Case(
        Settings(**settings["values"]),
        {name: pd.DataFrame(table["columns"], dtype=object) for name, table in tables.items()},
        sources={name: table["file"] for name, table in tables.items()},
        setting_notes=settings["notes"],
    )
    warnings = tuple(replace(Problem(*row.values()), severity="warning") for row in read("grid_warnings").to_pylist())
    return replace(Grid.from_json(texts["grid"], case), warnings=warnings)


def input_rows(case: Case, name: str) -> pa.Table:
    frame, table = case[name].rename(columns={"row": "input_row"}), schema.STORED_TABLES[f"input_{name}"]
    return from_frame(table, frame, table_hash=[case.table_hashes[name]] * len(frame), position=range(len(frame)))


def scenario_tables(
    scenario: Scenario, position: int, case: Case, result: Result, reused: bool, same_model_as: str | None = None
) -> dict[str, pa.Table]:
    """All of a scenario's rows. A result that has a plan, but not the plan's tables, says nothing about those."""
    outcome = {
        "scenario": scenario.name,
        "position": position,
        "is_base": scenario.is_base,
        "weight": scenario.weight,
        "discount_rate": case.settings.discount_rate,
        "reused": reused,
        "case_hash": case.hash,
        "same_model_as": same_model_as,
        "gap": result.gap,
        **{name: getattr(result, name) for name in _RESULT_COLUMNS},
    }
    settings = [
        {
            "setting": name,
            "value": NONE if value is None else str(value),
            "number": None if isinstance(value, str) else value,
        }
        for name, value in asdict(case.settings).items()
    ]
    hashes = [{"input_table": name, "table_hash": digest} for name, digest in case.table_hashes.items()]
    goals = [
        {"priority": priority, "goal": goal.name, "value": value}
        for priority, (goal, value) in enumerate(zip(OBJECTIVES[result.objective].goals, result.goals, strict=False), 1)
    ]
    tables = {
        "input_settings": from_rows(schema.SCENARIO_SETTINGS, settings),
        "scenario_inputs": from_rows(schema.SCENARIO_INPUTS, hashes),
        "goals": from_rows(schema.GOALS, goals),
        "events": from_rows(schema.EVENTS, [asdict(event) for event in (result.design or Design()).events]),
        "solver_choices": pa.table([result.choices], schema=arrow_schema(schema.CHOICES)),
        "conflicts": from_frame(CONFLICTS, result.conflicts),
    }
    if result.plan or not result.has_plan:
        tables |= {name: from_rows(table, []) for name, table in PLAN_TABLES.items()}
        tables |= from_plan(result.plan)
    label = pa.scalar(scenario.name)
    named = {
        name: rows.add_column(0, "scenario", pa.repeat(label, len(rows))) if len(rows) else rows
        for name, rows in tables.items()
    }
    return {"scenarios": from_rows(schema.SCENARIOS, [outcome]), **named}


_RESULT_COLUMNS = ("status", "objective", "objective_value", "bound", "net_profit", "seconds", "message")


def results_from(read: Callable[[str], pa.Table]) -> dict[str, Result]:
    """The results of a sweep by scenario, without their plans' tables."""
    goals = _grouped(read("goals"), lambda row: row["value"])
    events = _grouped(read("events"), lambda row: Event(*(row[part.name] for part in fields(Event))))
    choices = _grouped(read("solver_choices"), lambda row: sys.intern(row["variable"]))
    conflicts = _grouped(read("conflicts"), dict)
    results = {}
    for row in read("scenarios").to_pylist():
        name = row["scenario"]
        results[name] = Result(
            **{column: row[column] for column in _RESULT_COLUMNS},
            goals=tuple(goals[name]),
            design=Design(events[name]) if row["status"] in ("optimal", "feasible") else None,
            conflicts=to_frame(from_rows(CONFLICTS, conflicts[name])) if conflicts[name] else None,
            choices=tuple(choices[name]),
        )
    return results


def _grouped(rows: pa.Table, make: Callable[[dict[str, Any]], Any]) -> dict[str, list[Any]]:
    groups = defaultdict(list)
    for row in _each(rows):
        groups[row["scenario"]].append(make(row))
    return groups


def _each(rows: pa.Table) -> Iterator[dict[str, Any]]:
    for batch in rows.to_batches(max_chunksize=10_000):
        yield from batch.to_pylist()

"""What axes and stories change, in words and by a few cells before and after."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdop.core.case import Case
from ssdop.grid.axes import Axis, AxisValue, story_of
from ssdop.grid.changes import cells_of, period_names
from ssdop.grid.grid import Grid
from ssdop.grid.scenarios import SAMPLE
from ssdop.grid.stories import Story
from ssdop.inputs.spelling import printable
from ssdop.schema.inputs import INPUT_TABLES, InputColumn, InputTable, Value
from ssdop.schema.settings import NONE, SETTINGS

_LISTED = 4  # values of a column in `where`


def describe_axis(axis: Axis, case: Case) -> str:
    """Of any axis but one of stories."""
    if axis.kind == "setting":
        return f"the setting {axis.name}"
    what = {"set": "the value of", "scale": "a change of", "growth": "the yearly growth of", "add": "an addition to"}
    return f"{what[axis.kind]} {_columns(axis)}{_scope(axis, case)}"


def describe_change(axis: Axis, value: AxisValue, case: Case) -> str:
    how = {"set": f"set to {value.text}", "growth": f"{value.text} a year"}.get(axis.kind, value.text)
    if axis.kind == "add" and axis.column.kind == "share":
        how = f"{value.text.removesuffix('%')} points"
    return f"{_columns(axis)} {how}{_scope(axis, case)}"


def stories_of(grid: Grid) -> Iterator[tuple[str | None, str, Story]]:
    """Each story with its name, after that of its axis unless it is a named scenario off the grid's points."""
    for axis in grid.axes:
        yield from ((axis.name if axis.values else None, name, story) for name, story in axis.stories.items())
    for scenario in grid.scenarios:
        if grid.sampled and scenario.name.startswith(SAMPLE):
            continue
        moved = [(axis, value) for axis, value in zip(grid.axes, scenario.values, strict=True) if value != axis.base]
        if any(value not in axis.values and value.text not in axis.stories for axis, value in moved):
            description = "; ".join(f"{axis.name} {value.text}" for axis, value in moved)
            yield None, scenario.name, replace(story_of(moved), description=description)


def changed_cells(story: Story, case: Case) -> Iterator[str]:
    """A line for each setting and column that a story alone changes, with the first and the last such cell."""
    for name, value in story.all_settings.items():
        if value != (before := getattr(case.settings, name)):
            yield f"{name}: {_shown(before, SETTINGS[name], NONE)} -> {_shown(value, SETTINGS[name], NONE)}"
    overlaid, columns = story.overlaid(case), story.columns(case)
    touched = {table for overlay in story.overlays for table, _ in overlay.targets}
    for name in dict.fromkeys(table for table, _ in (*story.targets, *columns)):
        table = INPUT_TABLES[name]
        rows = _rows_before(table, case, overlaid) if name in touched else None
        if rows is not None and len(added := np.flatnonzero(rows < 0)):
            keys = "; ".join(key_of_row(table, overlaid, row) for row in _ends(added))
            yield f"{name}, {_count(len(added), 'new row')}: {keys}"
        if rows is not None and (gone := len(case[name]) - int((rows >= 0).sum())):
            yield f"{name}, {_count(gone, 'row')} replaced"
        for column in table.columns:
            if (name, column.name) not in columns and (rows is None or column.key):
                continue
            after = columns.get((name, column.name), cells_of(overlaid, name, column.name))
            before = cells_of(case, name, column.name)
            if rows is not None:  # a new row has no cell before, unless a change acts on it
                before = np.append(before, np.nan)[rows]
            differs = (before != after) & ~(pd.isna(before) & pd.isna(after))
            if rows is not None:
                differs &= (rows >= 0) | (after != column.default)
            if len(changed := np.flatnonzero(differs)):
                cells = (
                    f"{key_of_row(table, overlaid, row)}: {_shown(before[row], column)} -> {_shown(after[row], column)}"
                    for row in _ends(changed)
                )
                yield f"{name}.{column.name}, {_count(len(changed), 'cell')}: {'; '.join(cells)}"


def _rows_before(table: InputTable, case: Case, overlaid: Case) -> NDArray[np.intp]:
    """For each filled row with the overlays, its position without them, or -1."""
    before, after = (
        list(zip(*(cells_of(one, table.name, key).tolist() for key in table.key), strict=True))
        for one in (case, overlaid)
    )
    known = {key: position for position, key in enumerate(before)}
    return np.array([known.get(key, -1) for key in after], dtype=np.intp)


def _ends(rows: NDArray[np.intp]) -> list[int]:
    return sorted({int(rows[0]), int(rows[-1])})


def key_of_row(table: InputTable, case: Case, row: int) -> str:
    parts = ((cells_of(case, table.name, column.name)[row], column) for column in table.columns if column.key)
    return ", ".join(_shown(value, column) for value, column in parts if value != column.default)


def _shown(value: Any, column: InputColumn, blank: str = "blank") -> str:
    if isinstance(value, str):
        return printable(value) or blank
    if pd.isna(value) or np.isinf(value):
        return blank
    if column.kind == "flag":
        return "yes" if value else "no"
    if column.kind == "share":
        return f"{value * 100:.6g}%"
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _columns(axis: Axis) -> str:
    return " and ".join(f"{table}.{column}" for table, column in axis.targets)


def _scope(axis: Axis, case: Case) -> str:
    table = INPUT_TABLES[axis.targets[0][0]]
    conditions = [f"{column} is {_values(table[column], wanted, case)}" for column, wanted in axis.where]
    conditions += [f"{axis.given} is given"] if axis.given else []
    return f" from {axis.start}" * bool(axis.start) + f" where {' and '.join(conditions)}" * bool(conditions)


def _values(column: InputColumn, wanted: tuple[Value, ...], case: Case) -> str:
    periods = period_names(case)
    if column.name == "period" and len(wanted) > 2 and wanted == periods[periods.index(wanted[0]) :][: len(wanted)]:
        return f"{wanted[0]} to {wanted[-1]}"
    texts = [_shown(value, column) for value in wanted]
    if len(texts) > _LISTED + 1:
        texts[_LISTED:] = [f"one of {len(texts) - _LISTED:,} more"]
    return f"{', '.join(texts[:-1])} or {texts[-1]}" if len(texts) > 1 else texts[0]

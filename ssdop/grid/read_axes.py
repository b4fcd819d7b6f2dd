"""Reading the axes of a grid, and checking that each does something to the case."""

from dataclasses import replace

import pandas as pd

from ssdop.case import Case
from ssdop.errors import InputError
from ssdop.grid import values
from ssdop.grid.axes import AS_IN_CASE, READY_AXES, Axis, AxisValue, apply
from ssdop.grid.document import Document, Node, refuse
from ssdop.inputs import parse_setting, parse_value
from ssdop.inputs.checks import locations
from ssdop.inputs.spelling import keyword, suggest
from ssdop.schema.inputs import INPUT_TABLES, InputColumn, Value
from ssdop.schema.settings import SETTINGS

WEIGHT = "weight"
_OWN_KEYS = ("table", "column", "where", "change", "set")


def read_axes(document: Document, node: Node | None, case: Case) -> dict[str, Axis | None]:
    """The axes under `grid`, by name; None for one that is wrong."""
    axes: dict[str, Axis | None] = {}
    for written, child in document.entries(node).items():
        own = isinstance(child.content, dict)
        name = written if own else keyword(written)
        with document.at(child):
            if name in axes:
                raise refuse(f"The axis '{name}' is given twice.", "Keep one.")
            axes[name] = None
            axis, listed = _own_axis(document, name, child, case) if own else (ready_axis(written, case), child)
            axis = replace(axis, values=_read_values(document, axis, listed, case))
            _check_overlap(axis, [other for other in axes.values() if other], case)
            axes[name] = axis
    return axes


def ready_axis(written: str, case: Case, others: tuple[str, ...] = ()) -> Axis:
    """A ready axis or a setting, without values."""
    name = keyword(written)
    if name in ("tax_rate", "tax_losses") and (locations(case)["tax_region"] != "").all():
        raise refuse(
            f"The axis '{name}' changes nothing, as every location has a tax_region.",
            "Use an axis of your own, with table: tax_regions and column: rate or losses.",
        )
    if name in SETTINGS:
        axis = Axis(name, "setting", AxisValue(name, AS_IN_CASE))
        return replace(axis, base=axis.at(getattr(case.settings, name)))
    if name not in READY_AXES:
        remedy = suggest(written, [*READY_AXES, *SETTINGS, *others])
        raise refuse(
            f"There is no axis '{written}'.",
            remedy or f"Use a setting, one of {', '.join(READY_AXES)}, or your own with `table` and `column`.",
        )
    return _on_cells(Axis(name, "scale", AxisValue(name, "0%", 1.0), targets=READY_AXES[name]), case)


def read_value(text: str, axis: Axis, case: Case) -> AxisValue:
    if axis.kind == "setting":
        return axis.at(parse_setting(axis.name, text))
    if axis.kind == "scale":
        return axis.at(values.factor(text))
    if text == AS_IN_CASE:
        return axis.base
    value = axis.at(parse_value(axis.column, text))
    table = axis.targets[0][0]
    if value != axis.base and apply(case, [(axis, value)]).table_hashes[table] == case.table_hashes[table]:
        raise _no_cell(axis, "the rules of its rows do not use that column")
    return value


def _read_values(document: Document, axis: Axis, node: Node, case: Case) -> tuple[AxisValue, ...]:
    if node.is_blank or not node.items:
        raise refuse(f"The axis '{axis.name}' has no values.", "List them, like [-20%, 0%, +20%].")
    found: dict[AxisValue | None, None] = {}
    for item in node.items:
        value = document.value(item, lambda text: read_value(text, axis, case), None)
        if value and value in found:
            document.note(item.line, f"{axis.name} lists {value.text} twice.", "It counts once.", "warning")
        found[value] = None
    return tuple(value for value in found if value)


def _own_axis(document: Document, name: str, node: Node, case: Case) -> tuple[Axis, Node]:
    # A grid may be older than a setting, so its own axis keeps the name of one that was added.
    if keyword(name) in (*(setting.name for setting in SETTINGS.values() if not setting.added), WEIGHT):
        raise refuse(f"An axis of your own cannot be named '{name}'.", "A setting takes a plain list of values.")
    given = document.fields(node, _OWN_KEYS)
    if ("change" in given) == ("set" in given):
        raise refuse(f"The axis '{name}' needs either `change` or `set`.", "For example: change: [0%, +50%].")
    if "table" not in given or "column" not in given:
        raise refuse(f"The axis '{name}' needs a `table` and a `column`.", "For example: table: demand, column: price.")
    table = document.value(given["table"], lambda text: values.choice(text, INPUT_TABLES, "a table of a case"), "")
    column = table and document.value(given["column"], lambda text: _column(table, text).name, "")
    conditions = document.entries(given.get("where")) if table else {}
    where = [_condition(document, table, written, child, case) for written, child in conditions.items()]
    if not column or not all(wanted for _, wanted in where):
        raise InputError([])  # the document has the reasons
    axis = Axis(name, "scale", AxisValue(name, "0%", 1.0), targets=((table, column),), where=tuple(where))
    if axis.column.key and (column != "up_to" or "set" in given):
        raise refuse(f"'{column}' is part of the key of {table}, so an axis cannot change it.")
    if "set" in given:
        return _on_cells(replace(axis, kind="set"), case), given["set"]
    if not axis.is_numeric:
        raise refuse(f"'{column}' is not a number, so it cannot be scaled.", "Use `set`.")
    return _on_cells(axis, case), given["change"]


def _column(table: str, text: str) -> InputColumn:
    return INPUT_TABLES[table][values.choice(text, INPUT_TABLES[table].names, f"a column of {table}")]


def _condition(document: Document, table: str, written: str, node: Node, case: Case) -> tuple[str, tuple[Value, ...]]:
    """A column and the values that it may have; no values if any is wrong."""
    with document.at(node):
        column = _column(table, written)
        present = case[table][column.name].dropna().unique().tolist()

        def parse(text: str) -> Value:
            if (value := parse_value(column, text)) not in present:
                remedy = suggest(text, [str(name) for name in present]) or "Take it out of `where`."
                raise refuse(f"No row of {table} has the {column.name} '{text}', so it would touch no cell.", remedy)
            return value

        if not node.items:
            raise refuse(f"`where` lists no {column.name}.", "Leave the column out to mean all.")
        wanted = [value for item in node.items if (value := document.value(item, parse, None)) is not None]
        return column.name, tuple(wanted) if len(wanted) == len(node.items) else ()
    return written, ()


def _on_cells(axis: Axis, case: Case) -> Axis:
    """The axis with its base value, once it is clear that it has cells to act on."""
    cells = pd.concat([case[table].loc[axis.rows(case, table), column] for table, column in axis.targets])
    if cells.empty:
        raise _no_cell(axis, "no row meets all of `where`" if axis.where else "the case has no such rows")
    if axis.kind == "scale":
        if not cells.abs().between(0, float("inf"), inclusive="neither").any():
            raise _no_cell(axis, "it is blank or 0 in each of its rows")
        return axis
    uniform = cells.notna().all() and cells.nunique() == 1
    return replace(axis, base=axis.at(cells.tolist()[0]) if uniform else AxisValue(axis.name, AS_IN_CASE))


def _no_cell(axis: Axis, reason: str) -> InputError:
    columns = " or ".join(f"{table}.{column}" for table, column in axis.targets)
    return refuse(
        f"The axis '{axis.name}' touches no cell of {columns}: {reason}.",
        "Correct it or take it out: a scenario that changes nothing would look like stability.",
    )


def _check_overlap(axis: Axis, others: list[Axis], case: Case) -> None:
    for other in others:
        if axis.kind == other.kind == "set" and axis.targets == other.targets:
            table = axis.targets[0][0]
            if (axis.rows(case, table) & other.rows(case, table)).any():
                raise refuse(f"The axes '{other.name}' and '{axis.name}' set the same cells.", "Narrow one's `where`.")

"""Reading the axes of a grid that act on cells or settings, and checking that each does something to the case."""

from dataclasses import replace

import pandas as pd

from ssdop.grid import keys
from ssdop.grid.axes import AS_IN_CASE, NAMED_AXES, READY_AXES, Axis, AxisValue, named_axis
from ssdop.grid.changes import coded
from ssdop.grid.document import Document, Node, refuse
from ssdop.grid.reach import Cases, overlap
from ssdop.grid.read_changes import cell_axis, check_touches, read_cells, read_value
from ssdop.inputs.checks.common import locations
from ssdop.inputs.spelling import keyword, match, quote, suggest, suggest_or_list
from ssdop.schema.settings import SETTINGS


def check_own_name(name: str) -> None:
    if keyword(name) in ("objective", keys.WEIGHT):
        remedy = "Choose another name. To vary the objective, give it a plain list of values."
        raise refuse(f"An axis of your own cannot be named '{name}'.", remedy)


def read_axis(document: Document, written: str, node: Node, cases: Cases, crossed: Cases) -> Axis:
    """An axis under `grid`. `cases` are all that it may meet, and `crossed` those that other axes make."""
    if isinstance(node.content, dict):
        check_own_name(written)
        if node.content and not any(match(key, keys.CHANGE) for key in node.content):
            remedy = f"For stories, write {written}: {{one_of: {{NAME: STORY, ...}}}}."
            raise refuse(f"The axis '{written}' needs a `table` and a `column`, or `one_of`.", remedy)
        axis, listed = read_cells(document, written, f"The axis '{written}'", node, cases)
    else:
        axis, listed = ready_axis(written, cases), node
    axis = replace(axis, base=_base(axis, crossed), line=node.line)
    if listed.is_blank or not listed.items:
        raise refuse(f"The axis '{axis.name}' has no values.", "List them, like [-20%, 0%, +20%].")
    found: dict[AxisValue | None, None] = {}
    for item in listed.items:
        value = document.value(item, lambda text: read_value(text, axis, f"The axis '{axis.name}'", cases), None)
        if value and value in found:
            document.note(item.line, f"{axis.name} lists {value.text} twice.", "It counts once.", "warning")
        found[value] = None
    return replace(axis, values=tuple(value for value in found if value))


def ready_name(written: str, cases: Cases) -> str:
    """The proper spelling of a ready axis or a setting."""
    head, _, own = written.partition(".")
    if keyword(head) not in NAMED_AXES:
        return keyword(written)
    name = f"{keyword(head)}.{own.strip()}"
    return next((one for one in _named(keyword(head), cases) if one.casefold() == name.casefold()), name)


def ready_axis(written: str, cases: Cases, others: tuple[str, ...] = ()) -> Axis:
    """A ready axis or a setting, without values."""
    name = ready_name(written, cases)
    if name in ("tax_rate", "tax_losses") and (locations(cases.first)["tax_region"] != "").all():
        raise refuse(
            f"The axis '{name}' changes nothing, as every location has a tax_region.",
            "Use an axis of your own, with table: tax_regions and column: rate or losses.",
        )
    if name in SETTINGS:
        axis = Axis(name, "setting", AxisValue(name, AS_IN_CASE))
        return replace(axis, base=axis.at(getattr(cases.first.settings, name)))
    if name in READY_AXES:
        axis = cell_axis(name, "scale", *READY_AXES[name])
    elif ready := keys.OTHER_READY_AXES.get(name):
        axis = replace(cell_axis(name, ready.kind, ready.target), given=ready.given)
    elif name.partition(".")[0] in NAMED_AXES:
        _check_name(name, cases)
        axis = named_axis(name)
    else:
        names = [*READY_AXES, *keys.OTHER_READY_AXES, *(one for head in NAMED_AXES for one in _named(head, cases))]
        raise refuse(
            f"There is no axis '{written}'.",
            suggest(written, [*names, *SETTINGS, *others])
            or f"Use a setting, one of {', '.join(names)}, or your own with `table` and `column`.",
        )
    check_touches(axis, f"The axis '{name}'", cases)
    return axis


def check_overlap(axis: Axis, others: list[Axis], cases: Cases) -> None:
    for other in others:
        if axis.kind == other.kind == "set":
            mine, theirs = (one.change(one.targets[0], 0) for one in (axis, other))
            if any(overlap(mine, theirs, case) for case in cases.of(mine.table)):
                raise refuse(f"The axes '{other.name}' and '{axis.name}' set the same cells.", "Narrow one's `where`.")


def _named(head: str, cases: Cases) -> list[str]:
    """The axes of one of `NAMED_AXES` that these cases have."""
    (table, _), key = NAMED_AXES[head]
    return list(dict.fromkeys(f"{head}.{name}" for case in cases.of(table) for name in coded(case, table, key)[1]))


def _check_name(name: str, cases: Cases) -> None:
    head, _, own = name.partition(".")
    (table, _), key = NAMED_AXES[head]
    if name not in (known := _named(head, cases)):
        message = f"{table} has no {key} {quote(own)}." if own else f"The {key} is missing."
        raise refuse(message, suggest_or_list(name, known) or f"The case has no {table.replace('_', ' ')}.")


def _base(axis: Axis, crossed: Cases) -> AxisValue:
    """A value that is set is the base only if the cells have it anyway, whatever the other axes' overlays do."""
    if axis.kind == "setting":
        is_overlaid = any(axis.name in overlay.settings for overlay in crossed.others)
        return AxisValue(axis.name, AS_IN_CASE) if is_overlaid else axis.base
    if axis.kind != "set":
        return axis.base
    change = axis.change(axis.targets[0], 0)
    cells = pd.concat(
        case[table].loc[rows, column]
        for case in crossed.of(change.table)
        for (table, column), rows in change.reach(case)
    )
    return axis.at(cells.tolist()[0]) if cells.notna().all() and cells.nunique() == 1 else axis.base

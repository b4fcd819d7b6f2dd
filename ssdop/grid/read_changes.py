"""Reading `table`, `column`, `where` and what is done there, for an axis of the user's own or a change of a story."""

import re
from dataclasses import replace

from ssdop.core.errors import InputError
from ssdop.grid import keys, values
from ssdop.grid.axes import AS_IN_CASE, Axis, AxisValue
from ssdop.grid.changes import Kind, coded, period_names, with_columns
from ssdop.grid.document import Document, Node, refuse
from ssdop.grid.reach import Cases, left_out, why_untouched
from ssdop.inputs import parse_setting, parse_value
from ssdop.inputs.checks.names import NameList
from ssdop.inputs.spelling import match, quote, suggest, suggest_or_list
from ssdop.schema.inputs import INPUT_TABLES, InputColumn, Value

_RANGE = ".."
_YEARS = re.compile(r"(\d{4})(?:\s*[-/\N{EN DASH}]\s*(\d{4}|\d{2})\b)?")


def cell_axis(name: str, kind: Kind, *targets: tuple[str, str]) -> Axis:
    """An axis on cells that is at base where it does nothing."""
    axis = Axis(name, kind, AxisValue(name, AS_IN_CASE), targets=targets)
    return axis if kind == "set" else replace(axis, base=axis.at(1.0 if kind == "scale" else 0.0))


def read_cells(document: Document, name: str, subject: str, node: Node, cases: Cases) -> tuple[Axis, Node]:
    """An axis without values, and the node that has them. `subject` names it in a message."""
    before = len(document.problems)
    given = document.fields(node, keys.CHANGE)
    if len(operations := [key for key in keys.OPERATIONS if key in given]) != 1:
        message = f"{subject} needs either `change` or `set`, or one of `add` and `growth`."
        raise refuse(message, "Give just one, such as change: +50%.")
    if "table" not in given or "column" not in given:
        raise refuse(f"{subject} needs a `table` and a `column`.", "For example: table: demand, column: price.")
    table = document.value(given["table"], _table, "")
    column = table and document.value(given["column"], lambda text: _column(table, text).name, "")
    conditions = document.entries(given.get("where")) if table else {}
    where = tuple(_condition(document, table, written, child, cases) for written, child in conditions.items())
    start = document.value(given.get("from"), lambda text: _period(text, cases), None)
    if any(problem.severity == "error" for problem in document.problems[before:]):
        raise InputError([])  # the document has the reasons
    axis = replace(cell_axis(name, keys.OPERATIONS[operations[0]], (table, column)), where=where, start=start)
    _check_operation(axis)
    check_touches(axis, subject, cases)
    if gaps := left_out(axis.change(axis.targets[0], 0), cases):
        message = f"{subject} does not reach all that its `where` lists: {gaps}."
        document.note(node.line, message, "Add those rows, or narrow `where`.", "warning")
    return axis, given[operations[0]]


def read_value(text: str, axis: Axis, subject: str, cases: Cases) -> AxisValue:
    if axis.kind == "setting":
        return axis.at(parse_setting(axis.name, text, cases.first))
    if axis.kind == "scale":
        return axis.at(values.factor(text))
    if axis.kind == "growth":
        return axis.at(values.growth(text))
    if axis.kind == "add":
        return axis.at(values.addend(text, axis.column))
    if axis.kind == "story":
        if text not in (names := [axis.base.text, *axis.stories]):
            raise refuse(f"The axis '{axis.name}' has no story {quote(text)}.", suggest_or_list(text, names))
        return axis.at(text)
    if text == AS_IN_CASE:
        return axis.base
    value = axis.at(parse_value(replace(axis.column, required=True), text, cases.first))  # a grid cannot set a blank
    if not _is_used(axis, value, cases):
        raise _no_cell(axis, subject, "the rules of its rows do not use that column")
    return value


def check_touches(axis: Axis, subject: str, cases: Cases) -> None:
    if reason := why_untouched([axis.change(target, 0) for target in axis.targets], cases):
        raise _no_cell(axis, subject, reason)


def _is_used(axis: Axis, value: AxisValue, cases: Cases) -> bool:
    """Whether a value that is set stays when its table is filled in."""
    table, column = axis.targets[0]
    if table != "raw_materials" and column != "must_run":
        return True
    story = axis.story(value)
    for case in cases.of(table):
        rows, columns = story.changes[0].rows(case), story.columns(case)
        if (with_columns(case, columns)[table][column].to_numpy() == columns[table, column])[rows].any():
            return True
    return False


def _check_operation(axis: Axis) -> None:
    table, column = axis.targets[0]
    if axis.column.key and (column != "up_to" or axis.kind == "set"):
        raise refuse(f"'{column}' is part of the key of {table}, so it cannot be changed.", "An overlay can add rows.")
    if axis.kind != "set" and not axis.is_numeric:
        verb = "be added to" if axis.kind == "add" else "be scaled"
        raise refuse(f"'{column}' is not a number, so it cannot {verb}.", "Use `set`.")
    if axis.kind == "growth" and ("period" not in INPUT_TABLES[table].key or (table, column) == ("periods", "days")):
        raise refuse(f"{table}.{column} cannot grow from period to period.", "Use `change`.")
    if axis.start and axis.kind != "growth":
        raise refuse("`from` goes only with `growth`.", f"Name the periods in `where`, like period: {axis.start}..")


def _table(text: str) -> str:
    if match(text, ["settings"]):
        raise refuse("A setting is not changed with `table` and `column`.", "Name it directly: discount_rate: 5%.")
    return values.choice(text, INPUT_TABLES, "a table of a case")


def _column(table: str, text: str) -> InputColumn:
    return INPUT_TABLES[table][values.choice(text, INPUT_TABLES[table].names, f"a column of {table}")]


def _period(text: str, cases: Cases) -> str:
    periods = period_names(cases.first)
    if (found := _find_period(text, periods)) is None:
        raise refuse(f"The case has no period {quote(text)}.", _period_remedy(periods, text))
    return found


def _find_period(text: str, periods: tuple[str, ...]) -> str | None:
    return text if text in periods else NameList(periods).find(parse_value(INPUT_TABLES["periods"]["period"], text))


def _period_remedy(periods: tuple[str, ...], first: str, last: str | None = None) -> str:
    """For a period, or the ends of a range. Planners write years, and a period may be longer or shorter than one."""
    begins, ends = (
        [period for period in periods if period == text or (text.isdecimal() and int(text) in _years(period))]
        for text in (first, last or first)
    )
    listing = f"Its periods are {', '.join(periods if len(periods) <= 12 else (*periods[:3], '...', periods[-1]))}."
    if not (begins and ends) or periods.index(begins[0]) > periods.index(ends[-1]):
        return listing
    return f"Did you mean {quote(begins[0] if last is None else f'{begins[0]}{_RANGE}{ends[-1]}')}? {listing}"


def _years(period: str) -> range:
    """Those that a name such as 2031-32 or 2034 H1 speaks of."""
    if not (found := _YEARS.search(period)):
        return range(0)
    first, last = found[1], found[2] or found[1]
    return range(int(first), max(int(first[: -len(last)] + last), int(first)) + 1)


def _range(text: str, periods: tuple[str, ...]) -> tuple[str, ...]:
    """The periods of `A..B`. An end that is left out is the first or the last."""
    for at in (at for at in range(len(text)) if text.startswith(_RANGE, at)):
        ends = text[:at].strip() or periods[0], text[at + len(_RANGE) :].strip() or periods[-1]
        first, last = (_find_period(end, periods) for end in ends)
        if first is not None and last is not None:
            if periods.index(first) > periods.index(last):
                raise refuse(f"The periods {quote(text)} run backwards.", f"Write {last}{_RANGE}{first}.")
            return periods[periods.index(first) : periods.index(last) + 1]
    unknown = ends[0] if first is None else ends[1]
    raise refuse(f"The case has no period {quote(unknown)}, which {quote(text)} needs.", _period_remedy(periods, *ends))


def _condition(document: Document, table: str, written: str, node: Node, cases: Cases) -> tuple[str, tuple[Value, ...]]:
    """A column and the values that it may have."""
    with document.at(node):
        column = _column(table, written)
        periods = period_names(cases.first)

        def parse(text: str) -> tuple[Value, ...]:
            if column.name == "period" and _RANGE in text and text not in periods:
                return _range(text, periods)
            value = parse_value(column, text, cases.first)
            if not any(value in coded(case, table, column.name)[1] for case in cases.of(table)):
                remedy = suggest(text, map(str, coded(cases.first, table, column.name)[1])) or "Take it out of `where`."
                if column.name == "period" and value not in periods:
                    several = f"Write several as a list, or like {periods[0]}{_RANGE}{periods[-1]}."
                    remedy = f"{_period_remedy(periods, text)} {several}"
                raise refuse(f"No row of {table} has the {column.name} '{text}', so it would touch no cell.", remedy)
            return (value,)

        if not node.items:
            raise refuse(f"`where` lists no {column.name}.", "Leave the column out to mean all.")
        nothing: tuple[Value, ...] = ()
        return column.name, tuple(value for item in node.items for value in document.value(item, parse, nothing))
    return written, ()


def _no_cell(axis: Axis, subject: str, reason: str) -> InputError:
    columns = " or ".join(f"{table}.{column}" for table, column in axis.targets)
    return refuse(
        f"{subject} touches no cell of {columns}: {reason}.",
        "Correct it or take it out: a scenario that changes nothing would look like stability.",
    )

"""From a cell to a value of its column's kind."""

import datetime
import math
import re
import unicodedata
from dataclasses import dataclass, field, replace
from decimal import Decimal

from ssdop.inputs import limits
from ssdop.inputs.files.sheet import Cell, CellError, Footnoted, PartlyStruckOut, Percent, Unreadable, WithUnit, shown
from ssdop.inputs.spelling import keyword, match, printable, quote, suggest_or_list
from ssdop.inputs.values.numbers import Numeral, numeral
from ssdop.inputs.values.periods import Horizon
from ssdop.inputs.values.units import Unit, check_unit, is_money, is_tons, read_unit
from ssdop.inputs.write.wording import blank_means
from ssdop.schema.inputs import INPUT_TABLES, NOTE, InputColumn, Value
from ssdop.schema.objectives import DERIVED_ITEMS
from ssdop.schema.settings import NONE, SETTINGS

NUMERIC = ("number", "integer", "share")

# Spreadsheet programs save errors and truth values in the user's language.
_ERROR = re.compile(r"#(N/A|N/D|NV|N/B|DIV/0!|[A-ZÀ-Ü¡¿_]{3,}[!?]|#{2,})|Err:\d{3}")
_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "ja", "wahr", "oui", "vrai"), True),
    **dict.fromkeys(("no", "n", "false", "nein", "falsch", "non", "faux"), False),
}
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass
class Style:
    """How a file writes numbers. `mark` is its decimal mark, if that is known. The units met are noted here."""

    mark: str | None = None
    point_by_default: bool = True
    horizon: Horizon = field(default_factory=Horizon)
    doubts_days: bool = True  # whether a day that is the name of a period is refused
    in_workbook: bool = False  # where a planner typed the numbers, and no program gave them
    units: list[Unit] = field(default_factory=list)


def parse_cell(cell: Cell, column: InputColumn, style: Style, unit: Unit | None = None) -> Value:
    """The value of a cell that is not blank, under a header with that unit. Raises CellError."""
    if isinstance(cell, Unreadable):
        raise CellError(cell.message, cell.remedy)
    if column is NOTE:
        return _note(cell)
    if isinstance(cell, PartlyStruckOut):
        raise CellError(f"A part of {quote(shown(cell))} is struck out.", "Delete that part.")
    if is_spreadsheet_error(cell):
        raise CellError(f"{quote(shown(cell))} is a spreadsheet error.", "Repair the formula, or type the value.")
    if column.kind == "flag":
        return _flag(cell)
    if column.choices:
        return _choice(cell, column)
    if column.kind == "text":
        return parse_name(cell, is_period=column.name == "period")
    number = (_day if column.dated else _number)(cell, column, style, unit or Unit())
    check_range(number, column, shown(cell))
    if is_never_whole(column) and number == 1 and shown(cell) == "1" and (isinstance(cell, str) or style.in_workbook):
        raise CellError("'1' would be 100%.", "Write 1% for one percent, or 100% if that is meant.")
    return int(number) if column.kind == "integer" else number + 0.0


def is_never_whole(column: InputColumn) -> bool:
    """Whether it is a rate of interest, inflation or tax, and so hardly ever 100%."""
    return column.kind == "share" and column.name.endswith(("rate", "growth"))


def doubtful_day(day: float, column: InputColumn, horizon: Horizon) -> str | None:
    """The period that a day may stand for. A shipment under way does arrive on day 3, whatever the periods' names."""
    return horizon.named_by(day, small_too=column is not INPUT_TABLES["in_transit"]["day"])


def unsets(cell: Cell, setting: InputColumn) -> bool:
    """Whether a cell says that a setting has no value, which only one without a default can."""
    return setting.default is None and isinstance(cell, str) and keyword(cell) == NONE


def is_spreadsheet_error(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell.strip()))


def parse_name(cell: Cell, is_period: bool = False) -> str:
    text = re.sub(r"\r\n|[^\S ]", " ", unicodedata.normalize("NFC", shown(cell)))
    name = re.sub("[\u200b\ufeff]", "", text).strip()
    if _CONTROL.search(name):
        raise CellError(f"{quote(name)} contains a control character.", "Type the name again.")
    if len(name) > limits.MAX_NAME_LENGTH:
        raise CellError(f"{quote(name)} is too long.", f"The limit is {limits.MAX_NAME_LENGTH} characters.")
    if is_period and (year := _year(name)):
        return year
    # A year or a code that has passed through a column of numbers. A short name such as 2.0 may well be meant.
    return re.sub(r"^([1-9][0-9]{2,})[.,]00?$", r"\1", name)


def _year(text: str) -> str | None:
    """A year that a number format has turned into `2,027`, `2 027` or `2.027E+03`."""
    written = numeral(text)
    if not written or written.before or written.after or not re.match(r"[12][,.' ][0-9]{3}|[^\x00-\x7f]", text):
        return None
    numbers = map(float, written.readings.values())
    return next((str(int(number)) for number in numbers if number.is_integer() and 1900 <= number < 2200), None)


def check_range(number: float, column: InputColumn, text: str) -> None:
    if column.name == "up_to" and number == math.inf:  # as a filled table has it
        return
    if not abs(number) <= limits.MAX_NUMBER:
        raise CellError(f"{quote(text)} is too large.", f"The limit is {limits.MAX_NUMBER:.0e}.{about_blanks(column)}")
    if number < 0 and not column.signed:
        sign = "; a cost has no minus sign" if is_money(column) else ""
        raise CellError(f"{quote(text)} is negative.", f"Give {column.name} as 0 or more{sign}.{about_blanks(column)}")
    if number == 0 and column.positive:
        raise CellError(f"{quote(text)} is not possible here.", f"Give {column.name} as more than 0.")
    if column.kind == "share" and number > 1:
        example = f"For {number:g} percent, write {number:g}% or {number / 100:g}."
        raise CellError(
            f"{quote(text)} is more than 100%.", example if number <= 100 and "%" not in text else "Lower it."
        )
    if column.kind == "share" and number <= -1:
        example = f"For {number:g} percent, write {number:g}% or {number / 100:g}."
        raise CellError(f"{quote(text)} is a fall of 100% or more.", "Raise it." if "%" in text else example)
    if column.kind == "integer" and number != int(number):
        raise CellError(f"{quote(text)} is not a whole number.", "Round it.")
    if column.largest and abs(number) > column.largest:
        raise CellError(f"{quote(text)} is out of range.", f"Give {column.name} within ±{column.largest:g}.")


def _note(cell: Cell) -> str:
    text = _CONTROL.sub(" ", re.sub("\r\n?", "\n", shown(cell)))
    if len(text) > limits.MAX_NOTE_LENGTH:
        raise CellError("The note is too long.", f"The limit is {limits.MAX_NOTE_LENGTH:,} characters.")
    return text


def _whole(cell: Cell) -> int | None:
    found = re.fullmatch(r"([0-9]{1,2})([.,]0+)?", shown(cell))
    return int(found[1]) if found else None


def _flag(cell: Cell) -> bool:
    if _whole(cell) in (0, 1):
        return _whole(cell) == 1
    if (word := keyword(shown(cell))) in _FLAGS:
        return _FLAGS[word]
    raise CellError(f"{quote(shown(cell))} is neither yes nor no.", "Write yes or no, true or false, 1 or 0.")


def _choice(cell: Cell, column: InputColumn) -> str:
    if (number := _whole(cell)) is not None and number in column.numbers:
        return column.choices[column.numbers.index(number)]
    text = shown(cell)
    if choice := match(text, column.choices):
        return choice
    if column.name == "item" and (item := match(text, DERIVED_ITEMS)):
        raise CellError(f"{item} does not inflate: it follows from the other items.", "Delete the row.")
    raise CellError(f"{quote(text)} is not a known {column.name}.", suggest_or_list(text, column.choices))


def _day(cell: Cell, column: InputColumn, style: Style, header: Unit) -> float:
    text = " ".join(shown(cell).split())
    if (edge := style.horizon.edge(text)) is not None:
        return edge
    if plain := re.fullmatch(r"(?i)day ?([0-9].*)", text):
        return _number(plain[1], column, style, header)
    if text in style.horizon.names and not text.isdecimal():
        raise CellError(f"{quote(text)} is a period, not a day.", f"Write 'start of {text}' or 'end of {text}'.")
    day = _number(cell, column, style, header)
    if style.doubts_days and (period := doubtful_day(day, column, style.horizon)):
        message = f"{quote(text)} looks like the period {quote(period)}, but would be read as that many days."
        remedy = f"Write 'start of {period}' or 'end of {period}'; or 'day {day:g}' for that day of the horizon."
        raise CellError(message, remedy)
    return day


def _number(cell: Cell, column: InputColumn, style: Style, header: Unit) -> float:
    text = shown(cell)
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        remedy = "Format the cell as a number and type it again; days count from 0, the start of the horizon."
        remedy = "Write it like 'start of 2029', or count the days from 0." if column.dated else remedy
        raise CellError(f"{quote(text)} is a date or a time, not a number.", remedy)
    if isinstance(cell, Footnoted) or re.search(r"[0-9] ?[⁽]?[¹²³⁰⁴-⁹]+[⁾)]?$", text):
        message = f"{quote(text)} has a raised mark, a footnote or a power, and so is not a number."
        raise CellError(message, "Type the number alone, and put any remark into the column note.")
    if isinstance(cell, WithUnit):
        number, unit = _as_shown(cell, column, style)
    elif isinstance(cell, int | float) and not isinstance(cell, bool):
        number, unit = Decimal(str(cell)), read_unit("%" if isinstance(cell, Percent) else "")
        check_unit(unit, column)
    else:
        written = numeral(text)
        unit = read_unit(f"{written.before} {written.after}".strip()) if written else Unit()
        if not written or not unit.understood or (written.before and not read_unit(written.before).currency):
            raise _not_a_number(text, column)
        if written.after and not unit.meanings:
            raise _not_a_number(text, column)
        check_unit(unit, column, style.horizon.days)
        number = Decimal(_reading(written, text, column, style)) / (100 if unit.percent else 1)
    if unit.text:
        style.units.append(unit)
    if header.percent and not unit.percent:
        if 0 < abs(number) <= 1:
            message = f"{quote(text)} under a heading in percent could be {text}% or {float(number) * 100:g}%."
            raise CellError(message, "Write it with a % sign.")
        number /= 100
    return float(number)


def _as_shown(cell: WithUnit, column: InputColumn, style: Style) -> tuple[Decimal, Unit]:
    """A number with the unit of its format. One that shows 1500 as 1.5 kt holds tons."""
    number, unit = Decimal(str(cell.number)), read_unit(cell.unit)
    if cell.thousands and unit.thousands == cell.thousands:
        unit = replace(unit, meanings=unit.meanings - {"scale"})
    elif cell.thousands and is_tons(unit):
        message = f"The number format shows {shown(cell)} as {number / 1000**cell.thousands:g} {printable(cell.unit)}."
        raise CellError(message, "Give the figure in tons, and correct the format.")
    if isinstance(cell.number, Percent):
        unit = replace(unit, meanings=unit.meanings | {"percent"})
    elif unit.percent:  # a mere sign, which does not multiply
        number /= 100
    try:
        # A currency style is easily spread over a whole sheet, and changes no figure. It gets a warning.
        checked = unit if is_money(column) else replace(unit, meanings=unit.meanings - {"money"})
        check_unit(checked, column, style.horizon.days)
    except CellError as error:
        message = f"The number format shows {quote(f'{shown(cell)} {cell.unit}')}. {error.message}"
        raise CellError(message, f"{error.remedy} Correct the format too.") from None
    return number, unit


def _reading(written: Numeral, text: str, column: InputColumn, style: Style) -> str:
    if not written.ambiguous or column.kind == "share" or column.largest:  # these cannot be in the thousands
        return written.smaller
    if style.mark:
        return written.readings[style.mark]
    if style.point_by_default and "," not in text:
        return written.readings["."]
    fraction, thousands = sorted((float(reading) for reading in written.readings.values()), key=abs)
    message = (
        f"{quote(text)} is ambiguous: it could be {quote(f'{thousands:.0f}')} with a thousands separator or "
        f"{quote(f'{fraction:g}')} with a decimal mark, and no other number settles which."
    )
    raise CellError(message, "Leave out thousands separators, or give one number in the table two decimals.")


def _not_a_number(text: str, column: InputColumn) -> CellError:
    if text.startswith("="):
        return CellError(f"{quote(text)} is a formula with no stored value.", "Put its result in its place.")
    example = "a share such as 8% or 0.08" if column.kind == "share" else "a plain number"
    example += ", or 'start of' or 'end of' and a period" if column.dated else ""
    if re.fullmatch(r"\W*[-\u2010-\u2015\u2212]\W*", text) and not column.positive:  # an accountant's zero
        example = f"0 if the dash stands for zero, or else {example}"
    return CellError(f"{quote(text)} is not a number.", f"Write {example}.{about_blanks(column)}")


def about_blanks(column: InputColumn) -> str:
    """A blank is never advised without its meaning, and not at all where a number says the same."""
    if column.required or column.default is not None:
        return ""
    if column is SETTINGS.get(column.name):
        return f" The word {NONE} means {'no limit' if column.dated else 'that it is not set'}."
    meaning = blank_means(column)
    return f" A blank means {meaning}." if meaning else ""

"""Values as cells of a CSV file, in which no text can become a formula when a spreadsheet program opens it."""

import math
import re

# Text that already starts with apostrophes gets one more, so that reading gives back exactly what was written.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_SIGNED_NUMBER = re.compile(r"[-+][0-9]+(\.[0-9]+)?%?")  # such as an axis's -20%, which can do no harm


def csv_cell(value: object) -> object:
    if isinstance(value, str) and _FORMULA.match(value) and not _SIGNED_NUMBER.fullmatch(value):
        return f"'{value}"
    return shortest(value) if isinstance(value, float) and not math.isnan(value) else value


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def shortest(number: float) -> str:
    return repr(float(number)).removesuffix(".0")

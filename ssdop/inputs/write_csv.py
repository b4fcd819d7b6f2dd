"""CSV in which no text can become a formula when a spreadsheet program opens it."""

import math
import re

import pandas as pd

# Text that already starts with apostrophes gets one more, so that reading gives back exactly what was written.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_SIGNED_NUMBER = re.compile(r"[-+][0-9]+(\.[0-9]+)?%?")  # such as an axis's -20%, which can do no harm


def csv_text(frame: pd.DataFrame) -> str:
    """The frame without its index. An apostrophe precedes text that starts like a formula; reading removes it."""
    guarded = frame.copy(deep=False)
    for index, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            guarded.isetitem(index, pd.Series(map(_guard, frame.iloc[:, index]), frame.index, dtype=object))
    header = [_guard(str(name)) for name in frame.columns]
    return guarded.to_csv(index=False, header=header, lineterminator="\n", float_format=_shortest)


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _shortest(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def _guard(value: object) -> object:
    if isinstance(value, str) and _FORMULA.match(value) and not _SIGNED_NUMBER.fullmatch(value):
        return f"'{value}"
    return _shortest(value) if isinstance(value, float) and not math.isnan(value) else value

"""From files, or from tables in memory, to a case."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ssdop.case import Case
from ssdop.errors import InputError, Problem
from ssdop.schema.inputs import INPUT_TABLES, InputColumn
from ssdop.schema.settings import SETTINGS, Settings

_FLAGS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


def load_case(path: str | Path) -> Case:
    tables = {file.stem: file.read_text("utf-8") for file in Path(path).glob("*.csv")}
    given = _frame(tables.pop("settings", "setting,value"))
    return make_case({"name": Path(path).name, **dict(zip(given["setting"], given["value"], strict=True))}, **tables)


def make_case(settings: Mapping[str, Any] | None = None, **tables: Any) -> Case:
    typed = {
        name: _frame(rows).apply(
            lambda cells, name=name: cells.map(lambda cell: _parse(INPUT_TABLES[name][str(cells.name)], cell))
        )
        for name, rows in tables.items()
    }
    return Case(Settings(**{name: parse_setting(name, value) for name, value in (settings or {}).items()}), typed)


def parse_setting(name: str, text: object) -> Any:
    if name not in SETTINGS:
        raise InputError(Problem(f"There is no setting '{name}'."))
    return _parse(SETTINGS[name], text)


def parse_share(text: object) -> float:
    return _parse(SETTINGS["discount_rate"], text)


def _frame(rows: Any) -> pd.DataFrame:
    if isinstance(rows, str):
        return pd.read_csv(io.StringIO(rows.strip()), dtype=str, keep_default_na=False)
    return pd.DataFrame(rows, dtype=object)


def _parse(column: InputColumn, cell: Any) -> Any:
    text = "" if pd.isna(cell) else str(cell).strip()
    if not text:
        return None
    try:
        if column.kind == "flag":
            return _FLAGS[text.lower()]
        if column.kind == "text":
            if column.first_number is not None and text.isdigit():
                text = column.choices[int(text) - column.first_number]
            return column.choices[column.choices.index(text)] if column.choices else text
        number = float(text[:-1]) / 100 if text.endswith("%") else float(text)
        if column.kind == "share" and not 0 <= number <= 1:
            raise ValueError(text)
    except (LookupError, ValueError):
        raise InputError(Problem(f"'{text}' is not a valid {column.name}.")) from None
    return number

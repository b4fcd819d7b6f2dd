"""What the rules and the warnings across tables have in common."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from ssdop.core.case import TEXT, Case
from ssdop.core.errors import Problem
from ssdop.inputs.files.sheet import shown
from ssdop.inputs.spelling import quote
from ssdop.schema.inputs import SIZED

Severity = Literal["error", "warning"]
Check = Callable[[Case], Iterator[Problem]]

PLACES = {"sites": "site", "demand_points": "demand_point"}  # the tables of locations, and their keys
LEAP_YEAR = 1.005  # periods that differ by no more than this are equally long


@dataclass
class Rules:
    """The checks for errors that a module has, each with what it reads."""

    reads: dict[Check, tuple[str, ...]] = field(default_factory=dict)

    def reading(self, *reads: str) -> Callable[[Check], Check]:
        """A rule reads these tables, its own first. It is skipped if a `table.column` among them has had an error."""

        def register(check: Check) -> Check:
            self.reads[check] = reads
            return check

        return register


def flag(
    case: Case, table: str, rows: pd.DataFrame, column: str, message: str, remedy: str, severity: Severity = "error"
) -> Iterator[Problem]:
    """A problem for each written row among `rows`. `{name}` in the message is that column's value, in quotes."""
    if rows.empty:
        return
    for record in rows.drop_duplicates("row").sort_values("row").to_dict("records"):
        texts = {str(name): _text(value) for name, value in record.items()}
        filled = message.format_map({name: quote(text) for name, text in texts.items()})
        yield Problem(filled, remedy, case.source(table), record["row"], column, texts.get(column), severity)


def warn(case: Case, table: str, rows: pd.DataFrame, column: str, message: str, remedy: str) -> Iterator[Problem]:
    return flag(case, table, rows, column, message, remedy, "warning")


def flag_reactors(
    case: Case, rows: pd.DataFrame, column: str, message: str, remedy: str, severity: Severity = "error"
) -> Iterator[Problem]:
    """As `flag`, for rows of `reactors` as it is written out. A size's own cell is named in `sizes`."""
    own = (rows["size"] != "") & (column in SIZED)
    yield from flag(case, "reactors", rows[~own], column, message, remedy, severity)
    yield from flag(case, "sizes", rows[own].assign(row=rows["size_row"][own]), column, message, remedy, severity)


def never_opened(case: Case, rows: pd.DataFrame) -> pd.Series:
    """For each row that names a reactor, whether that has neither an opening cost nor sizes."""
    reactors = case.tables["reactors"]
    without_cost = among(rows, reactors[reactors["opening_cost"].isna()], "site", "reactor")
    return without_cost & ~among(rows, case.tables["sizes"], "site", "reactor")


def flag_setting(case: Case, name: str, message: str, remedy: str, severity: Severity = "error") -> Problem:
    """At the setting's row. One that the case's file does not give has none."""
    if name in case.setting_rows:
        value = _text(getattr(case.settings, name))
        return Problem(message, remedy, case.source("settings"), case.setting_rows[name], "value", value, severity)
    return Problem(message, remedy, None if name in case.setting_notes else case.source("settings"), severity=severity)


def locations(case: Case) -> pd.DataFrame:
    """The currency and the tax region of each site and demand point, by its name."""
    places = {
        place: (currency, region)
        for table, name in reversed(PLACES.items())
        for place, currency, region in distinct(case.tables[table], name, "currency", "tax_region")
    }
    return pd.DataFrame(places.values(), pd.Index(places, dtype=TEXT), ["currency", "tax_region"], dtype=TEXT)


def among(frame: pd.DataFrame, other: pd.DataFrame, *columns: str) -> pd.Series:
    """For each row, whether `other` has one that agrees with it in these columns."""
    known = set(zip(*(other[name].tolist() for name in columns), strict=True))
    keys = zip(*(frame[name].tolist() for name in columns), strict=True)
    return pd.Series([key in known for key in keys], index=frame.index, dtype=bool)


def distinct(frame: pd.DataFrame, *columns: str) -> dict[tuple[Any, ...], int]:
    """The combinations of names in these columns, each with the first row that has it. A blank is empty text."""
    rows: dict[tuple[Any, ...], int] = {}
    if not len(frame):
        return rows
    names = zip(
        *(
            [cell if isinstance(cell, str) else "" for cell in np.asarray(frame[name].array).tolist()]
            for name in columns
        ),
        strict=True,
    )
    for key, row in zip(names, frame["row"].tolist(), strict=True):
        rows.setdefault(key, row)
    return rows


def never_used(case: Case, table: str, column: str, used: pd.Series) -> pd.DataFrame:
    """The filled rows whose value in `column` comes from a written cell that counts in none of the `used` rows.

    Their `row` is that cell's. A general row may so give a value that one period has no use for.
    """
    origins = case.origins(table)[column].to_numpy()
    unused = (origins >= 0) & ~np.isin(origins, origins[used])
    if not unused.any():
        return case[table][:0]
    written = case.tables[table].iloc[origins[unused]]
    return case[table][unused].assign(**{name: written[name].to_numpy() for name in (column, "row")})


def horizon(case: Case) -> float:
    """The end of the forecast."""
    return float(np.nansum(case.tables["periods"]["days"].to_numpy()))


def final_day(case: Case) -> float:
    """The end of the terminal years, if there are any."""
    return horizon(case) + case.settings.terminal_years * case.settings.days_per_year


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if pd.isna(value) else shown(value) if isinstance(value, float) else str(value)

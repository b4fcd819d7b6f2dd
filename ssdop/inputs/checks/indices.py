"""Errors and warnings about prices that follow an index."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.core.written_out.indices import indexed_part
from ssdop.inputs.checks.common import Rules, flag, never_used, warn
from ssdop.inputs.checks.currencies import foreign_currencies
from ssdop.schema.inputs import INDEXED, INPUT_TABLES

RULES = Rules()
_ROUNDING = 1e-9  # of a price


def _weights_have_an_index(name: str, case: Case) -> Iterator[Problem]:
    if case.tables[name]["index_weight"].notna().any():
        rows = never_used(case, name, "index_weight", case[name]["index"] != "")
        message, remedy = "index_weight has no effect without an index.", "Name the index, or clear the weight."
        yield from flag(case, name, rows[~rows["index_weight"].isin([0, 1])], "index_weight", message, remedy)


def _prices_add_up(name: str, case: Case) -> Iterator[Problem]:
    if case.tables["indices"].empty:
        return
    rows, column = case[name], INDEXED[name]
    part = pd.Series(indexed_part(case.columns(name), case.columns("indices")), rows.index)
    missing = rows[part.isna() & rows["index"].isin(case.tables["indices"]["index"])].drop_duplicates("index")
    message = "The index {index} has no value in {period}."
    remedy = "Add that period to indices, or a row with no period for all that have none."
    yield from flag(case, name, missing, "index", message, remedy)
    rows = rows.assign(whole=rows[column] + part)
    message = f"With the index {{index}}, the {column} in {{period}} comes to {{whole}}, which is below 0."
    remedy = f"Raise {column} or index_weight."
    yield from flag(case, name, rows[rows["whole"] < -_ROUNDING * rows[column]], "index_weight", message, remedy)


for _name, _column in INDEXED.items():
    _own = (f"{_name}.index", f"{_name}.index_weight")
    RULES.reading(*_own)(partial(_weights_have_an_index, _name))
    _others = ("indices.index", "indices.value", "periods.period")
    RULES.reading(*_own, f"{_name}.{_column}", *_others)(partial(_prices_add_up, _name))


def index_slips(case: Case) -> Iterator[Problem]:
    indices = case.tables["indices"]
    if indices.empty:
        return
    following = {name: case[name][case[name]["index"] != ""] for name in INDEXED}
    unused = ~indices["index"].isin(pd.concat([rows["index"] for rows in following.values()]))
    message = "No row follows the index {index}, so it has no effect."
    remedy = f"Name it in the column index of {', '.join(INDEXED)}."
    yield from warn(case, "indices", indices[unused].drop_duplicates("index"), "index", message, remedy)
    yield from _in_two_currencies(case, following)
    for name in (name for name, rows in following.items() if len(rows)):
        yield from _left_out(case, name)


def _in_two_currencies(case: Case, following: dict[str, pd.DataFrame]) -> Iterator[Problem]:
    """Nothing converts an index. Two weights that are both left at 1 are a sign that this was expected."""
    foreign, first = foreign_currencies(case), dict[str, str]()
    for name, rows in following.items() if foreign else ():
        rows = rows[rows["index_weight"] == 1]
        currency = [foreign.get(place, case.settings.currency) for place in rows[INPUT_TABLES[name].key[0]]]
        other = [first.setdefault(*pair) for pair in zip(rows["index"], currency, strict=True)]
        rows = rows.assign(currency=currency, other=other)
        message = "The index {index} is read as {currency} here, and as {other} elsewhere."
        remedy = "Put the exchange rate into index_weight, or give each currency an index of its own."
        yield from warn(case, name, rows[rows["currency"] != rows["other"]], "index", message, remedy)


def _left_out(case: Case, name: str) -> Iterator[Problem]:
    """A contract may well begin or cease to follow an index, but hardly pause."""
    rows = case[name]
    things = [rows[key] for key in INPUT_TABLES[name].key if key != "period"]
    follows = (rows["index"] != "").astype(int)
    so_far, in_all = follows.groupby(things).cumsum(), follows.groupby(things).transform("sum")
    message = "index is blank in {period}, between periods that have one, so nothing is added then."
    remedy = "Fill it in, with an index_weight of 0 if that is meant."
    yield from warn(case, name, rows[(follows == 0) & (so_far > 0) & (so_far < in_all)], "index", message, remedy)

"""Rows of totals that would be read as one more period, category, reactor or customer."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ssdop.case import Case
from ssdop.errors import Problem
from ssdop.inputs.checks.common import flag, warn
from ssdop.inputs.spelling import keyword
from ssdop.schema.inputs import INPUT_TABLES, InputTable

_WORDS = frozenset(
    """total totals subtotal subtotals grandtotal sum sums overall summe zwischensumme gesamtsumme endsumme gesamt
    insgesamt ergebnis gesamtergebnis teilergebnis totaux somme totale totali subtotale totales suma soma totaal
    subtotaal eindtotaal totalt summa ialt yhteensä razem ogółem łącznie celkem součet spolu összesen végösszeg toplam
    ukupno skupaj jumlah σύνολο \u03c3 итого итог всего разом 合计 总计 小计 汇总 合計 総計 總計 小計 集計 計 합계 총계
    소계 kokku kopā viso общо укупно tổng รวม कुल المجموع الإجمالي""".split()  # noqa: SIM905
)
_QUALIFIERS = frozenset({"grand", "sub", "sous", "général", "general", "geral", "generale", "genel", "ara", "общий"})
_ALL = frozenset({"all", "alle", "tous", "todos", "tutti", "combined"})
_NEVER_DECLARED = ("category", "mode")  # so that no other check would notice one more
_TOLERANCE = 0.005  # for rounded figures


def is_total(name: str) -> bool:
    """Whether a name says "total" and nothing else."""
    return "".join(word for word in keyword(name).split("_") if word not in _QUALIFIERS) in _WORDS


def may_be_total(name: str) -> bool:
    """Also `Total resin`, `Europe Summe` and `All markets`."""
    words = keyword(name).split("_")
    return is_total(name) or name.strip() == "∑" or words[0] in _ALL or any(map(_has_total, words))


def _has_total(word: str) -> bool:
    """Some languages make one word of `Total resin`."""
    return word in _WORDS or word.startswith("gesamt") or word.endswith(("summe", "totaal", "計", "计", "합계"))


def find_totals(case: Case) -> Iterator[Problem]:
    """A customer may well be called Total, so it takes figures that add up to make an error of most names."""
    for table in INPUT_TABLES.values():
        rows = case.tables[table.name]
        for column in (column for column in table.columns if column.key and column.kind == "text"):
            if len(rows) > 1 and column.refers != "period" and not table.name.startswith("limit"):
                yield from _totals_among(case, table, column.name)


def _totals_among(case: Case, table: InputTable, column: str) -> Iterator[Problem]:
    rows = case.tables[table.name]
    names = [name for name in rows[column].dropna().unique() if may_be_total(name)]
    if not names:
        return
    others, sums = _sums(table, rows, column, rows[column].isin(names).to_numpy())
    is_free = column in _NEVER_DECLARED or table.name == "periods"
    remedy = f"Delete the row or, if it is a {column.replace('_', ' ')}, rename it."
    for name in names:
        own = (rows[column] == name).to_numpy()
        compared = own & (others >= (1 if is_free and is_total(name) else 2))
        is_last_period = table.name == "periods" and is_total(name) and own[-1]
        if is_last_period or (compared.any() and sums[compared].mean() > 0.5):
            message = f"{{{column}}} looks like a row of totals, and would be counted on top of the rows that it sums."
            yield from flag(case, table.name, rows[own], column, message, remedy)
        elif is_free and compared.any() and not _WORDS.isdisjoint(keyword(name).split("_")):
            message = f"{{{column}}} looks like a row of totals, but is read as one more {column}."
            yield from warn(case, table.name, rows[compared], column, message, remedy)


def _sums(table: InputTable, rows: pd.DataFrame, column: str, suspect: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each suspect row, how many others differ from it in this name alone, and whether it holds their sum.

    That is the sum of all of them, or of those between it and the next such row above or below.
    """
    adding = [
        one.name for one in table.columns if one.kind == "number" and not one.key and "/t" not in one.unit and one.unit
    ]
    figures = rows[adding].fillna(0).to_numpy(float)
    keys = [rows[name] for name in table.key if name != column]
    groups = rows.groupby(keys, dropna=False).ngroup().to_numpy() if keys else np.zeros(len(rows), int)
    others, sums = np.zeros(len(rows), int), np.zeros(len(rows), bool)
    for members in pd.Series(groups).groupby(groups).indices.values():
        members, flags = np.asarray(members), suspect[members]
        if not flags.any():
            continue
        plain, stretch = members[~flags], np.cumsum(flags)
        whole = figures[plain].sum(axis=0)
        parts = np.zeros((stretch[-1] + 1, len(adding)))
        np.add.at(parts, stretch[~flags], figures[plain])
        sizes = np.bincount(stretch[~flags], minlength=len(parts))
        for row, below in zip(members[flags], stretch[flags], strict=True):
            candidates = np.array([whole, *(parts[side] for side in (below - 1, below) if sizes[side] > 1)])
            others[row] = len(plain)
            sums[row] = (np.abs(candidates - figures[row]) < _TOLERANCE * figures[row]).any()
    return others, sums

"""Rows of totals that would be read as one more period, category, reactor or customer."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pandas as pd

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.inputs.checks.common import distinct, flag, warn
from ssdop.inputs.spelling import keyword
from ssdop.inputs.values.periods import period_name
from ssdop.schema.inputs import INPUT_TABLES, InputColumn, InputTable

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
_EXACT = 1e-4  # where no name says that a row is a total
_MOST_LABELS = 20
TOTALS_REMEDY = "Delete the row. If it is data of its own, write 'not a total' in its column note."


def is_total(name: str) -> bool:
    """Whether a name says "total" and nothing else."""
    return "".join(word for word in keyword(name).split("_") if word not in _QUALIFIERS) in _WORDS


@lru_cache(maxsize=1 << 12)
def may_be_total(name: str) -> bool:
    """Also `Total resin`, `Europe Summe` and `All markets`."""
    words = keyword(name).split("_")
    return is_total(name) or name.strip() == "∑" or words[0] in _ALL or any(map(_has_total, words))


def _has_total(word: str) -> bool:
    """Some languages make one word of `Total resin`."""
    return word in _WORDS or word.startswith("gesamt") or word.endswith(("summe", "totaal", "計", "计", "합계"))


def adds_up(table: InputTable, column: InputColumn) -> bool:
    """Whether a sum of its figures means anything. A lane's cost and days may well be those of two others."""
    is_a_time = column.unit == "days" and table.name != "periods"
    return (
        column.kind == "number" and not column.key and not is_a_time and bool(column.unit) and "/t" not in column.unit
    )


def is_vouched_for(note: object) -> bool:
    return isinstance(note, str) and "not a total" in note.casefold()


def find_totals(case: Case) -> Iterator[Problem]:
    """A customer may well be called Total, so it takes figures that add up to make an error of most names."""
    for table in INPUT_TABLES.values():
        rows = case.tables[table.name]
        for column in (column for column in table.columns if column.key and column.kind == "text"):
            if len(rows) > 1 and column.refers != "period" and not table.name.startswith("limit"):
                yield from _named_as_totals(case, table, column.name)
    yield from _by_their_figures(case)
    yield from _whole_horizon(case)


def _refuse(case: Case, table: str, rows: pd.DataFrame, column: str, why: str = "") -> Iterator[Problem]:
    message = (
        f"{{{column}}} {why or 'looks like a row of totals'}, and would be counted on top of the rows that it sums."
    )
    return flag(case, table, rows, column, message, TOTALS_REMEDY)


def _unvouched(rows: pd.DataFrame, column: str) -> set[str]:
    """The names of which no row says that it is not a total."""
    return set(rows[column].dropna()) - set(rows[column][rows["note"].map(is_vouched_for).astype(bool)])


def _named_as_totals(case: Case, table: InputTable, column: str) -> Iterator[Problem]:
    rows = case.tables[table.name]
    names = [name for (name,) in distinct(rows, column) if may_be_total(name) and name in _unvouched(rows, column)]
    if not names:
        return
    others, sums = _sums(table, rows, column, rows[column].isin(names).to_numpy())
    is_free = column in _NEVER_DECLARED or table.name == "periods"
    for name in names:
        own = (rows[column] == name).to_numpy()
        compared = own & (others >= (1 if is_free and is_total(name) else 2))
        is_last_period = table.name == "periods" and is_total(name) and own[-1]
        if is_last_period or (compared.any() and sums[compared].mean() > 0.5):
            yield from _refuse(case, table.name, rows[own], column)
        elif is_free and compared.any() and not _WORDS.isdisjoint(keyword(name).split("_")):
            message = f"{{{column}}} looks like a row of totals, but is read as one more {column}."
            yield from warn(case, table.name, rows[compared], column, message, TOTALS_REMEDY)


def _by_their_figures(case: Case) -> Iterator[Problem]:
    """Whatever its name, a row is a total if it holds the exact sum of the others and has nothing else of its own."""
    for name, column, uses in (
        ("demand", "category", []),
        ("demand", "demand_point", [("lanes", "destination"), ("purchases", "location"), ("storage", "location")]),
        ("reactors", "reactor", [("production", "reactor")]),
        ("production", "mode", [("changeovers", "from_mode"), ("changeovers", "to_mode")]),
    ):
        table, rows = INPUT_TABLES[name], case.tables[name]
        if len(rows) < 3 or len(distinct(rows, column)) < 3:
            continue
        rows = rows.assign(**{column: rows[column].fillna(table[column].default or "")})
        in_use = {one for other, key in uses for (one,) in distinct(case.tables[other], key)}
        # Totals stand first or last among their rows.
        groups = rows.groupby([key for key in table.key if key != column], dropna=False)[column]
        ends = (set(groups.first()) | set(groups.last())) & _unvouched(rows, column)
        for label in sorted(label for label in ends - in_use if not may_be_total(label))[:_MOST_LABELS]:
            own = (rows[column] == label).to_numpy()
            others, sums = _sums(table, rows, column, own, _EXACT)
            compared = own & (others >= 2) & (rows[_adding(table)].fillna(0) != 0).any(axis=1).to_numpy()
            if compared.any() and sums[compared].all() and (column != "category" or _has_no_own_price(rows, own)):
                yield from _refuse(case, name, rows[own], column, "holds the sum of other rows like a row of totals")


def _has_no_own_price(demand: pd.DataFrame, own: np.ndarray) -> bool:
    """Whether these rows have no price, or just the sum or a mean of the prices of the other categories."""
    keys = ["demand_point", "product", "period"]
    parts = demand[~own].assign(revenue=demand["quantity"] * demand["price"]).groupby(keys, dropna=False)
    usual = parts.agg(
        mean=("price", "mean"), sum=("price", "sum"), revenue=("revenue", "sum"), tons=("quantity", "sum")
    )
    rows = demand[own].dropna(subset="price").merge(usual.reset_index(), on=keys)
    derived = np.column_stack([rows["mean"], rows["sum"], rows["revenue"] / rows["tons"]])
    return bool(np.isclose(derived, rows[["price"]], rtol=_TOLERANCE).any(axis=1).all())


def _whole_horizon(case: Case) -> Iterator[Problem]:
    """A last period as long as all the years above it, and named like none that could follow them."""
    periods, demand = case.tables["periods"], case.tables["demand"]
    names, days = periods["period"].tolist(), periods["days"].to_numpy()
    if (
        len(names) < 3
        or days[-1] != days[:-1].sum()
        or may_be_total(names[-1])
        or is_vouched_for(periods["note"].iloc[-1])
    ):
        return
    *years, last = map(period_name, names)
    is_no_later = last.year == years[0].year and last.last_year if last.year else not last.numbers
    if not is_no_later or not all(year.year or year.counts_years for year in years):
        return
    # The years beyond the forecast have a demand of their own. Only where that is flat is it the sum, too.
    tons = demand.groupby("period")["quantity"].sum().reindex(names).to_numpy()
    is_the_sum = np.isclose(tons[-1], np.nansum(tons[:-1]), rtol=_EXACT)
    if last.year or np.isnan(tons[-1]) or (is_the_sum and len(set(tons[:-1])) > 1):
        why = "lasts as long as all periods above it, like a row of totals"
        yield from _refuse(case, "periods", periods.tail(1), "period", why)
    elif is_the_sum:
        message = "{period} lasts as long as all periods above it, like a row of totals, but is planned after them."
        yield from warn(case, "periods", periods.tail(1), "period", message, TOTALS_REMEDY)


def _adding(table: InputTable) -> list[str]:
    return [column.name for column in table.columns if adds_up(table, column)]


def _sums(
    table: InputTable, rows: pd.DataFrame, column: str, suspect: np.ndarray, tolerance: float = _TOLERANCE
) -> tuple[np.ndarray, np.ndarray]:
    """For each suspect row, how many others differ from it in this name alone, and whether it holds their sum.

    That is the sum of all of them, or of those between it and the next such row above or below.
    """
    adding = _adding(table)
    figures = rows[adding].fillna(0).to_numpy(float)
    keys = [rows[name] for name in table.key if name != column]
    groups = rows.groupby(keys, dropna=False).ngroup().to_numpy() if keys else np.zeros(len(rows), int)
    others, sums = np.zeros(len(rows), int), np.zeros(len(rows), bool)
    by_group = pd.Series(groups).groupby(groups).indices
    for members in (by_group[group] for group in np.unique(groups[suspect])):
        flags = suspect[members]
        plain, stretch = members[~flags], np.cumsum(flags)
        whole = figures[plain].sum(axis=0)
        parts = np.zeros((stretch[-1] + 1, len(adding)))
        np.add.at(parts, stretch[~flags], figures[plain])
        sizes = np.bincount(stretch[~flags], minlength=len(parts))
        for row, below in zip(members[flags], stretch[flags], strict=True):
            candidates = np.array([whole, *(parts[side] for side in (below - 1, below) if sizes[side] > 1)])
            others[row] = len(plain) if tolerance == _TOLERANCE else figures[plain].any(axis=1).sum()
            sums[row] = (np.abs(candidates - figures[row]) < tolerance * figures[row]).any()
    return others, sums

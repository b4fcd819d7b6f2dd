"""The case's rows, with sizes, indices and terminal years read in the audit's own way.

Of `core/written_out` it takes only how the terminal years are cut into stretches, which is a choice and no rule.
"""

from collections import defaultdict, namedtuple
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from ssdop.core.case import Case
from ssdop.schema.inputs import INDEXED, INPUT_TABLES

Row = Any  # a named tuple of a table's columns

EVENTS = ("open", "close", "buy")
_NAMING_PROJECTS = (
    "sizes",
    "design_rules",
    "decision_rules",
    "limit_terms",
)  # their rules are about all sizes together
_TOTALS = {
    "demand": ("quantity", "min_quantity"),
    "downtime": ("days",),
    "raw_materials": ("available", "contract_cost", "unused_penalty", "min_take"),
    "price_tiers": ("up_to",),
    "purchases": ("available",),
    "lanes": ("max_quantity",),
    "limits": ("at_least", "at_most"),
}
_LOTS = {"purchases": "min_order", "lanes": "min_shipment"}


@cache
def _row_type(columns: tuple[str, ...]) -> Any:
    return namedtuple("Row", columns, rename=True)


def rows_of(columns: Mapping[str, Any]) -> list[Row]:
    """From arrays of one length."""
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return list(map(_row_type(tuple(columns))._make, rows))


class Rows:
    def __init__(self, case: Case) -> None:
        self._case = case
        self._sizes: defaultdict[tuple[str, str], dict[str, Row]] = defaultdict(dict)
        for size in rows_of(case.columns("sizes")):
            self._sizes[size.site, size.reactor][f"{size.reactor} ({size.size})"] = size
        self._values = {(row.index, row.period): row.value for row in rows_of(case.columns("indices"))}

    def sizes_of(self, site: str, reactor: str) -> list[str]:
        """The reactors that a name stands for."""
        return list(self._sizes.get((site, reactor), [reactor]))

    def of(self, name: str) -> list[Row]:
        rows = rows_of(self._case.columns(name))
        if self._values and name in INDEXED:
            rows = [self._indexed(row, INDEXED[name]) if row.index else row for row in rows]
        if self._sizes and name not in _NAMING_PROJECTS:
            for column in (one.name for one in INPUT_TABLES[name].columns if one.name.endswith("reactor")):
                rows = [copy for row in rows for copy in self._sized(name, row, column)]
        if self._case.settings.terminal_years and (name == "periods" or "period" in INPUT_TABLES[name].general):
            rows += list(self._terminal(name, rows))
        return rows

    def _indexed(self, row: Row, column: str) -> Row:
        price = getattr(row, column) + row.index_weight * self._values[row.index, row.period]
        return row._replace(**{column: max(price, 0.0)})

    def _sized(self, name: str, row: Row, column: str) -> Iterator[Row]:
        sizes = self._sizes.get((row.site, getattr(row, column)))
        if not sizes:
            yield row
            return
        for reactor, size in sizes.items():
            own = {"rate": row.rate * size.scale} if name == "production" else {}
            if name == "reactors":
                own = {cell: getattr(size, cell) for cell in ("opening_cost", "annual_fixed_cost", "build_days")}
            yield row._replace(**{column: reactor}, **own)

    def _terminal(self, name: str, rows: list[Row]) -> Iterator[Row]:
        case, year = self._case, self._case.settings.days_per_year
        last, days = (case.columns("periods")[column][-1] for column in ("period", "days"))
        rows = [row for row in rows if row.period == last]
        if name == "limits":
            on_tons = {term.limit for term in rows_of(case.columns("limit_terms")) if term.quantity not in EVENTS}
            rows = [row for row in rows if row.per == "period" and row.limit in on_tons]
        for period, years in case.written_out.stretches.items():
            for row in rows:
                cells = {column: getattr(row, column) * years * year / days for column in _TOTALS.get(name, ())}
                if name in _LOTS:
                    cells[_LOTS[name]] = getattr(row, _LOTS[name]) * years
                if name in ("periods", "slices") and days > year:
                    cells["slices"] = max(round(row.slices * (year / days)), 1)
                if name == "periods":
                    cells |= {"days": years * year, "capital_budget": float("nan")}
                yield row._replace(period=period, **cells)

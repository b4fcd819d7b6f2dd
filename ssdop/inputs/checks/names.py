"""Names: each is declared once, each use is of a declared one, and no two rows have the same key."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

import pandas as pd

from ssdop.core.case import TEXT
from ssdop.core.errors import Problem
from ssdop.core.written_out.sizes import size_name
from ssdop.inputs.checks.common import distinct
from ssdop.inputs.checks.totals import is_total
from ssdop.inputs.findings import Findings
from ssdop.inputs.spelling import keyword, quote, suggest
from ssdop.schema.inputs import INPUT_TABLES, InputColumn, InputTable

# Where each kind of name is declared: table and column.
DECLARED = {
    "period": [("periods", "period")],
    "product": [("products", "product")],
    "site": [("sites", "site")],
    "demand_point": [("demand_points", "demand_point")],
    "location": [("sites", "site"), ("demand_points", "demand_point")],
    "reactor": [("reactors", "reactor")],
    "reactor_or_size": [("reactors", "reactor")],
    "mode": [("production", "mode")],
    "tax_region": [("tax_regions", "tax_region")],
    "limit": [("limits", "limit")],
    "index": [("indices", "index")],
}
_SUGGESTIONS = 50  # for each column; they are slow among many names


class NameList:
    """Declared names, which are also found under the forms that a spreadsheet gives to those made of digits."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names = dict.fromkeys(names)
        self._by_number = defaultdict(list)
        for name in self.names:
            self._by_number[_as_number(name)].append(name)

    def find(self, text: str) -> str | None:
        if text in self.names:
            return text
        same = self._by_number.get(_as_number(text), [])
        return same[0] if len(same) == 1 else None


def _as_number(name: str) -> str:
    """`007`, `7.0` and `7` as `7`, and `2,027` as `2027`. Other names stay as they are."""
    if re.fullmatch(r"[1-9][0-9]{0,2}([,.' ][0-9]{3})+", name):
        return re.sub("[^0-9]", "", name)
    return re.sub(r"^0*([0-9]+)([.,]0+)?$", r"\1", name)


class NameChecker:
    """Reports what is wrong with the names in `tables`, and leaves there only the rows whose names are right."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], sources: Mapping[str, str], findings: Findings) -> None:
        self.tables = dict(tables)
        self._sources = sources
        self._findings = findings

    def check_case(self) -> None:
        self._check_clashes([("periods", "period")])
        self._check_clashes([("products", "product")])
        self._check_clashes(DECLARED["location"])
        declaring = ["periods", "products", "sites", "demand_points", "reactors", "sizes", "production"]
        for name in (*declaring, *(name for name in INPUT_TABLES if name not in declaring)):
            self.check_table(INPUT_TABLES[name])
        for name in INPUT_TABLES:
            self.check_values(name)
        self._check_clashes([("tax_regions", "tax_region")])
        self._check_clashes([("limits", "limit")])
        self._check_clashes([("exchange_rates", "currency")])
        self._check_clashes([("reactors", "reactor")], within=["site"])
        self._check_clashes([("sizes", "size")], within=["site", "reactor"])
        self._check_clashes([("indices", "index")])
        self._check_clashes([("production", "mode")], within=["site", "reactor"])
        self._check_clashes([("demand", "category")])

    def check_values(self, name: str) -> None:
        """The names in a table that are no part of its key."""
        for column in INPUT_TABLES[name].columns:
            if not column.key:
                self._resolve(INPUT_TABLES[name], column)

    def check_table(self, table: InputTable) -> None:
        if self.tables[table.name].empty:
            return
        for column in table.columns:
            if column.refers and column.key:
                self._resolve(table, column)
        self._check_duplicates(table)

    def _resolve(self, table: InputTable, column: InputColumn) -> None:
        frame = self.tables[table.name]
        if column.refers is None or not len(frame):
            return
        scope = _scope(column)
        declared = self._declared(column.refers, len(scope))
        unknown = [
            (tuple(where), text)
            for *where, text in distinct(frame, *scope, column.name)
            if text and text not in declared[tuple(where)].names
        ]
        if not unknown:
            return
        groups = frame.groupby([*scope, column.name]).indices
        names, dropped = frame[column.name].to_numpy(copy=True), []
        sound = self._findings.sound(*(f"{name}.{key}" for name, key in DECLARED[column.refers]))
        for count, (where, text) in enumerate(unknown):
            positions = groups[(*where, text) if where else text]
            rows = frame["row"].to_numpy()[positions]
            if (found := declared[where].find(text)) is not None:
                names[positions] = found
                if text.startswith("0") != found.startswith("0"):
                    message = f"{quote(text)} is read as {quote(found)}: a spreadsheet may have dropped its zeros."
                    self._report(table, rows, column.name, text, message, "Format the column as text.", warning=True)
                continue
            dropped.extend(positions)
            if sound:
                message, remedy = self._unknown(
                    column, where, text, declared[where] if count < _SUGGESTIONS else NameList()
                )
                self._report(table, rows, column.name, text, message, remedy)
        frame = frame.assign(**{column.name: pd.array(names, dtype=TEXT)})
        if dropped and column.key:
            self._findings.damage(table, *table.key)
            frame = frame.drop(frame.index[dropped])
        self.tables[table.name] = frame

    def _declared(self, kind: str, depth: int) -> defaultdict[tuple[str, ...], NameList]:
        """The names of a kind, by the site and reactor that they belong to, as far as they do."""
        names = defaultdict(list)
        for table, column in DECLARED[kind]:
            for *where, name in distinct(self.tables[table], *["site", "reactor"][:depth], column):
                names[tuple(where)].append(name)
        if kind == "reactor_or_size":
            for site, reactor, size in distinct(self.tables["sizes"], "site", "reactor", "size"):
                names[site,].append(size_name(reactor, size))
        return defaultdict(NameList, {where: NameList(filter(None, found)) for where, found in names.items()})

    def _unknown(self, column: InputColumn, where: tuple[str, ...], text: str, declared: NameList) -> tuple[str, str]:
        kind = str(column.refers).removesuffix("_or_size")
        what = {"location": "a site or demand point", "index": "an index"}.get(kind, f"a {kind.replace('_', ' ')}")
        message = f"{quote(text)} is not {what}{' of ' + quote('/'.join(where)) if where else ''}."
        if same := [name for name in declared.names if name.casefold() == text.casefold()]:
            return message, f"Did you mean {quote(same[0])}? The two differ only in letter case."
        if is_total(text):
            return message, "If this is a row of totals, delete it."
        if (column.general or (column.key and column.default == "")) and keyword(text) in ("", "all", "any"):
            return message, f"For all {kind}s, leave the cell blank."
        homes = " or ".join(table for table, _ in DECLARED[kind])
        hint = suggest(text, declared.names)
        return message, f"{hint} Otherwise add it to {homes}." if hint else f"Correct it, or add it to {homes}."

    def _check_duplicates(self, table: InputTable) -> None:
        frame = self.tables[table.name]
        if len(frame) < 2:
            return
        defaults = {column.name: column.default for column in table.columns if column.key and column.default}
        spelt = (frame[name].fillna(defaults[name]) if name in defaults else frame[name] for name in table.key)
        if len(set(zip(*(values.to_numpy(object, na_value=None) for values in spelt), strict=True))) == len(frame):
            return
        keys = frame[table.key].fillna(defaults)
        repeated = keys.duplicated()
        first = frame["row"].groupby([keys[name] for name in table.key], dropna=False).transform("first")
        twins = zip(keys[repeated].itertuples(index=False), frame["row"][repeated], first[repeated], strict=True)
        for key, row, first_row in twins:
            text = ", ".join(part if isinstance(part, str) else f"{part:g}" for part in key if not pd.isna(part))
            message = f"Duplicate key: {quote(text)} is also in row {first_row}."
            self._report(table, [row], ", ".join(table.key), text, message, "Merge the rows, or remove one.")
        self.tables[table.name] = frame[~repeated]

    def _check_clashes(self, columns: list[tuple[str, str]], within: Iterable[str] = ()) -> None:
        """Two names that a reader would take for one."""
        seen: dict[tuple[str, ...], tuple[str, str, int]] = {}
        for table, column in columns:
            used = distinct(self.tables[table], *within, column)
            if default := INPUT_TABLES[table][column].default:
                seen[(str(default),)] = (str(default), table, 0)
            for (*where, name), row in used.items():
                if not name:
                    continue
                # Nothing declares modes and categories, so no other check would notice a 1 that became 1.0.
                plain = re.sub(r"(?<=[0-9])[.,]0+$", "", name) if column in ("mode", "category") else name
                other, other_table, other_row = seen.setdefault((*where, plain.casefold()), (name, table, row))
                there = (
                    f"{self._sources.get(other_table, other_table)}, row {other_row}" if other_row else "the default"
                )
                if other != name:
                    how = "letter case" if other.casefold() == name.casefold() else "number format"
                    message = f"{quote(name)} and {quote(other)} ({there}) differ only in {how}."
                    remedy = "Spell them alike if they are the same, or else rename one."
                elif other_table != table:
                    message = f"{quote(name)} is also a site ({there})."
                    remedy = "Sites and demand points share their names, so rename one."
                else:
                    continue
                self._report(INPUT_TABLES[table], [row], column, name, message, remedy)

    def _report(
        self,
        table: InputTable,
        rows: Iterable[int],
        column: str,
        text: str,
        message: str,
        remedy: str,
        warning: bool = False,
    ) -> None:
        source = self._sources.get(table.name, table.name)
        for row in rows:
            self._findings.add(
                Problem(message, remedy, source, int(row), column, text, "warning" if warning else "error")
            )


def _scope(column: InputColumn) -> list[str]:
    """The columns of the same row within which a name is looked up."""
    if column.refers == "mode":
        return ["site", "reactor"]
    if column.refers in ("reactor", "reactor_or_size"):
        return ["other_site" if column.name == "other_reactor" else "site"]
    return []

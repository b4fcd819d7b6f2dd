"""The SQL of the views. The catalog and `ssdop query` both use it, so they cannot disagree."""

import glob
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from string import Template

from ssdop.schema.columns import Column
from ssdop.schema.warehouse import ADDED_DEFAULTS, DERIVED_VIEWS, INPUT_VIEWS, STAND_INS, STORED_TABLES, SWEEP_ID, VIEWS
from ssdop.store.layout import VISIBLE, Layout

SQL_TYPES = {
    "text": "VARCHAR",
    "number": "DOUBLE",
    "share": "DOUBLE",
    "integer": "BIGINT",
    "flag": "BOOLEAN",
    "timestamp": "TIMESTAMP",
}


@dataclass(frozen=True)
class Source:
    """Which sweeps' files the views read: by default whichever are there at the time of a query."""

    layout: Layout
    ended: Sequence[str] | None = None
    started: Sequence[str] | None = None
    notes: Mapping[str, str] | None = None  # why a sweep has no report, by its id

    def table_files(self, table: str) -> list[str]:
        folder = self.layout.sweeps
        if self.ended is None:
            return [f"{_pattern(folder)}/{VISIBLE}/{table}.parquet"]
        names = (f"{sweep_id}/{table}.parquet" for sweep_id in self.ended)
        return [f"{_pattern(folder)}/{name}" for name in names if os.path.exists(f"{folder}/{name}")]

    def start_files(self) -> list[str]:
        if self.started is None:
            return [f"{_pattern(self.layout.started)}/{VISIBLE}.parquet"]
        return [_pattern(self.layout.start_file(sweep_id)) for sweep_id in self.started]

    def ended_sweeps(self) -> str:
        """Their rows, with the note on a missing report in `message`."""
        if self.notes is None:
            files = literal(f"{_pattern(self.layout.unreported)}/{VISIBLE}.txt")
            notes = f"SELECT parse_filename(filename, true), content FROM read_text({files})"
        else:
            rows = [f"({literal(sweep_id)}, {literal(note)})" for sweep_id, note in self.notes.items()]
            notes = f"VALUES {', '.join(rows or ['(NULL, NULL)'])}"
        return f"""(SELECT stored.* REPLACE (nullif(concat_ws(' ', message, note), '') AS message)
            FROM {_scan("sweeps", self.table_files("sweeps"))} AS stored
            LEFT JOIN ({notes}) AS notes (unreported, note) ON sweep_id = unreported)"""


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def comment(column: Column) -> str:
    return f"{column.meaning} Unit: {column.full_unit}." if column.full_unit else column.meaning


def statements(
    source: Source, names: Iterable[str] = VIEWS, *, latest: bool = True, taken: Collection[str] = ()
) -> Iterator[str]:
    """Create these views and those that they read, with their comments, but none that is `taken`, as `main.NAME`."""

    def ours(schema: str, name: str) -> str:
        return f"({query_of(schema, name)})" if f"{schema}.{name}" in taken else f"{schema}.{name}"

    def query_of(schema: str, name: str) -> str:
        if name in DERIVED_VIEWS:  # in `latest`, the other sweeps are so dropped before any grouping
            return re.sub(r"\bmain\.(\w+)", lambda found: ours(schema, found[1]), _file(name))
        if schema == "main":
            return _query(source, name)
        if name == "sweeps":
            return f"""SELECT * FROM {source.ended_sweeps()}
                WHERE state IN ('finished', 'deadline')
                ORDER BY has_results IS FALSE, finished_at DESC, sweep_id DESC LIMIT 1"""
        return f"SELECT * FROM {ours('main', name)} WHERE sweep_id = (SELECT sweep_id FROM latest.sweeps)"

    yield "CREATE SCHEMA IF NOT EXISTS latest"
    needed = with_dependencies(names)
    for name in needed:
        if f"main.{name}" not in taken:
            yield from _create("main", name, query_of("main", name), VIEWS[name].meaning)
    for name in dict.fromkeys(["sweeps", *needed]) if latest else ():
        if f"latest.{name}" not in taken:
            meaning = f"{VIEWS[name].meaning} Of the last finished sweep only."
            yield from _create("latest", name, query_of("latest", name), meaning)


def dispensable() -> set[str]:
    """The views that the others can do without, as `main.NAME` and `latest.NAME`."""
    names = VIEWS.keys() - {"sweeps", "scenario_inputs"}
    return {f"{schema}.{name}" for schema in ("main", "latest") for name in names}


def with_dependencies(names: Iterable[str]) -> list[str]:
    """These views, each after those that it reads."""
    ordered: dict[str, None] = {}
    for name in names:
        if name in DERIVED_VIEWS:
            ordered |= dict.fromkeys(with_dependencies(re.findall(r"\bmain\.(\w+)", _file(name))))
        elif name in INPUT_VIEWS:
            ordered["scenario_inputs"] = None
        ordered[name] = None
    return list(ordered)


def _create(schema: str, name: str, query: str, meaning: str) -> Iterator[str]:
    yield f"CREATE OR REPLACE VIEW {schema}.{name} AS\n{query}"
    yield f"COMMENT ON VIEW {schema}.{name} IS {literal(meaning)}"
    for column in (SWEEP_ID, *VIEWS[name].columns):
        yield f'COMMENT ON COLUMN {schema}.{name}."{column.name}" IS {literal(comment(column))}'


def _query(source: Source, name: str) -> str:
    if name == "sweeps":
        files = source.start_files()
        beats = f"read_blob({_list(files)})" if files else "(SELECT '' AS filename, now() AS last_modified)"
        parts = {"ended": source.ended_sweeps(), "started": _scan(name, files), "heartbeats": beats}
        return Template(_file(name)).substitute(parts)
    stored = _scan(name, source.table_files(name))
    if name in INPUT_VIEWS:
        return f"""SELECT sweep_id, scenario, stored.* EXCLUDE (sweep_id, table_hash)
            FROM main.scenario_inputs JOIN {stored} AS stored USING (sweep_id, table_hash)
            WHERE input_table = {literal(name.removeprefix("input_"))}"""
    return f"SELECT * FROM {stored}"


def _scan(table: str, files: Sequence[str]) -> str:
    """The declared columns of these files, which may lack some or have more, as other releases wrote them."""
    columns = (SWEEP_ID, *STORED_TABLES[table].columns)
    nulls = ", ".join(f'NULL::{SQL_TYPES[column.kind]} AS "{column.name}"' for column in columns)
    if not files:
        return f"(SELECT {nulls} WHERE false)"
    names = ", ".join(_selected(table, column) for column in columns)
    read = f"read_parquet({_list(files)}, union_by_name = true, hive_partitioning = false)"
    return f"(SELECT {names} FROM (SELECT {nulls} WHERE false UNION ALL BY NAME SELECT * FROM {read}))"


def _selected(table: str, column: Column) -> str:
    name = f'"{column.name}"'
    if STAND_INS.get(column.name) in STORED_TABLES[table].names:
        return f'coalesce({name}, "{STAND_INS[column.name]}") AS {name}'
    if (default := ADDED_DEFAULTS.get((table, column.name))) is not None:
        return f"coalesce({name}, {literal(str(default))}::{SQL_TYPES[column.kind]}) AS {name}"
    return name


def _list(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(literal, texts))}]"


def _pattern(path: Path) -> str:
    return glob.escape(path.as_posix())


@cache
def _file(name: str) -> str:
    return (resources.files("ssdop.warehouse") / "views" / f"{name}.sql").read_text(encoding="utf-8")

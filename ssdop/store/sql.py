"""Running a query that cannot change anything.

It runs in memory, on views of its own over the Parquet files. So it neither needs nor locks the catalog.
"""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import duckdb

from ssdop.schema.warehouse import VIEWS
from ssdop.store import views
from ssdop.store.catalog import OFFLINE
from ssdop.store.layout import WarehouseError

Parameters = Sequence[Any] | Mapping[str, Any]

_ABOUT_THE_CATALOG = re.compile(r"show|pragma\w*|information_schema|pg_\w+|duckdb_\w+|sqlite_\w+")
_EXPLAIN = re.compile(r"\s*explain\s+(analy[sz]e\s+)?", re.IGNORECASE)
# These table functions can be told to write to a file.
_WRITERS = re.compile(r"\b(enable_logging|enable_profiling)\b", re.IGNORECASE)


def views_in(sql: str) -> list[str]:
    """The views that a query may read. Making a view reads its files, so the others are not made."""
    words = set(re.findall(r"\w+", sql.lower()))
    if any(map(_ABOUT_THE_CATALOG.fullmatch, words)):
        return list(VIEWS)
    return views.with_dependencies(name for name in VIEWS if name in words or (name == "sweeps" and "latest" in words))


def check_read_only(sql: str) -> None:
    """Refuse all but one SELECT, in any of its forms (FROM, DESCRIBE, SUMMARIZE, SHOW, PIVOT), or its EXPLAIN."""
    explained = _EXPLAIN.match(sql)
    with duckdb.connect(config={**OFFLINE, "enable_external_access": False}) as parser:
        try:
            parsed = parser.extract_statements(sql[explained.end() :] if explained else sql)
        except duckdb.Error as error:
            raise query_error(error) from None
    # DuckDB puts statements of its own, which have no text, before a PIVOT.
    written = [statement for statement in parsed if statement.query.strip()] or parsed[-1:]
    if len(written) != 1:
        raise WarehouseError(f"A query is one statement, and this has {len(written)}.", "Run them one at a time.")
    if written[0].type != duckdb.StatementType.SELECT or _WRITERS.search(sql):
        raise WarehouseError(
            "The warehouse is read-only here, and this is not a plain SELECT.",
            "To keep a result, add --csv and send the output to a file.",
        )


def query_error(error: duckdb.Error) -> WarehouseError:
    return WarehouseError(f"{error}\n", "`ssdop query` without SQL lists the views and the ready queries.")


@contextmanager
def session(source: views.Source, names: Sequence[str], *, latest: bool) -> Iterator[duckdb.DuckDBPyConnection]:
    with (
        tempfile.TemporaryDirectory(prefix="ssdop-") as spill,
        duckdb.connect(config={**OFFLINE, "temp_directory": spill}) as connection,
    ):
        connection.execute("SET python_enable_replacements = false; SET parquet_metadata_cache = true")
        connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
        connection.execute(";\n".join(views.statements(source, names, latest=latest)))
        connection.execute("SET lock_configuration = true")
        yield connection

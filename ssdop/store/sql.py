"""Running a query that cannot change anything.

It runs in memory, on views of its own over the Parquet files. So it neither needs nor locks the catalog.
"""

import os
import re
import secrets
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import duckdb

from ssdop.schema.warehouse import VIEWS
from ssdop.store import views
from ssdop.store.catalog import OFFLINE
from ssdop.store.layout import WarehouseError

Parameters = Sequence[Any] | Mapping[str, Any]
MISTAKES = (duckdb.ParserException, duckdb.BinderException, duckdb.CatalogException)  # in the SQL, not in a file

_ABOUT_THE_CATALOG = re.compile(r"show|pragma\w*|information_schema|pg_\w+|duckdb_\w+|sqlite_\w+")
_QUERY_WORDS = {
    "select",
    "with",
    "from",
    "values",
    "table",
    "pivot",
    "unpivot",
    "describe",
    "desc",
    "summarize",
    "show",
}
# Table functions that can be told to write to a file, or that run SQL which is given as text.
_UNSAFE_FUNCTIONS = {"enable_logging", "enable_profiling", "query", "json_execute_serialized_sql"}


def views_in(sql: str) -> tuple[list[str], bool]:
    """The views that a query may read, and whether in `latest`. Making a view reads its files, so no other is made."""
    words = set(re.findall(r"\w+", sql.lower()))
    if any(map(_ABOUT_THE_CATALOG.fullmatch, words)):
        return list(VIEWS), True
    return views.with_dependencies(name for name in VIEWS if name in words), "latest" in words


def check_read_only(sql: str) -> None:
    """Refuse all but one query. The statement's type does not tell: a SELECT may have a COPY in its WITH clause."""
    words = _words(sql)
    if (count := sum(word == ";" and following != ";" for word, following in pairwise([";", *words]))) != 1:
        raise WarehouseError(f"A query is one statement, and this has {count}.", "Give them one at a time.")
    first = next((word for word in words if word not in ("explain", "analyze", "analyse", "(", ")", ";")), "")
    called = {word.strip('"') for word, following in pairwise(words) if following == "("}
    if refused := {first} - _QUERY_WORDS or {"copy"}.intersection(words) or called & _UNSAFE_FUNCTIONS:
        raise WarehouseError(
            f"A query is read-only, so {min(refused).upper()} is not allowed in it.",
            "To keep a result, add --csv and send the output to a file.",
        )


def _words(sql: str) -> list[str]:
    """The tokens of a statement as DuckDB sees them, in lower case and without comments."""
    try:
        text = sql.encode()
    except UnicodeEncodeError:
        raise WarehouseError("The query is not valid text.", "Give it in UTF-8.") from None
    tokens = duckdb.tokenize(sql)
    ends = [start for start, _ in tokens[1:]] + [len(text)]
    return [
        text[start:end].decode(errors="replace").strip().lower()
        for (start, kind), end in zip(tokens, ends, strict=False)
        if kind != duckdb.token_type.comment
    ]


def run(connection: duckdb.DuckDBPyConnection, sql: str, parameters: Parameters) -> duckdb.DuckDBPyConnection:
    """Only the first statement is run, even if the parser should see more than `check_read_only` did."""
    return connection.execute(connection.extract_statements(sql)[0], parameters or None)


def query_error(error: duckdb.Error) -> WarehouseError:
    from ssdop.inputs.spelling import suggest

    if unknown := re.search(r"Table with name (.+) does not exist", str(error)):  # DuckDB's own guess lacks most views
        hint = suggest(unknown[1], VIEWS) or "`ssdop query` alone lists the views."
        return WarehouseError(f"There is no view {unknown[1]!r}.", hint)
    return WarehouseError(str(error))


@contextmanager
def session(source: views.Source, names: Sequence[str], *, latest: bool) -> Iterator[duckdb.DuckDBPyConnection]:
    with duckdb.connect(config={**OFFLINE, "temp_directory": _spill_folder()}) as connection:
        connection.execute("SET python_enable_replacements = false; SET parquet_metadata_cache = true")
        connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
        connection.execute(";\n".join(views.statements(source, names, latest=latest)))
        connection.execute("SET lock_configuration = true")
        yield connection


def _spill_folder() -> str:
    """DuckDB makes this only if memory runs short. Its own choice would be in the working directory."""
    try:
        return os.path.join(tempfile.gettempdir(), f"ssdop-{secrets.token_hex(8)}")
    except FileNotFoundError:  # every disk is full, and `ssdop prune` still has to work
        return ""

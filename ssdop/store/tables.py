"""Declared tables as Arrow tables, and those as bytes."""

import io
import zipfile
from collections import UserDict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ssdop.schema.columns import Table
from ssdop.schema.plan import PLAN_TABLES
from ssdop.schema.warehouse import FORMAT_VERSION, STAND_INS, STORED_TABLES, SWEEP_ID

_SHORT = 200  # rows
_TYPES = {
    "text": pa.string(),
    "number": pa.float64(),
    "share": pa.float64(),
    "integer": pa.int64(),
    "flag": pa.bool_(),
    "timestamp": pa.timestamp("us"),  # in UTC; a zone would make DuckDB's Python client ask for pytz
}


@cache
def arrow_schema(table: Table) -> pa.Schema:
    return pa.schema([(column.name, _TYPES[column.kind]) for column in table.columns])


@cache
def file_schema(name: str) -> pa.Schema:
    schema = arrow_schema(STORED_TABLES[name]).insert(0, pa.field(SWEEP_ID.name, pa.string()))
    return schema.with_metadata({"ssdop_format_version": str(FORMAT_VERSION)})


def from_frame(table: Table, frame: pd.DataFrame | None, **more: Sequence[Any]) -> pa.Table:
    """A frame and `more` columns in the declared types. Others than the declared ones are a bug, and never dropped."""
    schema = arrow_schema(table)
    if frame is None or not len(frame):
        return from_rows(table, [])
    # Taking a column out of a frame costs more than converting a short one.
    values = frame.to_numpy(object).T if len(frame) <= _SHORT else (column.array for _, column in frame.items())
    given = dict(zip(frame.columns.tolist(), values, strict=True)) | more
    if given.keys() != set(schema.names):
        raise ValueError(f"{table.name} is declared with the columns {schema.names}, not {list(given)}")
    return pa.Table.from_arrays([pa.array(given[name], from_pandas=True) for name in schema.names], schema=schema)


class StoredPlan(UserDict[str, Any]):
    """A plan's tables, each made a frame only when it is asked for. Most plans that are recalled are only stored."""

    def __getitem__(self, name: str) -> pd.DataFrame:
        if isinstance(self.data[name], pa.Table):
            self.data[name] = to_frame(self.data[name])
        return self.data[name]


def from_plan(plan: Mapping[str, pd.DataFrame]) -> dict[str, pa.Table]:
    held = plan.data if isinstance(plan, StoredPlan) else plan
    return {
        name: one if isinstance(one, pa.Table) else from_frame(PLAN_TABLES[name], one) for name, one in held.items()
    }


def from_rows(table: Table, rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    return pa.Table.from_pylist(rows, arrow_schema(table)) if rows else _no_rows(table)


@cache
def _no_rows(table: Table) -> pa.Table:
    return arrow_schema(table).empty_table()


def conform(rows: pa.Table, schema: pa.Schema, **constants: str) -> pa.Table:
    """Stored rows with just these columns. One that they lack is its stand-in, a constant or null."""
    if rows.schema.equals(schema):
        return rows
    present = {name: name for name in rows.column_names}
    present = {name: other for name, other in STAND_INS.items() if other in present} | present
    columns = [
        rows[present[field.name]]
        if field.name in present
        else pa.repeat(pa.scalar(constants.get(field.name), field.type), len(rows))
        for field in schema
    ]
    return pa.Table.from_arrays(columns, schema=schema)


def to_frame(rows: pa.Table) -> pd.DataFrame:
    """Flags and integers get a nullable type only where they have nulls."""
    frame = rows.to_pandas(use_threads=False)
    nullable = {pa.int64(): "Int64", pa.bool_(): "boolean"}
    with_nulls = [field for field in rows.schema if field.type in nullable and rows[field.name].null_count]
    return frame.astype({field.name: nullable[field.type] for field in with_nulls}) if with_nulls else frame


def parquet_bytes(name: str, rows: pa.Table, sweep_id: str) -> bytes:
    buffer = io.BytesIO()
    pq.write_table(conform(rows, file_schema(name), sweep_id=sweep_id), buffer, compression="zstd")
    return buffer.getvalue()


def encode(rows: pa.Table) -> bytes:
    if not len(rows):
        return b""
    buffer = pa.BufferOutputStream()
    with pa.ipc.new_stream(buffer, rows.schema) as stream:
        stream.write_table(rows)
    return buffer.getvalue().to_pybytes()


def decode(table: Table, content: bytes) -> pa.Table:
    return conform(pa.ipc.open_stream(content).read_all(), arrow_schema(table)) if content else _no_rows(table)


def pack(members: Mapping[str, bytes]) -> bytes:
    """Several tables as one compressed file with checksums, so that they are written together or not at all."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content, None if content else zipfile.ZIP_STORED)
    return buffer.getvalue()


def unpack(content: bytes) -> dict[str, bytes]:
    """The reverse of `pack`. Raises ValueError if the content is damaged."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return {name: archive.read(name) for name in archive.namelist()}
    except Exception as error:  # what zipfile raises depends on which byte is wrong
        raise ValueError(f"damaged archive: {error}") from error

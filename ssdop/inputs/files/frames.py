"""Tables whose cells have types already: Parquet files, and data frames or records in memory."""

import datetime
import decimal
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ssdop.core.errors import InputError, Problem
from ssdop.inputs import limits
from ssdop.inputs.files.sheet import Cell, Sheet, Unreadable, text_cell


def read_parquet(data: bytes, source: str) -> Sheet:
    """Its rows are numbered from 1, as the header is no row of the file."""
    try:
        metadata = pq.read_metadata(io.BytesIO(data))
        rows, width = metadata.num_rows, metadata.num_columns
        limits.enforce_shape(source, rows=rows, columns=width, cells=rows * width)
        unpacked = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
        limits.enforce(unpacked, limits.MAX_UNPACKED_BYTES, "bytes once unpacked", source, "Make the table smaller.")
        schema = metadata.schema.to_arrow_schema()
        if nested := [field.name for field in schema if pa.types.is_nested(field.type)]:
            raise InputError(Problem("The column holds lists or records.", "Flatten it.", source, column=nested[0]))
        table = pq.ParquetFile(io.BytesIO(data), read_dictionary=schema.names).read(use_threads=False)
        kept = [index for index, name in enumerate(table.column_names) if not name.startswith("__index_level_")]
        columns = [[cell for chunk in table.column(index).chunks for cell in _cells(chunk)] for index in kept]
    except (pa.ArrowException, OSError, ValueError, OverflowError):
        raise InputError(Problem("This is not a readable Parquet file.", "Export it again.", source)) from None
    return _sheet(source, [table.column_names[index] for index in kept], columns, header_row=0)


def read_records(records: pd.DataFrame | Iterable[Mapping[str, Any]], source: str) -> Sheet:
    frame = records if isinstance(records, pd.DataFrame) else pd.DataFrame(list(records), dtype=object)
    frame = frame.drop(columns="row", errors="ignore")  # so that the tables of one case can make another
    limits.enforce_shape(source, rows=len(frame), columns=frame.shape[1], cells=frame.size)
    columns = [[to_cell(value) for value in values] for _, values in frame.items()]
    return _sheet(source, [to_cell(name) for name in frame.columns], columns, header_row=1)


def to_cell(value: Any) -> Cell:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, str):
        return text_cell(value)
    if isinstance(value, decimal.Decimal):
        return float(value)
    if isinstance(value, int | float | datetime.date | datetime.time | datetime.timedelta):
        return value
    kind = type(value).__name__
    return Unreadable(kind, f"A value of type {kind} cannot be read.", "Give one text or number.")


def _cells(array: pa.Array) -> list[Cell]:
    if pa.types.is_dictionary(array.type):  # a text that is stored once stays one object
        values = _cells(array.dictionary)
        return [None if index is None else values[index] for index in array.indices.to_pylist()]
    if pa.types.is_float32(array.type):  # by way of text, 0.1 does not become 0.10000000149
        array = array.cast(pa.string()).cast(pa.float64())
    return [to_cell(value) for value in array.to_pylist()]


def _sheet(source: str, header: Sequence[Cell], columns: list[list[Cell]], header_row: int) -> Sheet:
    rows = enumerate(map(list, (header, *zip(*columns, strict=True))), header_row)
    return Sheet(source, [row for row in rows if any(cell is not None for cell in row[1])], "typed")

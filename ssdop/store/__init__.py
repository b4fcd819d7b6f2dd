"""The warehouse: Parquet files as the record, and DuckDB views over them. Nothing else imports DuckDB."""

from ssdop.store.layout import WarehouseError
from ssdop.store.warehouse import Warehouse
from ssdop.store.writer import SweepWriter

__all__ = ["SweepWriter", "Warehouse", "WarehouseError"]

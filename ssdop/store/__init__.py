"""The warehouse: Parquet files as the record, and DuckDB views over them. Nothing else imports DuckDB."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ssdop.store.layout import WarehouseError

if TYPE_CHECKING:
    from ssdop.store.warehouse import Warehouse
    from ssdop.store.writer import SweepWriter

__all__ = ["SweepWriter", "Warehouse", "WarehouseError"]

# These are loaded on first use, so that `ssdop query` can do without pandas.
_MODULES = {"Warehouse": "warehouse", "SweepWriter": "writer"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

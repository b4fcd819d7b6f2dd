"""The Prefect flows. Prefect takes seconds to import, so that waits until a flow is about to run."""

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .launch import run_analysis, run_sweep

__all__ = ["run_analysis", "run_sweep"]

# Prefect reads these when it is imported. With them nothing calls home.
for _name, _value in {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}.items():
    os.environ.setdefault(_name, _value)


def __getattr__(name: str) -> object:
    if name in __all__:
        from . import launch

        return getattr(launch, name)
    raise AttributeError(name)

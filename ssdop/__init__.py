"""Which reactor and site decisions hold across scenarios, what each is worth, and where it flips.

The names in `__all__` are the public API; the modules below this package are not. Each name is imported when it is
first used, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ssdop.api import solve
    from ssdop.api.formulation import formulate
    from ssdop.api.what_if import WhatIfResult, what_if
    from ssdop.core.case import Case
    from ssdop.core.design import Design, Event
    from ssdop.core.errors import CaseWarning, InputError
    from ssdop.core.result import Result
    from ssdop.flows import run_sweep as sweep
    from ssdop.inputs.public import load_case, make_case

__all__ = [
    "Case",
    "CaseWarning",
    "Design",
    "Event",
    "InputError",
    "Result",
    "WhatIfResult",
    "formulate",
    "load_case",
    "make_case",
    "solve",
    "sweep",
    "what_if",
]

_HOMES = {
    "Case": ("core.case", "Case"),
    "CaseWarning": ("core.errors", "CaseWarning"),
    "Design": ("core.design", "Design"),
    "Event": ("core.design", "Event"),
    "InputError": ("core.errors", "InputError"),
    "Result": ("core.result", "Result"),
    "WhatIfResult": ("api.what_if", "WhatIfResult"),
    "formulate": ("api.formulation", "formulate"),
    "load_case": ("inputs.public", "load_case"),
    "make_case": ("inputs.public", "make_case"),
    "solve": ("api", "solve"),
    "sweep": ("flows", "run_sweep"),
    "what_if": ("api.what_if", "what_if"),
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'ssdop' has no attribute {name!r}")
    module, attribute = _HOMES[name]
    return getattr(import_module(f"ssdop.{module}"), attribute)


def __dir__() -> list[str]:
    return __all__

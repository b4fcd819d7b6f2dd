"""`ssdop.what_if`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from pathlib import Path

import pandas as pd

from ssdop.core.errors import InputError, Problem, issue_warning
from ssdop.grid.read_what_if import read_what_if
from ssdop.inputs.decision_rules import Phrases
from ssdop.report.render.text import as_lines
from ssdop.report.render.what_if import COLUMNS, answer_as_json
from ssdop.report.words.figures import plain
from ssdop.report.words.what_if import answer
from ssdop.running.open_sweep import DEFAULT_SECONDS, OpenSweep
from ssdop.running.what_if import ask
from ssdop.store import Warehouse


@dataclass(frozen=True, eq=False)
class WhatIfResult:
    """What `ssdop what-if --json` gives, with its lists as DataFrames. Printed, it is what the command prints."""

    sweep_id: str
    status: str
    estimate: bool
    mean_difference: float | None
    mean_difference_low: float | None
    mean_difference_high: float | None
    criterion: str
    criterion_change: float | None
    criterion_change_low: float | None
    criterion_change_high: float | None
    advice_holds: bool | None
    forecast_effect: float | None
    unserved: list[str]
    message: str
    scenarios: pd.DataFrame = field(repr=False)
    steps: pd.DataFrame = field(repr=False)
    items: pd.DataFrame = field(repr=False)
    limits: pd.DataFrame = field(repr=False)
    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text


def what_if(
    *,
    require: Phrases = (),
    forbid: Phrases = (),
    forecast: Mapping[str, object] | None = None,
    overlay: Path | str | None = None,
    sweep: str | None = None,
    warehouse: Path | str = "warehouse",
    time_limit: float = DEFAULT_SECONDS,
    workers: int | None = None,
) -> WhatIfResult:
    """The best policy under some conditions or another forecast, against the advice of a stored sweep.

    The options are those of `ssdop what-if`. `forecast` has a value for each axis, such as {"demand": "-10%"}.
    Bad input raises InputError. Conditions that cannot be met are a result with the status "infeasible".
    """
    _check(forecast, overlay, time_limit, workers)
    store, values = Warehouse(warehouse), [(str(axis), str(value)) for axis, value in (forecast or {}).items()]
    with OpenSweep(store, store.resolve(None if sweep is None else str(sweep)), workers) as opened:
        option = ask(opened, read_what_if(opened.grid, require, forbid, values, overlay, issue_warning), time_limit)
    found = answer_as_json(option)
    found |= {name: pd.DataFrame(found[name], columns=columns) for name, columns in COLUMNS.items()}
    found["text"] = "\n".join(" " * line.indent + plain(line.text) for line in as_lines([answer(option)]))
    return WhatIfResult(**{one.name: found[one.name] for one in fields(WhatIfResult)})


def _check(forecast: object, overlay: object, time_limit: object, workers: object) -> None:
    rules = (
        ("forecast", forecast, isinstance(forecast, Mapping | None), 'Give a dict, such as {"demand": "-10%"}.'),
        ("overlay", overlay, isinstance(overlay, str | Path | None), "Give the path of a workbook or a folder."),
        ("time_limit", time_limit, isinstance(time_limit, Real) and float(time_limit) >= 0, "Give it in seconds."),
        (
            "workers",
            workers,
            workers is None or (isinstance(workers, Integral) and int(workers) > 0),
            "Give 1 or more.",
        ),
    )
    wrong = [Problem(f"{name} cannot be {given!r}.", remedy) for name, given, is_right, remedy in rules if not is_right]
    if wrong:
        raise InputError(wrong)

"""What a sweep came to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ssdop.report.words.figures import counted


@dataclass(frozen=True)
class Outcome:
    """A sweep in brief. Everything else is in the warehouse, under `sweep_id`."""

    sweep_id: str
    name: str
    warehouse: Path
    state: str  # `finished`, or `deadline` if that cut it short
    statuses: Mapping[str, int]  # how many scenarios have each status
    reused: int
    unanswered: Mapping[str, str] = field(repr=False)  # scenarios with neither a plan nor proven infeasible, and why
    tables: Mapping[str, pd.DataFrame] = field(repr=False)  # of the analysis
    seconds: float = 0.0
    report: Path | None = None
    report_error: str | None = None  # why there is none
    reopened: bool = False  # it was only analysed further

    @property
    def stability(self) -> pd.DataFrame:
        return self.tables["stability"]

    @property
    def exit_code(self) -> int:
        return 1 if self.report_error else 3 if self.unanswered else 0

    @property
    def headline(self) -> str:
        total = sum(self.statuses.values())
        counts = ", ".join(f"{count} {status}" for status, count in sorted(self.statuses.items()))
        ending = " The deadline cut it short." if self.state == "deadline" else ""
        if self.report_error:
            ending += " Its report could not be written."
        return f"Sweep {self.sweep_id}: {counted(total, 'scenario')} ({counts}), {self.reused} reused.{ending}"

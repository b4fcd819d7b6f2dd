"""A warehouse's sweeps, as a list names them."""

from dataclasses import dataclass

from ssdop.analysis.frames import Row, records
from ssdop.report.words.figures import joined
from ssdop.store import Warehouse

_STATES = {"running": "still running", "deadline": "ended at its deadline"}


@dataclass(frozen=True)
class PastSweep:
    sweep_id: str
    name: str | None  # of its grid
    title: str
    case: str
    scenarios: str
    state: str
    has_paper: bool


def past_sweeps(warehouse: Warehouse) -> list[PastSweep]:
    """The newest first."""
    return [_past(row) for row in reversed(records(warehouse.sweeps()))]


def _past(row: Row) -> PastSweep:
    started, stored, planned = row["started_at"], row["stored"], row["planned"]
    title = joined(row["name"], started and f"{started.day} {started:%B %Y, %H:%M}", by=", ") or row["sweep_id"]
    scenarios = " of ".join(f"{count:,}" for count in dict.fromkeys((stored, planned)) if count is not None)
    state, has_paper = _STATES.get(row["state"]) or row["state"], row["state"] not in ("running", "damaged")
    return PastSweep(row["sweep_id"], row["name"], title, row["case_name"] or "", scenarios, state, has_paper)

"""The bridge between any two stored sweeps."""

import threading

from ssdop.analysis.bridge import END_TABLES, End, Walk, ends_row, why_no_bridge
from ssdop.analysis.bridge_steps import STEP_TABLES, step_rows
from ssdop.analysis.frames import Tables, frame
from ssdop.core.errors import InputError
from ssdop.report.findings.bridge import Bridge
from ssdop.report.sweep import StoredSweep
from ssdop.running.open_sweep import DEFAULT_SECONDS, OpenSweep
from ssdop.schema.bridge import BRIDGE_TABLES
from ssdop.store import Warehouse


def bridge_between(
    warehouse: Warehouse,
    before: str,
    after: str,
    *,
    seconds: float | None = None,
    workers: int | None = None,
    cancel: threading.Event | None = None,
) -> Bridge:
    """From one sweep's id to another's. Unless `after` has stored it, it is worked out within so many seconds.

    So is one that a sweep had no time to finish, but only if `seconds` are given.
    Raises Cancelled soon after `cancel` is set.
    """
    sweep = StoredSweep.open(warehouse, after)
    stored = Bridge(sweep)
    if stored.before == before and not (stored.is_cut_short and seconds):
        return stored
    seconds = DEFAULT_SECONDS if seconds is None else seconds
    sweeps = StoredSweep.open(warehouse, before), sweep
    old, new = ({name: one.rows(name) for name in (*END_TABLES, *STEP_TABLES)} for one in sweeps)
    start, end = End.stored(sweeps[0].grid, old), End.stored(sweep.grid, new)
    tables: Tables = {"bridge_ends": [ends_row(start, end)]}
    refusal = None
    if not why_no_bridge(start, end):
        try:
            opened = OpenSweep(warehouse, after, workers)
        except InputError as error:  # its steps can be compared all the same
            refusal = error.problems[0]
        else:
            with opened:
                tables = opened.work_out(lambda study: Walk(study, start, end).tables(), seconds, cancel=cancel)
    tables = {**tables, "bridge_steps": step_rows(start, old, end, new)}
    frames = {name: frame(name, tables.get(name, ())) for name in BRIDGE_TABLES}
    frames["bridge_ends"] = frames["bridge_ends"].assign(previous_sweep=before)
    return Bridge(sweep.with_tables(frames), is_consecutive=stored.before == before, refusal=refusal)

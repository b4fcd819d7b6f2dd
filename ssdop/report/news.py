"""What changed overnight, as a message for a chat tool."""

from collections.abc import Sequence

import pandas as pd

from ssdop.analysis.frames import Row, records
from ssdop.report.claims import changed_advice, unfinished

_LISTED = 20


def changed(changes: pd.DataFrame, kind: str) -> list[Row]:
    return records(changes.loc[changes["kind"] == kind, ["subject", "before", "after"]])


def news(name: str, advice: Sequence[Row], verdicts: Sequence[Row], still_open: Sequence[Row]) -> str:
    lines = []
    if advice:
        lines += [f"Sweep {name}: the advice changed.", *_listed([changed_advice(row) for row in advice])]
    if verdicts:
        lines.append(f"Sweep {name}: verdicts changed, on whether a decision pays at some time.")
        lines += _listed(
            [f"{one['subject']}: {one['before'] or 'none'} -> {one['after'] or 'none'}" for one in verdicts]
        )
    lines += [f"Sweep {name}: {unfinished(row)}" for row in still_open]
    return "\n".join(lines)


def _listed(lines: list[str]) -> list[str]:
    return lines[:_LISTED] + [f"and {len(lines) - _LISTED:,} more"] * (len(lines) > _LISTED)

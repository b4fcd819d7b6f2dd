"""Asking a stored sweep a what-if."""

import threading
import time
from collections.abc import Callable

from ssdop.analysis.advice import stored_advice
from ssdop.analysis.frames import frame
from ssdop.analysis.study import Study
from ssdop.analysis.what_if import Weighing
from ssdop.grid.what_if import WhatIf
from ssdop.report.findings.options import Option
from ssdop.report.sweep import StoredSweep
from ssdop.report.words.request import headline
from ssdop.report.words.vocabulary import Vocabulary
from ssdop.running.open_sweep import DEFAULT_SECONDS, OpenSweep
from ssdop.schema.advice import OPTION_TABLES
from ssdop.store import WarehouseError

SEARCH_SHARE = 0.5  # of the solvers' time
TELL_SECONDS = 0.5
NAME = "what-if"

Told = Callable[[Option, int], None]  # the answer so far, and the solves made for it


def check_advised(sweep: StoredSweep) -> None:
    if not sweep.commitment.get("serves_all"):
        message = f"A what-if is compared with the advice of sweep {sweep.sweep_id}."
        raise WarehouseError(message, headline(Vocabulary(sweep), None))


def ask(
    sweep: OpenSweep,
    what_if: WhatIf,
    seconds: float = DEFAULT_SECONDS,
    tell: Told | None = None,
    cancel: threading.Event | None = None,
) -> Option:
    """Its answer, which is exact or else the best that was found in so many seconds."""
    stored = sweep.stored
    check_advised(stored)
    weighing: Weighing | None = None
    told, solves_before = 0.0, None

    async def find(study: Study) -> None:
        nonlocal weighing, solves_before
        solves_before = solves_before or len(study.ledger)
        advice = await stored_advice(study, stored.commitment, stored.rows("adaptive_events"))
        if advice.exists:
            weighing = Weighing(study, advice, NAME, what_if, SEARCH_SHARE)
            await weighing.run()

    def answer() -> Option:
        tables = weighing.tables() if weighing else {"option_totals": [{"option": NAME, "status": "no_plan"}]}
        frames = {name: frame(name, tables.get(name, ())) for name in OPTION_TABLES}
        return Option(stored.with_tables(frames), NAME, what_if)

    def on_turn(study: Study) -> None:
        nonlocal told
        if tell and time.monotonic() >= told:
            began = time.monotonic()
            tell(answer(), len(study.ledger) - (solves_before or 0))
            told = began + max(TELL_SECONDS, 5 * (time.monotonic() - began))  # telling must not starve the workers

    sweep.work_out(find, seconds, on_turn, cancel)
    return answer()

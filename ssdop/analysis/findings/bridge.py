"""The bridge from the previous sweep of the same name."""

from collections.abc import Iterator

from ssdop.analysis.advice import advised
from ssdop.analysis.bridge import End, Walk
from ssdop.analysis.bridge_steps import step_rows
from ssdop.analysis.findings import step_values
from ssdop.analysis.findings.advice import advice_rows
from ssdop.analysis.frames import Row, Tables
from ssdop.analysis.queue import Rank
from ssdop.analysis.study import Study

RANK = Rank.VERDICTS
SHARE = 0.25  # of the budget, for the mixed cases. Each needs a model of its own, and the crossings wait for them


async def find(study: Study) -> Tables:
    grid, previous = study.context.previous_grid, study.context.previous
    if grid is None:
        return {}
    advice, rows = await advised(study), await advice_rows(study)
    values = await study.queue.start(step_values.find(study), step_values.RANK)
    before, after = study.keep(End, lambda: End.stored(grid, previous)), End.advised(study, advice)

    def steps() -> Iterator[Row]:
        own = {name: [dict(row) for row in values.get(name, ())] for name in ("step_values", "comparisons")}
        yield from step_rows(before, previous, after, own | {"advice": list(rows.values())})

    tables = await Walk(study, before, after, SHARE * study.context.seconds * study.context.workers).tables()
    ends = [dict(row, previous_sweep=previous["sweeps"][0]["sweep_id"]) for row in tables["bridge_ends"]]
    return {**tables, "bridge_ends": ends, "bridge_steps": steps()}

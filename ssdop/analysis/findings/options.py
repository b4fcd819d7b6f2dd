"""The grid's options, each against the advice."""

from ssdop.analysis.advice import advised, offer
from ssdop.analysis.frames import Tables, joined
from ssdop.analysis.queue import Rank
from ssdop.analysis.search import SHARE
from ssdop.analysis.study import Study
from ssdop.analysis.what_if import Weighing

RANK = Rank.VALUES


async def find(study: Study) -> Tables:
    advice = await advised(study)
    if not (advice and advice.exists):
        return {}
    options = [Weighing(study, advice, name, one, SHARE) for name, one in study.grid.options.items()]
    await study.queue.together(one.run() for one in options)
    for one in options:
        if not one.what_if.has_forecast and (policy := one.policy("asked")):
            offer(study, policy)
    return joined(one.tables() for one in options)

"""Capital budgets and limits on events that decide the advice."""

from ssdop.analysis.advice import advised
from ssdop.analysis.frames import Tables, joined
from ssdop.analysis.lifting import BUDGET, largest, lifted, limit_names, misses
from ssdop.analysis.policy import Policy, gain, preference
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import comparison_key, comparison_row, other_steps
from ssdop.analysis.study import Study

RANK = Rank.VERDICTS


async def find(study: Study) -> Tables:
    advice = await advised(study)
    if not (advice and advice.exists and study.focus.prices_design):
        return {}
    names = study.keep(find, lambda: limit_names(study, advice))
    return joined(await study.queue.together(_without(study, advice, name) for name in names))


async def _without(study: Study, advice: Policy, name: str | None) -> Tables:
    free = await lifted(study, advice, name)
    if not (free and preference(free, advice, advice.problem.threshold).verdict == "take"):
        return {}
    if not (missed := misses(study, free, name)):  # a policy that keeps the limit is no sign that it decides
        return {}
    key, value = comparison_key(plan="adaptive", against="limit", name=name or BUDGET), gain(free, advice, False)
    return {
        "deciding_limits": [key | value.columns("gain") | largest(missed)] if value.verdict == "take" else [],
        "limit_misses": [key | miss for miss in missed],
        "comparisons": [comparison_row(key, gain(advice, free), advice, free)],
        "other_steps": other_steps(study, key, advice, free),
    }

"""The advice against other policies: the next best, putting a step off, a dearer step, a lifted budget, a rival."""

from collections.abc import Collection, Sequence

from ssdop.analysis.frames import Row
from ssdop.core.design import Decision
from ssdop.report.findings.gains import Gain
from ssdop.report.findings.others import DecidingLimit, Difference, OtherPolicy, Rival
from ssdop.report.findings.proposals import Proposal
from ssdop.report.words.figures import capital, in_quotes, joined, quoted, remarked, series, size
from ssdop.report.words.vocabulary import Vocabulary

_DOES = {
    "approves": "approves {} now",
    "redates": "approves {} now for another date",
    "takes": "takes {}",
    "omits_now": "does not approve {} now",
    "adds": "takes {} later",
    "omits": "leaves out {}",
    "moves": "moves {}",
}


def instead(say: Vocabulary, found: Sequence[Difference], own: Collection[Decision] = (), most: int = 2) -> str:
    """What another policy does, such as "approves “buy India” now". It may be empty."""
    found = [one for one in found if one.kind != "omits_now" or set(one.decisions) != set(own)]
    parts = [
        remarked(
            _DOES[one.kind].format("it" if set(one.decisions) == set(own) else in_quotes(one.decisions)),
            say.share(one.share) if one.share and len(say.sweep.evidence) > 1 else None,
        )
        for one in found[:most]
    ]
    return series([*parts, "differs in other steps"] if found[most:] and most > 1 else parts)


def next_best(say: Vocabulary, proposal: Proposal, *, in_full: bool) -> str:
    other = proposal.next_best
    if other.gain.outcome == "essential":
        return "There is no next best: without it, some scenario has no plan."
    if not other.is_valued:
        return "It has not yet been compared with the next best." if proposal.values["nothing"].gains else ""
    margin, found = _margin(say, other, proposal.values["never"].quoted), "" if other.is_proven else " found"
    stands_in = [one for one in other.differences if one.kind in ("approves", "adds")]
    omitted = [one for one in other.differences if one.kind == "omits" and set(one.decisions) - set(proposal.decisions)]
    steps = instead(say, stands_in, most=1) or "has nothing in its place"
    if in_full:
        steps = joined(None if stands_in else steps, instead(say, other.differences), by=", and ")
    more = ", among other changes" if not in_full and (stands_in[1:] or omitted) else ""
    rival = f"the next best{found}, which {steps}{more}"
    texts = {"take": f"It is better by {margin} than {rival}.", "tie": f"It is no better than {rival}."}
    return texts.get(other.gain.outcome, f"It is not proven better than {rival}. Its gain is {margin}.")


def _margin(say: Vocabulary, other: OtherPolicy, here: Gain | None) -> str:
    """A change in regret is hard to picture, so that in one scenario stands beside it."""
    figure = here.figure.firm if here and here.has_figure else None
    if say.sweep.criterion == "mean" or len(say.sweep.evidence) == 1 or figure is None:
        return say.by_criterion(other.gain.figure)
    return say.by_criterion(other.gain.figure, f"{say.money(figure)} in {say.scenarios([say.sweep.quoted])}")


def putting_off(say: Vocabulary, proposal: Proposal, *, in_full: bool) -> str:
    other = proposal.put_off
    if other.gain.outcome == "essential":
        return "It cannot be put off: some scenario would have no plan."
    if not other.is_valued:
        return "The cost of putting it off is not yet worked out." if proposal.values["nothing"].gains else ""
    margin = _margin(say, other, proposal.values["waiting"].quoted)
    leads = {"take": f"Putting it off costs {margin}", "tie": "Putting it off costs next to nothing"}
    lead = leads.get(other.gain.outcome, f"Putting it off is not proven worse: its cost is {margin}")
    steps = instead(say, other.differences, proposal.decisions) or "does without it"
    return f"{lead}; the best plan{'' if other.is_proven else ' found'} then {steps}." if in_full else f"{lead}."


def walk_away(say: Vocabulary, proposal: Proposal, decision: Decision, *, in_full: bool) -> str:
    (row, above), is_alone = proposal.walk_aways[decision], {*proposal.decisions, *proposal.case.holds} == {decision}
    subject = "Its walk-away capital" if is_alone else f"The walk-away capital of “{decision}”"
    point, low, high = (row[f"walk_away_{end}"] for end in ("capital", "low", "high"))
    if row["is_needed"]:
        return f"{subject} has no limit, since there is no plan without approving it now."
    if low is None or (high is None and low <= 1.001 * (row["capital"] or 0)):
        return f"{subject} is not yet worked out."
    if high is None:
        return f"{subject} {'is' if row['narrowed'] else 'seems to be'} more than {say.money(low)}."
    figure = f"between {say.money(low)} and {say.money(high)}" if point is None else say.money(point)
    budget = "a budget or limit ends there" if row["no_plan_beyond"] else None
    text = remarked(f"{subject} is {figure}", None if row["proven"] else "an estimate", budget)
    steps = instead(say, above, [decision], most=1) or "does without it"
    return f"{text}; above that, the best plan{'' if row['proven'] else ' found'} {steps}." if in_full else f"{text}."


def limit_name(miss: Row) -> str:
    return "the capital budget" if miss["is_budget"] else f"the limit “{miss['name']}”"


def missed(say: Vocabulary, miss: Row, *, is_largest: bool = False) -> str:
    kind, show = ("budget", say.money) if miss["is_budget"] else ("limit", size)
    excess = joined("up to" if is_largest else None, show(abs(miss["excess"])))
    where = joined(miss["period"] and f"in {miss['period']}", say.whose(miss["scenario"]), by=", ")
    return f"That misses the {kind} of {show(miss['allowed'])} by {remarked(excess, where)}."


def deciding(say: Vocabulary, limit: DecidingLimit) -> str:
    if limit.decides:
        lead, gain = f"{'decides' if limit.proven else 'seems to decide'} the advice", say.by_criterion(limit.gain)
    else:
        lead = f"makes no difference in {say.regret}, but holds a better plan back"
        gain = f"{quoted(limit.gain, say.money)} on average"
    steps = instead(say, limit.differences)
    better = f"Without it, the best plan gains {gain}{steps and f': it {steps}'}."
    return f"{capital(limit_name(limit.miss))} {lead}. {better} {missed(say, limit.miss, is_largest=limit.misses > 1)}"


def equally_good(rivals: Sequence[Rival], own: Collection[Decision]) -> str:
    equals = [one for one in rivals if one.is_equal and one.advised in own]
    names, is_sure = in_quotes((one.dropped for one in equals), joint="or"), all(one.proven for one in equals)
    return names and f"To {names} instead {'is' if is_sure else 'seems'} equally good."

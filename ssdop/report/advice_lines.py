"""The advice as the lines of the summary. `brief` is for a screen that cannot hold it all."""

from collections.abc import Iterator

from ssdop.report.advice_cases import returns, standalone_npv
from ssdop.report.advice_parts import Advice, Commitment, Proposal
from ssdop.report.words import capital, series


def to_approve(advice: Advice, *, brief: bool) -> Iterator[str]:
    if not advice.proposals:
        yield "Nothing."
    for one in advice.proposals:
        title = f"{one.title}: {figures(one, brief=brief)}."
        yield _joined(one.either, title, one.goes_with, one.approved_for, one.loses_elsewhere)
        remarks = (_joined(one.next_best, one.putting_off, one.reservation), _joined(one.risk, one.walk_away))
        short = (one.next_best * bool(one.displaces and not one.either),)
        yield from (f"  {remark}" for remark in (short if brief else remarks) if remark)


def figures(proposal: Proposal, *, brief: bool = False) -> str:
    parts = [f"{proposal.outlay} {proposal.capital_text}"]
    parts += [standalone_npv(proposal.case)] * bool(proposal.values)
    parts += returns(proposal.case, brief=brief)
    parts += [f"mean NPV {proposal.mean}"] * bool(proposal.mean)
    if proposal.worst and proposal.worst.outcome != "essential" and sum(one.counted for one in proposal.values) > 1:
        where = proposal.worst_scenario
        parts.append(f"worst case {proposal.worst.text}" + f" ({where})" * bool(where))
    return "; ".join(parts)


def limits(advice: Advice, *, brief: bool) -> Iterator[str]:
    yield from advice.limits


def to_wait(advice: Advice, *, brief: bool) -> Iterator[str]:
    for one in advice.waiting:
        yield _joined(one.either, f"{one.title}: {one.trigger}{_mark(advice, one.proven)}.")
        if not brief and (remark := _joined(one.taken, one.case_text)):
            yield f"  {remark}"


def to_drop(advice: Advice, *, brief: bool) -> Iterator[str]:
    """Those with the same reason share a line."""
    alike: dict[str, list[str]] = {}
    for one in advice.dropped:
        why = one.cause if brief else one.why
        alike.setdefault(why + _mark(advice, one.proven), []).append(str(one.decision))
    for why, names in alike.items():
        yield f"{capital(series(names, 8))}{', each' * bool(names[1:])}: {why}."


def as_a_whole(advice: Advice, *, brief: bool) -> Iterator[str]:
    whole = _commitment(advice)
    if advice.proposals or advice.waiting:
        yield from filter(None, (whole.gain_text, whole.value_text * (not brief), whole.waiting_text))


def proof(advice: Advice) -> tuple[str, ...]:
    """The warnings come before the method, and the other doubts after it."""
    warnings, notes = ([one.text for one in advice.doubts if one.is_warning == kind] for kind in (True, False))
    method = _joined(advice.assurance, _commitment(advice).proof_text)
    return tuple(filter(None, (*warnings, method, _joined(*notes))))


def _mark(advice: Advice, proven: bool) -> str:
    return " (not yet proven)" * (advice.marks_unproven and not proven)


def _commitment(advice: Advice) -> Commitment:
    assert advice.commitment
    return advice.commitment


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))

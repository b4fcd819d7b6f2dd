"""The advice as the lines of the summary. `brief` is for a screen that cannot hold it all."""

from collections.abc import Iterator

from ssdop.report.advice_cases import UNKNOWN
from ssdop.report.advice_parts import Advice, Commitment, Proposal
from ssdop.report.words import capital, series


def to_approve(advice: Advice, *, brief: bool) -> Iterator[str]:
    if not advice.proposals:
        yield "Nothing."
    for one in advice.proposals:
        yield _joined(f"{one.title}: {figures(one, brief=brief)}.", one.approved_for, one.loses_elsewhere)
        if not brief and (remark := _joined(one.risk, one.reservation)):
            yield f"  {remark}"


def figures(proposal: Proposal, *, brief: bool = False) -> str:
    case, parts = proposal.case, [f"{proposal.outlay} {proposal.capital_text}"]
    if proposal.values:
        parts.append(f"NPV {case.npv_text}" if case.has_npv else case.npv_text)
    if case.flows and case.irr_text != UNKNOWN:
        parts += [f"IRR {case.irr_text}", *[f"payback {case.payback_text}"] * (not brief)]
    if proposal.worst and sum(one.counted for one in proposal.values) > 1:
        where = proposal.worst_scenario
        parts.append(f"worst case {proposal.worst.text}" + f" ({where})" * bool(where))
    return "; ".join(parts)


def to_wait(advice: Advice, *, brief: bool) -> Iterator[str]:
    for one in advice.waiting:
        yield f"{one.title}: {one.trigger}{_mark(advice, one.proven)}."
        if one.taken and not brief:
            yield f"  {one.taken}"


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

"""The advice as the lines of the summary."""

from collections.abc import Iterator

from ssdop.report.advice_parts import Advice, Proposal
from ssdop.report.words import capital, series

REMARK = "  "  # starts a line that may go where room is short
_UNPROVEN = " (not yet proven)"


def to_approve(advice: Advice) -> Iterator[str]:
    if not advice.proposals:
        yield "Nothing."
    for proposal in advice.proposals:
        yield " ".join(filter(None, (f"{proposal.title}: {figures(proposal)}.", proposal.approved_for)))
        if remark := " ".join(filter(None, (proposal.pays_unless, proposal.reservation))):
            yield REMARK + remark
    if advice.commitment and advice.commitment.gain_text and (advice.proposals or advice.waiting):
        yield advice.commitment.gain_text


def figures(proposal: Proposal) -> str:
    case, parts = proposal.case, [f"capital {proposal.capital_text}"]
    if proposal.values:
        parts.append(f"NPV {case.npv_text}" if case.has_npv else case.npv_text)
    if case.irr is not None:
        parts.append(f"IRR {case.irr_text}")
    if case.payback_day is not None:
        parts.append(f"payback {case.payback_text}")
    if proposal.worst and sum(one.counted for one in proposal.values) > 1:
        parts.append(f"worst case {proposal.worst.text} ({proposal.worst_scenario})")
    return "; ".join(parts)


def to_wait(advice: Advice) -> Iterator[str]:
    for one in advice.waiting:
        cost = f" (capital {one.capital_text})" if one.capital else ""
        yield f"{one.name}{cost}: {one.trigger}{_UNPROVEN * (not one.proven)}."
        if one.taken:
            yield REMARK + one.taken


def to_drop(advice: Advice) -> Iterator[str]:
    """Those with the same reason share a line."""
    alike: dict[str, list[str]] = {}
    for one in advice.dropped:
        alike.setdefault(one.why + _UNPROVEN * (not one.proven), []).append(str(one.decision))
    for why, names in alike.items():
        yield f"{capital(series(names, 8))}{', each' * bool(names[1:])}: {why}."


def doubts(advice: Advice) -> tuple[str, ...]:
    return tuple(filter(None, (advice.assurance, *(one.text for one in advice.doubts))))


def as_a_whole(advice: Advice) -> Iterator[str]:
    if whole := advice.commitment:
        yield from filter(
            None, (advice.scope, whole.value_text, whole.regret_text, whole.method_text, whole.waiting_text)
        )

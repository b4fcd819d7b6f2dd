"""What is unproven about the advice. A doubt is a warning only where it could change the advice."""

from collections.abc import Iterable, Iterator, Sequence

from ssdop.analysis.frames import Row
from ssdop.report.advice_axes import loose_crossings
from ssdop.report.advice_parts import Commitment, Doubt, Dropped, Proposal, Waiting
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.advice_values import evidence_in
from ssdop.report.late_stories import late_stories
from ssdop.report.words import NO_VOTE, axis_name, counted, series

_GO_ON = "The command “ssdop analyse --time-limit SECONDS” goes on from there."


def doubts(
    tables: AdviceTables, whole: Commitment, proposals: Sequence[Proposal], later: Sequence[Waiting | Dropped]
) -> tuple[Doubt, ...]:
    """The warnings first."""
    unproven, loose = list(_unproven(tables, whole, proposals, later)), list(_loose(tables, proposals))
    warnings = [*_outdated(tables), *_missing(tables), *unproven]
    notes = [*loose, *_late(tables), *without_effect(tables.rows("axis_effects")), *_repeats(tables)]
    if tables.analysis.run["out_of_time"] and not tables.analysis.is_outdated:
        if unproven:
            warnings.append(f"The analysis ran out of time. {_GO_ON}")
        else:
            left = "these figures" if loose else "some of the details"
            notes.insert(len(loose), f"More time would sharpen {left}, and would not change the advice.")
    return (*(Doubt(text, True) for text in warnings), *(Doubt(text, False) for text in notes))


def _outdated(tables: AdviceTables) -> Iterator[str]:
    if tables.analysis.is_outdated:
        yield (
            "An earlier release analysed this sweep. Its advice counted every scenario as known after "
            f"{tables.commitment['commit_until']}, and its values, business cases, break-evens and triggers had "
            "other meanings, so they are left out. The command “ssdop analyse” works them out anew."
        )


def _late(tables: AdviceTables) -> Iterator[str]:
    tree = tables.rows("scenario_tree")
    if tree and (text := late_stories(tree, tables.rows("scenario_axes"), tables.dates.periods)):
        yield text


def _missing(tables: AdviceTables) -> Iterator[str]:
    """Those that are infeasible are missing too: the advice says nothing of a future in which no plan works."""
    by_reason: dict[str, list[str]] = {}
    for name, row in tables.votes.items():
        if row["objective"] == tables.commitment["objective"] and row["objective_value"] is None:
            by_reason.setdefault(NO_VOTE[row["status"]], []).append(name)
    if by_reason:
        count = sum(map(len, by_reason.values()))
        listed = "; ".join(f"{tables.named(names)} ({reason})" for reason, names in by_reason.items())
        yield f"The advice leaves out {counted(count, 'scenario')}, which might change it: {listed}."


def _unproven(
    tables: AdviceTables, whole: Commitment, proposals: Sequence[Proposal], later: Sequence[Waiting | Dropped]
) -> Iterator[str]:
    names = [one.decision for one in later if not one.proven]
    is_all = 0 < len(names) == len(later)  # then they have no marks of their own
    if not whole.proven:
        room = whole.regret.high - max(whole.bound or 0, 0)
        by = f", by up to {tables.goal(room)}" if room < float("inf") else ""
        nor = " Nor is it proven what should wait or be dropped." * is_all
        yield f"The advice is the best found, and not proven best: another choice of steps may be better{by}.{nor}"
        yield from _may_lose(tables, proposals)
    elif names and not tables.commitment["missing"]:
        yield f"What to approve now is proven, but not yet whether to wait with or drop: {series(names, 4)}."


def _may_lose(tables: AdviceTables, proposals: Sequence[Proposal]) -> Iterator[str]:
    unsure = [one for one in proposals if one.case.npv.is_loose and one.case.npv.low < 0 and one.values]
    if unsure:
        which = series((f"“{one.name}”" for one in unsure), 3)
        which = "any of the steps to approve" if len(unsure) == len(proposals) > 1 else which
        verb = "pays for itself" if len(unsure) in (1, len(proposals)) else "pay for themselves"
        yield f"It is not yet proven that {which} {verb} in {tables.where(tables.quoted)}."


def _loose(tables: AdviceTables, proposals: Sequence[Proposal]) -> Iterator[str]:
    values = [one for proposal in proposals for one in evidence_in(proposal.values, "nothing").values()]
    figures = [one.figure for one in values if one.outcome != "infeasible"]
    if loose := sum(one.is_loose for one in figures):
        unvalued = sum(one.value is None for one in figures)
        states = {"known only as a range": loose - unvalued, "not yet worked out": unvalued}
        counts = series(
            f"{count:,} {'is' if count == 1 else 'are'} {state}" for state, count in states.items() if count
        )
        text = f"Of the {counted(len(figures), 'stand-alone value')} of the approved steps, {counts}."
        if any(one.is_estimate for one in figures):
            text += " An estimate compares the best plans found, and the exact value can lie anywhere in its range."
        yield text
    crossings = [row for view in ("package_break_evens", "triggers") for row in tables.rows(view)]
    if wide := loose_crossings(tables, [*tables.rows("break_evens", plan="adaptive"), *crossings]):
        yield f"Only a range is known for {wide:,} of the break-evens and triggers."
    priced = [one for one in proposals if one.values]
    if names := [one.name for one in priced if not one.break_evens and tables.base in tables.counted]:
        yield f"No break-even has been worked out for: {series(names, 3)}."


def without_effect(effects: Iterable[Row]) -> Iterator[str]:
    """From the rows of `axis_effects`."""
    idle = [f"“{row['story'] or axis_name(row['axis'])}”" for row in effects if row["has_effect"] is False]
    if idle:
        yield f"Nothing has been tested against what has no effect on the model: {series(idle)}."


def _repeats(tables: AdviceTables) -> Iterator[str]:
    if repeats := len(tables.counted) - len(tables.evidence):
        yield f"The counts leave out {counted(repeats, 'scenario')} whose model is the very same as another's."

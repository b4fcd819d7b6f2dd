"""The first screen, which is also the summary: what is asked of the board."""

import json
from collections import Counter, defaultdict

from ssdop.report.findings.advice import Advice, why_no_advice
from ssdop.report.findings.waiting import Waiting
from ssdop.report.words import others, steps
from ssdop.report.words.annex import fixed_design
from ssdop.report.words.blocks import Block, Card, Entry, Lines, Section, Tile
from ssdop.report.words.doubts import Doubts
from ssdop.report.words.figures import amount, capital, counted, joined, percent, remarked, series, told
from ssdop.report.words.names import AIMS, goal_of
from ssdop.report.words.news import changes
from ssdop.report.words.triggers import trigger_text
from ssdop.report.words.vocabulary import IS_BETTER, Vocabulary
from ssdop.schema.objectives import OBJECTIVES

_NO_ADVICE = {
    "infeasible": "There is no advice, since no scenario has a plan.",
    "unsolved": "There is no advice, since no scenario has been solved to a plan.",
    "not_analysed": "There is no advice yet: this sweep has not been analysed.",
    "no_decisions": "There is nothing to decide: no reactor can be opened or closed, and no site is for sale.",
    "design_given": "There is no advice, since the design was given.",
    "not_worked_out": "There is no advice yet: it has not been worked out.",
    "no_policy": "There is no advice: whatever is approved now, some scenario is left without a plan.",
    "no_policy_yet": "There is no advice yet: no choice of steps is known to leave every scenario a plan.",
}
_REMEDIES = {
    "not_analysed": "Run the grid again to finish it, or “ssdop analyse” to analyse what there is.",
    "design_given": "To let every scenario choose its own, put “design: optimise” in the grid.",
    "not_worked_out": "The command “ssdop analyse” does that.",
}


def headline(say: Vocabulary, advice: Advice | None) -> str:
    if advice is None:
        return _NO_ADVICE[why_no_advice(say.sweep)]
    outlays, count = {"capital": 0.0, "closing costs": 0.0}, sum(len(one.steps) for one in advice.proposals)
    for step, outlay in (pair for one in advice.proposals for pair in zip(one.steps, one.outlays, strict=True)):
        outlays["closing costs" if step.event.action == "close" else "capital"] += outlay
    costs = series(f"{say.money(outlay)} of {what}" for what, outlay in outlays.items() if outlay)
    now = f"Approve {counted(count, 'step') if count else 'nothing'} now{costs and f', for {costs}'}"
    waits, drops = len(advice.waiting), len(advice.dropped)
    rest = [f"wait with {counted(waits, 'decision')}"] if waits else []
    rest += [f"drop {drops:,}" if waits else f"drop {counted(drops, 'decision')}"] if drops else []
    return joined(now, series(rest) if advice.is_whole else "the rest is not yet worked out", by="; ") + "."


def basis(say: Vocabulary) -> str:
    sweep = say.sweep
    goal = OBJECTIVES[sweep.grid.objective_of(sweep.points[sweep.quoted]).name].goals[0]
    rate, terminal = sweep.case_of(sweep.quoted).settings.discount_rate, int(sweep.terminal_years(sweep.quoted))
    end = max(one.end for one in sweep.periods if not one.is_terminal)
    parts = (
        f"In {sweep.currency}" if sweep.currency else "In the case's money",
        "after tax" if sweep.tax_rates[sweep.quoted] and "tax" in goal.items else "before tax",
        f"discounted at {percent(rate)} a year" if goal.discounted and rate else "not discounted",
        f"over {say.dates.length(end)} from {say.dates.day(0)}"
        + (f" and {counted(terminal, 'more year')} that go on as the last" if terminal else ""),
    )
    return joined(f"{', '.join(parts)}; {counted(len(sweep.points), 'scenario')}.", _rests_on(say))


def _rests_on(say: Vocabulary) -> str | None:
    sweep, left_out = say.sweep, Counter[str]()
    if not sweep.commitment or not 0 < len(sweep.counted) < len(sweep.votes):
        return None
    for row in (row for name, row in sweep.votes.items() if name not in sweep.counted):
        if row["objective"] != sweep.objective:
            left_out["another aim"] += 1
        elif row["objective_value"] is not None:
            left_out["a given design"] += 1
        else:
            left_out["no plan" if row["status"] == "infeasible" else "not been solved"] += 1
    whose = f", whose aim is {AIMS[sweep.objective]}" if "another aim" in left_out else ""
    rest = series(f"{count:,} {'has' if count == 1 else 'have'} {what}" for what, count in left_out.items())
    return f"The advice rests on {len(sweep.counted):,} of them{whose}; {rest}."


def request(say: Vocabulary, advice: Advice | None, doubts: Doubts) -> Section:
    before = Lines("Before you act", doubts.warnings, "warning", 3)
    count = len(doubts.on_the_input)
    checks = Entry(f"The input has {counted(count, 'warning')}", "see “What is less certain”.", "less-certain")
    slips = Lines("", [checks] if count else [], "warning")
    since = Lines("Since the previous sweep", changes(say, about_the_advice=True), most=4)
    if advice is None:
        return Section("advice", "", [before, slips, *_without_advice(say), since])
    cards = [steps.approved_card(say, one, f"case-{at}") for at, one in enumerate(advice.proposals, 1)]
    alike = defaultdict(list)
    for one in advice.dropped:
        alike[steps.why_dropped(say, advice, one, in_full=False)].append(one.decision)
    drops = {capital(series(some, 6)) + (", each" if some[1:] else ""): why for why, some in alike.items()}
    blocks: list[Block] = [
        before,
        Lines("", [_request_gain(say, advice), *(others.deciding(say, one) for one in advice.limits)], "key"),
        Section("approve", "Approve now", cards),
        Lines("Wait", [_waits(say, advice, group, at) for at, group in enumerate(advice.groups, 1)], most=5),
        Lines("Drop", [Entry(names, why, "dropped") for names, why in drops.items()], most=5),
        since,
        slips,
        Lines("", [joined(proof(say, advice), _small_print(say, advice))], "note"),
    ]
    return Section("advice", "", blocks)


def _waits(say: Vocabulary, advice: Advice, group: list[Waiting], number: int) -> Entry:
    one, decisions = group[0], [one.decision for one in group]
    tile = steps.outlay_tile(say, decisions, one.capital or 0, say.whose(one.capital_in))
    outlay = joined(tile.label, tile.text, tile.note)
    trigger = remarked(trigger_text(say, one, brief=True), steps.unproven(advice, one.proven))
    text = joined(f"{trigger}.", f"{outlay}." if one.capital else None, others.equally_good(one.rivals, decisions))
    return Entry(steps.name_of(decisions), text, f"wait-{number}")


def _request_gain(say: Vocabulary, advice: Advice) -> str:
    """Of what is approved now, and not of later steps that have capital of their own."""
    other, tally = advice.nothing_now, say.tally(advice.request.counted, IS_BETTER)
    lead = "Against approving nothing now and deciding later, this request"
    if len(say.sweep.evidence) == 1 or other.gain.outcome != "take":
        return tally and f"{lead} {tally}."
    if say.sweep.criterion == "mean":
        return f"{lead} gains {say.by_criterion(other.gain.figure)}. It {tally}."
    return f"{lead} {tally}. It cuts the {say.regret} by {told(other.gain.figure, say.goal)}."


def proof(say: Vocabulary, advice: Advice) -> str:
    sweep, regret = say.sweep, told(advice.regret, say.goal, from_zero=True)
    best = "the best on average" if sweep.criterion == "mean" else f"to have the least {say.regret}"
    count = len(sweep.evidence) or sweep.commitment["scenarios"]
    among = f"{best} over the {count:,} scenarios counted" if count > 1 else "the best"
    least = None
    if not advice.proven:
        least = f"no choice has less than {say.goal(advice.bound)}" if advice.bound > 0 else "0 is not ruled out"
    return joined(
        f"The advice is proven {among}." if advice.proven and not sweep.is_outdated else None,
        remarked(f"Regret is what it gives up against knowing the future: its {say.regret} is {regret}", least) + ".",
    )


def _small_print(say: Vocabulary, advice: Advice) -> str:
    sweep, is_valued = say.sweep, any(one.values["nothing"].gains for one in advice.proposals)
    now, has_price = sweep.period(sweep.commitment["commit_until"]), any(one.walk_aways for one in advice.proposals)
    where = joined(say.scenarios([sweep.quoted]), "(the forecast)" if sweep.quoted == sweep.base else None)
    return joined(
        f"“Now” is up to the end of {say.dates.year(now.end - 1)}.",
        f"Capital, NPV, IRR and payback are those of {where}." if is_valued and len(sweep.points) > 1 else None,
        "A stand-alone NPV is against not taking the step, with the other steps as advised." if is_valued else None,
        "So the NPVs do not add up." if is_valued and advice.proposals[1:] else None,
        "Payback counts from the deadline for approval." if is_valued else None,
        "Above its walk-away capital a step is no longer advised now." if has_price else None,
    )


def _without_advice(say: Vocabulary) -> list[Block | None]:
    sweep, base = say.sweep, say.sweep.scenarios.get(say.sweep.base, {})
    unserved = say.scenarios(json.loads(sweep.commitment.get("unserved") or "[]"), 5)
    why = joined(unserved and f"The best try has no plan in {unserved}.", _REMEDIES.get(why_no_advice(sweep)))
    card = None
    if (value := base.get("objective_value")) is not None:
        unit = say.unit_of(base["objective"])
        tile = Tile(capital(goal_of(base["objective"])), amount(value, unit), value, unit=unit)
        card = Card("The base, with its own plan", "", [tile])
    return [Lines("", [why, fixed_design(say)]), card]

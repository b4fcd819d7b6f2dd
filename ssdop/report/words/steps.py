"""A step to approve, one that waits and one that is dropped: in short for the first screen, and then in full."""

from collections.abc import Sequence

from ssdop.core.design import Decision
from ssdop.report.findings.advice import Advice, Dropped
from ssdop.report.findings.business_case import BusinessCase
from ssdop.report.findings.gains import LOSING, PAYING, Gain, Spread
from ssdop.report.findings.proposals import Proposal
from ssdop.report.findings.waiting import Waiting
from ssdop.report.words import others
from ssdop.report.words.annex import worth_of_waiting
from ssdop.report.words.blocks import Card, Entry, Lines, Section, Table, Tile, texts
from ssdop.report.words.cases import cash_blocks, gain_tile, in_words, returns
from ssdop.report.words.crossings import risk
from ssdop.report.words.figures import amount, capital, chance, in_quotes, joined, number, remarked, series, told
from ssdop.report.words.names import AIMS
from ssdop.report.words.triggers import tree, trigger_table, trigger_text
from ssdop.report.words.vocabulary import PAYS, Vocabulary

_DIFFERENCE = "Its difference from the next best"


def name_of(decisions: Sequence[Decision]) -> str:
    return capital(series(decisions, 3))


def outlay_tile(say: Vocabulary, decisions: Sequence[Decision], outlay: float, whose: str) -> Tile:
    label = "Closing cost" if all(one.action == "close" for one in decisions) else "Capital"
    return Tile(label, say.money(outlay), outlay, whose, unit=say.sweep.currency)


def unproven(advice: Advice, proven: bool) -> str | None:
    return "not yet proven" if advice.is_partly_proven and not proven else None


def approved_card(say: Vocabulary, one: Proposal, link: str = "") -> Card:
    """With a link it is for the first screen, and has the remarks that its business case gives in full."""
    alone, case = one.values["nothing"], one.case
    tiles = [outlay_tile(say, one.decisions, one.capital, say.whose(case.scenario))]
    tiles += [*returns(say, case, one.steps), *_chances(say, alone)] if alone.gains or case.flows else []
    equals, with_it = others.equally_good(one.rivals, one.decisions), _goes_with(say, case, one.decisions)
    alert = joined(equals, with_it, _approved_for(say, alone), _under_other_aims(say, alone))
    subtitle = joined(f"{capital(say.dates.steps(one.steps))}.", _subject(say, one.decisions))
    remarks = joined(*_remarks(say, one, in_full=False).values()) if link else ""
    return Card(name_of(one.decisions), subtitle, tiles, alert, remarks, link)


def _remarks(say: Vocabulary, one: Proposal, *, in_full: bool) -> dict[str, str]:
    return {
        "The next best": others.next_best(say, one, in_full=in_full),
        "Putting it off": joined(others.putting_off(say, one, in_full=in_full), _better_to_wait(say, one)),
        "Its price": joined(*(others.walk_away(say, one, decision, in_full=in_full) for decision in one.walk_aways)),
        "Break-evens": risk(one.break_evens, one.values["nothing"].gains.get(say.sweep.base), in_full=in_full),
    }


def approved_case(say: Vocabulary, one: Proposal, place: int) -> Section:
    key, second, remarks = f"case-{place}", one.case_against_next_best, _remarks(say, one, in_full=True)
    if (tally := say.tally(one.values["nothing"].counted, PAYS)) and say.sweep.evidence[1:]:
        remarks["The scenarios"] = f"Standing alone, it {tally}."
    difference = ""
    if second.flows and second.flows != one.case.flows and second.capital is not None:
        more = f"{say.money(abs(second.capital))} {'more' if second.capital > 0 else 'less'} capital"
        lead = f"In {say.scenarios([second.scenario])} it needs {more if second.capital else 'the same capital'}."
        difference = joined(lead, in_words(returns(say, second, one.steps, "Difference in NPV")))
    terms = Lines("", [Entry(subject, text) for subject, text in remarks.items() if text], "terms")
    fold = Section(f"{key}-next", _DIFFERENCE, [Lines(_DIFFERENCE, [difference])], is_folded=True)
    blocks = [approved_card(say, one), terms, *cash_blocks(say, one.case, one.decisions, key), fold]
    return Section(key, name_of(one.decisions), blocks, f"Business case {place}")


def _chances(say: Vocabulary, values: Spread) -> list[Tile]:
    worst, (low, high) = values.worst, values.loss_chance
    if len(values.evidence) < 2 or not worst or worst.outcome == "essential":
        return []
    if low is None or high is None:
        where = f"in {say.scenarios([values.worst_in])}" if values.worst_in else ""
        return [gain_tile(say, "Worst NPV", worst, where)]
    odds = " to ".join(dict.fromkeys([chance(low), chance(high)]))
    loss = Tile("Chance of a loss", odds, low if low == high else None, f"lowest NPV {say.gain(worst)}", "%")
    return [gain_tile(say, "Expected NPV", Gain(values.expected, "unproven")), loss] if values.expected else [loss]


def _subject(say: Vocabulary, decisions: Sequence[Decision]) -> str | None:
    """For a reader who does not know the reactor's name."""
    made, one = say.sweep.grid.case.written_out["production"], decisions[0]
    products = made.loc[(made["site"] == one.site) & (made["reactor"] == one.reactor) & (made["rate"] > 0), "product"]
    return f"It makes {series(products.unique(), 3)}." if len(products) and not decisions[1:] else None


def _goes_with(say: Vocabulary, case: BusinessCase, shown: Sequence[Decision]) -> str:
    rest, now = [one for one in case.holds if one not in shown], (case.capital or 0) - case.capital_later
    split = f"Of the capital, {say.money(now)} is approved now and {say.money(case.capital_later)} later."
    return joined(
        f"The figures include {in_quotes(rest)}, which cannot stand without it." if rest else None,
        split if case.capital_later and now > 1e-9 * case.capital_later else None,
    )


def _approved_for(say: Vocabulary, alone: Spread) -> str | None:
    here = alone.quoted
    if not here or here.outcome in PAYING or here.figure.value is None:
        return None
    if here.outcome == "unproven" and here.figure.value > 0:
        return None
    verb = "seems not to pay" if here.outcome == "unproven" else PAYS[here.outcome]
    lead = f"It {verb} in {say.scenarios([say.sweep.quoted])}"
    paying = {name: one for name, one in alone.evidence.items() if (one.figure.value or 0) > one.figure.threshold}
    if not paying:
        return f"{lead}, and is not known to pay for itself in any other scenario."
    names = sorted(paying, key=lambda name: -(paying[name].figure.value or 0))
    figures = [one.figure for one in paying.values() if one.has_figure]
    worth = [f"its stand-alone NPV is {told(figures, say.money)}"] if figures else []
    worth += ["there is no plan without it"] if len(figures) < len(paying) else []
    return f"{lead}. It is approved for {say.scenarios(names)}, where {' or '.join(worth)}."


def _better_to_wait(say: Vocabulary, one: Proposal) -> str | None:
    waits, alone = one.values["waiting"], one.values["nothing"].quoted
    if not (waits.quoted and alone) or waits.quoted.outcome != "skip" or alone.outcome == "skip":
        return None
    names = [name for name, gain in waits.evidence.items() if gain.outcome in PAYING]
    text = f"In {say.scenarios([say.sweep.quoted])}, waiting would be better by {told(-waits.quoted.figure, say.money)}"
    return f"{text}; it is approved now for {say.scenarios(names)}." if names else f"{text}."


def _under_other_aims(say: Vocabulary, alone: Spread) -> str | None:
    aim_of = {name: say.sweep.votes[name]["objective"] for name in alone.gains if name not in alone.counted}
    losing = {name: alone.gains[name] for name in aim_of if alone.gains[name].outcome in LOSING}
    aims = dict.fromkeys(aim_of[name] for name in losing)
    tally = say.tally(losing, PAYS, among=[name for name in aim_of if aim_of[name] in aims])
    return f"If the aim is {series((AIMS[aim] for aim in aims), joint='or')} instead, it {tally}." if tally else None


def what_waits(say: Vocabulary, advice: Advice) -> Section:
    entries = [waiting_case(say, advice, group, place) for place, group in enumerate(advice.groups, 1)]
    note = (
        "Any one line of a trigger will do. It holds with all else as forecast, and a story's figure is that story's "
        "own: a smaller move may do as well. A price or a duty is a mean over all that it covers. "
        "A step's worst NPV or chances are over the scenarios that take it."
    )
    blocks = [Lines("", [worth_of_waiting(say)]), tree(say, advice), *entries, Lines("", [note], "note")]
    return Section("waiting", "What waits, and for which news", blocks if entries else [])


def waiting_case(say: Vocabulary, advice: Advice, group: list[Waiting], place: int) -> Section:
    one, decisions, key = group[0], [one.decision for one in group], f"wait-{place}"
    dated = [member.takers[one.scenario] for member in group if one.takers]
    whose = "" if one.capital_in == one.scenario else f"in {say.scenarios([one.capital_in])}"
    tiles = [outlay_tile(say, decisions, one.capital, whose)] if one.capital else []
    tiles += [*returns(say, one.case, dated), *_chances(say, one.values)] if one.case else []
    taken = f"It is approved {say.share(say.sweep.share(one.takers))}"
    subtitle = joined(
        remarked(taken, unproven(advice, one.proven)) + "." if dated else None,
        f"The figures are those of {say.scenarios([one.scenario])}: {say.dates.steps(dated)}." if dated else None,
    )
    alert = joined(others.equally_good(one.rivals, decisions), _goes_with(say, one.case, decisions) if one.case else "")
    table = trigger_table(say, one, f"{key}-trigger")
    card = Card(name_of(decisions), subtitle, tiles, alert, "" if table.rows else f"{capital(trigger_text(say, one))}.")
    flows = cash_blocks(say, one.case, decisions, key) if one.case else []
    return Section(key, "", [card, table, Section(f"{key}-flows", "Its cash flows", flows, is_folded=True)])


def size_options(say: Vocabulary, advice: Advice) -> Section:
    sweep, rows = say.sweep, []
    for decision, size in advice.sizes.items():
        currency = sweep.grid.case["sites"].set_index("site")["currency"].dropna().get(decision.site)
        best = sweep.share(row["scenario"] for row in sweep.rows("events", decision))
        row = {"project": f"{decision.site}/{size['project']}", "size": size["size"], "scale": number(size["scale"])}
        row |= {"cost": amount(size["opening_cost"], currency or sweep.currency), "marked": size["advice"] == "approve"}
        rows.append(row | {"advice": capital(size["advice"] or ""), "best": say.share(best) if best.count else "never"})
    fields = texts(project="Project", size="Size", scale="Scale", cost="Opening cost", advice="Advice")
    fields += texts(best="Built, were the future known")
    table = Table("sizes", "", fields, rows, "At most one is built. The cost is before inflation.")
    return Section("sizes", "The sizes of each project", [table])


def what_is_dropped(say: Vocabulary, advice: Advice) -> Section:
    reasons = {one.decision: why_dropped(say, advice, one, in_full=True) for one in advice.dropped}
    lines = [Entry(capital(decision), capital(why)) for decision, why in reasons.items()]
    return Section("dropped", "What is dropped, and why", [Lines("", lines, "terms")])


def why_dropped(say: Vocabulary, advice: Advice, one: Dropped, *, in_full: bool) -> str:
    names, loss = in_quotes(dict.fromkeys(rival.advised for rival in one.rivals)), None
    verb = "is" if all(rival.proven for rival in one.rivals) else "seems to be"
    if say.sweep.is_outdated:
        cause = "the reason is left out"
    elif one.rivals and one.rivals[0].is_equal:
        cause = f"it {verb} as good as {names}, and may be taken instead"
    elif one.reason == "beaten" and one.rivals:
        cause, first = f"it {verb} beaten by {names}", one.rivals[0].loss
        if not one.rivals[1:] and 0 < (first.likely or 0) < float("inf"):
            loss = f"the best plan without that takes it, and is worse by {say.by_criterion(first)}"
    elif one.limits:
        cause = f"the best plan would take it but for {series(others.limit_name(limit.miss) for limit in one.limits)}"
    elif one.other_sizes:
        cause = f"the advice is {in_quotes(one.other_sizes, joint='or')}"
    elif one.reason == "horizon":
        cause = "it pays only because its capital counts as residual value at the end of the horizon"
    elif one.reason == "too_late":
        cause = f"the best plan{'' if one.proven else ' found'} does not approve it now, and later is too late"
    else:
        cause = f"nothing that is known in time {'makes' if one.proven else 'seems to make'} it worth taking"
        loss = _loss(say, one)
    cause = f"not this size; {cause}" if one.other_sizes and not any(rival.is_equal for rival in one.rivals) else cause
    if not in_full:
        return remarked(cause, unproven(advice, one.proven)) + "."
    known = f"{say.share(say.sweep.share(one.pays_if_known))} ({say.scenarios(say.sweep.distinct(one.pays_if_known))})"
    hindsight = f"Were the future known today, it would pay {known}." if one.pays_if_known else None
    return joined(remarked(joined(cause, loss, by="; "), unproven(advice, one.proven)) + ".", hindsight)


def _loss(say: Vocabulary, one: Dropped) -> str | None:
    against = {"advice": "taken later all the same", "nothing": "standing alone", "best": "at its best date"}
    value, where = one.value, say.scenarios([say.sweep.quoted])
    if not value or not value.has_figure:
        return None
    if value.outcome == "tie":
        return f"{against[one.against]}, it makes no difference in {where}"
    if value.outcome == "skip":
        return f"{against[one.against]}, it loses {told(-value.figure, say.money)} in {where}"
    is_negative = (value.figure.likely or 0) < 0
    return f"{against[one.against]}, its value in {where} is {say.gain(value)}" if is_negative else None

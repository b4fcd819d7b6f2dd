"""All that is said of a sweep, in its order, whatever the format."""

from functools import cached_property

from ssdop.report.findings.advice import find_advice
from ssdop.report.findings.stability import standings
from ssdop.report.sweep import StoredSweep
from ssdop.report.words import annex, method, request, scenarios, steps
from ssdop.report.words.blocks import Entry, Lines, Section
from ssdop.report.words.doubts import find_doubts
from ssdop.report.words.figures import capital, joined
from ssdop.report.words.news import changes
from ssdop.report.words.triggers import tree
from ssdop.report.words.vocabulary import Vocabulary


class Paper:
    """Each part is made when it is first asked for, since a summary needs few of them."""

    def __init__(self, sweep: StoredSweep) -> None:
        self.sweep, self.say, self.advice = sweep, Vocabulary(sweep), find_advice(sweep)
        self.title = sweep.grid.case.settings.name or sweep.grid.name
        self.headline, self.basis = request.headline(self.say, self.advice), request.basis(self.say)
        self.doubts = find_doubts(self.say, self.advice)

    @property
    def subtitle(self) -> str:
        started = self.sweep.row("sweeps")["started_at"]
        return f"Sweep “{self.sweep.grid.name}” of {started.day} {started:%B %Y}"

    @cached_property
    def request(self) -> Section:
        return request.request(self.say, self.advice, self.doubts)

    @cached_property
    def cases(self) -> list[Section]:
        found = self.advice.proposals if self.advice else []
        return [
            steps.approved_case(self.say, one, f"case-{at}", f"Business case {at}") for at, one in enumerate(found, 1)
        ]

    @cached_property
    def waiting(self) -> Section:
        say, advice = self.say, self.advice
        if not advice or not advice.groups:
            return Section("waiting", "", [])
        entries = (steps.waiting_case(say, advice, one, f"wait-{at}") for at, one in enumerate(advice.groups, 1))
        note = (
            "Any one line of a trigger will do. It holds with all else as forecast, and a story's figure is that "
            "story's own: a smaller move may do as well. A waiting step's figures are over the scenarios that take it."
        )
        blocks = [Lines("", [annex.worth_of_waiting(say)]), tree(say, advice), *entries, Lines("", [note], "note")]
        return Section("waiting", "What waits, and for which news", blocks)

    @cached_property
    def dropped(self) -> Section:
        say, advice = self.say, self.advice
        reasons = [
            Entry(capital(one.decision), capital(steps.why_dropped(say, advice, one, in_full=True)))
            for one in (advice.dropped if advice else ())
            if advice
        ]
        return Section("dropped", "What is dropped, and why", [Lines("", reasons, "terms")])

    @cached_property
    def money(self) -> Section:
        say, advice = self.say, self.advice
        notes = Lines("What is less certain", self.doubts.notes)
        if advice is None:
            return Section("money", "Notes", [notes])
        blocks = [Lines("", [scenarios.varied(say)]), scenarios.results_table(say), scenarios.npv_map(say, advice)]
        return Section("money", "The money in each scenario", [*blocks, notes])

    @cached_property
    def stability(self) -> Section:
        say, found = self.say, standings(self.sweep)
        timing = annex.timing_table(say, found)
        blocks = [
            annex.stability_table(say, found),
            annex.group_lines(say, found),
            annex.value_map(say, found),
            Section("when", timing.title, [timing], is_folded=True),
        ]
        return Section("stability", "Stability", blocks, "Annex")

    @cached_property
    def comparisons(self) -> Section:
        say = self.say
        blocks = [Lines("", [joined(annex.worth_of_waiting(say))]), annex.regret_table(say), annex.tornado_table(say)]
        return Section("comparisons", "The worth of waiting, and what moves the result", blocks, "Annex")

    @cached_property
    def method(self) -> Section:
        say, listed = self.say, method.scenario_table(self.say)
        blocks = [
            method.facts(say),
            Lines("Changes in the verdicts", changes(say, about_the_advice=False), most=6),
            Section("all-scenarios", listed.title, [listed], is_folded=True),
        ]
        return Section("method", "How it was run", blocks, "Annex")

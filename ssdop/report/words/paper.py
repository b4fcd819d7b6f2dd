"""All that is said of a sweep, in its order, whatever the format."""

from functools import cached_property

from ssdop.report.findings.advice import find_advice
from ssdop.report.findings.bridge import Bridge
from ssdop.report.findings.stability import Standing, standings
from ssdop.report.sweep import StoredSweep
from ssdop.report.words import annex, method, request, scenarios, steps
from ssdop.report.words.blocks import Lines, Section
from ssdop.report.words.bridge import bridge_section
from ssdop.report.words.doubts import Doubts
from ssdop.report.words.news import changes
from ssdop.report.words.vocabulary import Vocabulary
from ssdop.report.words.what_if import options_section
from ssdop.store import Warehouse, WarehouseError


class Paper:
    """What a summary does not need is made when it is asked for."""

    def __init__(self, sweep: StoredSweep) -> None:
        self.sweep, self.say, self.advice = sweep, Vocabulary(sweep), find_advice(sweep)
        self.title, started = sweep.grid.case.settings.name or sweep.grid.name, sweep.row("sweeps").get("started_at")
        self.subtitle = f"Sweep “{sweep.grid.name}”" + (f" of {started.day} {started:%B %Y}" if started else "")
        self.headline, self.basis = request.headline(self.say, self.advice), request.basis(self.say)
        self.doubts = Doubts(self.say, self.advice)
        self.request = request.request(self.say, self.advice, self.doubts)
        self.notes = Lines("What is less certain", self.doubts.notes)

    @cached_property
    def standings(self) -> list[Standing]:
        return standings(self.sweep)

    def cases(self) -> list[Section]:
        found = self.advice.proposals if self.advice else []
        return [steps.approved_case(self.say, one, number) for number, one in enumerate(found, 1)]

    def later(self) -> list[Section]:
        parts = steps.size_options, steps.what_waits, steps.what_is_dropped
        found = [part(self.say, self.advice) for part in parts] if self.advice else []
        bridge = Bridge(self.sweep)
        since = [bridge_section(bridge)] if bridge.has_changed and bridge.reason != "no_advice" else []
        return [*self.options(), *found, *since]

    def options(self) -> list[Section]:
        return [options_section(self.say, has_advice=bool(self.advice))] if self.sweep.grid.options else []

    def money(self) -> Section:
        if self.advice is None:
            return Section("less-certain", self.notes.title, [self.notes])
        tables = [scenarios.results_table(self.say), scenarios.npv_map(self.say, self.advice)]
        notes = Section("less-certain", "", [self.notes])
        return Section("money", "The money", [*tables, scenarios.income_statement(self.say), notes])

    def stability(self) -> Section:
        say, found = self.say, self.standings
        tables = annex.stability_table(say, found), annex.group_lines(say, found), annex.value_map(say, found)
        timing = annex.timing(say, found)
        when = Section("when", timing.title, [timing], is_folded=True)
        return Section("stability", "Stability", (*tables, when), "Annex")

    def comparisons(self) -> Section:
        say = self.say
        blocks = (Lines("", [annex.worth_of_waiting(say)]), annex.regret_table(say), annex.tornado_table(say))
        return Section("comparisons", "The worth of waiting, and what moves the result", blocks, "Annex")

    def method(self) -> Section:
        say, listed = self.say, method.scenario_table(self.say)
        verdicts = Lines("Changes in the verdicts", changes(say, about_the_advice=False), most=6)
        folded = Section("all-scenarios", listed.title, [listed], is_folded=True)
        return Section("method", "How it was run", [method.facts(say), verdicts, folded], "Annex")


def paper_of(warehouse: Warehouse, sweep_id: str, scenario: str | None = None) -> Paper:
    sweep = StoredSweep.open(warehouse, sweep_id, scenario)
    if sweep.row("sweeps")["state"] == "running":
        raise WarehouseError(f"Sweep {sweep_id} is still running.", "It writes its report when it ends.")
    return Paper(sweep)

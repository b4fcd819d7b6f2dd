"""The work behind a ticket, which is that of `ssdop what-if` or `ssdop diff`. Only the desk's thread does it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ssdop.app.desk import Ticket
from ssdop.app.pages import Edition, edition_of, section_html
from ssdop.core.errors import InputError, Problem
from ssdop.grid.read_what_if import read_what_if
from ssdop.inputs.spelling import quote
from ssdop.report.findings.options import Option
from ssdop.report.render.what_if import as_command, as_option
from ssdop.report.words.bridge import bridge_section
from ssdop.report.words.figures import capital
from ssdop.report.words.offers import FORECAST
from ssdop.report.words.vocabulary import Vocabulary
from ssdop.report.words.what_if import answer, question
from ssdop.running.bridge import bridge_between
from ssdop.running.open_sweep import DEFAULT_SECONDS, OpenSweep
from ssdop.running.what_if import ask
from ssdop.store import Warehouse, WarehouseError

MOST_OPEN = 2  # sweeps, each with solver children of its own

Pairs = Sequence[tuple[str, str]]  # of an address's query


@dataclass(frozen=True)
class Terms:
    """`arguments` are those that a copied command needs in order to ask the same."""

    seconds: float = DEFAULT_SECONDS
    workers: int | None = None
    arguments: tuple[str, ...] = ()


class Answers:
    def __init__(self, warehouse: Warehouse, terms: Terms) -> None:
        self._warehouse, self._terms = warehouse, terms
        self._open: dict[Edition, OpenSweep] = {}  # the last used comes last

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def is_open(self, edition: Edition) -> bool:
        return edition in self._open

    def warm_up(self, edition: Edition, ticket: Ticket) -> None:
        self._opened(edition).warm_up(ticket.cancel)

    def what_if(self, edition: Edition, pairs: Pairs, ticket: Ticket) -> None:
        for key, _ in pairs:
            if key not in ("require", "forbid") and not key.startswith(FORECAST):
                raise InputError(Problem(f"{quote(key)} in the address is no part of a question.", "Take it out."))
        opened = self._opened(edition)
        require, forbid = ([text for key, text in pairs if key == rule] for rule in ("require", "forbid"))
        forecast = [(key.removeprefix(FORECAST), text) for key, text in pairs if key.startswith(FORECAST)]
        asked = read_what_if(opened.grid, require, forbid, forecast)
        copies = {
            "command": as_command(asked, "--sweep", edition.sweep_id, *self._terms.arguments),
            "option": as_option(asked, capital(question(Vocabulary(opened.stored), asked))),
        }

        def tell(option: Option, solves: int) -> None:
            so_far = answer(option)  # that there is no plan yet would read as a result
            shown = replace(so_far, blocks=[]) if option.status == "no_plan" else so_far
            ticket.found, ticket.solves = copies | {"html": section_html(shown)}, solves

        option = ask(opened, asked, self._terms.seconds, tell, ticket.cancel)
        ticket.found = copies | {"html": section_html(answer(option))}
        if opened.ran_out and option.status in ("feasible", "no_plan"):
            remedy = f"With over {self._terms.seconds:g} s it may get further: `ssdop serve --time-limit` sets that."
            ticket.problems = [Problem("This is not proven.", remedy, severity="warning")]

    def bridge(self, before: str, after: str, ticket: Ticket) -> None:
        if before == after:
            raise InputError(Problem("A bridge needs two sweeps.", "Choose another for one of its ends."))
        seconds, workers = self._terms.seconds, self._terms.workers
        found = bridge_between(self._warehouse, before, after, seconds=seconds, workers=workers, cancel=ticket.cancel)
        ticket.found = {"html": section_html(bridge_section(found))}

    def _opened(self, edition: Edition) -> OpenSweep:
        if edition_of(self._warehouse, edition.sweep_id) != edition:
            raise WarehouseError("This sweep has been analysed again since the page was opened.", "Reload the page.")
        if edition not in self._open:
            self._open[edition] = OpenSweep(self._warehouse, edition.sweep_id, self._terms.workers)
        self._open[edition] = self._open.pop(edition)
        if len(self._open) > MOST_OPEN:
            self._open.pop(next(iter(self._open))).close()
        return self._open[edition]

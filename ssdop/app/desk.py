"""The one queue for all that may have to solve. One thread works it off, in order."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from ssdop.core.errors import InputError, Problem
from ssdop.running.open_sweep import Cancelled

log = logging.getLogger(__name__)

MOST_QUESTIONS = 4  # each holds one of the six connections that a browser opens to a server


@dataclass(eq=False)
class Ticket:
    """`work` replaces `found` as it gets on. Work that `gives_way` is withdrawn for any other."""

    work: Callable[["Ticket"], None]
    gives_way: bool = False
    cancel: threading.Event = field(default_factory=threading.Event)
    found: dict[str, str] = field(default_factory=dict)
    solves: int = 0
    began: float | None = None  # as `time.monotonic()`
    problems: list[Problem] = field(default_factory=list)
    is_done: bool = False


class Desk:
    def __init__(self) -> None:
        self._tickets: list[Ticket] = []  # the one under way, and those that wait
        self._changed = threading.Condition()
        self._is_closed = False
        self._thread = threading.Thread(target=self._work, name="ssdop-desk", daemon=True)
        self._thread.start()

    def submit(self, ticket: Ticket) -> None:
        """One that is not taken is done at once, with the reason."""
        with self._changed:
            questions = [one for one in self._tickets if not one.gives_way]
            if self._is_closed:
                _end(ticket, _STOPPED)
            elif len(questions) >= (1 if ticket.gives_way else MOST_QUESTIONS):
                full = f"The queue is full: {len(questions)} questions are being answered or waiting."
                _end(ticket, Problem(full, "Ask again in a moment, or cancel one in another tab."))
            else:
                for other in [one for one in self._tickets if one.gives_way]:
                    self.withdraw(other)
                self._tickets.append(ticket)
                self._changed.notify()

    def withdraw(self, ticket: Ticket) -> None:
        with self._changed:
            ticket.cancel.set()
            if ticket in self._tickets:
                self._tickets.remove(ticket)

    def ahead_of(self, ticket: Ticket) -> int:
        with self._changed:
            return self._tickets.index(ticket) if ticket in self._tickets else 0

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            for ticket in self._tickets[:]:
                _end(ticket, _STOPPED)
                self.withdraw(ticket)
            self._changed.notify()
        self._thread.join()

    def _work(self) -> None:
        while ticket := self._next():
            try:
                ticket.work(ticket)
            except Cancelled:
                pass
            except InputError as error:
                _end(ticket, *error.problems)
            except Exception:
                log.exception("A question could not be answered.")
                _end(
                    ticket, Problem("This failed by a fault in ssdop.", "The terminal of `ssdop serve` has the cause.")
                )
            self.withdraw(ticket)
            ticket.is_done = True

    def _next(self) -> Ticket | None:
        with self._changed:
            self._changed.wait_for(lambda: self._tickets or self._is_closed)
            if self._is_closed:
                return None
            self._tickets[0].began = time.monotonic()
            return self._tickets[0]


_STOPPED = Problem(
    "The server has been stopped, so this is unfinished.", "Start `ssdop serve` again, and open its new address."
)


def _end(ticket: Ticket, *problems: Problem) -> None:
    ticket.problems = list(problems)
    ticket.is_done = True

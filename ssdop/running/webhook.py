"""Telling someone that a sweep failed, or that the advice, a verdict or a step's value changed."""

import logging
import re
import time
from typing import TYPE_CHECKING, Any

from ssdop.analysis.frames import Row, finite, records
from ssdop.core.errors import InputError, Problem
from ssdop.report.findings.bridge import StepChange, step_changes
from ssdop.report.words.news import message
from ssdop.running.chat_formats import Alert, Format, body, format_for
from ssdop.running.posting import NotPosted, Reply, is_web_address, post

if TYPE_CHECKING:
    from ssdop.running.outcome import Outcome

_PAUSES = (0, 1, 3)
_LONGEST_PAUSE = 30  # seconds, whatever a receiver asks for
_LISTED = 20
# By field. The first that has rows names the event.
_EVENTS = {"changes": "verdict_changed", "advice": "advice_changed", "values": "value_changed"}
_TEAMS_ERROR = re.compile(r"Teams endpoint returned HTTP error (\d{3})")  # in an answer of 200


class Webhook:
    """Posts JSON whose `text` a chat tool can show as it is. The address is often a secret, so it is never printed."""

    def __init__(self, url: str) -> None:
        if not is_web_address(url):
            remedy = "Give one that starts with https://. In a password, write # / ? as %23 %2F %3F."
            raise InputError(Problem("The webhook is not a web address.", remedy))
        self._url = url

    def tell_error(self, name: str, sweep_id: str | None, error: BaseException) -> None:
        cause = "It was interrupted." if not isinstance(error, Exception) else str(error) or type(error).__name__
        self._post("sweep_failed", name, sweep_id, f"Sweep {name} failed. {cause}", error=cause)

    def tell_outcome(self, outcome: "Outcome") -> None:
        """Says nothing after a sound sweep in which the advice and every verdict stayed, and values nearly did."""
        name, sweep_id = outcome.name, outcome.sweep_id
        if outcome.unanswered:
            text = (
                f"Sweep {name}: {len(outcome.unanswered)} of {sum(outcome.statuses.values())} scenarios are not solved."
            )
            listed = dict(list(outcome.unanswered.items())[:_LISTED])
            self._post("sweep_failed", name, sweep_id, text, state=outcome.state, scenarios=listed)
        if outcome.report_error:
            text = f"Sweep {name} is stored, but its report could not be written: {outcome.report_error}"
            self._post("sweep_failed", name, sweep_id, text, state=outcome.state, error=outcome.report_error)
        changes = outcome.tables["changes"]
        advice, verdicts, still_open = (
            records(changes.loc[changes["kind"] == kind, ["subject", "before", "after"]])
            for kind in ("advice", "verdict", "unfinished")
        )
        steps = step_changes(records(outcome.tables["bridge_steps"]))
        revalued = [one for one in steps if one.large_changes]
        if text := message(name, advice, verdicts, revalued, still_open):
            values = [_value(one, figure) for one in revalued for figure in one.large_changes]
            details = {field: rows for field, rows in zip(_EVENTS, (verdicts, advice, values), strict=True) if rows}
            event = next(map(_EVENTS.get, details), None) or "analysis_unfinished"
            self._post(event, name, sweep_id, text, state=outcome.state, **details)

    def _post(self, event: str, name: str, sweep_id: str | None, text: str, **details: Any) -> None:
        alert = {"event": event, "name": name, "sweep_id": sweep_id, "text": text, **details}
        if cause := self._deliver(alert):
            logging.getLogger("ssdop").warning("The webhook was not told of %s: %s", event, cause)

    def _deliver(self, alert: Alert) -> str | None:
        """Why it failed, if it did. What may pass is tried again, and so is a smaller body where that is asked for."""
        kind, asked, cause = format_for(self._url), 0, None
        for pause in _PAUSES:
            time.sleep(max(pause, min(asked, _LONGEST_PAUSE)))
            try:
                reply = self._send(alert, kind)
            except NotPosted as error:
                if not error.may_pass:
                    return str(error)
                cause = str(error)
                continue
            if 200 <= reply.status < 300:
                return None
            cause, asked = str(reply), int(reply.retry_after) if reply.retry_after.isdecimal() else 0
            if reply.status == 413 and kind != "text":
                kind = "small" if kind == "whole" else "text"
            elif reply.status == 400 and "Cannot find field" in reply.text and kind != "text":
                kind = "text"  # Google Chat, behind another address
            elif reply.status < 500 and reply.status not in (408, 429):
                break
        return cause

    def _send(self, alert: Alert, kind: Format) -> Reply:
        reply = post(self._url, body(alert, kind), "application/json" + "; charset=UTF-8" * (kind != "whole"))
        hidden = _TEAMS_ERROR.search(reply.text)
        return Reply(int(hidden[1])) if hidden else reply


def _value(step: StepChange, figure: str) -> Row:
    before, after = finite(step.before[figure]), finite(step.after[figure])
    return {"subject": str(step.decision), "figure": figure, "before": before, "after": after}

"""Telling someone that a sweep failed, or that a verdict changed."""

import json
import logging
import time
import urllib.error
import urllib.request
from http.client import HTTPException
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from ssdop.errors import InputError, Problem

if TYPE_CHECKING:
    from ssdop.running.outcome import Outcome

_TIMEOUT_SECONDS = 10
_PAUSES = (0, 1, 3)
_LISTED = 20


class Webhook:
    """Posts JSON whose `text` a chat tool can show as it is. The address is often a secret, so it is never printed."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and url.isascii()
        except ValueError:
            sound = False
        if not sound or any(character.isspace() for character in url):
            raise InputError(Problem("The webhook is not a web address.", "Give one that starts with https://."))
        self._url = url

    def tell_error(self, name: str, sweep_id: str | None, error: BaseException) -> None:
        cause = "It was interrupted." if not isinstance(error, Exception) else str(error) or type(error).__name__
        self._post("sweep_failed", name, sweep_id, f"Sweep {name} failed. {cause}", error=cause)

    def tell_outcome(self, outcome: "Outcome") -> None:
        """Says nothing after a sound sweep in which every verdict stayed."""
        name, sweep_id = outcome.name, outcome.sweep_id
        if outcome.unanswered:
            text = (
                f"Sweep {name}: {len(outcome.unanswered)} of {sum(outcome.statuses.values())} scenarios have no plan."
            )
            listed = dict(list(outcome.unanswered.items())[:_LISTED])
            self._post("sweep_failed", name, sweep_id, text, state=outcome.state, scenarios=listed)
        verdicts = outcome.tables["changes"].query("kind == 'verdict'")[["subject", "before", "after"]]
        if changes := json.loads(verdicts.to_json(orient="records")):
            lines = [f"{one['subject']}: {one['before'] or 'none'} -> {one['after'] or 'none'}" for one in changes]
            text = "\n".join(
                [f"Sweep {name}: verdicts changed, on whether a decision pays at some time.", *lines[:_LISTED]]
            )
            self._post("verdict_changed", name, sweep_id, text, state=outcome.state, changes=changes)

    def _post(self, event: str, name: str, sweep_id: str | None, text: str, **details: Any) -> None:
        body = json.dumps({"event": event, "name": name, "sweep_id": sweep_id, "text": text, **details}).encode()
        request = urllib.request.Request(self._url, body, {"Content-Type": "application/json"})
        for pause in _PAUSES:
            time.sleep(pause)
            try:
                with urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS):
                    return
            except (OSError, HTTPException) as error:
                cause = str(error) if isinstance(error, OSError) else type(error).__name__
        logging.getLogger("ssdop").warning("The webhook was not told of %s: %s", event, cause)

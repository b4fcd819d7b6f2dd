"""An alert as the body that its receiver takes: whole for most, and within their rules for Google Chat and Teams."""

import json
import re
from typing import Any, Literal
from urllib.parse import urlsplit

Alert = dict[str, Any]
Format = Literal["whole", "text", "small", "card"]

_LONGEST_TEXT = 4000  # characters; Google Chat takes 4,096
_LARGEST = 13_000  # bytes; Teams takes 28 KB, and may count two for each
_CUT = "\n(The rest is cut off. The report has all of it.)"
# By host or by path, since a company's relay changes the one and keeps the other.
_SERVICES: tuple[tuple[Format, str, str], ...] = (
    ("text", r"chat\.googleapis\.com", r"/v1/spaces/[^/]+/messages$"),
    ("small", r"(.+\.)?(webhook|outlook)\.office(365)?\.(com|us)", r"/IncomingWebhook/"),
    ("card", r".+\.(logic\.azure|powerplatform)(\.\w+)+", r"/workflows/[^/]+/triggers/manual/paths/invoke/?$"),
)


def format_for(url: str) -> Format:
    parts = urlsplit(url)
    for found, host, path in _SERVICES:
        if re.fullmatch(host, parts.hostname or "") or re.search(path, parts.path):
            return found
    return "whole"


def body(alert: Alert, kind: Format) -> bytes:
    if kind == "whole":
        return json.dumps(alert).encode()
    if kind == "text":  # Google Chat refuses any field that it does not know
        return _encoded({"text": _cut(alert["text"], _LONGEST_TEXT)})
    characters, entries = _LONGEST_TEXT, 64
    while True:
        small = _shortened(alert, characters, entries)
        small |= {"truncated": True} if small != alert else {}
        encoded = _encoded(small | _card(small["text"]) if kind == "card" else small)
        if len(encoded) <= _LARGEST:
            return encoded
        characters, entries = (characters, entries // 2) if entries else (characters // 2, 0)


def _shortened(alert: Alert, characters: int, entries: int) -> Alert:
    def short(value: Any) -> Any:
        if isinstance(value, dict):
            return dict(list(value.items())[:entries])
        if isinstance(value, list):
            return value[:entries]
        return _cut(value, characters) if isinstance(value, str) else value

    return {field: short(value) for field, value in alert.items()}


def _card(text: str) -> Alert:
    """A workflow of Teams posts nothing but Adaptive Cards. Unlike a text block, a text run is not Markdown."""
    lines = [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": line}]} for line in text.splitlines()]
    card = {"type": "AdaptiveCard", "version": "1.2", "body": lines}
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None, "content": card}
    return {"type": "message", "attachments": [attachment]}


def _cut(text: str, characters: int) -> str:
    return text if len(text) <= characters else text[: max(characters - len(_CUT), 0)] + _CUT


def _encoded(content: Alert) -> bytes:
    return json.dumps(content, ensure_ascii=False, separators=(",", ":")).encode(errors="replace")

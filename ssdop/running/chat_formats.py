"""An alert as the body that its receiver takes: whole for most, and within their rules for Google Chat and Teams."""

import html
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

# Chat tools share no way to escape these, so they give way to letters that look alike and mean nothing.
_LOOK_ALIKES = {"*": "\N{ASTERISK OPERATOR}", "~": "\N{TILDE OPERATOR}", "`": "'", "\\": "\N{SET MINUS}"}
_BRACKETS = {
    "<": "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}",
    ">": "\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}",
}
_EMPHASIS = re.compile(r"(?<![^\W_])_|_(?![^\W_])")  # within a word it is none
_JOINTS = re.compile(r"(?<=@)(?=\w)|(?<=\])(?=[(\[:])|^(?=#)", re.MULTILINE)  # of a mention, a link and a heading
_OUR_ARROW = " -> "


def format_for(url: str) -> Format:
    parts = urlsplit(url)
    for found, host, path in _SERVICES:
        if re.fullmatch(host, parts.hostname or "") or re.search(path, parts.path):
            return found
    return "whole"


def body(alert: Alert, kind: Format) -> bytes:
    text = _inert(alert["text"], entities=kind != "text")
    if kind == "whole":
        return json.dumps(alert | {"text": text}).encode()
    if kind == "text":  # Google Chat refuses any field that it does not know
        return _encoded({"text": _cut(text, _LONGEST_TEXT)})
    characters, entries, whole = _LONGEST_TEXT, 64, alert | {"text": text}
    while True:
        small = _shortened(whole, characters, entries)
        small |= {"truncated": True} if small != whole else {}
        encoded = _encoded(small | _card(_cut(alert["text"], characters)) if kind == "card" else small)
        if len(encoded) <= _LARGEST:
            return encoded
        characters, entries = (characters, entries // 2) if entries else (characters // 2, 0)


def _inert(text: str, entities: bool) -> str:
    """So that no name mentions anyone or becomes a link or markup. Slack, Mattermost and Teams read HTML's entities."""
    text = _EMPHASIS.sub("\N{MODIFIER LETTER LOW MACRON}", text.translate(str.maketrans(_LOOK_ALIKES)))
    parts = _JOINTS.sub("\N{ZERO WIDTH SPACE}", text).split(_OUR_ARROW)
    brackets = str.maketrans(_BRACKETS)
    return _OUR_ARROW.join(html.escape(part, quote=False) if entities else part.translate(brackets) for part in parts)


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

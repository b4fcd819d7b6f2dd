"""Who gets an answer.

The secret is the first part of every path. It is no cookie, since a browser would send that to every port of the host.
"""

import secrets
from typing import TYPE_CHECKING

from fastapi import Request
from fastapi.responses import PlainTextResponse

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_ADDRESS_BYTES = 32_000  # enough for a condition on each of several hundred decisions
HEADERS = {
    "cache-control": "no-store",
    "content-security-policy": "frame-ancestors 'none'; base-uri 'none'; form-action 'none'",  # a page adds its own
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
    "x-frame-options": "DENY",
}


class Guard:
    """The app behind it sees neither a refused request nor the secret."""

    def __init__(self, app: "ASGIApp", host: str) -> None:
        self._app, self._host, self._prefix = app, host, f"/{secrets.token_urlsafe(24)}/"
        self.address = f"http://{host}{self._prefix}"

    async def __call__(self, scope: "Scope", receive: "Receive", send: "Send") -> None:
        async def send_guarded(message: "Message") -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *((k.encode(), v.encode()) for k, v in HEADERS.items())]
            await send(message)

        if refusal := self._refusal(Request(scope)):
            await PlainTextResponse(*refusal, {"connection": "close"})(scope, receive, send_guarded)
        else:
            path = scope["path"][len(self._prefix) - 1 :]
            await self._app({**scope, "path": path, "raw_path": None}, receive, send_guarded)

    def _refusal(self, request: Request) -> tuple[str, int] | None:
        path, headers = request.scope["path"], request.headers
        has_secret = secrets.compare_digest(path[: len(self._prefix)].encode(), self._prefix.encode())
        # A link from elsewhere may open a page, as the file does with which the browser is started.
        is_page = headers.get("sec-fetch-dest") == "document"
        is_own = is_page or headers.get("sec-fetch-site") in (None, "none", "same-origin")
        is_own &= headers.get("origin") in (None, f"http://{self._host}")
        if not (has_secret and is_own and headers.getlist("host") == [self._host]):
            return "Open the address that `ssdop serve` printed. It is new at each start.", 403
        if headers.get("content-length", "0") != "0" or "transfer-encoding" in headers:
            return "A request has no body here.", 413
        if len(path) + len(request.scope["query_string"]) > MOST_ADDRESS_BYTES:
            return "This address is too long. Ask with fewer conditions, or use `ssdop what-if`.", 414
        return None

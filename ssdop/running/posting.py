"""One POST to an address that is a secret: through the system's proxy, with its password, and on through 307 and 308.

It uses urllib, because httpx and requests write each address to their log. Apprise, which builds on requests, also
counts the sign-in page behind a redirect as a delivery.
"""

import base64
import urllib.error
import urllib.request
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException
from urllib.parse import SplitResult, unquote_to_bytes, urljoin, urlsplit

_TIMEOUT_SECONDS = 10
_MOST_REDIRECTS = 5
_POST_AGAIN = (HTTPStatus.TEMPORARY_REDIRECT, HTTPStatus.PERMANENT_REDIRECT)
_MOST_READ = 4096  # bytes of an answer


class NotPosted(Exception):
    """Its words hold no part of the address."""

    def __init__(self, cause: str, may_pass: bool = True) -> None:
        super().__init__(cause)
        self.may_pass = may_pass


@dataclass(frozen=True)
class Reply:
    status: int
    text: str = ""
    location: str | None = None
    retry_after: str = ""

    def __str__(self) -> str:
        """Without the server's own words, which may quote the address."""
        phrase = next((known.phrase for known in HTTPStatus if known == self.status), "")
        return f"HTTP {self.status} {phrase}".strip()


def is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    sent = _without_login(parts).geturl()  # a password may hold any letter
    return sound and url.isprintable() and sent.isascii() and " " not in sent


def post(url: str, body: bytes, content_type: str) -> Reply:
    """Other redirects may lead to a sign-in page, and end the post. A password goes to its own server only."""
    first = here = urlsplit(url)
    for _ in range(_MOST_REDIRECTS + 1):
        headers = {"Content-Type": content_type} | _authorization(first if _is_same_server(first, here) else here)
        reply = _send(_without_login(here), body, headers)
        if reply.status in _POST_AGAIN:
            here = _redirected(here, reply.location)
        elif 300 <= reply.status < 400:
            remedy = "Give an address that takes the post itself, without signing in"
            raise NotPosted(f"it answers {reply}, a redirect that is not followed. {remedy}", may_pass=False)
        else:
            return reply
    raise NotPosted(f"it redirects more than {_MOST_REDIRECTS} times", may_pass=False)


def _without_login(parts: SplitResult) -> SplitResult:
    return parts._replace(netloc=parts.netloc.rpartition("@")[2])


def _redirected(here: SplitResult, location: str | None) -> SplitResult:
    try:
        target = urljoin(here.geturl(), location) if location else ""
    except ValueError:
        target = ""
    if not is_web_address(target):
        raise NotPosted("it redirects to no web address", may_pass=False)
    if (here.scheme, urlsplit(target).scheme) == ("https", "http"):
        raise NotPosted("it redirects from https to http, which others could read", may_pass=False)
    return urlsplit(target)


def _is_same_server(first: SplitResult, other: SplitResult) -> bool:
    """Also after the usual step from http to https."""

    def port(parts: SplitResult) -> tuple[str, int]:
        return parts.scheme, parts.port or {"http": 80, "https": 443}[parts.scheme]

    is_upgrade = (port(first), port(other)) == (("http", 80), ("https", 443))
    return first.hostname == other.hostname and (port(first) == port(other) or is_upgrade)


def _authorization(parts: SplitResult) -> dict[str, str]:
    if not (parts.username or parts.password):
        return {}
    pair = b":".join(unquote_to_bytes(part or "") for part in (parts.username, parts.password))
    return {"Authorization": f"Basic {base64.b64encode(pair).decode()}"}


def _send(parts: SplitResult, body: bytes, headers: dict[str, str]) -> Reply:
    """An opener without the handlers for errors and redirects gives back every answer as it is."""
    opener, host = urllib.request.OpenerDirector(), parts.hostname or ""
    proxy = urllib.request.ProxyHandler(_proxies(host))
    for handler in (proxy, urllib.request.HTTPHandler(), urllib.request.UnknownHandler()):
        opener.add_handler(handler)
    opener.add_handler(urllib.request.HTTPSHandler())
    try:
        with opener.open(urllib.request.Request(parts.geturl(), body, headers), timeout=_TIMEOUT_SECONDS) as answer:
            text = answer.read(_MOST_READ).decode(errors="replace")
            return Reply(answer.status, text, answer.headers["Location"], answer.headers.get("Retry-After", ""))
    except OSError as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        raise NotPosted((str(cause) or type(cause).__name__).replace(host, "its host")) from None
    except (HTTPException, ValueError) as error:  # their words may quote the address, or the proxy's
        raise NotPosted(type(error).__name__) from None


def _proxies(host: str) -> dict[str, str]:
    """Python forgets the proxy of macOS once `no_proxy` is set, as it is for a schedule's own Prefect server."""
    if host == "127.0.0.1":
        return {}
    request = urllib.request
    if request.getproxies_environment().keys() & {"http", "https"} or not hasattr(request, "getproxies_macosx_sysconf"):
        return request.getproxies()
    return {} if request.proxy_bypass_macosx_sysconf(host) else request.getproxies_macosx_sysconf()  # type: ignore[attr-defined]

"""Servers on loopback that answer a webhook as Google Chat and Teams do."""

import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from email.message import Message
from http.server import BaseHTTPRequestHandler, HTTPServer


@dataclass
class Received:
    path: str
    headers: Message
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


@contextmanager
def receiver(answer=lambda _: (200, "")):
    """Its address, and all that it gets. `answer` gives a status, a text and perhaps headers."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(
                Received(self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"] or 0)))
            )
            status, text, *headers = answer(received[-1])
            self.send_response(status, f"about {self.path}" if status >= 500 else None)
            for name, value in dict(*headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(text.encode())

        do_GET = do_POST

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", received
        finally:
            server.shutdown()


def google_chat(request):
    if unknown := set(request.json) - {"text", "cardsV2", "thread"}:
        return 400, f"Invalid JSON payload received. Unknown name \"{min(unknown)}\" at 'message': Cannot find field."
    return (400, "") if len(request.json["text"]) > 4096 or len(request.body) > 32_000 else (200, "{}")


def teams_connector(request):
    """It reports most faults in an answer of 200."""
    if len(request.body.decode().encode("utf-16-le")) > 28_000:
        return 200, "Webhook message delivery failed with error: Microsoft Teams endpoint returned HTTP error 413"
    return (200, "1") if request.json.get("text") else (400, "Summary or Text is required.")


def teams_workflow(request):
    kinds = [(one["contentType"], one["content"]["type"]) for one in request.json.get("attachments", ())]
    if request.json.get("type") != "message" or kinds != [("application/vnd.microsoft.card.adaptive", "AdaptiveCard")]:
        return 400, ""
    return (413, "") if len(request.body) > 28_000 else (202, "")

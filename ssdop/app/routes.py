"""The addresses. Links between them are relative, so no page holds the secret."""

import asyncio
import json
import threading
import time
from collections.abc import AsyncIterator
from functools import lru_cache, partial

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse, StreamingResponse

from ssdop.app.answers import Answers
from ssdop.app.desk import Desk, Ticket
from ssdop.app.pages import Edition, as_shown, edition_of, paper_page, problem_page, sweeps_page
from ssdop.core.errors import InputError
from ssdop.report.words.figures import counted, joined
from ssdop.store import Warehouse

MOST_PAPERS_KEPT = 4
LOOK_SECONDS = 0.03
JSON_LINES = "application/x-ndjson"


def make_app(warehouse: Warehouse, desk: Desk, answers: Answers) -> FastAPI:
    app = FastAPI(
        openapi_url=None,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    papers, drawing = lru_cache(MOST_PAPERS_KEPT)(partial(paper_page, warehouse)), threading.Lock()

    @app.get("/")
    def latest(request: Request) -> Response:
        return RedirectResponse(joined(f"sweeps/{warehouse.resolve()}", str(request.query_params), by="?"))

    @app.get("/sweeps")
    def sweeps() -> Response:
        return HTMLResponse(sweeps_page(warehouse))

    @app.get("/sweeps/{sweep_id}")
    def paper(sweep_id: str, request: Request) -> Response:
        edition = edition_of(warehouse, sweep_id)
        with drawing:
            served = papers(edition)
        if served.can_be_asked and not (request.query_params or answers.is_open(edition)):
            desk.submit(Ticket(partial(answers.warm_up, edition), gives_way=True))
        return HTMLResponse(served.page)

    @app.get("/what-if/{sweep_id}/{written}")
    async def what_if(sweep_id: str, written: str, request: Request) -> Response:
        work = partial(answers.what_if, Edition(sweep_id, written), request.query_params.multi_items())
        return StreamingResponse(_news(desk, Ticket(work), request), media_type=JSON_LINES)

    @app.get("/bridge")
    async def bridge(request: Request, before: str = "", after: str = "") -> Response:
        work = partial(answers.bridge, before, after)
        return StreamingResponse(_news(desk, Ticket(work), request), media_type=JSON_LINES)

    @app.exception_handler(InputError)
    @app.exception_handler(404)
    def not_found(request: Request, error: Exception) -> Response:
        problems = error.problems if isinstance(error, InputError) else ["There is no such page."]
        root = "../" * (request.scope["path"].count("/") - 1)
        return HTMLResponse(problem_page(problems, root), 404)

    return app


async def _news(desk: Desk, ticket: Ticket, request: Request) -> AsyncIterator[str]:
    """A line of JSON with all that has changed. The question lasts as long as its connection."""
    told: dict[str, object] = {}
    desk.submit(ticket)
    try:
        while not (told.get("done") or await request.is_disconnected()):
            state = _state(desk, ticket)
            if news := {key: value for key, value in state.items() if told.get(key) != value}:
                yield json.dumps(news) + "\n"
            told = state
            await asyncio.sleep(LOOK_SECONDS)
    finally:
        desk.withdraw(ticket)


def _state(desk: Desk, ticket: Ticket) -> dict[str, object]:
    is_done, found = ticket.is_done, ticket.found  # in this order, so that the last line has the last answer
    if is_done:
        return {**found, "done": True, "problems": as_shown(ticket.problems)}
    if ticket.began is None:
        ahead = desk.ahead_of(ticket)
        return {"status": f"Waiting behind {counted(ahead, 'other question')}." if ahead else "Starting."}
    solves = counted(ticket.solves, "solve") if ticket.solves else None
    spent = joined(solves, f"{time.monotonic() - ticket.began:.0f} s", by=", ")
    return {**found, "status": "Solving: figures may still change." if found else "Solving.", "spent": spent}

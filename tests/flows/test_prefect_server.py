import asyncio

import httpx
import pytest
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route

from ssdop.flows import prefect_server


@pytest.mark.parametrize(("patience", "status", "tries"), [(50, 200, 3), (-1, 503, 1)])
def test_a_request_is_repeated_while_the_database_is_busy(monkeypatch, patience, status, tries):
    monkeypatch.setattr(prefect_server, "_PATIENCE_SECONDS", patience)
    bodies = []

    async def write(request):
        bodies.append(await request.body())
        if len(bodies) < 3:
            raise RuntimeError("database is locked")
        return Response()

    async def post():
        app = Starlette(routes=[Route("/", write, methods=["POST"])])
        app.add_exception_handler(Exception, lambda *_: Response(status_code=503))  # as Prefect does
        transport = httpx.ASGITransport(prefect_server.patient(app), raise_app_exceptions=False)
        async with httpx.AsyncClient(transport=transport) as client:
            return await client.post("http://127.0.0.1/", content=b"task")

    assert asyncio.run(post()).status_code == status
    assert bodies == [b"task"] * tries

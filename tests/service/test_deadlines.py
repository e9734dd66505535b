import asyncio

import httpx
import pytest

from service import bodies
from service.app import create_app
from tests.support.stores import submit_batch
from wearout.jobs.owners import ANONYMOUS
from wearout.jobs.store import JobStore
from wearout.schemas.validation import parse


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/v1/jobs/{}/units", None),
        ("/v1/phase-ins", {"capacity": 3}),
        ("/v1/visits", {"asset": "N1"}),
    ],
)
def test_a_question_of_a_large_batch_gets_more_time(store, path, body):
    batch_id, app = (
        submit_batch(JobStore(store.settings, ANONYMOUS), 500),
        create_app(store.settings),
    )

    async def tell_the_time(*_, quick, more_seconds):
        return b"%d" % more_seconds

    app.state.offloader.run = tell_the_time
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost")
    asked = body and {**body, "batch_id": batch_id}
    answer = client.request("POST" if body else "GET", path.format(batch_id), json=asked)
    assert asyncio.run(answer).json() == 10


@pytest.mark.parametrize("parts", [1, 3000])
def test_an_order_is_validated_once_whatever_its_size(store, monkeypatch, parts):
    app, parsed = create_app(store.settings), []

    async def run_here(function, *arguments, **_):
        return function(*arguments)

    app.state.offloader.run = run_here
    monkeypatch.setattr(bodies, "parse", lambda *given: parsed.append(1) or parse(*given))
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost")
    part = {"unit_price": 10, "stock": 0, "expected_away": 0.8}
    asked = {"budget": 10, "parts": [{"reference": str(at), **part} for at in range(parts)]}
    assert asyncio.run(client.post("/v1/stock-plans", json=asked)).json()["cost"] == 10
    assert len(parsed) == 1

import re
import stat
from pathlib import Path

import pytest

from tests.support.jobs import SMALL_FIT, WAIT, problem_of


def routes(service):
    paths = service.client.get("/openapi.json").json()["paths"]
    return [(method, path) for path in paths if path.startswith("/v1/") for method in paths[path]]


@pytest.fixture(scope="module")
def callers(keyed_service):
    alpha, bravo = map(keyed_service.new_client, keyed_service.keys)
    with alpha, bravo:
        yield alpha, bravo


@pytest.mark.parametrize("header", [None, "Bearer wrong", "Bearer", "Basic key-of-alpha"])
def test_all_of_v1_needs_a_key(keyed_service, header):
    for method, path in routes(keyed_service):
        headers = {"Authorization": header} if header else {}
        response = keyed_service.client.request(method, path, headers=headers)
        problem_of(response, 401, "unauthorized")
        assert response.headers["www-authenticate"] == "Bearer"


def test_probes_and_docs_need_none(keyed_service):
    for path in ("/healthz", "/readyz", "/metrics", "/docs"):
        assert keyed_service.client.get(path).status_code == 200


@pytest.mark.parametrize(
    ("kind", "body"), [("fits", SMALL_FIT), ("batches", {"fits": [SMALL_FIT]})]
)
def test_a_key_sees_only_its_own_jobs(keyed_service, callers, kind, body):
    alpha, bravo = callers
    headers = {"Idempotency-Key": kind, **WAIT}
    job = alpha.post(f"/v1/{kind}", json=body, headers=headers).json()
    unknown = bravo.get(f"/v1/jobs/{'0' * 32}").json()
    values = {"index": "0", "name": "probability"}
    for method, path in routes(keyed_service):
        if path.startswith("/v1/jobs/"):
            address = re.sub(r"{(\w+)}", lambda name: values.get(name[1], job["id"]), path)
            query = {"since": job["id"]} if path.endswith("/changes") else None
            assert bravo.request(method, address, params=query).json() == unknown, address
    order = {"batch_id": job["id"], "budget": 1}
    problem_of(bravo.post("/v1/stock-plans", json=order), 404, "not-found")

    fit_id = job["id"] + (":0" if kind == "batches" else "")
    for path, request in (
        ("/v1/predictions", {"fit_id": fit_id, "times": [100]}),
        ("/v1/simulations", {"components": [{"name": "part", "fit_id": fit_id}]}),
    ):
        problem_of(bravo.post(path, json=request), 404, "not-found")
        assert alpha.post(path, json=request).is_success
    assert job["id"] not in bravo.get("/v1/jobs").text
    assert bravo.post(f"/v1/{kind}", json=body, headers=headers).json()["id"] != job["id"]
    assert alpha.get(f"/v1/jobs/{job['id']}").json() == job


def test_keys_reach_neither_the_store_nor_the_log(keyed_service, callers):
    callers[0].post("/v1/fits", json=SMALL_FIT, headers=WAIT)
    files = [path for path in keyed_service.data_dir.rglob("*") if path.is_file()]
    assert any(b"wearout:job" in path.read_bytes() for path in files)
    assert not any(b"key-of-alpha" in path.read_bytes() for path in files)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "elsewhere.example", "Origin": "http://elsewhere.example"},
    ],
)
def test_without_keys_other_sites_cannot_submit(api, headers):
    problem_of(api.post("/v1/fits", json=SMALL_FIT, headers=headers), 403, "cross-site")


def test_the_services_own_page_can(service, api):
    for extra in ({}, {"Sec-Fetch-Site": "same-origin"}):
        headers = {"Origin": service.url, **extra}
        assert api.post("/v1/fits", json=SMALL_FIT, headers=headers).status_code == 202


def test_only_its_owner_can_reach_the_embedded_redis(service):
    assert service.child("redis").net_connections("inet") == []
    socket = Path(service.redis().config_get("unixsocket")["unixsocket"])
    for path in (socket, socket.parent, service.data_dir / "redis"):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0

import json

import psutil
import pytest

from tests.support.jobs import SMALL_FIT, WAIT, problem_of, swollen_workbook
from tests.support.services import RedisServer, Service, of_each

MEGABYTE = 2**20


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    """An API with low limits and no worker, so that what it accepts stays unfinished."""
    folder = tmp_path_factory.mktemp("tight")
    limits = {"max_body_bytes": MEGABYTE, "max_unfinished_fits": 5, "max_answer_seconds": 4}
    with (
        RedisServer(folder, system=False) as redis,
        Service(folder, "api", redis_url=redis.url, **limits) as running,
    ):
        yield running


@pytest.mark.parametrize("path", ["/v1/fits", "/v1/batches", "/v1/predictions", "/v1/fits/upload"])
@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_past_the_limit(tight, path, chunked):
    head = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
    chunks = [head, *[b"1\n" * 2**15] * 17]
    headers = {"Content-Type": "multipart/form-data; boundary=b"}
    content = iter(chunks) if chunked else b"".join(chunks)
    response = tight.client.post(path, content=content, headers=headers)
    assert "WEAROUT_MAX_BODY_BYTES" in problem_of(response, 413, "body-too-large")["detail"]


def test_a_workbook_that_unpacks_past_the_limit(tight):
    form, headers = swollen_workbook(megabytes=2)
    response = tight.client.post("/v1/fits/upload", content=form, headers=headers)
    assert "unpacks to 2,097," in problem_of(response, 422, "limit-exceeded")["detail"]


def test_a_full_queue_asks_the_caller_to_come_back(tight):
    api, key = tight.client, {"Idempotency-Key": "first"}
    problem_of(api.get("/readyz"), 503, "unavailable")
    problem_of(api.post("/v1/batches", json={"fits": [SMALL_FIT] * 6}), 422, "limit-exceeded")
    batch = api.post("/v1/batches", json={"fits": [SMALL_FIT] * 5}, headers=key).json()

    response = api.post("/v1/fits", json=SMALL_FIT)
    problem_of(response, 429, "queue-full")
    assert int(response.headers["retry-after"]) > 0
    assert api.post("/v1/batches", json={"fits": [SMALL_FIT] * 5}, headers=key).json() == batch
    api.post(f"/v1/jobs/{batch['id']}/cancel")
    assert api.post("/v1/fits", json=SMALL_FIT).status_code == 202


def test_a_helper_that_hangs_costs_one_request_and_is_replaced(tight):
    body = {"model": {"components": [{"scale": 1000, "shape": 2.5}]}, "times": [500]}
    of_each(psutil.Process.suspend, tight.process.children())
    problem_of(tight.client.post("/v1/predictions", json=body), 422, "time-limit")
    assert tight.client.post("/v1/predictions", json=body).status_code == 200


def times(count):
    return b'{"reference": "big", "data": {"failures": [%b1]}}' % (b"1," * (count - 1))


def fit_with(**fields):
    return json.dumps({**SMALL_FIT, **fields})


SEAL = {"family": "exponential", "parameters": {"scale": 1}}
PAST_A_LIMIT = {
    "records": ("fits", lambda: times(1_000_001)),
    "far more records": ("fits", lambda: times(20_000_000)),
    "fits": ("batches", lambda: json.dumps({"fits": [{}] * 50_001})),
    "components": ("fits", lambda: fit_with(model={"components": 7})),
    "evolutions": ("fits", lambda: fit_with(method={"optimizer": "pso", "evolutions": 1001})),
    "population": ("fits", lambda: fit_with(method={"optimizer": "pso", "population": 5001})),
    "iterations": ("fits", lambda: fit_with(method={"optimizer": "pso", "max_iterations": 10**6})),
    "system": (
        "simulations",
        lambda: json.dumps({"components": [{"name": str(n), **SEAL} for n in range(5001)]}),
    ),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_each_default_limit_is_named(api, case):
    path, body = PAST_A_LIMIT[case]
    problem = problem_of(api.post(f"/v1/{path}", content=body()), 422, "limit-exceeded")
    assert "WEAROUT_MAX_" in problem["detail"]


@pytest.mark.parametrize("path", ["fits", "batches", "simulations", "forecasts"])
@pytest.mark.parametrize("depth", [1000, 1_000_000])
def test_deep_json(api, path, depth):
    body = b'{"fits": %b%b}' % (b"[" * depth, b"]" * depth)
    assert api.post(f"/v1/{path}", content=body).status_code == 422


def test_an_item_with_too_many_records_fails_alone(service, api):
    body = b'{"fits": [%b, %b]}' % (times(2_000_000), json.dumps(SMALL_FIT).encode())
    large, small = service.items(api.post("/v1/batches", content=body, headers=WAIT).json()["id"])
    assert (large["reference"], small["status"]) == ("big", "succeeded")
    assert "WEAROUT_MAX_RECORDS" in large["error"]["detail"]


def test_a_large_fit_is_stored_in_pieces_and_run_whole(service):
    failures = [1 + index / 7 for index in range(100_000)]
    job = service.run("/v1/fits", {"data": {"failures": failures}, "model": {"components": 1}})
    assert job["result"]["data_summary"]["failures"] == 100_000
    assert job["result"]["data_summary"]["last_time"] == failures[-1]

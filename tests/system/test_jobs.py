import json
import re
import subprocess
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

import wearout
from tests.support.fleets import answer
from tests.support.jobs import SMALL_FIT, WAIT, long_fit, problem_of, swarms
from tests.support.reference import reference_data
from tests.support.services import eventually, libraries
from wearout.schemas import examples
from wearout.schemas.job import Job

EXAMPLES = [
    pytest.param(path, function, request, id=name)
    for path, function, requests in (
        ("fits", "fit", examples.FITS),
        ("comparisons", "compare", examples.COMPARISONS),
        ("simulations", "simulate", examples.SIMULATIONS),
        ("calibrations", "calibrate", examples.CALIBRATIONS),
    )
    for name, request in requests.items()
]


@pytest.mark.parametrize(("path", "function", "body"), EXAMPLES)
def test_each_example_gives_the_librarys_answer(api, path, function, body):
    response = api.post(f"/v1/{path}", json=body, headers=WAIT)
    assert response.status_code == 200, response.text
    job = Job.model_validate_json(response.text)
    assert job.status == "succeeded", job.error
    assert answer(response.json()["result"]) == answer(getattr(wearout, function)(body))


def test_the_printed_curl_line_fits_the_shipped_example(service, tmp_path):
    line = eventually(lambda: re.search(r"^curl .*", service.output(), re.MULTILINE))[0]
    job = json.loads(subprocess.check_output(f"{line} --noproxy '*'", shell=True, cwd=tmp_path))
    shipped = {"data": reference_data("papers/kececioglu_10.csv")}
    assert answer(job["result"]) == answer(wearout.fit(shipped))


def test_submit_poll_list_and_delete(service, api):
    reference = f"<b>{uuid.uuid4()}\r\n\u2708"
    response = api.post("/v1/fits", json={**SMALL_FIT, "reference": reference})
    submitted, location = response.json(), response.headers["location"]
    assert (response.status_code, response.headers["retry-after"]) == (202, "1")
    assert (submitted["status"], submitted["result"]) == ("queued", None)

    job = api.get(location, headers=WAIT).json()
    assert (job["status"], job["progress"], job["reference"]) == ("succeeded", 1, reference)
    assert submitted["created_at"] == job["created_at"] <= job["started_at"] <= job["finished_at"]
    listed = api.get("/v1/jobs", params={"reference": reference}).json()
    assert listed == {"items": [{**job, "result": None}], "next_cursor": None}
    assert api.post(f"{location}/cancel").json() == job

    def logged():
        return {e["message"] for e in service.log_entries() if e.get("job_id") == job["id"]}

    eventually(lambda: logged() == {"job accepted", "job ended"})
    assert api.delete(location).status_code == 204
    problem_of(api.get(location), 404, "not-found")
    assert service.redis().keys(f"*{job['id']}*") == []


def test_the_papers_swarms_reach_its_optimum(service, api):
    jobs = [service.run("/v1/fits", swarms(seed)) for seed in (1, 2, 3)]
    good = [sum(row["value"] < 0.01 for row in job["result"]["evolutions"]) for job in jobs]
    assert sorted(good)[1] >= 17

    logs = api.get(f"/v1/jobs/{jobs[0]['id']}/convergence").json()["evolutions"]
    assert [log["index"] for log in logs] == list(range(20))
    for log, row in zip(logs, jobs[0]["result"]["evolutions"], strict=True):
        assert log["best"] == sorted(log["best"], reverse=True)
        assert len(log["iterations"]) == len(log["best"])
        assert log["best"][-1] == pytest.approx(row["value"], rel=1e-3)


@pytest.mark.parametrize(
    "body",
    [swarms(7), {**SMALL_FIT, "inference": {"bounds": "bootstrap", "bootstrap_samples": 400}}],
    ids=["evolutions", "bootstrap"],
)
def test_one_seed_gives_one_answer_on_one_worker_on_two_and_in_the_library(
    service, keyed_service, body
):
    with keyed_service.new_client(keyed_service.keys[0]) as alone:
        assert alone.get("/readyz").json()["workers"] == 1
        on_one = alone.post("/v1/fits", json=body, headers=WAIT).json()
    on_two = service.run("/v1/fits", body)
    assert answer(on_one["result"]) == answer(on_two["result"]) == answer(wearout.fit(body))


def test_a_running_job_shows_progress_and_logs_and_can_be_cancelled(service, api):
    response = api.post("/v1/fits", json=long_fit(), headers={"Prefer": "wait=1"})
    job_id = response.json()["id"]
    assert response.status_code == 202
    eventually(lambda: 0 < service.job(job_id)["progress"] < 1)
    eventually(lambda: api.get(f"/v1/jobs/{job_id}/convergence").json()["evolutions"])
    with ThreadPoolExecutor() as threads:
        waiter = threads.submit(service.job, job_id, 60)
        cancelled = api.post(f"/v1/jobs/{job_id}/cancel").json()
        assert waiter.result() == cancelled
    assert (cancelled["status"], cancelled["result"]) == ("cancelled", None)
    assert service.run("/v1/fits", SMALL_FIT)["status"] == "succeeded"
    assert service.job(job_id) == cancelled
    eventually(lambda: service.metric("wearout_running_tasks") == 0)


def test_a_failed_job_polls_as_200_with_a_problem(service):
    # Only the fit itself can tell that this likelihood keeps rising as the shape runs to 0.
    records = [
        {"time": 0, "time_end": 5, "status": "interval", "count": 9},
        {"time": 0, "time_end": 50, "status": "interval"},
        {"time": 60, "status": "suspended", "count": 30},
    ]
    body = {"data": {"records": records}, "model": {"components": 1}}
    response = service.client.post("/v1/fits", json=body, headers=WAIT)
    assert response.status_code == 200, response.text
    job = response.json()
    assert (job["status"], job["result"]) == ("failed", None)
    assert job["error"]["type"] == "urn:wearout:problem:no-estimate"


@pytest.mark.parametrize(
    ("path", "body", "other"),
    [
        ("/v1/fits", {"seed": 1, **SMALL_FIT}, {"seed": 2, **SMALL_FIT}),
        (
            "/v1/batches",
            {"fits": [{"seed": 1, **SMALL_FIT}]},
            {"fits": [{"seed": 1, **SMALL_FIT}], "defaults": {"seed": 2}},
        ),
    ],
)
def test_an_idempotency_key_names_one_job(api, path, body, other):
    headers = {"Idempotency-Key": f"{uuid.uuid4()} *:\\"}
    texts = [json.dumps(body), json.dumps(body, indent=2, sort_keys=True)] * 4
    with ThreadPoolExecutor(8) as threads:
        responses = threads.map(lambda text: api.post(path, content=text, headers=headers), texts)
        (location,) = {response.headers["location"] for response in responses}
    assert api.post(path, json=body, headers=headers | WAIT).json()["status"] == "succeeded"
    problem_of(api.post(path, json=other, headers=headers), 422, "idempotency-key-reused")
    api.delete(location)
    assert api.post(path, json=other, headers=headers).status_code == 202


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ('{"data": {}}', "/data"),
        ('{"data": {"failures": []}}', "/data"),
        ('{"data": {"failures": [3, 0, 9]}}', "/data/failures/1"),
        ('{"data": {"failures": [3, 9], "suspensions": [-4]}}', "/data/suspensions/0"),
        ('{"data": {"failures": [3, 9, NaN]}}', "/data/failures/2"),
        ('{"data": {"failures": [Infinity, 9]}}', "/data/failures/0"),
        ('{"data": {"records": [{"time": 1e999}]}}', "/data/records/0/time"),
        ('{"data": {"failures": [3, 3, 9]}, "model": {"components": 3}}', "/(data|model)"),
        ('{"data": {"failures": [3, 9]}, "method": {"evolution": 3}}', "/method/evolution"),
        ('{"data": {"failures": [3, 9]}', "$"),
        ("", "$"),
    ],
)
def test_bad_input_is_refused_at_once_with_a_pointer_and_a_remedy(api, body, pointer):
    response = api.post("/v1/fits", content=body)
    assert response.status_code == 422, response.text
    assert response.headers["content-type"] == "application/problem+json"
    error = response.json()["errors"][0]
    assert re.match(pointer, error["pointer"])
    assert len(re.findall(r"[.;] ", error["detail"] + " ")) >= 2


def test_other_mistakes_are_problems_too(api):
    problem_of(api.get("/v1/fit"), 404, "not-found")
    response = api.put("/v1/jobs/abc")
    problem_of(response, 405, "method-not-allowed")
    assert response.headers["allow"] == "GET, DELETE"
    problem = problem_of(api.get("/v1/jobs?limit=1001"), 422, "invalid-request")
    assert problem["errors"][0]["pointer"] == "/query/limit"


def test_the_docs_page_needs_no_other_host(api):
    addresses = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", api.get("/docs").text)
    assert len(addresses) >= 3
    for address in addresses:
        assert re.match("/[^/]", address)
        assert api.get(address).status_code == 200


def test_metrics_count_outcomes_and_durations(service):
    samples = (
        'wearout_jobs_total{kind="fit",status="succeeded"}',
        'wearout_job_run_seconds_bucket{kind="fit",le="262.144"}',
    )
    eventually(lambda: service.metric("wearout_unfinished_fits") == 0)
    before = [service.metric(sample) for sample in samples]
    service.run("/v1/fits", SMALL_FIT)
    assert [service.metric(sample) for sample in samples] == [count + 1 for count in before]


def test_the_web_process_never_loads_numba(service, api):
    for example in (*examples.FITS.values(), *examples.BATCHES.values()):
        job = service.run("/v1/batches" if "fits" in example else "/v1/fits", example)
    fit_id = service.run("/v1/fits", SMALL_FIT)["id"]
    for response in (
        api.get(f"/v1/jobs/{job['id']}/items.csv"),
        api.get(f"/v1/jobs/{fit_id}/plots/contour.svg"),
        api.post("/v1/predictions", json={"fit_id": fit_id, "times": [100]}),
        api.post("/v1/fits/upload", files={"file": b"time\n3\n5\n9\n"}),
    ):
        assert response.is_success, response.text
    assert "llvmlite" in libraries(service.child("worker"))
    web = service.child("api")
    assert "llvmlite" not in libraries(web, *web.children())

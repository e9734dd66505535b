import subprocess
import sys
import time
from types import SimpleNamespace

import httpx
import numpy as np
import pytest

import wearout
from tests.support.reference import REPOSITORY
from tests.support.services import free_port
from wearout.client import Client, JobError, ProblemError, UnreachableError, WaitTimeoutError
from wearout.schemas.fit import FitRequest

FIT = {"data": {"failures": [410, 650, 780, 905, 1010, 1120]}}


class Unreliable(httpx.HTTPTransport):
    """A real connection on which every other answer is lost after the service has acted."""

    def __init__(self, lose):
        super().__init__()
        self.lose, self.requests = lose, 0

    def handle_request(self, request):
        response = super().handle_request(request)
        self.requests += 1
        if self.requests % 2 == 0:
            return response
        response.close()
        return self.lose()


def broken():
    raise httpx.ReadError("connection reset")


def bad_gateway():
    return httpx.Response(502, text="<h1>Bad gateway</h1>")


def test_a_fit_from_a_mapping_an_array_a_schema_and_a_file(client, tmp_path):
    expected, times = wearout.fit(FIT).components, FIT["data"]["failures"]
    for request in (FIT, {"data": {"failures": np.array(times)}}, FitRequest(**FIT)):
        assert client.fit(request).components == expected
    (tmp_path / "times.csv").write_text("\n".join(map(str, times)))
    result = client.fit_file(tmp_path / "times.csv", {"unit": "h"})
    assert (result.components, result.source.filename) == (expected, "times.csv")


def test_what_follows_a_fit(client):
    job = client.wait(client.submit("fit", {**FIT, "reference": "what follows"}))
    (listed,) = client.jobs(reference="what follows")
    assert client.wait(listed) == client.job(job.id) == job
    source = {"fit_id": job.id}
    b10 = job.result.b_lives["10"].estimate
    assert client.predict({**source, "times": [b10]}).points[0].reliability == pytest.approx(0.9)
    policy = client.plan_replacement({**source, "preventive_cost": 1, "failure_cost": 5})
    assert 0 < policy.optimal_age < job.result.mean_life.estimate
    fleet = {"units": [{"age": 0, "count": 5, "usage_per_period": 100}], "periods": 3}
    assert len(client.forecast({**source, **fleet}).periods) == 3
    assert client.plot(job, "hazard", "png").startswith(b"\x89PNG")


@pytest.mark.parametrize("lose", [broken, bad_gateway])
def test_lost_answers_lose_and_double_nothing(service, client, lose):
    reference = f"over a {lose.__name__} link"
    with Client(service.url, transport=Unreliable(lose)) as flaky:
        fits = [{**FIT, "reference": str(number)} for number in range(5)]
        batch = flaky.wait(flaky.submit("batch", {"reference": reference, "fits": fits}))
        assert [item.reference for item in flaky.items(batch, page_size=2)] == list("01234")
        flaky.fit_file(b"5\n7\n9\n", {"reference": reference})
        assert [job.kind for job in flaky.jobs(reference=reference, page_size=1)] == [
            "fit",
            "batch",
        ]
        flaky.delete(batch)
    assert [job.kind for job in client.jobs(reference=reference)] == ["fit"]


def test_a_refusal_is_not_retried_and_keeps_its_questions(service):
    sent = []
    with Client(service.url, trust_env=False, event_hooks={"request": [sent.append]}) as client:
        with pytest.raises(ProblemError, match="status_values") as raised:
            client.fit_file(b"time,status\n5,1\n6,0\n")
        assert (len(sent), raised.value.problem.questions[0].option) == (1, "status_values")
        with pytest.raises(ProblemError) as raised:
            client.delete("no such job?")
        assert raised.value.problem.status == 404


def test_a_wait_that_runs_out_and_a_cancelled_job(client):
    method = {"preset": "lu_pso", "evolutions": 1000, "population": 5000}
    with pytest.raises(WaitTimeoutError) as raised:
        client.fit({**FIT, "model": {"components": 1}, "method": method}, timeout=0)
    assert client.cancel(raised.value.job).status == "cancelled"
    with pytest.raises(JobError, match="cancelled"):
        client.wait(raised.value.job.id)


def test_retry_after_is_honoured_within_the_time_allowed(monkeypatch):
    slept = []
    # The client's own clock only: other threads of this process sleep too.
    clock = SimpleNamespace(sleep=slept.append, monotonic=time.monotonic)
    monkeypatch.setattr("wearout.client_transport.time", clock)
    answers = [httpx.Response(429, headers={"Retry-After": seconds}) for seconds in ("7", "90")]
    transport = httpx.MockTransport(lambda request: answers.pop(0))
    with Client(transport=transport) as client, pytest.raises(ProblemError, match="429"):
        client.submit("fit", FIT)
    assert [int(seconds) for seconds in slept] == [7]


def test_with_no_service_the_key_is_handed_back():
    url = f"http://127.0.0.1:{free_port()}"
    with Client(url, retry_seconds=0.2, trust_env=False) as client:
        with pytest.raises(UnreachableError, match=url) as raised:
            client.submit("fit", FIT, idempotency_key="mine")
        assert raised.value.idempotency_key == "mine"


def test_the_client_loads_nothing_heavy():
    heavy = "{'numba', 'fastapi', 'celery', 'redis', 'matplotlib'}"
    code = f"import sys, wearout.client; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=REPOSITORY).strip() == b"set()"


def test_the_example_in_the_docs(service, capsys, monkeypatch):
    monkeypatch.chdir(REPOSITORY)
    monkeypatch.setenv("NO_PROXY", "*")
    page = (REPOSITORY / "docs" / "scripts.md").read_text()
    code = page.partition("```python")[2].partition("```")[0]
    assert "http://127.0.0.1:8000" in code
    exec(code.replace("http://127.0.0.1:8000", service.url))
    assert capsys.readouterr().out.splitlines()[-1].startswith("GN-4471 ")

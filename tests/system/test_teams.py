"""One service as an enterprise would set it up: accounts, a proxy, callbacks, a confined Redis."""

import json
import re
import shutil
import socket
import ssl
import subprocess
import threading
import time
from contextlib import ExitStack
from itertools import repeat

import pytest
import redis
from standardwebhooks import Webhook, WebhookVerificationError

from tests.support.fleets import fleet
from tests.support.jobs import SMALL_FIT, WAIT, long_fit, problem_of
from tests.support.receivers import SECRET, Receiver
from tests.support.services import REPOSITORY, RedisServer, Service, eventually

PREFIX, ORIGIN = "/tools/wearout", "https://planning.example"
NEXT_SECRET = "whsec_dGhlIHNlY3JldCB0aGF0IGNvbWVzIG5leHQ="


@pytest.fixture(scope="module")
def receiver():
    with Receiver() as running:
        yield running


@pytest.fixture(scope="module")
def redis_server(tmp_path_factory):
    """Its user has the ACL that the manual gives, and no more."""
    with RedisServer(
        tmp_path_factory.mktemp("redis"), bool(shutil.which("redis-server"))
    ) as server:
        manual = (REPOSITORY / "docs/operations.md").read_text()
        rules = re.search(r"ACL SETUSER wearout (.*?)```", manual, re.DOTALL)[1]
        server.client.execute_command("ACL", "SETUSER", "wearout", *rules.split())
        yield server


@pytest.fixture(scope="module")
def stranger(tmp_path_factory):
    """A receiver whose certificate no authority has signed."""
    file = tmp_path_factory.mktemp("tls") / "own.pem"
    make = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=127.0.0.1 -keyout - -out -"
    file.write_bytes(subprocess.run(make.split(), capture_output=True, check=True).stdout)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(file)
    with Receiver(context) as running:
        yield running


@pytest.fixture(scope="module")
def office(tmp_path_factory, redis_server, receiver, stranger):
    settings = {
        "redis_url": f"redis://wearout:secret@127.0.0.1:{redis_server.port}?db=3&socket_timeout=10",
        "api_keys": "loner,greedy",
        "accounts": "planning:first,planning:second",
        "root_path": PREFIX,
        "cors_origins": ORIGIN,
        "callback_urls": f"{receiver.url}/hooks,{stranger.url}",
        "callback_secret": f"{SECRET},{NEXT_SECRET}",
        "max_caller_fits": 25,
        "workers": 1,
    }
    with Service(tmp_path_factory.mktemp("office"), **settings) as service:
        service.client = service.new_client("first")
        yield service


def submit(client, callback, body=SMALL_FIT):
    return client.post("/v1/fits", json=body, headers={"Callback-Url": callback, **WAIT})


def attempts_logged(office, job):
    """Waits for the first."""

    def lines():
        own = (each["message"] for each in office.log_entries() if each.get("job_id") == job["id"])
        return [line for line in own if line.startswith("callback")]

    return eventually(lines)


def test_a_greedy_caller_is_capped_and_anothers_jobs_end(office):
    greedy = office.new_client("greedy")
    hogs = [greedy.post("/v1/fits", json=long_fit()).json()["id"] for _ in range(3)]
    batch = {"fits": [long_fit()] * 3}
    hogs += [greedy.post("/v1/batches", json=batch).json()["id"] for _ in range(5)]
    try:
        eventually(lambda: office.metric("wearout_running_tasks") >= 2)
        problem_of(greedy.post("/v1/batches", json={"fits": fleet(20, 20)}), 429, "queue-full")
        assert office.run("/v1/fits", SMALL_FIT)["status"] == "succeeded"
        assert office.run("/v1/batches", {"fits": fleet(20, 20)})["counts"]["succeeded"] == 20
        assert not any(job["finished_at"] for job in greedy.get("/v1/jobs").json()["items"])
    finally:
        for job_id in hogs:
            greedy.delete(f"/v1/jobs/{job_id}")


def test_a_callback_is_signed_and_retried_and_follows_no_redirect(office, receiver):
    receiver.answers["/hooks/a?part=1"] = iter([307])
    job = submit(office.client, f"{receiver.url}/hooks/a?part=1", {**SMALL_FIT, "reference": "é/"})
    first, second = receiver.wait_for("/hooks/a?part=1", 2)
    assert first.headers["webhook-id"] == second.headers["webhook-id"]
    for secret in (SECRET, NEXT_SECRET):
        assert Webhook(secret).verify(second.body, second.headers) == {
            "type": "job.succeeded",
            "timestamp": job.json()["finished_at"],
            "data": {name: job.json()[name] for name in ("id", "kind", "status", "reference")},
        }
    with pytest.raises(WebhookVerificationError):
        Webhook("whsec_b3RoZXI=").verify(second.body, second.headers)
    eventually(lambda: office.metric("wearout_unsent_callbacks") == 0)
    assert receiver.calls_to("/hooks/redirected") == []


def test_a_deleted_job_is_announced_until_the_receiver_says_gone(office, receiver):
    receiver.answers["/hooks/gone"] = repeat(410)
    headers = {"Callback-Url": f"{receiver.url}/hooks/gone"}
    job = office.client.post("/v1/fits", json=long_fit(), headers=headers).json()
    office.client.delete(f"/v1/jobs/{job['id']}")
    eventually(lambda: office.metric('wearout_callbacks_total{outcome="abandoned"}'))
    (call,) = receiver.calls_to("/hooks/gone")
    assert json.loads(call.body)["type"] == "job.cancelled"


def test_a_slow_receiver_holds_up_no_other(office, receiver):
    receiver.held["/hooks/slow"] = answering = threading.Event()
    slow = {"Callback-Url": f"{receiver.url}/hooks/slow"}
    try:
        for _ in range(120):
            job = office.client.post("/v1/fits", json=SMALL_FIT, headers=slow).json()
            office.client.delete(f"/v1/jobs/{job['id']}")
        submit(office.client, f"{receiver.url}/hooks/prompt")
        receiver.wait_for("/hooks/prompt")
        # So it has overtaken some that were due before it.
        assert len({call.headers["webhook-id"] for call in receiver.calls_to("/hooks/slow")}) < 120
    finally:
        answering.set()
    eventually(lambda: office.metric("wearout_unsent_callbacks") == 0)


@pytest.mark.slow
def test_a_receiver_has_between_15_and_30_seconds(office, receiver):
    paths = "/hooks/after-15-s", "/hooks/never"
    receiver.held.update({path: threading.Event() for path in paths})
    late, never = (submit(office.client, receiver.url + path).json() for path in paths)
    try:
        (call,) = receiver.wait_for(paths[0])
        time.sleep(max(call.time + 15 - time.monotonic(), 0))
        receiver.held[paths[0]].set()
        assert attempts_logged(office, late) == ["callback delivered: HTTP 204"]
        assert attempts_logged(office, never)[0] == "callback retried: no answer in 20 s"
    finally:
        receiver.held[paths[1]].set()


def test_pauses_vary_and_a_receiver_may_ask_for_longer_up_to_a_cap(office, receiver, redis_server):
    path, hour = "/hooks/busy", 3600
    receiver.answers[path], receiver.retry_after[path] = repeat(429), str(hour)
    ids = [submit(office.client, receiver.url + path).json()["id"] for _ in range(8)]
    store = redis.Redis(port=redis_server.port, host="127.0.0.1", db=3)

    def check_pauses(least, most):
        def pauses():
            left = [due / 1000 - store.time()[0] for due in store.zmscore("wearout:due", ids)]
            return min(left) > 100 and left

        left = eventually(pauses)
        # Up to 100 s may have passed.
        assert least - 100 < min(left) and max(left) < most + 1
        assert max(left) - min(left) > 30

    def skip_pauses():
        store.zadd("wearout:due", dict.fromkeys(ids, 0))

    check_pauses(hour, 1.2 * hour)
    receiver.retry_after[path] = str(1000 * hour)
    skip_pauses()
    check_pauses(4 * hour, 4.8 * hour)
    # Left to the service, the pause after the twelfth attempt is about two hours.
    del receiver.retry_after[path]
    for job_id in ids:
        callback = json.loads(store.hget("wearout:outbox", job_id))
        store.hset("wearout:outbox", job_id, json.dumps(callback | {"attempt": 11}))
    skip_pauses()
    check_pauses(1.6 * hour, 2.4 * hour)
    del receiver.answers[path]
    skip_pauses()
    receiver.wait_for(path, 4 * len(ids))


def test_the_log_names_an_untrusted_certificate(office, stranger):
    line, *_ = attempts_logged(office, submit(office.client, stranger.url).json())
    assert re.search("certificate is not trusted .self.signed.*SSL_CERT_FILE", line)
    assert stranger.calls == []


def test_a_callback_elsewhere_is_refused(office, service, receiver):
    with Receiver() as other:
        for url in (f"{other.url}/hooks", f"{receiver.url}/hooks/../admin", receiver.url):
            problem = problem_of(submit(office.client, url), 422, "invalid-request")
            assert problem["errors"][0]["pointer"] == "/header/Callback-Url"
        # A server that lists none.
        problem = problem_of(submit(service.client, other.url), 422, "invalid-request")
        assert "WEAROUT_CALLBACK_URLS" in problem["detail"]
    assert other.calls == []


@pytest.mark.parametrize("sent", ["", PREFIX], ids=["stripped", "kept"])
def test_under_a_prefix_links_have_it_and_keys_are_still_needed(office, sent):
    response = office.client.post(f"{sent}/v1/fits", json=SMALL_FIT, headers=WAIT)
    location = response.headers["location"]
    assert location == f"{PREFIX}/v1/jobs/{response.json()['id']}"
    assert office.client.get(f"{location}/plots").json()["items"][0]["svg"].startswith(location)
    assert office.client.get(f"{sent}/openapi.json").json()["servers"][0]["url"] == PREFIX
    page = office.client.get(f"{sent}/docs").text
    links = re.findall(r"""(?:href=|src=|url: )["']([^"']+)""", page)
    assert len(links) > 2
    assert all(link.startswith(PREFIX) and office.client.get(link).is_success for link in links)
    problem_of(office.new_client().get(f"{sent}/v1/jobs"), 401, "unauthorized")
    assert office.new_client().get(f"{PREFIX}{PREFIX}/v1/jobs").status_code == 404
    problem_of(office.client.put(f"{sent}/v1/jobs"), 405, "method-not-allowed")


@pytest.mark.parametrize(
    ("given", "used"), [("/a/b/", "/a/b"), ("//127.0.0.2", ""), ("/v1", "/v1")]
)
def test_a_proxy_may_name_its_prefix(keyed_service, given, used):
    headers = {"X-Forwarded-Prefix": given}
    assert keyed_service.client.get("/v1/jobs", headers=headers).status_code == 401
    client = keyed_service.new_client(keyed_service.keys[0])
    response = client.post("/v1/fits", json=SMALL_FIT, headers=headers)
    assert response.headers["location"] == f"{used}/v1/jobs/{response.json()['id']}"


def test_a_listed_origin_may_call_from_a_browser(office):
    asked = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization,content-type,prefer,idempotency-key",
    }
    for origin, allowed in ((ORIGIN, ORIGIN), ("https://other.example", None)):
        preflight = office.new_client().options("/v1/fits", headers={"Origin": origin, **asked})
        assert preflight.is_success == bool(allowed)
        response = office.client.post("/v1/fits", json=SMALL_FIT, headers={"Origin": origin})
        assert response.headers.get("access-control-allow-origin") == allowed
        assert "Location" in response.headers["access-control-expose-headers"]


@pytest.mark.parametrize("chunked", [False, True])
def test_a_request_that_offers_http_2_keeps_its_body(office, chunked):
    body = json.dumps(SMALL_FIT).encode()
    framed = b"Content-Length: %d\r\n\r\n%b" % (len(body), body)
    if chunked:
        framed = b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%b\r\n0\r\n\r\n" % (len(body), body)
    request = (
        b"POST /v1/fits HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer first\r\n"
        b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEAAEAA\r\n"
    )
    with socket.create_connection(("127.0.0.1", office.client.base_url.port), 60) as connection:
        connection.sendall(request + framed)
        assert connection.recv(12) == b"HTTP/1.1 202"
    assert "upgrade" not in office.output()


def test_the_probes_answer_head(office):
    for path in ("/healthz", "/readyz", "/metrics"):
        response = office.new_client().head(path)
        assert (response.status_code, response.content) == (200, b"")


def test_an_accounts_keys_share_jobs_and_idempotency_keys_quoted_or_not(office):
    def job_of(api_key, key):
        client = office.new_client(api_key)
        return client.post("/v1/fits", json=SMALL_FIT, headers={"Idempotency-Key": key}).json()

    job_id = job_of("first", 'a "b"')["id"]
    assert job_of("second", r'"a \"b\""')["id"] == job_id
    assert job_of("loner", 'a "b"')["id"] != job_id
    assert job_of("first", '""')["status"] == 422


def test_without_channels_a_wait_still_ends_with_its_job(office, redis_server):
    assert {entry["object"] for entry in redis_server.client.acl_log()} <= {"client|setinfo"}
    with ExitStack() as cleanup:
        change = ("ACL", "SETUSER", "wearout")
        redis_server.client.execute_command(*change, "resetchannels", "-info")
        cleanup.callback(redis_server.client.execute_command, *change, "&wearout:ended", "+info")
        job = office.client.post("/v1/fits", json=SMALL_FIT, headers=WAIT).json()
        assert job["status"] == "succeeded"
        assert office.client.get("/readyz").status_code == 200
        assert office.metric("wearout_store_up") == 1


def test_a_restart_loses_no_callback_and_a_key_brings_its_jobs_to_an_account(office, receiver):
    receiver.answers["/hooks/late"] = repeat(503)
    job = submit(office.new_client("loner"), f"{receiver.url}/hooks/late").json()
    assert job["status"] == "succeeded"
    # An attempt that is cut off is repeated only when its time to answer is up.
    assert "retried" in attempts_logged(office, job)[0]
    office.kill()
    receiver.answers.clear()
    receiver.calls.clear()
    office.environment["WEAROUT_ACCOUNTS"] = "planning:loner,planning:third"
    office.start()
    (call,) = receiver.wait_for("/hooks/late")
    assert Webhook(SECRET).verify(call.body, call.headers)["data"]["id"] == job["id"]
    office.client = office.new_client("third")
    assert office.job(job["id"]) == job
    assert job["id"] in office.client.get("/v1/fits").text
    assert office.new_client("first").get("/v1/jobs").status_code == 401

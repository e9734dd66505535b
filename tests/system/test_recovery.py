"""Kills real processes in mid-batch: under the supervisor, and as roles on the system's Redis."""

import json
import shutil
import subprocess
import uuid
from contextlib import ExitStack, contextmanager, suppress
from functools import cache

import psutil
import pytest

import wearout
from tests.support.fleets import answer, catalogue, fleet
from tests.support.jobs import SMALL_FIT, long_fit, problem_of, swarms
from tests.support.services import (
    RedisServer,
    Role,
    Service,
    descendants,
    eventually,
    kill,
    of_each,
)
from wearout.jobs.connection import job_key

FITS = fleet(60, records=30)
SWARMS = swarms(evolutions=4)
SETTINGS = {"lease_seconds": 2, "workers": 2}


class Supervised:
    """`wearout serve`, which restarts what is killed."""

    def __init__(self, folder, cleanup):
        self.service = cleanup.enter_context(Service(folder, **SETTINGS))
        self.redis = self.service.redis()

    def process(self, name):
        return self.service.child(name)

    def kill(self, name):
        if name == "all":
            self.service.kill()
            self.service.start()
        else:
            victim = self.process(name)
            kill(victim, *descendants(victim))

    @contextmanager
    def redis_down(self):
        self.service.process.suspend()
        try:
            self.kill("redis")
            yield
        finally:
            self.service.process.resume()


class Separate:
    """`wearout api` and `wearout worker`, restarted as a container runtime would."""

    def __init__(self, folder, cleanup):
        if not shutil.which("redis-server"):
            pytest.skip("redis-server is not installed")
        server = cleanup.enter_context(RedisServer(folder))
        settings = {"redis_url": server.url, **SETTINGS}
        worker = cleanup.enter_context(Role("worker", folder, **settings))
        self.service = cleanup.enter_context(Service(folder, "api", **settings))
        self.programs = {"redis": server, "worker": worker, "api": self.service}
        self.redis = server.client

    def process(self, name):
        return self.programs[name].process

    def kill(self, name):
        victims = self.programs.values() if name == "all" else [self.programs[name]]
        for program in victims:
            program.kill()
        for program in victims:
            program.start()

    @contextmanager
    def redis_down(self):
        self.programs["redis"].kill()
        try:
            yield
        finally:
            self.programs["redis"].start()


@pytest.fixture(scope="module")
def systems(tmp_path_factory):
    """Each kind starts when it is first asked for."""
    with ExitStack() as cleanup:
        yield cache(lambda kind: kind(tmp_path_factory.mktemp("recovery"), cleanup))


@pytest.fixture
def system(systems, kind):
    systems(kind).service.wait_for("/readyz")
    return systems(kind)


def on(kind, *case):
    """The case on this kind of system, and among the slow tests on the other kind too."""
    other = Separate if kind is Supervised else Supervised
    return [(kind, *case), pytest.param(other, *case, marks=pytest.mark.slow)]


@pytest.fixture(scope="module")
def undisturbed():
    return [answer(wearout.fit(fit)) for fit in FITS], answer(wearout.fit(SWARMS))


def holders(system, job_id, unit=None):
    """The processes that run the job's tasks, or the one that has `unit`."""
    tasks = map(json.loads, system.redis.hvals(job_key(job_id, "tasks")))
    pids = [
        int(task["holder"].rpartition(":")[2])
        for task in tasks
        if "holder" in task and (unit is None or task["first"] <= unit < task["stop"])
    ]
    with suppress(psutil.NoSuchProcess):
        return [psutil.Process(pid) for pid in pids]
    return []


def freeze_a_holder(system, job_id):
    """A stopped process that holds a chunk, so that the batch cannot end before the kill."""
    for process in holders(system, job_id):
        if of_each(psutil.Process.suspend, [process]) and process in holders(system, job_id):
            return process
        of_each(psutil.Process.resume, [process])
    return None


def batch_held_midway(system):
    """A batch with items done and a chunk frozen, the frozen process, and the counts before."""
    while True:
        before = ended_counts(system.service)
        batch_id = system.service.submit("/v1/batches", {"fits": FITS})

        def frozen_or_ended(batch_id=batch_id):
            done, finished = system.redis.hmget(job_key(batch_id), ["done", "finished"])
            return finished or (int(done) and freeze_a_holder(system, batch_id))

        # A quick machine may get through the batch before a holder is caught.
        if isinstance(frozen := eventually(frozen_or_ended, pause=0.002), psutil.Process):
            return batch_id, frozen, before


def ended_counts(service):
    samples = (
        'wearout_batch_items_total{status="succeeded"}',
        'wearout_jobs_total{kind="batch",status="succeeded"}',
        'wearout_jobs_total{kind="fit",status="succeeded"}',
    )
    return [service.metric(sample) for sample in samples]


@pytest.mark.parametrize(
    ("kind", "victim"),
    [
        *on(Separate, "pool child"),
        *on(Separate, "all"),
        *(case for victim in ("worker", "api", "redis") for case in on(Supervised, victim)),
    ],
)
def test_every_fit_ends_once_with_the_undisturbed_answer(system, undisturbed, victim):
    service = system.service
    batch_id, frozen, before = batch_held_midway(system)
    fit_id = service.submit("/v1/fits", SWARMS)
    eventually(lambda: system.redis.hexists(job_key(fit_id), "started"), pause=0.002)
    if victim == "pool child":
        kill(frozen, *holders(system, fit_id))
    else:
        system.kill(victim)
    with suppress(psutil.NoSuchProcess):
        frozen.resume()

    batch, fit = service.finished(batch_id), service.finished(fit_id)
    assert batch["counts"] == {"total": len(FITS), "succeeded": len(FITS), "failed": 0}
    assert [answer(item["result"]) for item in service.items(batch_id)] == undisturbed[0]
    assert answer(fit["result"]) == undisturbed[1]
    ended = [now - then for now, then in zip(ended_counts(service), before, strict=True)]
    assert ended == [len(FITS), 1, 1]
    assert service.metric("wearout_unfinished_fits") == 0


@pytest.mark.parametrize(("kind", "stage"), on(Supervised, "learning") + on(Separate, "fitting"))
def test_a_pooled_batch_survives_its_worker(system, stage):
    service, request = system.service, {"fits": catalogue(100), "pooling": True}
    calm = service.run("/v1/batches", request)

    def frozen_or_too_late():
        finished = system.redis.hget(job_key(batch_id), "finished")
        is_fitting = service.job(batch_id)["counts"]["succeeded"] > 0
        if finished or (stage == "learning" and is_fitting):
            return True
        return is_fitting == (stage == "fitting") and freeze_a_holder(system, batch_id)

    frozen = None
    while not isinstance(frozen, psutil.Process):
        batch_id = service.submit("/v1/batches", request)
        frozen = eventually(frozen_or_too_late, pause=0.002)
    kill(frozen)
    assert service.finished(batch_id)["result"]["pools"] == calm["result"]["pools"]
    after, before = (service.items(each) for each in (batch_id, calm["id"]))
    assert [answer(item["result"]) for item in after] == [answer(item["result"]) for item in before]


@pytest.mark.parametrize(["kind"], on(Supervised))
def test_work_that_kills_its_worker_fails_after_three_attempts_and_harms_no_other(system):
    service = system.service
    # One evolution, so that it is a single task.
    fit_id = service.submit("/v1/fits", long_fit(evolutions=1))
    batch_id = service.submit("/v1/batches", {"fits": [long_fit(), *FITS[:11]]})
    bystander = service.submit("/v1/fits", swarms(evolutions=4))
    killed = {fit_id: set(), batch_id: set()}

    def kill_until_both_end():
        for job_id, unit in ((fit_id, None), (batch_id, 0)):
            victims = holders(system, job_id, unit)
            kill(*victims)
            killed[job_id].update(victim.pid for victim in victims)
        return all(service.job(job_id)["finished_at"] for job_id in killed)

    eventually(kill_until_both_end)
    assert [len(pids) for pids in killed.values()] == [3, 3]
    first, *others = service.items(batch_id)
    for failed in (service.job(fit_id), first):
        assert failed["error"]["type"] == "urn:wearout:problem:worker-lost"
    assert {item["status"] for item in others} == {"succeeded"}
    assert service.finished(bystander)["status"] == "succeeded"


def refuses_promptly(service):
    """The client's timeout is the bound: far above the store's own, far below a hang."""
    for path, body in (("/v1/fits", SMALL_FIT), ("/v1/batches", {"fits": [SMALL_FIT] * 1200})):
        response = service.client.post(path, json=body, timeout=30)
        problem = problem_of(response, 503, "unavailable")
        assert int(response.headers["retry-after"]) > 0
    return problem


@pytest.mark.parametrize(["kind"], on(Supervised))
def test_with_redis_down_submissions_get_503_and_service_resumes(system):
    service = system.service
    with system.redis_down():
        refuses_promptly(service)
        problem_of(service.client.get("/readyz"), 503, "unavailable")
        assert service.client.get("/healthz").status_code == 200
        assert service.metric("wearout_store_up") == 0
    service.wait_for("/readyz")
    assert service.run("/v1/fits", SMALL_FIT)["status"] == "succeeded"


@pytest.mark.parametrize(["kind"], on(Separate))
def test_a_redis_that_hangs_gives_503_too_and_a_retry_makes_one_job(system):
    service, server = system.service, system.process("redis")
    reference = uuid.uuid4().hex
    body, key = {**SMALL_FIT, "reference": reference}, {"Idempotency-Key": reference}
    server.suspend()
    try:
        response = service.client.post("/v1/fits", json=body, headers=key, timeout=30)
    finally:
        server.resume()
    problem_of(response, 503, "unavailable")
    job_id = service.client.post("/v1/fits", json=body, headers=key).json()["id"]
    assert service.finished(job_id)["status"] == "succeeded"
    listed = service.client.get("/v1/jobs", params={"reference": reference}).json()["items"]
    assert [job["id"] for job in listed] == [job_id]


@pytest.mark.parametrize(["kind"], on(Supervised))
def test_with_redis_full_accepted_work_ends_and_can_be_read_and_deleted(system):
    service, usual = system.service, system.redis.config_get("maxmemory")["maxmemory"]
    assert service.run("/v1/batches", {"fits": [SMALL_FIT]})["status"] == "succeeded"
    batch_id = service.submit("/v1/batches", {"fits": FITS})
    system.redis.config_set("maxmemory", 1)
    try:
        assert "full" in refuses_promptly(service)["detail"]
        assert service.finished(batch_id)["result"]["succeeded"] == len(FITS)
        assert len(service.items(batch_id)) == len(FITS)
        assert service.client.delete(f"/v1/jobs/{batch_id}").status_code == 204
    finally:
        system.redis.config_set("maxmemory", usual)
    assert service.run("/v1/fits", SMALL_FIT)["status"] == "succeeded"


@pytest.mark.parametrize("victim", ["redis", pytest.param("worker", marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", [Separate])
def test_a_restart_while_redis_is_full_freezes_nothing(system, victim):
    service, server = system.service, system.programs["redis"]
    batch_id, frozen, _ = batch_held_midway(system)
    system.redis.config_set("maxmemory", 1)
    server.command += ["--maxmemory", "1"]
    try:
        system.kill(victim)
        with suppress(psutil.NoSuchProcess):
            frozen.resume()
        assert service.finished(batch_id)["counts"]["succeeded"] == len(FITS)
        assert "full" in problem_of(service.client.get("/readyz"), 503, "unavailable")["detail"]
    finally:
        del server.command[-2:]
        system.redis.config_set("maxmemory", 0)
    service.wait_for("/readyz")


@pytest.mark.parametrize("kind", [Separate])
def test_a_pool_that_takes_no_messages_is_not_ready(system):
    service = system.service
    pool = next(child for child in system.process("worker").children() if descendants(child))
    pool.suspend()
    try:
        eventually(lambda: service.client.get("/readyz").status_code == 503)
    finally:
        kill(pool)
    service.wait_for("/readyz")
    assert service.run("/v1/fits", SMALL_FIT)["status"] == "succeeded"


@pytest.mark.parametrize(["kind"], on(Separate))
def test_the_workers_health_check(system, tmp_path):
    def check(**changes):
        role = Role("worker", tmp_path)
        url = system.process("api").environ()["WEAROUT_REDIS_URL"]
        environment = {**role.environment, "WEAROUT_REDIS_URL": url, **changes}
        return subprocess.run([*role.command, "--check"], env=environment).returncode

    assert check() == 0
    assert check(WEAROUT_REDIS_URL=f"unix://{tmp_path}/nothing") == 1

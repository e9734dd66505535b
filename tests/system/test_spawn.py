"""A worker whose processes start afresh, as they do on macOS. Its Redis wants a password."""

from contextlib import ExitStack

import pytest

import wearout
from tests.support.fleets import answer
from tests.support.jobs import SMALL_FIT, long_fit
from tests.support.services import RedisServer, Service, descendants, eventually, of_each

AS_ON_MACOS = """
import billiard.context as context
context._default_context._default_context = context._concrete_contexts["spawn"]
"""


@pytest.mark.slow
def test_spawned_processes_run_jobs_and_hand_them_back(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(AS_ON_MACOS)
    with ExitStack() as cleanup:
        server = RedisServer(tmp_path, system=False)
        server.command += ["--unixsocket", "socket"]
        cleanup.enter_context(server)
        server.client.config_set("requirepass", "p&ss")
        url = f"unix://{tmp_path}/socket?password=p%26ss"
        service = Service(tmp_path, redis_url=url, workers=1)
        service.environment["PYTHONPATH"] += f":{tmp_path}"
        cleanup.enter_context(service)
        commands = of_each(lambda each: each.cmdline(), descendants(service.child("worker")))
        # Three pools, and a process in each.
        assert sum("spawn_main" in " ".join(command) for command in commands) == 3 + 3

        request = {**SMALL_FIT, "seed": 1}
        assert answer(service.run("/v1/fits", request)["result"]) == answer(wearout.fit(request))
        assert service.run("/v1/batches", {"fits": [request]})["counts"]["succeeded"] == 1
        job_id = service.submit("/v1/fits", long_fit(evolutions=1))
        eventually(lambda: service.job(job_id)["status"] == "running")
        # Only a spare process is free.
        assert service.run("/v1/fits", request)["status"] == "succeeded"
        service.stop()
        assert server.client.zcard("wearout:leases") == 0
        assert [entry for entry in service.log_entries() if entry["level"] == "error"] == []

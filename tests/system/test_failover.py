"""Real failovers. `make test-slow` runs the longer ones, and prints how long each took."""

import shutil
import socket
import socketserver
import threading
import time
from contextlib import ExitStack, suppress

import pytest
import redis

from tests.support.fleets import fleet
from tests.support.jobs import SMALL_FIT, WAIT
from tests.support.services import Program, RedisServer, Service, eventually, free_port

pytestmark = pytest.mark.skipif(not shutil.which("redis-server"), reason="no redis-server")


class Endpoint(socketserver.ThreadingTCPServer):
    """A managed Redis's address: new connections go to `port`, and old ones stay as they are."""

    daemon_threads = True

    def finish_request(self, client, _):
        def pour(source, sink):
            with suppress(OSError):
                while chunk := source.recv(65536):
                    sink.sendall(chunk)
            with suppress(OSError):
                sink.shutdown(socket.SHUT_RDWR)

        with socket.create_connection(("127.0.0.1", self.port)) as server:
            threading.Thread(target=pour, args=(server, client), daemon=True).start()
            pour(client, server)


class Pair:
    """A primary and its replica, behind an endpoint or a Sentinel."""

    def __init__(self, folder, cleanup, with_sentinel):
        self.old, self.new = (cleanup.enter_context(RedisServer(folder / name)) for name in "ab")
        self.old.client.config_set("repl-diskless-sync-delay", 0)
        self.new.client.replicaof("127.0.0.1", self.old.port)
        eventually(lambda: self.new.client.info()["master_link_status"] == "up")
        self.url = (self._sentinel if with_sentinel else self._endpoint)(folder, cleanup)

    def _endpoint(self, folder, cleanup):
        self.endpoint = cleanup.enter_context(Endpoint(("127.0.0.1", 0), None))
        self.endpoint.port = self.old.port
        threading.Thread(target=self.endpoint.serve_forever, args=(0.05,), daemon=True).start()
        cleanup.callback(self.endpoint.shutdown)
        return f"redis://127.0.0.1:{self.endpoint.server_address[1]}/2"

    def _sentinel(self, folder, cleanup):
        port, configuration = free_port(), folder / "sentinel.conf"
        configuration.write_text(
            f"bind 127.0.0.1\nport {port}\nrequirepass watch\n"
            f"sentinel monitor jobs 127.0.0.1 {self.old.port} 1\n"
            "sentinel down-after-milliseconds jobs 2000\n"
        )
        command = ["redis-server", configuration, "--sentinel"]
        cleanup.enter_context(Program(command, folder / "sentinel.log"))
        self.sentinel = redis.Redis("127.0.0.1", port, password="watch", protocol=2)

        def knows_the_replica():
            with suppress(redis.ConnectionError):
                replicas = self.sentinel.sentinel_slaves("jobs")
                return [replica["master-link-status"] for replica in replicas] == ["ok"]

        eventually(knows_the_replica)
        # Nothing listens at the first.
        hosts = f"127.0.0.1:{self.unused_port(cleanup)},127.0.0.1:{port}"
        return f"redis+sentinel://{hosts}/jobs/2?sentinel_password=watch"

    @staticmethod
    def unused_port(cleanup):
        held = cleanup.enter_context(socket.socket())
        held.bind(("127.0.0.1", 0))
        return held.getsockname()[1]

    def promoted(self):
        # Sentinel drops a replica's clients as it promotes it, this one too.
        with suppress(redis.ConnectionError):
            return self.new.client.role()[0] == b"master"

    def demote(self):
        self.new.client.replicaof("NO", "ONE")
        self.endpoint.port = self.new.port
        self.old.client.replicaof("127.0.0.1", self.new.port)

    def kill(self):
        self.old.kill()

    def freeze(self):
        self.old.process.suspend()

    def switch(self):
        self.sentinel.execute_command("SENTINEL", "FAILOVER", "jobs")


@pytest.mark.parametrize(
    "event",
    [
        "kill",
        *(pytest.param(how, marks=pytest.mark.slow) for how in ("demote", "freeze", "switch")),
    ],
)
def test_a_failover_loses_no_replicated_job(tmp_path, event):
    with ExitStack() as cleanup:
        pair = Pair(tmp_path, cleanup, with_sentinel=event != "demote")
        service = cleanup.enter_context(Service(tmp_path, redis_url=pair.url, workers=1))
        cleanup.callback(pair.old.kill)
        replica = redis.Redis("127.0.0.1", pair.new.port, db=2)
        ids = [service.submit("/v1/fits", SMALL_FIT) for _ in range(10)]

        def replicated_in_mid_batch():
            ids.append(service.submit("/v1/batches", {"fits": fleet(60, 30)}))
            eventually(lambda: replica.exists(f"wearout:job:{ids[-1]}"), pause=0.001)
            return not replica.hexists(f"wearout:job:{ids[-1]}", "finished")

        eventually(replicated_in_mid_batch)
        started = time.monotonic()
        getattr(pair, event)()
        eventually(pair.promoted)

        def fits_on_the_new_primary():
            job = service.client.post("/v1/fits", json=SMALL_FIT, headers={"Prefer": "wait=2"})
            job_id = job.json().get("id")
            return job.status_code == 200 and replica.hget(f"wearout:job:{job_id}", "result")

        eventually(fits_on_the_new_primary, pause=0.1)
        recovered = time.monotonic() - started
        *fits, batch = map(service.finished, ids)
        ended = time.monotonic() - started
        print(f"\n{event}: fits after {recovered:.1f} s; all ended by {ended:.1f} s")
        assert {fit["status"] for fit in fits} == {"succeeded"}
        assert batch["counts"]["succeeded"] == 60
        assert service.client.post("/v1/fits", json=SMALL_FIT, headers=WAIT).status_code == 200
        assert "takes no messages" not in service.output()

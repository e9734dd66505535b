"""Longer trials of a worker's hold on Redis: TLS, many restarts, and a pool that hangs."""

import shutil
import subprocess
from contextlib import ExitStack

import pytest

from tests.support.fleets import fleet
from tests.support.jobs import SMALL_FIT, long_fit
from tests.support.services import Program, RedisServer, Service, eventually, free_port, is_alive
from wearout.jobs.connection import connect, reachable
from wearout.jobs.errors import UnavailableError

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("redis-server"), reason="no redis-server"),
]


@pytest.mark.parametrize("sentinel", [False, True])
def test_tls_works_and_checks_the_certificate(tmp_path, sentinel):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=redis -addext"
    files = ["-keyout", key, "-out", certificate]
    subprocess.run(
        [*request.split(), "subjectAltName=IP:127.0.0.1", *files], check=True, capture_output=True
    )
    tls = ["--tls-key-file", key, "--tls-cert-file", certificate, "--tls-auth-clients", "no"]
    tls += ["--tls-ca-cert-file", certificate, "--tls-replication", "yes", "--tls-port"]
    with ExitStack() as cleanup:
        server, port = RedisServer(tmp_path), free_port()
        server.command += [*tls, str(port)]
        cleanup.enter_context(server)
        url = f"rediss://127.0.0.1:{port}/0"
        if sentinel:
            configuration, own = tmp_path / "sentinel.conf", free_port()
            configuration.write_text(
                f"bind 127.0.0.1\nport 0\nsentinel monitor jobs 127.0.0.1 {port} 1"
            )
            command = ["redis-server", configuration, "--sentinel", *tls, str(own)]
            cleanup.enter_context(Program(command, tmp_path / "sentinel.log"))
            url = f"rediss+sentinel://127.0.0.1:{own}/jobs"
        service = Service(tmp_path, redis_url=f"{url}?ssl_ca_certs={certificate}", workers=1)
        assert cleanup.enter_context(service).run("/v1/fits", SMALL_FIT)["status"] == "succeeded"
        with pytest.raises(UnavailableError) as refusal, reachable():
            connect(url).ping()
        assert "certificate verify failed" in str(refusal.value.__cause__)


def test_no_pool_hangs_after_restarts_of_redis_whether_idle_or_busy(tmp_path):
    with RedisServer(tmp_path) as server, Service(tmp_path, redis_url=server.url) as service:
        for turn in range(12):
            hog = service.submit("/v1/fits", long_fit()) if turn % 3 == 1 else None
            batch = service.submit("/v1/batches", {"fits": fleet(40, 30) if turn % 3 else [{}]})
            server.kill()
            server.start()
            assert service.finished(batch)["status"] == "succeeded"
            assert service.run("/v1/fits", SMALL_FIT)["status"] == "succeeded"
            if hog:
                service.client.delete(f"/v1/jobs/{hog}").raise_for_status()
        assert "a pool that" not in service.output()


def test_a_pool_that_hangs_is_replaced(tmp_path):
    with Service(tmp_path, workers=1) as service:
        pools = service.child("worker").children()
        for pool in pools:
            pool.suspend()
        assert service.run("/v1/fits", SMALL_FIT)["status"] == "succeeded"
        eventually(lambda: not any(map(is_alive, pools)))

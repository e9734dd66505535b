import shutil
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.jobs import SMALL_FIT, long_fit
from tests.support.services import RedisServer, Role, Service, eventually, free_port, is_alive


def refusal(folder, role="serve", **settings):
    with Role(role, folder, **{"port": free_port(), "data_dir": folder, **settings}) as program:
        assert program.process.wait(120) == 1
        assert "Traceback" not in program.output()
        return program.output()


def test_a_taken_port_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        output = refusal(tmp_path, port=port)
    assert f"Port {port}" in output
    assert "WEAROUT_PORT" in output


def test_a_data_folder_in_use_is_explained_and_left_alone(service, tmp_path):
    output = refusal(tmp_path, data_dir=service.data_dir)
    assert f"already in use by another Wearout (process {service.process.pid})" in output
    assert service.run("/v1/fits", SMALL_FIT)["status"] == "succeeded"


@pytest.mark.parametrize(
    ("role", "settings", "remedy"),
    [
        ("serve", {"host": "0.0.0.0"}, "WEAROUT_API_KEYS"),
        ("api", {"host": "0.0.0.0", "redis_url": "unix:///nowhere"}, "WEAROUT_API_KEYS"),
        ("serve", {"api_keys": " , "}, "WEAROUT_API_KEYS is not valid"),
        ("serve", {"workers": 0}, "WEAROUT_WORKERS is not valid"),
        ("serve", {"callback_secret": "whsec_YQ=="}, "openssl rand -base64 32"),
        ("worker", {}, "WEAROUT_REDIS_URL"),
    ],
)
def test_bad_settings_are_explained(tmp_path, role, settings, remedy):
    assert remedy in refusal(tmp_path, role, **settings)


@pytest.mark.parametrize(("role", "database"), [("serve", 0), ("api", 0), ("worker", 1)])
def test_a_redis_in_cluster_mode_is_refused(tmp_path, role, database):
    if database and not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    server = RedisServer(tmp_path, system=bool(database))
    server.command += ["--cluster-enabled", "yes", "--cluster-port", str(free_port())]
    with server:
        server.client.execute_command("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
        output = refusal(tmp_path, role, redis_url=f"{server.url[:-1]}{database}")
    assert "cannot start. Redis runs in cluster mode" in output


@pytest.mark.parametrize(
    "number", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.slow)]
)
def test_stops_leave_no_process_and_lose_no_job(tmp_path, number):
    # Too long for a socket's path, and awkward in a URL and on a command line.
    service = Service(tmp_path, data_dir=tmp_path / ("data folder #%?é" + "x" * 100), workers=1)
    # The flag wins over the setting.
    service.command += ["--port", service.environment["WEAROUT_PORT"]]
    service.environment["WEAROUT_PORT"] = str(free_port())
    with service, ThreadPoolExecutor() as threads:
        doubts = [entry["message"] for entry in service.log_entries() if entry["level"] != "info"]
        assert [doubt for doubt in doubts if "waiting for Redis" not in doubt] == []
        done = service.run("/v1/fits", SMALL_FIT)
        unfinished = service.submit("/v1/fits", long_fit())
        waiter = threads.submit(service.job, unfinished, 60)
        eventually(lambda: service.job(unfinished)["progress"] > 0)
        family = service.family()
        service.process.send_signal(number)
        assert service.process.wait(60) == 0
        eventually(lambda: not any(map(is_alive, family)), what="its processes have ended")
        assert waiter.result()["status"] == "running"

        service.start()
        assert service.job(done["id"]) == done
        eventually(lambda: service.metric("wearout_running_tasks"), what="the job goes on")
        assert service.metric("wearout_lost_tasks_total") == 0
        assert {entry["level"] for entry in service.log_entries()} <= {"info", "warning"}
        assert "Traceback" not in service.output()

        family = service.family()
        service.process.kill()
        eventually(lambda: not any(map(is_alive, family)), what="the orphans have ended")

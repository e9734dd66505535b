"""The compose file's commands and health checks, run as plain processes on loopback."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import pytest
import yaml

from tests.support.services import REPOSITORY, START_SECONDS, Program, eventually, free_port
from wearout.client import Client, ProblemError
from wearout.jobs.settings import Settings

KEY = "key-for-compose"


def services_on_loopback(api_port):
    text = (REPOSITORY / "docker-compose.yml").read_text()
    given = {"WEAROUT_API_KEYS": KEY, "WEAROUT_WORKERS": "1"}
    text = re.sub(r"\$\{(\w+):[-?]([^}]*)\}", lambda use: given.get(use[1], use[2]), text)
    ports = {"6379": str(free_port()), "8000": str(api_port)}
    text = re.sub("|".join(ports), lambda port: ports[port[0]], text)
    services = yaml.safe_load(text.replace("//redis:", "//127.0.0.1:"))["services"]
    services["redis"]["command"] += ["--bind", "127.0.0.1"]
    return services


def environment_of(service):
    inherited = {name: value for name, value in os.environ.items() if "WEAROUT_" not in name}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    own = {name: str(value or "") for name, value in service.get("environment", {}).items()}
    return inherited | {"PATH": path} | own


def is_healthy(service):
    form, *command = service["healthcheck"]["test"]
    assert form == "CMD"
    check = subprocess.run(command, env=environment_of(service), capture_output=True)
    return check.returncode == 0


@pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")
def test_the_three_services_become_healthy_and_fit(tmp_path):
    port = free_port()
    services, url = services_on_loopback(port), f"http://127.0.0.1:{port}"
    with ExitStack() as running:

        def start(name):
            service = services[name]
            assert not is_healthy(service), f"{name} is healthy before it has started"
            program = Program(service["command"], tmp_path / name / "log", environment_of(service))
            return running.enter_context(program)

        def is_ready():
            for program in programs:
                assert program.process.poll() is None, program.output()
            with suppress(httpx.TransportError):
                return prober.get("/readyz").is_success

        prober = running.enter_context(httpx.Client(base_url=url, trust_env=False))
        programs = [start("redis")]
        eventually(lambda: is_healthy(services["redis"]))
        programs += [start("api"), start("worker")]
        # Each health check starts a Python, which would hold up the start that it waits for.
        eventually(is_ready, START_SECONDS)
        eventually(lambda: all(map(is_healthy, services.values())))
        request = {"data": {"failures": [410, 650, 780, 905]}}
        with Client(url, KEY, trust_env=False) as client:
            assert client.fit(request, timeout=120).data_summary.failures == 4
        with Client(url, trust_env=False) as stranger, pytest.raises(ProblemError, match="API key"):
            stranger.fit(request)


def test_every_setting_that_a_container_can_use_is_passed_on():
    services = services_on_loopback(8000)
    passed = {role: set(services[role]["environment"]) for role in ("api", "worker")}
    of_the_image = {"host", "data_dir", "redis_max_bytes", "redis_fsync", "allow_unauthenticated"}
    for name in Settings.model_fields.keys() - of_the_image:
        roles = [role for role in passed if f"WEAROUT_{name.upper()}" in passed[role]]
        assert len(roles) >= (2 if name.startswith("max_") else 1), name

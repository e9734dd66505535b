"""The manual's commands and requests, run as they are written.

Its Python examples are run beside the tests of their subjects.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from service.cli import app
from tests.support.jobs import SMALL_FIT
from tests.support.reference import REPOSITORY
from tests.support.services import Program, Service, eventually, free_port
from wearout.library.calls import plan
from wearout.schemas.job import Job
from wearout.schemas.problem import Problem

PAGES = [*sorted(REPOSITORY.glob("docs/*.md")), REPOSITORY / "examples/README.md"]
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
ENVIRONMENT = os.environ | {"PATH": PATH, "NO_PROXY": "*", "no_proxy": "*"}


def blocks(language, containing=""):
    found = (re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S) for page in PAGES)
    return [block for each in found for block in each if containing in block]


def shell(command, folder, **environment):
    done = subprocess.run(
        ["bash", "-ec", command],
        cwd=folder,
        env=ENVIRONMENT | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


COMMANDS = [
    command
    for block in blocks("sh")
    if block.startswith(("wearout ", "curl "))
    for command in block.replace("\\\n", "").splitlines()
]


@pytest.mark.parametrize("command", dict.fromkeys(COMMANDS))
def test_a_command(service, tmp_path, monkeypatch, command):
    (tmp_path / "examples").symlink_to(REPOSITORY / "examples")
    command = command.replace("http://127.0.0.1:8000", service.url)
    if command.startswith("wearout ") and not re.search("[|<>$;&*]", command):
        # Loading the library anew for each would take ten times as long.
        monkeypatch.chdir(tmp_path)
        arguments = shlex.split(command, comments=True)[1:]
        done = CliRunner().invoke(app, arguments, env={"NO_PROXY": "*"}, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        printed = done.stdout
    else:
        printed = shell(command, tmp_path)
    if command.startswith("curl"):
        assert json.loads(printed)["status"] == "succeeded"
    elif written := re.search(r" -o (\S+)", command):
        assert (tmp_path / written[1]).stat().st_size > 1000
    else:
        assert len(printed) > 300


def test_the_walkthrough_shows_its_plan():
    page = (REPOSITORY / "docs/walkthrough.md").read_text()
    files = {path.stem: path for path in (REPOSITORY / "examples/airline").iterdir()}
    fleet = plan(files.pop("changes"), **files, as_of="2026-01-01", pool_by="kind")
    rows = [line.split("|") for line in page.splitlines() if re.match(r"\| [A-Z]{2}-", line)]
    assert len(rows) == 4
    for _, name, action, *_ in rows:
        assert action.split()[0].lower() == fleet[name.strip()].plan.action


@pytest.mark.parametrize(("marker", "path"), [("night run", "batches"), ("kececioglu", "fits")])
def test_a_request(service, marker, path):
    job = service.run(f"/v1/{path}", json.loads(blocks("json", marker)[0]))
    assert (job["status"], job["result"].get("failed", 0)) == ("succeeded", 0)


def test_the_answers_that_are_shown(api):
    assert Job.model_validate_json(blocks("json", '"progress"')[0]).status == "running"
    shown = Problem.model_validate_json(blocks("json", "/method/evolution")[0])
    refused = api.post("/v1/fits", json={**SMALL_FIT, "method": {"evolution": 3}})
    assert Problem.model_validate(refused.json()) == shown


@pytest.mark.parametrize("block", blocks("sh", "export WEAROUT_ACCOUNTS") + blocks("sh", "_SECRET"))
def test_settings(tmp_path, block):
    read = "from wearout.jobs.settings import Settings as S; print(len(S().model_fields_set))"
    keys = {f"KEY_{number}": f"key-{number}" for number in (1, 2, 3)}
    assert int(shell(f"{block}python -c '{read}'", tmp_path, **keys)) == block.count("export")


needs_redis = pytest.mark.skipif(not shutil.which("redis-cli"), reason="Redis is not installed")


@pytest.mark.slow
@needs_redis
def test_separate_processes(tmp_path):
    redis, port = free_port(), free_port()
    server, rest = blocks("sh", "wearout api &")[0].split("\n", 1)
    rest = rest.replace("6379", str(redis)).replace("0.0.0.0", "127.0.0.1")
    script = f"{server} --bind 127.0.0.1 --port {redis} &\n{rest}wait"
    environment = ENVIRONMENT | {"WEAROUT_PORT": str(port), "WEAROUT_WORKERS": "1"}
    with Program(["bash", "-ec", script], tmp_path / "log", environment):
        ready = f"curl -s -o /dev/null -w '%{{http_code}}' 127.0.0.1:{port}/readyz || true"
        assert eventually(lambda: shell(ready, tmp_path) == "200", pause=0.3)


@pytest.mark.slow
@needs_redis
def test_a_snapshot_is_restored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    service = Service(folder, workers=1, data_dir=folder / ".wearout")
    with service:
        job = service.run("/v1/fits", SMALL_FIT)
        shell(blocks("sh", "--rdb")[0], folder)
    shutil.rmtree(folder / ".wearout/redis/appendonlydir")
    shell(blocks("sh", "base.rdb")[0], folder, HOME=str(folder))
    with service:
        assert service.job(job["id"])["result"] == job["result"]

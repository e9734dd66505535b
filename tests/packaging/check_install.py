"""Installs a wheel, and a git URL, each into a new environment, and uses them as a user would.

The wheel gets the pinned versions, and the git URL the lowest that pyproject.toml allows.
Run by `make check-install`, on the last commit. It needs the package index, and compiles the
kernels once for each install.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx

from tests.support.services import REPOSITORY, START_SECONDS, Program, eventually, free_port

PACKAGES = ("wearout", "service", "worker")


def output_of(*command, **keywords):
    return subprocess.check_output(command, text=True, **keywords)


def built_wheel(folder):
    output_of("git", "clone", "--quiet", REPOSITORY, folder / "source")
    # By way of the source archive, which proves that one too.
    build = [sys.executable, "-m", "build", "--outdir", folder, folder / "source"]
    output_of(*build, stderr=subprocess.STDOUT)
    return next(folder.glob("*.whl"))


def lowest_versions(file):
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    floors = (re.match(r"([\w-]+).*?>=([\d.]+)", line) for line in project["dependencies"])
    file.write_text("".join(f"{floor[1]}=={floor[2]}\n" for floor in floors))
    return file


def check(requirement, pins, folder):
    output_of(sys.executable, "-m", "venv", folder / "venv")
    output_of(folder / "venv/bin/pip", "install", "--quiet", "--constraint", pins, requirement)
    (installed,) = folder.glob("venv/lib/*/site-packages")
    tracked = output_of("git", "ls-tree", "-r", "--name-only", "HEAD", *PACKAGES, cwd=REPOSITORY)
    missing = [name for name in tracked.splitlines() if not (installed / name).exists()]
    assert not missing, f"not installed: {missing}"

    port, wearout = free_port(), folder / "venv/bin/wearout"
    own = ("WEAROUT_", "PYTHONPATH", "NUMBA_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    environment |= {"WEAROUT_PORT": str(port), "WEAROUT_WORKERS": "1", "NO_PROXY": "*"}
    with Program([wearout, "serve"], folder / "serve.log", environment) as server:
        job = json.loads(output_of(*shlex.split(printed_curl(server)), env=environment))
        assert job["status"] == "succeeded", job
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120) as api:
            below = (f"/v1/jobs/{job['id']}/{part}" for part in ("report", "plots/probability.png"))
            for path in ("/", "/web/main.js", "/docs", "/openapi.json", "/metrics", *below):
                api.get(path).raise_for_status()
            (folder / "pumps.csv").write_bytes(api.get("/web/examples/pumps.csv").content)
        here, there = (
            json.loads(
                output_of(wearout, "fit", "pumps.csv", "--json", *url, cwd=folder, env=environment)
            )
            for url in ((), ("--url", str(api.base_url)))
        )
        assert here["components"] == there["components"]
    print(f"Serves and fits: {requirement}")


def printed_curl(server):
    def line():
        assert server.process.poll() is None, server.output()
        return next((one for one in server.output().splitlines() if one.startswith("curl")), None)

    return eventually(line, START_SECONDS, "the server prints its curl line")


def main():
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor() as threads:
        root = Path(name)
        requirements = [built_wheel(root), f"git+{REPOSITORY.as_uri()}"]
        pins = [REPOSITORY / "constraints.txt", lowest_versions(root / "lowest.txt")]
        list(threads.map(check, requirements, pins, [root / "wheel", root / "git"]))


if __name__ == "__main__":
    main()

"""Generates clients for Java, TypeScript and Python, and uses each against the service.

Run by `make check-clients`; arguments pick some of the three. It needs a JDK 17 and Node.js 20.
Java's client takes Jackson from the generator's own jar, and two more from `JAVA_JARS`.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.support.services import REPOSITORY, Service
from wearout.client import Client
from wearout.schemas.kinds import KINDS

HERE, TOOLS = Path(__file__).parent, REPOSITORY / "build" / "client-tools"
QUICK_START = "-XX:TieredStopAtLevel=1"
AIRLINE = REPOSITORY / "service/web/examples/airline"
KEY = "key-for-clients"
LIVES = [410, 650, 780, 905, 1010, 1260]
JAR_PACKAGES = "Debian's libhttpmime-java and libgeronimo-annotation-1.3-spec-java"
JARS = "/usr/share/java/httpmime.jar:/usr/share/java/geronimo-annotation-1.3-spec.jar"


def run(*command, folder):
    path = os.pathsep.join([str(TOOLS / "bin"), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, (done.stdout + done.stderr)[-6000:]
    return done.stdout + done.stderr


def generate(folder, *options):
    (jar,) = TOOLS.glob("lib/*/site-packages/openapi_generator_cli/*.jar")
    brief = "--global-property=apiTests=false,modelTests=false,apiDocs=false,modelDocs=false"
    run(
        "java",
        QUICK_START,
        "-jar",
        jar,
        "generate",
        "-i",
        "../openapi.json",
        brief,
        *options,
        folder=folder,
    )
    return jar


def java(folder):
    jars = os.environ.get("JAVA_JARS", JARS)
    if missing := [name for name in jars.split(":") if not Path(name).exists()]:
        sys.exit(f"Not found: {', '.join(missing)}. Install {JAR_PACKAGES}, or set JAVA_JARS.")
    jar = generate(folder, "-g", "java", "--library", "native", "-p", "openApiNullable=false")
    path = f"classes:{jar}:{jars}"
    sources = [*folder.glob("src/main/**/*.java"), HERE / "Program.java"]
    run(
        "javac",
        f"-J{QUICK_START}",
        "-proc:none",
        "-cp",
        path,
        "-d",
        "classes",
        *sources,
        folder=folder,
    )
    return "java", "-cp", path, "Program"


def typescript(folder):
    generate(folder, "-g", "typescript-fetch")
    shutil.copy(HERE / "program.ts", folder)
    options = ["--strict", "--target", "es2020", "--module", "commonjs", "--outDir", "out"]
    run(TOOLS / "node_modules/.bin/tsc", *options, "program.ts", folder=folder)
    return "node", "out/program.js"


def python(folder):
    options = ["--path", "../openapi.json", "--meta", "none"]
    said = run(TOOLS / "bin/openapi-python-client", "generate", *options, folder=folder)
    # It leaves out what it cannot handle, which must be no more than images and workbooks.
    files = re.findall("content_type (?:image/|application/vnd)", said)
    assert len(re.findall("WARNING|Unable", said)) == len(files), said
    return TOOLS / "bin/python", shutil.copy(HERE / "program.py", folder)


def main(root):
    rows = [f"{part},{life}\n" for part in "AB" for life in LIVES]
    (root / "fleet.csv").write_text("".join(["part,hours\n", *rows]))
    with Service(root, api_keys=KEY) as service, Client(service.url, KEY, trust_env=False) as own:
        (root / "openapi.json").write_bytes(service.client.get("/openapi.json").content)
        for kind in KINDS.values():
            for example in kind.examples.values():
                own.run(kind.name, example)
        request = {"data": {"failures": LIVES}, "model": {"components": "auto"}}
        job = own.wait(own.submit("fit", request))
        policy = own.plan_replacement({"fit_id": job.id, "preventive_cost": 1, "failure_cost": 10})
        for build in (java, typescript, python):
            name = build.__name__
            if name in (sys.argv[1:] or [name]):
                (folder := root / name).mkdir()
                said = run(
                    *build(folder), service.url, KEY, root / "fleet.csv", AIRLINE, folder=folder
                )
                shape, age = map(float, said.splitlines()[0].split())
                assert shape == pytest.approx(job.result.components[0].shape)
                # Each fit has a seed of its own.
                assert age == pytest.approx(policy.optimal_age, rel=0.1)
                print(
                    f"{name}: compiles, submits, polls, uploads, plans, orders and reviews",
                    flush=True,
                )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))

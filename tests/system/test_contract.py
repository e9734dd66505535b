"""Generated requests, valid and not, against every route of a real service."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.jobs import SMALL_FIT
from tests.support.services import Service

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)
# So that routes below a job are also tried on jobs that exist.
CONFIGURATION = """
[dictionaries.jobs]
values = ["{fit}", "{batch}"]

[[operations]]
include-method = "GET"
parameters = {{ "path.job_id" = {{ dictionary = "jobs", probability = 0.7 }} }}
"""
ONLY_EXAMPLES_ARE_POSTED = """
[[operations]]
include-method = "POST"
phases.fuzzing.enabled = false
"""


def check_contract(service, folder, examples, more_configuration=""):
    earlier = len(service.log_entries())
    fit = service.run("/v1/fits", SMALL_FIT)
    batch = service.run("/v1/batches", {"fits": [SMALL_FIT, {}]})
    configuration = folder / "schemathesis.toml"
    text = CONFIGURATION.format(fit=fit["id"], batch=batch["id"])
    configuration.write_text(text + more_configuration)
    run = subprocess.run(
        [
            Path(sys.executable).with_name("schemathesis"),
            *("--config-file", configuration, "run", f"{service.url}/openapi.json"),
            *("--checks", ",".join(CHECKS), "--phases", "examples,fuzzing"),
            *("--seed", "1", "--max-examples", str(examples), "--generation-database", "none"),
            *("--suppress-health-check", "all", "--request-timeout", "120", "--no-color"),
        ],
        cwd=folder,
        env={"NO_PROXY": "*", "PYTHONPYCACHEPREFIX": sys.pycache_prefix or ""},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert [each for each in service.log_entries()[earlier:] if each["level"] == "error"] == []


def test_the_examples_and_generated_queries_get_replies_within_the_schema(service, tmp_path):
    check_contract(service, tmp_path, 3, ONLY_EXAMPLES_ARE_POSTED)


@pytest.mark.slow
def test_so_do_generated_bodies(tmp_path):
    with Service(tmp_path, max_run_seconds=1) as service:
        check_contract(service, tmp_path, 25)

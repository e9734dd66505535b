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


@pytest.mark.parametrize("examples", [3, pytest.param(25, marks=pytest.mark.slow)])
def test_no_server_error_and_no_reply_outside_the_schema(tmp_path, examples):
    with Service(tmp_path, max_run_seconds=1) as service:
        fit = service.run("/v1/fits", SMALL_FIT)
        batch = service.run("/v1/batches", {"fits": [SMALL_FIT, {}]})
        configuration = tmp_path / "schemathesis.toml"
        configuration.write_text(CONFIGURATION.format(fit=fit["id"], batch=batch["id"]))
        run = subprocess.run(
            [
                Path(sys.executable).with_name("schemathesis"),
                *("--config-file", configuration, "run", f"{service.url}/openapi.json"),
                *("--checks", ",".join(CHECKS), "--phases", "examples,fuzzing"),
                *("--seed", "1", "--max-examples", str(examples), "--generation-database", "none"),
                *("--suppress-health-check", "all", "--request-timeout", "120", "--no-color"),
            ],
            cwd=tmp_path,
            env={"NO_PROXY": "*", "PYTHONPYCACHEPREFIX": sys.pycache_prefix or ""},
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0, run.stdout + run.stderr
        assert [entry for entry in service.log_entries() if entry["level"] == "error"] == []

"""The released Python client, from the repository's history, against this server."""

import subprocess
import sys

import pytest

from tests.release.released import RELEASE, extract_code
from tests.support.services import REPOSITORY


def test_a_program_written_against_the_release(service, tmp_path):
    if not extract_code(tmp_path):
        pytest.skip(f"the repository's history does not hold the release, {RELEASE}")
    # With the whole list of jobs that other tests have left, of every kind.
    run = subprocess.run(
        [sys.executable, REPOSITORY / "tests/release/released_program.py", service.url],
        cwd=tmp_path,
        env={"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr

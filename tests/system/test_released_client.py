"""Each released Python client, from the repository's history, against this server."""

import subprocess
import sys

import pytest

from tests.release.released import RELEASES, extract_code
from tests.support.services import REPOSITORY


@pytest.mark.parametrize("release", RELEASES)
def test_a_program_written_against_the_release(service, tmp_path, release):
    if not extract_code(release, tmp_path):
        pytest.skip(f"the repository's history does not hold the release, {release}")
    # With the whole list of jobs that other tests have left, of every kind.
    run = subprocess.run(
        [sys.executable, REPOSITORY / "tests/release/released_program.py", service.url],
        cwd=tmp_path,
        env={"PYTHONPATH": str(tmp_path), "PYTHONPYCACHEPREFIX": sys.pycache_prefix or ""},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr

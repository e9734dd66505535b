"""The kernel cache of a read-only install. A file in a folder's place stops even root."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.services import REPOSITORY

KERNEL = """
from wearout.kernels.compiling import kernel

@kernel
def double(value):
    return 2 * value
"""
START = """
from wearout.jobs.settings import Settings
from worker.kernels import find_a_cache

find_a_cache(Settings())
from wearout.kernels.probe import double

print(double(2), sum(double.stats.cache_hits.values()))
"""


@pytest.fixture
def start(tmp_path):
    for package in ("wearout", "worker"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(REPOSITORY / package, tmp_path / package, ignore=ignored)
    kernels = tmp_path / "wearout" / "kernels"
    (kernels / "probe.py").write_text(KERNEL)
    (kernels / "__pycache__").touch()
    (tmp_path / "closed").touch()

    def run(data_dir):
        folders = {"HOME": "closed", "WEAROUT_DATA_DIR": data_dir}
        environment = {name: str(tmp_path / folder) for name, folder in folders.items()}
        environment["PATH"] = os.environ["PATH"]
        command = [sys.executable, "-c", START]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )

    return run


def test_without_a_home_the_cache_is_kept_in_the_data_folder(start):
    assert [start("data").stdout for _ in range(2)] == ["4 0\n", "4 1\n"]


def test_without_any_folder_the_worker_compiles_and_says_why(start):
    run = start("closed")
    assert run.stdout == "4 0\n"
    assert "NUMBA_CACHE_DIR" in run.stderr

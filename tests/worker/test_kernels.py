"""The kernel cache of a read-only install. A file in a folder's place stops even root."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.services import REPOSITORY
from wearout.kernels import peaks
from wearout.kernels.compiling import _stamp
from wearout.optimizers import newton

KERNEL = """
from wearout.kernels.compiling import kernel

@kernel
def double(value):
    return 2 * value

@kernel
def halve(value):
    return value // 2

@kernel
def negate(value):
    return -value
"""
START = """
from wearout.jobs.settings import Settings
from worker.kernels import find_a_cache

find_a_cache(Settings())
from wearout.kernels.probe import double, halve, negate

# Each answer, and whether it came from the cache.
print([(each(2), len(each.stats.cache_hits)) for each in (double, halve, negate)])
"""
ALL_COMPILED = "[(4, 0), (1, 0), (-2, 0)]\n"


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
        environment["PYTHONPYCACHEPREFIX"] = sys.pycache_prefix or ""
        command = [sys.executable, "-c", START]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )

    return run


def test_without_any_folder_the_worker_compiles_and_says_why(start):
    run = start("closed")
    assert run.stdout == ALL_COMPILED
    assert "NUMBA_CACHE_DIR" in run.stderr


def test_the_cache_is_kept_in_the_data_folder_and_mended_when_cut_short(start, tmp_path):
    assert start("data").stdout == ALL_COMPILED
    damaged = [next((tmp_path / "data").rglob(name)) for name in ("*double*.nbi", "*halve*.nbc")]
    for file in damaged:
        file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    run = start("data")
    assert run.stdout == "[(4, 0), (1, 0), (-2, 1)]\n"
    assert all(f"{file} in the kernel cache is damaged" in run.stderr for file in damaged)


def test_a_kernel_is_named_after_all_the_code_that_it_runs():
    """Newton's steps are written in one file, and run the likelihood of others."""
    own, caller = (f"{_stamp(Path(each.__file__)):08x}" for each in (newton, peaks))
    assert own != caller and peaks.advance.py_func.__qualname__.endswith(caller)

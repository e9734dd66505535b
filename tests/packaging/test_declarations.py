import re
import shutil
import subprocess
import sys
import tomllib
from fnmatch import fnmatch

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.reference import REPOSITORY

PYPROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())


def test_every_requirement_has_an_exact_version_that_satisfies_it():
    lines = (REPOSITORY / "constraints.txt").read_text().splitlines()
    pins = [re.fullmatch(r"([\w.-]+)==([\w.]+)", line) for line in lines if line[0] != "#"]
    assert all(pins)
    versions = {canonicalize_name(pin[1]): pin[2] for pin in pins}
    project = PYPROJECT["project"]
    for listed in (project["dependencies"], *project["optional-dependencies"].values()):
        for requirement in map(Requirement, listed):
            assert versions[canonicalize_name(requirement.name)] in requirement.specifier


def test_every_file_of_the_packages_is_of_a_kind_that_is_shipped():
    patterns = ["*.py", ".*", *PYPROJECT["tool"]["setuptools"]["package-data"]["*"]]
    left_out = [
        path
        for package in ("wearout", "service", "worker")
        for path in (REPOSITORY / package).rglob("*")
        if path.is_file()
        and "__pycache__" not in path.parts
        and not any(fnmatch(path.name, pattern) for pattern in patterns)
    ]
    assert left_out == []


@pytest.mark.parametrize(
    ("pretence", "usable"),
    [
        ("pass", True),
        ("sys.version_info = (3, 15, 0)", False),
        ("sys.version_info = (3, 10, 9)", False),
        ("sys.platform = 'darwin'; platform.machine = lambda: 'x86_64'", False),
        ("sys.platform = 'darwin'; platform.machine = lambda: 'arm64'", True),
    ],
)
def test_make_passes_over_a_python_that_lacks_wheels(tmp_path, pretence, usable):
    script = f"import platform, sys; {pretence}; exec(sys.argv[2])"
    for name, body in (("python3", script), ("python3.14", "pass")):
        (tmp_path / name).write_text(f"#!{sys.executable}\n{body}\n")
        (tmp_path / name).chmod(0o755)
    command = [shutil.which("make"), "--dry-run", "install", f"VENV={tmp_path}/venv"]
    planned = subprocess.check_output(
        command, cwd=REPOSITORY, env={"PATH": str(tmp_path)}, text=True
    )
    assert f'"{"python3" if usable else "python3.14"}" -m venv' in planned

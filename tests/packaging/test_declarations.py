import re
import tomllib
from fnmatch import fnmatch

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

"""Runs a script in a Wearout that has more files than the checkout's."""

import json
import re
import subprocess
import sys

from tests.support.reference import REPOSITORY

# The folder joins the package's path before the package lists its files. A copy of the whole
# checkout would compile every kernel again.
_PREAMBLE = """
import importlib.util, json, sys
spec = importlib.util.find_spec(sys.argv[1])
spec.submodule_search_locations.append(sys.argv[2])
sys.modules[spec.name] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[spec.name])
import wearout
given, seen = json.load(sys.stdin), {}
"""


def recipes(page, heading):
    """The Python blocks of one section of the manual."""
    section = (REPOSITORY / "docs" / page).read_text("utf-8").partition(f"## {heading}\n")[2]
    return re.findall(r"```python\n(.*?)```", section.partition("\n## ")[0], re.DOTALL)


def run_with(package, sources, folder, script, given):
    """The script reads `given`, and fills `seen`, which is returned."""
    for index, source in enumerate(sources):
        (folder / f"added_{index}.py").write_text(source)
    script = f"{_PREAMBLE}{script}\nprint(json.dumps(seen))"
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", script, package, str(folder)]
    printed = subprocess.check_output(command, cwd=REPOSITORY, input=json.dumps(given), text=True)
    return json.loads(printed)

"""The README's examples, run as they are written."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.reference import REPOSITORY

README = (REPOSITORY / "README.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", README, re.DOTALL)


def shell(command):
    done = subprocess.run(["sh", "-ec", command], cwd=REPOSITORY, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_shown(shown, answer):
    if isinstance(shown, dict):
        for key, value in shown.items():
            assert_shown(value, answer[key])
    elif isinstance(shown, list):
        for pair in zip(shown, answer, strict=True):
            assert_shown(*pair)
    elif isinstance(answer, float):
        assert f"{answer:.{len(shown.partition('.')[2])}f}" == shown
    else:
        assert answer == shown


def test_the_request_gets_the_answer_that_is_shown(service):
    (curl,) = (block for block in blocks("sh") if block.startswith("curl"))
    answer = json.loads(
        shell(curl.replace("http://127.0.0.1:8000", f"--noproxy '*' {service.url}"))
    )
    assert_shown(json.loads(blocks("json")[0], parse_float=str), answer)


def test_the_command_plans_the_airline():
    (command,) = (block for block in blocks("sh") if "wearout plan" in block)
    plan = shell(command.replace(".venv/bin", str(Path(sys.executable).parent)))
    assert "HP-101" in plan and "saving_over_current" in plan


@pytest.mark.parametrize("target", re.findall(r"^make (\w+)", README, re.MULTILINE))
def test_the_make_commands_exist(target):
    assert re.search(r"wearout serve|pytest", shell(f"make --dry-run {target}"))

import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import wearout
from tests.support.reference import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/*.md"))]


def first_block(page, language):
    text = (REPOSITORY / "docs" / page).read_text()
    return re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_defaults_that_methods_spells_out_are_the_defaults():
    request = json.loads(first_block("methods.md", "json"))
    spelled, bare = (
        wearout.fit(each).model_dump(exclude={"elapsed_seconds"})
        for each in (request, {"data": request["data"]})
    )
    assert spelled == bare


def test_a_new_family_is_one_file(tmp_path):
    shutil.copytree(REPOSITORY / "wearout", tmp_path / "wearout")
    (tmp_path / "wearout/models/loglogistic.py").write_text(
        first_block("architecture.md", "python")
    )
    times = stats.fisk(4, scale=100).rvs(80, random_state=np.random.default_rng(0))
    request = {
        "data": {"failures": times.tolist()},
        "model": {"family": "loglogistic"},
        "replacement_policy": {"preventive_cost": 1, "failure_cost": 10},
    }
    script = f"import wearout; print(wearout.fit({request}).model_dump_json())"
    result = json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path))
    shape, _, scale = stats.fisk.fit(times, floc=0)
    (part,) = result["components"]
    assert (part["shape"], part["scale"]) == pytest.approx((shape, scale), rel=1e-4)
    assert result["mean_life"]["estimate"] == pytest.approx(
        stats.fisk.mean(shape, 0, scale), rel=1e-4
    )
    assert result["replacement_policy"]["optimal_age"] < scale

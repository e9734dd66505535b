import json
import re

import pytest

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

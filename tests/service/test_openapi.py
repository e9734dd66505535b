import json
import re
import subprocess
import sys

from tests.support.services import REPOSITORY
from wearout.jobs.settings import Settings
from wearout.schemas.job import Job

PUBLISHED = REPOSITORY / "openapi" / "openapi.json"


def test_the_published_document_is_current():
    printed = subprocess.check_output([sys.executable, "-m", "service", "openapi"], cwd=REPOSITORY)
    current = json.loads(printed) == json.loads(PUBLISHED.read_text())
    assert current, "Stale. Run: wearout openapi > openapi/openapi.json"


def test_every_reference_resolves():
    text = PUBLISHED.read_text()
    named = set(re.findall(r'"#/components/schemas/([^"]+)"', text))
    assert named <= set(json.loads(text)["components"]["schemas"])


def test_every_json_body_has_an_example():
    for path, operations in json.loads(PUBLISHED.read_text())["paths"].items():
        content = operations.get("post", {}).get("requestBody", {}).get("content", {})
        assert "application/json" not in content or content["application/json"]["examples"], path


def test_the_example_of_an_accepted_job_is_a_job():
    accepted = json.loads(PUBLISHED.read_text())["paths"]["/v1/fits"]["post"]["responses"]["202"]
    example = accepted["content"]["application/json"]["example"]
    assert Job.model_validate(example).model_dump().keys() == example.keys()


def test_the_manual_names_every_route_and_setting():
    guide = (REPOSITORY / "docs" / "api.md").read_text()
    for path in json.loads(PUBLISHED.read_text())["paths"]:
        last = path.replace("{job_id}", "{id}").rpartition("/")[2].removesuffix(".png")
        assert f"/{last}" in guide, path
    operations = (REPOSITORY / "docs" / "operations.md").read_text()
    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in operations] == []

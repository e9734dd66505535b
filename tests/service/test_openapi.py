import json
import re
import subprocess
import sys

from tests.support.services import REPOSITORY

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

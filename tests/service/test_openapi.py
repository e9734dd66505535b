import json
import re
import subprocess
import sys

from service.portable import SCHEMAS, schemas_in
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


def test_an_uploads_options_are_plain_text():
    """With a media type, the API docs would ask for a file. A slow test opens them."""
    for path, operations in json.loads(PUBLISHED.read_text())["paths"].items():
        if path.endswith("/upload"):
            (form,) = operations["post"]["requestBody"]["content"].values()
            options = form["schema"]["properties"]["options"]
            assert options["type"] == "string"
            assert not options.keys() & {"format", "contentMediaType"}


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


def test_no_construct_appears_that_breaks_a_generated_client():
    """`make check-clients` tries the generators themselves."""
    document = json.loads(PUBLISHED.read_text())
    named, schemas = document["components"]["schemas"], list(schemas_in(document))
    assert len(schemas) > PUBLISHED.read_text().count('"anyOf"') > 100
    # Two classes of one name both get their module's as a prefix, which renames the older too.
    assert [name for name in named if "__" in name] == []
    for schema in schemas:
        assert not schema.keys() & {"const", "prefixItems", "allOf"}, schema
        if "anyOf" in schema:
            assert [branch.get("type") == "null" for branch in schema["anyOf"]] == [False, True]
        if "oneOf" in schema:
            assert schema in named.values()
            tag = schema["discriminator"]["propertyName"]
            for value, reference in schema["discriminator"]["mapping"].items():
                branch = named[reference.removeprefix(SCHEMAS)]
                assert (branch["properties"][tag]["enum"], tag in branch["required"]) == (
                    [value],
                    True,
                )
        assert all(re.search(r"[A-Za-z0-9]", str(value)) for value in schema.get("enum", ()))
        if fields := schema.get("properties"):
            assert json.dumps(fields).count('"additionalProperties": {"type": "string", "enum"') < 2
        for field in schema.get("properties", {}).values():
            assert field.get("type") != "null"
            assert "default" not in field
    assert named["Job"]["properties"]["result"]["$ref"] == SCHEMAS + "JobResult"
    assert named["BatchRequest"]["properties"]["fits"]["items"] == {"$ref": SCHEMAS + "BatchFit"}
    of_a_fit = named["FitRequest"]["properties"].keys()
    assert named["BatchFit"]["properties"].keys() == of_a_fit | {"pool", "plan"}

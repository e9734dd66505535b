"""The OpenAPI document: FastAPI's own, with what middleware and hand-parsed bodies add."""

import json
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from pydantic import BaseModel

from service.caller import LONGEST_KEY, LONGEST_WAIT_SECONDS
from service.portable import SCHEMAS, make_portable
from service.responses import PROBLEM_MEDIA_TYPE
from wearout.jobs.callback_urls import LONGEST_URL
from wearout.schemas.examples import ACCEPTED_JOB
from wearout.schemas.problem import Problem
from wearout.schemas.validation import input_error

DESCRIPTION = """\
Turns failure records into life models and maintenance decisions.

Submit a job, then poll its `Location`; or send `Prefer: wait=30` and get the result in the same
answer. Errors are RFC 9457 problems, whose `type` is stable and whose `detail` says what to do.
"""

_PROBLEMS = {
    400: "The request is malformed.",
    401: "The server has API keys, and the request has none of them.",
    403: "The server has no API keys, and the request came from another site.",
    404: "No such job or fit, or it belongs to another key.",
    409: "The job has no result.",
    413: "The body is past the limit.",
    422: "The request is not valid, or is past a limit. `errors` points at the values.",
    503: "The job store is down or full. Try again after `Retry-After` seconds.",
}
_QUEUE_FULL = {429: "Too much unfinished work. Try again after `Retry-After` seconds."}
_MISSPELT = input_error([{"type": "extra_forbidden", "loc": ["referense"]}]).problem()
_PREFER = {
    "name": "Prefer",
    "in": "header",
    "description": "`wait=N` holds the answer until the job ends, up to N seconds "
    f"(at most {LONGEST_WAIT_SECONDS}).",
    "schema": {"type": "string", "examples": ["wait=30"]},
}
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "The same key with the same request gives the same job; with another, 422.",
    "schema": {"type": "string", "minLength": 1, "maxLength": LONGEST_KEY},
}
_CALLBACK_URL = {
    "name": "Callback-Url",
    "in": "header",
    "description": "Gets a signed POST when the job ends. The server must list a prefix of it.",
    "schema": {"type": "string", "maxLength": LONGEST_URL},
}
WAITS = {"parameters": [_PREFER]}

_STAND_INS = "/stand-ins/"
_body_schemas: dict[str, type[BaseModel]] = {"Problem": Problem}


def json_body(schema: type[BaseModel], examples: Mapping[str, Any]) -> dict[str, Any]:
    """The `openapi_extra` of a route that parses its own body."""
    _body_schemas[schema.__name__] = schema
    content = {
        "schema": {"$ref": SCHEMAS + schema.__name__},
        "examples": {name: {"summary": name, "value": value} for name, value in examples.items()},
    }
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


def describe(app: FastAPI) -> None:
    def openapi() -> dict[str, Any]:
        app.openapi_schema = app.openapi_schema or _document(app)
        return app.openapi_schema

    app.openapi = openapi  # type: ignore[method-assign]


def document_text(app: FastAPI) -> str:
    return json.dumps(app.openapi(), indent=1) + "\n"


def _document(app: FastAPI) -> dict[str, Any]:
    # FastAPI collects schemas only from routes, so each body's gets a route for the moment.
    stand_ins = [
        APIRoute(_STAND_INS + name, lambda: None, response_model=schema)
        for name, schema in _body_schemas.items()
    ]
    document = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=[*app.routes, *stand_ins],
        separate_input_output_schemas=False,
    )
    for path in list(document["paths"]):
        if path.startswith(_STAND_INS):
            del document["paths"][path]
        elif path.startswith("/v1/"):
            for operation in document["paths"][path].values():
                _add_shared_parts(operation)
    components = document["components"]
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    components["securitySchemes"] = {"ApiKey": {"type": "http", "scheme": "bearer"}}
    make_portable(document)
    return document


def _add_shared_parts(operation: dict[str, Any]) -> None:
    # The empty alternative: a server without keys needs none.
    operation["security"] = [{"ApiKey": []}, {}]
    operation["operationId"] = operation["operationId"].partition("_v1_")[0]
    responses = operation["responses"]
    submits = "202" in responses
    if submits:
        operation.setdefault("parameters", []).extend([_PREFER, _IDEMPOTENCY_KEY, _CALLBACK_URL])
    for status, description in (_PROBLEMS | (_QUEUE_FULL if submits else {})).items():
        # A route may have declared a problem with more fields.
        declared = responses.get(str(status), {}).get("content", {})
        schemas = [content["schema"] for content in declared.values() if content.get("schema")]
        own = [schema for schema in schemas if "ValidationError" not in schema.get("$ref", "")]
        responses[str(status)] = problem_response_schema(description, *own[:1])
    responses["422"]["content"][PROBLEM_MEDIA_TYPE]["example"] = _MISSPELT.model_dump()
    if submits:
        responses["202"]["content"]["application/json"]["example"] = ACCEPTED_JOB
    operation["responses"] = dict(sorted(responses.items()))


def problem_response_schema(description: str, schema: Any = None) -> dict[str, Any]:
    content = {"schema": schema or {"$ref": SCHEMAS + "Problem"}}
    return {"description": description, "content": {PROBLEM_MEDIA_TYPE: content}}

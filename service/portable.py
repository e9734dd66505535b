"""Rewrites an OpenAPI document into forms that the common generators turn into working clients.

Each rule says what it mends. None changes what the service sends or accepts.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

Schema = dict[str, Any]

SCHEMAS = "#/components/schemas/"
_NULL = {"type": "null"}
_INTEGER_BOUNDS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum")


def make_portable(document: dict[str, Any]) -> None:
    named = document["components"]["schemas"]
    for name, schema in list(named.items()):
        for field, child in schema.get("properties", {}).items():
            inline_name = name + field.title().replace("_", "")
            if inline_name in named and "title" in child:
                # A generator names an inline enum after its parent and its title.
                child["title"] += " Value"
            _name_tagged_union(named, inline_name, child)
        _name_enums_of_maps(named, name)
    for operations in document["paths"].values():
        for operation in operations.values():
            _json_parts_as_text(operation.get("requestBody", {}).get("content", {}))
            for response in operation["responses"].values():
                _files_as_bytes(response.get("content", {}))
    for schema in list(schemas_in(document)):
        for rule in (_open_union, _flatten_tuple, _name_enum_values, _widen_integer):
            rule(schema)
    for schema in named.values():
        for field, child in schema.get("properties", {}).items():
            _describe_default(child)
            if schema.get("additionalProperties") is False:
                _leave_out_unless_set(child, field in schema.get("required", ()))
            if child.get("type") == "null":
                # No language has a type for it.
                child["anyOf"] = [{"type": "string"}, {"type": child.pop("type")}]
    document["components"]["schemas"] = dict(sorted(named.items()))


def schemas_in(part: Any) -> Iterator[Schema]:
    """Every schema of a document, each before those inside it."""
    if isinstance(part, list):
        for child in part:
            yield from schemas_in(child)
    elif isinstance(part, dict):
        for key, child in part.items():
            if key in ("schema", "schemas"):
                for schema in child.values() if key == "schemas" else [child]:
                    yield from _with_children(schema)
            elif key not in ("example", "examples"):
                yield from schemas_in(child)


def _with_children(schema: Any) -> Iterator[Schema]:
    if isinstance(schema, dict):
        yield schema
        listed = (child for key in ("anyOf", "oneOf", "allOf") for child in schema.get(key, ()))
        own = (schema.get("items"), schema.get("additionalProperties"))
        for child in (*listed, *own, *schema.get("properties", {}).values()):
            yield from _with_children(child)


def _name_tagged_union(named: dict[str, Schema], name: str, field: Schema) -> None:
    """A generator heeds a discriminator only on a named schema, and only if the tag is required."""
    for union in list(_with_children(field)):
        if "discriminator" not in union:
            continue
        named[name] = {key: union.pop(key) for key in ("oneOf", "discriminator")}
        tag, union["$ref"] = named[name]["discriminator"]["propertyName"], SCHEMAS + name
        for branch in named[name]["oneOf"]:
            required = named[branch["$ref"].removeprefix(SCHEMAS)].setdefault("required", [])
            required[:] = dict.fromkeys([*required, tag])
        if field.get("anyOf") == [union, _NULL]:
            # Java's client refuses a null unless the union itself has it.
            named[name]["oneOf"].append({**_NULL})
            field.update(field.pop("anyOf")[0])


def _name_enums_of_maps(named: dict[str, Schema], name: str) -> None:
    """Java calls the enum of any map's values `InnerEnum`, so a class can have only one."""
    maps = [
        (field, part)
        for field, child in named[name].get("properties", {}).items()
        for part in _with_children(child)
        if isinstance(values := part.get("additionalProperties"), dict) and "enum" in values
    ]
    for field, part in maps[1:]:
        own_name = name + field.title().replace("_", "") + "Entry"
        named[own_name] = part["additionalProperties"]
        part["additionalProperties"] = {"$ref": SCHEMAS + own_name}


def _open_union(schema: Schema) -> None:
    """A union with no tag becomes a class that does not compile, so it is put in words."""
    branches = schema.get("anyOf", ())
    if len([branch for branch in branches if branch != _NULL]) > 1:
        schema["x-any-of"] = schema.pop("anyOf")
        _note(schema, f"One of: {', '.join(dict.fromkeys(map(_in_words, branches)))}.")


def _in_words(schema: Schema) -> str:
    if "$ref" in schema:
        return str(schema["$ref"].removeprefix(SCHEMAS))
    if values := schema.get("enum", [schema["const"]] if "const" in schema else None):
        return ", ".join(f"`{json.dumps(value)}`" for value in values)
    if schema.get("type") == "array":
        return f"a list of {_in_words(schema.get('items', {}))}"
    return str(schema.get("type", "any value"))


def _flatten_tuple(schema: Schema) -> None:
    if items := schema.pop("prefixItems", None):
        schema["items"] = items[0] if all(item == items[0] for item in items) else {}


def _name_enum_values(schema: Schema) -> None:
    """Each value of an enum must give an identifier, and one of its own."""
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    values = schema.get("enum", ())
    names = {re.sub(r"[\W_]", "", str(value)).lower() for value in values}
    if "" in names or len(names) < len(values):
        _note(schema, f"One of: {_in_words(schema)}.")
        schema["x-enum"] = schema.pop("enum")


def _widen_integer(schema: Schema) -> None:
    """Java takes an integer for 32 bits, which a seed or a count may pass."""
    if schema.get("type") == "integer":
        schema["format"] = "int64"
        for bound in schema.keys() & _INTEGER_BOUNDS:
            schema[bound] = int(schema[bound])


def _describe_default(field: Schema) -> None:
    """A generated client would send it, and so override a batch's defaults or a preset."""
    default = field.pop("default", None)
    if default not in (None, [], {}) and field.get("enum") != [default]:
        _note(field, f"Default: `{json.dumps(default)}`.")


def _leave_out_unless_set(field: Schema, required: bool) -> None:
    """Java's client would send an empty list or map, which is not the same as none."""
    if field.get("type") in ("array", "object") and not required:
        field["x-nullable"] = True


def _json_parts_as_text(content: dict[str, Any]) -> None:
    """Java's client writes an object into a form with `toString`, which is not JSON."""
    form = content.get("multipart/form-data", {})
    for part in form.get("schema", {}).get("properties", {}).values():
        if reference := part.pop("$ref", None):
            # With a `contentMediaType`, Swagger UI would ask for a file.
            part.update(type="string", examples=["{}"])
            part["contentSchema"] = {"$ref": reference}
            _note(part, f"{reference.removeprefix(SCHEMAS)}, as JSON text.")


def _files_as_bytes(content: dict[str, Any]) -> None:
    """Without a schema, a generated method returns nothing; with that of text, a broken file."""
    for media_type, body in content.items():
        if media_type.startswith(("image/", "application/vnd.")):
            body["schema"] = {"type": "string", "format": "binary"}


def _note(schema: Schema, sentence: str) -> None:
    schema["description"] = f"{schema.get('description', '')} {sentence}".strip()

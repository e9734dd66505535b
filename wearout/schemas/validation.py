"""Turns pydantic's errors into ones that point at the value and say what to do."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from wearout.errors import InputError
from wearout.schemas.data import Data
from wearout.schemas.problem import FieldError

Schema = TypeVar("Schema", bound=BaseModel)

MOST_ERRORS_SHOWN = 20
_LARGE_BYTES, _RECORDS_AT_ONCE = 2**20, 10_000
_TIME_FIELDS = {"failures", "suspensions", "time", "time_end"}
_REMEDIES = {
    "extra_forbidden": "Unknown field. Check its spelling against /docs, or remove it.",
    "missing": "This field is required. Add it.",
    "finite_number": "NaN and Infinity are not allowed. Send a finite number, or remove the value.",
}


def parse(schema: type[Schema], payload: Schema | Mapping[str, Any] | bytes | str) -> Schema:
    """Validate a mapping or JSON text, or pass a schema object through. Raises `InputError`."""
    if isinstance(payload, schema):
        return payload
    if isinstance(payload, bytes) and len(payload) > _LARGE_BYTES and "data" in schema.model_fields:
        # Whatever is wrong with it, the whole is parsed below to say what and where.
        with suppress(ValueError, TypeError, AttributeError):
            return _parse_in_pieces(schema, payload)
    try:
        if isinstance(payload, bytes | bytearray | str):
            return schema.model_validate_json(payload)
        return schema.model_validate(payload)
    except ValidationError as error:
        errors = error.errors(include_url=False)
    # Only now, because a million plain records need no second look.
    if isinstance(payload, Mapping) and any(_is_array(each["input"]) for each in errors):
        try:
            return schema.model_validate(plain(payload))
        except ValidationError as error:
            errors = error.errors(include_url=False)
    raise input_error(errors)


def _parse_in_pieces(schema: type[Schema], text: bytes) -> Schema:
    """Many records take a third of the memory so."""
    fields = from_json(text)
    records = fields["data"].get("records") if fields.get("data") else None
    if not (records and isinstance(records, list)):
        return schema.model_validate(fields)
    for first in range(0, len(records), _RECORDS_AT_ONCE):
        some = slice(first, first + _RECORDS_AT_ONCE)
        records[some] = Data(records=records[some]).records
    fields["data"]["records"] = []
    request: Any = schema.model_validate(fields)
    request.data.records = records
    return request


def plain(value: Any) -> Any:
    """With Python's numbers and lists in place of NumPy's, which strict fields refuse."""
    if isinstance(value, Mapping):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if not _is_array(value):
        return value
    return value.tolist() if hasattr(value, "tolist") else value.__array__().tolist()


def _is_array(value: Any) -> bool:
    """Not one of dates or durations, which would turn into counts of nanoseconds."""
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    return hasattr(value, "__array__") and kind not in ("m", "M")


def input_error(errors: Sequence[Mapping[str, Any]]) -> InputError:
    """One error for a list of pydantic's."""
    shown = [
        FieldError(pointer=json_pointer(error["loc"]), detail=_explain(error))
        for error in errors[:MOST_ERRORS_SHOWN]
    ]
    detail = f"{shown[0].pointer or 'The request'}: {shown[0].detail}"
    if len(errors) > 1:
        detail += " More are listed in errors."
    return InputError(detail, errors=shown)


def json_pointer(location: Sequence[str | int]) -> str:
    return "".join("/" + str(part)[:200].replace("~", "~0").replace("/", "~1") for part in location)


def _explain(error: Mapping[str, Any]) -> str:
    kind = error["type"]
    if kind in _REMEDIES:
        return _REMEDIES[kind]
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if kind == "greater_than_equal" and _TIME_FIELDS.intersection(error["loc"][-2:]):
        return "A time cannot be negative. Correct or remove it."
    if kind == "greater_than" and _TIME_FIELDS.intersection(error["loc"][-2:]):
        return (
            "A time must be greater than 0. Correct or remove it; send a failure that came "
            "before the first inspection as an interval record from 0 to that inspection."
        )
    return f"{error['msg']}. Correct the value and send the request again."

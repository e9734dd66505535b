"""From flat keywords to a request. Where each belongs is read from the schemas."""

from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache
from typing import Any

from pydantic import BaseModel

from wearout.errors import InputError
from wearout.schemas.data import Data
from wearout.schemas.defaults import with_defaults
from wearout.schemas.fit import Inference, ModelChoice
from wearout.schemas.method import Method
from wearout.schemas.plan import PlanInputs
from wearout.schemas.replacement import ReplacementCosts
from wearout.schemas.upload import Columns

# In order of precedence, for a name that two of them have.
_SECTIONS: dict[str, type[BaseModel]] = {
    "columns": Columns,
    "data": Data,
    "model": ModelChoice,
    "inference": Inference,
    "replacement_policy": ReplacementCosts,
    "method": Method,
    "plan": PlanInputs,
}


@cache
def _homes(schema: type[BaseModel]) -> dict[str, str | None]:
    """The section of each keyword; None for a field of the request itself."""
    within = {
        name: section
        for section, fields in reversed(_SECTIONS.items())
        if section in schema.model_fields
        for name in fields.model_fields
    }
    return within | dict.fromkeys(schema.model_fields)


def request_from(
    schema: type[BaseModel], request: Mapping[str, Any] | BaseModel, keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """`request` with the keywords over it, such as `components=2` under `model`."""
    homes, whole, flat = _homes(schema), {}, dict[str, Any]()
    for name, value in keywords.items():
        if name not in homes:
            raise _unknown(name, [*homes])
        if home := homes[name]:
            flat.setdefault(home, {})[name] = value
        else:
            whole[name] = _as_dict(value)
    given = {name: _as_dict(value) for name, value in _as_dict(request).items()}
    merged = with_defaults(given, whole)
    for section in flat:
        if not isinstance(merged.get(section) or {}, Mapping):
            raise InputError(f"{section} must be a dict of its fields.", f"/{section}")
    return with_defaults(merged, flat)


def _as_dict(value: Any) -> Any:
    return value.model_dump(exclude_unset=True) if isinstance(value, BaseModel) else value


def _unknown(name: str, known: list[str]) -> InputError:
    near = get_close_matches(name, known, 1)
    remedy = f"Did you mean {near[0]}?" if near else "help(wearout.fit) lists the usual ones."
    return InputError(f"The keyword {name} does not apply here. {remedy}", f"/{name}")

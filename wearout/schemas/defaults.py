"""One request laid over another, as an item over its batch's defaults."""

from collections.abc import Mapping
from typing import Any


def with_defaults(defaults: Mapping[str, Any], item: Mapping[str, Any]) -> dict[str, Any]:
    """Merge object by object. Any other value in `item`, a list or null included, wins whole."""
    merged = dict(defaults)
    for name, value in item.items():
        below = merged.get(name)
        both_objects = isinstance(below, Mapping) and isinstance(value, Mapping)
        merged[name] = with_defaults(merged[name], value) if both_objects else value
    return merged

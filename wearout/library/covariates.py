"""The library's `covariates=`: the names of a table's columns, or the columns themselves."""

from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel

from wearout.errors import InputError
from wearout.library.tables import column_names, has_columns, prepared
from wearout.schemas.covariates import MOST_COVARIATES
from wearout.schemas.upload import ReadingOptions

_FLAGS = ("failed", "suspended")
_OF_A_TABLE = {*ReadingOptions.model_fields, *ReadingOptions().columns.model_dump(), "group_by"}


def with_covariates(table: Any, keywords: dict[str, Any], only_tables: bool = False) -> Any:
    """Puts `covariates` and `transforms` where a request or an upload takes them.

    Returns the table that is still to be read, if any.
    """
    table = prepared(table, keywords)
    given, transforms = keywords.pop("covariates", None), keywords.pop("transforms", None) or {}
    is_listed = (
        table is not None and isinstance(given, list | tuple) and len(given) <= MOST_COVARIATES
    )
    columns = {} if is_listed and np.ndim(given[:1]) == 1 else _columns(given)
    names = list(columns) if columns else [given] if isinstance(given, str) else given
    asked = [_as_dict(each) for each in (() if names is None else names)]
    for name in transforms.keys() - {each.get("name") for each in asked}:
        raise InputError(f"transforms names {name!r}, which is not among the covariates.")
    if not asked:
        return table
    in_memory = _in_memory(table)
    for each in asked:
        if (name := str(each.get("name"))) in transforms:
            each["transform"] = transforms[name]
        elif _is_text((columns or in_memory or {}).get(name)):
            # In a file, lots 1 and 2 look like numbers.
            each.setdefault("transform", "category")
    if table is None and not has_columns(keywords):
        data = {"covariates": {name: _as_list(column) for name, column in columns.items()}}
    elif (
        in_memory is None
        or only_tables
        or not (data := _from_arrays(in_memory | columns, asked, keywords))
    ):
        if columns and in_memory is None:
            raise InputError("Covariates of a file are its own columns. Give their names.")
        keywords["covariates"] = asked
        return (in_memory or {}) | columns if columns else table
    model = keywords.get("model") or {}
    keywords["model"] = {"covariates": asked} | _as_dict(model)
    if data["covariates"]:
        keywords["data"] = _as_dict(keywords.get("data") or {}) | data
    return None


def _as_dict(value: Any) -> dict[str, Any]:
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    return dict(value) if isinstance(value, Mapping) else {"name": str(value)}


def _in_memory(table: Any) -> dict[str, Any] | None:
    """None for a file."""
    names = list(table) if isinstance(table, Mapping) else column_names(table)
    if names is None or len(set(map(str, names))) < len(names):
        return {} if table is None else None
    return {str(name): table[name] for name in names}


def _columns(given: Any) -> dict[str, Any]:
    """Empty where `given` holds names. A matrix's columns are named x1, x2 and so on."""
    if given is None or isinstance(given, str):
        return {}
    if found := _in_memory(given):
        return found
    if not hasattr(given, "__len__"):
        raise InputError("Give covariates as names of columns, a dict of columns, or a matrix.")
    if isinstance(given, list | tuple) and all(
        isinstance(each, str | Mapping | BaseModel) for each in given
    ):
        return {}
    try:
        matrix = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        if np.ndim(np.asarray(given, dtype=object)) == 1 and len(set(given)) == len(given):
            return {}
        raise InputError("Give covariates that hold text as a dict of named columns.") from None
    return {f"x{at}": column for at, column in enumerate(matrix.reshape(len(matrix), -1).T, 1)}


def _is_text(column: Any) -> bool:
    if str(getattr(column, "dtype", "")).lower().startswith("categor"):
        return True
    values = np.asarray(() if column is None else column)
    # A column of objects may be numbers with one bad cell, which the reader should point at.
    is_words = values.dtype.kind == "O" and all(isinstance(each, str) for each in values.flat)
    return is_words or (values.dtype.kind == "U" and hasattr(column, "__array__"))


def _as_list(column: Any) -> Any:
    """With None for whatever is missing."""
    values = np.asarray(column, dtype=None if hasattr(column, "__array__") else object)
    if values.dtype.kind in "mM":
        raise InputError("A covariate must hold numbers or text. Convert dates to either.")
    if values.ndim != 1 or values.dtype.kind in "bU":
        return values.tolist()
    if values.dtype.kind in "iuf" and not np.isnan(values).any():
        return array("d", values.astype(float).tobytes())
    plain = (each.item() if isinstance(each, np.generic) else each for each in values.tolist())
    return [None if type(each).__name__ == "NAType" or each != each else each for each in plain]


def _from_arrays(
    table: dict[str, Any], asked: list[dict[str, Any]], keywords: dict[str, Any]
) -> dict[str, Any]:
    """Sound ages and flags need no reader. Empty wherever it might have something to say."""
    roles = [role for role in ("time", *_FLAGS) if keywords.get(role) is not None]
    names = {each.get("name") for each in asked}
    in_table = {keywords[role] for role in roles if isinstance(keywords[role], str)}
    others = {key for key, value in keywords.items() if value is not None} - {"time", "unit"}
    if roles[:1] != ["time"] or len(roles) != 2 or others & _OF_A_TABLE:
        return {}
    if table.keys() != names | in_table or ("unit" in keywords and "unit" in table):
        return {}
    time, flag = (
        np.asarray(table[each] if isinstance(each, str) else each)
        for each in map(keywords.get, roles)
    )
    columns = {name: np.asarray(column) for name, column in table.items() if name in names}
    if {time.shape, flag.shape, *(each.shape for each in columns.values())} != {(time.size,)}:
        return {}
    if time.dtype.kind not in "iuf" or flag.dtype.kind not in "biuf":
        return {}
    are_sound = (
        np.isfinite(each).all() if each.dtype.kind in "biuf" else _is_text(table[name])
        for name, each in columns.items()
    )
    if not ((time > 0) & (time < 1e100) & ((flag == 0) | (flag == 1))).all() or not all(are_sound):
        return {}
    failed = (flag == 1) == (roles[1] == "failed")
    order = np.argsort(~failed, kind="stable")
    for role in roles:
        del keywords[role]
    return {
        "failures": time[failed].tolist(),
        "suspensions": time[~failed].tolist(),
        "covariates": {name: _as_list(column[order]) for name, column in columns.items()},
    }

"""A fleet's further tables, among a call's keywords."""

import os
from typing import Any

from wearout.errors import InputError
from wearout.fleet.tables.exports import OTHER_TABLES, TableFile
from wearout.library.tables import is_table, table_file


def is_further_table(name: str, value: Any) -> bool:
    """`installed` may also name or hold the column of install dates."""
    if name == "installed" and isinstance(value, str):
        return value.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")) or os.path.isfile(value)
    return value is not None and (
        name != "installed" or isinstance(value, bytes) or is_table(value)
    )


def further_tables(keywords: dict[str, Any]) -> dict[str, TableFile]:
    """Takes them out of `keywords`, and puts in how a frame was written."""
    tables = {}
    for name in OTHER_TABLES:
        if not is_further_table(name, value := keywords.get(name)):
            if value is None and name != "installed":
                keywords.pop(name, None)
            continue
        del keywords[name]
        if isinstance(value, bytes):
            tables[name] = TableFile(None, value)
        elif is_table(value):
            file = table_file(value, {})
            tables[name] = TableFile(file.name, file.content)
            keywords[f"{name}_file"] = file.keywords | dict(keywords.get(f"{name}_file") or {})
        else:
            raise InputError(
                f"{name} must be a table. Give a data frame, or a file's path.", f"/{name}"
            )
    return tables

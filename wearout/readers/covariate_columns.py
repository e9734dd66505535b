"""Covariates from a file's columns."""

from typing import Any

import numpy as np

from wearout.arrays import IntArray
from wearout.data.design import TRANSFORMS
from wearout.readers.cells import Column
from wearout.readers.notation import DECIMAL, read_columns
from wearout.readers.numbers import BAD, is_number
from wearout.readers.readings import Readings
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.covariates import Covariate


def read_covariate(cells: Readings, column: Column, asked: Covariate) -> np.ndarray:
    """A value for each row. Bad cells join the file's faults, so that each names its row."""
    if asked.transform == "category" or (asked.transform == "linear" and _is_text(column)):
        labels, codes = column.categories()
        is_bad = np.array([not 0 < len(label) <= LONGEST_LABEL for label in labels])
        advice = f'is no level. Give 1 to {LONGEST_LABEL} characters, such as "unknown".'
        cells.faults.add(is_bad[codes], column, advice)
        return np.array(labels, dtype=object)[codes]
    (values,), _ = read_columns(
        cells.table, [column], DECIMAL, cells.options.decimal or cells.decimal
    )
    floor = TRANSFORMS[asked.transform][1]
    advice = "is not a number. Correct it, or give this covariate the transform category."
    is_bad = (values == BAD) | ~np.isfinite(values)
    if asked.transform != "linear":
        is_bad |= values <= floor
        advice = f"is not a number above {floor:g}, as the {asked.transform} transform needs."
    cells.faults.add(is_bad, column, advice)
    return values


def _is_text(column: Column) -> bool:
    """A few words among numbers are bad cells, and must not make each number a level."""
    return 2 * sum(map(is_number, column.sample)) < len(column.sample)


def covariates_of(
    values: dict[str, np.ndarray], origins: dict[str, IntArray]
) -> dict[str, list[Any]]:
    """`data.covariates`, for lives that came from these rows."""
    lists = (origins[name] for name in ("failures", "suspensions", "records") if name in origins)
    rows = np.concatenate(list(lists))
    return {name: column[rows].tolist() for name, column in values.items()}


def warn_of_a_log(cells: Readings) -> None:
    cells.table.warn(
        "covariates_in_log",
        "In a log, each life takes the covariates of the row that ends it. If a row describes the "
        "part that was put in, and not the one that came out, send a table of lives instead.",
    )

"""Covariates from a file's columns."""

import re

import numpy as np

from wearout.data.design import TRANSFORMS
from wearout.readers.cells import Column
from wearout.readers.errors import FileError, option_pointer
from wearout.readers.numbers import is_number
from wearout.readers.values import DECIMAL, Values
from wearout.readers.vocabulary import words
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.covariates import Covariate
from wearout.schemas.upload import CovariateOptions

# By the end of a header: the scale's name, its reading at 0 degrees Celsius, and its degree's size.
_SCALES = {
    r"\b(k|kelvins?|degk|tempk)$": ("kelvin", 273.15, 1.0),
    r"\b(f|fahrenheit|degf|tempf)$": ("degrees Fahrenheit", 32.0, 5 / 9),
}


def read_covariates(cells: Values) -> dict[str, np.ndarray]:
    """By name, a value for each row. Bad cells join the file's faults."""
    options, found = cells.options, {}
    asked = options.covariate_columns() if isinstance(options, CovariateOptions) else {}
    for wanted, each in asked.items():
        column = cells.roles[f"covariate {each.name}"] = cells.table.column(wanted, "covariates")
        found[each.name] = _read(cells, column, each)
    if found and cells.has("event", "reading"):
        cells.table.assume(
            "covariates_in_log", "A life has the covariates of the row that ends it."
        )
    return found


def _read(cells: Values, column: Column, asked: Covariate) -> np.ndarray:
    # A few words among numbers are bad cells, and must not make each number a level.
    is_text = 2 * sum(map(is_number, column.sample)) < len(column.sample)
    if asked.transform == "category" or (asked.transform == "linear" and is_text):
        is_bad = column.labels.each(lambda label: not 0 < len(label) <= LONGEST_LABEL)
        advice = f'is no level. Give 1 to {LONGEST_LABEL} characters, such as "unknown".'
        cells.faults.add(is_bad, column, advice)
        return column.labels.each(str, object)
    (values,) = cells.read(DECIMAL, column)
    if asked.transform == "arrhenius":
        values = _in_celsius(cells, column, values, asked)
    floor = TRANSFORMS[asked.transform][1]
    advice = "is not a number. Correct it, or give this covariate the transform category."
    if asked.transform != "linear":
        advice = f"is not a number above {floor:g}, as the {asked.transform} transform needs."
    cells.faults.add(~np.isfinite(values) | (values <= floor), column, advice)
    return values


def _in_celsius(cells: Values, column: Column, values: np.ndarray, asked: Covariate) -> np.ndarray:
    for pattern, (name, zero, degree) in _SCALES.items():
        if re.search(pattern, words(column.header)):
            values = np.round((values - zero) * degree, 9)
            if isinstance(asked.reference, float) and asked.reference > np.nanmax(values) + 50:
                detail = f"{column} is in {name}, but its reference must be in degrees Celsius."
                raise FileError(f"{detail} Convert the reference.", option_pointer("covariates"))
            cells.table.assume(
                "converted_to_celsius",
                f"{column} was converted from {name} to Celsius, "
                "in which the result has it and predictions must give it.",
            )
    return values

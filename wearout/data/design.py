"""From covariates' values to columns of numbers, which are all 0 at the reference."""

import math
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.covariates import CovariateRows, listed
from wearout.data.life_data import SUSPENDED
from wearout.errors import InputError, LimitError, NoEstimateError
from wearout.models import LifeModel
from wearout.schemas.covariates import MOST_EFFECTS, Covariate, FittedCovariate, Level

_ZERO_CELSIUS, _KELVIN_PER_EV = 273.15, 11605.0
_LARGEST = 1e50
# Each with the value above which it is defined.
TRANSFORMS: dict[str, tuple[Callable[[Any], Any], float]] = {
    "linear": (lambda values: values, -_LARGEST),
    "log": (np.log, 0.0),
    "arrhenius": (lambda celsius: _KELVIN_PER_EV / (celsius + _ZERO_CELSIUS), -_ZERO_CELSIUS),
}


@dataclass(frozen=True, eq=False)
class Design:
    rows: CovariateRows
    covariates: list[FittedCovariate]
    reference: dict[str, float | str]
    matrix: Array
    """Of shape (effects, rows): a column for a number, and for each level but the reference."""
    spans: list[range]
    """Each covariate's effects."""

    @cached_property
    def inflations(self) -> Array:
        centred = self.matrix - self.matrix.mean(axis=1, keepdims=True)
        return inflation_factors(centred @ centred.T)

    def owners(self, effects: BoolArray) -> list[str]:
        """The names of the covariates that have any of these effects."""
        pairs = zip(self.covariates, self.spans, strict=True)
        return [each.name for each, span in pairs if effects[span].any()]

    @property
    def _effects(self) -> list[tuple[str, Level | None]]:
        """Each one's covariate, and its level in a category."""
        found: list[tuple[str, Level | None]] = []
        for x in self.covariates:
            found += [(x.name, level) for level in x.levels[1:]] if x.levels else [(x.name, None)]
        return found

    @property
    def labels(self) -> list[str]:
        return [named(name, level.level if level else None) for name, level in self._effects]

    @property
    def unfailed(self) -> BoolArray:
        """The effects of levels with no failure."""
        return np.array([level is not None and not level.failures for _, level in self._effects])


def shifted(like: LifeModel, vectors: Array, shifts: Array | float) -> Array:
    """Vectors of models like this one, each with all its components' locations moved."""
    moved, locations = vectors.copy(), [term.first + term.location for term in like.terms() or ()]
    moved[..., locations] += np.asarray(shifts)[..., None]
    return moved


def named(name: str, level: str | None = None) -> str:
    return f'"{name}"' if level is None else f'"{name}" level "{level}"'


def level_of(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value.strip() if isinstance(value, str) else repr(value + 0.0).removesuffix(".0")


def check_number(name: str, transform: str, value: Any, pointer: str) -> float:
    if not isinstance(value, float):
        raise InputError(
            f'"{name}" is a number, but here it is "{level_of(value)}". Send a number, or to make '
            "every value a level, fit it with the transform category.",
            pointer,
        )
    if not (floor := TRANSFORMS[transform][1]) < value < _LARGEST:
        raise InputError(
            f'"{name}" is {value:g}, but the {transform} transform takes values above {floor:g} '
            f"and below {_LARGEST:g}. Correct the value, or choose another transform.",
            pointer,
        )
    return value


def design_of(rows: CovariateRows, asked: Sequence[Covariate]) -> Design:
    """Raises `InputError`, which names the covariate and points at the value."""
    covariates, reference, columns, spans = [], {}, list[Array](), []
    for index, covariate in enumerate(asked):
        name, pointer = covariate.name, f"/model/covariates/{index}"
        values = rows.values(name)
        types: set[type] = {float} if isinstance(values, array) else set(map(type, values))
        if type(None) in types:
            raise _missing(rows, name, values.index(None))
        is_text = float not in types and covariate.transform == "linear"
        read = _category if is_text or covariate.transform == "category" else _number
        fitted, reference[name], own = read(rows, covariate, values, types, pointer)
        covariates.append(fitted)
        spans.append(range(len(columns), len(columns) + len(own)))
        columns += own
        if len(columns) > MOST_EFFECTS:
            raise _too_many(name, pointer)
    return Design(rows, covariates, reference, np.array(columns, dtype=float), spans)


def _missing(rows: CovariateRows, name: str, row: int) -> InputError:
    return InputError(
        f'A unit has no value for "{name}". Give every unit one, or leave that unit out. In a '
        'category, a level such as "unknown" will do.',
        rows.pointer(name, row),
    )


def _too_many(name: str, pointer: str) -> LimitError:
    return LimitError(
        f'With "{name}" the model has more than the limit of {MOST_EFFECTS} effects: one for each '
        "number, and for each level but the first. Merge levels, or fit each in a batch. If it is "
        "a number, do not send it as text.",
        pointer,
    )


def _constant(name: str, value: object, pointer: str) -> NoEstimateError:
    return NoEstimateError(
        f'Every unit has the same "{name}" ({value}), so the data cannot show its effect. Remove '
        "it from the covariates, or add units that differ in it.",
        pointer,
    )


def _number(
    rows: CovariateRows, asked: Covariate, values: Sequence[Any], types: set[type], pointer: str
) -> tuple[FittedCovariate, float | str, list[Array]]:
    name, transform = asked.name, asked.transform
    if types != {float}:
        row = next(at for at, value in enumerate(values) if not isinstance(value, float))
        if not level_of(values[row]):
            raise _missing(rows, name, row)
        check_number(name, transform, values[row], rows.pointer(name, row))
    numbers, forward = np.array(values), TRANSFORMS[transform][0]
    lowest, highest = (
        check_number(name, transform, values[row], rows.pointer(name, row))
        for row in (int(numbers.argmin()), int(numbers.argmax()))
    )
    if forward(lowest) == forward(highest):
        raise _constant(name, f"{lowest:g}", pointer)
    column = forward(numbers)
    if asked.reference is not None:
        reference = check_number(name, transform, asked.reference, f"{pointer}/reference")
    else:
        is_log, count = transform == "log", rows.spells.count
        mean = float((column if is_log else numbers) @ count / count.sum())
        mean = math.exp(mean) if is_log else mean
        width = min(highest - lowest, mean if is_log else math.inf)
        reference = min(max(round(mean, 1 - math.floor(math.log10(width))), lowest), highest) + 0.0
    fitted = FittedCovariate(name=name, transform=transform, lowest=lowest, highest=highest)
    return fitted, reference, [column - forward(reference)]


def _category(
    rows: CovariateRows, asked: Covariate, values: Sequence[Any], types: set[type], pointer: str
) -> tuple[FittedCovariate, float | str, list[Array]]:
    name = asked.name
    if {bool, float} <= types:
        # A dict would take true for 1.
        values = list(map(level_of, values))
    spelled = {value: level_of(value) for value in set(values)}
    names = sorted(set(spelled.values()), key=lambda level: (level.casefold(), level))
    if not names[0]:
        raise _missing(rows, name, next(at for at, each in enumerate(values) if not spelled[each]))
    if len(names) == 1:
        raise _constant(name, f'"{names[0]}"', pointer)
    if len(names) > MOST_EFFECTS + 1:
        raise _too_many(name, pointer)
    code_of = {value: names.index(level) for value, level in spelled.items()}
    codes: IntArray = np.fromiter(map(code_of.__getitem__, values), np.int64, len(values))
    spells, oldest = rows.spells, np.zeros(len(names))
    units = np.bincount(codes, spells.count)
    failures = np.bincount(codes, spells.count * (spells.status != SUSPENDED))
    np.maximum.at(oldest, codes, spells.time_end)
    first = int((failures > 0).argmax())
    if asked.reference is not None:
        first = level_index(name, names, asked.reference, f"{pointer}/reference")
    order = [first, *(code for code in range(len(names)) if code != first)]
    levels = [
        Level(level=names[at], units=units[at], failures=failures[at], last_time=oldest[at])
        for at in order
    ]
    fitted = FittedCovariate(name=name, transform="category", levels=levels)
    return fitted, names[first], [codes == code for code in order[1:]]


def level_index(name: str, levels: list[str], value: Any, pointer: str) -> int:
    if (level := level_of(value)) not in levels:
        raise InputError(
            f"The data have no {named(name, level)}. Give one of: {listed(levels)}.", pointer
        )
    return levels.index(level)


def no_failure_in(name: str, level: str, pointer: str) -> NoEstimateError:
    return NoEstimateError(
        f"No unit with {named(name, level)} has failed, so its life has no estimate. Choose "
        "another level, or give a prior or pool the part, which answers for every level.",
        pointer,
    )


def inflation_factors(products: Array) -> Array:
    """The diagonal of the inverse of a matrix of sums of products, or of information, times its
    own: how many times the others swell each variance. It is huge where there is no inverse."""
    sizes = np.sqrt(np.abs(products.diagonal())) + 1e-150
    spreads, axes = np.linalg.eigh(products / sizes / sizes[:, None])
    return axes**2 @ (1 / (np.abs(spreads) + 1e-15))
